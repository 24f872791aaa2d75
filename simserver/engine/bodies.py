"""The state of all bodies: one row each in a structured array."""

import math
from itertools import pairwise
from typing import Any

import numpy as np
import shapely

from simprotocol import BodyType, Kind, Lamp, Pose, Robot, RobotState, Seer
from simprotocol.messages.body import MAX_CASTERS
from simprotocol.messages.chassis import MAX_BLOCKS
from simsupport.geometry import Shape, wrap
from simsupport.jit import Array, Record, helper
from simsupport.stance import Stance, reach_of, stance_of

TYPES = (BodyType.SIMULATED, BodyType.REAL, BodyType.DOOR, BodyType.FIXED)
SIMULATED, REAL, DOOR, FIXED = range(4)

LAMPS = tuple(Lamp)
WALL = 0  # as what a body has hit; else the other's Id

STATES = (RobotState.RUNNING, RobotState.RETURNING, RobotState.FINISHED, RobotState.REMOVED)
RUNNING, RETURNING, FINISHED, REMOVED = range(4)

NO_SEQ = -1
PAST_ORDERS = 16  # that a controller remembers for its delay

MISHAPS = (None, "tip", "fall")
TIPPED, FELL = 1, 2

# The columns of `boxes`, which are the body's shape in height.
BOX_AHEAD, BOX_LENGTH, BOX_WIDTH, BOX_TOP = range(4)  # The middle two are halves.
# Those of `wheels`: its place, and its shares in the body's height and in its two gradients;
WHEEL_X, WHEEL_Y, SHARE, SHARE_AHEAD, SHARE_LEFT = range(5)
# one side of the wheels' hull, by its outward normal and its distance from the axle;
OUT_X, OUT_Y, LIMIT = range(5, 8)
# and the wheel's height now, with the height and gradient of the last floor that it stood on.
BEARING, FOOTING, GRADIENT = range(8, 11)

_FIELDS = {
    "f8": [
        *("x", "y", "heading", "cos", "sin"),  # the middle of the axle
        *("ahead", "half_length", "half_width", "radius"),  # the shape, centred `ahead` of that
        "top",
        "reach",  # from the axle to the farthest point
        *("max_speed", "curve", "timeout", "track"),
        *("left_in", "right_in", "left_out", "right_out"),  # motors, as parts of full power
        *("side_in", "side_out"),  # an omnidirectional body's, to the left
        *("advance", "slide", "turn"),  # this cycle's move
        *("from_x", "from_y", "from_heading"),  # where that began,
        *("tried_x", "tried_y", "tried_turn"),  # and what it would have added had it been free
        *("left_rolled", "right_rolled"),
        *("pushed_x", "pushed_y", "pushed_heading"),  # a Real body's last word
        *("pushed_linear", "pushed_angular"),
    ],
    "u8": ["stream"],
    "i8": [
        *("id", "hit", "collisions", "seq"),
        *("silent", "pose_age"),  # cycles since its last command, and since its last pose
    ],
    "i1": ["type", "state", "shown_state", "lamp", "unseen", "caster_count", "mishap"],
    "?": [
        *("collision", "was_colliding", "overlapping", "blamed", "stale", "has_pose"),
        *("is_person", "is_tagged", "is_beacon", "has_controller"),
        # On relief is a body that has a chassis, or whose lab has floors, sills or tops.
        *("on_relief", "has_chassis", "met_wall", "may_turn", "is_touching", "is_struck"),
    ],
    # What only some bodies use comes last, so that the others' fields stay close together.
    "int64": ["shown_seq", "followed"],  # The second counts cycles since a Real body's first pose.
    "float64": [
        "shown_age",  # in seconds, of the pose that this cycle's readings are for
        *("acceleration", "slowing", "braking", "turn_acceleration", "turn_braking"),
        *("lag", "delay"),
        *("linear_ramp", "angular_ramp", "linear", "angular"),  # before the lag, and after it
    ],
    f"({PAST_ORDERS},)f8": ["past_linear", "past_angular"],
    f"({MAX_CASTERS},)f8": ["caster_x", "caster_y", "caster_trail", "caster_kick", "caster_angle"],
    "double": [
        *("z", "pitch", "roll"),  # of the axle's middle; nose up and left side up are positive
        *("along_x", "along_y", "tilt"),  # its plane's gradients; its greatest tilt in this cycle
        *("climb", "sill", "drop", "max_slope", "droop", "glance", "mass_ahead", "mass_height"),
        *("left_driven", "right_driven", "last_linear"),
        *("met_x", "met_y", "met_ahead", "met_left", "met_speed"),  # this cycle's touch of a wall
        *("mishap_x", "mishap_y", "mishap_z"),  # where a wheel fell from, or the side it tipped to
    ],
    "int8": ["box_count", "wheel_count"],
    f"({MAX_BLOCKS + 1},4)f8": ["boxes"],
    f"({MAX_CASTERS + 2},11)f8": ["wheels"],
}
BODY = np.dtype([(name, kind) for kind, names in _FIELDS.items() for name in names], align=True)


