"""Where a click or a drag is meant to land. `slack` is how far the hand may miss, in metres."""

import math
from collections.abc import Sequence

import shapely
from shapely.geometry.base import BaseGeometry

from simserver.editor.junctions import SLIVER
from simserver.editor.plan import Plan
from simserver.editor.things import Spot

_SQUARE = math.tan(math.radians(4))  # A line this near to level or upright is made so.


def on_grid(value: float, grid: float) -> float:
    return round(value / grid) * grid if grid else value


def to_walls(plan: Plan, spot: Spot, slack: float, grid: float, drawn: Sequence[Spot]) -> Spot:
    """To a corner nearby; or else to the grid, square to the last corner, and onto a wall."""
    lines = _lines(plan)
    if near := _nearest([*drawn, *(point for line in lines for point in line)], spot, slack):
        return near
    spot = _squared((on_grid(spot[0], grid), on_grid(spot[1], grid)), drawn[-1:], slack)
    return _onto([shapely.LineString(line) for line in lines], spot, slack)


def corner(
    plan: Plan, spot: Spot, slack: float, grid: float, old: Spot, beside: Sequence[Spot]
) -> Spot:
    """For a corner that is dragged from `old`, with the corners `beside` it in its own shape."""
    others = [point for line in _lines(plan) for point in line if point not in (old, *beside)]
    gridded = on_grid(spot[0], grid), on_grid(spot[1], grid)
    passing = (shapely.LineString(line) for line in _lines(plan) if old not in line)
    walls = [line for line in passing if line.dwithin(shapely.Point(old), SLIVER)]  # to slide along
    return _nearest(others, spot, slack) or _onto(walls, _squared(gridded, beside, slack), slack)


def to_faces(plan: Plan, spot: Spot, slack: float, first: Sequence[Spot]) -> Spot:
    """Square to the first point, and onto the outline of whatever stands near."""
    walls = [shapely.LinearRing(wall.points) for wall in plan.lab.walls]
    faces = [*walls, shapely.box(*plan.lab.bounds).exterior]
    return _onto(faces, _squared(spot, first, slack), slack)


def _lines(plan: Plan) -> list[list[Spot]]:
    return [wall.corners for wall in plan.of_kind("wall") if wall.form == "line"]


def _nearest(points: Sequence[Spot], spot: Spot, slack: float) -> Spot | None:
    near = [point for point in points if math.dist(point, spot) <= slack]
    return min(near, key=lambda point: math.dist(point, spot), default=None)


def _squared(spot: Spot, others: Sequence[Spot], slack: float) -> Spot:
    x, y = spot
    for x0, y0 in others:
        if abs(y - y0) <= min(slack, _SQUARE * abs(x - x0)):
            y = y0
        elif abs(x - x0) <= min(slack, _SQUARE * abs(y - y0)):
            x = x0
    return x, y


def _onto(lines: Sequence[BaseGeometry], spot: Spot, slack: float) -> Spot:
    point = shapely.Point(spot)
    if (line := min(lines, key=point.distance, default=None)) and line.dwithin(point, slack):
        point = line.interpolate(line.project(point))
    return point.x, point.y
