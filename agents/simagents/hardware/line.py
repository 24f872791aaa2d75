"""What is said on a serial line, apart from when to believe it."""

import time
from typing import Protocol

from simagents.hardware.chair import ChairState, order
from simagents.hardware.decoder import Decoder
from simagents.hardware.serialport import SerialPort


class Line(Protocol):
    """Its methods raise OSError if the port fails, and LinkError if the chair is unfit to drive."""

    def why_silent(self, has_spoken: bool) -> str:
        """What to tell the user of a chair that does not report."""

    @property
    def is_mid_report(self) -> bool: ...

    def receive(self) -> list[ChairState] | None:
        """The states that some of the waiting bytes complete. None if no byte waits."""

    def order(self, left: float, right: float) -> None: ...

    def keep_up(self) -> None:
        """Called all the time, to say whatever the chair must be told again."""

    def close(self) -> None: ...


class TextLine:
    """Our own protocol of `M` and `S` lines."""

    def __init__(self, port: SerialPort, ticks_per_metre: float) -> None:
        self._port, self._decoder = port, Decoder(ticks_per_metre)

    def why_silent(self, has_spoken: bool) -> str:
        if has_spoken:
            return "the chair has gone quiet on the serial link"
        return "the chair sent no sound S line; check its power, the port, --protocol and --baud"

    @property
    def is_mid_report(self) -> bool:
        return self._decoder.is_mid_line

    def receive(self) -> list[ChairState] | None:
        return self._decoder.feed(data) if (data := self._port.read()) else None

    def order(self, left: float, right: float) -> None:
        self._port.write(order(left, right))

    def keep_up(self) -> None:
        pass

    def close(self) -> None:
        self._port.close()


def now() -> float:
    """Unlike `monotonic`, Linux's boot time goes on while a laptop sleeps."""
    if hasattr(time, "CLOCK_BOOTTIME"):
        return time.clock_gettime(time.CLOCK_BOOTTIME)
    return time.monotonic()
