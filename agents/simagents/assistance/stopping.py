"""The command nearest to the rider's after which the chair can still stop clear of everything."""

import math
from typing import NamedTuple

import numpy as np

from simagents.assistance.hazards import GUESS, SENSED, STEP
from simagents.perception.edges import INSET, PAD, SOURCE, X0, X1, Y0, Y1
from simagents.perception.prediction import Place
from simsupport import drive
from simsupport.geometry import Outline, Shape, gap_to_point, gap_to_segment, placed
from simsupport.jit import Array, helper, kernel

# A limit is an edge's row with this for its SOURCE: the gap that the chair has to it now.
GAP = SOURCE

_STEP = 0.1  # seconds between the poses that are checked
_INCHING = 0.05  # metres within which it must stop, to go on beside what is inside the margin
_STEERED = 0.25  # m/s, below which less turn is added
_SHIFT = 0.07  # m/s, forward or back, that may make room for a turn on the spot
_AT_REST = 0.005  # m/s
_PERSONS_WAY = 0.8  # Someone who is farther to the side than this cannot step into the way in time.
_TURN_WEIGHT = 0.3  # the metres a second that a change of a radian a second is as bad as
_SUNK = 0.06  # A face that is guessed to lie deeper than this in the body is not there.
# What is tried in place of a command: shares of its speed, and of its turn with a turn added.
_SHARES = np.array([1.0, 0.8, 0.6, 0.4, 0.25, 0.12, 0.0])
_TURNS = np.array(
    [(1, 0), (0.5, 0), (0, 0), (0, 0.1), (0, -0.1), (0, 0.25), (0, -0.25), (0, 0.5), (0, -0.5)]
)
_COMMANDS = (len(_SHARES) + 1) * (len(_TURNS) + 1)  # The last are turns with a shift.

_follow = helper(drive.follow)

Limits = tuple[float, float, float]


class Brakes(NamedTuple):
    """A drive as it is planned with. A command is taken to last for `hold` seconds.

    After each metre, the chair may be `veer` metres off its course.
    """

    linear: Limits
    angular: Limits
    lag: float
    hold: float
    veer: float


class Motion(NamedTuple):
    x: float
    y: float
    heading: float
    linear_ramp: float
    linear: float
    angular_ramp: float
    angular: float


@helper(inline=False)
def _driven(motion: Motion, linear: float, angular: float, span: float, brakes: Brakes) -> Motion:
    ramp, speed, way = _follow(
        motion.linear_ramp, motion.linear, linear, span, brakes.linear, brakes.lag
    )
    turn_ramp, rate, turn = _follow(
        motion.angular_ramp, motion.angular, angular, span, brakes.angular, brakes.lag
    )
    middle = motion.heading + turn / 2
    x, y = motion.x + way * math.cos(middle), motion.y + way * math.sin(middle)
    return Motion(x, y, motion.heading + turn, ramp, speed, turn_ramp, rate)


@helper(inline=False)
def gap_to_edge(shape: Shape, rows: Array, at: int, limit: float) -> float:
    """Gives the gap to an edge and its pad, or more than `limit` if it is plainly more."""
    x, y, back = rows[at, X0], rows[at, Y0], rows[at, INSET] / 2
    cos, sin, length = shape.cos, shape.sin, shape.half_length - back
    part = Shape(
        shape.x - back * cos, shape.y - back * sin, cos, sin, length, shape.half_width, shape.radius
    )
    pad = rows[at, PAD]
    return float(gap_to_segment(part, x, y, rows[at, X1], rows[at, Y1], limit + pad)[0] - pad)


@helper(inline=False)
def room_among(
    limits: Array, count: int, shape: Shape, margin: float, most: float, gain: float
) -> float:
    """Gives the least gap, up to `most`. It is -1 if the body is too near to something.

    That is nearer than the margin, and not `gain` farther than it is now. So being close to one
    thing is no excuse for nearing another.
    """
    room = most
    for at in range(count):
        x, y = limits[at, X0], limits[at, Y0]
        if x == limits[at, X1] and y == limits[at, Y1] and not limits[at, INSET]:
            gap = gap_to_point(shape, x, y) - limits[at, PAD]
        else:
            gap = gap_to_edge(shape, limits, at, max(room, margin))
        if gap < min(margin, limits[at, GAP] + gain - 1e-9):
            return -1.0
        room = min(room, max(gap, 0.0))
    return room


