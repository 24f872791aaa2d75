"""Plans a whole way to one goal, with as wide a margin as the place allows."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from simagents.navigation.pose_search import Effort, Start, Style, find_path
from simagents.navigation.route import Route, cost_at, find_route, narrowest
from simagents.perception.edges import NO_EDGES, Edges, dots
from simagents.perception.known_map import KnownMap
from simprotocol import Goal
from simsupport.geometry import Outline, reach_of
from simsupport.jit import Array
from simsupport.raster import FAR

_STEP, _TURN = 0.16, math.radians(15)
_ARCS = (1, 0, 1), (1, 0.5, 1.08), (1, 1, 1.25), (0.5, 1, 0.95)  # advance, turn and cost
_MOVES = np.array(
    [
        (gear * advance, side * turn, dearness * cost)
        for gear, dearness in ((1, 1), (-1, 2.5))
        for advance, turn, cost in _ARCS
        for side in ((1, -1) if turn else (1,))
    ]
    + [(0, side, 0.75) for side in (1, -1)]
)

_EFFORTS = (  # tried in turn
    Effort(0.06, 1.33, 0.04, 1.5, 40_000),
    Effort(0.035, 0.6, 0.02, 1.8, 200_000),
    Effort(0.018, 1.33, 0.02, 1.5, 200_000),
    Effort(0.008, 1.33, 0.02, 3.0, 200_000),
    Effort(0.004, 1.33, 0.01, 5.0, 300_000),
)
_USUAL = 0.035  # A narrower margin is only for where the map leaves no other way.
_PATIENCE = 4000, 20_000  # of such a search among sensed things: while moving, and at rest
_DEAD_ENDS = 4  # that are ruled out with each margin before giving it up
_BORDER = 3.0  # of the first window, around the start and the goal


class Plan(NamedTuple):
    path: Array
    margin: float


class Planner:
    """`precision` is about how far the body's idea of its place may be off, in metres."""

    def __init__(self, known_map: KnownMap, outline: Outline, precision: float) -> None:
        self._map, self._outline = known_map, outline
        self._efforts = [effort for effort in _EFFORTS if effort.margin >= 1.5 * precision]
        turn = min(_TURN, _STEP / reach_of(outline))  # No corner swings farther than a step.
        self._style = Style(_STEP, turn, _MOVES, gear_change=0.45, spot_gear=0.7)
        self._needed = math.inf
        self._dead_ends = NO_EDGES.rows

    def on_map(self, start: Start, goal: Goal) -> Plan | None:
        """By the map alone. It remembers what that took, for `around`."""
        for effort in self._efforts:
            path, self._dead_ends = self._try(start, goal, NO_EDGES, effort, NO_EDGES.rows, FAR)
            if path is not None:
                self._needed = effort.margin
                return Plan(path, effort.margin)
        return None

    def around(self, start: Start, goal: Goal, seen: Edges, longest: float = FAR) -> Plan | None:
        """Avoiding what was seen too. With `longest`, it tries less hard and no long detour."""
        for effort in self._efforts:
            if self._needed >= effort.margin >= min(self._needed, _USUAL):
                path, _ = self._try(start, goal, seen, effort, self._dead_ends, longest)
                if path is not None:
                    return Plan(path, effort.margin)
        return None

    def _try(
        self,
        start: Start,
        goal: Goal,
        seen: Edges,
        effort: Effort,
        dead_ends: Array,
        longest: float,
    ) -> tuple[Array | None, Array]:
        """Where the disc passes and the outline does not, it closes the way and looks again."""
        goal = replace(goal, radius=max(0.8 * goal.radius - 0.01, 0.01), slack=goal.slack / 2)
        if len(seen.rows) and effort.margin >= _USUAL:
            effort = effort._replace(patience=_PATIENCE[longest == FAR])
        elif goal.heading is not None:  # Turning about brings it no nearer, and takes many poses.
            effort = effort._replace(patience=min(5 * effort.patience, 1_000_000))
        for _ in range(_DEAD_ENDS if longest == FAR else 1):
            route = self._route(start, goal, seen, effort.margin, dead_ends, longest)
            if cost_at(route, *start[:2]) >= longest:
                break
            found, path = find_path(
                self._map.edges, seen, self._outline, route, start, goal, self._style, effort
            )
            if found:
                return path, dead_ends
            if len(path) == 1:
                break
            x, y, gap = narrowest(route, path[-1, 0], path[-1, 1], 1.5 * reach_of(self._outline))
            dead_ends = np.vstack([dead_ends, dots(np.array([(x, y)]), pad=gap)])
        return None, dead_ends

    def _route(
        self, start: Start, goal: Goal, seen: Edges, margin: float, dead_ends: Array, longest: float
    ) -> Route:
        """In a window that grows until no way outside it can be much shorter."""
        ends, bounds = np.array([start[:2], (goal.x, goal.y)]), self._map.bounds
        half_width, border = self._outline.side, _BORDER
        ends = ends.clip(bounds[:2], bounds[2:])
        while True:
            low = np.maximum(ends.min(0) - border, bounds[:2])
            high = np.minimum(ends.max(0) + border, bounds[2:])
            (x, y), reach = (low + high) / 2, math.dist(low, high) / 2 + half_width
            rows = [self._map.edges.around(x, y, reach), seen.around(x, y, reach), dead_ends]
            window = (*low.tolist(), *high.tolist())
            route = find_route(np.vstack(rows), window, half_width, margin, goal, self._map.hides)
            outside = 1.3 * math.hypot(math.dist(*ends), 2 * border)
            if window == bounds or min(cost_at(route, *start[:2]), longest) <= outside:
                return route
            border *= 2.5
