"""A chair at the end of a serial line, whose readings are fresh or else refused."""

import logging
import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from simagents.hardware.chair import QUIET, TICKS_PER_METRE, ChairState, order
from simagents.hardware.line import Line, TextLine, now
from simagents.hardware.serialport import SerialPort
from simprotocol import LinkError

_BOOT = 4.0  # Many boards restart when the port opens,
_STEADY = 0.15  # so none is believed until it has kept talking for this long.
_SLOW_CLOCK = 1.05  # The host's seconds in one of the chair's, at most.
_POLL = 0.005
_MOST_READS = 1000  # of 4 kB: more than any port holds

log = logging.getLogger(__name__)


class SerialChair:
    """A thread drains the port, and stops the motors when orders or readings cease.

    A failure is final: after it, nobody knows where the chair is.
    """

    def __init__(self, line: Line) -> None:
        self._line = line
        self._lock = threading.Lock()
        self._opened_at = self._listening_since = self._empty_at = self._line_began_at = now()
        self._state: ChairState | None = None
        # Two ages of the state: by when its line may have arrived, and by the chair's own clock.
        self._arrived_at = self._measured_at = -math.inf
        self._talking_since = self._heard_at = -math.inf
        self._is_in_use = False  # A state has been handed over.
        self._moving_since: float | None = None
        self._failure: str | None = None
        threading.Thread(target=self._watch, daemon=True).start()

    @classmethod
    def open(
        cls, device: str, baud: int = 115_200, ticks_per_metre: float = TICKS_PER_METRE
    ) -> "SerialChair":
        port = SerialPort(device, baud)
        port.guard(b"\n" + order(0, 0))  # The newline ends any line that was cut off.
        return cls(TextLine(port, ticks_per_metre))

    def read(self) -> ChairState:
        """The newest state, at most QUIET old. It waits while the board starts."""
        deadline = now() + QUIET
        if not self._is_in_use:
            deadline = max(deadline + _STEADY, self._opened_at + _BOOT)
        while True:
            with self._lock:
                self._tend()
                is_steady = self._is_in_use or self._arrived_at - self._talking_since >= _STEADY
                if not self._failure and self._state and is_steady and self._is_fresh():
                    self._is_in_use = True
                    return self._state
                if now() > max(deadline, self._listening_since + QUIET):
                    self._fail(self._why_stale())
                if self._failure:
                    raise LinkError(self._failure)
            time.sleep(_POLL)

    def drive(self, left: float, right: float) -> None:
        with self._lock:
            if not self._failure:
                self._order(left, right)
            if self._failure:
                raise LinkError(self._failure)

    def close(self) -> None:
        with self._lock:
            self._fail("the serial link is closed")
            self._line.close()

    def _watch(self) -> None:
        while not self._failure:
            with self._lock:
                self._tend()
            time.sleep(_POLL)

    def _tend(self) -> None:
        if self._failure:
            return
        with self._failing():
            self._drain()
        checked_at = self._empty_at
        if self._is_in_use and checked_at - max(self._listening_since, self._born_at) > QUIET:
            self._fail(self._why_stale())
        if self._moving_since is not None and checked_at - self._moving_since > QUIET:
            self._order(0, 0)
            log.warning(
                "the chair is stopped, because it has had no command for 0.5 s:"
                " the controller hangs, or no cycle comes from the server"
            )
        if not self._failure:
            with self._failing():
                self._line.keep_up()

    def _drain(self) -> None:
        """Bytes count as having come when the port was last seen empty, since this whole process
        may have stood still meanwhile. The chair is not blamed for such a pause."""
        for _ in range(_MOST_READS):
            asked_at = now()
            if asked_at - self._empty_at > QUIET / 2:
                self._listening_since = asked_at
            if not self._line.is_mid_report:
                self._line_began_at = self._empty_at
            if (states := self._line.receive()) is None:
                self._empty_at = asked_at
                return
            for state in states:
                self._take(state, self._line_began_at)
                self._line_began_at = self._empty_at
        self._fail("the chair sends faster than it can be read")

    def _take(self, state: ChairState, arrived_at: float) -> None:
        heard_at, elapsed = now(), state.time - self._state.time if self._state else -1
        if elapsed < 0 and self._is_in_use:
            self._fail("the chair restarted, so its position is lost")
        elif elapsed < 0 or (not self._is_in_use and heard_at - self._heard_at > QUIET):
            self._talking_since = self._measured_at = heard_at
        else:  # A line that was held up on its way, or is repeated, is older than its arrival.
            self._measured_at = min(heard_at, self._measured_at + elapsed * _SLOW_CLOCK)
            if not elapsed and not self._is_in_use:
                self._talking_since = heard_at
        self._state, self._arrived_at, self._heard_at = state, arrived_at, heard_at

    @property
    def _born_at(self) -> float:
        return min(self._arrived_at, self._measured_at)

    def _is_fresh(self) -> bool:
        return now() - self._born_at <= QUIET

    def _why_stale(self) -> str:
        if self._state and now() - self._heard_at < QUIET / 2:
            return "the chair's readings are late by its own clock, or that clock has stopped"
        return self._line.why_silent(has_spoken=self._state is not None)

    def _order(self, left: float, right: float) -> None:
        self._moving_since = now() if left or right else None
        with self._failing():
            self._line.order(left, right)

    @contextmanager
    def _failing(self) -> Iterator[None]:
        try:
            yield
        except LinkError as error:
            self._fail(str(error))
        except OSError as error:
            self._fail(f"the serial link failed: {error}")

    def _fail(self, cause: str) -> None:
        if not self._failure:
            self._failure, self._moving_since = cause, None
            with suppress(OSError):
                self._line.order(0, 0)
                self._failure += "; the motors were told to stop"
