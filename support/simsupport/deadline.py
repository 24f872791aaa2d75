"""A time limit and a stopwatch for an agent. They count only the time that is its own."""

import os
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from time import monotonic, sleep, thread_time
from typing import NamedTuple

import psutil

_INTERVAL = 0.25  # seconds between looks, so that a cycle of usual length costs none
_SLACK = 0.1  # A look that is later than this was itself suspended, or kept waiting.
_LEAST_SHARE = 1 / 60  # always counted, so that an agent which stops itself fails in the end
_POLL = 0.005
NOTICEABLE = 0.01  # seconds; a stopwatch keeps no shorter lap
_PROC = Path("/proc")


class _Thread(NamedTuple):
    cpu_time: float
    is_asleep: bool  # rather than computing, suspended, or waiting for a core or the disk


class Deadline:
    """Ask `has_passed` often. `limit` is in seconds, and 0 is none.

    The agent's time is that in which process `pid` and its descendants compute, or all sleep.
    Without a process, or on a system that does not tell, it is the time for which the caller ran.
    """

    def __init__(self, limit: float, pid: int | None = None) -> None:
        self.limit, self._pid = limit, pid
        self._begin(None)

    def has_passed(self, task: object = None) -> bool:
        """`task` stands for what the agent is busy with. With another, the count starts anew."""
        if task != self._task:
            self._begin(task)
        interval, gap = min(_INTERVAL, self.limit / 10), monotonic() - self._looked_at
        if self.limit and gap >= interval:
            self._looked_at += gap
            self._spent += self._charge(min(gap, interval + _SLACK))
        return self._spent > self.limit

    def _begin(self, task: object) -> None:
        self._task, self._spent, self._looked_at = task, 0.0, monotonic()
        self._threads: dict[str, _Thread] = {}

    def _charge(self, seconds: float) -> float:
        before, self._threads = self._threads, _threads_of(self._pid) if self._pid else {}
        used = [now.cpu_time - before.get(id, now).cpu_time for id, now in self._threads.items()]
        is_asleep = all(thread.is_asleep for thread in self._threads.values())
        return max([seconds if is_asleep else seconds * _LEAST_SHARE, *used])


class Stopwatch:
    """Times answers, less what a busy machine added: the waits for a core, which Linux tells.

    The agent runs in the calling thread, unless it `is_elsewhere`: in process `pid`, if known.
    """

    def __init__(self, pid: int | None = None, is_elsewhere: bool = False) -> None:
        self.laps: dict[int, float] = {}
        self._pid, self._is_elsewhere = pid, is_elsewhere
        self._began: float | None = None
        self._read_at, self._own_work = -_INTERVAL, 0.0
        self._clocks: dict[str, tuple[float, float]] = {}

    def start(self) -> None:
        if monotonic() - self._read_at > _INTERVAL:
            self._read()
        self._own_work = thread_time() if self._is_elsewhere else 0.0
        self._began = monotonic()

    def stop(self, lap: int) -> None:
        """Only the first call after `start` counts."""
        began, self._began = self._began, None
        if began is None or (seconds := monotonic() - began) < NOTICEABLE:
            return
        if self._is_elsewhere:  # The caller was too busy to look for the answer.
            seconds -= thread_time() - self._own_work
        before = self._clocks
        self._read()
        worked = waited = 0.0
        for id, (work, wait) in self._clocks.items():
            old_work, old_wait = before.get(id, (0.0, 0.0))
            worked, waited = worked + work - old_work, max(waited, wait - old_wait)
        # Threads that keep each other from the cores have themselves to blame.
        own = max(seconds - waited, min(worked / (os.cpu_count() or 1), seconds))
        if own >= NOTICEABLE:
            self.laps[lap] = own

    def _read(self) -> None:
        """Take each thread's seconds on a core and waiting for one, the caller's too."""
        caller = _PROC / "self" / "task" / str(threading.get_native_id())
        self._clocks = {}
        for folder in (caller, *(_tasks_of(self._pid) if self._pid else ())):
            with suppress(OSError, ValueError):  # It has ended meanwhile.
                work, wait, _ = map(int, (folder / "schedstat").read_bytes().split())
                self._clocks[folder.name] = work / 1e9, wait / 1e9
        self._read_at = monotonic()


def wait_until(is_done: Callable[[], bool], limit: float, pid: int | None = None) -> None:
    """For `limit` seconds at most, counted as by a Deadline. With 0 it does not wait."""
    deadline = Deadline(limit, pid)
    while limit and not is_done() and not deadline.has_passed():
        sleep(_POLL)


def _tasks_of(pid: int) -> Iterator[Path]:
    """Gives a folder for each thread of a process and its descendants. Only Linux has them."""
    with suppress(psutil.Error, OSError):
        for each in (pid, *(child.pid for child in psutil.Process(pid).children(recursive=True))):
            yield from (_PROC / str(each) / "task").glob("*")


def _threads_of(pid: int) -> dict[str, _Thread]:
    """Gives those of a process and its descendants, but the caller's."""
    threads = {}
    for folder in _tasks_of(pid):
        with suppress(OSError, IndexError):  # It has ended meanwhile.
            fields = (folder / "stat").read_bytes().rpartition(b")")[2].split()
            seconds = (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")
            threads[folder.name] = _Thread(seconds, fields[0] not in b"RDTt")
    threads.pop(str(threading.get_native_id()), None)
    return threads
