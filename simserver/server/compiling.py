"""Compiles what a server needs: some before its port opens, and the rest while its clock runs."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from threading import Thread

from simprotocol import Robot
from simserver.engine.data import Data
from simserver.engine.motion.step import DRIVES, MEETINGS
from simserver.engine.warmup import ARRIVALS, OPTIONAL, jobs_for, jobs_for_newcomer
from simserver.server.throttle import log
from simsupport.warmup import Job, load_cached, not_done, warm_up, warm_up_apart


def warm_up_server(data: Data) -> None:
    """For the robots that are there and for plain ones, and whatever else the cache has."""
    newcomers = *jobs_for_newcomer(Robot("plain"), data), MEETINGS, DRIVES, ARRIVALS
    warm_up(*jobs_for(data), *newcomers)
    load_cached(OPTIONAL)


class LateCompiler:
    """`on_done` is called in the loop, each time that some robot's wait may be over."""

    def __init__(self, data: Data, on_done: Callable[[], None]) -> None:
        self._data, self._on_done, self._loop = data, on_done, asyncio.get_running_loop()
        self._is_busy = False

    def is_ready_for(self, robot: Robot) -> bool:
        """If not, it begins to compile for it, unless it is busy with another."""
        jobs = jobs_for_newcomer(robot, self._data)
        if jobs and not self._is_busy:
            self._is_busy = True
            log.info("compiling for a new kind of robot, whose Reply waits; this is done once")
            Thread(target=self._compile, args=(jobs,), daemon=True).start()
        return not jobs

    def _compile(self, jobs: list[Job]) -> None:
        try:
            warm_up_apart(jobs)
        finally:
            with suppress(RuntimeError):  # The server has ended.
                self._loop.call_soon_threadsafe(self._finish, not not_done(jobs))

    def _finish(self, has_worked: bool) -> None:
        self._is_busy = False
        if has_worked:
            self._on_done()
