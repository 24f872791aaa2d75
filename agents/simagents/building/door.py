"""Automatic doors: hinged, sliding and revolving."""

import math
from dataclasses import replace
from typing import Literal

from simagents.perception.estimator import PoseEstimator, clamp
from simprotocol import Actions, BodyType, Briefing, Cone, Heard, Measures, Robot
from simprotocol.binding.values import parse_number
from simsupport.geometry import wrap

Kind = Literal["hinged", "sliding", "revolving"]

_TURN_RATE = 1.2
_SLIDE_RATE = 0.8
_EARSHOT = 3.0  # for a request that says where its speaker is
_ARRIVED = 0.005


class Door:
    """Closed, the leaf lies along its heading: from its hinge, or about its middle."""

    def __init__(
        self,
        kind: Kind = "hinged",
        length: float = 1.0,
        opens_on: Literal["approach", "message", "both"] = "both",
        reach: float = 2.0,
        delay: float = 2.0,
        retry: float = 1.0,
    ) -> None:
        self._kind, self._opens_on, self._delay, self._retry = kind, opens_on, delay, retry
        com = 0.99 if kind == "hinged" else 0.5
        cones = [
            Cone(id, (com - 0.5) * length, 0, side * math.pi / 2, math.radians(179), reach)
            for id, side in enumerate((1, -1))
        ]
        leaf = Robot("door", 0, BodyType.DOOR, length, 0.1, com=com, cones=tuple(cones))
        self.registration = replace(leaf, max_speed=1, curve=0, timeout=0.5)

    def prepare(self, briefing: Briefing) -> None:
        self._estimator, self._robot = PoseEstimator(briefing), briefing.robot
        self._closed = self._estimator.pose
        self._shut = self._target = 0.0  # in metres or radians from the first pose
        self._wanted_until = self._paused_until = -math.inf

    def act(self, measures: Measures) -> Actions:
        estimator = self._estimator
        estimator.update(measures)
        now = measures.time * estimator.cycle_time
        if measures.collision and now >= self._paused_until:
            self._paused_until = now + self._retry
        if side := self._side_of_caller(measures):
            self._wanted_until = now + self._delay
            if self._target == self._shut:
                self._open(side)
        elif now > self._wanted_until and self._target != self._shut:
            if self._kind == "revolving":  # It goes on round, and looks the same half a turn on.
                self._shut += 2 * (self._target - self._shut)
            self._target = self._shut
        return estimator.note(Actions(0, 0) if now < self._paused_until else self._move())

    def _open(self, side: float) -> None:
        if self._kind == "sliding":
            self._target = sum(self._robot.extent[:2])
        elif abs(swung := wrap(self._estimator.pose[2] - self._closed[2] - self._shut)) > 0.1:
            self._target = self._shut + math.copysign(math.pi / 2, swung)  # Back the way it came.
        else:
            self._target = self._shut - side * math.pi / 2  # Away from the caller.

    def _move(self) -> Actions:
        estimator, (x, y, heading) = self._estimator, self._closed
        gain = 0.4 / estimator.cycle_time
        if self._kind != "sliding":
            error = wrap(heading + self._target - estimator.pose[2])
            rate = clamp(gain * error, _TURN_RATE) if abs(error) > _ARRIVED else 0
            return Actions(linear=0, angular=rate)
        ahead, left = estimator.relative(
            x + self._target * math.cos(heading), y + self._target * math.sin(heading)
        )
        if abs(ahead) < _ARRIVED:
            return Actions(0, 0)
        # Noisy motors would take the leaf off its rail.
        askew = wrap(heading - estimator.pose[2]) + clamp(left, 0.02) * math.copysign(1, ahead)
        return Actions(linear=clamp(gain * ahead, _SLIDE_RATE), angular=gain * askew)

    def _side_of_caller(self, measures: Measures) -> float:
        """1 for the leaf's left, -1 for its right, 0 if nobody wants to pass."""
        seen = [
            (reading.distance, math.copysign(1, cone.angle or 0))
            for cone in self._robot.cones
            if (reading := measures.cones.get(cone.id))
            and reading.distance < (cone.range or 0) - 0.001
        ]
        is_open = self._target != self._shut
        if seen and (self._opens_on != "message" or is_open):  # No door closes on someone.
            return min(seen)[1]
        if self._opens_on != "approach":
            for message in measures.messages:
                if side := self._side_of_speaker(message):
                    return min(seen)[1] if seen else side
        return 0

    def _side_of_speaker(self, message: Heard) -> float:
        """For `open`, `open NAME` and `open X Y`."""
        verb, _, rest = message.text.strip().lower().partition(" ")
        if verb != "open":
            return 0
        if rest.strip() in ("", self._robot.name.lower()):
            return 1
        try:
            x, y = map(parse_number, rest.split())
        except ValueError:
            return 0
        ahead, left = self._estimator.relative(x, y)
        return math.copysign(1, left) if math.hypot(ahead, left) < _EARSHOT else 0
