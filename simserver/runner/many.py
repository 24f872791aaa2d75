"""Plays several runs, on as many cores as may be used."""

import logging
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Future

from simserver.engine.simulation import Simulation
from simserver.judging.result import Result
from simserver.recording.attach import Outputs
from simserver.runner.running import play
from simserver.scenarios.loading import Scenario
from simserver.server.settings import Settings
from simsupport.workers import WorkerDied, Workers, helping

Run = tuple[Scenario, int]  # with its seed


def play_all(
    runs: Sequence[Run],
    settings: Settings,
    udp: bool,
    processes: int,
    outputs: Outputs,
    on_start: Callable[[Scenario, Simulation], None],
) -> Generator[Result, None, None]:
    """In order. `outputs` and `on_start` are only for the runs of this process."""
    entries = [entry for scenario, _ in runs for entry in scenario.spec.robots]
    if settings.port or any(entry.is_remote and not entry.command for entry in entries):
        processes = 1  # They take turns on one port, or with one program that the user starts.

    def here(run: Run, then: Callable[[], None] = lambda: None) -> Result:
        def begin(simulation: Simulation) -> None:
            then()
            on_start(run[0], simulation)

        return play(*run, settings, udp, outputs=outputs, on_start=begin)

    if (count := min(processes, len(runs)) - 1) == 0:
        yield from map(here, runs)
        return
    with Workers(count) as workers:
        others, futures = runs[1:], list[Future[Result]]()

        def hand_out() -> None:
            if not futures:
                for _ in range(count):
                    workers.submit(_get_ready)
                futures.extend(workers.submit(_in_worker, run, settings, udp) for run in others)

        yield here(runs[0], hand_out)  # Only once it begins will they find its kernels compiled.
        hand_out()  # It may have failed before that.
        for (scenario, seed), future in zip(others, helping(others, futures, here), strict=True):
            try:
                yield future.result()
            except WorkerDied as status:
                cause = f"the process that played it ended with status {status}"
                yield Result(scenario.name, seed, False, failures=[cause])


def _get_ready() -> None:
    """A worker imports this file for it. So no short run waits for a worker that is starting."""


def _in_worker(run: Run, settings: Settings, udp: bool) -> Result:
    logging.basicConfig(format="%(message)s")
    logging.getLogger("simagents").setLevel(logging.INFO)
    return play(*run, settings, udp)
