"""What stands before the background in a fixed laser's scans."""

from collections.abc import Sequence

import numpy as np

from simagents.perception.scans import Pose, body_rays, scan_rays
from simprotocol import Laser
from simsupport.jit import Array
from simsupport.raster import Raster

SURE, _MOST_VOTES = 4, 10  # scans


class Foreground:
    """The background is the map's walls, and the farthest range that each beam keeps reading.

    So furniture need not be on the map. Someone who stands still from the start is background too,
    until they move.
    """

    def __init__(self, pose: Pose, laser: Laser, walls: Raster) -> None:
        self._laser, self._walls = laser, walls
        self._heading = pose[2] + laser.angle
        self._origin, turn = scan_rays(pose, laser)[0], np.exp(1j * pose[2])
        self._rays = (
            (body_rays(laser) @ (turn, 1j * turn, 0)).view(float).reshape(-1, 2)
        )  # from above
        self._step = laser.fov / max(laser.samples - 1, 1)
        self._slack = 0.04 + 4 * (laser.noise or 0.0)
        self._far, self._votes = np.zeros(laser.samples), np.zeros(laser.samples, int)

    def discs(self, scan: Sequence[float], radius: float) -> list[tuple[complex, int]]:
        """The middle of each thing of about that radius, with the number of beams on it."""
        laser, ranges = self._laser, np.array(scan)
        points = self._origin + self._rays * ranges[:, None]
        is_background, is_nearer = self._learn(ranges)
        is_hit = (laser.min_range < ranges) & (ranges < laser.max_range - 0.001)
        beams = np.flatnonzero(is_hit & ~is_background & (self._walls.at(points) > self._slack))
        places, rays = points @ (1, 1j), self._rays @ (1, 1j)
        middles = places + rays * radius * np.pi / 4  # The beams show a disc's near side.
        gap = radius + 2 * (laser.noise or 0.0) + self._step * ranges[beams[1:]] / 2
        found = []
        for group in np.split(beams, np.flatnonzero(abs(np.diff(places[beams])) > gap) + 1):
            if not len(group):
                continue
            width = abs(places[group[0]] - places[group[-1]])
            # Until the background is known, only its size tells a leg from furniture.
            is_sized = len(group) > 1 and 0.8 * radius < width < 2.6 * radius
            if is_sized or is_nearer[group].any():
                parts = np.array_split(group, min(int(width / (2.6 * radius)) + 1, len(group)))
                found += [(complex(middles[part].mean()), len(part)) for part in parts]
        return found

    def sees(self, place: complex, radius: float) -> bool:
        """Whether all of a disc there would stand before the background."""
        offset = (place - complex(*self._origin)) * np.exp(-1j * self._heading)
        half = np.arctan2(radius, abs(offset))
        sides = (np.angle(offset) + np.array([-half, half]) + self._laser.fov / 2) / (
            self._step or 1
        )
        first, last = sides.round().astype(int)
        if first < 0 or last >= len(self._far):
            return False
        return bool(self._far[first : last + 1].min() > abs(offset) + radius)

    def explains(self, places: Array, radius: float) -> Array:
        """For each middle of a disc, whether its near side is just where the background is."""
        offsets = (places - complex(*self._origin)) * np.exp(-1j * self._heading)
        beams = ((np.angle(offsets) + self._laser.fov / 2) / (self._step or 1)).round().astype(int)
        far = self._far[beams.clip(0, len(self._far) - 1)]
        is_seen = (beams >= 0) & (beams < len(self._far)) & (far < self._laser.max_range - 0.001)
        is_there: Array = abs(abs(offsets) - radius * np.pi / 4 - far) < self._slack
        return np.asarray(is_seen & is_there)

    def _learn(self, ranges: Array) -> tuple[Array, Array]:
        """Which beams read their known background, and which read something before it."""
        change, is_known = ranges - self._far, self._votes >= SURE
        is_same, is_nearer = abs(change) < self._slack, is_known & (change <= -self._slack)
        self._far[is_same] += change[is_same] / _MOST_VOTES
        is_other = ~is_same & ~is_nearer
        self._votes = np.minimum(self._votes + is_same - is_other, _MOST_VOTES)
        is_echo = ranges < self._laser.max_range - 0.001  # A lost one proves no empty space.
        is_replaced = is_other & ((self._votes <= 0) | (is_echo & (change > 0)))
        self._far[is_replaced], self._votes[is_replaced] = ranges[is_replaced], 1
        return is_same & is_known, is_nearer
