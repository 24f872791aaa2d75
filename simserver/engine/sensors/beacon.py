"""The bearing of each beacon that no high wall hides."""

import math
from typing import Any

from simkernels.geometry import wrap
from simkernels.jit import Array, Record, Records, helper, kernel
from simprotocol import Robot, readings
from simserver.engine.cells import in_row, window
from simserver.engine.noise import normal
from simserver.engine.sensors.kind import Mount, Scene, SensorKind, in_degrees
from simserver.engine.walls import Walls
from simserver.world.world import World


def _mounts(robot: Robot, world: World) -> list[Mount]:
    given = world.parameters
    return [
        Mount(1, (b.x, b.y, b.height), id, given.beacon_latency, given.beacon_requestable)
        for id, b in enumerate(world.lab.beacons if given.beacon else ())
    ]


def _inputs(scene: Scene, world: World, seed: int) -> tuple[Any, ...]:
    return scene, world.parameters.beacon_noise, world.parameters.beacon_aperture


@helper
def _is_hidden(walls: Walls, x: float, y: float, beacon: Record) -> bool:
    dx, dy = beacon.x - x, beacon.y - y
    first, last, bottom, top = window(
        walls.edge_cells, min(x, beacon.x), min(y, beacon.y), max(x, beacon.x), max(y, beacon.y)
    )
    for row in range(bottom, top + 1):
        for index in in_row(walls.edge_cells, row, first, last):
            edge = walls.edges[index]
            start = dx * (edge.y0 - y) - dy * (edge.x0 - x)
            end = dx * (edge.y1 - y) - dy * (edge.x1 - x)
            here = edge.cos * (y - edge.y0) - edge.sin * (x - edge.x0)
            there = edge.cos * (beacon.y - edge.y0) - edge.sin * (beacon.x - edge.x0)
            if edge.height >= beacon.height and start * end <= 0 and here * there < 0:
                return True
    return False


@kernel
def _sense(
    sensors: Records, out: Array, time: int, scene: Scene, noise: float, aperture: float
) -> None:
    for sensor in sensors:
        body = scene.bodies[sensor.body]
        bearing = math.atan2(sensor.y - body.y, sensor.x - body.x) - body.heading
        bearing = wrap(bearing + normal(noise, sensor.stream, time, 0))
        unseen = abs(bearing) > aperture or _is_hidden(scene.walls, body.x, body.y, sensor)
        out[sensor.slot] = math.nan if unseen else in_degrees(bearing, 1.0)


BEACON = SensorKind("Beacon", readings.BEACON, _mounts, _sense, _inputs, ("x", "y", "height"))
