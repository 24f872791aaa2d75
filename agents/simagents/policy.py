"""Runs a trained policy as an agent.

The training environments observe and act by this code too, so the policy sees what it saw there.
"""

import math
from collections.abc import Callable, Iterator
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np
import numpy.typing as npt

from simagents.chairs import INTELLWHEELS
from simprotocol import Actions, Briefing, Goal, InputError, Measures, Robot
from simprotocol.errors import quoted
from simprotocol.messages.actions import Drivetrain, drivetrain_of, joystick_speeds
from simprotocol.messages.readings import LINE_POINTS
from simprotocol.messages.sensors import period_of
from simsupport.geometry import wrap
from simsupport.jit import Record, Records, helper

__all__ = ["Observer", "Policy", "orders"]

# Each helper here runs as plain Python for an Observer, and compiled for many worlds. Both must
# give the same bits, which rules out `math.hypot` and `round(x, n)`: numba rounds them otherwise.

Observation = npt.NDArray[np.float32]

HORIZON = 10.0  # metres at which a distance reads 1

RATIO, COS, SIN, TANH = range(4)  # what is made of a reading
AS_IN_PYTHON, MILLIMETRES, DEGREES = range(3)  # its unit on the wire

_COURSE = 5  # how many numbers of an observation tell of the goal and the pace


class Feature(NamedTuple):
    """Some numbers of one reading, and how they enter an observation."""

    field: str  # of Measures
    id: int | None = None  # the sensor's, if a robot can have several
    first: int = 0  # which numbers, if the reading has several
    length: int = 1
    wire_unit: int = AS_IN_PYTHON
    form: int = RATIO
    scale: float = 1.0  # The numbers are first divided by this.
    blank: float = 0.0  # what stands for them without a reading
    period: int = 1  # A reading holds for so many cycles.


# The course is made from these four numbers, which come first among the readings.
POSE = (
    Feature("gps", length=2),
    Feature("gps", first=2, wire_unit=DEGREES),
    Feature("compass", wire_unit=DEGREES),
)
_POSE_LENGTH = sum(feature.length for feature in POSE)


def features_of(briefing: Briefing) -> Iterator[Feature]:
    """What follows the course. Add a new kind of sensor last, so that trained policies fit."""
    robot, parameters = briefing.robot, briefing.parameters
    yield Feature("collision")
    for cone in robot.cones:
        scale = min(cone.range or HORIZON, HORIZON)
        yield Feature("cones", cone.id, first=1, scale=scale)  # A silent one shows no room.
    for id in range(parameters.beacon_count if parameters.beacon else 0):
        yield Feature("beacons", id, wire_unit=DEGREES, form=COS)
        yield Feature("beacons", id, wire_unit=DEGREES, form=SIN)
    if robot.line_sensor:
        yield Feature("line", length=LINE_POINTS)
    for laser in robot.lasers:
        scale, period = min(laser.max_range, HORIZON), period_of(laser.rate, parameters.cycle_time)
        yield Feature(
            "lasers",
            laser.id,
            length=laser.samples,
            wire_unit=MILLIMETRES,
            scale=scale,
            period=period,
        )
    for magnetometer in robot.magnetometers:
        yield Feature("magnetometers", magnetometer.id, form=TANH, scale=5.0)
    for edge in robot.lane_edges:
        yield Feature("lane_edges", edge.id, scale=edge.range, blank=1.0)


class Waypoint(NamedTuple):
    x: float
    y: float
    margin: float  # the distance at which the next one is shown


class ObservationSpec(NamedTuple):
    """What a briefing says of all its observations. For a kernel, the lists become records."""

    features: Records
    waypoints: Records
    drivetrain: Drivetrain
    cycle_time: float

    @property
    def size(self) -> int:
        return _COURSE + sum(feature.length for feature in self.features)


def spec_of(briefing: Briefing) -> ObservationSpec:
    waypoints = [Waypoint(goal.x, goal.y, _margin(goal, briefing)) for goal in briefing.goals]
    drivetrain, cycle_time = drivetrain_of(briefing.robot), briefing.parameters.cycle_time
    return ObservationSpec(list(features_of(briefing)), waypoints, drivetrain, cycle_time)


def _margin(goal: Goal, briefing: Briefing) -> float:
    """The next goal shows only well inside this one, lest noise skip one that was not reached."""
    doubt = 3 * briefing.parameters.gps_noise + 0.001
    return max(goal.radius - doubt, goal.radius / 2)


# What one observation leaves for the next: the waypoint that is shown, and the last GPS fix.
MEMORY = np.dtype(
    [
        *((name, int) for name in ("waypoint", "fix_time")),
        *((name, float) for name in ("fix_x", "fix_y", "fix_heading")),
        ("has_fix", bool),
    ],
    align=True,
)


