"""Starts and ends the recordings of a run."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from simserver.engine.simulation import Simulation


@dataclass(frozen=True)
class Outputs:
    record: Path | None = None
    log: Path | None = None
    overwrite: bool = False

    @contextmanager
    def attached(self, simulation: "Simulation") -> Iterator[None]:
        with ExitStack() as stack:
            if self.record or self.log:
                from simserver.experiments.recording.ciberlog import CiberLog
                from simserver.experiments.recording.recorder import Recorder
                from simserver.experiments.recording.sink import Sink

                for path, kind in ((self.record, Recorder), (self.log, CiberLog)):
                    if path:
                        sink = Sink(path, self.overwrite)
                        # An empty file would only stand in the way of the next try.
                        stack.callback(lambda sink=sink: sink.close(keep=simulation.has_stepped))  # type: ignore[misc]
                        journal = kind(simulation, sink)
                        simulation.journals.append(journal)
                        stack.callback(journal.finish)
            yield
