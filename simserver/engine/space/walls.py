"""A lab as arrays, and what kernels ask of its walls."""

import math
from typing import NamedTuple

import numpy as np

from simprotocol import Lab, Wall
from simserver.engine.bodies import unseen_bits
from simserver.engine.space.cells import Cells, cell_of, in_row, index_boxes, window
from simsupport import floors
from simsupport.geometry import Shape, distance_to, half_extents, overlap
from simsupport.jit import Array, Record, Records, helper
from simsupport.obstacles import OPEN_BELOW
from simsupport.stance import TYPICAL_CLIMB
from simsupport.terrain import SLACK

BORDER = 0  # the polygon whose outside is solid

FACE = -1.0  # the height of a polygon that is a piece of the floor, and of its edges; paint has 0

# A top is at `top` where an edge starts, and rises by `grade` a metre along it. The underside is
# `depth` below that. Beside a face's edge, the floor is lower by `step`, which has its own grade.
_FLOATS = ("x0", "y0", "x1", "y1", "cos", "sin", "half_length", "height")
_RELIEF = ("top", "grade", "depth", "step", "step_grade")
EDGE = np.dtype(
    [(name, "f8") for name in _FLOATS]
    + [("polygon", "i4"), ("unseen", "i4")]
    + [(name, "f8") for name in _RELIEF]
)
POLYGON = np.dtype(
    [("first", "i8"), ("end", "i8"), ("height", "f8"), ("unseen", "i8")]
    + [(name, "f8") for name in ("z", "along_x", "along_y", "depth")]
)

UNSEEN_BY_CONE, UNSEEN_BY_LASER, UNSEEN_BY_DEPTH_CAMERA, UNSEEN_BY_CAMERA = 1, 2, 4, 8  # as in Seer

_BURIED = 1e6  # deeper than any overlap with an edge


class Walls(NamedTuple):
    edges: Records
    polygons: Records
    edge_cells: Cells  # of walls and steps only
    polygon_cells: Cells
    has_relief: bool  # whether there are floors, sills or undersides


def index_walls(lab: Lab) -> Walls:
    walls = [Wall.box(*lab.bounds), *sorted(lab.walls, key=lambda wall: wall.height == 0)]
    faces = floors.faces(lab)
    rows = [
        (wall.height, unseen_bits(wall.unseen_by), z + wall.height, *slope, _depth_of(wall))
        for wall, (z, *slope) in zip(walls, floors.bases(lab, walls), strict=True)
    ] + [(FACE, 0, *face.plane, math.inf) for face in faces]
    polygons = np.array([(0, 0, *row) for row in rows], POLYGON)
    sides = [
        (*start, *end, index, 0.0, 0.0)
        for index, wall in enumerate(walls)
        for points in [wall.points]
        for start, end in zip(points, points[1:] + points[:1], strict=True)
        if start != end
    ] + [
        (*side.start, *side.end, index, *side.steps)
        for index, face in enumerate(faces, len(walls))
        for side in face.sides
    ]
    ends = np.array(sides)
    edges = _edges(ends, polygons)
    limits = np.searchsorted(edges["polygon"], np.arange(len(polygons) + 1))
    polygons["first"], polygons["end"] = limits[:-1], limits[1:]

    low, high = np.minimum(ends[:, :2], ends[:, 2:4]), np.maximum(ends[:, :2], ends[:, 2:4])
    outlines = np.hstack(
        [np.minimum.reduceat(low, limits[:-1]), np.maximum.reduceat(high, limits[:-1])]
    )
    solid = np.flatnonzero((edges["height"] > 0) | (ends[:, 5:].max(axis=1) > floors.SMOOTH))
    edge_cells = index_boxes(np.hstack([low, high])[solid], lab.bounds)
    edge_cells.items[:] = solid[edge_cells.items]
    has_relief = bool(faces) or any(wall.bottom or _is_sill(wall) for wall in walls)
    return Walls(edges, polygons, edge_cells, index_boxes(outlines, lab.bounds), has_relief)


def _is_sill(wall: Wall) -> bool:
    return 0 < wall.height <= TYPICAL_CLIMB + SLACK


def _depth_of(wall: Wall) -> float:
    return wall.height - wall.bottom if wall.bottom else math.inf


