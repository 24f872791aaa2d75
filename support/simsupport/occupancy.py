"""Areas and lines on a lab's floor as an occupancy grid, whose row 0 is at the bottom."""

import math

import numpy as np
import numpy.typing as npt
import shapely
from shapely.geometry.base import BaseGeometry

from simprotocol import InputError, Lab
from simsupport.polygons import pieces
from simsupport.rosmap import FREE, MAX_PIXELS, OCCUPIED

_THIN = 1e-5


def rasterize(
    blocked: BaseGeometry, lab: Lab, resolution: float, border: bool = False
) -> npt.NDArray[np.int8]:
    """A cell is occupied if its centre is in a wall, or if a thinner wall would be lost.

    The grid begins at the lab's corner; with `border`, one occupied cell further out.
    """
    height, width = (max(math.ceil(v / resolution - 1e-6), 1) for v in (lab.height, lab.width))
    if (width + 2 * border) * (height + 2 * border) > MAX_PIXELS:
        raise InputError(
            f"{width} by {height} pixels are more than the limit of {MAX_PIXELS};"
            " choose a coarser --resolution"
        )
    rim, taken = shapely.box(*lab.bounds).boundary, np.zeros((height, width), bool)
    for piece in pieces(blocked):
        # A line, such as a kerb, is a very thin wall. The lab's own border lies outside the grid.
        area = piece if piece.area else (piece - rim).buffer(_THIN, quad_segs=1)
        area = shapely.transform(area, lambda xy: (xy - (lab.x, lab.y)) / resolution)
        for part in shapely.get_parts(area & shapely.box(0, 0, width, height)):
            if part.area > 0:
                _draw(part, taken)
    cells = np.where(taken, np.int8(OCCUPIED), np.int8(FREE))
    return np.pad(cells, int(border), constant_values=OCCUPIED)


def _draw(wall: shapely.Polygon, taken: npt.NDArray[np.bool_]) -> None:
    left, bottom, right, top = wall.bounds
    xs = np.arange(int(left), math.ceil(right)) + 0.5
    ys = np.arange(int(bottom), math.ceil(top)) + 0.5
    shapely.prepare(wall)
    window = taken[int(bottom) : math.ceil(top), int(left) : math.ceil(right)]
    window |= shapely.contains_xy(wall, xs[None], ys[:, None])

    # Where the wall passes between two free centres, the nearer one takes it.
    last = np.array(taken.shape[::-1]) - 1
    for step, lines in (
        ((0.5, 0), [[(left - 1, y), (right + 1, y)] for y in ys]),
        ((0, 0.5), [[(x, bottom - 1), (x, top + 1)] for x in xs]),
    ):
        points = shapely.get_coordinates(wall.boundary & shapely.MultiLineString(lines))
        before, own, after = (
            np.clip((points + side * np.array(step)).astype(int), 0, last) for side in (-1, 0, 1)
        )
        lost = own[~taken[before[:, 1], before[:, 0]] & ~taken[after[:, 1], after[:, 0]]]
        taken[lost[:, 1], lost[:, 0]] = True
    if not window.any():  # a post between the centres
        x, y = wall.representative_point().coords[0]
        taken[int(y), int(x)] = True
