"""Follows a plan, leg by leg: a leg ends where the way turns from forward to back."""

import math

import numpy as np

from simagents.navigation.planner import Plan
from simagents.navigation.pose_search import GEAR, ROOM
from simagents.navigation.steering import ALONG, Handling, progress, try_paces
from simagents.perception.estimator import PoseEstimator
from simprotocol import Robot
from simsupport.geometry import Outline, reach_of
from simsupport.jit import Array

RESPONSE = 0.25  # seconds in which motors with a curve are brought to a new speed

_SWING = 0.6  # m/s of the farthest corner, in a turn
_BACKWARD = 0.3
_SLOWEST = 0.03
_LEAST = 0.35  # a share of the margin
_SHARES = np.linspace(1, 0, 10) ** 1.7
_LATER = 0.4  # Each pace is also tried with slowing to this share of it.


def handling_of(robot: Robot, cycle_time: float, top_speed: float, boldness: float) -> Handling:
    (forward, backward, turn), reach = robot.top_speeds, reach_of(Outline.of(robot))
    if given := robot.controller:
        half_track, lag = 0.0, (given.lag or 0.0) + (given.delay or 0.0)
        linear, angular = given.linear_limits, given.angular_limits
    else:
        half_track, curve = robot.wheel_track / 2, robot.curve or 0.0
        lag = min(-cycle_time / math.log(curve) if curve else 0.0, 0.8 * RESPONSE)
        rate = forward * (1 - curve) / cycle_time
        linear, angular = (rate,) * 3, (rate / half_track,) * 3
    step = max(cycle_time, 0.1)
    return Handling(
        float(min(forward, top_speed)),
        float(max(min(backward, top_speed, _BACKWARD), 1e-3)),
        float(min(turn, _SWING / reach)),
        float(forward),
        half_track,
        (min(float(linear[0]), 50.0), min(float(linear[1]), 50.0), min(float(linear[2]), 50.0)),
        (min(float(angular[0]), 99.0), min(float(angular[1]), 99.0), min(float(angular[2]), 99.0)),
        float(lag),
        float(step),
        float(max(0.5, 2.5 * lag + step)),
        0.6 * reach,
        boldness,
    )


class Follower:
    def __init__(self, plan: Plan, handling: Handling, outline: Outline) -> None:
        (self._path, self.margin), self._handling, self._outline = plan, handling, outline
        moves = np.diff(self._path[:, :GEAR], axis=0) * (1, 1, handling.lever)
        self._marks = np.append(0, np.linalg.norm(moves, axis=1).cumsum())
        self._track = np.column_stack([self._path[:, :GEAR], self._marks])
        reversals = np.flatnonzero(self._path[1:-1, GEAR] * self._path[2:, GEAR] < 0) + 1
        self._ends = [*reversals.tolist(), len(self._path) - 1]
        self.along = self.off = 0.0
        self.is_reversing = False  # whether a leg has only just ended
        # What it never gives up. A plan that starts in a tight spot may have less than its margin.
        self.least = _LEAST * float(
            np.clip(2 * self._path[:, ROOM].min(), self.margin / 2, self.margin)
        )

    @property
    def left(self) -> float:
        return float(self._marks[-1] - self.along)

    def ahead(self, length: float = math.inf) -> Array:
        """The rows of the path that come next."""
        first, last = self._marks.searchsorted([self.along, self.along + length], "right")
        return self._path[first:last]

    def way_to(self, index: int) -> float:
        """The metres to that row of `ahead`."""
        return float(
            self._marks[self._marks.searchsorted(self.along, "right") + index] - self.along
        )

    def advance(self, pose: tuple[float, float, float]) -> bool:
        """Notes how far it has come. Returns whether any of the path is left."""
        if self._ends:
            end = self._ends[0]
            self.along, self.off = progress(self._leg(end), self._handling.lever, pose, self.along)
            slack = min(max(self._path[end, ROOM] / 4, 0.003), 0.02)
            self.is_reversing = bool(self._marks[end] - self.along < slack)
            if self.is_reversing:
                self.along = float(self._marks[self._ends.pop(0)])
        return bool(self._ends)

    def orders(
        self, estimator: PoseEstimator, rows: Array, within: float
    ) -> list[tuple[float, float]]:
        """Speeds to go on with for at most `within` metres: the best, and then ever slower ones."""
        handling = self._handling
        last = int(self._marks.searchsorted(self.along + min(within, 6.0), "right")) - 1
        leg = self._leg(min(self._ends[0], last))
        if len(leg) < 2 or leg[-1, ALONG] <= self.along:
            return []
        top = max(handling.forward, handling.lever * handling.turn)
        paces = min(_SLOWEST, top) + _SHARES * top
        trials = np.zeros((2 * len(paces), 5))
        trials[:, 0] = trials[:, 1] = paces.repeat(2)
        trials[1::2, 1] *= _LATER
        speeds = float(estimator.linear), float(estimator.angular)
        try_paces(
            leg,
            handling,
            rows,
            self._outline,
            estimator.pose,
            speeds,
            self.along,
            self.margin,
            trials,
        )
        return list(map(tuple, trials[trials[:, 2].argmin() :: 4, 3:].tolist()))

    def _leg(self, end: int) -> Array:
        first = int(self._marks.searchsorted(self.along, "right")) - 1
        return self._track[max(min(first, end - 1), 0) : end + 1]
