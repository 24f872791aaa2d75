"""What lasers say about where things and drops are."""

import cmath
import math
from collections.abc import Sequence

import numpy as np

from simagents.assistance.hazards import STEP
from simagents.assistance.points import (
    DROP,
    FADED,
    FINDER,
    GONE,
    HEIGHT,
    LIFE,
    LOW,
    SCANNED,
    add_point,
)
from simagents.perception.edges import SOURCE, X0, X1, Y0, Y1, nearest
from simagents.perception.prediction import Place
from simagents.perception.scans import body_rays
from simprotocol import Briefing, Laser
from simprotocol.messages.sensors import period_of
from simsupport.floors import heights
from simsupport.jit import Array, helper, kernel
from simsupport.stance import stance_of

_NOTHING, _FLOOR = 0, 1  # what a beam has found, if it is no kind of point
_SPACING = 0.025  # metres between the points that are kept
_SAME_PLACE = 0.04
_LONGEST_DROPOUT = math.radians(25)
_TILT_ERROR = 0.015  # radians, where the floor is not level


class Scanner:
    """One laser, level or tilted."""

    def __init__(self, briefing: Briefing, laser: Laser) -> None:
        self.laser, self._lab, robot = laser, briefing.lab, briefing.robot
        self._stance, self._top = stance_of(robot), max(robot.tallness, laser.z + 0.05)
        self._rays = body_rays(laser)
        self._flat_rays = self._rays[:, 0] + 1j * self._rays[:, 1]
        self._noise = briefing.parameters.distance_noise if laser.noise is None else laser.noise
        cycle_time = briefing.parameters.cycle_time
        self._seconds = min(period_of(laser.rate, cycle_time) * cycle_time, GONE / 2.5)
        self._gap = laser.fov / max(laser.samples - 1, 1) or 1.0
        self._wheels = np.array(self._stance.wheels) @ (1, 1j)
        self._plane = np.linalg.pinv([(*wheel, 1.0) for wheel in self._stance.wheels])
        self._was_at: complex | None = None

    def scan(
        self,
        pose: Place,
        readings: Sequence[float],
        mapped: Array,
        points: Array,
        count: int,
        reach: float,
        doubt: float,
    ) -> int:
        """Revises the points by a scan that was taken at that pose, and returns their count."""
        laser, ranges = self.laser, np.array(readings)
        axle, turn = complex(*pose[:2]), cmath.rect(1, pose[2])
        origin = axle + turn * complex(laser.x, laser.y)
        is_hit = ranges < laser.max_range - 0.001
        slack = 0.01 + 2.5 * self._noise
        ends = origin + turn * self._flat_rays * ranges
        if laser.tilt or self._lab.floors:
            kinds = self._kinds(axle, turn, ends, ranges, is_hit)
        else:
            kinds = is_hit * SCANNED
        if laser.tilt:
            self._forget_passed(origin, turn, ends, ranges, kinds, points[:count])
            ends = np.where(kinds == DROP, self._brinks(origin, turn), ends)
        else:
            first = pose[2] + laser.angle - laser.fov / 2
            fan = origin.real, origin.imag, first, self._gap, float(laser.min_range)
            _fade(points, count, ranges, fan, slack, self._seconds)
        self._was_at = origin
        kinds[abs(ends - axle) > reach] = _NOTHING
        levels = laser.z + self._rays[:, 2] * ranges
        return _add_new(points, count, ends, levels, kinds, mapped, slack + doubt)

    def _kinds(
        self, axle: complex, turn: complex, ends: Array, ranges: Array, is_hit: Array
    ) -> Array:
        """Tells what each beam has found, by its end's height over the map's floor."""
        laser, stance = self.laser, self._stance
        rises = laser.z + self._rays[:, 2] * ranges
        error = 4 * self._noise * abs(self._rays[:, 2])
        if self._lab.floors:
            places, local = np.append(axle + turn * self._wheels, ends), (ends - axle) / turn
            under, far = np.split(heights(self._lab, places.real, places.imag), [len(self._wheels)])
            ahead, left, level = self._plane @ under
            rises += ahead * local.real + left * local.imag + level - far
            error = error + _TILT_ERROR * ranges
        kinds = np.where(is_hit, _FLOOR, _NOTHING)
        is_thing = is_hit & (rises > stance.climb + error)
        kinds[is_thing] = np.where(
            rises[is_thing] > self._top, _NOTHING, LOW if laser.tilt else SCANNED
        )
        if laser.tilt < 0:
            is_deep = (rises < -0.75 * stance.drop - error) & (self._rays[:, 2] < 0)
            kinds[is_deep & (is_hit | self._is_truly_lost(~is_hit))] = DROP
        return kinds

    def _is_truly_lost(self, is_lost: Array) -> Array:
        """A short run of beams without a return may be a dropout, and a long one is a hole."""
        run = np.ones(min(math.ceil(_LONGEST_DROPOUT / self._gap), len(is_lost)))
        if not self.laser.dropouts:
            return is_lost
        return np.convolve(np.convolve(is_lost, run, "valid") == len(run), run) > 0

    def _brinks(self, origin: complex, turn: complex) -> Array:
        """Gives where each beam should have met the floor, less the way since the last scan."""
        rays = turn * self._flat_rays * self.laser.z / np.maximum(-self._rays[:, 2], 1e-6)
        return np.asarray((origin if self._was_at is None else self._was_at) + rays)

    def _forget_passed(
        self,
        origin: complex,
        turn: complex,
        ends: Array,
        ranges: Array,
        kinds: Array,
        points: Array,
    ) -> None:
        """A tilted fan crosses each place at one height, so it can judge only the points there."""
        laser = self.laser
        if not len(chosen := np.flatnonzero(points[:, FINDER] <= LOW)):
            return
        places = points[chosen, 0] + 1j * points[chosen, 1]
        local, rises = (
            (places - origin) / turn / cmath.rect(1, laser.angle),
            points[chosen, HEIGHT] - laser.z,
        )
        is_drop = points[chosen, FINDER] == DROP
        rises[is_drop] = -laser.z
        along = local.real * math.cos(laser.tilt) + rises * math.sin(laser.tilt)
        off_plane = rises * math.cos(laser.tilt) - local.real * math.sin(laser.tilt)
        beams = np.rint((np.arctan2(local.imag, along) + laser.fov / 2) / self._gap).astype(int)
        is_in_fan = (abs(off_plane) < _SAME_PLACE / 2) & (beams >= 0) & (beams < len(ranges))
        beams = beams.clip(0, len(ranges) - 1)
        is_passed = (kinds[beams] != _NOTHING) & (
            ranges[beams] > np.hypot(along, local.imag) + 2 * _SAME_PLACE
        )
        is_floor = (kinds[beams] == _FLOOR) & (abs(ends[beams] - places) < _SAME_PLACE)
        points[chosen[is_in_fan & np.where(is_drop, is_floor, is_passed)], LIFE] -= (
            self._seconds / GONE
        )


