"""Explores with a short laser and builds an occupancy grid (Vernier, 4.4)."""

import math
from dataclasses import replace

import numpy as np
from scipy import ndimage

from simagents.chairs import CREATE
from simagents.claims import Claims, OccupancyMap
from simagents.perception.estimator import PoseEstimator, clamp
from simagents.perception.scans import scan_rays
from simprotocol import Actions, Briefing, Draw, DrawnMap, InputError, Laser, Measures
from simsupport.jit import Array
from simsupport.raster import FAR, Raster, downhill, sample, walking_distances
from simsupport.rosmap import FREE, OCCUPIED, UNKNOWN

_MARGIN = 0.06
_REPLAN_EVERY = 5  # cycles
_SEND_EVERY = 1.0  # seconds, as Vernier's did
_HIT_WEIGHT = 4  # A beam that grazes a wall passes cells of it that others have hit.
_MAX_CELLS = 4_000_000


class Mapper:
    """Of its stated map it uses only the size. It finishes when nothing unknown is in reach."""

    registration = replace(CREATE, lasers=(Laser(x=0.19, samples=361, max_range=0.75),))

    def __init__(self, resolution: float = 0.03, speed: float = 0.25) -> None:
        self._size, self._speed = max(resolution, 0.001), speed

    def prepare(self, briefing: Briefing) -> None:
        lab, size = briefing.lab, self._size
        shape = round(lab.height / size) + 3, round(lab.width / size) + 3
        has_sensors = briefing.robot.lasers and briefing.parameters.gps
        if not has_sensors or math.prod(shape) > _MAX_CELLS:
            raise InputError(
                f"the mapper needs a laser, the GPS and a grid of {_MAX_CELLS} cells at most"
            )
        self._estimator, self._laser = PoseEstimator(briefing), briefing.robot.lasers[0]
        # The border runs through cells' middles.
        self._origin = lab.x - 1.5 * size, lab.y - 1.5 * size
        self._hits, self._passes = np.zeros(shape, int), np.zeros(shape, int)
        self._route: Raster | None = None
        self._sent_at = -math.inf

    def act(self, measures: Measures) -> Actions:
        """The map so far goes with the orders each second, and with the last ones."""
        actions, now = self._explore(measures), measures.time * self._estimator.cycle_time
        if now - self._sent_at < _SEND_EVERY - 1e-9 and not actions.end_led:
            return actions
        self._sent_at = now
        return replace(actions, draw=(Draw(map=DrawnMap.of(*self._map())),))

    def _explore(self, measures: Measures) -> Actions:
        estimator = self._estimator
        estimator.update(measures)
        if ranges := measures.lasers.get(self._laser.id):
            self._take_in(np.array(ranges))
        if self._route is None or measures.time % _REPLAN_EVERY == 0:
            self._route = self._to_the_unknown()
        x, y, _ = estimator.pose
        if sample(self._route, x, y) > FAR / 2:
            return Actions(0, 0, end_led=True)
        ahead, left = estimator.relative(*downhill(self._route, x, y, 0.15))
        bearing = math.atan2(left, ahead)
        linear = self._speed * max(1 - abs(bearing) / 0.6, 0)
        return estimator.steer(linear, clamp(3 * bearing, 1.2))

    def report(self) -> Claims:
        return Claims(map=self._map())

    def _map(self) -> OccupancyMap:
        return OccupancyMap(self._cells(), self._origin, self._size)

    def _cells(self) -> Array:
        seen = np.where(_HIT_WEIGHT * self._hits > self._passes, OCCUPIED, FREE)
        return np.where(self._hits + self._passes, seen, UNKNOWN).astype(np.int8)

    def _take_in(self, ranges: Array) -> None:
        laser, size = self._laser, self._size
        origin, rays = scan_rays(self._estimator.pose, laser)
        steps = np.arange(0, laser.max_range, size / 2)
        beams, along = np.nonzero(steps < ranges[:, None] - size / 2)
        self._count(self._passes, origin + rays[beams] * steps[along, None])
        hits = (laser.min_range < ranges) & (ranges < laser.max_range - 0.001)
        self._count(self._hits, origin + rays[hits] * ranges[hits, None])
        around = np.linspace(-0.7, 0.7, 15) * self._estimator.robot.extent[2]  # under itself
        footprint = np.stack(np.meshgrid(around, around), -1).reshape(-1, 2)
        self._count(self._passes, footprint + self._estimator.pose[:2])

    def _count(self, counts: Array, places: Array) -> None:
        """One for each cell that holds any of them."""
        columns, rows = ((places - self._origin) // self._size).astype(int).T
        counts[rows.clip(0, counts.shape[0] - 1), columns.clip(0, counts.shape[1] - 1)] += 1

    def _to_the_unknown(self) -> Raster:
        cells, size, radius = self._cells(), self._size, self._estimator.robot.extent[2]
        is_open = np.pad(cells[2:-2, 2:-2] != OCCUPIED, 2)
        room = ndimage.distance_transform_edt(is_open) * size
        toll = 1 + 30 * np.clip(1 - (room - radius) / (2 * _MARGIN), 0, 1) ** 2
        raster = Raster(room, self._origin[0] + size / 2, self._origin[1] + size / 2, size)
        xs, ys = raster.places()
        x, y, _ = self._estimator.pose
        passable = (room > radius + _MARGIN / 2) | (np.hypot(xs - x, ys - y) < 2.5 * size)
        frontier = (cells == UNKNOWN) & (room > radius + _MARGIN)
        return walking_distances(raster, passable, toll, frontier)
