"""Searches a short way forward that gains ground in some direction. It never reverses."""

import math
from typing import NamedTuple

import numpy as np

from simagents.assistance.stopping import GAP, room_among
from simagents.perception.edges import X0, X1, Y0, Y1
from simagents.perception.prediction import Place
from simsupport import heap
from simsupport.geometry import Outline, placed, wrap
from simsupport.jit import Array, helper, kernel

# Metres ahead, radians to the left, and the cost.
_MOVES = np.array(
    [
        (0.14, 0.0, 0.14),
        *((0.14, side * turn, 0.14 + 0.1 * turn) for turn in (0.06, 0.16) for side in (-1, 1)),
        *((0.07, side * 0.14, 0.13) for side in (-1, 1)),
        *((0.0, side * 0.14, 0.12) for side in (-1, 1)),
    ]
)
_CELL, _SECTOR = 0.08, 0.12  # metres and radians, within which poses count as the same
_FINE = 0.28  # the share of all those sizes, in a tight place
_TIGHT = 1500  # A coarse search that runs out of poses before it has this many was in one.
_WIDEST = 1.75  # radians from the direction
_ROOMY = 0.25  # More room than this is not sought.
_SNUG = 0.08  # nor more than this in a tight place
_GREED = 2.5
_NODES, _SLOTS = 16_000, 131_071
_COST, _PARENT = 3, 4  # A node's row begins with its pose.


class Wish(NamedTuple):
    """The nose is to get `gain` metres on in a direction.

    The axle stays between that and the heading, or at most `aside` metres beyond either.
    """

    direction: float
    gain: float
    aside: float
    margin: float


class Search:
    def __init__(self, outline: Outline) -> None:
        self._outline, self._nodes = outline, np.zeros((_NODES, 5))
        self._queue, self._visited = heap.new_heap(_NODES), np.zeros(_SLOTS, bool)

    def way(self, limits: Array, pose: Place, wish: Wish) -> list[Place]:
        """Gives the poses from this one on, or none."""
        for scale in (1.0, _FINE):
            self._visited[:] = False
            work = self._nodes, self._queue, self._visited, np.empty_like(limits)
            node, used = _search(limits, self._outline, pose, wish, scale, *work)
            if node >= 0 or used > _TIGHT:
                break
        path = []
        while node >= 0:
            x, y, heading, _, parent = self._nodes[node].tolist()
            path.append((x, y, heading))
            node = int(parent)
        return path[::-1]


@kernel
def is_clear(
    limits: Array, outline: Outline, pose: Place, turn: float, look: float, margin: float
) -> bool:
    """Says whether the chair can go `look` metres, with that turn in the first half of them."""
    x, y, heading = pose
    for step in range(10):
        heading += turn / 5 if step < 5 else 0.0
        x, y = x + look / 10 * math.cos(heading), y + look / 10 * math.sin(heading)
        if room_among(limits, len(limits), placed(outline, x, y, heading), margin, 0.0, 0.0) < 0:
            return False
    return True


@helper
def _gather(limits: Array, x: float, y: float, reach: float, near: Array) -> int:
    found = 0
    for at in range(len(limits)):
        dx, dy = (
            (limits[at, X0] + limits[at, X1]) / 2 - x,
            (limits[at, Y0] + limits[at, Y1]) / 2 - y,
        )
        length = abs(limits[at, X1] - limits[at, X0]) + abs(limits[at, Y1] - limits[at, Y0])
        if dx * dx + dy * dy < (reach + length / 2) ** 2:
            for column in range(GAP + 1):
                near[found, column] = limits[at, column]
            found += 1
    return found


@helper(inline=False)
def _slot(x: float, y: float, heading: float, scale: float) -> int:
    """Two cells seldom share a slot, and then the search only loses a pose."""
    column, row = math.floor(x / (scale * _CELL)), math.floor(y / (scale * _CELL))
    return (column * 7919 + row * 61 + math.floor(heading / (scale * _SECTOR)) * 523_969) % _SLOTS


@kernel
def _search(
    limits: Array,
    outline: Outline,
    pose: Place,
    wish: Wish,
    scale: float,
    nodes: Array,
    queue: Array,
    visited: Array,
    near: Array,
) -> tuple[int, int]:
    """Is a greedy A*. Gives the last node of a way or -1, and how many nodes it has made."""
    cos, sin = math.cos(wish.direction), math.sin(wish.direction)
    front = outline.ahead + outline.half_length + outline.radius
    facing_cos, facing_sin = math.cos(pose[2]), math.sin(pose[2])
    nose_x, nose_y = pose[0] + front * facing_cos, pose[1] + front * facing_sin
    around = math.hypot(outline.half_length, outline.half_width) + outline.radius + _ROOMY + 0.15
    widest = max(_WIDEST, abs(wrap(pose[2] - wish.direction)))
    nodes[0, 0], nodes[0, 1], nodes[0, 2] = pose
    nodes[0, _COST], nodes[0, _PARENT], used = 0.0, -1, 1
    heap.clear(queue)
    heap.push(queue, 0.0, 0)
    while heap.count_of(queue) and used + len(_MOVES) < len(nodes):
        node = heap.pop(queue)
        x, y, heading = nodes[node, 0], nodes[node, 1], nodes[node, 2]
        slot = _slot(x, y, heading, scale)
        if visited[slot]:
            continue
        visited[slot] = True
        shape = placed(outline, x, y, heading)
        found = _gather(limits, shape.x, shape.y, around, near)
        for move in _MOVES:
            step, turn = scale * move[0], scale * move[1]
            to_x, to_y = (
                x + step * math.cos(heading + turn / 2),
                y + step * math.sin(heading + turn / 2),
            )
            beside = (to_y - pose[1]) * cos - (to_x - pose[0]) * sin
            across = (to_y - pose[1]) * facing_cos - (to_x - pose[0]) * facing_sin
            is_astray = min(beside, across) > wish.aside or max(beside, across) < -wish.aside
            is_astray = is_astray or abs(wrap(heading + turn - wish.direction)) > widest
            if is_astray or visited[_slot(to_x, to_y, heading + turn, scale)]:
                continue
            shape = placed(outline, to_x, to_y, heading + turn)
            room = room_among(near, found, shape, wish.margin, _ROOMY, 0.0)
            if room < 0:
                continue
            cost = nodes[node, _COST] + scale * move[2] * (1 + 2 * (1 - room / _ROOMY) ** 2)
            nodes[used, 0], nodes[used, 1], nodes[used, 2] = to_x, to_y, heading + turn
            nodes[used, _COST], nodes[used, _PARENT] = cost, node
            dx, dy = to_x + front * shape.cos - nose_x, to_y + front * shape.sin - nose_y
            left = wish.gain - dx * cos - dy * sin
            if left <= 0:
                return used, used
            if scale < 1:  # The roomiest poses come first, since only they may get through.
                heap.push(queue, 0.02 * (cost + _GREED * left) - min(room, _SNUG), used)
            else:
                heap.push(queue, cost + _GREED * left, used)
            used += 1
    return -1, used


def _rehearse() -> None:
    limits, outline, pose = np.zeros((0, 7)), Outline(0.0, 1.0, 1.0), (0.0, 0.0, 0.0)
    is_clear(limits, outline, pose, 0.0, 1.0, 0.0)
    Search(outline).way(limits, pose, Wish(0.0, 0.1, 1.0, 0.0))


DETOURS = (_rehearse,)
