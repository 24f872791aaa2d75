"""Where things may be, from cones alone.

A reading says that its sector is empty, and that something lies somewhere on the arc at its end.
Points on that arc are kept unless an earlier sector ruled them out, and until a later one does.
"""

import math
from collections import deque
from collections.abc import Container

import numpy as np

from simagents.chairs import INTELLWHEELS
from simagents.navigation.clearance import gaps_to, least_room
from simagents.perception.edges import dots
from simprotocol import Briefing, ConeReading, Lab, Measures, Parameters
from simsupport.geometry import Outline
from simsupport.jit import Array, helper, kernel
from simsupport.raster import OPEN_FLOOR, Raster, sample

REACH = 1.6  # A farther arc is too wide to mean much.
_SPACING = 0.03
_SURE_ARC = 0.3
_MEMORY = 30.0  # seconds
_VIEWS = 100
_MAX_POINTS = 1500
_DROPOUTS = 3  # A sector is empty only as far as this many readings in a row agree.

X, Y, DIRECTION, HALF_ANGLE, EMPTY, DISTANCE, COS, SIN, COS_HALF = range(9)


@helper
def _rules_out(sectors: Array, x: float, y: float) -> bool:
    for sector in sectors:
        dx, dy = x - sector[X], y - sector[Y]
        square = dx * dx + dy * dy
        if square < sector[EMPTY] ** 2:  # noqa: SIM102
            if dx * sector[COS] + dy * sector[SIN] >= math.sqrt(square) * sector[COS_HALF]:
                return True
    return False


@helper
def _put(points: Array, count: int, x: float, y: float, now: float, arc: float) -> int:
    index = 0
    while (
        index < count and max(abs(points[index, 0] - x), abs(points[index, 1] - y)) > _SPACING * 0.8
    ):
        index += 1
    if index < count:
        arc = min(arc, points[index, 3])
    elif index == len(points):  # Full: the oldest gives way, never the newest.
        index = 0
        for other in range(count):
            index = other if points[other, 2] < points[index, 2] else index
    points[index, 3] = arc
    points[index, 0], points[index, 1], points[index, 2] = x, y, now
    return max(count, index + 1)


@helper
def _on_arc(sector: Array, step: int, steps: int) -> tuple[float, float]:
    angle = sector[DIRECTION] + sector[HALF_ANGLE] * (2 * step / steps - 1)
    reach = sector[DISTANCE]
    return sector[X] + reach * math.cos(angle), sector[Y] + reach * math.sin(angle)


@kernel
def _revise(
    points: Array, count: int, sectors: Array, views: Array, walls: Raster, now: float, slack: float
) -> int:
    kept = 0
    for index in range(count):
        x, y, seen = points[index, 0], points[index, 1], points[index, 2]
        is_near = math.hypot(x - sectors[0, X], y - sectors[0, Y]) < 2 * REACH
        if is_near and now - seen < _MEMORY and not _rules_out(sectors, x, y):
            for field in range(4):
                points[kept, field] = points[index, field]
            kept += 1
    for sector in sectors:
        if sector[DISTANCE] > REACH:
            continue
        steps = int(2 * sector[HALF_ANGLE] * sector[DISTANCE] / _SPACING) + 2
        is_wall = is_old = False
        for step in range(steps + 1):
            x, y = _on_arc(sector, step, steps)
            is_wall = is_wall or sample(walls, x, y) < slack
        if is_wall:
            continue
        for has_moved_in in (False, True):  # Earlier views fail where something has moved.
            for step in range(steps + 1):
                x, y = _on_arc(sector, step, steps)
                if not _rules_out(sectors, x, y) and (has_moved_in or not _rules_out(views, x, y)):
                    kept, is_old = _put(points, kept, x, y, now, steps * _SPACING), True
            if is_old:
                break
    return kept


class Sightings:
    def __init__(self, briefing: Briefing, walls: Raster) -> None:
        given = briefing.parameters
        self._cones, self._walls = briefing.robot.cones, walls
        self._slack = 0.03 + 2 * (given.distance_noise + given.gps_noise)
        self._value_noise = given.obstacle_noise
        self._recent: dict[int, deque[float]] = {c.id: deque(maxlen=_DROPOUTS) for c in self._cones}
        self._views: deque[Array] = deque([np.zeros((0, 9))], maxlen=_VIEWS)
        self._viewed_from = (math.inf, math.inf, math.inf)
        self._points = np.zeros((_MAX_POINTS, 4))  # x, y, when seen, length of its arc
        self._count = 0

    @property
    def points(self) -> Array:
        return self._points[: self._count, :2].copy()

    def sure_and_doubtful(self, x: float, y: float, near: float) -> tuple[Array, Array]:
        """A point from a long arc may well be nothing, unless it is too near to chance that."""
        points = self._points[: self._count]
        is_sure = (points[:, 3] < _SURE_ARC) | (np.hypot(points[:, 0] - x, points[:, 1] - y) < near)
        return points[is_sure, :2].copy(), points[~is_sure, :2].copy()

    def update(
        self,
        pose: tuple[float, float, float],
        measures: Measures,
        now: float,
        known: Container[int] = (),
    ) -> None:
        """The cones in `known` hear something that needs no points."""
        if not (rows := self._sectors(pose, measures, known)):
            return
        sectors, views = np.array(rows), np.concatenate(self._views)
        self._count = _revise(
            self._points, self._count, sectors, views, self._walls, now, self._slack
        )
        if math.dist(pose, self._viewed_from) > 0.05:
            self._views.append(sectors)
            self._viewed_from = pose

    def forget(self, before: float) -> None:
        """Drop what no cone has confirmed since then."""
        points = self._points[: self._count]
        kept = points[points[:, 2] >= before]
        self._count = len(kept)
        self._points[: self._count] = kept

    def _sectors(
        self, pose: tuple[float, float, float], measures: Measures, known: Container[int]
    ) -> list[list[float]]:
        x, y, heading = pose
        cos, sin, rows = math.cos(heading), math.sin(heading), []
        for cone in self._cones:
            if reading := measures.cones.get(cone.id):
                recent = self._recent[cone.id]
                recent.append(reading.distance)
                agreed = min(*recent, 2 * REACH)
                empty = max(agreed - self._slack - 2 * self._value_noise * agreed**2, 0.0)
                is_new = reading.distance < (cone.range or 0) - 0.001 and cone.id not in known
                distance = reading.distance if is_new else math.inf
                dx, dy = cone.x or 0.0, cone.y or 0.0
                direction, half = heading + (cone.angle or 0.0), (cone.fov or 1.0) / 2
                place = x + dx * cos - dy * sin, y + dx * sin + dy * cos
                trig = math.cos(direction), math.sin(direction), math.cos(max(half - 0.02, 0))
                rows.append([*place, direction, half, empty, distance, *trig])
        return rows


def _rehearse() -> None:
    sightings = Sightings(Briefing(INTELLWHEELS, Parameters(), Lab(1, 1)), OPEN_FLOOR)
    sightings.update((0.0, 0.0, 0.0), Measures(0, {0: ConeReading(1, 1)}), 0.0)
    outline = Outline.of(INTELLWHEELS)
    gaps_to(sightings.points, outline, (0.0, 0.0, 0.0))
    least_room(dots(sightings.points), outline, np.zeros((1, 3)))


SENSE_OF_ROOM = (_rehearse,)
