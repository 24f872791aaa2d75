"""A map as a raster: how far each place is from an obstacle, and from the goal."""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy
import shapely
from PIL import Image, ImageDraw
from shapely.geometry.base import BaseGeometry

from simprotocol import Goal, Lab, Robot
from simsupport.jit import Array, helper
from simsupport.obstacles import all_blocked, obstacles_for
from simsupport.polygons import pieces

FAR = 1e6

_FINEST = 0.025
_MAX_CELLS = 1_500_000
_ROUTE_CELL = 0.1
_STEPS = ((0, 1), (1, 0), (1, 1), (1, -1))


class Raster(NamedTuple):
    """`values[row, column]` holds at (left + column * size, bottom + row * size)."""

    values: Array
    left: float
    bottom: float
    size: float

    def places(self) -> tuple[Array, Array]:
        height, width = self.values.shape
        columns, rows = np.meshgrid(np.arange(width), np.arange(height))
        return self.left + columns * self.size, self.bottom + rows * self.size

    def at(self, points: Array) -> Array:
        """`sample` for rows of x and y."""
        indices = ((points - (self.left, self.bottom)) / self.size).T[::-1]
        return scipy.ndimage.map_coordinates(self.values, indices, order=1, mode="nearest")  # type: ignore[no-any-return]


OPEN_FLOOR = Raster(np.full((2, 2), FAR), 0.0, 0.0, 1.0)


@helper
def sample(raster: Raster, x: float, y: float) -> float:
    """Bilinear; the rim continues outward."""
    values = raster.values
    u = min(max((x - raster.left) / raster.size, 0.0), values.shape[1] - 1.000001)
    v = min(max((y - raster.bottom) / raster.size, 0.0), values.shape[0] - 1.000001)
    column, row = int(u), int(v)
    u, v = u - column, v - row
    below = values[row, column] * (1 - u) + values[row, column + 1] * u
    above = values[row + 1, column] * (1 - u) + values[row + 1, column + 1] * u
    return float(below * (1 - v) + above * v)


def is_open(lab: Lab) -> bool:
    """Says whether nothing but its border can block anybody, so that no raster is needed."""
    return not lab.floors and not any(wall.height for wall in lab.walls)


def obstacle_distances(lab: Lab, robot: Robot) -> Raster:
    """Gives how far each place is from what blocks that body."""
    return distances_to(all_blocked(obstacles_for(lab, robot)), lab.bounds)


@lru_cache(4)
def distances_to(blocked: BaseGeometry, bounds: tuple[float, float, float, float]) -> Raster:
    """Gives the distance to areas, lines and the bounds, to about a cell. It is negative inside."""
    left, bottom, right, top = bounds
    size = max(_FINEST, math.sqrt((right - left) * (top - bottom) / _MAX_CELLS))
    shape = round((right - left) / size) + 1, round((top - bottom) / size) + 1
    solid = np.ones(shape[::-1], bool)
    solid[1:-1, 1:-1] = False
    for piece in pieces(shapely.transform(blocked, lambda xy: (xy - (left, bottom)) / size)):
        _draw(piece, solid)
    distances = scipy.ndimage.distance_transform_edt(~solid)
    distances[scipy.ndimage.binary_erosion(solid)] = -1
    return Raster(distances * size, left, bottom, size)


def _draw(piece: BaseGeometry, solid: Array) -> None:
    """Marks the cells of a polygon or a line, whose coordinates are columns and rows."""
    if piece.is_empty:
        return
    low = np.maximum(np.round(piece.bounds[:2]), 0).astype(int)
    high = np.maximum(np.round(piece.bounds[2:]) + 1, 0).astype(int)
    window = solid[low[1] : high[1], low[0] : high[0]]
    if not window.size:
        return

    def pixels(line: BaseGeometry) -> list[float]:
        return list((shapely.get_coordinates(line).round() - low).ravel().tolist())

    # It gets a picture of its own, so that its holes rub out nothing else.
    image = Image.new("1", window.shape[::-1])
    pen = ImageDraw.Draw(image)
    if isinstance(piece, shapely.Polygon):
        pen.polygon(pixels(piece.exterior), fill=1)
        for hole in piece.interiors:
            pen.polygon(pixels(hole), fill=0, outline=1)
        pen.polygon(pixels(piece.exterior), outline=1)
    else:
        pen.line(pixels(piece), fill=1)
    window |= np.asarray(image)


