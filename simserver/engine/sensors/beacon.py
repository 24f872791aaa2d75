"""The bearing of each beacon that no high wall hides."""

import math
from typing import Any

from simkernels.geometry import wrap
from simkernels.jit import Array, Records, kernel
from simprotocol import Robot, readings
from simserver.engine.noise import normal
from simserver.engine.sensors.kind import Mount, Scene, SensorKind, in_degrees
from simserver.engine.walls import crossings
from simserver.world.world import World


def _mounts(robot: Robot, world: World) -> list[Mount]:
    given = world.parameters
    return [
        Mount(1, (b.x, b.y, b.height), id, given.beacon_latency, given.beacon_requestable)
        for id, b in enumerate(world.lab.beacons if given.beacon else ())
    ]


def _inputs(scene: Scene, world: World, seed: int) -> tuple[Any, ...]:
    return scene, world.parameters.beacon_noise, world.parameters.beacon_aperture


@kernel
def _sense(
    sensors: Records, out: Array, time: int, scene: Scene, noise: float, aperture: float
) -> None:
    for sensor in sensors:
        body = scene.bodies[sensor.body]
        bearing = math.atan2(sensor.y - body.y, sensor.x - body.x) - body.heading
        bearing = wrap(bearing + normal(noise, sensor.stream, time, 0))
        unseen = (
            abs(bearing) > aperture
            or crossings(scene.walls, body.x, body.y, sensor.x, sensor.y, sensor.height, 1) > 0
        )
        out[sensor.slot] = math.nan if unseen else in_degrees(bearing, 1.0)


BEACON = SensorKind("Beacon", readings.BEACON, _mounts, _sense, _inputs, ("x", "y", "height"))
