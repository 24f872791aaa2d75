"""Whether any way keeps a given clearance, and the most that one does.

A way may slide sideways. A chair on two wheels can follow it as closely as it likes by going to
and fro, so both have the same margin.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import shapely

from simprotocol import InputError
from simserver.reach import cells as kernels
from simserver.reach.goals import Region
from simserver.reach.shape import ahead, stepped
from simserver.reach.space import Space, about, clearance, clearances
from simsupport.geometry import Outline
from simsupport.heap import new_heap
from simsupport.jit import Array

ERROR = 0.006  # the most by which the bounds on a margin differ
LEAST = 0.001  # A chair with less room than this is not said to fit.
SHRINK = 0.6  # of its depth: a chair that must lose more is said to have no opening at all

_MOST_CELLS = 5_000_000  # Memory is taken only as they are used.
_LONGEST = 200_000  # cells in a chain
_NEAR = 0.05  # Once the bounds on a margin are this near and agree on yes or no,
_WORTH = 150_000  # no more cells than this are spent on one level.


class Widest(NamedTuple):
    """`way` keeps `low`, and none keeps `high`. With no way, `low` is minus infinity."""

    low: float
    high: float
    way: Array | None


class Ways:
    """Poses are those of the axle. `tick` is called often, and may raise to stop the work."""

    def __init__(self, space: Space, bounds: tuple[float, ...], tick: Callable[[], None]) -> None:
        parts = [Outline(*row) for row in space.parts.tolist()]
        # A chair turns about its middle with the least lever, and so with the fewest cells.
        back = min(part.ahead - part.half_length - part.radius for part in parts)
        self.middle = (back + max(part.front for part in parts)) / 2
        self.depth = max(part.depth for part in parts)
        self._space, self._tick, self._searches = about(space, self.middle), tick, 0
        self._cells = kernels.Cells(
            np.zeros(_MOST_CELLS, kernels.CELL),
            np.ones(1, np.int64),
            new_heap(_MOST_CELLS),
            np.empty(_MOST_CELLS, np.int64),
            np.empty(1024, np.int64),
            np.empty(_LONGEST, np.int64),
            self.middle,
        )
        self._poses = np.empty((2 * _LONGEST + 1, 3))
        left, bottom, right, top = bounds
        root = self._cells.rows[:1]
        root["at"] = (left + right) / 2, (bottom + top) / 2, math.pi
        root["half"] = (right - left) / 2, (top - bottom) / 2, math.pi
        root["clearance"], root["most"] = -math.inf, math.inf

    def widest(self, start: Array, goal: Region, enough: float = math.inf) -> Widest:
        """By halving the range of levels. It does not look for more than `enough`."""
        high = min(float(clearances(self._space, ahead(start, self.middle))), enough)
        low, way, level, lowest = -math.inf, None, high, -SHRINK * self.depth
        ceiling = high  # the least level at which no way was found, with or without proof
        while True:
            is_close = low < LEAST < high and high - low <= ERROR  # Yes or no hangs on it.
            doubt = LEAST / 2 if is_close else ERROR / 2 if way is None else (ceiling - low) / 4
            # A turn about in a corridor is as tight all along it, which is very slow to prove.
            is_settled = high - low < _NEAR and not low < LEAST < high
            most = self._cells.used[0] + _WORTH if is_settled else math.inf
            if (found := self.keeping(start, goal, level, doubt, most)) is not None:
                low, way = level - doubt, found
            else:
                high, ceiling = level if self._cells.used[0] <= most else high, level
            if ceiling - low <= (1.5 * LEAST if low < LEAST < high else ERROR) or high <= lowest:
                return Widest(low, high, way)
            if way is not None:
                level = low + (ceiling - low) * 0.625
            elif high > 0.05:
                level = high / 4
            else:
                level = max(min(2 * high, high - 0.04), lowest)

    def keeping(
        self, start: Array, goal: Region, level: float, doubt: float, most: float = math.inf
    ) -> Array | None:
        """Poses between which a steady move keeps `level - doubt`; None if no way keeps `level`.

        It also gives up with None, which then proves nothing, once more than `most` cells are used.
        """
        space, cells = self._space, self._cells
        cells.rows["left"][: cells.used[0]] = 0
        coarse = max(0.8 * (level + self.depth), 0.2 * self.depth)
        origin = ahead(start, self.middle)
        if clearances(space, origin) < level - 1e-9:
            return None
        sure = [origin[None]]
        while cells.used[0] <= most:
            self._tick()
            self._searches += 1
            first = kernels.leaf_at(cells, *sure[-1][-1])
            last = kernels.search(space, cells, first, goal, level, coarse, self._searches)
            if last == kernels.NO_WAY:
                if len(sure) == 1:
                    return None
                del sure[1:]  # Only a search from the start itself proves it.
                continue
            count = last if last < 0 else kernels.trace(cells, last, goal, self._poses)
            if count < 0 or cells.used[0] + 2 * kernels.SPARE > _MOST_CELLS:
                raise InputError("the floor is too intricate to search; crop or clean the map")
            chain, poses = cells.found[:count][::-1].copy(), self._poses[2 * count :: -1].copy()
            poses[0] = sure[-1][-1]
            poses[:, 2] = np.unwrap(poses[:, 2])
            passed = kernels.refine(space, cells, chain, poses, level, doubt)
            if passed == count:
                # In steps so short that it hardly matters about which point the chair turns.
                return ahead(stepped(np.concatenate([*sure, poses[1:]]), 0.03), -self.middle)
            # The next search goes on from the last centre that is well clear.
            clear = np.flatnonzero(cells.rows["clearance"][chain[:passed]] >= level)
            if len(clear) and clear[-1]:
                sure.append(poses[1 : 2 * clear[-1] + 2])
        return None

    def were_searched(self, poses: Array) -> Array:
        """Whether the last search came to each pose."""
        leaves = [kernels.leaf_at(self._cells, *pose) for pose in ahead(poses, self.middle)]
        return np.asarray(self._cells.rows["seen"][leaves] == -self._searches)

    def nearest_searched(self, goal: Region, floor: shapely.Geometry) -> Array | None:
        """Of the poses on that floor that fit and were searched last, the nearest to the goal."""
        rows = self._cells.rows[: self._cells.used[0]]
        poses = rows["at"][(rows["seen"] == -self._searches) & (rows["clearance"] >= 0)]
        poses = poses[shapely.contains_xy(floor, poses[:, 0], poses[:, 1])]
        gaps = np.hypot(poses[:, 0] - goal.x, poses[:, 1] - goal.y)
        return ahead(poses[gaps.argmin()], -self.middle) if len(poses) else None


def off_the_wall(space: Space, start: Array) -> Array:
    """The start; and a short drive, if the chair is parked with an end against something."""
    room, (x, y, heading) = clearances(space, start), start
    for drive in (0.02, -0.02) if room < ERROR else ():
        moved = ahead(start, drive)
        is_clear = clearance(space, x, y, heading, drive) >= room - 1e-9
        if is_clear and clearances(space, moved) > room + LEAST:
            return np.array([start, moved])
    return start[None]
