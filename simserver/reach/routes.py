"""Turns a way, which may slide sideways, into a route that a chair on two wheels can drive.

A route is rows of x, y and heading. From each to the next, the chair drives straight or turns on
the spot. Its headings are not wrapped, so that they say which way it turns.
"""

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from simserver.reach import roadmap
from simserver.reach.goals import Region, is_in
from simserver.reach.shape import ahead
from simserver.reach.shuffles import shuffle
from simserver.reach.space import Space, clearances
from simserver.reach.spots import eased
from simsupport.heap import new_heap
from simsupport.jit import Array, Records

FEW = 10  # With more reversals than this, a route is of no use to a person.

_GIVEN_UP = 0.003  # of the margin, so that there is room to steer in
_MOST_MOVES = 40_000
_DETOUR = 4.0  # how many levers a route may stray from the way, to turn about, say


def backings(route: Array) -> Array:
    """For each move: -1 if it drives backwards, 1 if forwards, and 0 if it only turns."""
    moves = np.diff(route, axis=0)
    along = moves[:, 0] * np.cos(route[:-1, 2]) + moves[:, 1] * np.sin(route[:-1, 2])
    return np.sign(along.round(9))  # type: ignore[no-any-return]


def reversals(route: Array) -> int:
    """How many times the chair begins to back up."""
    signs = backings(route)
    return int((np.diff(np.append(1, signs[signs != 0])) < 0).sum())


def most_reversals(route: Array, goals: list[Region]) -> tuple[int, int]:
    """The most reversals from one goal to the next, and the index of the goal that they lead to."""
    counts, first = [], 0
    for goal in goals[:-1]:
        met = (row for row in range(first, len(route)) if is_in(goal, route[row]))
        last = next(met, first)
        counts.append(reversals(route[first : last + 1]))
        first = last
    counts.append(reversals(route[first:]))
    return max(counts), int(np.argmax(counts))


def length_of(route: Array) -> float:
    return float(np.hypot(*np.diff(route[:, :2], axis=0).T).sum())


def _is_better(route: Array, level: float, best: Array, kept: float) -> bool:
    """Fewer reversals come first. More room is worth no detour."""
    if reversals(route) != reversals(best):
        return reversals(route) < reversals(best)
    shorter, longer = sorted((length_of(route), length_of(best)))
    return length_of(route) == shorter if _is_detour(longer, shorter) else level > kept


def _is_detour(length: float, least: float) -> bool:
    return length > 1.15 * least + 1


def best_route(
    space: Space,
    lead: Array,
    ways: list[Array],
    goals: list[Region],
    margin: float,
    middle: float,
    tick: Callable[[], None],
) -> Array | None:
    """`lead`, gone on through the goals: with the best of the routes that are found."""
    legs, dice = [_Places(space, way, middle, tick) for way in ways], np.random.default_rng(0)
    best, kept = None, 0.0

    def improves(level: float, effort: int) -> bool:
        nonlocal best, kept
        route = lead
        for leg, goal in zip(legs, goals, strict=True):
            if (longer := leg.route(route, goal, level, effort, best, dice)) is None:
                return False
            route = longer
        if best is not None and not _is_better(route, level, best, kept):
            return False
        best, kept = route, level
        return True

    most, least = max(margin - _GIVEN_UP, 0.6 * margin), min(margin / 4, 0.01)
    improves(most, 0)
    straight = sum(math.dist(way[0, :2], way[-1, :2]) for way in ways)
    if best is None or reversals(best) or _is_detour(length_of(best), straight):
        improves(least, 0)
    # Each further try is made only while the best route has more than so many reversals.
    for effort, enough in ((1, 1), (1, 2), (2, FEW), (2, FEW)):
        if best is None or most_reversals(best, goals)[0] > enough:
            improves(least, effort)
    for _ in range(3 if best is not None and reversals(best) <= FEW else 0):
        if best is not None and most - kept > _GIVEN_UP and not improves((kept + most) / 2, 0):
            most = (kept + most) / 2
    return best


