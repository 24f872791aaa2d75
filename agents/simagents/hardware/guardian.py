"""A process that outlives the host, to have the last word with its chair.

No handler of the host's own runs after SIGKILL or a crash, but its end of a pipe always closes.
"""

import os
import signal
import subprocess
import sys
import time
from collections.abc import Sequence

_PAUSE = 0.01  # seconds before each frame, which a WHILL needs between two


class Guardian:
    """Writes `frames` to the open `port` if this process ends without `dismiss`."""

    def __init__(self, port: int, frames: Sequence[bytes]) -> None:
        command = [sys.executable, "-I", "-S", __file__, str(port), *map(bytes.hex, frames)]
        self._process = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            pass_fds=[port],
            start_new_session=True,  # so that it gets none of the terminal's signals
        )
        assert self._process.stdout
        self._process.stdout.read(1)  # The chair must not move before it is on guard.

    def dismiss(self) -> None:
        self._process.kill()
        self._process.communicate()


def _guard(port: str, *frames: str) -> None:
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT):
        signal.signal(number, signal.SIG_IGN)  # A service manager sends them to all it started.
    os.write(1, b".")
    sys.stdin.read()
    for frame in frames:
        time.sleep(_PAUSE)
        os.write(int(port), bytes.fromhex(frame))


if __name__ == "__main__":
    _guard(*sys.argv[1:])
