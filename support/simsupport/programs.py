"""Another program, which we start, listen to and end."""

import os
import signal
import subprocess
import threading
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

import psutil

from simprotocol import InputError
from simprotocol.errors import quoted
from simsupport.deadline import wait_until

_KEPT_LINES = 30
_LONGEST_LINE = 1000  # characters; a longer one is read in pieces
_HURRIED_GRACE = 0.7  # seconds, when we are being ended ourselves


class Program:
    """It runs in a session of its own, so Ctrl-C in our terminal reaches only us.

    Its output is ours if it `shares_output`. Otherwise the last lines are kept, and `on_line` gets
    each of them in another thread. If it `holds_input`, its input stays open for as long as we
    live, so that it can tell when we are killed. It inherits the open `files`.
    """

    def __init__(
        self,
        words: Sequence[str],
        *,
        folder: Path | None = None,
        environment: Mapping[str, str] | None = None,
        on_line: Callable[["Program", str], None] | None = None,
        shares_output: bool = False,
        holds_input: bool = False,
        files: Sequence[int] = (),
    ) -> None:
        try:
            self._process = subprocess.Popen(
                words,
                cwd=folder,
                env=environment,
                stdin=subprocess.PIPE if holds_input else subprocess.DEVNULL,
                stdout=None if shares_output else subprocess.PIPE,
                stderr=None if shares_output else subprocess.STDOUT,
                pass_fds=files,
                errors="replace",
                start_new_session=True,
            )
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", error)
            raise InputError(f"the command {quoted(words[0])} cannot be started: {cause}") from None
        self.pid = self._process.pid
        self._lines: deque[str] = deque(maxlen=_KEPT_LINES)
        self._reader = threading.Thread(target=self._read, args=[on_line], daemon=True)
        self._reader.start()

    @property
    def status(self) -> int | None:
        """Its exit status, or None while it runs."""
        return self._process.poll()

    @property
    def output(self) -> str:
        """The last lines that it wrote."""
        return "".join(self._lines.copy()).rstrip()

    @property
    def is_output_complete(self) -> bool:
        return not self._reader.is_alive()

    def wait(self, seconds: float) -> None:
        """Wait for it to exit. Time that a busy or stalled machine takes from it does not count."""
        wait_until(lambda: self.status is not None, seconds, self.pid)

    def wait_for_output(self, seconds: float) -> None:
        wait_until(lambda: self.is_output_complete, seconds)

    def ask_to_end(self, number: int = signal.SIGTERM) -> None:
        """Send the signal to it and to what it started, as a terminal would."""
        if os.name == "posix":
            self._signal_group(number)
        else:
            self._process.terminate()

    def stop(self, grace: float, number: int = signal.SIGTERM) -> None:
        """Ask it to end. After `grace` seconds, kill whatever is left of it."""
        descendants = self._descendants()  # Some may have left its group.
        try:
            self.ask_to_end(number)
            wait_until(self._has_ended, grace, self.pid)
        except KeyboardInterrupt:
            wait_until(self._has_ended, _HURRIED_GRACE, self.pid)
            raise
        finally:
            self._kill(descendants)

    def _descendants(self) -> list[psutil.Process]:
        if self.status is None:
            with suppress(psutil.Error):
                return psutil.Process(self.pid).children(recursive=True)
        return []

    def _has_ended(self) -> bool:
        return self.status is not None and not self._signal_group(0)

    def _kill(self, descendants: list[psutil.Process]) -> None:
        if os.name == "posix":
            self._signal_group(signal.SIGKILL)
        self._process.kill()
        for process in descendants:
            with suppress(psutil.Error):
                process.kill()
        self._process.wait()
        if self._process.stdin:
            self._process.stdin.close()

    def _signal_group(self, number: int) -> bool:
        """Say whether any process of its group was there to get the signal."""
        is_number_reused = self.status is not None and psutil.pid_exists(self.pid)
        if os.name == "posix" and not is_number_reused:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self.pid, number)
                return True
        return False

    def _read(self, on_line: Callable[["Program", str], None] | None) -> None:
        if self._process.stdout is None:
            return
        with self._process.stdout as output:
            while line := output.readline(_LONGEST_LINE):
                self._lines.append(line)
                if on_line:
                    on_line(self, line.rstrip())
