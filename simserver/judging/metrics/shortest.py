"""The shortest way to each goal in turn, for a disc, among what truly blocks the body."""

from functools import lru_cache
from itertools import pairwise

import numpy as np

from simprotocol import Goal, Lab, Robot
from simsupport.obstacles import all_blocked, obstacles_for
from simsupport.raster import FAR, Raster, descent, distances_to, goal_distances, is_open

_BORDER = 10.0


@lru_cache(256)
def shortest_length(lab: Lab, robot: Robot, goals: tuple[Goal, ...]) -> float | None:
    """Measures from the robot's place. Each leg ends where it first meets its goal's circle.

    It gives None if the raster shows no way.
    """
    start, radius = complex(robot.x or 0, robot.y or 0), robot.extent[2]
    if is_open(lab):
        return _length(None, start, goals, radius)
    blocked, border = all_blocked(obstacles_for(lab, robot)), _BORDER
    ends = np.array([(start.real, start.imag), *((goal.x, goal.y) for goal in goals)])
    while True:  # A short trip on a large floor needs only the part around it.
        x, y = np.maximum(ends.min(0) - border, lab.bounds[:2]).tolist()
        right, top = np.minimum(ends.max(0) + border, lab.bounds[2:]).tolist()
        if not 0 < (right - x) * (top - y) < lab.width * lab.height / 4 or right < x:
            return _length(distances_to(blocked, lab.bounds), start, goals, radius)
        length = _length(distances_to(blocked, (x, y, right, top)), start, goals, radius)
        if length is not None and length < 2 * border:  # Any way that leaves the part is longer.
            return length
        border = max(3 * border, length or 0)


def _length(
    walls: Raster | None, start: complex, goals: tuple[Goal, ...], radius: float
) -> float | None:
    length = 0.0
    for goal in goals:
        centre = complex(goal.x, goal.y)
        if abs(centre - start) <= goal.radius:
            continue
        way = [start, centre]
        if walls and not _is_clear(walls, start, _on_rim(goal, start), radius):
            route = goal_distances(walls, goal, radius, np.zeros((0, 2)), shy=0.0)
            way = [
                start,
                *(complex(*point) for point in descent(route, start.real, start.imag, FAR)),
            ]
            if abs(way[-1] - centre) > goal.radius + 3 * route.size:
                return None
            way = _pulled_tight(walls, way, radius)
        way[-1] = start = _on_rim(goal, way[-2])
        length += float(abs(np.diff(way)).sum())
    return length


def _on_rim(goal: Goal, seen_from: complex) -> complex:
    offset = seen_from - complex(goal.x, goal.y)
    return seen_from - offset * max(1 - goal.radius / (abs(offset) or 1), 0)


def _is_clear(walls: Raster, a: complex, b: complex, radius: float) -> bool:
    points = (
        np.linspace(a, b, int(abs(b - a) / walls.size) + 2) - complex(walls.left, walls.bottom)
    ) / walls.size
    rows = points.imag.round().astype(int).clip(0, walls.values.shape[0] - 1)
    columns = points.real.round().astype(int).clip(0, walls.values.shape[1] - 1)
    return bool(walls.values[rows, columns].min() > max(radius - walls.size, 0))


def _pulled_tight(walls: Raster, way: list[complex], radius: float) -> list[complex]:
    """Cut corners from both ends, since a raster's way zigzags."""
    for _ in range(2):
        tight = way[:1]
        for before, point in pairwise(way):
            if before != tight[-1] and not _is_clear(walls, tight[-1], point, radius):
                tight.append(before)
        corners = [*tight, way[-1]]
        way = [
            complex(p)
            for a, b in pairwise(corners)
            for p in np.linspace(a, b, int(abs(b - a) / 0.1) + 2)[:-1]
        ]
        way = [*way, corners[-1]][::-1]
    return corners[::-1]
