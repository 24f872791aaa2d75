"""Follows people by their legs, or robots, in the scans of Fixed lasers (Zheng, 5.2 and 5.3)."""

from collections.abc import Sequence
from typing import Annotated

import numpy as np
from pydantic import Field
from scipy.optimize import linear_sum_assignment

from simagents.claims import Claims
from simagents.perception.foreground import SURE, Foreground
from simagents.perception.stretches import Joiner, Stretch
from simprotocol import Actions, BodyType, Briefing, Measures, Reads, Robot
from simprotocol.messages.measures import Readings
from simsupport.polygons import solid
from simsupport.raster import distances_to

_LEG_RADIUS = 0.07
_GATE = 0.45  # from where someone is expected, to a part of them
_APART = 0.3  # Two tracks that are nearer follow the same one.
_LOST_AFTER = 0.35  # seconds; a track that guessed for longer would take the legs of others
_LEAST_SIGHTINGS = 2  # after the first
_LONG, _MOVED = 8, 0.15  # sightings and metres, which no furniture gathers while it is learnt
_GLIMPSE = 0.8  # seconds
_ACCELERATION = 2.0  # The filter's noises: of the motion, in m/s over a second's root,
_WHOLE, _PART = 0.04, 0.15  # and of a place from all of someone, or from one leg


class _Filter:
    """Kalman's, for a steady velocity. Both axes share one covariance."""

    def __init__(self, place: complex, cycle: int) -> None:
        self.state, self.stretch = np.array([place, 0]), Stretch({cycle: place})
        self._covariance, self._deviations = np.diag([_PART**2, 1.0]), list[float]()

    @property
    def place(self) -> complex:
        return complex(self.state[0])

    @property
    def is_someone(self) -> bool:
        """It has moved, or was mostly seen whole. A post is neither."""
        places = np.array(list(self.stretch.places.values()))
        has_moved = len(self._deviations) >= _LONG and abs(places - places[0]).max() > _MOVED
        is_whole = 2 * self._deviations.count(_WHOLE) > len(self._deviations)
        return len(self._deviations) >= _LEAST_SIGHTINGS and bool(has_moved or is_whole)

    def predict(self, span: float) -> None:
        step = np.array([[1, span], [0, 1]])
        noise = _ACCELERATION * np.array([[span**3 / 3, span**2 / 2], [span**2 / 2, span]])
        self.state, self._covariance = step @ self.state, step @ self._covariance @ step.T + noise

    def correct(self, place: complex, deviation: float, cycle: int) -> None:
        gain = self._covariance[0] / (self._covariance[0, 0] + deviation**2)
        self.state = self.state + gain * (place - self.place)
        self._covariance = self._covariance - np.outer(gain, self._covariance[0])
        places, last = self.stretch.places, self.stretch.last
        way = np.linspace(places[last], self.place, cycle - last + 1).tolist()
        places.update(zip(range(last, cycle + 1), way, strict=True))
        self._deviations.append(deviation)


