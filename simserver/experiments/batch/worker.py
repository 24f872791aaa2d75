"""One run, as a worker plays it."""

import io
import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import chdir, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from time import monotonic

import numpy as np

from simagents.catalog import forget_modules
from simprotocol import InputError
from simserver.experiments.batch.files import PackedFiles
from simserver.experiments.batch.plan import Play, Run
from simserver.experiments.batch.result import TimedResult
from simserver.judging.result import Result
from simserver.runner.running import FULL_SPEED, play
from simserver.scenarios.loading import Scenario, parse_scenario
from simserver.server.settings import Settings
from simsupport.jit import Array

KILLED = "the worker process died each time that it played this run"
AHEAD = 3  # runs handed out for each worker, so that none waits for the next

_PATH_POINTS = 400  # enough for a plot


def work_of(run: Run) -> Callable[[str], TimedResult | str]:
    """What is sent to a worker, which calls it with a folder to work in."""
    variant = run.variant
    settings = replace(FULL_SPEED, agent_timeout=variant.agent_timeout)
    playing = variant.play or _play_for_report
    if variant.files is None:
        return partial(_play_in_place, playing, variant.scenario, run.seed, settings)
    return partial(_play, playing, variant.files, variant.scenario.name, run.seed, settings)


def accepted(answer: TimedResult | str, run: Run) -> TimedResult:
    """The result that a worker sent back. Raises InputError if it sent a complaint instead."""
    if isinstance(answer, str):
        raise InputError(answer, file=run.variant.label)
    return answer


def killed(run: Run) -> TimedResult:
    return TimedResult(run.variant.scenario.name, run.seed, False, failures=[KILLED])


def _play_in_place(
    playing: Play, scenario: Scenario, seed: int, settings: Settings, scratch: str
) -> TimedResult:
    return playing(scenario, seed, settings)


def _play(
    playing: Play, files: PackedFiles, name: str, seed: int, settings: Settings, scratch: str
) -> TimedResult | str:
    """The result, or why the scenario cannot be used."""
    with _run_folder(scratch) as root:
        text = files.unpack(root)
        try:
            with chdir(root / files.working_folder):
                scenario = parse_scenario(text, root / files.path, name, files.driven)
                result = playing(scenario, seed, settings)
        except InputError as error:
            return error.cause.replace(str(root), "")
    return replace(result, failures=[text.replace(str(root), "") for text in result.failures])


def _play_for_report(scenario: Scenario, seed: int, settings: Settings) -> TimedResult:
    starts = [monotonic()]  # The last is after any compiling.
    result = play(scenario, seed, settings, on_start=lambda _: starts.append(monotonic()))
    wall_time = round(monotonic() - starts[-1], 3)
    return replace(
        TimedResult(**vars(result)),
        record=None,
        wall_time=wall_time,
        cut_short=not result.record or any(each.ended is None for each in result.record.tracks),
        picture=_picture(result),  # Only here is the record at hand.
        paths={robot: _thinned(path) for robot, path in result.paths.items()},
    )


def _picture(result: Result) -> bytes:
    if result.passed or not result.record:
        return b""
    from simserver.reports.run_picture import write_picture  # It is slow to import.

    try:
        write_picture(result, file := io.BytesIO(), "png")
    except Exception:  # One picture must not cost the batch its results.
        logging.getLogger("simserver").exception("a failed run could not be drawn")
        return b""
    return file.getvalue()


@contextmanager
def _run_folder(scratch: str) -> Iterator[Path]:
    """A folder for one run. Modules from it are forgotten, so no run inherits another's."""
    with TemporaryDirectory(dir=scratch, ignore_cleanup_errors=True) as folder:
        root, search_path = Path(folder).resolve(), sys.path[:]
        try:
            yield root
        finally:
            forget_modules(lambda _, place: place.is_relative_to(root))
            sys.path[:] = search_path
            for entry in [e for e in sys.path_importer_cache if str(e).startswith(str(root))]:
                del sys.path_importer_cache[entry]


def _thinned(path: Array) -> Array:
    rows = np.linspace(0, len(path) - 1, min(len(path), _PATH_POINTS)).round().astype(int)
    return path[rows, :2].round(3)
