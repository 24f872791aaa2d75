"""Proximity cones: the exact distance to the nearest point of anything inside a sector."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from simprotocol import Robot
from simserver.engine.bodies import DOOR, FIXED, shape_of, to_world
from simserver.engine.noise import normal
from simserver.engine.sensors.kind import Mount, SensorKind, latency_of, place_of, rounded
from simserver.engine.space.cells import CELL, in_row, window
from simserver.engine.space.relief import SLACK, is_within_wall, too_high
from simserver.engine.space.scene import Scene
from simserver.engine.space.walls import UNSEEN_BY_CONE
from simserver.world.world import World
from simsupport.geometry import TOUCH, Shape, corner, distance_to
from simsupport.jit import Array, Record, Records, helper, kernel

NEAREST = 0.01  # Value saturates at 100.
_FIELDS = ("x", "y", "right_cos", "right_sin", "left_cos", "left_sin", "range", "outboard")


class Sector(NamedTuple):
    """An apex, and unit vectors along the right and left side. Less than half a turn."""

    x: float
    y: float
    right_x: float
    right_y: float
    left_x: float
    left_y: float


def _mounts(robot: Robot, world: World) -> Iterator[Mount]:
    given = world.parameters
    front, rear, side = robot.extent
    for cone in robot.cones:
        x, y, angle, half = cone.x or 0.0, cone.y or 0.0, cone.angle or 0.0, (cone.fov or 0.0) / 2
        beyond = max(x - front, -rear - x, abs(y) - side)
        if robot.radius:
            beyond = math.hypot(x, y) - robot.radius
        sides = [f(angle + turn) for turn in (-half, half) for f in (math.cos, math.sin)]
        fields = *place_of(robot, x, y, angle), *sides, cone.range or 0.0, beyond > TOUCH
        yield Mount(2, fields, cone.id, latency_of(cone.delay, world), given.obstacle_requestable)


def _inputs(scene: Scene, world: World, seed: int) -> tuple[Any, ...]:
    return scene, world.parameters.distance_noise, world.parameters.obstacle_noise


@helper
def _faces(sector: Sector, dx: float, dy: float) -> bool:
    return sector.right_x * dy >= sector.right_y * dx and sector.left_x * dy <= sector.left_y * dx


@helper
def bounds_of(sector: Sector, reach: float) -> tuple[float, float, float, float]:
    left = -1.0 if _faces(sector, -1.0, 0.0) else min(0.0, sector.right_x, sector.left_x)
    right = 1.0 if _faces(sector, 1.0, 0.0) else max(0.0, sector.right_x, sector.left_x)
    bottom = -1.0 if _faces(sector, 0.0, -1.0) else min(0.0, sector.right_y, sector.left_y)
    top = 1.0 if _faces(sector, 0.0, 1.0) else max(0.0, sector.right_y, sector.left_y)
    x, y = sector.x, sector.y
    return x + reach * left, y + reach * bottom, x + reach * right, y + reach * top


@helper
def clipped(sector: Sector, x0: float, y0: float, x1: float, y1: float) -> tuple[float, float]:
    """From what share of a segment to what it is in the sector. Its ends count from the apex."""
    right0 = sector.right_x * y0 - sector.right_y * x0  # how far inside the right side
    right1 = sector.right_x * y1 - sector.right_y * x1
    left0 = sector.left_y * x0 - sector.left_x * y0
    left1 = sector.left_y * x1 - sector.left_x * y1
    if min(max(right0, right1), max(left0, left1)) < 0:
        return 1.0, 0.0
    start, end = 0.0, 1.0
    for inside0, inside1 in ((right0, right1), (left0, left1)):
        if inside0 < 0:
            start = max(start, inside0 / (inside0 - inside1))
        elif inside1 < 0:
            end = min(end, inside0 / (inside0 - inside1))
    return start, end


@helper
def _to_segment(sector: Sector, x0: float, y0: float, x1: float, y1: float) -> float:
    """Clip the segment to the sector, then take the nearest point of what is left."""
    x0, y0, x1, y1 = x0 - sector.x, y0 - sector.y, x1 - sector.x, y1 - sector.y
    start, end = clipped(sector, x0, y0, x1, y1)
    if start > end:
        return math.inf
    dx, dy = x1 - x0, y1 - y0
    share = min(max(-(x0 * dx + y0 * dy) / (dx * dx + dy * dy), start), end)
    return math.sqrt((x0 + share * dx) ** 2 + (y0 + share * dy) ** 2)


@helper
def to_shape(sector: Sector, shape: Shape) -> float:
    direct = distance_to(shape, sector.x, sector.y)
    if direct <= 0:
        return 0.0
    nearest = math.inf
    if shape.radius == 0:
        for index in range(4):
            x0, y0 = corner(shape, index)
            x1, y1 = corner(shape, index + 1)
            nearest = min(nearest, _to_segment(sector, x0, y0, x1, y1))
        return nearest
    dx, dy = shape.x - sector.x, shape.y - sector.y
    if _faces(sector, dx, dy):
        return direct
    for cos, sin in ((sector.right_x, sector.right_y), (sector.left_x, sector.left_y)):
        along, across = dx * cos + dy * sin, dy * cos - dx * sin
        if along > 0 and abs(across) <= shape.radius:
            nearest = min(nearest, along - math.sqrt(shape.radius**2 - across**2))
    return nearest


@helper
def _to_walls(scene: Scene, sector: Sector, limit: float, body: Record) -> float:
    """Having no height, a cone sees what its body can neither climb nor pass under."""
    cells = scene.walls.edge_cells
    nearest, reach = math.inf, min(limit, 3 * CELL)
    while True:  # Look near first: a long cone seldom gets far indoors.
        x0, y0, x1, y1 = bounds_of(sector, reach)
        first, last, bottom, top = window(cells, x0, y0, x1, y1)
        for row in range(bottom, top + 1):
            for index in in_row(cells, row, first, last):
                edge = scene.walls.edges[index]
                ends = edge.x0, edge.y0, edge.x1, edge.y1
                if body.on_relief:
                    start, end = too_high(body, edge)
                    if end - start < SLACK or edge.height - edge.depth + SLACK >= body.top:
                        continue
                    x, y, cos, sin = edge.x0, edge.y0, edge.cos, edge.sin
                    ends = x + start * cos, y + start * sin, x + end * cos, y + end * sin
                if not edge.unseen & UNSEEN_BY_CONE:
                    nearest = min(nearest, _to_segment(sector, *ends))
        if nearest <= reach or reach == limit:
            return nearest
        reach = min(limit, nearest, 2 * reach)


@helper
def _to_bodies(scene: Scene, sector: Sector, limit: float, own: int) -> float:
    blind_to_doors = scene.bodies[own].type == DOOR
    nearest = math.inf
    x0, y0, x1, y1 = bounds_of(sector, limit)
    first, last, bottom, top = window(scene.body_cells, x0, y0, x1, y1)
    for row in range(bottom, top + 1):
        for index in in_row(scene.body_cells, row, first, last):
            body = scene.bodies[index]
            dx, dy = body.x - sector.x, body.y - sector.y
            inside = min(
                sector.right_x * dy - sector.right_y * dx, sector.left_y * dx - sector.left_x * dy
            )
            if (
                index != own
                and inside >= -body.reach
                and dx * dx + dy * dy <= (min(limit, nearest) + body.reach) ** 2
                and body.type != FIXED
                and not body.unseen & UNSEEN_BY_CONE
                and not (blind_to_doors and body.type == DOOR)
            ):
                nearest = min(nearest, to_shape(sector, shape_of(body)))
    return nearest


@helper
def sector_of(sensor: Record, body: Record) -> Sector:
    x, y = to_world(body, sensor.x, sensor.y)
    return Sector(
        x,
        y,
        sensor.right_cos * body.cos - sensor.right_sin * body.sin,
        sensor.right_cos * body.sin + sensor.right_sin * body.cos,
        sensor.left_cos * body.cos - sensor.left_sin * body.sin,
        sensor.left_cos * body.sin + sensor.left_sin * body.cos,
    )


@helper
def _true_distance(scene: Scene, sensor: Record) -> float:
    body = scene.bodies[sensor.body]
    sector, nearest = sector_of(sensor, body), math.inf
    if body.type != DOOR:
        x, y = sector.x, sector.y
        may_be_in = body.overlapping or sensor.outboard or scene.walls.has_relief
        if may_be_in and is_within_wall(scene.walls, body, x, y, body.top, UNSEEN_BY_CONE):
            return 0.0
        nearest = _to_walls(scene, sector, sensor.range, body)
    return min(nearest, _to_bodies(scene, sector, min(nearest, sensor.range), sensor.body))


@helper
def report(
    sensor: Record, out: Array, time: int, distance: float, noise: float, value_noise: float
) -> None:
    value = 0.0
    if distance <= sensor.range:
        distance = max(distance + normal(noise, sensor.stream, time, 0), 0.0)
        value = 1 / max(distance, NEAREST) + normal(value_noise, sensor.stream, time, 1)
        if value_noise:  # Distance must not give away what Value blurs.
            distance = 1 / value if value > 0 else math.inf
    out[sensor.slot] = rounded(value, 10.0)
    out[sensor.slot + 1] = rounded(min(distance, sensor.range), 1000.0)


@kernel
def _sense(
    sensors: Records, out: Array, time: int, scene: Scene, distance_noise: float, value_noise: float
) -> None:
    for sensor in sensors:
        report(sensor, out, time, _true_distance(scene, sensor), distance_noise, value_noise)


CONE = SensorKind("IRSensor", "cones", _mounts, _sense, _inputs, _FIELDS)
