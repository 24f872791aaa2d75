"""Where shared control takes the chair to be, and how sure it is of that."""

import math
from collections import deque

from simagents.perception.estimator import PoseEstimator
from simagents.perception.prediction import Place
from simprotocol import Briefing, Gps, Measures
from simsupport.geometry import Outline, reach_of, wrap

# All of these are assumed.
_DRIFT = 0.03  # metres of error for each metre that is driven without a fix
_KICKS = 0.25  # the share of the casters' kicks that may come before the fixes show it
_SMOOTHING = 0.3  # of the fixes' surprises
_COMPASS_STEP = math.radians(0.4)  # the deviation of a heading that is rounded to a degree


class Location:
    """`doubt` is how far the chair's outline may be from where it is thought to be, in metres.

    It remembers `cycles` of the past, for readings that come late.
    """

    def __init__(self, briefing: Briefing, cycles: int) -> None:
        robot, given = briefing.robot, briefing.parameters
        self.estimator, self._lever = PoseEstimator(briefing), reach_of(Outline.of(robot))
        x, y, heading = self.estimator.pose
        self.estimator.pose = float(x), float(y), float(heading)  # Other types would compile anew.
        # This is twice the deviation that is left once the fixes are smoothed.
        self._noise = 0.75 * (given.gps_noise + given.gps_heading_noise * self._lever)
        self._kicks = _KICKS * self._lever * sum(each.kick for each in robot.casters if each.trail)
        self._compass_gain = 0.7 / (1 + (given.compass_noise / _COMPASS_STEP) ** 2)
        if given.compass_latency:
            self._compass_gain = 0.0
        self._fix: Gps | None = None
        self._compass: float | None = None
        self._drift, self._shift, self._twist = 0.0, 0j, 0.0
        self.doubt = self._noise + self._kicks
        # Both have the newest first.
        self.poses = deque[Place]([self.estimator.pose] * (cycles + 1), cycles + 1)
        self.odometers = deque([0.0] * (cycles + 1), cycles + 1)

    def update(self, measures: Measures) -> None:
        """A fix or a compass that does not change is no news, and may be frozen."""
        estimator, fix, compass = self.estimator, measures.gps, measures.compass
        is_fix = fix is not None and fix.heading is not None and fix != self._fix
        self._fix = fix or self._fix
        estimator.update(
            measures if is_fix else Measures(measures.time, collision=measures.collision)
        )
        if compass is not None and compass != self._compass:  # It is sooner than the GPS.
            x, y, heading = estimator.pose
            estimator.pose = x, y, heading + self._compass_gain * wrap(compass - heading)
        self._compass = compass

        travel = estimator.linear * estimator.cycle_time
        if is_fix:
            dx, dy, turn = estimator.surprise
            self._shift += _SMOOTHING * (complex(dx, dy) - self._shift)
            self._twist += _SMOOTHING * (turn - self._twist)
            self._drift *= 1 - _SMOOTHING
        else:
            swing = estimator.angular * estimator.cycle_time * self._lever
            self._drift += _DRIFT * math.hypot(travel, swing)
        # Fixes that keep lying to one side show that the chair does not move as it is said to.
        bias = abs(self._shift) / 2 + abs(self._twist) * self._lever
        self.doubt = max(self._noise, bias + self._noise / 2) + self._kicks + self._drift
        self.poses.appendleft(estimator.pose)
        self.odometers.appendleft(self.odometers[0] + travel)
