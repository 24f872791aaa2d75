"""What a piece of hardware has to offer, and the line protocol of a serial one."""

from enum import StrEnum
from functools import reduce
from operator import xor
from typing import NamedTuple, Protocol

QUIET = 0.5  # seconds of silence after which either end stops the motors
TICKS_PER_METRE = 2000.0
FULL_SCALE = 1000
DRIFT = 0.005  # the standard deviation of a wheel's scale; it is assumed


class SerialProtocol(StrEnum):
    LINE = "line"
    WHILL = "whill"


class ChairState(NamedTuple):
    """What a real chair reports.

    - time: In seconds, by the chair's own clock.
    - left, right: Metres that the wheel has rolled.
    - bumper: Whether it is pressed.
    - sonars: In metres, in the order of the cones' Ids; None for no echo.
    """

    time: float
    left: float
    right: float
    bumper: bool
    sonars: tuple[float | None, ...]


class Chair(Protocol):
    """A real chair's hardware: any object with these methods."""

    def read(self) -> ChairState:
        """The newest state. Raises LinkError rather than give one that is over 0.5 s old."""

    def drive(self, left: float, right: float) -> None:
        """Each from -1 to 1. The motors must stop by themselves if no more orders come."""

    def close(self) -> None:
        """Stop the motors and let go."""


def frame(letter: str, *numbers: int) -> bytes:
    body = " ".join([letter, *map(str, numbers)]).encode()
    return b"%b*%02X\n" % (body, reduce(xor, body))


def order(left: float, right: float) -> bytes:
    """The line that drives the motors, each from -1 to 1."""
    return frame("M", round(left * FULL_SCALE), round(right * FULL_SCALE))


def unframe(line: bytes, letter: str) -> list[int] | None:
    """The numbers of a sound line of that kind."""
    body, _, checksum = line.strip().rpartition(b"*")
    try:
        first, *numbers = body.split()
        if first == letter.encode() and int(checksum, 16) == reduce(xor, body):
            return [int(number) for number in numbers]
    except ValueError:
        pass
    return None