class _Places:
    """Poses about a way from which to make routes: more of them where it is tight."""

    def __init__(self, space: Space, way: Array, middle: float, tick: Callable[[], None]) -> None:
        self._space, self._middle, self._tick = space, middle, tick
        self._way = np.column_stack([way[:, :2], np.unwrap(way[:, 2])])
        self._size = size = float((np.hypot(*space.parts[:, 1:3].T) + space.parts[:, 3]).max())
        roomy, room = eased(space, way[::-2], middle)
        self._line = self._both_ways(np.concatenate([way[::-6], _thinned(roomy, 0.03)]))
        # Straight on from a tight pose is how one lines up for it.
        tight = self._both_ways(roomy[room < room.min() + size / 5])
        lengths = size * np.array([-2, -1, -0.5, 0.5, 1, 2])
        self._lead = _thinned(np.concatenate([ahead(tight[::3], each) for each in lengths]), 0.02)
        self._tight = _thinned(tight, 0.02)
        spacing = size / 3
        steps = np.arange(-3 * _DETOUR, 3 * _DETOUR + 1)
        around = np.stack(np.meshgrid(steps, steps), axis=2).reshape(-1, 2)
        squares = np.unique((way[:, :2] / size).round() * 3 @ (1, 1j))
        places = np.unique(squares[:, None] + around @ (1, 1j)) * spacing
        headings = np.arange(16) * math.tau / 16
        columns = np.broadcast_arrays(places.real[:, None], places.imag[:, None], headings)
        self._grid = np.stack(columns, axis=2).reshape(-1, 3)

    def route(
        self,
        before: Array,
        goal: Region,
        level: float,
        effort: int,
        earlier: Array | None,
        dice: np.random.Generator,
    ) -> Array | None:
        """`before`, gone on to the goal while keeping `level`. More `effort` tries more poses."""
        self._tick()
        space, seeds = self._space, self._tight
        aims = [(goal.x, goal.y, goal.heading + turn * math.tau / 16) for turn in range(16)]
        poses = [before[-1:], np.array(aims), self._line, self._lead, self._grid]
        poses.append(np.concatenate([ahead(before[-1:], self._size * n / 8) for n in range(-8, 9)]))
        if earlier is not None:  # A better route is often near a good one.
            poses.append(earlier[:: len(earlier) // 300 + 1])
            seeds = np.concatenate([seeds, dice.choice(earlier, len(seeds))])
        for spread in self._size * np.array([0.015, 0.05, 0.15, 0.4]):
            wanted = 250 * 3**effort
            near = ahead(dice.choice(seeds, 6 * wanted), self._middle)
            near += dice.normal(0, spread, near.shape) / (1, 1, self._size)
            near = ahead(near, -self._middle)
            poses.append(near[clearances(space, near) >= level][:wanted])
        way = self._way if effort else self._way[:0]
        every = np.concatenate([*poses, way])
        nodes, numbers = np.zeros(len(every), roadmap.NODE), np.zeros(len(every), np.int64)
        nodes = nodes[: roadmap.make_nodes(space, every, level, nodes, numbers)]
        # Where no plain drive is found, the chair can always shuffle along the way itself.
        for (here, leave), (there, arrive) in pairwise(
            zip(numbers[len(every) - len(way) :], way[:, 2], strict=True)
        ):
            if here >= 0 and here != there:
                nodes[["onward", "leave", "arrive"]][here] = there, leave, arrive
        if not len(nodes) or (nodes[0]["x"], nodes[0]["y"]) != tuple(before[-1, :2]):
            return None
        self._tick()
        found = _searched(space, nodes, before, goal, level, 1.5 * self._size, 4 + 2 * effort)
        if found is None:
            return None
        # Once more among only those nodes, where every drive can be tried, to leave some out.
        few = nodes[np.array(found[2]) // 2]
        few["onward"] = -1
        shorter = _searched(space, few, before, goal, level, 30 * self._size, len(few))
        routes = [_joined(space, before, goal, level, each) for each in (shorter, found) if each]
        return min((route for route in routes if route is not None), key=reversals, default=None)

    def _both_ways(self, poses: Array) -> Array:
        """With the poses in which the chair covers the same floor, but faces the other way."""
        return np.concatenate([poses, ahead(poses, 2 * self._middle) + np.array([0, 0, math.pi])])


def _searched(
    space: Space,
    nodes: Records,
    before: Array,
    goal: Region,
    level: float,
    reach: float,
    quota: int,
) -> tuple[Records, Records, list[int]] | None:
    """The nodes, their states, and the chain of states. Drives of up to `reach` are tried."""
    column, row = (np.floor((nodes[axis] - nodes[axis].min()) / reach) for axis in "xy")
    squares = column * (stride := row.max() + 3) + row
    around = (np.arange(-1, 2)[:, None] * stride + np.arange(-1, 2)).ravel()
    shuffled = np.random.default_rng(0).permutation(len(nodes))
    keys = (squares[shuffled, None] + around).ravel()
    order = keys.argsort(kind="stable")
    nodes["first"], nodes["end"] = (keys[order].searchsorted(squares + by) for by in (0, 0.5))
    states, signs = np.zeros(2 * len(nodes), roadmap.STATE), backings(before)
    states["cost"] = math.inf
    states[int(np.append(1, signs[signs != 0])[-1] < 0)] = 0, before[-1, 2], -1, False
    work = np.zeros(80, np.int64), new_heap(100 * len(states))
    chain = [roadmap.search(space, nodes, shuffled[order // 9], states, goal, level, quota, *work)]
    while chain[-1] >= 0:
        chain.append(int(states[chain[-1]]["before"]))
    return (nodes, states, chain[-2::-1]) if chain[1:] else None


def _thinned(poses: Array, spacing: float) -> Array:
    return poses[np.unique((poses / spacing).round(), axis=0, return_index=True)[1]]


def _joined(
    space: Space,
    before: Array,
    goal: Region,
    level: float,
    found: tuple[Records, Records, list[int]],
) -> Array | None:
    """None if it takes too many shuffles."""
    nodes, states, chain = found
    nodes, rows = nodes.view(np.recarray), list(before)

    def turn(index: int, wanted: float) -> None:
        node = nodes[index // 2]
        if abs(angle := roadmap.turn_at(node, states[index]["heading"], wanted)) > 1e-12:
            rows.append((node.x, node.y, rows[-1][2] + angle))

    for index, onward in pairwise(chain):
        node, other = nodes[index // 2], nodes[onward // 2]
        if not states[onward]["shuffled"]:
            turn(index, states[onward]["heading"])
            rows.append((other.x, other.y, rows[-1][2]))
            continue
        turn(index, node.leave)
        end = np.array([other.x, other.y, rows[-1][2] + node.arrive - node.leave])
        moves = np.tile(np.array(rows[-1]), (max(_MOST_MOVES - len(rows), 1), 1))
        if not (count := shuffle(space, end, level, moves)):
            return None
        rows += list(moves[1:count])
    last = chain[-1]
    turn(last, roadmap.last_heading(nodes[last // 2], goal, states[last]["heading"]))
    return np.array(rows)
