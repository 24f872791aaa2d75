"""Writes a file from a thread, so that a slow or full disk cannot stop the simulation."""

import logging
import os
import queue
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from time import monotonic

from simprotocol import InputError
from simprotocol.errors import printable

_FLUSH_EVERY = 0.25
_BACKLOG = 16  # cycles; few, or a killed run would lose them
_STALL = 2.0

log = logging.getLogger("simserver")


class Sink:
    def __init__(self, path: Path, overwrite: bool) -> None:
        self._path, self._failed = path.resolve(), False
        self._older: Path | None = None  # kept until the run has something to replace it with
        try:
            if overwrite and path.is_file():
                self._older = self._path.rename(f"{self._path}.{os.getpid()}.old")
            self.file = path.open("wb" if overwrite else "xb")
        except FileExistsError:
            raise InputError(
                "exists already; choose another name, or give --force", file=path
            ) from None
        except OSError as error:
            raise InputError(f"cannot be written: {error.strerror}", file=path) from None
        self.flush: Callable[[], None] = self.file.flush
        self._jobs: queue.Queue[Callable[[], object] | None] = queue.Queue(_BACKLOG)
        self._thread = threading.Thread(target=self._work, daemon=True)
        self._thread.start()

    def do(self, job: Callable[[], object]) -> None:
        if not self._failed:
            try:
                self._jobs.put(job, timeout=_STALL)
            except queue.Full:
                self._fail("the disk does not keep up")

    def close(self, keep: bool = True) -> None:
        with suppress(queue.Full):
            self._jobs.put(None, timeout=_STALL)
            self._thread.join(30)
        if not keep and self._path.is_file():
            self._path.unlink()
        if self._older:
            self._older.unlink() if keep else self._older.rename(self._path)

    def _work(self) -> None:
        flushed_at = monotonic()
        while True:
            try:
                job = self._jobs.get(timeout=_FLUSH_EVERY)
            except queue.Empty:
                job = _nothing
            try:
                if job is None:
                    self.file.close()
                elif not self._failed:
                    job()
                    if monotonic() - flushed_at > _FLUSH_EVERY and not self.file.closed:
                        self.flush()
                        flushed_at = monotonic()
            except OSError as error:
                self._fail(str(error.strerror))
            if job is None:
                return

    def _fail(self, cause: str) -> None:
        if not self._failed:
            self._failed = True
            log.error(
                "%s: %s; the recording ends here, and the run goes on",
                printable(str(self._path)),
                cause,
            )


def _nothing() -> None:
    pass