class Tracker:
    """Follows pairs of legs, or with `radius` bodies of about that radius.

    Its report has hindsight: where someone was hidden, it fills in a likely way to where they
    came out.
    """

    def __init__(
        self, lasers: tuple[str, ...] = (), radius: Annotated[float, Field(ge=0, le=5)] = 0.0
    ) -> None:
        self.registration = Robot("tracker", type=BodyType.FIXED, reads=tuple(map(Reads, lasers)))
        self._radius, self._parts = (radius, 1) if radius else (_LEG_RADIUS, 2)
        self._gate, self._apart = max(_GATE, 1.5 * radius), max(_APART, 1.3 * radius)

    def prepare(self, briefing: Briefing) -> None:
        self._walls = distances_to(solid(briefing.lab), briefing.lab.bounds)
        self._cycle_time = briefing.parameters.cycle_time
        self._views: dict[tuple[str, int], Foreground] = {}
        self._live: list[_Filter] = []
        self._all: list[_Filter] = []
        self._scanned = self._cycle = self._scans = self._learnt_at = 0

    def act(self, measures: Measures) -> Actions:
        cycle = self._cycle = measures.time
        if not any(mount.measures.lasers for mount in measures.mounts.values()):
            return Actions()
        seen = [
            disc for name, mount in measures.mounts.items() for disc in self._discs(name, mount)
        ]
        self._live = [
            track
            for track in self._live
            if (self._scanned - track.stretch.last) * self._cycle_time < _LOST_AFTER
        ]
        for track in self._live:
            track.predict((cycle - self._scanned) * self._cycle_time)
        self._scanned, self._scans = cycle, self._scans + 1
        if self._scans <= SURE:
            self._learnt_at = cycle
        self._begin(self._follow(_merged(seen, 1.5 * self._radius), cycle), cycle)
        return Actions()

    def report(self) -> Claims:
        def is_in_sight(place: complex) -> bool:
            return any(view.sees(place, self._apart) for view in self._views.values())

        stretches = [track.stretch for track in self._all if track.is_someone]
        joiner = Joiner(self._cycle_time, is_in_sight)
        tracks = joiner.tracks(stretches, range(self._cycle + 1), self._is_credible)
        return Claims(
            tracks={
                label: {cycle: (float(z.real), float(z.imag)) for cycle, z in places.items()}
                for label, places in enumerate(tracks)
            }
        )

    def _is_credible(self, chain: Sequence[Stretch]) -> bool:
        """There from the start, or seen for a while clear of the furniture.

        Whoever walks off uncovers furniture bit by bit, and the newest bit seems to move along it.
        """
        places = np.array([place for stretch in chain for place in stretch.places.values()])
        is_furniture = np.any([v.explains(places, self._radius) for v in self._views.values()], 0)
        seconds = (~is_furniture).sum() * self._cycle_time
        return bool(chain[0].first <= self._learnt_at or seconds > _GLIMPSE)

    def _discs(self, name: str, mount: Readings) -> list[tuple[complex, int]]:
        robot, discs = mount.robot, []
        for laser in robot.lasers:
            if scan := mount.measures.lasers.get(laser.id):
                if (name, laser.id) not in self._views:
                    pose = robot.x or 0, robot.y or 0, robot.heading or 0
                    self._views[name, laser.id] = Foreground(pose, laser, self._walls)
                discs += self._views[name, laser.id].discs(scan, self._radius)
        return discs

    def _follow(self, discs: list[complex], cycle: int) -> list[complex]:
        """Each track takes the discs nearest to where its velocity leads. Returns the others."""
        wanted = np.repeat([track.place for track in self._live], self._parts)
        gaps = abs(wanted[:, None] - np.array(discs))
        best = linear_sum_assignment(np.minimum(gaps, self._gate) ** 2)
        owners = {
            disc: slot // self._parts
            for slot, disc in zip(*best, strict=True)
            if gaps[slot, disc] < self._gate
        }
        kept: list[_Filter] = []
        for index, track in enumerate(self._live):  # the oldest first
            if any(abs(track.place - other.place) < self._apart for other in kept):
                continue
            kept.append(track)
            if own := [discs[disc] for disc, owner in owners.items() if owner == index]:
                deviation = _WHOLE if len(own) == self._parts else _PART
                track.correct(sum(own) / len(own), deviation, cycle)
        self._live = kept
        return [disc for index, disc in enumerate(discs) if index not in owners]

    def _begin(self, discs: list[complex], cycle: int) -> None:
        for disc in discs:
            if all(abs(disc - track.place) > self._gate for track in self._live):
                near = sorted(discs, key=lambda other: abs(other - disc))[: self._parts]
                own = [other for other in near if abs(other - disc) < self._gate]
                self._live.append(_Filter(sum(own) / len(own), cycle))
                self._all.append(self._live[-1])


def _merged(discs: list[tuple[complex, int]], reach: float) -> list[complex]:
    """One for each that several lasers see, nearest to that of the laser with most beams on it."""
    distinct: list[tuple[complex, int]] = []
    for place, beams in sorted(discs, key=lambda disc: -disc[1]):
        for index, (other, weight) in enumerate(distinct):
            if abs(place - other) < reach:
                distinct[index] = other + (place - other) * beams / (weight + beams), weight + beams
                break
        else:
            distinct.append((place, beams))
    return [place for place, _ in distinct]
