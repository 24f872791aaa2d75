"""What all riders share: they look, decide, and act a reaction time later."""

import math
import random
from collections import deque
from copy import copy
from typing import Annotated

from pydantic import Field

from simagents.chairs import INTELLWHEELS
from simagents.navigation.sightings import SENSE_OF_ROOM
from simagents.perception.estimator import PoseEstimator
from simagents.perception.prediction import Place
from simagents.riders.eyes import ConeSight, Sighted
from simagents.riders.route import SEARCH, Aim, Route
from simprotocol import Actions, Briefing, Draw, InputError, Measures
from simprotocol.messages.actions import wheel_inputs
from simsupport.geometry import wrap
from simsupport.warmup import warm_up

Seconds = Annotated[float, Field(ge=0, le=10)]
Share = Annotated[float, Field(ge=0, le=1)]
Speed = Annotated[float, Field(gt=0, le=10)]

Speeds = tuple[float, float]  # ahead in m/s, and to the left in rad/s
STILL = 0.0, 0.0

GLANCE = 0.1  # seconds between two decisions
_PATIENCE = 3.0  # seconds of pushing without headway before backing off
_TICK = 1e-9
_STUCK = Draw(text="the rider sees no way on with 3 cm to spare on each side")


class Rider(Sighted):
    """A subclass is a device. It gives `decide`, and may add to `reset` and `deflect`.

    A rider knows their chair and their own delay, so they judge by where it would come to rest if
    they let go now. `jitter` is the deviation of the reaction time, as a share of it.
    """

    registration = INTELLWHEELS

    def __init__(self, reaction: float, jitter: float = 0.0) -> None:
        warm_up(SEARCH, SENSE_OF_ROOM)
        self._reaction, self._jitter = reaction, jitter

    def reset(self) -> None:
        """Put the device as it is at the start of a run."""

    def decide(self, aim: Aim, now: float) -> Speeds:
        """What the rider will make the device order."""
        raise NotImplementedError

    def deflect(self, speeds: Speeds, now: float) -> tuple[float, float]:
        """What the device sends in this cycle, as a joystick's forward and side."""
        top, reverse, turn = self._estimator.robot.top_speeds
        return speeds[0] / (top if speeds[0] > 0 else reverse or top), speeds[1] / turn

    def prepare(self, briefing: Briefing) -> None:
        if not (self.eyes or briefing.parameters.gps):
            raise InputError("outside a scenario a rider needs the GPS, which stands for its eyes")
        self._estimator, self._route = PoseEstimator(briefing), Route(briefing)
        self._sight = self.eyes or ConeSight(briefing)
        self._random = random.Random(briefing.seed)
        self._pending = deque[tuple[float, Speeds]]()  # decisions, and when each takes effect
        self._decided = self._held = STILL
        self._next_glance, self._pushed, self._pushed_from = 0.0, 0.0, self._estimator.pose
        self._was_stuck = False
        self.reset()

    def act(self, measures: Measures) -> Actions:
        estimator = self._estimator
        now = measures.time * estimator.cycle_time
        self._look(measures)
        self._watch_headway()
        if now + _TICK >= self._next_glance:
            self._next_glance = (math.floor((now + _TICK) / GLANCE) + 1) * GLANCE
            aim = self._route.aim(self._resting_pose(now), self._sight.things())
            speeds = self.decide(aim, now)
            if speeds != self._decided:
                delay = self._reaction * max(self._random.gauss(1, self._jitter), 0.0)
                self._pending.append((now + delay - estimator.cycle_time / 2, speeds))
                self._decided = speeds
        while self._pending and self._pending[0][0] <= now:
            self._held = self._pending.popleft()[1]
        forward, side = (max(-1.0, min(part, 1.0)) for part in self.deflect(self._held, now))
        return estimator.note(Actions(joy_forward=forward, joy_side=side, draw=self._remark()))

    def _look(self, measures: Measures) -> None:
        estimator, sight = self._estimator, self._sight
        estimator.update(measures)
        if isinstance(sight, ConeSight):
            sight.update(estimator.pose, measures)
            if self._route.is_stuck:
                sight.forget()
        else:
            estimator.pose = sight.pose()
        self._route.look(estimator.pose, measures.time)

    def _remark(self) -> tuple[Draw, ...] | None:
        """A verdict quotes it, and the viewer shows it. None leaves the last one standing."""
        was_stuck, self._was_stuck = self._was_stuck, self._route.is_stuck
        return None if was_stuck == self._was_stuck else (_STUCK,) * self._was_stuck

    def _resting_pose(self, now: float) -> Place:
        estimator, pending, held = self._estimator, self._pending.copy(), self._held
        pose, drive, dt = estimator.pose, copy(estimator.drive), estimator.cycle_time
        for cycle in range(round(self._reaction / dt)):
            while pending and pending[0][0] <= now + cycle * dt:
                held = pending.popleft()[1]
            pose = drive.step(pose, wheel_inputs(*held, estimator.robot))
        for _ in range(round(2 * drive.stopping_time / dt)):
            if drive.is_still:
                break
            pose = drive.step(pose, STILL)
        return pose

    def _watch_headway(self) -> None:
        """A wall, or an assistance, may hold the chair."""
        pose, before = self._estimator.pose, self._pushed_from
        turned = abs(wrap(pose[2] - before[2]))
        if math.dist(pose[:2], before[:2]) > 0.15 or turned > 0.3:
            self._pushed, self._pushed_from = 0.0, pose
        elif self._held != STILL:
            self._pushed += self._estimator.cycle_time
        if self._pushed > _PATIENCE:
            self._route.back_off(pose, 1.0 if self._held[0] < 0 else -1.0)
            self._pushed = 0.0
