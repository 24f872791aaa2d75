"""Finds where a way is tight, and measures the gap there."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from simserver.reach.shape import ahead, boxes_at
from simserver.reach.space import Space, clearance, clearances
from simserver.world.rooms import Opening
from simsupport.geometry import wrap
from simsupport.jit import Array
from simsupport.obstacles import Layer
from simsupport.polygons import pieces

Point = tuple[float, float]

LITTLE = 0.03  # With less room, few people get through without touching.

_STEPS = 0.03 * 0.78 ** np.arange(17)
_MOVES = np.array(sorted(itertools.product((0, -1, 1), repeat=3), key=np.count_nonzero))


class Widening(NamedTuple):
    """The widths of a doorway, in metres, that let a chair through."""

    fits: float
    easy: float | None  # with LITTLE to spare and few reversals, if any width gives that
    jambs: int  # 2 if both are cut back equally, and 1 if only one can be
    doorway: Opening  # as it is now


@dataclass(frozen=True)
class Spot:
    """A place where a chair has little room.

    - pose: Of its axle there: x and y in metres, and the heading in radians.
    - room: Between it and the nearest obstacle, in metres. Negative is how much is missing.
    - kind: start, goal, gap (its width alone sets the room), turn, overhead (the room is above
      it), unknown (the plan does not show it to be free), or sealed (it ends here).
    - touches: The points of the obstacles that hem it in.
    - gap: The two ends of the narrowest opening beside it, if there is one.
    - cause: What is in the way: wall, underside, step, drop or slope; or the unknown's name.
    - widening: What would help at a doorway that blocks the way, if that was worked out.
    """

    pose: tuple[float, float, float]
    room: float
    kind: str
    touches: tuple[Point, ...]
    gap: tuple[Point, Point] | None
    cause: str
    widening: Widening | None = None

    @property
    def middle(self) -> Point:
        """Of the gap, or else the place of the axle."""
        x, y = np.mean(self.gap, axis=0) if self.gap else self.pose[:2]
        return float(x), float(y)

    @property
    def width(self) -> float | None:
        """Of the gap, in metres."""
        return math.dist(*self.gap) if self.gap else None


def eased(space: Space, way: Array, middle: float) -> tuple[Array, Array]:
    """Each pose moved across the way to where it has most room, and that room.

    A way that merely passes near a wall gains by this, and one that is hemmed in does not.
    """
    scale = np.array([1, 1, max(space.lever - abs(middle) / 2, 1e-3)])
    poses = ahead(way, middle) * scale
    marks = np.append(0, np.linalg.norm(np.diff(poses, axis=0), axis=1).cumsum())
    ends = [[np.interp(marks + by, marks, column) for column in poses.T] for by in (0.08, -0.08)]
    along = np.subtract(ends[0], ends[1]).T
    along /= np.maximum(np.linalg.norm(along, axis=1, keepdims=True), 1e-9)
    first = np.cross(along, np.where(abs(along[:, 2:]) < 0.9, (0, 0, 1), (1, 0, 0)))
    first /= np.maximum(np.linalg.norm(first, axis=1, keepdims=True), 1e-9)
    across = np.stack([first, np.cross(along, first)], axis=1)
    room = clearances(space, way)
    rows = np.flatnonzero(room < max(room.min(), 0) + 0.15)
    for number, step in enumerate(_STEPS):
        angles = (np.arange(6) + number * 0.382) * math.tau / 6  # New ones each time.
        moves = np.vstack([(0, 0), np.column_stack([np.cos(angles), np.sin(angles)])])
        tried = poses[rows, None] + step * moves @ across[rows]
        found = clearances(space, ahead(tried / scale, -middle))
        best = np.arange(len(rows)), (found - 1e-9 * np.arange(len(moves))).argmax(axis=1)
        poses[rows], room[rows] = tried[best], found[best]
    return ahead(poses / scale, -middle), room


def narrowest(poses: Array, room: Array, below: float, apart: float) -> list[int]:
    """The rows with least room, tightest first, each the middle of its stretch."""
    room, found = room.copy(), []
    while room.min() < below:
        near = np.hypot(*(poses[:, :2] - poses[room.argmin(), :2]).T) < apart
        level = np.flatnonzero(near & (room <= room.min() + 0.002))
        offsets = poses[level, :2] - (poses[level, :2].min(0) + poses[level, :2].max(0)) / 2
        found.append(int(level[np.hypot(*offsets.T).argmin()]))
        # The rest of a long corridor is the same spot.
        ends = np.flatnonzero(room > room.min() + 0.02)
        first = ends[ends < found[-1]].max(initial=-1) + 1
        room[first : ends[ends > found[-1]].min(initial=len(room))] = math.inf
        room[near | (np.hypot(*(poses[:, :2] - poses[found[-1], :2]).T) < apart)] = math.inf
    return found


def spot_at(
    space: Space, layers: Sequence[Layer], pose: Array, room: float, kind: str | None = None
) -> Spot:
    x, y, heading = map(float, pose)
    least = clearance(space, x, y, heading, 0.0)
    layer = layers[int(space.touch[2])]
    part, cause = layer.part, layer.cause
    touches: list[Point] = [(float(space.touch[0]), float(space.touch[1]))]
    # What else the chair meets when it is nudged away from that.
    for move in _MOVES * 0.012:
        gap = clearance(space, x + move[0], y + move[1], heading + move[2], 0.0)
        point = float(space.touch[0]), float(space.touch[1])
        if gap < least + 0.004 and all(math.dist(point, each) > part.depth for each in touches):
            touches.append(point)
    gaps = [ends for touch in touches if (ends := _gap_from(touch, layer, pose))]
    widest = 2 * (math.hypot(part.half_length, part.half_width) + part.radius + max(room, 0) + 0.01)
    gaps = [] if kind else [ends for ends in gaps if math.dist(*ends) < widest]
    opening = min(gaps, key=lambda ends: math.dist(*ends), default=None)
    needed = 2 * (part.depth + room)
    is_gap = opening is not None and math.dist(*opening) < needed + 0.012
    pose_ = x, y, wrap(heading)
    return Spot(pose_, room, kind or ("gap" if is_gap else "turn"), tuple(touches), opening, cause)


def _gap_from(touch: Point, layer: Layer, pose: Array) -> tuple[Point, Point] | None:
    """From a point that hems the chair in, to the nearest obstacle on the chair's other side."""
    part, blocked, _ = layer
    # Its middle line, so long that the gap is taken square to the chair also at its ends.
    is_long = part.half_length >= part.half_width
    core = part._replace(
        half_length=2 * part.half_length * is_long, half_width=2 * part.half_width * (not is_long)
    )
    point = shapely.Point(touch)
    inner = shapely.get_coordinates(shapely.shortest_line(boxes_at(core, pose)[0], point))[0]
    if (length := math.dist(inner, touch)) < part.depth / 4:
        return None
    forward = (inner - touch) / length * (2 * length + 3 * part.depth)
    aside = forward[::-1] * (1, -1)
    beyond = shapely.Polygon([inner, inner + forward + aside, inner + forward - aside])
    opposite = shapely.union_all(shapely.intersection(pieces(blocked), beyond))
    if opposite.is_empty:
        return None
    # The wedge may clip the very corner that is nearest.
    around = shapely.get_point(shapely.shortest_line(opposite, point), 0).buffer(part.depth / 2)
    opposite = shapely.union_all(shapely.intersection(pieces(blocked), around))
    x, y = shapely.get_coordinates(shapely.shortest_line(opposite, point))[0]
    middle = shapely.Point((x + touch[0]) / 2, (y + touch[1]) / 2)
    is_open = blocked.distance(middle) > 0.35 * math.dist(touch, (x, y))  # not along one wall
    return (touch, (float(x), float(y))) if is_open else None
