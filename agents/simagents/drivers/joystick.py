"""A model of an unsteady hand on a joystick, to try shared control against."""

import math
import random
from dataclasses import replace

from simagents.chairs import INTELLWHEELS
from simagents.navigation.goals import Goals
from simagents.perception.estimator import PoseEstimator, clamp
from simagents.riders.eyes import Sighted
from simprotocol import Actions, Briefing, Measures

_MEMORY = 1.0  # seconds for which a slip of the hand lasts
_STUCK, _BACKING = 3.0, 2.0  # seconds until it pulls back, and for how long


class Joystick(Sighted):
    """Aims at each goal, blind to obstacles. `shake` is the deviation of its turn, in rad/s."""

    registration = INTELLWHEELS

    def __init__(self, shake: float = 0.6, speed: float = 0.4) -> None:
        self._shake, self._speed = shake, speed

    def prepare(self, briefing: Briefing) -> None:
        places = tuple(replace(goal, heading=None) for goal in briefing.goals)  # It only aims.
        self._estimator = PoseEstimator(briefing)
        self._goals = Goals(replace(briefing, goals=places), strictness=1.25)
        self._random, self._slip = random.Random(briefing.seed), 0.0
        self._headway = 0.0, self._estimator.pose[:2]

    def act(self, measures: Measures) -> Actions:
        estimator = self._estimator
        estimator.update(measures)
        if self.eyes:
            estimator.pose = self.eyes.pose()
        self._goals.update(estimator.pose, measures.time)
        if not (goal := self._goals.current):
            self._headway = measures.time * estimator.cycle_time, estimator.pose[:2]
            return estimator.note(Actions(linear=0, angular=0))
        ahead, left = estimator.relative(goal.x, goal.y)
        kept = math.exp(-estimator.cycle_time / _MEMORY)
        self._slip = kept * self._slip + self._random.gauss(0, self._shake * math.sqrt(1 - kept**2))
        aim = clamp(math.atan2(left, ahead), 0.8)
        now, (since, where) = measures.time * estimator.cycle_time, self._headway
        if math.dist(estimator.pose[:2], where) > 0.3 or now - since > _STUCK + _BACKING:
            self._headway = since, where = now, estimator.pose[:2]
        linear = self._speed if now - since < _STUCK else -self._speed / 2
        return estimator.note(Actions(linear=linear, angular=aim + self._slip))
