"""One robot of a fleet: it listens, has its pilot plan and drive, and announces the plan."""

import cmath
import math
from dataclasses import replace
from typing import Literal

from simagents.chairs import OKADA
from simagents.fleet.chair import ChairPilot, rehearse_chair
from simagents.fleet.disc import DiscPilot, rehearse_disc
from simagents.fleet.roadmap import Budget
from simagents.fleet.traffic import Traffic, announcement
from simagents.navigation.goals import Goals
from simagents.perception.estimator import PoseEstimator
from simprotocol import Actions, Briefing, Drive, InputError, Measures, Send
from simsupport.warmup import warm_up

_CONNECT = 4.0  # the first rule's l
_ANNOUNCE_EVERY = 2.0
_CHECK_EVERY = 1.0


class Fleet:
    """Plans alone, around all that it sees and the plans of those with a higher priority.

    Among equals the lower Id goes first. `samples` is the budget of one plan.
    """

    registration = OKADA

    def __init__(self, rule: Literal[1, 2] = 2, priority: float = 0.0, samples: int = 300) -> None:
        warm_up((rehearse_chair,), (rehearse_disc,))
        self._priority = priority
        self._budget = Budget(min(max(samples, 1), 5000), _CONNECT if rule == 1 else math.inf)

    def prepare(self, briefing: Briefing) -> None:
        robot = briefing.robot
        if not (robot.detector and briefing.parameters.gps):
            raise InputError("a fleet's robot needs a detector and the GPS")
        self._estimator = PoseEstimator(briefing)
        self._traffic = Traffic(briefing.parameters.cycle_time)
        self._goals = Goals(briefing, strictness=1.2)
        self._is_omni, rank = robot.drive is Drive.OMNI, (self._priority, -robot.id)
        pilot = DiscPilot if robot.radius or self._is_omni else ChairPilot
        self._pilot = pilot(briefing, self._estimator, self._traffic, rank, self._budget)
        self._checked_at = self._announced_at = -math.inf
        self._neighbours: set[int] = set()

    def act(self, measures: Measures) -> Actions:
        estimator, pilot = self._estimator, self._pilot
        now = measures.time * estimator.cycle_time
        estimator.update(measures)
        if self._is_omni and measures.gps:  # The estimator's model knows nothing of sliding.
            estimator.pose = measures.gps.x, measures.gps.y, estimator.pose[2]
        if measures.detected is None:  # A silent detector says nothing of who is near.
            return estimator.note(Actions(0, 0))
        here, facing = complex(*estimator.pose[:2]), cmath.exp(1j * estimator.pose[2])
        has_news = self._traffic.update(measures, here, facing)
        if self._goals.update(estimator.pose, measures.time):
            pilot.plan = None
        before = pilot.plan
        is_due = now - self._checked_at >= _CHECK_EVERY
        if (goal := self._goals.current) and (
            pilot.is_done(now) or (has_news and before) or is_due
        ):
            self._checked_at = now
            pilot.revise(goal, now)

        actions = pilot.move(now)
        neighbours, known = set(measures.neighbours or ()), self._neighbours
        self._neighbours = neighbours
        is_due = now - self._announced_at >= _ANNOUNCE_EVERY
        if neighbours and (pilot.plan is not before or neighbours - known or is_due):
            self._announced_at = now
            standoff = pilot.standoff() if goal and isinstance(pilot, ChairPilot) else ()
            text = announcement(self._priority, pilot.radius, pilot.trajectory(now), *standoff)
            return replace(actions, send=(Send(text),))
        return actions
