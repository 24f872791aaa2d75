"""Ends the processes that a run started, even if the run itself is killed.

They inherit a mark in their environment. This file, run as a script, waits for its standard
input to close and then ends whatever bears the mark.
"""

import os
import signal
import subprocess
import sys
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import psutil

_MARK = "SIMSERVER_RUN"
_WORKER_OF = "SIMSERVER_WORKER_OF"  # as in simsupport.workers, which is slow to import


@contextmanager
def ending_processes() -> Iterator[None]:
    mark = f"{_MARK}_{uuid.uuid4().hex.upper()}"
    command = [sys.executable, "-P", __file__, mark, str(os.getpid())]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, start_new_session=True
    ):
        os.environ[mark] = "1"
        try:
            yield
        finally:
            del os.environ[mark]


def _marked(mark: str, runner: str) -> set[psutil.Process]:
    found = set()
    for process in psutil.process_iter():
        with suppress(psutil.Error, OSError):
            if mark in process.environ() and not _serves_other_runs(process, runner):
                found |= {process, *process.children(recursive=True)}
    return found


def _serves_other_runs(process: psutil.Process, runner: str) -> bool:
    """The runner's workers and their resource trackers end by themselves when it does."""
    is_tracker = ".resource_tracker import main" in " ".join(process.cmdline())
    return is_tracker or process.environ().get(_WORKER_OF) == runner


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    list(psutil.process_iter())  # It keeps them, which shortens the run's wait at the end.
    sys.stdin.read()
    for _ in range(10):  # until none has had the time to start another
        if not (processes := _marked(*sys.argv[1:])):
            break
        for process in processes:
            with suppress(psutil.Error):
                process.kill()
    os._exit(0)  # So does this.
