"""The truth about one robot in one run."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from simagents.claims import Claims
from simkernels.jit import Array
from simprotocol import Goal, Lab, Robot


@dataclass
class Track:
    """Arrays have a row for each cycle from 0."""

    robot: Robot
    cycle_time: float
    poses: Array  # x, y and heading
    lab: Lab  # with the obstacles
    gaps: Array = field(default_factory=lambda: np.zeros((0, 2)))  # to anything, and to a person
    lamps: Array = field(default_factory=lambda: np.zeros(0))
    hits: Sequence[int] = ()  # for each contact that it started, the other's Id, or 0 for a wall
    goals: Sequence[Goal] = ()
    arrival: int | None = None
    route: Sequence[tuple[float, float]] | None = None
    claims: Claims = field(default_factory=Claims)
    others: Sequence["Track"] = ()

    @cached_property
    def places(self) -> Array:
        """Of the axle, as complex numbers."""
        return self.ahead(0.0)

    def ahead(self, distance: float) -> Array:
        x, y, heading = self.poses.T
        return x + 1j * y + distance * np.exp(1j * heading)  # type: ignore[no-any-return]

    @property
    def underway(self) -> slice:
        return slice(None if self.arrival is None else self.arrival + 1)


class Metric(NamedTuple):
    measure: Callable[[Track], float | None]  # None where it does not apply
    bound: Literal["min", "max"] = "max"  # what a bare number in `expect` is
