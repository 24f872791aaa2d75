"""Worker processes on this machine. loky starts them without running the user's script again."""

import multiprocessing
import os
import re
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any, Self, TypeVar

import loky

Task = TypeVar("Task")
Result = TypeVar("Result")

WORKER_OF = "SIMSERVER_WORKER_OF"  # In a worker's environment, this is its parent's process id.
# Without it, a new Python would take a `random.py` in the user's folder for its own.
_SAFE_PATH = "PYTHONSAFEPATH"


def cores() -> int:
    """Those that this process may use. A worker has one, since the others are taken."""
    return 1 if WORKER_OF in os.environ else int(loky.cpu_count())


class WorkerDied(Exception):
    """Its argument is the exit status."""


class NoWorker(Exception):
    """The system cannot start one. Its argument is the reason."""


class Workers:
    """Up to `count` processes, which start when needed and end when the context is left.

    Each is a pool of its own: a pool fails all of its tasks when one of its processes dies.
    """

    def __init__(self, count: int, environment: Mapping[str, str] | None = None) -> None:
        self._environment = {**(environment or {}), WORKER_OF: str(os.getpid()), _SAFE_PATH: "1"}
        self._threads = ThreadPoolExecutor(count, "workers")  # Each waits for one process.
        self._own = threading.local()
        self._pools: list[Any] = []
        self._lifeline = multiprocessing.Pipe(duplex=False)
        self._start = self._lifeline[0], sys.path[:], os.environ.get(_SAFE_PATH)
        self._closing, self._is_closed = threading.Lock(), False
        # loky takes a worker that has imported much for one that leaks, and replaces it.
        warnings.filterwarnings("ignore", category=UserWarning, module="loky")
        _start_trackers()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def submit(self, work: Callable[..., Result], *arguments: Any) -> "Future[Result]":
        """All of it must pickle. The future can be cancelled until a worker takes it."""
        return self._threads.submit(self._in_process, work, arguments)

    def close(self) -> None:
        with self._closing:
            self._is_closed = True
        self._threads.shutdown(wait=False, cancel_futures=True)
        for pool in self._pools:
            pool.shutdown(kill_workers=True)
        self._threads.shutdown()
        for end in self._lifeline:
            end.close()

    def _in_process(self, work: Callable[..., Result], arguments: Sequence[Any]) -> Result:
        try:
            return self._hand_over(work, arguments).result()
        except loky.BrokenProcessPool as error:
            self._own.pool = None
            status = re.search(r"\((-?\d+)\)}", str(error))  # It ends a list, as in {EXIT(7)}.
            raise WorkerDied(status[1] if status else "unknown") from None

    def _hand_over(self, work: Callable[..., Result], arguments: Sequence[Any]) -> "Future[Result]":
        with self._closing:
            if self._is_closed:
                raise CancelledError
            try:
                if not getattr(self._own, "pool", None):
                    self._own.pool = loky.ProcessPoolExecutor(
                        1, initializer=_set_up, initargs=self._start, env=self._environment
                    )
                    self._pools.append(self._own.pool)
                return self._own.pool.submit(work, *arguments)  # type: ignore[no-any-return]
            except OSError as error:
                raise NoWorker(error) from None


def helping(
    tasks: Sequence[Task], futures: "list[Future[Result]]", here: Callable[[Task], Result]
) -> Iterator["Future[Result]"]:
    """The tasks' futures in order, each when it is done.

    Rather than wait, this process does the tasks that no worker has taken, by `here`.
    """

    def done_here(index: int) -> "Future[Result]":
        future = Future[Result]()
        try:
            future.set_result(here(tasks[index]))
        except Exception as error:
            future.set_exception(error)
        return future

    later = iter(range(len(tasks)))
    for index in range(len(tasks)):
        while not futures[index].done() and (spare := next(later, None)) is not None:
            if spare >= index and futures[spare].cancel():
                futures[spare] = done_here(spare)
        if isinstance(futures[index].exception(), NoWorker):
            futures[index] = done_here(index)
        yield futures[index]
        futures[index] = Future()  # A result may be large.


def _start_trackers() -> None:
    """loky's two helper processes take their environment from here, and start only once."""
    own = os.environ.get(_SAFE_PATH)
    _set_safe_path("1")
    with suppress(OSError):  # No worker will start either, and then that is said.
        loky.ProcessPoolExecutor(1).shutdown()
        multiprocessing.get_context("spawn").Lock()
    _set_safe_path(own)


def _set_safe_path(value: str | None) -> None:
    if value is None:
        os.environ.pop(_SAFE_PATH, None)
    else:
        os.environ[_SAFE_PATH] = value


def _set_up(lifeline: Connection, path: list[str], safe_path: str | None) -> None:
    sys.path[:] = path  # Its parent may since have added a controller's folder.
    _set_safe_path(safe_path)
    signal.signal(signal.SIGINT, lambda *_: None)  # A terminal signals it too; its parent ends it.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # What it prints is not among the parent's results.
    multiprocessing.set_start_method(None, force=True)  # A controller gets the usual one.
    threading.Thread(target=_end_with_parent, args=(lifeline,), daemon=True).start()


def _end_with_parent(lifeline: Connection) -> None:
    """loky would leave it waiting for ever, if its parent is killed."""
    with suppress(EOFError, OSError):
        lifeline.recv()
    os._exit(0)
