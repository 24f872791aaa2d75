"""Moves four-sided walls on a level floor, in place. The result is that of indexing anew."""

import math

from simserver.engine.space.cells import COLUMNS, ROWS, Cells, window
from simserver.engine.space.walls import Walls
from simsupport.jit import Array, helper, kernel


@kernel
def move_walls(walls: Walls, first: int, corners: Array) -> bool:
    """The polygons from `first` on get these corners.

    False if the cells lack room for them. The walls are then unfit for use.
    """
    for number in range(len(corners)):
        for side in range(4):
            edge = walls.edges[walls.polygons[first + number].first + side]
            start, end = corners[number, side], corners[number, (side + 1) % 4]
            edge.x0, edge.y0, edge.x1, edge.y1 = start[0], start[1], end[0], end[1]
            dx, dy = end[0] - start[0], end[1] - start[1]
            length = math.hypot(dx, dy)
            edge.cos, edge.sin, edge.half_length = dx / length, dy / length, length / 2
    solid = walls.polygons[first + len(corners) - 1].end  # Painted lines follow.
    return _refill(walls.edge_cells, walls, solid, False) and _refill(
        walls.polygon_cells, walls, len(walls.polygons), True
    )


@helper(inline=False)
def _refill(cells: Cells, walls: Walls, count: int, of_polygons: bool) -> bool:
    """With so many edges or polygons, by a counting sort."""
    starts, columns = cells.starts, int(cells.frame[COLUMNS])
    total = columns * int(cells.frame[ROWS])
    for cell in range(total + 1):
        starts[cell] = 0
    for item in range(count):
        first, last, bottom, top = _window_of(cells, walls, item, of_polygons)
        for row in range(bottom, top + 1):
            for cell in range(row * columns + first, row * columns + last + 1):
                starts[cell] += 1
    for cell in range(total):
        starts[cell + 1] += starts[cell]
    if starts[total] > len(cells.items):
        return False
    for item in range(count):
        first, last, bottom, top = _window_of(cells, walls, item, of_polygons)
        for row in range(bottom, top + 1):
            for cell in range(row * columns + first, row * columns + last + 1):
                starts[cell] -= 1
                cells.items[starts[cell]] = item
    return True


@helper
def _window_of(
    cells: Cells, walls: Walls, item: int, is_polygon: bool
) -> tuple[int, int, int, int]:
    first = walls.polygons[item].first if is_polygon else item
    end = walls.polygons[item].end if is_polygon else item + 1
    left, bottom, right, top = math.inf, math.inf, -math.inf, -math.inf
    for index in range(first, end):
        edge = walls.edges[index]
        left, right = min(left, edge.x0, edge.x1), max(right, edge.x0, edge.x1)
        bottom, top = min(bottom, edge.y0, edge.y1), max(top, edge.y0, edge.y1)
    return window(cells, left, bottom, right, top)
