"""Places where a chair can stand while another passes. Places are complex numbers."""

import cmath
import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from simagents.fleet.traffic import BERTH, Request
from simagents.navigation.clearance import rooms_along
from simagents.navigation.planner import Plan, Planner
from simagents.navigation.pose_search import Start
from simagents.navigation.route import Route, cost_at, find_route
from simagents.perception.edges import NO_EDGES, Edges, dots
from simagents.perception.known_map import KnownMap
from simprotocol import Goal
from simsupport.geometry import Outline, wrap
from simsupport.jit import Array
from simsupport.raster import FAR

NEAR = 15.0  # metres within which a detour or a refuge lies

_KERB = 0.1  # that it leaves to the wall when it pulls over
_SQUEEZE = 0.03  # that the other needs on each side
_SWERVE = 3.0  # metres that the other needs to get to its side
_TIGHT = 3.0  # metres farther that it would rather go, than be passed closely
_LOOSE = 0.25  # the radius of a goal in the open
_STEP = 0.04  # metres or radians between two poses that are checked
_SPARE = 0.02  # of a berth, that the planner's own margin makes up for
_APART = 1.5  # metres between two refuges that are worth trying both


class Refuges:
    def __init__(self, known_map: KnownMap, outline: Outline, planner: Planner) -> None:
        self._map, self._outline, self._planner = known_map, outline, planner
        self._radius = math.hypot(outline.half_length, outline.half_width)

    def lay_by(self, place: complex, heading: float, half_width: float) -> Goal | None:
        """At a wall to the right of that pose, if a chair of that half width could pass there."""
        walls = self._map.edges.around(place.real, place.imag, 5.0)
        right = cmath.rect(1, heading - math.pi / 2)
        places = place + right * np.arange(0, 1.5, 0.02)
        tight = np.flatnonzero(_rooms(walls, self._outline, places, heading) < _KERB)
        if not len(tight) or not tight[0]:
            return None
        spot, other = complex(places[tight[0] - 1]), self._outline._replace(half_width=half_width)
        across = spot - right * np.linspace(0, self._radius + BERTH + _SQUEEZE + half_width, 8)
        if _rooms(walls, other, across[1:], heading).min() < _SQUEEZE:
            return None
        return Goal(spot.real, spot.imag, 0.08, wrap(heading), 0.2)

    def nearest(
        self, pose: Sequence[float], request: Request, bodies: Edges, taken: Sequence[complex]
    ) -> Iterator[tuple[Goal, float]]:
        """Those that let the asker by, the best first, each with about the metres to it."""
        route, avoided = self._route(pose[0], pose[1], bodies), list(taken)
        found = [*self._lay_bys(route, request, pose[2]), *self._clearings(route, request)]
        for cost, goal in sorted(found, key=lambda each: each[0]):
            place = complex(goal.x, goal.y)
            if cost < FAR and all(abs(place - other) > _APART for other in avoided):
                avoided.append(place)
                yield goal, cost

    def way_to(self, start: Start, spot: Goal, bodies: Edges, longest: float) -> Plan | None:
        straight = self._straight_to(start[:3], spot, bodies)
        return straight or self._planner.around(start, spot, bodies, longest)

    def way_back(self, start: Start, spot: Goal, bodies: Edges, request: Request) -> Plan | None:
        """Straight along the asker's way first: in a passage a search only tries to turn."""
        way = request.way
        own, last = (abs(way - complex(*at)).argmin() for at in (start[:2], (spot.x, spot.y)))
        for place in way[last:own:-1].tolist():
            if back := self._straight_to(start[:3], Goal(place.real, place.imag), bodies):
                x, y, heading, gear = back.path[-1, :4].tolist()
                rest = self._planner.around((x, y, heading, gear), spot, bodies, NEAR)
                return rest and Plan(np.vstack([back.path, rest.path[1:]]), back.margin)
        return None

    def _straight_to(self, pose: Sequence[float], spot: Goal, bodies: Edges) -> Plan | None:
        """A turn, a straight move and a turn, if they are free.

        A long chair comes near to a wall only at a slight angle, which a search is slow to find.
        """
        x, y, heading = pose
        offset = complex(spot.x - x, spot.y - y)
        gear = math.copysign(1, math.cos(cmath.phase(offset) - heading))
        along = heading + wrap(cmath.phase(gear * offset) - heading)
        turn = 0 if spot.heading is None else wrap(spot.heading - along)
        last = along + turn
        corners = [(x, y, heading), (x, y, along), (spot.x, spot.y, along), (spot.x, spot.y, last)]
        legs = [
            np.linspace(a, b, int(math.dist(a, b) / _STEP) + 2)[1:] for a, b in pairwise(corners)
        ]
        poses = np.vstack([pose, *legs])
        rows = np.vstack([self._map.edges.around(x, y, abs(offset) + 2), bodies.rows])
        rooms = rooms_along(rows, self._outline, poses)
        path = np.column_stack([poses, np.full(len(poses), gear), rooms])
        return Plan(path, _SQUEEZE) if rooms.min() > _SQUEEZE else None

    def _route(self, x: float, y: float, bodies: Edges) -> Route:
        """How far each place is from here."""
        known_map, (x0, y0, x1, y1) = self._map, self._map.bounds
        window = max(x - NEAR, x0), max(y - NEAR, y0), min(x + NEAR, x1), min(y + NEAR, y1)
        rows = np.vstack([known_map.edges.around(x, y, 1.5 * NEAR), bodies.rows])
        here = Goal(x, y, _LOOSE)
        return find_route(rows, window, self._outline.half_width, _SQUEEZE, here, known_map.hides)

    def _lay_bys(
        self, route: Route, request: Request, heading: float
    ) -> Iterator[tuple[float, Goal]]:
        """Along the asker's way. The chair need not turn round for them."""
        way = request.way
        for place, step in zip(way[1:].tolist(), np.diff(way).tolist(), strict=True):
            along = cmath.phase(step if math.cos(cmath.phase(step) - heading) > 0 else -step)
            if abs(place - way[0]) > _SWERVE and (
                spot := self.lay_by(place, along, request.half_width)
            ):
                yield cost_at(route, spot.x, spot.y) + _TIGHT, spot

    def _clearings(self, route: Route, request: Request) -> Iterator[tuple[float, Goal]]:
        """So far off the asker's way that the chair may stand at any heading."""
        costs, outline = route.costs, self._outline
        is_roomy = (costs.values < FAR) & (route.gaps.values > outline.half_width + _LOOSE)
        rows, columns = (3 * index for index in np.nonzero(is_roomy[::3, ::3]))
        places = complex(costs.left, costs.bottom) + costs.size * (columns + 1j * rows)
        keep = abs(outline.ahead) + self._radius + BERTH + request.half_width + _LOOSE
        is_off = abs(places[:, None] - request.way).min(1) > keep
        for place, cost in zip(places[is_off], costs.values[rows, columns][is_off], strict=True):
            yield float(cost), Goal(float(place.real), float(place.imag), _LOOSE)


def rims_of(circles: Array) -> Edges:
    """As thick dots, which the navigator's planner can avoid."""
    pad, rims = 0.1, [NO_EDGES.rows]
    for x, y, keep in circles.tolist():
        turns = np.linspace(0, math.tau, int(math.tau * keep / pad) + 3)
        rim = np.column_stack([np.cos(turns), np.sin(turns)]) * (keep - pad - _SPARE) + (x, y)
        rims.append(dots(rim, pad=pad))
    return Edges.of(np.vstack(rims))


def _rooms(walls: Array, outline: Outline, places: Array, heading: float) -> Array:
    poses = np.column_stack([places.real, places.imag, np.full(len(places), heading)])
    return rooms_along(walls, outline, poses)[:, 0]
