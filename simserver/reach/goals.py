"""The poses that meet a goal, by the judge's rule: near enough, with no wall between."""

import math
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from simprotocol import Goal
from simserver.reach.shape import ahead
from simsupport.geometry import wrap
from simsupport.jit import Array, kernel
from simsupport.polygons import segments

_INSIDE = 1e-4  # so that a pose on the region's edge still meets the goal once it is rounded


class Region(NamedTuple):
    sides: Array  # of the area that a point of the chair must be in
    x: float
    y: float
    radius: float
    heading: float
    slack: float
    ahead: float = 0.0  # how far that point is ahead of the axle


def region_of(goal: Goal, walls: BaseGeometry, floor: BaseGeometry) -> Region:
    """It has no sides if the goal lies in a wall or off the floor."""
    middle = np.array([goal.x, goal.y])
    radius = min(
        max(goal.radius, 3 * _INSIDE), floor.length + floor.distance(shapely.Point(middle))
    )
    disc = shapely.Point(middle).buffer(radius, quad_segs=int(min(16 + 24 * radius, 64)))
    near = walls & disc
    ends = segments(near).reshape(-1, 2, 2) - middle
    ends = ends[abs(np.linalg.det(ends)) > 1e-9]  # A side in line with the goal hides nothing.
    rays = ends / np.linalg.norm(ends, axis=2, keepdims=True)
    between = rays.sum(axis=1, keepdims=True)
    between /= np.linalg.norm(between, axis=2, keepdims=True)
    far = 2 * radius * np.concatenate([rays, between], axis=1)
    shadows = shapely.convex_hull(shapely.multipoints(np.hstack([ends, far]) + middle))
    area = ((disc & floor) - shapely.union_all([near, *shadows])).buffer(-_INSIDE)
    slack = math.pi if goal.heading is None else max(goal.slack - _INSIDE, 0.0)
    return Region(segments(area), float(goal.x), float(goal.y), radius, goal.heading or 0.0, slack)


def region_in(
    area: BaseGeometry, aim: shapely.Point, middle: float, heading: float | None = None
) -> Region:
    """With the point `middle` ahead of the axle anywhere in the area, and best at `aim`."""
    sides = segments(area.simplify(0.01))
    radius = float(np.hypot(sides[:, 0] - aim.x, sides[:, 1] - aim.y).max())
    slack = math.pi if heading is None else math.radians(10)
    return Region(sides, aim.x, aim.y, radius, heading or 0.0, slack, float(middle))


def region_at(pose: Array) -> Region:
    x, y, heading = map(float, pose)
    return Region(np.array([[x, y, x + 1e-9, y]]), x, y, 0.0, heading, 0.0)


def is_in(region: Region, pose: Array) -> bool:
    point = ahead(pose, region.ahead)
    return math.dist(nearest_in(region, *point), point) < 1e-5


@kernel
def nearest_in(region: Region, x: float, y: float, heading: float) -> tuple[float, float, float]:
    """The pose that meets the goal and is nearest to this one."""
    off = wrap(heading - region.heading)
    heading += min(max(off, -region.slack), region.slack) - off
    least, nearest_x, nearest_y, is_inside = math.inf, x, y, False
    for side in range(len(region.sides)):
        x0, y0 = region.sides[side, 0], region.sides[side, 1]
        dx, dy = region.sides[side, 2] - x0, region.sides[side, 3] - y0
        if (y0 > y) != (region.sides[side, 3] > y) and x < x0 + (y - y0) * dx / dy:
            is_inside = not is_inside
        share = min(max(((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy), 0.0), 1.0)
        gap = (x0 + share * dx - x) ** 2 + (y0 + share * dy - y) ** 2
        if gap < least:
            least, nearest_x, nearest_y = gap, x0 + share * dx, y0 + share * dy
    return (x, y, heading) if is_inside else (nearest_x, nearest_y, heading)
