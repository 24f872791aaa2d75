"""Plays runs in worker processes on this machine."""

import os
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import contextmanager
from itertools import islice
from tempfile import TemporaryDirectory
from typing import NamedTuple

from simprotocol import InputError
from simserver.experiments.batch.plan import Run
from simserver.experiments.batch.result import TimedResult
from simserver.experiments.batch.worker import AHEAD, accepted, killed, work_of
from simsupport.workers import NoWorker, WorkerDied, Workers

_THREAD_LIMITS = ("OMP_NUM_THREADS", "MKL_NUM_THREADS", "OPENBLAS_NUM_THREADS")


class Pool(NamedTuple):
    workers: Workers
    size: int
    scratch: str  # where the runs' folders are, so that none is left by a worker that dies


@contextmanager
def start(count: int) -> Iterator[Pool]:
    """A controller's libraries get one thread, unless the user has given them a number."""
    limits = {name: os.environ.get(name, "1") for name in _THREAD_LIMITS}
    with (
        TemporaryDirectory(prefix="simserver-", ignore_cleanup_errors=True) as scratch,
        Workers(count, limits) as workers,
    ):
        yield Pool(workers, count, scratch)


def play_all(pool: Pool, runs: Sequence[Run]) -> Iterator[tuple[Run, TimedResult]]:
    """Each run with its result, in the order in which they end."""
    waiting, tried_again = iter(runs), set[Run]()
    handed_out: dict[Future[TimedResult | str], Run] = {}

    def hand_out(run: Run) -> None:
        handed_out[pool.workers.submit(work_of(run), pool.scratch)] = run

    while True:
        for run in islice(waiting, AHEAD * pool.size - len(handed_out)):
            hand_out(run)
        if not handed_out:
            return
        for future in wait(handed_out, return_when=FIRST_COMPLETED).done:
            run = handed_out.pop(future)
            if isinstance(error := future.exception(), NoWorker):
                raise InputError(f"a worker process cannot be started: {error}")
            if not isinstance(error, WorkerDied):
                yield run, accepted(future.result(), run)
            elif run in tried_again:
                yield run, killed(run)
            else:
                tried_again.add(run)
                hand_out(run)
