"""Numbers for a learner: what it sees, what it orders, and the agent that runs it.

The training environments use these too, so a trained policy runs over UDP unchanged.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import numpy.typing as npt

from simagents.chairs import INTELLWHEELS
from simprotocol import Actions, Briefing, Goal, InputError, Measures, Robot
from simprotocol.errors import quoted
from simprotocol.messages.actions import ordered_speeds
from simprotocol.messages.readings import LINE_POINTS

Observation = npt.NDArray[np.float32]

HORIZON = 10.0  # metres at which a distance reads 1


class Observer:
    """Makes one run's observations, from the `briefing` and Measures alone."""

    def __init__(self, briefing: Briefing) -> None:
        self._briefing, self._goals = briefing, list(briefing.goals)
        self._last_fix: tuple[int, float, float, float] | None = None

    def observe(self, measures: Measures) -> Observation:
        """Numbers from -1 to 1. The briefing alone decides how many."""
        numbers = self._course(measures)
        for sensor in SENSORS:
            numbers += sensor(self._briefing, measures)
        return np.array(numbers, np.float32).clip(-1, 1)

    def _course(self, measures: Measures) -> list[float]:
        """The goal's distance, the cosine and sine of its bearing, the speed and the turn rate."""
        gps = measures.gps
        heading = gps.heading if gps and gps.heading is not None else measures.compass
        if not gps or heading is None:
            return [0.0] * 5
        return self._goal(gps.x, gps.y, heading) + self._pace(measures.time, gps.x, gps.y, heading)

    def _goal(self, x: float, y: float, heading: float) -> list[float]:
        while self._goals:
            goal = self._goals[0]
            distance = math.hypot(goal.x - x, goal.y - y)
            if len(self._goals) == 1 or distance > margin_of(goal, self._briefing):
                bearing = math.atan2(goal.y - y, goal.x - x) - heading
                return [distance / HORIZON, math.cos(bearing), math.sin(bearing)]
            del self._goals[0]
        return [0.0] * 3

    def _pace(self, time: int, x: float, y: float, heading: float) -> list[float]:
        last, self._last_fix = self._last_fix, (time, x, y, heading)
        if not last or time <= last[0]:
            return [0.0, 0.0]
        span = (time - last[0]) * self._briefing.parameters.cycle_time
        advance = (x - last[1]) * math.cos(heading) + (y - last[2]) * math.sin(heading)
        turn = math.remainder(heading - last[3], math.tau)
        linear, _, angular = self._briefing.robot.top_speeds
        return [advance / span / linear, turn / span / angular]


def margin_of(goal: Goal, briefing: Briefing) -> float:
    """The next goal shows only well inside this one, lest noise skip one that was not reached."""
    doubt = 3 * briefing.parameters.gps_noise + 0.001
    return max(goal.radius - doubt, goal.radius / 2)


def _collision(briefing: Briefing, measures: Measures) -> list[float]:
    return [float(bool(measures.collision))]


def _cones(briefing: Briefing, measures: Measures) -> list[float]:
    return [
        reading.distance / min(cone.range or HORIZON, HORIZON)
        if (reading := measures.cones.get(cone.id))
        else 1.0
        for cone in briefing.robot.cones
    ]


def _beacons(briefing: Briefing, measures: Measures) -> list[float]:
    given = briefing.parameters
    bearings = [measures.beacons.get(n) for n in range(given.beacon_count if given.beacon else 0)]
    return [0.0 if b is None else part(b) for b in bearings for part in (math.cos, math.sin)]


def _line(briefing: Briefing, measures: Measures) -> list[float]:
    if not briefing.robot.line_sensor:
        return []
    return list(map(float, measures.line or (False,) * LINE_POINTS))


def _lasers(briefing: Briefing, measures: Measures) -> list[float]:
    return [
        reach / min(laser.max_range, HORIZON)
        for laser in briefing.robot.lasers
        for reach in measures.lasers.get(laser.id) or (HORIZON,) * laser.samples
    ]


def _floor_sensors(briefing: Briefing, measures: Measures) -> list[float]:
    robot = briefing.robot
    fields = [math.tanh(measures.magnetometers.get(each.id, 0) / 5) for each in robot.magnetometers]
    return fields + [
        edge.distance / each.range if (edge := measures.lane_edges.get(each.id)) else 1.0
        for each in robot.lane_edges
    ]


# A new kind of sensor is one more function, at the end. It gives as many numbers whether or not
# the reading has come, and none for a robot without that sensor, so trained policies still fit.
SENSORS = (_collision, _cones, _beacons, _line, _lasers, _floor_sensors)


def orders(action: npt.ArrayLike, robot: Robot) -> Actions:
    """The Actions for a learner's `action`, on the `robot` of its briefing.

    An action is a speed and a turn rate to the left, each from -1 to 1 of the robot's top.
    """
    try:
        forward, turn = np.asarray(action, float).tolist()
        is_sound = math.isfinite(forward) and math.isfinite(turn)
    except (TypeError, ValueError):
        is_sound = False
    if not is_sound:
        raise InputError(f"an action is two finite numbers, not {quoted(action)}")
    linear, angular = ordered_speeds(Actions(joy_forward=forward, joy_side=turn), robot)
    return Actions(linear=linear, angular=angular)


class Policy:
    """An agent made of `decide`, a function from an observation to an action.

    Those are as for `Observer.observe` and `orders`. `registration` is its body and sensors.
    """

    def __init__(
        self, decide: Callable[[Observation], Any], registration: Robot = INTELLWHEELS
    ) -> None:
        self._decide, self.registration = decide, registration

    def prepare(self, briefing: Briefing) -> None:
        """Start a run."""
        self._observer, self._robot = Observer(briefing), briefing.robot

    def act(self, measures: Measures) -> Actions:
        """The orders that `decide` gives for these readings."""
        return orders(self._decide(self._observer.observe(measures)), self._robot)
