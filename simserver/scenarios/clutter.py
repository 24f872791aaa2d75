"""Boxes strewn by the run's seed."""

import math
import random
from typing import Any

import numpy as np
import shapely

from simprotocol import Corner, InputError, Lab, Wall
from simserver.scenarios.spec import Clutter, Spec
from simserver.world import areas
from simsupport.geometry import Shape, separation
from simsupport.jit import Array, compiled, helper, kernel

_TRIES = 500  # for each box
_AT_ONCE = 25
_MOST_SIDES_IN_PYTHON = 2000


class Strewer:
    """Each box keeps the gap from the walls, the other boxes, and every start and goal."""

    def __init__(self, clutter: Clutter, spec: Spec, lab: Lab) -> None:
        left, bottom, right, top = lab.bounds
        ranges = [clutter.size, clutter.size, (0, math.pi), (left, right), (bottom, top)]
        self._clutter, self._ranges = clutter, np.array(ranges, float)
        places: list[Any] = [at for entry in spec.robots for at in (entry.start, *entry.goals)]
        walls = _sides_of([shapely.box(*lab.bounds), *shapely.get_parts(areas.solid(lab))])
        self._sides = np.vstack([walls, *((at.x, at.y, at.x, at.y, False) for at in places)])

    def corners(self, seed: int) -> Array:
        """By box, corner and axis."""
        wanted, gap, dice = self._clutter.count, float(self._clutter.gap), random.Random(seed)
        sides, count = np.concatenate([self._sides, np.zeros((4 * wanted, 5))]), 0
        place = compiled(_place) if len(sides) > _MOST_SIDES_IN_PYTHON else _place
        for _ in range(_TRIES * wanted // _AT_ONCE):
            draws = np.array([dice.random() for _ in range(5 * _AT_ONCE)]).reshape(-1, 5)
            count += place(draws, self._ranges, gap, sides, len(self._sides) + 4 * count)
            if count == wanted:
                return sides[len(self._sides) :, :2].reshape(-1, 4, 2).copy()
        raise InputError(
            f"only {count} of {wanted} boxes fit with seed {seed}; ask for fewer, or a smaller gap"
        )

    def walls(self, seed: int) -> list[Wall]:
        boxes = self.corners(seed).tolist()
        return [Wall(tuple(Corner(x, y) for x, y in box), height=1) for box in boxes]


def _sides_of(shapes: list[Any]) -> Array:
    """A row for each: its two ends, and whether it bounds an area. A wall may be a mere line."""
    parts = shapely.get_parts(shapes)
    rings, lines = shapely.get_rings(parts), parts[shapely.get_dimensions(parts) == 1]
    points, owners = shapely.get_coordinates([*rings, *lines], return_index=True)
    sides = np.column_stack([points[:-1], points[1:], owners[1:] < len(rings)])
    return sides[owners[:-1] == owners[1:]]  # type: ignore[no-any-return]


@kernel(seldom=True)
def _place(draws: Array, ranges: Array, gap: float, sides: Array, used: int) -> int:
    """Adds the sides of each box that has room, until `sides` is full. Returns how many boxes."""
    count = 0
    for draw in draws:
        length, width = _drawn(draw, ranges, 0) / 2, _drawn(draw, ranges, 1) / 2
        angle, x, y = _drawn(draw, ranges, 2), _drawn(draw, ranges, 3), _drawn(draw, ranges, 4)
        cos, sin = math.cos(angle), math.sin(angle)
        box = Shape(x, y, cos, sin, length, width, 0.0)
        if used < len(sides) and _has_room(box, gap, sides[:used]):
            for corner in range(4):
                dx, dy = length if corner < 2 else -length, width if 0 < corner < 3 else -width
                side, before = sides[used + corner], sides[used + (corner + 3) % 4]
                side[0] = before[2] = cos * dx - sin * dy + x
                side[1] = before[3] = sin * dx + cos * dy + y
                side[4] = True
            used, count = used + 4, count + 1
    return count


@helper
def _drawn(draw: Array, ranges: Array, index: int) -> float:
    return float(ranges[index, 0] + (ranges[index, 1] - ranges[index, 0]) * draw[index])


@helper
def _has_room(box: Shape, gap: float, sides: Array) -> bool:
    """It is on the floor if a ray from it crosses an odd number of outlines, the border too."""
    reach, is_on_floor = box.half_length + box.half_width + gap, False
    for side in sides:
        x0, y0, x1, y1 = side[0] - box.x, side[1] - box.y, side[2] - box.x, side[3] - box.y
        if side[4] and (y0 > 0) != (y1 > 0) and (x0 * y1 > x1 * y0) == (y1 > y0):
            is_on_floor = not is_on_floor
        if max(min(x0, x1), min(y0, y1), -max(x0, x1), -max(y0, y1)) <= reach:
            x, y = box.x + (x0 + x1) / 2, box.y + (y0 + y1) / 2
            angle, half = math.atan2(y1 - y0, x1 - x0), math.hypot(x1 - x0, y1 - y0) / 2
            line = Shape(x, y, math.cos(angle), math.sin(angle), half, 0.0, 0.0)
            if separation(box, line) <= gap:
                return False
    return is_on_floor
