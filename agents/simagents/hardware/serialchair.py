"""A chair at the end of a serial line."""

import threading
from contextlib import suppress
from time import monotonic, sleep
from typing import Protocol

from simagents.extras import require
from simagents.hardware.chair import FULL_SCALE, QUIET, TICKS_PER_METRE, ChairState, frame, unframe
from simprotocol import InputError, LinkError

_FIRST_WORD = 3.0  # Many boards restart when the port opens.


class Port(Protocol):
    def read(self, size: int, /) -> bytes:
        """What has arrived, without waiting."""

    def write(self, data: bytes, /) -> int | None: ...
    def close(self) -> None: ...


class SerialChair:
    def __init__(self, port: Port, ticks_per_metre: float = TICKS_PER_METRE) -> None:
        self._port, self._ticks_per_metre = port, ticks_per_metre
        self._unread, self._heard_at = b"", monotonic()
        self._state: ChairState | None = None
        self._ticks = [0, 0]
        self._writing, self._closed = threading.Lock(), threading.Event()
        self._moving_since: float | None = None

    @classmethod
    def open(
        cls, device: str, baud: int = 115_200, ticks_per_metre: float = TICKS_PER_METRE
    ) -> "SerialChair":
        require("hardware", "serial")
        import serial

        try:
            port = serial.serial_for_url(device, baud, timeout=0, write_timeout=QUIET)
        except (OSError, ValueError) as error:
            raise InputError(f"cannot open the serial port: {error}") from None
        chair = cls(port, ticks_per_metre)
        threading.Thread(target=chair._watch, daemon=True).start()
        return chair

    def read(self) -> ChairState:
        try:
            self._take_in()
            while self._state is None and monotonic() - self._heard_at < _FIRST_WORD:
                sleep(0.01)
                self._take_in()
        except OSError as error:
            self._stop()
            raise LinkError(f"the serial link failed: {error}") from None
        if self._state is None or monotonic() - self._heard_at > QUIET:
            self._stop()
            raise LinkError(
                "the chair has gone quiet on the serial link; its motors were told to stop"
            )
        return self._state

    def drive(self, left: float, right: float) -> None:
        with self._writing:
            self._moving_since = monotonic() if left or right else None
            try:
                self._port.write(frame("M", round(left * FULL_SCALE), round(right * FULL_SCALE)))
            except OSError as error:
                raise LinkError(f"the serial link failed: {error}") from None

    def close(self) -> None:
        self._closed.set()
        self._stop()
        self._port.close()

    def _stop(self) -> None:
        with suppress(LinkError):
            self.drive(0, 0)

    def _watch(self) -> None:
        """Stop when orders do: the server is quiet or paused, or the controller hangs."""
        while not self._closed.wait(0.05):
            if (since := self._moving_since) and monotonic() - since > QUIET:
                self._stop()

    def _take_in(self) -> None:
        *lines, rest = (self._unread + self._port.read(2**16)).split(b"\n")
        self._unread = rest[-1000:]
        for numbers in filter(None, (unframe(line, "S") for line in lines)):
            if len(numbers) < 4:
                continue
            milliseconds, left, right, bumper, *sonars = numbers
            if self._state and milliseconds / 1000 < self._state.time:
                raise OSError("the chair restarted, so its position is lost")
            for wheel, count in enumerate((left, right)):  # The counters wrap at 32 bits.
                self._ticks[wheel] += (count - self._ticks[wheel] + 2**31) % 2**32 - 2**31
            self._heard_at = monotonic()
            self._state = ChairState(
                milliseconds / 1000,
                self._ticks[0] / self._ticks_per_metre,
                self._ticks[1] / self._ticks_per_metre,
                bool(bumper),
                tuple(None if echo < 0 else echo / 1000 for echo in sonars),
            )
