"""The expansive roadmap for a chair's outline: ways off its guide, and back onto it.

The guide is a way to the goal that is free of walls. A link of the tree is a turn on the spot and
a straight move, forward or back. A milestone connects by joining the guide, if need be after
a wait.
"""

import math
from typing import NamedTuple

import numpy as np

from simagents.fleet.roadmap import (
    CANDIDATES,
    PARENT,
    Budget,
    T,
    X,
    Y,
    crowding_at,
    picked,
)
from simagents.navigation.clearance import room_at
from simsupport.geometry import Outline, distance_to, placed, reach_of, wrap
from simsupport.jit import Array, helper, kernel

HEADING, GEAR = 3, 4  # A course's rows have them after T, X and Y.

_STRIDE = 3.0
_BACKWARD = 0.25  # the share of links that reverse
_JOIN_WITHIN = 20.0  # seconds along the guide
_PAUSE, _PAUSES = 2.0, 25  # seconds, and how many in a row at most
_FINEST = 0.03  # metres that any point moves between two checks
_HEADING, _GEAR = 5, 6  # of a milestone

State = tuple[float, float, float, float]  # T to HEADING


class ChairSpace(NamedTuple):
    discs: Array  # as in the disc's `Space`, with the distance to keep from the outline
    walls: Array  # rows of edges
    outline: Outline
    margin: float  # to walls
    speeds: tuple[float, float, float]  # forward, backward and turning
    settling: float  # seconds that each link loses in slowing and speeding up


@helper
def _gap(outline: Outline, a: State, b: State, time: float, disc: Array) -> float:
    share = (time - a[0]) / (b[0] - a[0])
    x, y = a[1] + share * (b[1] - a[1]), a[2] + share * (b[2] - a[2])
    shape = placed(outline, x, y, a[3] + share * (b[3] - a[3]))
    since = time - disc[0]
    return float(distance_to(shape, disc[2] + disc[4] * since, disc[3] + disc[5] * since) - disc[6])


@helper
def _sweep(outline: Outline, a: State, b: State) -> float:
    return math.hypot(b[1] - a[1], b[2] - a[2]) + reach_of(outline) * abs(b[3] - a[3])


@kernel
def _avoids_discs(discs: Array, outline: Outline, a: State, b: State) -> bool:
    """A move that starts too near to one must not get nearer."""
    for disc in discs:
        time, end = max(a[0], disc[0]), min(b[0], disc[1])
        if time < end:
            closing = _sweep(outline, a, b) / (b[0] - a[0]) + math.hypot(disc[4], disc[5]) + 1e-9
            gap = _gap(outline, a, b, time, disc)
            least = min(gap - 1e-6, 0.0)
            while time < end and gap - least < closing * (end - time):
                time = min(time + max(gap - least, _FINEST) / closing, end)
                gap = _gap(outline, a, b, time, disc)
                if gap < least:
                    return False
    return True


@kernel
def _avoids_walls(space: ChairSpace, a: State, b: State) -> bool:
    sweep, count, share = _sweep(space.outline, a, b) + 1e-9, len(space.walls), 0.0
    room = room_at(space.walls[:count], placed(space.outline, a[1], a[2], a[3]))[0]
    least = min(space.margin, room - 1e-6)
    while share < 1 and room >= least:
        share = min(share + max(room - least, _FINEST) / sweep, 1.0)
        x, y = a[1] + share * (b[1] - a[1]), a[2] + share * (b[2] - a[2])
        heading = a[3] + share * (b[3] - a[3])
        room = room_at(space.walls[:count], placed(space.outline, x, y, heading))[0]
    return room >= least


@helper
def _state(course: Array, row: int, delay: float) -> State:
    return course[row, T] + delay, course[row, X], course[row, Y], course[row, HEADING]


@kernel
def is_clear(discs: Array, outline: Outline, course: Array, delay: float) -> bool:
    """Whether a course, driven so many seconds later, keeps its distances from the discs."""
    for row in range(len(course) - 1):
        a, b = _state(course, row, delay), _state(course, row + 1, delay)
        if not _avoids_discs(discs, outline, a, b):
            return False
    return True


@helper
def _turned(space: ChairSpace, a: State, heading: float) -> State:
    turn = wrap(heading - a[3])
    return a[0] + abs(turn) / space.speeds[2] + 1e-6, a[1], a[2], a[3] + turn


@kernel
def _link(space: ChairSpace, a: State, x: float, y: float, gear: float) -> tuple[State, State]:
    """After the turn, and after the straight move."""
    b = _turned(space, a, math.atan2(gear * (y - a[2]), gear * (x - a[1])))
    seconds = math.hypot(x - a[1], y - a[2]) / (space.speeds[0] if gear > 0 else space.speeds[1])
    return b, (b[0] + seconds + space.settling, x, y, b[3])


@helper
def _later(a: State, delay: float) -> State:
    return a[0] + delay, a[1], a[2], a[3]