def blank_record(dtype: np.dtype[Any]) -> Record:
    """Stands in for a record of zeros, whose fields plain Python would be slow to reach."""
    return SimpleNamespace(**dict(zip(dtype.names or (), np.zeros((), dtype).item(), strict=True)))


@helper
def observe(spec: ObservationSpec, memory: Record, time: int, readings: Any, seen: Any) -> None:
    """Updates `seen`. `readings` has the numbers of POSE and of the features, or NaN for each."""
    for index in range(_COURSE):
        seen[index] = 0.0
    x, y, heading = readings[0], readings[1], readings[2]
    if math.isnan(heading):
        heading = readings[3]
    if not (math.isnan(x) or math.isnan(heading)):
        _see_goal(spec.waypoints, memory, x, y, heading, seen)
        _see_pace(spec, memory, time, x, y, heading, seen)
    source, target = _POSE_LENGTH, _COURSE
    for feature in spec.features:
        form, scale, blank = feature.form, feature.scale, feature.blank
        if time % feature.period == 0 or not math.isnan(readings[source]):
            for index in range(feature.length):
                seen[target + index] = _scaled(readings[source + index], form, scale, blank)
        source += feature.length
        target += feature.length


@helper
def _see_goal(
    waypoints: Records, memory: Record, x: float, y: float, heading: float, seen: Any
) -> None:
    """The first three numbers are its distance, and the cosine and sine of its bearing."""
    while memory.waypoint < len(waypoints):
        waypoint = waypoints[memory.waypoint]
        dx, dy = waypoint.x - x, waypoint.y - y
        distance = math.sqrt(dx * dx + dy * dy)
        if memory.waypoint == len(waypoints) - 1 or distance > waypoint.margin:
            bearing = math.atan2(dy, dx) - heading
            seen[0] = _clipped(distance / HORIZON)
            seen[1], seen[2] = math.cos(bearing), math.sin(bearing)
            return
        memory.waypoint += 1


@helper
def _see_pace(
    spec: ObservationSpec, memory: Record, time: int, x: float, y: float, heading: float, seen: Any
) -> None:
    """The next two are the speed and the turn rate since the last fix, in an action's units."""
    if memory.has_fix and time > memory.fix_time:
        span = (time - memory.fix_time) * spec.cycle_time
        advance = (x - memory.fix_x) * math.cos(heading) + (y - memory.fix_y) * math.sin(heading)
        seen[3] = _clipped(advance / span / spec.drivetrain.max_speed)
        seen[4] = _clipped(wrap(heading - memory.fix_heading) / span / spec.drivetrain.max_turn)
    memory.has_fix, memory.fix_time = True, time
    memory.fix_x, memory.fix_y, memory.fix_heading = x, y, heading


@helper
def _scaled(reading: float, form: int, scale: float, blank: float) -> float:
    if math.isnan(reading):
        return blank
    ratio = reading / scale
    if form == RATIO:
        return _clipped(ratio)
    if form == TANH:
        return math.tanh(ratio)
    return math.cos(ratio) if form == COS else math.sin(ratio)


@helper
def _clipped(value: float) -> float:
    return 1.0 if value > 1 else -1.0 if value < -1 else value


class Observer:
    """Makes one run's observations, from the `briefing` and Measures alone."""

    def __init__(self, briefing: Briefing) -> None:
        self._spec, self._memory = spec_of(briefing), blank_record(MEMORY)
        self._sources, self._seen = (*POSE, *self._spec.features), [0.0] * self._spec.size

    def observe(self, measures: Measures) -> Observation:
        """Numbers from -1 to 1. The briefing alone decides how many."""
        readings = _readings(measures, self._sources)
        observe(self._spec, self._memory, measures.time, readings, self._seen)
        return np.array(self._seen, np.float32)


def _readings(measures: Measures, features: tuple[Feature, ...]) -> list[float]:
    numbers: list[float | None] = []
    for feature in features:
        reading = getattr(measures, feature.field)
        if feature.id is not None:
            reading = reading.get(feature.id)
        if feature.length == 1:
            numbers.append(reading[feature.first] if isinstance(reading, tuple) else reading)
        elif reading is None:
            numbers += [None] * feature.length
        else:
            numbers += reading[feature.first : feature.first + feature.length]
    return [math.nan if number is None else number for number in numbers]


_joystick_speeds = helper(joystick_speeds)


@helper
def speeds_for(forward: float, turn: float, drivetrain: Drivetrain) -> tuple[float, float]:
    """The speed and the turn rate that an action stands for, as Actions hold them."""
    linear, angular = _joystick_speeds(forward, turn, drivetrain)
    return linear, rounded_angle(angular)


@helper
def rounded_angle(angle: float) -> float:
    """It has a whole number of millionths of a degree, so a message leaves it as it is."""
    return math.radians(round(math.degrees(angle) * 1e6) / 1e6)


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
    linear, angular = speeds_for(forward, turn, drivetrain_of(robot))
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