@kernel
def find_limits(
    edges: Array, outline: Outline, pose: Place, reach: float, gear: float, limits: Array
) -> tuple[int, int, float, float]:
    """Fills in the limits that are within reach of the outline.

    Returns their count, that without the guesses (which come last), and the gaps to the nearest
    step and to what may be a person in the way.
    """
    shape, count, step, person = placed(outline, pose[0], pose[1], pose[2]), 0, math.inf, math.inf
    sure = 0
    for at in range(len(edges)):
        gap, source = gap_to_edge(shape, edges, at, math.inf), edges[at, SOURCE]
        if source == STEP:
            step = min(step, gap)
            continue
        if source >= SENSED and gap + edges[at, PAD] < (0.0 if source == SENSED else -_SUNK):
            continue  # Nothing can be where the body is.
        if source == SENSED:
            dx, dy = edges[at, X0] - shape.x, edges[at, Y0] - shape.y
            is_behind = gear * (dx * shape.cos + dy * shape.sin) < -shape.half_length - shape.radius
            aside = abs(dy * shape.cos - dx * shape.sin) - shape.half_width - shape.radius
            if aside < _PERSONS_WAY and not is_behind:
                person = min(person, gap)
        if gap < reach:
            for column in range(SOURCE):
                limits[count, column] = edges[at, column]
            limits[count, GAP] = gap
            count += 1
            sure = sure if source == GUESS else count
    return count, sure, step, person


@helper(inline=False)
def _can_stop(
    limits: Array,
    count: int,
    outline: Outline,
    motion: Motion,
    brakes: Brakes,
    linear: float,
    angular: float,
    margins: tuple[float, float],
) -> bool:
    (beside, ahead), time, way = margins, 0.0, 0.0
    lever = abs(outline.ahead) + outline.half_length
    while time < 60:
        span, share = (
            (min(_STEP, brakes.hold - time), 1.0) if time < brakes.hold - 1e-9 else (_STEP, 0.0)
        )
        motion = _driven(motion, share * linear, share * angular, span, brakes)
        time, way = time + span, way + (abs(motion.linear) + lever * abs(motion.angular)) * span
        shape, margin = (
            placed(outline, motion.x, motion.y, motion.heading),
            beside + brakes.veer * way,
        )
        if (
            room_among(limits, count, shape, margin, 0.0, brakes.veer * max(way - _INCHING, 0.0))
            < 0
        ):
            return False
        if not share and abs(motion.linear) + abs(motion.angular) < _AT_REST:
            break
    if (
        abs(linear) > abs(angular) * outline.half_width
    ):  # The wider margin is kept in the direction of travel.
        further = math.copysign(max(ahead - beside, 0.0), linear)
        x, y = motion.x + further * shape.cos, motion.y + further * shape.sin
        shape = placed(outline, x, y, motion.heading)
        return room_among(limits, count, shape, beside, 0.0, 0.0) >= 0
    return True


@helper(inline=False)
def _amended(linear: float, angular: float, kind: int, may_steer: bool) -> tuple[float, float]:
    """Gives one of the commands that are tried in place of the rider's, which is the first."""
    speeds, turns = divmod(kind, len(_TURNS) + 1)
    if speeds < len(_SHARES):
        speed = _SHARES[speeds] * linear
        if not turns:
            return speed, _SHARES[speeds] * angular
        added = _TURNS[turns - 1, 1] * min(abs(speed) / _STEERED, 1.0) if may_steer else 0.0
        return speed, _TURNS[turns - 1, 0] * angular + added
    speed, rate = _SHIFT if turns % 2 else -_SHIFT, angular / (1 + turns // 2)
    if may_steer and abs(linear - speed) < 1.5 * _SHIFT and abs(rate) > _SHIFT:
        return speed, rate
    return 0.0, 0.0


@kernel
def nearest_safe(
    limits: Array,
    count: int,
    outline: Outline,
    motion: Motion,
    pending: Array,
    brakes: Brakes,
    linear: float,
    angular: float,
    margins: tuple[float, float],
    may_steer: bool,
) -> tuple[float, float]:
    """Gives the speed and the turn rate, which are 0 if nothing else is safe.

    `pending` has the commands that are yet to take effect, each with its seconds.
    """
    for command in pending:
        motion = _driven(motion, command[0], command[1], command[2], brakes)
    best, least = (0.0, 0.0), linear**2 + (_TURN_WEIGHT * angular) ** 2
    for kind in range(_COMMANDS):
        speed, rate = _amended(linear, angular, kind, may_steer)
        cost = (speed - linear) ** 2 + (_TURN_WEIGHT * (rate - angular)) ** 2
        if cost < least and _can_stop(limits, count, outline, motion, brakes, speed, rate, margins):
            best, least = (speed, rate), cost
    return best