def _edges(ends: Array, polygons: Records) -> Records:
    """`ends` has a row for each: its two ends, its polygon, and the step at each end."""
    edges = np.zeros(len(ends), EDGE)
    for name, column in zip(("x0", "y0", "x1", "y1", "polygon", "step"), ends.T, strict=False):
        edges[name] = column
    dx, dy = (ends[:, 2:4] - ends[:, :2]).T
    length, own = np.hypot(dx, dy), polygons[edges["polygon"]]
    edges["cos"], edges["sin"], edges["half_length"] = dx / length, dy / length, length / 2
    for name in ("height", "unseen", "depth"):
        edges[name] = own[name]
    edges["top"] = own["z"] + own["along_x"] * edges["x0"] + own["along_y"] * edges["y0"]
    edges["grade"] = own["along_x"] * edges["cos"] + own["along_y"] * edges["sin"]
    edges["step_grade"] = (ends[:, 6] - ends[:, 5]) / length
    return edges


@helper
def height_on(polygon: Record, x: float, y: float) -> float:
    """Of its top."""
    return float(polygon.z + polygon.along_x * x + polygon.along_y * y)


@helper
def edge_shape(edge: Record) -> Shape:
    x, y = (edge.x0 + edge.x1) / 2, (edge.y0 + edge.y1) / 2
    return Shape(x, y, edge.cos, edge.sin, edge.half_length, 0.0, 0.0)


@helper(returns_array=True)
def edges_of(walls: Walls, polygon: int) -> Records:
    return walls.edges[walls.polygons[polygon].first : walls.polygons[polygon].end]


@helper
def covers(walls: Walls, polygon: int, x: float, y: float) -> bool:
    """Whether a point is in a polygon, by the even-odd rule; or beyond the border."""
    inside = polygon == BORDER
    for edge in edges_of(walls, polygon):
        if (edge.y0 > y) != (edge.y1 > y) and x < edge.x0 + (y - edge.y0) * edge.cos / edge.sin:
            inside = not inside
    return inside


@helper(returns_array=True)
def polygons_near(walls: Walls, x: float, y: float) -> Array:
    column, row = cell_of(walls.polygon_cells, x, y)
    return in_row(walls.polygon_cells, row, column, column)


@helper
def _in_solid(walls: Walls, x: float, y: float) -> bool:
    for polygon in polygons_near(walls, x, y):
        if walls.polygons[polygon].height > 0 and covers(walls, polygon, x, y):
            return True
    return False


@helper
def around(cells: Cells, shape: Shape) -> tuple[int, int, int, int]:
    dx, dy = half_extents(shape)
    return window(cells, shape.x - dx, shape.y - dy, shape.x + dx, shape.y + dy)


@helper
def cuts_edge(walls: Walls, shape: Shape) -> bool:
    first, last, bottom, top = around(walls.edge_cells, shape)
    for row in range(bottom, top + 1):
        for index in in_row(walls.edge_cells, row, first, last):
            if overlap(shape, edge_shape(walls.edges[index])) > 0:
                return True
    return False


@helper
def in_wall(walls: Walls, shape: Shape) -> bool:
    return cuts_edge(walls, shape) or _in_solid(walls, shape.x, shape.y)


@helper
def depth_in(walls: Walls, polygon: int, shape: Shape) -> float:
    """A measure that falls as a shape backs out of one wall, and is 0 once it is clear."""
    depth, way_out = 0.0, math.inf
    for edge in edges_of(walls, polygon):
        depth = max(depth, overlap(shape, edge_shape(edge)))
        way_out = min(way_out, distance_to(edge_shape(edge), shape.x, shape.y))
    return _BURIED + way_out if covers(walls, polygon, shape.x, shape.y) else depth


@helper
def crossings(
    walls: Walls, x0: float, y0: float, x1: float, y1: float, height: float, most: int
) -> int:
    """How many faces of walls at least that high lie between two points, up to `most`."""
    cells, dx, dy, count = walls.edge_cells, x1 - x0, y1 - y0, 0
    left, low = min(x0, x1), min(y0, y1)
    first, last, bottom, top = window(cells, left, low, max(x0, x1), max(y0, y1))
    for row in range(bottom, top + 1):
        for column in range(first, last + 1):
            for index in in_row(cells, row, column, column):
                edge = walls.edges[index]
                start = dx * (edge.y0 - y0) - dy * (edge.x0 - x0)
                end = dx * (edge.y1 - y0) - dy * (edge.x1 - x0)
                here = edge.cos * (y0 - edge.y0) - edge.sin * (x0 - edge.x0)
                there = edge.cos * (y1 - edge.y0) - edge.sin * (x1 - edge.x0)
                hides = edge.height >= height and edge.height - edge.depth < OPEN_BELOW
                if hides and (start > 0) != (end > 0) and here * there < 0:
                    # An edge stands in many cells, and counts in the first of them only.
                    x, y = max(left, min(edge.x0, edge.x1)), max(low, min(edge.y0, edge.y1))
                    count += cell_of(cells, x, y) == (column, row)
                    if count == most:
                        return count
    return count
