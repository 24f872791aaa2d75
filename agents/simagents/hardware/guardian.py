"""A process that outlives the host, to have the last word with its chair.

No handler of the host's own runs after SIGKILL or a crash, but its end of a pipe always closes.
It imports only the standard library, so that it starts at once.
"""

import os
import signal
import sys
import time
from collections.abc import Sequence

_PAUSE = 0.01  # seconds before each frame, which a WHILL needs between two


def command(port: int, frames: Sequence[bytes]) -> list[str]:
    """Its guardian prints a line, and writes `frames` to `port` once its input closes."""
    return [sys.executable, "-I", "-S", __file__, str(port), *map(bytes.hex, frames)]


def _guard(port: str, *frames: str) -> None:
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT):
        signal.signal(number, signal.SIG_IGN)  # A service manager sends them to all it started.
    print("on guard", flush=True)
    sys.stdin.read()
    for frame in frames:
        time.sleep(_PAUSE)
        os.write(int(port), bytes.fromhex(frame))


if __name__ == "__main__":
    _guard(*sys.argv[1:])
