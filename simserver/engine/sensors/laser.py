"""A scanning laser: whole millimetres, from right to left."""

import math
from collections.abc import Iterator

from simprotocol import Robot
from simprotocol.messages.sensors import period_of
from simserver.engine.noise import normal
from simserver.engine.sensors.kind import Mount, SensorKind, latency_of, place_of
from simserver.engine.space.beams import (
    ANGLE,
    COS,
    HIT,
    NOTHING,
    RANGE,
    SIN,
    Fan,
    Scratch,
    aim,
    cast,
    new_scratch,
)
from simserver.engine.space.scene import Scene
from simserver.engine.space.walls import UNSEEN_BY_LASER
from simserver.world.world import World
from simsupport.jit import Array, Records, kernel

_FIELDS = (
    "x",
    "y",
    "z",
    "angle",
    "level",
    "rise",
    "first",
    "step",
    "samples",
    "near",
    "far",
    "noise",
)


def _mounts(robot: Robot, world: World) -> Iterator[Mount]:
    for laser in robot.lasers:
        step = laser.fov / (laser.samples - 1) if laser.samples > 1 else 0.0
        aimed = laser.z, laser.angle, math.cos(laser.tilt), math.sin(laser.tilt)
        beams = -step * (laser.samples - 1) / 2, step, laser.samples
        fields = (
            *place_of(robot, laser.x, laser.y, laser.angle),
            *aimed,
            *beams,
            laser.min_range,
            laser.max_range,
            laser.noise or 0.0,
        )
        latency, period = (
            latency_of(laser.delay, world),
            period_of(laser.rate, world.parameters.cycle_time),
        )
        yield Mount(laser.samples, fields, laser.id, latency, period=period)


@kernel
def _sense(sensors: Records, out: Array, time: int, scene: Scene, scratch: Scratch) -> None:
    table, first, step, count = scratch.table, math.nan, math.nan, 0
    for sensor in sensors:
        if (first, step, count) != (
            sensor.first,
            sensor.step,
            int(sensor.samples),
        ):  # Most are alike.
            first, step, count = sensor.first, sensor.step, int(sensor.samples)
            for beam in range(count):
                angle = table[ANGLE, beam] = first + beam * step
                table[COS, beam], table[SIN, beam] = math.cos(angle), math.sin(angle)
        body = scene.bodies[sensor.body]
        aimed = aim(body, sensor.x, sensor.y, sensor.z, sensor.angle, sensor.level, sensor.rise)
        cast(scratch, Fan(*aimed, count, sensor.far, sensor.body, UNSEEN_BY_LASER), scene)
        for beam in range(count if sensor.noise else 0):
            if table[HIT, beam] != NOTHING:
                table[RANGE, beam] += normal(sensor.noise, sensor.stream, time, beam)
        ranges, near, far = out[sensor.slot : sensor.slot + count], sensor.near, sensor.far
        for beam in range(count):
            ranges[beam] = int(min(max(table[RANGE, beam], near), far) * 1000 + 0.5)


LASER = SensorKind(
    "Laser",
    "lasers",
    _mounts,
    _sense,
    lambda scene, world, seed: (scene, new_scratch(scene)),
    _FIELDS,
)
