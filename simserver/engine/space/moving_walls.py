"""Moves four-sided walls on a level floor, in place. The result is that of indexing anew."""

import math

from simserver.engine.space.cells import COLUMNS, ROWS, Cells, window
from simserver.engine.space.walls import Walls
from simsupport.jit import Array, helper, kernel


@kernel
def move_walls(walls: Walls, first: int, corners: Array) -> bool:
    """The polygons from `first` on get these corners. False if the cells lack room for them."""
    for number in range(len(corners)):
        for side in range(4):
            edge = walls.edges[walls.polygons[first + number].first + side]
            start, end = corners[number, side], corners[number, (side + 1) % 4]
            edge.x0, edge.y0, edge.x1, edge.y1 = start[0], start[1], end[0], end[1]
            dx, dy = end[0] - start[0], end[1] - start[1]
            length = math.hypot(dx, dy)
            edge.cos, edge.sin, edge.half_length = dx / length, dy / length, length / 2
    solid = walls.polygons[first + len(corners) - 1].end  # Painted lines follow.
    fits = True
    for by_polygon in (False, True):
        cells = walls.polygon_cells if by_polygon else walls.edge_cells
        fits &= _refill(cells, walls, len(walls.polygons) if by_polygon else solid, by_polygon)
    return fits


@helper
def _refill(cells: Cells, walls: Walls, count: int, by_polygon: bool) -> bool:
    """A counting sort: the first round counts each cell's items, and the second enters them."""
    starts, columns = cells.starts, int(cells.frame[COLUMNS])
    total = columns * int(cells.frame[ROWS])
    for cell in range(total + 1):
        starts[cell] = 0
    for is_counting in (True, False):
        for item in range(count):
            left, bottom, right, top = math.inf, math.inf, -math.inf, -math.inf
            polygon = walls.polygons[item if by_polygon else 0]
            for index in range(polygon.first, polygon.end) if by_polygon else range(item, item + 1):
                edge = walls.edges[index]
                left, right = min(left, edge.x0, edge.x1), max(right, edge.x0, edge.x1)
                bottom, top = min(bottom, edge.y0, edge.y1), max(top, edge.y0, edge.y1)
            first, last, low, high = window(cells, left, bottom, right, top)
            for row in range(low, high + 1):
                for cell in range(row * columns + first, row * columns + last + 1):
                    starts[cell] += 1 if is_counting else -1
                    if not is_counting:
                        cells.items[starts[cell]] = item
        for cell in range(total if is_counting else 0):
            starts[cell + 1] += starts[cell]
        if starts[total] > len(cells.items):
            return False
    return True
