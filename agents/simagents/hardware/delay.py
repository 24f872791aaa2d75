"""Virtual ranges are for a pose that the chair has left. This gives them for where it is now.

Places are complex numbers on the map, and what the old readings did not show is never free.
"""

import cmath
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from simprotocol import Cone, ConeReading, Laser, Measures, Pose, Robot
from simsupport.jit import Array

_SURROUND = 9999  # the Id of the host's own laser
_MOST_LASERS = 8
_STEP = math.radians(1)
_AGREES = 0.05  # metres by which a cone and the surround scan may differ about the same thing
_HAIR = 1e-9


def with_surround(robot: Robot) -> Robot:
    """With a laser that sees all round: a cone that has turned looks where no cone had looked."""
    if len(robot.lasers) >= _MOST_LASERS:
        return robot
    front, rear, _ = robot.extent
    reach = max((cone.range or 10.0 for cone in robot.cones), default=10.0) + front + rear + 2
    laser = Laser(
        _SURROUND, (front - rear) / 2, fov=math.tau, samples=361, max_range=min(reach, 50)
    )
    return replace(robot, lasers=(*robot.lasers, laser))


def without_surround(robot: Robot) -> Robot:
    return replace(robot, lasers=tuple(laser for laser in robot.lasers if laser.id != _SURROUND))


def place_of(pose: Pose, sensor: Cone | Laser) -> complex:
    mount = complex(sensor.x or 0.0, sensor.y or 0.0)
    return complex(pose.x, pose.y) + mount * cmath.rect(1, pose.heading)


class Scan:
    """The edge of what a level laser saw to be free. The sides of its shadows are part of that."""

    def __init__(self, pose: Pose, laser: Laser, ranges: Sequence[float]) -> None:
        bearings = pose.heading + laser.angle + np.array(laser.angles)
        points = place_of(pose, laser) + np.exp(1j * bearings) * ranges
        hits = np.array(ranges) < laser.max_range - 0.0005
        is_edge = hits[:-1] | hits[1:]
        self._starts, self._ends = points[:-1][is_edge], points[1:][is_edge]

    def ranges(self, origin: complex, bearings: Array) -> Array:
        """Of beams from there, or infinity. Each edge is tried only on the beams that it spans."""
        starts, ends = self._starts - origin, self._ends - origin
        sweeps = np.angle(ends * starts.conj())
        lowest = (np.angle(starts) + np.minimum(sweeps, 0) - _HAIR) % math.tau
        order = np.argsort(bearings % math.tau)
        twice_round = np.add.outer((0, math.tau), bearings[order] % math.tau).ravel()
        first, last = twice_round.searchsorted([lowest, lowest + abs(sweeps) + 2 * _HAIR])
        edges = np.repeat(np.arange(len(starts)), last - first)
        beams = order[
            (first[edges] + np.arange(len(edges)) - edges.searchsorted(edges)) % len(order)
        ]
        start, end = (each[edges] * np.exp(-1j * bearings[beams]) for each in (starts, ends))
        across = start.imag - end.imag  # Each beam now lies along the real axis.
        share = np.divide(start.imag, across, out=1.0 * (abs(end) < abs(start)), where=across != 0)
        found = np.full(len(bearings), np.inf)
        np.minimum.at(found, beams, abs(start + share.clip(0, 1) * (end - start)))
        return found

    def nearest(self, pose: Pose, cone: Cone) -> float:
        half = (cone.fov or 0.0) / 2
        spread = np.linspace(-half, half, math.ceil(2 * half / _STEP) + 1)
        bearings = pose.heading + (cone.angle or 0.0) + spread
        return float(self.ranges(place_of(pose, cone), bearings).min())


def brought_forward(measures: Measures, robot: Robot, then: Pose, now: Pose) -> Measures:
    """With its cones and level lasers for `now`, and without the surround scan."""
    lasers = {laser.id: laser for laser in robot.lasers if laser.id in measures.lasers}
    surround = None
    if own := lasers.pop(_SURROUND, None):
        surround = Scan(then, own, measures.lasers[_SURROUND])
    return replace(
        measures,
        cones={
            cone.id: _cone(cone, measures.cones[cone.id], then, now, surround)
            for cone in robot.cones
            if cone.id in measures.cones
        },
        lasers={
            id: _laser(laser, measures.lasers[id], then, now, surround)
            for id, laser in lasers.items()
        },
    )


def _cone(
    cone: Cone, old: ConeReading, then: Pose, now: Pose, surround: Scan | None
) -> ConeReading:
    distance, limit = math.inf, cone.range or math.inf
    if old.distance < limit:  # What it heard may lie anywhere across it, so take the worst.
        move = (place_of(now, cone) - place_of(then, cone)) / cmath.rect(1, then.heading)
        off_axis = abs(cmath.phase(move / cmath.rect(1, cone.angle or 0.0)))
        distance = old.distance - abs(move) * math.cos(max(off_axis - (cone.fov or 0.0) / 2, 0))
    # Unless the laser sees what this cone does not, such as a ramp.
    if surround and surround.nearest(then, cone) > old.distance - _AGREES:
        distance = min(distance, surround.nearest(now, cone))
    if (distance := round(min(max(distance, 0.0), limit), 3)) == old.distance:
        return old
    value = round(1 / max(distance, 0.01), 1) if distance < limit else 0.0
    if curve := cone.response:
        value = float(np.interp(distance, [p.distance for p in curve], [p.value for p in curve]))
    return ConeReading(value, distance)


def _laser(
    laser: Laser, old: tuple[float, ...], then: Pose, now: Pose, surround: Scan | None
) -> tuple[float, ...]:
    if laser.tilt:  # Its beams end on the floor, which a shorter range would turn into a step.
        return old
    origin, angles = place_of(now, laser), np.array(laser.angles)
    bearings = now.heading + laser.angle + angles
    ranges = Scan(then, laser, old).ranges(origin, bearings)
    turned = abs(np.angle(np.exp(1j * (angles + now.heading - then.heading))))
    # A beam that has left the old fan, or has slipped past its end.
    is_new = (turned > angles.max() - _STEP) & (np.isinf(ranges) | (turned > angles.max()))
    if surround:
        ranges[is_new] = surround.ranges(origin, bearings[is_new])
    else:
        nearer = np.subtract(old, abs(origin - place_of(then, laser)))
        ranges[is_new] = np.where(np.less(old, laser.max_range), nearer, np.inf)[is_new]
    return tuple(ranges.clip(laser.min_range, laser.max_range).round(3).tolist())
