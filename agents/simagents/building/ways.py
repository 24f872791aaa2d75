"""Which way a walker's goal lies, on the known map. Vectors are complex numbers."""

import cmath
import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from shapely.geometry.base import BaseGeometry

from simprotocol import Kind, Lab, Robot
from simsupport.jit import Array, helper
from simsupport.obstacles import all_blocked, obstacles_for
from simsupport.raster import (
    FAR,
    Raster,
    distances_to,
    obstacle_distances,
    sample,
    walking_distances,
)

Box = tuple[float, float, float, float]  # left, bottom, right and top; it may be a point

_CELL = 0.1
_NARROWEST = 0.2  # from the middle of the narrowest gap that is taken, to its sides
_SHY = 0.6  # A way nearer to a wall than this counts as longer.
_PROBES = 16
_ANYBODY = Robot("person", radius=0.25, kind=Kind.PERSON)  # stands for all of a crowd


class Ways(NamedTuple):
    walls: Raster
    places: Array  # a Box in each row
    routes: Array  # for each place, a raster of how far it is; FAR where there is no way
    cell: float  # of those rasters


def ways_to(lab: Lab, places: Sequence[Box], walker: Robot = _ANYBODY) -> Ways:
    routes = [route_to(lab, place, walker) for place in places]
    values = np.stack([route.values for route in routes])
    return Ways(obstacle_distances(lab, walker), np.array(places, float), values, routes[0].size)


def no_ways(lab: Lab, walker: Robot) -> Ways:
    """With one place, which is walked to in a straight line wherever it is put."""
    return Ways(obstacle_distances(lab, walker), np.zeros((1, 4)), np.full((1, 2, 2), FAR), 1.0)


def route_to(lab: Lab, place: Box, walker: Robot = _ANYBODY) -> Raster:
    return _route(all_blocked(obstacles_for(lab, walker)), lab.bounds, place)


@lru_cache(32)
def _route(blocked: BaseGeometry, bounds: Box, place: Box) -> Raster:
    """Walkers whom the same things block share it."""
    walls = distances_to(blocked, bounds)
    stride = max(round(_CELL / walls.size), 1)
    room = walls._replace(values=walls.values[::stride, ::stride], size=walls.size * stride)
    (xs, ys), (left, bottom, right, top) = room.places(), place
    passable = room.values > max(_NARROWEST, 0.71 * room.size)
    away = np.hypot(xs - xs.clip(left, right), ys - ys.clip(bottom, top))
    arrived = away <= away[passable].min(initial=FAR) + room.size  # A goal may be by a wall.
    return walking_distances(room, passable, 1 + (1 - room.values / _SHY).clip(0, 1), arrived)


@helper
def dot(a: complex, b: complex) -> float:
    return a.real * b.real + a.imag * b.imag


@helper
def length(a: complex) -> float:
    return math.sqrt(dot(a, a))


@helper
def unit(a: complex) -> complex:
    return a * (1 / max(length(a), 1e-9))


@helper
def at(raster: Raster, place: complex) -> float:
    return sample(raster, place.real, place.imag)


@helper
def toward_wall(walls: Raster, here: complex) -> complex:
    step = 2 * walls.size
    across = at(walls, here - step) - at(walls, here + step)
    return unit(complex(across, at(walls, here - 1j * step) - at(walls, here + 1j * step)))


@helper
def way(ways: Ways, place: int, here: complex, radius: float) -> tuple[complex, float]:
    """The direction to take, and the distance as the crow flies."""
    box, walls = ways.places[place], ways.walls
    aim = complex(min(max(here.real, box[0]), box[2]), min(max(here.imag, box[1]), box[3]))
    direction, distance, gone = unit(aim - here), length(aim - here), 0.0
    while gone < distance - radius:
        room = at(walls, here + gone * direction)
        if room < 0.8 * radius:
            break
        gone += room
    else:
        return direction, distance
    # Probes, since the slope is level on the ridge between two ways round a thing.
    route, least = Raster(ways.routes[place], walls.left, walls.bottom, ways.cell), 0.9 * FAR
    for probe in range(_PROBES):
        trial = cmath.rect(1.0, math.tau * probe / _PROBES)
        to_go = at(route, here + 2 * ways.cell * trial)
        if to_go < least:
            direction, least = trial, to_go
    return direction, distance
