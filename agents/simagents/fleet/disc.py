"""Plans and drives a robot of a fleet as a disc. Places and velocities are complex numbers."""

import cmath
import math
from itertools import pairwise

import numpy as np

from simagents.fleet.roadmap import Budget, Space, is_free, plan
from simagents.fleet.traffic import Plan, Rank, Traffic
from simagents.perception.estimator import PoseEstimator, clamp
from simprotocol import Actions, Briefing, Drive, Goal
from simsupport.jit import Array
from simsupport.raster import OPEN_FLOOR, downhill, goal_distances, is_open, obstacle_distances

_MARGIN = 0.5  # that a plan keeps from others
_LEAST = 0.12  # that is kept whatever was planned or heard
_HORIZON = 10.0  # metres planned ahead by the first rule, and among walls
_STRIDE = 4.0
_LATE = 0.6  # metres off its trajectory


def rehearse_disc() -> None:
    space = Space(np.zeros((0, 7)), OPEN_FLOOR, (0.0, 0.0, 1.0, 1.0), 1.0)
    for reach in (0.0, 9.0):
        plan(space, (0.0, 0.0, 0.0), (1.0, 1.0), 1.0, 1.0, reach, np.zeros((1, 4)))


class DiscPilot:
    def __init__(
        self,
        briefing: Briefing,
        estimator: PoseEstimator,
        traffic: Traffic,
        rank: Rank,
        budget: Budget,
    ) -> None:
        robot, lab = briefing.robot, briefing.lab
        self._estimator, self._traffic, self._rank, self._budget = estimator, traffic, rank, budget
        self._dice, self._is_omni = np.random.default_rng(briefing.seed), robot.drive is Drive.OMNI
        self.radius = robot.radius or math.hypot(max(robot.extent[:2]), robot.extent[2])
        self._speed = self._estimator.max_speed * (1 if self._is_omni else 0.8)
        walls = OPEN_FLOOR if is_open(lab) else obstacle_distances(lab, robot)
        rim, (left, bottom, right, top) = self.radius + _LEAST, lab.bounds
        bounds = left + rim, bottom + rim, right - rim, top - rim
        self._space = Space(np.zeros((0, 7)), walls, bounds, rim)
        self._route = None
        if walls is not OPEN_FLOOR:
            self._route = {
                g: goal_distances(walls, g, rim, np.zeros((0, 2))) for g in briefing.goals
            }
        self.plan: Plan | None = None
        self._has_failed = False

    def is_done(self, now: float) -> bool:
        return self.plan is not None and now >= self.plan.trajectory[-1, 0]

    def trajectory(self, now: float) -> Array:
        return self.plan.trajectory if self.plan else np.array([(now, *self._estimator.pose[:2])])

    def revise(self, goal: Goal, now: float) -> None:
        """Keep the plan if it is still good; else make another; else wait."""
        here = complex(*self._estimator.pose[:2])
        discs = self._traffic.discs(here, self._rank, self.radius + _MARGIN)
        space, start = self._space._replace(discs=discs), (now, here.real, here.imag)
        if self.plan and abs(self.plan.place(now) - here) < _LATE:
            rest = [row for row in self.plan.trajectory.tolist() if row[0] > now]
            lenient = space._replace(
                discs=discs - np.array([0, 0, 0, 0, 0, 0, _MARGIN / 2]), radius=self.radius
            )
            if rest and all(is_free(lenient, *a, *b) for a, b in pairwise([start, *rest])):
                return
        target = self._target(goal, here)
        samples, reach = self._budget
        stride = _STRIDE if self._route is None else _STRIDE / 2
        dice = self._dice.random((samples, 4))
        found = plan(space, start, (target.real, target.imag), self._speed, stride, reach, dice)
        self._has_failed = found is None
        self.plan = None if found is None else Plan(self._rank, self.radius, found, now)

    def _target(self, goal: Goal, here: complex) -> complex:
        offset = complex(goal.x, goal.y) - here
        horizon = _HORIZON * self._dice.uniform(0.6, 1)  # varied, lest it always end in something
        if self._route is not None and abs(offset) > 1:
            return complex(*downhill(self._route[goal], here.real, here.imag, horizon / 2))
        if self._budget.reach == math.inf or abs(offset) <= horizon:
            return here + offset
        veer = self._dice.uniform(-0.5, 0.5) if self._has_failed else 0.0
        return here + cmath.rect(horizon, cmath.phase(offset) + veer)

    def move(self, now: float) -> Actions:
        """Each robot uses up less than half of any gap, so two never meet, plans or no plans."""
        estimator = self._estimator
        here, facing = complex(*estimator.pose[:2]), cmath.exp(1j * estimator.pose[2])
        lead = estimator.cycle_time if self._is_omni else 1.5
        wanted = (self.plan.place(now + lead) - here) / lead if self.plan else 0j
        reaction = 2.5 * estimator.cycle_time + estimator.drive.reaction
        limits = []
        for seen in self._traffic.seen.values():
            if 0 < abs(offset := seen.place - here) < seen.radius + self.radius + 3:
                gap = max(abs(offset) - seen.radius - self.radius - _LEAST, 0)
                limits.append((offset / abs(offset), gap / reaction))
        wanted /= max(abs(wanted) / estimator.max_speed, 1)
        for toward, most in limits:  # Slide along what is in the way,
            wanted -= toward * max((wanted * toward.conjugate()).real - most, 0)
        bearing = cmath.phase(wanted / facing)
        if not self._is_omni:
            wanted = facing * abs(wanted) * max(math.cos(bearing), 0) ** 3
        for toward, most in limits:  # and slow down for whatever that leaves.
            if (closing := (wanted * toward.conjugate()).real) > most + 1e-9:
                wanted *= most / closing
        own = wanted / facing
        if self._is_omni:
            return Actions(linear=own.real, lateral=own.imag, angular=0)
        return estimator.steer(own.real, clamp(2 * bearing, 0.9) if self.plan else 0)
