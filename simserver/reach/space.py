"""The clearance of a chair at a pose: the least distance from a part to what is in its way.

Where they overlap it is negative: how much the part would have to lose on each side. It changes no
faster than the outline moves, which is what bounds the error of every search here.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from simsupport.geometry import Outline, Shape, gap_to_point, gap_to_segment
from simsupport.jit import Array, kernel
from simsupport.obstacles import Layer
from simsupport.polygons import segments

_PIECE = 1.0  # Longer sides are cut, so that the circles about them stay small.


class Space(NamedTuple):
    parts: Array  # rows of an Outline
    sides: Array  # rows of x0, y0, x1, y1; those of one part stand together
    circles: Array  # x, y and radius about sides: for each part, a binary tree laid out as a heap
    trees: Array  # for each part: its first side, and how many leaves its tree has
    lever: float
    stack: Array
    touch: Array  # x and y of the nearest obstacle in the last `clearance`, and the part's number


def space_of(layers: Sequence[Layer]) -> Space:
    sides = [_in_order(segments(shapely.segmentize(layer.blocked, _PIECE))) for layer in layers]
    counts = np.array([len(each) for each in sides])
    return Space(
        np.array([layer.part for layer in layers], float),
        np.concatenate(sides),
        np.concatenate([_circles(each) for each in sides]),
        np.stack([counts.cumsum() - counts, counts], axis=1),
        max(layer.part.lever for layer in layers),
        np.zeros((128, 2)),
        np.zeros(3),
    )


def about(space: Space, x: float) -> Space:
    """The same for poses of the point that is `x` ahead of the axle."""
    parts = space.parts - (x, 0, 0, 0)
    return space._replace(parts=parts, lever=max(Outline(*row).lever for row in parts.tolist()))


def _in_order(sides: Array) -> Array:
    """Repeated up to a power of two, and ordered so that each half of each half lies together."""
    count = 1 << (len(sides) - 1).bit_length()
    sides = sides[np.arange(count) * len(sides) // count]
    for level in range(count.bit_length() - 1):
        groups = sides.reshape(1 << level, -1, 4)
        middles = groups[..., :2] + groups[..., 2:]
        is_wide = np.ptp(middles[..., 0], axis=1) > np.ptp(middles[..., 1], axis=1)
        order = np.where(is_wide[:, None], middles[..., 0], middles[..., 1]).argsort(axis=1)
        sides = np.take_along_axis(groups, order[..., None], axis=1).reshape(-1, 4)
    return sides


def _circles(sides: Array) -> Array:
    rows = [np.zeros((1, 3))]
    for level in range(len(sides).bit_length()):
        points = sides.reshape(1 << level, -1, 2)
        middles = (points.min(axis=1) + points.max(axis=1)) / 2
        radii = np.linalg.norm(points - middles[:, None], axis=2).max(axis=1)
        rows.append(np.column_stack([middles, radii]))
    return np.concatenate(rows)


@kernel
def clearance(space: Space, x: float, y: float, heading: float, drive: float) -> float:
    """The least that the chair has while it drives `drive` metres straight on from the pose."""
    cos, sin, least = math.cos(heading), math.sin(heading), math.inf
    parts, sides, circles, stack = space.parts, space.sides, space.circles, space.stack
    for part in range(len(parts)):
        # What a box sweeps on a straight drive is a longer box.
        ahead, half_length = parts[part, 0] + drive / 2, parts[part, 1] + abs(drive) / 2
        middle_x, middle_y = x + ahead * cos, y + ahead * sin
        shape = Shape(middle_x, middle_y, cos, sin, half_length, parts[part, 2], parts[part, 3])
        first, leaves = space.trees[part, 0], space.trees[part, 1]
        stack[0, 0], stack[0, 1], top = 1, -math.inf, 1
        while top:
            top -= 1
            node = int(stack[top, 0])
            if stack[top, 1] >= least:
                continue
            if node >= leaves:
                side = first + node - leaves
                x0, y0, x1, y1 = sides[side, 0], sides[side, 1], sides[side, 2], sides[side, 3]
                gap, share = gap_to_segment(shape, x0, y0, x1, y1, least)
                if gap < least:
                    least = gap
                    space.touch[0], space.touch[1] = x0 + share * (x1 - x0), y0 + share * (y1 - y0)
                    space.touch[2] = part
                continue
            for child in range(2 * node, 2 * node + 2):
                row = 2 * first + child
                gap = gap_to_point(shape, circles[row, 0], circles[row, 1])
                stack[top, 0], stack[top, 1] = child, gap - circles[row, 2]
                top += 1
            if stack[top - 1, 1] > stack[top - 2, 1]:  # The nearer one is looked at first.
                for column in range(2):
                    kept = stack[top - 1, column]
                    stack[top - 1, column] = stack[top - 2, column]
                    stack[top - 2, column] = kept
    return least


@kernel
def clear_share(
    space: Space,
    x: float,
    y: float,
    heading: float,
    dx: float,
    dy: float,
    turn: float,
    level: float,
    doubt: float,
) -> float:
    """How much of a steady move, from 0 to 1, surely keeps `level`. It stops `doubt` above that."""
    travel = math.hypot(dx, dy) + space.lever * abs(turn)
    share = 0.0
    while share < 1:
        spare = clearance(space, x + share * dx, y + share * dy, heading + share * turn, 0.0)
        if spare - level < doubt:
            return share
        share += (spare - level) / max(travel, 1e-12)
    return 1.0


@kernel
def _fill(space: Space, poses: Array, found: Array) -> None:
    for row in range(len(poses)):
        found[row] = clearance(space, poses[row, 0], poses[row, 1], poses[row, 2], 0.0)


def clearances(space: Space, poses: Array) -> Array:
    """For each pose, of an array whose last axis is x, y and heading."""
    rows = np.array(poses, float, order="C").reshape(-1, 3)
    _fill(space, rows, found := np.empty(len(rows)))
    return found.reshape(np.shape(poses)[:-1])
