"""Compiles what a server needs: some before its port opens, and the rest while its clock runs."""

import asyncio
import os
from collections.abc import Callable

from simprotocol import Robot
from simserver.engine.data import Data
from simserver.engine.warmup import ALL_JOBS, jobs_for, jobs_for_newcomer
from simserver.server.throttle import log
from simsupport.warmup import MOST_WORKERS, Job, load_cached, run_job, warm_up
from simsupport.workers import Workers, cores


def warm_up_server(data: Data) -> None:
    """For the robots that are there and for plain ones, and whatever else the cache has."""
    warm_up(*jobs_for(data, served=True), *jobs_for_newcomer(Robot("plain"), data))
    load_cached(ALL_JOBS)


class LateCompiler:
    """`on_done` is called in the loop, each time that some robot's wait may be over."""

    def __init__(self, data: Data, on_done: Callable[[], None]) -> None:
        self._data, self._on_done, self._loop = data, on_done, asyncio.get_running_loop()
        self._task: asyncio.Task[None] | None = None

    def is_ready_for(self, robot: Robot) -> bool:
        """If not, it begins to compile for it, unless it is busy with another."""
        jobs = jobs_for_newcomer(robot, self._data)
        if jobs and not self._task:
            log.info("compiling for a new kind of robot, whose Reply waits; this is done once")
            self._task = self._loop.create_task(self._compile(jobs))
        return not jobs

    async def _compile(self, jobs: list[Job]) -> None:
        """In other processes, since the compiler would keep Python's lock from the clock."""
        try:
            with Workers(min(cores(), MOST_WORKERS)) as workers:
                futures = [asyncio.wrap_future(workers.submit(_run_gently, job)) for job in jobs]
                await asyncio.gather(*futures, return_exceptions=True)
                await asyncio.to_thread(workers.close)
            for job in jobs:  # This loads it from the cache, or else compiles it after all.
                await asyncio.to_thread(run_job, job)
        finally:
            self._task = None
        self._on_done()


def _run_gently(job: Job) -> None:
    if hasattr(os, "nice"):
        os.nice(2)
    run_job(job)