@kernel
def _fade(
    points: Array,
    count: int,
    ranges: Array,
    fan: tuple[float, float, float, float, float],
    slack: float,
    seconds: float,
) -> None:
    """Only a laser's own points fade, since a cone may have heard glass."""
    x, y, first, gap, least = fan
    for point in points[:count]:
        if point[FINDER] != SCANNED:
            continue
        dx, dy = point[0] - x, point[1] - y
        beam = int((math.atan2(dy, dx) - first) % math.tau / gap)
        distance = math.sqrt(dx * dx + dy * dy)
        if beam + 1 < len(ranges) and distance >= least:
            empty = min(ranges[beam], ranges[beam + 1])
            if abs(distance - empty) < slack:
                point[LIFE] = 0.0  # The new point takes its place.
            elif empty > least:
                point[LIFE] -= seconds / (GONE if distance < empty else FADED)


@helper
def _is_on_map(mapped: Array, x: float, y: float, slack: float) -> bool:
    for row in mapped:
        x0, y0 = row[X0] - x, row[Y0] - y
        if abs(x0) + abs(y0) < 1 and row[SOURCE] != STEP:  # An edge is at most 0.5 m long.
            dx, dy = nearest(x0, y0, row[X1] - x, row[Y1] - y, 0.0, 1.0)
            if dx * dx + dy * dy < slack * slack:
                return True
    return False


@helper
def _is_kept(points: Array, count: int, x: float, y: float, kind: int) -> bool:
    for point in points[:count]:
        if point[FINDER] == kind and abs(point[0] - x) + abs(point[1] - y) < 2 * _SPACING:
            point[LIFE] = 1.0
            return True
    return False


@kernel
def _add_new(
    points: Array, count: int, ends: Array, levels: Array, kinds: Array, mapped: Array, slack: float
) -> int:
    last_x = last_y = math.inf
    for beam in range(len(ends)):
        x, y, kind = ends[beam].real, ends[beam].imag, kinds[beam]
        if kind >= _NOTHING or abs(x - last_x) + abs(y - last_y) < _SPACING:
            continue
        last_x, last_y = x, y
        if kind != SCANNED and _is_kept(points, count, x, y, kind):
            continue
        if not _is_on_map(mapped, x, y, slack):
            count = add_point(points, count, x, y, levels[beam], 0.0, float(kind))
    return count
