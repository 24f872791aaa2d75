"""The one rule for what blocks a body, by the limits that the engine gives it.

The engine finds the same out wheel by wheel. Whoever plans, measures or draws a way asks here.
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from simprotocol import Goal, Lab, Robot, Wall
from simsupport import terrain
from simsupport.geometry import Outline
from simsupport.jit import Array
from simsupport.polygons import lines, pieces, union
from simsupport.stance import Stance, stance_of
from simsupport.terrain import SEAM, SLACK

OPEN_BELOW = 0.3  # A wall whose underside is this high parts no two places.

_Place = tuple[float, float]


class Layer(NamedTuple):
    """A part of a body, and the areas and lines that it must keep out of."""

    part: Outline
    blocked: BaseGeometry
    cause: Literal["wall", "underside", "step", "drop", "slope"] = "wall"


def obstacles_for(lab: Lab, robot: Robot) -> tuple[Layer, ...]:
    """Gives what is in the way of each part of the body.

    The first layer is its whole outline, among the border and the walls that stand on the floor.
    The robot's place says which steps it meets from below, and which are drops. If it has no place,
    it may meet any from below.
    """
    start = None
    if lab.floors and robot.x is not None and robot.y is not None:
        start = robot.x, robot.y
    return _layers(lab, stance_of(robot), Outline.of(robot), start)


def all_blocked(layers: Iterable[Layer]) -> BaseGeometry:
    """Gathers what blocks any part, for those who take the body for a disc."""
    return shapely.GeometryCollection(list(dict.fromkeys(layer.blocked for layer in layers)))


def partitions(lab: Lab, stance: Stance) -> BaseGeometry:
    """Gives the walls and steps that part two places for a body. A goal behind one is not met."""
    found = partition_walls(lab, stance.sill)
    if len(steps := terrain.high_steps(lab, stance)):
        found = shapely.union_all([found, *lines(steps)])
    return found


def partition_walls(lab: Lab, sill: float) -> BaseGeometry:
    """Gives the walls that part two places: no table top, and no `sill` that is driven over."""
    return union(wall for wall in _walls_above(lab, sill) if (wall.bottom or 0) < OPEN_BELOW)


def is_hidden(goal: Goal, points: Array, by: shapely.Geometry) -> Array:
    """Says for each point whether a partition lies between it and the goal."""
    middle, skin = np.array([goal.x, goal.y]), 1e-6
    distances = np.hypot(*(points - middle).T)
    # Each line ends just short of the goal, which may lie on a wall's face.
    ends = middle + (points - middle) * (skin / np.maximum(distances, skin))[:, None]
    shapely.prepare(by)
    is_crossed = shapely.intersects(by, lines(np.stack([points, ends], axis=1)))
    return np.asarray(is_crossed & (distances > skin))


@lru_cache(16)
def _layers(lab: Lab, stance: Stance, whole: Outline, start: _Place | None) -> tuple[Layer, ...]:
    walls = _walls_above(lab, stance.sill)
    standing = union(wall for wall in walls if not wall.bottom)
    border = shapely.box(*lab.bounds).boundary
    layers = [
        Layer(whole, shapely.GeometryCollection([standing, border])),
        *_undersides(lab, [wall for wall in walls if wall.bottom], stance, whole),
        *_ground(lab, stance, whole, start),
    ]
    return tuple(layer for layer in layers if not layer.blocked.is_empty)


def _walls_above(lab: Lab, sill: float) -> list[Wall]:
    return [wall for wall in lab.walls if wall.height > sill + SLACK]


def _undersides(lab: Lab, raised: list[Wall], stance: Stance, whole: Outline) -> list[Layer]:
    """Gives a layer for each block of the body that is too high to pass under some wall."""
    too_low = defaultdict(list)
    for wall, headroom in zip(raised, terrain.headrooms(lab, raised, stance, whole), strict=True):
        for box in stance.boxes:
            if box.top > headroom + SLACK:
                part = Outline.within(box.front, box.rear, box.side, is_round=bool(whole.radius))
                too_low[part].append(wall)
    return [Layer(part, union(walls), "underside") for part, walls in too_low.items()]


def _ground(lab: Lab, stance: Stance, whole: Outline, start: _Place | None) -> list[Layer]:
    """A footrest may hang over an edge. Where the body can also get to its foot, it may hit it."""
    steps, steep = terrain.high_steps(lab, stance), terrain.steep_places(lab, stance)
    edges, wheels = lines(steps), _wheelbase(stance, is_round=bool(whole.radius))
    is_met, pits = np.ones(len(steps), bool), []
    minds_drops = stance.drop == math.inf  # A person keeps from a drop, as from a wall.
    if len(steps) and start and not minds_drops:
        levels = pieces(shapely.box(*lab.bounds) - terrain.impassable(lab, stance))
        own = min(levels, key=shapely.Point(start).distance, default=shapely.Polygon())
        feet = _feet(steps)
        is_met = shapely.contains_xy(own, feet[:, 0], feet[:, 1])
        pits = [level for level in levels if shapely.contains_xy(level, *feet[~is_met].T).any()]
    return [
        Layer(whole, shapely.MultiLineString(list(edges[is_met])), "step"),
        Layer(wheels, shapely.GeometryCollection([*edges[~is_met], *pits]), "drop"),
        Layer(wheels, steep, "slope"),
    ]


def _wheelbase(stance: Stance, is_round: bool) -> Outline:
    """Gives the least outline that holds all wheels."""
    ahead, left = np.transpose(stance.wheels)
    side = np.hypot(ahead, left).max() if is_round else abs(left).max()
    return Outline.within(float(ahead.max()), -float(ahead.min()), side, is_round)


def _feet(steps: Array) -> Array:
    """Gives a point just below the middle of each step, which is to its right."""
    along = steps[:, 1] - steps[:, 0]
    right = along[:, ::-1] * (1, -1) / np.linalg.norm(along, axis=1, keepdims=True)
    return np.asarray(steps.mean(axis=1) + 3 * SEAM * right)
