"""The position of the axle, and in the wheelchair profile the heading too."""

import math
import random
from typing import Any

from simprotocol import BodyType, GpsFaults, Robot
from simserver.engine.noise import normal, stream, uniform
from simserver.engine.sensors.kind import Mount, SensorKind, in_degrees, rounded
from simserver.engine.space.scene import Scene
from simserver.world.world import World
from simsupport.jit import Array, Record, Records, helper, kernel

_FIELDS = ("steps", "noise", "heading_noise", "outage_every", "outage_time")  # two in cycles
_OUTAGE_DRAW = 6  # after those of the noise


def _mounts(robot: Robot, world: World) -> list[Mount]:
    given, profile = world.parameters, world.profile
    noise, heading_noise = given.gps_noise, given.gps_heading_noise
    if robot.type is BodyType.DOOR:  # Noise would steer a leaf off its rail, and into a chair.
        noise = heading_noise = 0.0
    if not profile.gps_heading:
        heading_noise = math.nan
    faults = robot.gps_faults or GpsFaults()
    outages = [(time or 0) / given.cycle_time for time in (faults.outage_every, faults.outage_time)]
    fields = profile.gps_steps, noise, heading_noise, *outages
    return [Mount(3, fields, latency=round(faults.delay / given.cycle_time))] if given.gps else []


def _inputs(scene: Scene, world: World, seed: int) -> tuple[Any, ...]:
    origin = random.Random(stream(seed, "GPS origin"))
    return scene.bodies, *(origin.random() * world.profile.gps_shift for _ in "xy")


@helper
def _is_out(sensor: Record, time: int) -> bool:
    """Drawn for each stretch and not each cycle, so that it does not depend on the cycle time."""
    stretch = int(time / sensor.outage_every)
    start = uniform(sensor.stream, stretch, _OUTAGE_DRAW) * (
        sensor.outage_every - sensor.outage_time
    )
    return bool(
        start <= time - stretch * sensor.outage_every + 1e-9 < start + sensor.outage_time + 2e-9
    )


@kernel
def _sense(sensors: Records, out: Array, time: int, bodies: Records, dx: float, dy: float) -> None:
    for sensor in sensors:
        body = bodies[sensor.body]
        x = body.x + dx + normal(sensor.noise, sensor.stream, time, 0)
        y = body.y + dy + normal(sensor.noise, sensor.stream, time, 1)
        heading = body.heading + normal(sensor.heading_noise, sensor.stream, time, 2)
        out[sensor.slot] = rounded(x, sensor.steps)
        out[sensor.slot + 1] = rounded(y, sensor.steps)
        out[sensor.slot + 2] = in_degrees(heading, 100.0)  # NaN, and not sent, if its noise is
        if sensor.outage_time and _is_out(sensor, time):
            out[sensor.slot] = out[sensor.slot + 1] = out[sensor.slot + 2] = math.nan


GPS = SensorKind("GPS", "gps", _mounts, _sense, _inputs, _FIELDS)
