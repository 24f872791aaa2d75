"""How a WHILL Model CR frames its bytes, and its units. The host and the emulated chair share it.

A frame is a sign, the number of bytes that follow, a payload, and the XOR of all before it.
"""

from collections.abc import Container
from functools import reduce
from operator import xor

STEPS = 900  # in 1 m/s: speeds count in steps of 0.004 km/h
WHEEL_RADIUS = 0.1325
FORWARD = 1, -1  # how the left and the right motor's angles run
START_REPORTS, STOP_REPORTS, POWER, JOYSTICK, VELOCITY = 0, 1, 2, 3, 8  # the commands
MOST_FORWARD, MOST_BACKWARD, MOST_SIDE = 1500, 500, 750  # steps
REPORT = 1  # the data set with the wheels
REPORT_SIZE = 30

_SIGN = 0xAF


def framed(payload: bytes) -> bytes:
    head = bytes([_SIGN, len(payload) + 1]) + payload
    return head + bytes([reduce(xor, head)])


class Splitter:
    """Finds the sound frames in a stream. Noise costs no frame that it did not touch."""

    def __init__(self, sizes: Container[int]) -> None:
        self._sizes, self.unread = sizes, b""

    def feed(self, data: bytes) -> list[bytes]:
        """The payloads that these bytes complete."""
        data, payloads, start = self.unread + data, [], 0
        while 0 <= (start := data.find(_SIGN, start)) < len(data) - 1:
            size = data[start + 1] - 1
            end = start + size + 3
            if size in self._sizes and end > len(data):
                break
            if size in self._sizes and not reduce(xor, data[start:end]):
                payloads.append(data[start + 2 : end - 1])
                start = end
            else:
                start += 1
        self.unread = data[start:] if start >= 0 else b""
        return payloads
