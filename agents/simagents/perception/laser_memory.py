"""What one laser has shown that the map does not: things in the way, and drops."""

import math
from collections.abc import Sequence

import numpy as np
import scipy

from simagents.perception.edges import Edges, dots, thinned
from simagents.perception.localizer import Localizer
from simagents.perception.scans import body_rays
from simprotocol import Briefing, Laser
from simsupport.floors import heights
from simsupport.jit import Array
from simsupport.stance import stance_of

_REACH = 6.0
_KEPT = 25.0  # metres around the body
_SPACING = 0.03
_DROP_PAD = 0.15  # The edge lies somewhere between this scan's line and the last one's.
_LONGEST_DROPOUT = math.radians(25)
_LASER_HEIGHT = 0.05  # above its beams
_TILT_ERROR = 0.015  # radians, where the floor is not level


class LaserMemory:
    def __init__(self, briefing: Briefing, laser: Laser, mapped: Edges) -> None:
        self.laser, self._lab, self._mapped = laser, briefing.lab, mapped
        self._stance = stance_of(briefing.robot)
        self._top = max(briefing.robot.tallness, laser.z + _LASER_HEIGHT)  # One on a mast counts.
        self._rays = body_rays(laser)
        self._origin = np.array([laser.x, laser.y, laser.z])
        self._gap = laser.fov / max(laser.samples - 1, 1) or 1.0
        self._things = np.zeros((0, 4))  # x, y, when seen, and how often seen through since
        self._drops = np.zeros((0, 2))
        self._opening = scipy.ndimage.binary_opening  # imported now, rather than while it drives

    @property
    def rows(self) -> Array:
        """As edges."""
        return np.vstack([dots(self._things[:, :2]), dots(self._drops, pad=_DROP_PAD)])

    def forget(self, before: float) -> None:
        """Things not seen since then may have left. Drops stay."""
        self._things = self._things[self._things[:, 2] >= before]

    def update(self, localizer: Localizer, scan: Sequence[float], now: float) -> None:
        """Also corrects the pose by the scan."""
        laser, ranges = self.laser, np.array(scan)
        ends = self._origin + self._rays * ranges[:, None]
        is_lost = ranges >= laser.max_range - 0.001
        rises = self._above_floor(localizer, ends)
        doubt = 4 * (laser.noise or 0.0) * np.abs(self._rays[:, 2])
        doubt += _TILT_ERROR * ranges * bool(self._lab.floors)
        lowest = self._stance.climb if laser.tilt or self._lab.floors else 0.0
        is_thing = ~is_lost & (rises >= lowest + doubt) & (rises <= self._top)
        localizer.match(ends[is_thing & (ranges > laser.min_range), :2])

        places, (spread, swing) = localizer.on_map(ends[:, :2]), localizer.spread
        slack = 0.02 + 3.5 * (laser.noise or 0.0) + 2 * spread
        is_new = ~is_lost & (ranges < _REACH)
        gaps = self._mapped.offsets(places[is_new], 0.3)[:, 2]
        is_new[is_new] = gaps > slack + 2 * swing * ranges[is_new]
        if laser.tilt:
            self._clear_floor(places[~is_lost & (np.abs(rises) < lowest + doubt)])
            is_deep = rises < -0.75 * self._stance.drop - doubt
            self._note_drops(localizer, is_deep & is_new, is_deep & is_lost)
        else:
            self._clear_seen_through(localizer, ranges - slack)
        found = places[is_thing & is_new]
        fresh = np.column_stack([found, np.full(len(found), now), np.zeros(len(found))])
        self._things = _thinned(np.vstack([fresh, self._things]), localizer)

    def _above_floor(self, localizer: Localizer, points: Array) -> Array:
        """How high points in the body's frame are over the map's floor."""
        if not self._lab.floors:
            return points[:, 2]
        wheels = np.array(self._stance.wheels)
        levels = heights(self._lab, *localizer.on_map(np.vstack([wheels, points[:, :2]])).T)
        design = np.column_stack([wheels, np.ones(len(wheels))])
        plane = np.linalg.lstsq(design, levels[: len(wheels)])[0]
        return points @ (*plane[:2], 1) + plane[2] - levels[len(wheels) :]  # type: ignore[no-any-return]

    def _note_drops(self, localizer: Localizer, is_deep: Array, is_lost: Array) -> None:
        """Where a beam should have met the floor, and went on."""
        if self.laser.dropouts:
            run = np.ones(math.ceil(_LONGEST_DROPOUT / self._gap))
            is_lost = self._opening(is_lost, run)
        rays = self._rays[(is_deep | is_lost) & (self._rays[:, 2] < -self.laser.z / _REACH)]
        crossings = self._origin - rays * (self.laser.z / rays[:, 2:])
        crossings = crossings[self._above_floor(localizer, crossings) < self._stance.climb]
        found = localizer.on_map(crossings[:, :2])
        self._drops = _thinned(np.vstack([found, self._drops]), localizer, _DROP_PAD / 2)

    def _clear_floor(self, floor: Array) -> None:
        gaps = Edges.of(dots(floor)).offsets(self._things[:, :2], _SPACING)[:, 2]
        self._things = self._things[np.isinf(gaps)]

    def _clear_seen_through(self, localizer: Localizer, empty: Array) -> None:
        laser, things = self.laser, self._things
        dx, dy = (things[:, :2] - localizer.on_map(self._origin[:2])).T
        first = localizer.pose[2] + laser.angle - laser.fov / 2
        beams = ((np.arctan2(dy, dx) - first) % math.tau / self._gap).astype(int)
        between = np.append(np.minimum(empty[:-1], empty[1:]), 0.0)  # 0 outside the fan
        things[:, 3] += np.hypot(dx, dy) < between[np.minimum(beams, len(between) - 1)]
        self._things = things[things[:, 3] < (3 if laser.dropouts else 1)]


def _thinned(points: Array, localizer: Localizer, spacing: float = _SPACING) -> Array:
    """Without those that are far from the body, or close to an earlier one."""
    is_near = np.abs(points[:, :2] - localizer.pose[:2]).max(1, initial=0) < _KEPT
    return thinned(points[is_near], spacing)
