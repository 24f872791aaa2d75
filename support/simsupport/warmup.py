"""Compiles kernels before a clock runs, on all cores.

A job is a function that calls some kernels once, and then its arguments. Other processes leave
what they compile in the cache, from which this one loads it.
"""

import gc
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any

from simsupport.jit import notice
from simsupport.kernel_cache import cache_folder, is_writable

Job = tuple[Any, ...]

MOST_WORKERS = 3  # More would not help: the longest job takes a third of the time.
NOTICE = "compiling what this needs; it is kept for the next time"

_done: set[Job] = set()
_put_off: ContextVar[list[Job] | None] = ContextVar("put_off", default=None)


class _NotCached(Exception):
    pass


def warm_up(*jobs: Job) -> None:
    """Load or compile the kernels of these jobs. Give the longest first."""
    if (later := _put_off.get()) is not None:
        later += jobs
        return
    load_cached(jobs)
    if missing := not_done(jobs):
        with notice(NOTICE):
            _share(missing)
            for job in not_done(missing):  # A job that failed fails again, and then says why.
                run_job(job)


def _share(jobs: Sequence[Job]) -> None:
    """Between this process and workers, if there are cores for them and a cache to meet in."""
    from simsupport.workers import Workers, cores, helping

    count = min(cores() - 1, MOST_WORKERS, len(jobs) - 1)
    if count and is_writable(cache_folder(jobs[0][0])):
        with Workers(count) as workers:
            futures = [workers.submit(run_job, job) for job in jobs[1:]]
            run_job(jobs[0])
            list(helping(jobs[1:], futures, run_job))


def load_cached(jobs: Sequence[Job]) -> None:
    """Do those that need no compiling."""

    def refuse() -> None:
        raise _NotCached

    for job in not_done(jobs):
        from simsupport.compiler import on_compiling

        with suppress(_NotCached), on_compiling(refuse):
            run_job(job)


@contextmanager
def putting_off() -> Iterator[list[Job]]:
    """Gathers what is to be warmed up meanwhile, to do it together or not at all."""
    token = _put_off.set(jobs := list[Job]())
    try:
        yield jobs
    finally:
        _put_off.reset(token)


def not_done(jobs: Sequence[Job]) -> list[Job]:
    return [job for job in dict.fromkeys(jobs) if job not in _done]


def run_job(job: Job) -> None:
    was_collecting = gc.isenabled()
    gc.disable()  # The compiler makes millions of objects, which each collection would visit.
    try:
        job[0](*job[1:])
    finally:
        if not gc.get_freeze_count():  # This makes them all old, so the next does not either.
            gc.freeze()
            gc.unfreeze()
        if was_collecting:
            gc.enable()
    _done.add(job)
