"""Walls as shapely geometry, and the pieces and sides of such geometry."""

from collections.abc import Iterable

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from simprotocol import Lab, Wall
from simsupport.jit import Array


def union(walls: Iterable[Wall]) -> BaseGeometry:
    return shapely.union_all([shapely.make_valid(shapely.Polygon(wall.points)) for wall in walls])


def solid(lab: Lab) -> BaseGeometry:
    """Gives all walls but painted lines, seen from above. Not all of them block every body."""
    return union(wall for wall in lab.walls if wall.height > 0)


def pieces(area: shapely.Geometry) -> Array:
    """Its polygons and lines, however they are gathered."""
    return np.asarray(shapely.get_parts(shapely.get_parts(shapely.get_parts(area))))


def lines(ends: Array) -> Array:
    """A line for each pair of points."""
    return np.asarray(shapely.linestrings(ends.reshape(-1, 2, 2)))


def segments(area: BaseGeometry) -> Array:
    """The sides of its polygons and the pieces of its lines, as rows of x0, y0, x1, y1."""
    parts = pieces(area)
    rings = [*shapely.get_rings(parts), *parts[shapely.get_dimensions(parts) == 1]]
    points, line = shapely.get_coordinates(np.array(rings, object), return_index=True)
    rows = np.hstack([points[:-1], points[1:]])[line[:-1] == line[1:]]
    return rows[(rows[:, :2] != rows[:, 2:]).any(axis=1)]  # type: ignore[no-any-return]
