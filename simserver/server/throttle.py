"""Bounds on how often something may happen."""

import logging
from dataclasses import dataclass
from time import monotonic

_SECONDS_PER_MESSAGE = 0.0001

log = logging.getLogger("simserver")


@dataclass(slots=True)
class Allowance:
    """A token bucket that holds one second's worth, or `burst`."""

    rate: float
    burst: float = 0
    spent: float = 0.0
    taken_at: float = 0.0

    def take(self, now: float) -> bool:
        spent = self.spent - (now - self.taken_at) * self.rate
        if spent + 1 > (self.burst or self.rate):
            return False
        self.spent, self.taken_at = spent + 1 if spent > 0 else 1, now
        return True

    def grant(self, messages: int) -> None:
        self.spent -= messages

    def charge(self, seconds: float) -> None:
        """Work counts too: a message that takes long to serve uses up as many."""
        self.spent += seconds / _SECONDS_PER_MESSAGE


class BoundedLog:
    """Logs at a bounded rate, and says how much it left out."""

    def __init__(self, level: int) -> None:
        self._level, self._allowance, self._left_out = level, Allowance(2, burst=30), 0

    def __call__(self, text: str) -> None:
        if not self._allowance.take(monotonic()):
            self._left_out += 1
            return
        note = f" ({self._left_out} lines like this were left out)" if self._left_out else ""
        self._left_out = 0
        log.log(self._level, "%s%s", text, note)
