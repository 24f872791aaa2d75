"""A uniform grid that finds what is near a place."""

import math
from typing import NamedTuple

import numpy as np

from simsupport.jit import Array, helper

CELL = 2.0
_MAX_CELLS = 2**20
_MAX_ENTRIES = 2**22

LEFT, BOTTOM, PER_METRE, COLUMNS, ROWS, MARGIN = range(6)


class Cells(NamedTuple):
    """Cells run row by row, so the items of several neighbours in a row are one range."""

    frame: Array  # indexed by LEFT to MARGIN; the margin widens every search
    starts: Array
    items: Array


@helper
def _index(offset: float, per_metre: float, count: float) -> int:
    return int(min(max(offset * per_metre, 0.0), count - 1))


@helper
def window(cells: Cells, x0: float, y0: float, x1: float, y1: float) -> tuple[int, int, int, int]:
    """The first and last column, then row, that a box touches. Outer cells reach to infinity."""
    frame = cells.frame
    scale, margin = frame[PER_METRE], frame[MARGIN]
    return (
        _index(x0 - margin - frame[LEFT], scale, frame[COLUMNS]),
        _index(x1 + margin - frame[LEFT], scale, frame[COLUMNS]),
        _index(y0 - margin - frame[BOTTOM], scale, frame[ROWS]),
        _index(y1 + margin - frame[BOTTOM], scale, frame[ROWS]),
    )


@helper
def cell_of(cells: Cells, x: float, y: float) -> tuple[int, int]:
    column, _, row, _ = window(cells, x, y, x, y)
    return column, row


@helper(returns_array=True)
def in_row(cells: Cells, row: int, first: int, last: int) -> Array:
    """The items in some cells of a row. One that spans cells comes several times."""
    offset = row * int(cells.frame[COLUMNS])
    return cells.items[cells.starts[offset + first] : cells.starts[offset + last + 1]]


def index_boxes(boxes: Array, bounds: tuple[float, float, float, float]) -> Cells:
    """Cells for boxes that never move: as fine as CELL, or as fine as bounded memory allows."""
    left, bottom, right, top = bounds
    boxes = np.ascontiguousarray(boxes, float).reshape(-1, 4)
    sides = np.minimum(boxes[:, 2:] - boxes[:, :2], (right - left, top - bottom))
    size = max(CELL, math.sqrt((right - left) * (top - bottom) / _MAX_CELLS))
    while np.prod(sides / size + 1, axis=1).sum() > _MAX_ENTRIES + 2 * len(boxes):
        size *= 2
    columns, rows = math.ceil((right - left) / size), math.ceil((top - bottom) / size)
    frame = np.array([left, bottom, 1 / size, columns, rows, 0.0])
    corners = ((boxes - (left, bottom) * 2) * frame[PER_METRE]).clip(0, (columns - 1, rows - 1) * 2)
    first, low, last, high = corners.astype(np.int32).T
    widths = last - first + 1
    counts = widths * (high - low + 1)
    items = np.arange(len(boxes), dtype=np.int32).repeat(counts)
    up, across = divmod(np.arange(len(items)) - (counts.cumsum() - counts)[items], widths[items])
    cells = (low[items] + up) * columns + first[items] + across
    starts = np.append(0, np.bincount(cells, minlength=columns * rows).cumsum())
    return Cells(frame, starts.astype(np.int32), items[np.lexsort((-items, cells))])