def new_body(robot: Robot, pose: Pose, stream: int, has_relief: bool = False) -> Array:
    """The row of a completed registration, at rest."""
    front, rear, side = robot.extent
    heading = math.remainder(pose.heading, math.tau)
    fields: dict[str, Any] = {
        "id": robot.id,
        "type": TYPES.index(robot.type),
        "stream": stream,
        "seq": NO_SEQ,
        "shown_seq": NO_SEQ,
        "top": robot.tallness,
        "unseen": unseen_bits(robot.unseen_by),
        "is_person": robot.look is Kind.PERSON,
        "is_tagged": bool(robot.tagged),
        "is_beacon": robot.beacon is not None,
        "cos": math.cos(heading),
        "sin": math.sin(heading),
        "max_speed": robot.max_speed,
        "curve": robot.curve,
        "timeout": robot.timeout or math.inf,
        "track": robot.wheel_track,
        "reach": reach_of(robot),
        **_drive_fields(robot),
    }
    for name, value in (("x", pose.x), ("y", pose.y), ("heading", heading)):
        fields[name] = fields[f"pushed_{name}"] = value
    if robot.radius:
        fields["radius"] = robot.radius
    else:
        fields |= {"ahead": (front - rear) / 2, "half_length": (front + rear) / 2}
        fields["half_width"] = side
    row = np.zeros(1, BODY)
    for name, value in fields.items():
        row[name] = value
    if has_relief or robot.chassis:
        _give_stance(row[0], robot, stance_of(robot))
    return row


def _give_stance(body: Record, robot: Robot, stance: Stance) -> None:
    body["on_relief"], body["has_chassis"] = True, robot.chassis is not None
    for name in vars(stance).keys() - {"boxes", "wheels"}:
        body[name] = getattr(stance, name)
    wheels = np.array([(0, 0)] if robot.type in (BodyType.DOOR, BodyType.FIXED) else stance.wheels)
    body["box_count"], body["wheel_count"] = len(stance.boxes), len(wheels)
    for row, (_, front, rear, side, top) in zip(body["boxes"], stance.boxes, strict=False):
        row[:] = (front - rear) / 2, (front + rear) / 2, side, top
    rows = body["wheels"][: len(wheels)]
    rows[:, [WHEEL_X, WHEEL_Y]] = wheels
    rows[:, [SHARE, SHARE_AHEAD, SHARE_LEFT]] = np.linalg.pinv(np.insert(wheels, 0, 1, axis=1)).T
    hull = shapely.orient_polygons(shapely.MultiPoint(wheels).convex_hull)
    corners = [complex(*point) for point in shapely.get_coordinates(hull) if hull.area]
    for row, (start, end) in zip(rows, pairwise(corners), strict=False):
        out = (end - start) / abs(end - start) / 1j
        row[[OUT_X, OUT_Y, LIMIT]] = out.real, out.imag, (start / out).real


