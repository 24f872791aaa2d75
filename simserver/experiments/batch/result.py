"""A run's result, as a batch keeps it."""

from dataclasses import dataclass, field
from typing import Any

from simserver.judging.result import Result


@dataclass(frozen=True, repr=False)
class TimedResult(Result):
    wall_time: float = field(default=0.0, compare=False)  # the seconds that its worker spent
    cut_short: bool = False  # by a failing agent, so that its metrics are of a part only
    picture: bytes = field(default=b"", compare=False, repr=False)  # a PNG of a failure

    def as_json(self) -> dict[str, Any]:
        return super().as_json() | {"wall_time": self.wall_time}