def goal_distances(
    walls: Raster, goal: Goal, half_width: float, blocked: Array, shy: float = 0.5
) -> Raster:
    """How far each place is from the goal, for a disc. `shy` keeps the way off the walls."""
    stride = max(round(_ROUTE_CELL / walls.size), 1)
    coarse = walls._replace(values=walls.values[::stride, ::stride], size=walls.size * stride)
    room, (xs, ys) = coarse.values.copy(), coarse.places()
    for x, y in blocked:
        column = round((x - coarse.left) / coarse.size)
        row = round((y - coarse.bottom) / coarse.size)
        near = np.s_[max(row - 10, 0) : row + 11, max(column - 10, 0) : column + 11]
        room[near] = np.minimum(room[near], np.hypot(xs[near] - x, ys[near] - y))
    passable = room > max(half_width - coarse.size / 2, coarse.size * 0.71)
    toll = 1 + shy * np.clip(1 - (room - half_width) / 0.3, 0, 1)
    arrived = np.hypot(xs - goal.x, ys - goal.y) <= max(goal.radius - coarse.size, coarse.size)
    return walking_distances(coarse, passable, toll, arrived)


def walking_distances(raster: Raster, passable: Array, toll: Array, arrived: Array) -> Raster:
    """From each cell to the nearest that has `arrived`, by Dijkstra; FAR where there is no way."""
    rows, columns = np.nonzero(passable)
    number = np.full(np.add(passable.shape, 1), -1)  # The spare rim is -1 both ways.
    number[rows, columns] = np.arange(len(rows))
    edges = []
    for down, across in _STEPS:
        other = number[rows + down, columns + across]
        length = math.hypot(down, across) * raster.size * toll[rows, columns]
        edges.append(np.stack([length, number[rows, columns], other])[:, other >= 0])
    lengths, starts, ends = np.hstack(edges)
    graph = scipy.sparse.csr_matrix(
        (lengths, (starts.astype(np.int32), ends.astype(np.int32))), (len(rows),) * 2
    )
    values, sources = np.full(passable.shape, FAR), np.flatnonzero(arrived[rows, columns])
    if len(sources):
        values[rows, columns] = np.minimum(
            scipy.sparse.csgraph.dijkstra(graph, False, sources, min_only=True), FAR
        )
    # Lend values to the cells just outside, so that sampling near the rim is not FAR.
    lent = scipy.ndimage.minimum_filter(values, 3) + 2 * raster.size * toll.max()
    return raster._replace(values=np.where(passable, values, lent))


def descent(route: Raster, x: float, y: float, length: float) -> Iterator[tuple[float, float]]:
    """The cells on the way from a place, for about that length."""
    values, size = route.values, route.size
    row = min(max(round((y - route.bottom) / size), 0), values.shape[0] - 1)
    column = min(max(round((x - route.left) / size), 0), values.shape[1] - 1)
    while length > 0:
        bottom, left = max(row - 1, 0), max(column - 1, 0)
        drops = {
            (bottom + down, left + across): (values[row, column] - value)
            / (math.hypot(bottom + down - row, left + across - column) or 1)
            for down, line in enumerate(values[bottom : row + 2, left : column + 2].tolist())
            for across, value in enumerate(line)
        }
        best = max(drops, key=drops.__getitem__)
        if drops[best] <= 0:
            return
        length -= math.dist(best, (row, column)) * size
        row, column = best
        yield route.left + column * size, route.bottom + row * size


def downhill(route: Raster, x: float, y: float, length: float) -> tuple[float, float]:
    return [(x, y), *descent(route, x, y, length)][-1]
