"""The grid that finds bodies near a place. It is filled anew whenever they move."""

import math

import numpy as np

from simserver.engine.bodies import REMOVED, travel
from simserver.engine.space.cells import (
    BOTTOM,
    CELL,
    COLUMNS,
    LEFT,
    MARGIN,
    PER_METRE,
    ROWS,
    Cells,
    cell_of,
)
from simsupport.jit import Record, Records, helper

_CELLS_PER_BODY = 8


def new_body_cells(capacity: int) -> Cells:
    starts = np.zeros(3 * _CELLS_PER_BODY * (capacity + 1) + 3, np.int32)
    return Cells(np.zeros(6), starts, np.zeros(capacity, np.int32))


@helper
def _cell_of(body_cells: Cells, body: Record) -> int:
    column, row = cell_of(body_cells, body.x, body.y)
    return row * int(body_cells.frame[COLUMNS]) + column


@helper(inline=False)
def sort_bodies(
    body_cells: Cells, bodies: Records, floor: tuple[float, float, float, float]
) -> None:
    """Enter each body once, by its axle. The margin covers its outline and its coming move."""
    left, bottom, right, top = floor[2], floor[3], floor[0], floor[1]
    margin = 0.0
    for body in bodies:
        left, right = min(left, max(body.x, floor[0])), max(right, min(body.x, floor[2]))
        bottom, top = min(bottom, max(body.y, floor[1])), max(top, min(body.y, floor[3]))
        margin = max(margin, body.reach + travel(body))
    width, height = max(right - left, 0.0), max(top - bottom, 0.0)
    budget = _CELLS_PER_BODY * (len(bodies) + 1)
    size = max(CELL, math.sqrt(width * height / budget), max(width, height) / budget)
    columns, rows = int(width / size) + 1, int(height / size) + 1

    frame, starts = body_cells.frame, body_cells.starts
    frame[LEFT], frame[BOTTOM], frame[PER_METRE] = left, bottom, 1 / size
    frame[COLUMNS], frame[ROWS], frame[MARGIN] = columns, rows, 0.0
    for cell in range(columns * rows + 1):
        starts[cell] = 0
    for body in bodies:
        if body.state != REMOVED:
            starts[_cell_of(body_cells, body)] += 1
    for cell in range(columns * rows):
        starts[cell + 1] += starts[cell]
    for index in range(len(bodies)):
        if bodies[index].state != REMOVED:
            cell = _cell_of(body_cells, bodies[index])
            starts[cell] -= 1
            body_cells.items[starts[cell]] = index
    frame[MARGIN] = margin
