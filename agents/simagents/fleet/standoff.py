"""Who gives way to whom when chairs block each other, and for how long.

A chair that gets nowhere asks for its way over the radio. One that is stuck on that way and has
the lower rank backs out to a refuge, and stays there until the asker has passed. A chair that finds
no refuge is cornered, and then outranks those that are not.
"""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from simagents.fleet.traffic import BERTH, FOREVER, Rank, Request, Traffic
from simsupport.geometry import Outline
from simsupport.jit import Array

_PATIENCE = 6.0  # seconds in one place, after which a chair is stuck
_PLACE = 0.5  # metres
_RETRY = 3.0  # seconds between two searches for a refuge
_CORNERED = 2  # searches in vain
_IN_THE_WAY = 0.5  # metres between its disc and the asker's side
_PAST = 1.0  # metres
_SPACING, _MOST_POINTS = 0.5, 60  # of the way that it asks for


@dataclass
class _Stay:
    """Since when a body has been in about one place."""

    place: complex = complex(math.inf)
    since: float = 0.0

    def lasts(self, place: complex, now: float) -> float:
        if abs(place - self.place) > _PLACE:
            self.place, self.since = place, now
        return now - self.since


class Standoff:
    def __init__(self, traffic: Traffic, rank: Rank, outline: Outline) -> None:
        self._traffic, self._rank, self._outline = traffic, rank, outline
        self._radius = math.hypot(outline.half_length, outline.half_width)
        self.is_stuck = False
        self.yields_to: int | None = None
        self._tried: list[complex] = []  # refuges that did not help
        self._own, self._askers = _Stay(), _Stay()
        self._way, self._failures, self._retry_at = np.zeros(0, complex), 0, -math.inf

    def request(self, path: Array) -> Request:
        """For a path of the navigator's. The way ends where the chair's front will be."""
        outline, (x, y, heading) = self._outline, path[-1, :3]
        overhang = max(outline.ahead + outline.half_length - outline.half_width, 0.01)
        front = complex(x, y) + cmath.rect(overhang, heading)
        places = np.append(path[:, 0] + 1j * path[:, 1], front)
        marks = np.append(0, abs(np.diff(places)).cumsum())
        stations = np.append(np.arange(0, marks[-1], _SPACING), marks[-1])[:_MOST_POINTS]
        way = np.interp(stations, marks, places)
        return Request(way, outline.half_width, self._failures >= _CORNERED)

    def asker(self, here: complex, now: float) -> tuple[int, Request] | None:
        """The one that it should now give way to."""
        self.is_stuck = self._own.lasts(here, now) > _PATIENCE
        if not self.is_stuck:
            self._failures = 0
        if not self.is_stuck or now < self._retry_at:
            return None
        best, found = (self._failures >= _CORNERED, self._rank), None
        for id, plan in self._traffic.plans.items():
            if (request := plan.request) and (request.is_cornered, plan.rank) > best:
                gap = abs(request.way - here).min() - self._radius - request.half_width
                if gap < _IN_THE_WAY:
                    best, found = (request.is_cornered, plan.rank), (id, request)
        return found

    def obstacles(self, asker: int) -> Array:
        """Rows of x, y and the distance to keep, for all but those who are backing out too.

        Whatever the others plan, they may well stay where they are.
        """
        traffic, rows = self._traffic, []
        for id in sorted({asker, *traffic.seen}):
            plan, place = traffic.plans.get(id), traffic.place_of(id)
            if place is not None and (plan is None or plan.yields_to is None):
                radius = (traffic.seen.get(id) or traffic.plans[id]).radius
                rows.append((place.real, place.imag, radius + BERTH))
        return np.array(rows).reshape(-1, 3)

    def refuges_taken(self) -> list[complex]:
        plans = self._traffic.plans.values()
        return self._tried + [plan.place(FOREVER) for plan in plans if plan.yields_to is not None]

    @property
    def is_given_way(self) -> bool:
        """Whether another is backing out for it. It must not crowd that one."""
        plans = self._traffic.plans.values()
        return self.is_stuck and any(plan.yields_to == -self._rank[1] for plan in plans)

    def give_way(self, asker: int, request: Request, refuge: complex) -> None:
        self.yields_to, self._way, self._askers = asker, request.way, _Stay()
        self.is_stuck, self._failures = False, 0
        self._tried.append(refuge)

    def find_no_refuge(self, now: float) -> None:
        self._failures, self._retry_at = self._failures + 1, now + _RETRY
        if self._failures > 2 * _CORNERED:  # Nor has the other found one, so it starts over.
            self._tried = []

    def keeps_waiting(self, here: complex, now: float) -> bool:
        """In its refuge: until the asker has passed, is gone, or gets nowhere all the same."""
        self._own.lasts(here, now)
        there = None if self.yields_to is None else self._traffic.place_of(self.yields_to)
        if there is not None:
            own, askers = (int(abs(self._way - place).argmin()) for place in (here, there))
            if (askers - own) * _SPACING < _PAST:
                if self._askers.lasts(there, now) <= 2 * _PATIENCE:
                    return True
                self.yields_to = None
                return False
        self.yields_to, self._tried, self._own = None, [], _Stay()
        return False
