"""The way to one goal. A plan is kept until something spoils it, which prevents dithering."""

import math

import numpy as np

from simagents.navigation.clearance import ROOMY, rooms_along
from simagents.navigation.follower import Follower
from simagents.navigation.obstacles import Obstacles
from simagents.navigation.planner import Plan, Planner
from simagents.navigation.pose_search import GEAR, ROOM, WARY, Start
from simagents.navigation.steering import Handling
from simagents.perception.estimator import PoseEstimator
from simprotocol import Goal
from simsupport.geometry import Outline, reach_of

_WATCHED = 4.0  # metres of the plan
_REJOIN = 8.0  # A long plan is mended only this far.
_SHORT_DETOUR = 6.0  # For a longer one it first waits, since people move on and doors open.
_STANDOFF = 0.3  # It waits this far from what blocks the way.
_PAUSES = 0.3, 1.0  # seconds until it plans again, after a success and after a failure
_STALL, _TRAIL = 1.0, 2.0  # seconds
_MEMORY = 5.0  # seconds, of what is left when there seems to be no way


class Journey:
    """`follower` is None if the map has no way."""

    def __init__(
        self,
        goal: Goal,
        planner: Planner,
        obstacles: Obstacles,
        estimator: PoseEstimator,
        handling: Handling,
        outline: Outline,
    ) -> None:
        self._goal, self._planner, self._obstacles = goal, planner, obstacles
        self._estimator, self._handling, self._outline = estimator, handling, outline
        self.start = estimator.pose
        self.follower: Follower | None = None
        self.note: str | None = "no way to the goal on its map"
        self.margin, self._next_plan = 0.0, -math.inf
        self._adopt(planner.on_map(self._start(), goal))

    def review(self, now: float) -> float:
        """Mends the plan if it must. Returns how many metres of it can be driven."""
        is_spoilt, free = self._inspect(now)
        if is_spoilt and now >= self._next_plan:
            plan = self._mended()
            is_mended = self._adopt(None if plan and self._is_rash(plan) else plan)
            if not is_mended:  # Someone who has walked by leaves a trail of echoes.
                self._obstacles.forget_echoes(before=now - _TRAIL)
            self._next_plan = now + _PAUSES[not is_mended]
            free = self._inspect(now)[1] if is_mended else free
        self.note = "the way is blocked" if free < _STANDOFF else None
        return free

    def detour(self, now: float) -> bool:
        """Takes any way round what it has seen, however long. Returns whether there is one."""
        assert self.follower
        left = self.follower.left
        plan = self._planner.around(self._start(), self._goal, self._obstacles.remembered)
        if not plan:
            self._obstacles.forget(before=now - _MEMORY)
        elif self._adopt(plan) and self.follower.left > left + _SHORT_DETOUR:
            self._obstacles.keep_echoes()
        return plan is not None

    def _adopt(self, plan: Plan | None) -> bool:
        if plan:
            self.follower = Follower(plan, self._handling, self._outline)
            self.margin, self.note = plan.margin, None
            self._progress: tuple[float, float] | None = None  # when, and how far along
        return plan is not None

    def _inspect(self, now: float) -> tuple[bool, float]:
        """Whether another plan is called for, and how far this one is free."""
        follower, pose = self.follower, self._estimator.pose
        assert follower
        if not follower.advance(pose) or follower.off > 0.35:
            return True, 0.0
        if not self._progress or follower.along > self._progress[1] + 0.005:
            self._progress = now, follower.along
        is_astray = now - self._progress[0] > _STALL
        # Short legs cannot make up for an error to the side, so it would grow with each.
        is_astray |= follower.is_reversing and follower.off > follower.margin / 3
        if not len(self._obstacles.seen.rows):
            return is_astray, math.inf
        ahead = follower.ahead(_WATCHED)
        rows = self._obstacles.seen.around(*pose[:2], _WATCHED + reach_of(self._outline) + ROOMY)
        rooms = rooms_along(rows, self._outline, ahead)
        planned = ahead[:, ROOM : WARY + 1].clip(max=0.2)
        is_worse = rooms < planned - np.maximum(0.4 * np.abs(planned), 0.01)
        is_shut = is_worse[:, 0] & (rooms[:, 0] < follower.margin / 2)
        free = (
            max(follower.way_to(int(is_shut.argmax())) - _STANDOFF, 0.0)
            if is_shut.any()
            else math.inf
        )
        return is_astray or bool(is_worse.any()), free

    def _mended(self) -> Plan | None:
        follower, start, seen = self.follower, self._start(), self._obstacles.remembered
        assert follower
        ahead, count = follower.ahead(), len(follower.ahead(_REJOIN))
        if follower.left > 2 * _REJOIN:
            rows = seen.around(*start[:2], 2 * _REJOIN)
            stretch = follower.ahead(1.5 * _REJOIN)[count:]
            rooms = np.minimum(rooms_along(rows, self._outline, stretch)[:, 0], stretch[:, ROOM])
            count += int(rooms.clip(max=ROOMY / 2).argmax())  # the first roomy pose
            x, y, heading = ahead[count, :3].tolist()
            joint = Goal(x, y, 0.15, heading, 0.4)
            plan = self._planner.around(start, joint, seen, 1.5 * (_REJOIN + _SHORT_DETOUR))
            if not plan:
                return None
            rest = ahead[count + 2 :].copy()
            rest[:, 2] += math.tau * round((plan.path[-1, 2] - heading) / math.tau)
            return Plan(np.vstack([plan.path, rest]), min(plan.margin, follower.margin))
        return self._planner.around(start, self._goal, seen, 1.5 * follower.left + _SHORT_DETOUR)

    def _is_rash(self, plan: Plan) -> bool:
        """Cones cannot tell a person from a box, so it waits before reversing near an echo."""
        assert self.follower
        if not self._obstacles.has_echoes or (self.follower.ahead(_WATCHED)[:, GEAR] < 0).any():
            return False
        start = plan.path[1:][np.hypot(*(plan.path[1:, :2] - plan.path[0, :2]).T) < _WATCHED / 2]
        return bool((start[:, GEAR] < 0).any())

    def _start(self) -> Start:
        estimator = self._estimator
        gear = math.copysign(1, estimator.linear) if abs(estimator.linear) > 0.03 else 0.0
        return *estimator.pose, gear
