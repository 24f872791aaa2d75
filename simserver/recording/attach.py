"""Starts and ends the recordings of a run."""

import logging
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from simprotocol import InputError
from simserver.recording.writer import FileWriter

if TYPE_CHECKING:
    from simserver.engine.simulation import Simulation
    from simserver.judging.outcome import Outcome

log = logging.getLogger("simserver")


def _refuse(loss: str) -> None:
    raise InputError(loss)


@dataclass(frozen=True)
class Outputs:
    record: Path | None = None
    log: Path | None = None
    overwrite: bool = False

    @property
    def paths(self) -> list[Path]:
        return [path for path in (self.record, self.log) if path]

    @contextmanager
    def attached(
        self, simulation: "Simulation", on_loss: Callable[[str], None] = _refuse
    ) -> Iterator[Callable[["Outcome"], None] | None]:
        """A file that fails does not stop the run. At the end it raises, or `on_loss` is told.

        With a recording, it yields the function that keeps a scenario's outcome there.
        """
        keep = None
        outputs: dict[Path, FileWriter] = {}

        def close(output: FileWriter) -> None:
            # An empty file would only stand in the way of the next try.
            output.close(keep=simulation.data.has_stepped)

        with ExitStack() as stack:
            if self.record or self.log:
                from simserver.recording.ciberlog import CiberLog
                from simserver.recording.recorder import Recorder

                for path, kind in ((self.record, Recorder), (self.log, CiberLog)):
                    if path:
                        outputs[path] = output = FileWriter(path, self.overwrite)
                        stack.callback(close, output)
                        journal = kind(simulation, output)
                        simulation.data.journals.append(journal)
                        stack.callback(journal.finish)
                        keep = journal.keep if isinstance(journal, Recorder) else keep
            yield keep
        if losses := [f"{path} is incomplete: {s.fault}" for path, s in outputs.items() if s.fault]:
            on_loss("; ".join(losses))
        elif outputs and not simulation.data.has_stepped:
            log.warning("no cycle ran, so nothing was recorded")