@kernel
def _pause(
    space: ChairSpace, a: State, guide: Array, join: int, latest: float
) -> tuple[float, float]:
    """The least wait after which the guide can be joined, and the arrival; or infinities."""
    discs, outline, rest = space.discs, space.outline, guide[join:]
    b = c = d = a
    if join:
        b, c = _link(space, a, guide[join, X], guide[join, Y], 1.0)
        d = _turned(space, c, guide[join, HEADING])
    delay = d[0] - guide[join, T]
    arrival = guide[len(guide) - 1, T] + delay
    if (
        arrival < latest
        and _avoids_walls(space, a, b)
        and _avoids_walls(space, b, c)
        and _avoids_walls(space, c, d)
    ):
        for step in range(_PAUSES):
            wait = step * _PAUSE
            if arrival + wait >= latest or not _avoids_discs(discs, outline, a, _later(a, wait)):
                break
            if (
                _avoids_discs(discs, outline, _later(a, wait), _later(b, wait))
                and _avoids_discs(discs, outline, _later(b, wait), _later(c, wait))
                and _avoids_discs(discs, outline, _later(c, wait), _later(d, wait))
                and is_clear(discs, outline, rest, delay + wait)
            ):
                return wait, arrival + wait
    return math.inf, math.inf


@kernel
def _grow(
    space: ChairSpace, nodes: Array, dice: Array, guide: Array, reach: float
) -> tuple[int, int, float]:
    """The milestone that arrives soonest, or -1; the guide's row that it joins; and its wait."""
    wait, soonest = _pause(space, _state(guide, 0, 0.0), guide, 0, math.inf)
    count, best, joined, parent, joinable = 1, 0 if soonest < math.inf else -1, 0, 0, 1
    while joinable < len(guide) - 1 and guide[joinable, T] < guide[0, T] + _JOIN_WITHIN:
        joinable += 1
    for number in range(len(dice) if wait else 0):
        if number % CANDIDATES == 0:
            parent = picked(nodes, count, dice[number, 0])
        a = nodes[parent, T], nodes[parent, X], nodes[parent, Y], nodes[parent, _HEADING]
        gear = -1.0 if dice[number, 4] < _BACKWARD else 1.0
        # Slight turns are the likeliest, since they are all that a narrow place allows.
        angle = a[3] + math.pi * (2 * dice[number, 2] - 1) ** 3
        length = gear * _STRIDE * (0.1 + 0.9 * dice[number, 1])
        x, y = a[1] + length * math.cos(angle), a[2] + length * math.sin(angle)
        crowding = crowding_at(nodes, count, x, y, _STRIDE / 2, False)
        b, c = _link(space, a, x, y, gear)
        if not (
            dice[number, 3] * crowding < 1
            and _avoids_discs(space.discs, space.outline, a, b)
            and _avoids_discs(space.discs, space.outline, b, c)
            and _avoids_walls(space, a, b)
            and _avoids_walls(space, b, c)
        ):
            continue
        crowding_at(nodes, count, x, y, _STRIDE / 2, True)
        for field, value in enumerate((c[0], x, y, float(parent), float(crowding), c[3], gear)):
            nodes[count, field] = value
        for third in range(3):
            join = 1 + int((third + dice[number, 5]) / 3 * joinable)
            if math.hypot(guide[join, X] - x, guide[join, Y] - y) < reach:
                pause, arrival = _pause(space, c, guide, join, soonest)
                if arrival < soonest:
                    best, joined, wait, soonest = count, join, pause, arrival
        count += 1
    return best, joined, wait


def plan(
    space: ChairSpace, guide: Array, budget: Budget, dice: np.random.Generator
) -> Array | None:
    """The fastest course found. The guide is a course too, which starts at the chair's pose."""
    if len(guide) < 2:
        return None
    nodes = np.zeros((budget.samples + 1, 7))
    nodes[0] = *guide[0, :HEADING], -1, 1, *guide[0, HEADING:]
    index, join, wait = _grow(space, nodes, dice.random((budget.samples, 6)), guide, budget.reach)
    if index < 0:
        return None
    chain: list[list[float]] = []
    while index > 0:
        chain.insert(0, nodes[index, [X, Y, _GEAR]].tolist())
        index = int(nodes[index, PARENT])
    rows = [tuple(guide[0].tolist())]

    def go(x: float, y: float, gear: float) -> None:
        rows.extend((*state, gear) for state in _link(space, rows[-1][:GEAR], x, y, gear))

    for milestone in chain:
        go(*milestone)
    rows.append((rows[-1][T] + wait + 1e-6, *rows[-1][X:]))
    if join:
        go(guide[join, X], guide[join, Y], 1.0)
        turn = wrap(guide[join, HEADING] - rows[-1][HEADING])
        time, x, y, heading, _ = rows[-1]
        rows.append((time + abs(turn) / space.speeds[2] + 1e-6, x, y, heading + turn, 1.0))
    shift = (rows[-1] - guide[join]) * (1, 0, 0, 1, 0)
    return np.vstack([rows, guide[join + 1 :] + shift])
