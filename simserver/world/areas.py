"""A lab as shapely geometry."""

from collections.abc import Iterable

import shapely
from shapely.geometry.base import BaseGeometry

from simprotocol import Lab, Wall


def union(walls: Iterable[Wall]) -> BaseGeometry:
    return shapely.union_all([shapely.make_valid(shapely.Polygon(wall.points)) for wall in walls])


def solid(lab: Lab) -> BaseGeometry:
    return union(wall for wall in lab.walls if wall.height > 0)


def painted(lab: Lab) -> BaseGeometry:
    return union(wall for wall in lab.walls if wall.height == 0)