def _drive_fields(robot: Robot) -> dict[str, Any]:
    fields: dict[str, Any] = {"caster_count": len(robot.casters)}
    for name in ("x", "y", "trail", "kick") if robot.casters else ():
        values = [getattr(caster, name) for caster in robot.casters]
        fields[f"caster_{name}"] = values + [0.0] * (MAX_CASTERS - len(values))
    if given := robot.controller:
        fields |= {"has_controller": True, "lag": given.lag or 0.0, "delay": given.delay or 0.0}
        fields["acceleration"], fields["slowing"], fields["braking"] = given.linear_limits
        fields["turn_acceleration"], _, fields["turn_braking"] = given.angular_limits
    return fields


@helper
def shape_of(body: Record) -> Shape:
    return shape_at(body, body.x, body.y, body.cos, body.sin)


@helper
def shape_at(body: Record, x: float, y: float, cos: float, sin: float) -> Shape:
    x, y = x + body.ahead * cos, y + body.ahead * sin
    return Shape(x, y, cos, sin, body.half_length, body.half_width, body.radius)


@helper
def shape_on_the_way(body: Record, share: float) -> Shape:
    """The outline at that share of the move that it has just made."""
    heading = body.from_heading + share * wrap(body.heading - body.from_heading)
    x, y = (
        body.from_x + share * (body.x - body.from_x),
        body.from_y + share * (body.y - body.from_y),
    )
    return shape_at(body, x, y, math.cos(heading), math.sin(heading))


@helper
def to_world(body: Record, x: float, y: float) -> tuple[float, float]:
    return body.x + x * body.cos - y * body.sin, body.y + x * body.sin + y * body.cos


@helper
def tilted(body: Record, x: float, y: float, z: float) -> tuple[float, float, float]:
    """A vector on the body, once that is rolled and pitched: ahead, to the left and up."""
    cos, sin = math.cos(body.roll), math.sin(body.roll)
    y, z = y * cos - z * sin, y * sin + z * cos
    cos, sin = math.cos(body.pitch), math.sin(body.pitch)
    return x * cos - z * sin, y, x * sin + z * cos


@helper
def place(body: Record, x: float, y: float, heading: float) -> None:
    rolled = (x - body.x) * body.cos + (y - body.y) * body.sin
    swing = wrap(heading - body.heading) * (body.track / 2)
    body.left_rolled, body.right_rolled = (
        body.left_rolled + rolled - swing,
        body.right_rolled + rolled + swing,
    )
    body.x, body.y, body.heading = x, y, heading
    body.cos, body.sin = math.cos(heading), math.sin(heading)


@helper
def travel(body: Record) -> float:
    """How far the axle is to move this cycle."""
    return math.sqrt(body.advance**2 + body.slide**2)


class Table:
    """Rows that grow at the end in amortised constant time."""

    def __init__(self, dtype: np.dtype[Any]) -> None:
        self._store = np.zeros(4, dtype)
        self.rows: Array = self._store[:0]

    def append(self, rows: Array) -> None:
        start, end = len(self.rows), len(self.rows) + len(rows)
        if end > len(self._store):
            self._store = np.zeros(2 * end, self._store.dtype)
            self._store[:start] = self.rows
        self._store[start:end] = rows
        self.rows = self._store[:end]

    def delete(self, start: int, end: int) -> None:
        if start == end:
            return
        raw = self._store.view(np.uint8).reshape(len(self._store), -1)  # copies much faster
        count = len(self.rows) - (end - start)
        raw[start:count] = raw[end : len(self.rows)]
        self.rows = self._store[:count]


def unseen_bits(seers: tuple[Seer, ...] | None) -> int:
    return sum(1 << bit for bit, seer in enumerate(Seer) if seer in (seers or ()))
