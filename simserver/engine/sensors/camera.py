"""Depth and colour cameras. Each row of pixels is one tilted fan of beams."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

from simprotocol import Robot
from simprotocol.messages.sensors import Camera, DepthCamera, period_of
from simserver.engine.bodies import DOOR
from simserver.engine.noise import normal
from simserver.engine.sensors.kind import Mount, SensorKind, latency_of, place_of
from simserver.engine.space import beams
from simserver.engine.space.beams import ANGLE, COS, HIT, RANGE, SHADE, SIN, Fan, Scratch
from simserver.engine.space.scene import Scene
from simserver.engine.space.walls import (
    UNSEEN_BY_CAMERA,
    UNSEEN_BY_DEPTH_CAMERA,
    covers,
    polygons_near,
)
from simserver.world.world import World
from simsupport.jit import Array, Records, helper, kernel

SKY, FLOOR, PAINT, WALL = 0xC8DCF0, 0xE6E1D2, 0x202020, 0xB4BECD
BODY, LEAF, PERSON = 0x3273D7, 0xB48250, 0xD24646

_FIELDS = ("x", "y", "z", "angle", "tilt", "pitch", "width", "height", "far", "is_depth", "noise")


def _mounts(cameras: Iterable[Camera], robot: Robot, world: World) -> Iterator[Mount]:
    for camera in cameras:
        pitch = 2 * math.tan(camera.fov / 2) / camera.width  # of the pixels, a metre away
        if isinstance(camera, DepthCamera):
            depth, delay = (True, camera.noise or 0.0), camera.delay
        else:
            depth, delay = (False, 0.0), camera.delay or 0.0
        aim = (
            *place_of(robot, camera.x, camera.y, camera.angle),
            camera.z,
            camera.angle,
            camera.tilt,
        )
        fields = *aim, pitch, camera.width, camera.height, camera.max_range, *depth
        yield Mount(
            2 + camera.width * camera.height,
            fields,
            camera.id,
            latency_of(delay, world),
            period=period_of(camera.rate, world.parameters.cycle_time),
        )


@helper
def _colour(scene: Scene, table: Array, fan: Fan, beam: int) -> int:
    hit, colour = int(table[HIT, beam]), WALL
    if hit == beams.NOTHING:
        return SKY
    if hit >= 0:
        body = scene.bodies[hit]
        colour = PERSON if body.is_person else LEAF if body.type == DOOR else BODY
    elif hit == beams.FLOOR:
        colour, (x, y) = FLOOR, beams.point_of(table, fan, beam, table[RANGE, beam])
        for polygon in polygons_near(scene.walls, x, y):
            if scene.walls.polygons[polygon].height == 0 and covers(scene.walls, polygon, x, y):
                colour = PAINT
    shaded = 0
    for shift in (16, 8, 0):
        shaded |= int((colour >> shift & 255) * table[SHADE, beam]) << shift
    return shaded


@kernel
def _sense(sensors: Records, out: Array, time: int, scene: Scene, scratch: Scratch) -> None:
    table = scratch.table
    for sensor in sensors:
        body, width, height = scene.bodies[sensor.body], int(sensor.width), int(sensor.height)
        blind = UNSEEN_BY_DEPTH_CAMERA if sensor.is_depth else UNSEEN_BY_CAMERA
        out[sensor.slot], out[sensor.slot + 1] = width, height
        for row in range(height):
            up = ((height - 1) / 2 - row) * sensor.pitch
            tilt, slant = sensor.tilt + math.atan(up), math.hypot(1.0, up)
            is_over = (
                math.cos(tilt) < 0
            )  # Past the vertical, a fan faces back and runs the other way.
            for beam in range(width):
                angle = table[ANGLE, beam] = math.atan2(
                    (beam - (width - 1) / 2) * sensor.pitch, slant
                )
                table[COS, beam], table[SIN, beam] = math.cos(angle), math.sin(angle)
                table[SHADE, beam] = 0.0
            facing = sensor.angle + math.pi * is_over, abs(math.cos(tilt)), math.sin(tilt)
            aim = beams.aim(body, sensor.x, sensor.y, sensor.z, *facing)
            fan = Fan(*aim, width, sensor.far, sensor.body, blind)
            beams.cast(scratch, fan, scene)
            for beam in range(width):
                pixel = row * width + (beam if is_over else width - 1 - beam)
                if not sensor.is_depth:
                    out[sensor.slot + 2 + pixel] = _colour(scene, table, fan, beam)
                    continue
                depth = table[RANGE, beam] * table[COS, beam] / slant  # along the camera's axis
                depth = min(
                    max(depth + normal(sensor.noise, sensor.stream, time, pixel), 0.001), sensor.far
                )
                out[sensor.slot + 2 + pixel] = (
                    0 if table[HIT, beam] == beams.NOTHING else int(depth * 1000 + 0.5)
                )


def _inputs(scene: Scene, world: World, seed: int) -> tuple[Any, ...]:
    return scene, beams.new_scratch(scene)


CAMERA = SensorKind(
    "Camera",
    "cameras",
    lambda robot, world: _mounts(robot.cameras, robot, world),
    _sense,
    _inputs,
    _FIELDS,
)
DEPTH_CAMERA = SensorKind(
    "DepthCamera",
    "depth_cameras",
    lambda robot, world: _mounts(robot.depth_cameras, robot, world),
    _sense,
    _inputs,
    _FIELDS,
)
