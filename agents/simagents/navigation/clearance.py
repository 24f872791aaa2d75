"""How much room a body's outline has at a pose, among edges and sighted points."""

import numpy as np

from simagents.perception.edges import DOUBTFUL, INSET, PAD, SOLID, SOURCE, X0, X1, Y0, Y1
from simsupport.geometry import Outline, Shape, gap_to_point, gap_to_segment, placed
from simsupport.jit import Array, helper, kernel

ROOMY = 0.4  # More room than this is not told apart.


@helper
def _without_front(shape: Shape, inset: float) -> Shape:
    back = inset / 2
    x, y = shape.x - back * shape.cos, shape.y - back * shape.sin
    return Shape(
        x, y, shape.cos, shape.sin, shape.half_length - back, shape.half_width, shape.radius
    )


@helper
def room_at(rows: Array, shape: Shape) -> tuple[float, float]:
    """Gives the room to the edges that are surely there, and that to any cone's echo.

    Each is at most ROOMY, and negative if something is inside the body.
    """
    sure = wary = ROOMY
    for at in range(len(rows)):
        is_sure, is_echo = rows[at, SOURCE] != DOUBTFUL, rows[at, SOURCE] != SOLID
        to_beat = max(sure, wary) if is_sure and is_echo else sure if is_sure else wary
        part, pad = _without_front(shape, rows[at, INSET]), rows[at, PAD]
        x0, y0, x1, y1 = rows[at, X0], rows[at, Y0], rows[at, X1], rows[at, Y1]
        gap = gap_to_segment(part, x0, y0, x1, y1, to_beat + pad)[0] - pad
        if is_sure:
            sure = min(sure, gap)
        if is_echo:
            wary = min(wary, gap)
    return sure, wary


@kernel
def _fill_rooms(rows: Array, outline: Outline, poses: Array, rooms: Array) -> None:
    for at in range(len(poses)):
        shape = placed(outline, poses[at, 0], poses[at, 1], poses[at, 2])
        rooms[at, 0], rooms[at, 1] = room_at(rows, shape)


def rooms_along(rows: Array, outline: Outline, poses: Array) -> Array:
    """Gives `room_at` for each row of x, y and heading."""
    rooms = np.empty((len(poses), 2))
    _fill_rooms(rows, outline, np.ascontiguousarray(poses), rooms)
    return rooms


def least_room(rows: Array, outline: Outline, poses: Array) -> float:
    """Gives the least room that any of the poses has to what is surely there."""
    return float(rooms_along(rows, outline, poses)[:, 0].min(initial=ROOMY))


@kernel
def _fill_gaps(points: Array, shape: Shape, gaps: Array) -> None:
    for at in range(len(points)):
        gaps[at] = gap_to_point(shape, points[at, 0], points[at, 1])


def gaps_to(points: Array, outline: Outline, pose: tuple[float, float, float]) -> Array:
    """Gives the distance from the outline to each point, which is negative inside."""
    gaps = np.empty(len(points))
    _fill_gaps(np.ascontiguousarray(points), placed(outline, *pose), gaps)
    return gaps
