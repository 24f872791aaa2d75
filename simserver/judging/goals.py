"""Follows a robot from goal to goal, along each move."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
import shapely

from simprotocol import Goal
from simsupport.geometry import wrap
from simsupport.obstacles import is_hidden

STILL = 0.02  # m/s, and rad/s
STILL_FOR = 0.5  # seconds, at a goal that asks for a stop


class GoalProgress:
    def __init__(self, goals: Iterable[Goal], walls: shapely.Geometry, cycle_time: float) -> None:
        self.remaining, self._walls, self._cycle_time = list(goals), walls, cycle_time
        self.reached: list[int] = []  # the cycle of each goal so far
        self._last: Sequence[float] = ()
        self._cycle, self._skipped, self._still_for = -1, 0, 0.0

    @property
    def arrival(self) -> int | None:
        return self.reached[-1] if self.reached and not self.remaining else None

    def resume(self, pose: Sequence[float], still_for: float) -> None:
        """Take up a robot in mid-run, which is at `pose` and has stood still for so long."""
        self._last, self._cycle, self._still_for = pose, 0, still_for

    def skip(self) -> None:
        """Call it in place of `follow` for a cycle in which the pose is not known."""
        self._cycle, self._skipped = self._cycle + 1, self._skipped + 1

    def follow(self, pose: Sequence[float]) -> bool:
        """Give it the pose of each cycle, from 0 on. Returns whether no goal remains."""
        span = self._cycle_time * (1 + self._skipped) if self._last else 0.0
        start, self._last, self._cycle = self._last or pose, pose, self._cycle + 1
        self._skipped = 0
        if self._is_far(start, pose):
            return False
        move = pose[0] - start[0], pose[1] - start[1], wrap(pose[2] - start[2])
        is_still = max(math.hypot(*move[:2]), abs(move[2])) < STILL * span
        self._still_for = self._still_for + span if is_still else 0.0
        share: float | None = 0.0
        while self.remaining and share is not None:
            if (share := self._met_at(self.remaining[0], start, move, share)) is not None:
                del self.remaining[0]
                self.reached.append(self._cycle)
        return not self.remaining

    def _is_far(self, start: Sequence[float], pose: Sequence[float]) -> bool:
        """So far from the next goal that neither this move nor standing still can matter."""
        if not self.remaining:
            return False
        goal, x, y = self.remaining[0], pose[0], pose[1]
        way = abs(x - start[0]) + abs(y - start[1])
        if is_far := math.hypot(goal.x - x, goal.y - y) > goal.radius + 2 * way + 0.1:
            self._still_for = 0.0
        return is_far

    def _met_at(
        self, goal: Goal, start: Sequence[float], move: Sequence[float], earliest: float
    ) -> float | None:
        """At what share of the move, if any."""
        dx, dy, length = goal.x - start[0], goal.y - start[1], math.hypot(*move[:2])
        if math.hypot(dx, dy) > goal.radius + length:
            return None
        if goal.stop and self._still_for < STILL_FOR - 1e-9:
            return None
        shares = [earliest + (1 - earliest) * step / 8 for step in range(9)]
        if length:  # where it passes nearest
            shares.append((dx * move[0] + dy * move[1]) / length**2)
        if move[2] and goal.heading is not None:  # where it faces just right
            shares.append(wrap(goal.heading - start[2]) / move[2])
        for share in sorted(share for share in shares if earliest <= share <= 1):
            x, y, heading = (a + share * b for a, b in zip(start, move, strict=True))
            if goal.is_met(x, y, heading) and not is_behind_wall(goal, x, y, self._walls):
                return share
        return None


def is_behind_wall(goal: Goal, x: float, y: float, walls: shapely.Geometry) -> bool:
    """`walls` are the body's `partitions`."""
    return bool(is_hidden(goal, np.array([(x, y)]), walls)[0])
