"""All that shared control knows of the chair's place and of what is around it."""

import math

import numpy as np

from simagents.assistance import echoes
from simagents.assistance.hazards import LEDGE, SENSED, drop_pad, is_on, mapped_hazards
from simagents.assistance.location import Location
from simagents.assistance.points import DROP, FINDER, SENSED_PAD, new_points, prune
from simagents.assistance.scans import Scanner
from simagents.assistance.senses import Senses, Sight
from simagents.perception.edges import INSET, NO_EDGES, PAD, SOURCE, X0, X1, Y0, Y1
from simprotocol import Briefing, Measures
from simsupport.geometry import Outline, reach_of
from simsupport.jit import Array, kernel

_LOST = 0.15  # metres of error, beyond which the map's walls are no help
_REGATHER = 0.3  # metres
_BLIND = Sight(0.0, 0.0, 0.0, 0.0)


class Surroundings:
    """After `update`, `edges` has rows for all that is within `reach` of the axle."""

    def __init__(self, briefing: Briefing, reach: float) -> None:
        robot, given = briefing.robot, briefing.parameters
        self.senses, self._reach = Senses(briefing), reach
        self.location = Location(briefing, self.senses.latency)
        self._lever, self._drop_pad = reach_of(Outline.of(robot)), drop_pad(robot)
        self._map = mapped_hazards(briefing.lab, robot) if is_on(briefing.lab, robot) else NO_EDGES
        self._mapped, self._gathered_at = NO_EDGES.rows, (math.inf, math.inf)
        self._noise = 0.01 + 2 * given.distance_noise, 2 * given.obstacle_noise
        self._seconds = min(given.cycle_time, 0.1)  # No single reading makes it forget a point.
        self._scanners = [Scanner(briefing, laser) for laser in robot.lasers]
        self._cones = np.zeros((len(robot.cones), 10))
        for row, sense, cone in zip(self._cones, self.senses.cones, robot.cones, strict=True):
            mount = cone.x or 0, cone.y or 0, cone.angle or 0, (cone.fov or 1) / 2, sense.range
            row[: echoes.AT_X] = *mount, min(2 * (cone.max_slant or math.pi), math.pi / 2)
        self._views = np.full((len(robot.cones), echoes.VIEWS, 3), math.nan)
        self._faces = np.full((len(robot.cones), 7), math.nan)
        # Cones that hear a face at any slant leave nothing to guess.
        self._guesses = self._faces if any(c.max_slant for c in robot.cones) else self._faces[:0]
        self._arc = np.zeros((echoes.ARC_POINTS, 7))
        self._points, self._count = new_points(), 0
        self.most_edges = len(self._map.rows) + len(self._points) + len(self._faces)
        self._rows = np.zeros((self.most_edges, 7))

    def update(self, measures: Measures) -> None:
        self.location.update(measures)
        x, y, _ = self.location.poses[0]
        if math.dist((x, y), self._gathered_at) > _REGATHER:
            self._mapped, self._gathered_at = (
                self._map.around(x, y, self._reach + _REGATHER),
                (x, y),
            )
        mapped = self._mapped
        if (
            self.location.doubt > _LOST
        ):  # Sensors can find the walls again, but perhaps not the drops.
            mapped = mapped[mapped[:, SOURCE] >= LEDGE]
        self.sight = self.senses.update(measures, self.location.odometers)
        if measures.stale:
            self.sight = _BLIND
        else:
            self._sense(mapped)
        self._count = prune(self._points, self._count, x, y, self._reach + _REGATHER, self._seconds)
        count = _as_edges(
            mapped, self._points, self._count, self._guesses, self._drop_pad, self._rows
        )
        self.edges = self._rows[:count]

    def _sense(self, mapped: Array) -> None:
        poses, points = self.location.poses, self._points
        for scanner, sense in zip(self._scanners, self.senses.lasers, strict=True):
            if isinstance(sense.news, tuple):
                pose = poses[sense.latency]
                self._count = scanner.scan(
                    pose,
                    sense.news,
                    mapped,
                    points,
                    self._count,
                    self._reach,
                    self.location.doubt / 2,
                )
        if not self.senses.cones:
            return
        self._cones[:, echoes.AT_X :] = [
            (*poses[sense.latency], math.nan if sense.news is None else sense.news)
            for sense in self.senses.cones
        ]
        self._count = echoes.hear(
            self._cones,
            self._views,
            mapped,
            points,
            self._count,
            self._faces,
            self._arc,
            (*self._noise, self.location.doubt),
            self._reach - self._lever,
            self._seconds,
        )


@kernel
def _as_edges(
    mapped: Array, points: Array, count: int, faces: Array, drop_pad: float, rows: Array
) -> int:
    """Fills in rows for all that is known, and returns how many there are."""
    for at in range(count):
        row, is_drop = rows[at], points[at, FINDER] == DROP
        row[X0] = row[X1] = points[at, 0]
        row[Y0] = row[Y1] = points[at, 1]
        row[PAD], row[INSET] = drop_pad + 0.05 if is_drop else SENSED_PAD, 0.0
        row[SOURCE] = LEDGE if is_drop else SENSED
    for table in (mapped, faces):
        for edge in table:
            if not math.isnan(edge[SOURCE]):
                for column in range(7):
                    rows[count, column] = edge[column]
                count += 1
    return count
