"""What a cone with faults hears: the nearest thing that is at its height and sends an echo back."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from simprotocol import Robot
from simprotocol.messages.sensors import period_of
from simserver.engine.bodies import DOOR, FIXED, shape_of, tilted
from simserver.engine.noise import normal, uniform
from simserver.engine.sensors import cone
from simserver.engine.sensors.cone import Sector, bounds_of, clipped, report, sector_of, to_shape
from simserver.engine.sensors.kind import Mount, SensorKind
from simserver.engine.space.cells import in_row, window
from simserver.engine.space.relief import SLACK, is_within_wall, too_high
from simserver.engine.space.scene import Scene
from simserver.engine.space.walls import (
    BORDER,
    FACE,
    UNSEEN_BY_CONE,
    Walls,
    covers,
    height_on,
    polygons_near,
)
from simserver.world.world import World
from simsupport.geometry import corner
from simsupport.jit import Array, Record, Records, helper, kernel

_FLICKER = 0.25  # the deviation of the greatest slant over time, as a share of it
_HOLD = 0.2  # seconds for which a draw of it holds, so that a short cycle gives no more tries
_SLANT_DRAW, _LOSS_DRAW = 2, 6  # apart from those of the noise
_LOWEST = 0.02  # A sill or step that is no higher sends no echo.
_HAIR = 1e-6
_STEEP = math.pi / 2 - _HAIR


class Spread(NamedTuple):
    """A cone seen from the side: its height, and the slopes of its lower and upper edge."""

    z: float
    lower: float
    upper: float


def _mounts(robot: Robot, world: World) -> Iterator[Mount]:
    for each, mount in zip(robot.cones, cone.CONE.mounts(robot, world), strict=True):
        if each.z is not None or each.max_slant or each.dropouts:
            height = math.nan if each.z is None else each.z
            half = (each.vertical_fov or each.fov or 0.0) / 2
            faults = height, half, each.max_slant or 0.0, each.dropouts or 0.0
            yield Mount(
                0,
                (*mount.fields, *faults, period_of(1 / _HOLD, world.parameters.cycle_time)),
                each.id,
            )


@helper
def _spread_of(sensor: Record, body: Record) -> Spread:
    cos, sin = sensor.right_cos + sensor.left_cos, sensor.right_sin + sensor.left_sin
    aim = math.asin(tilted(body, cos, sin, 0.0)[2] / math.sqrt(cos * cos + sin * sin))
    return Spread(
        body.z + tilted(body, sensor.x, sensor.y, sensor.z)[2],
        math.tan(max(aim - sensor.half_height, -_STEEP)),
        math.tan(min(aim + sensor.half_height, _STEEP)),
    )


@helper
def _within(spread: Spread, bottom: float, top: float) -> tuple[float, float, float]:
    """From what distance to what a thing is in the spread, and how far it is above the cone."""
    if math.isnan(spread.z):
        return 0.0, math.inf, 0.0
    near, far = 0.0, math.inf
    for gap, slope in ((bottom - spread.z, spread.upper), (spread.z - top, -spread.lower)):
        if slope > 0:
            near = max(near, gap / slope)
        elif gap > 0:
            far = -1.0
        elif slope < 0:
            far = min(far, gap / slope)
    return near, far, min(max(spread.z, bottom), top) - spread.z


@helper
def _heights(edge: Record, x: float, y: float) -> tuple[float, float]:
    """Of a wall's or a step's bottom and top, where it is nearest to a point."""
    along = (x - edge.x0) * edge.cos + (y - edge.y0) * edge.sin
    along = min(max(along, 0.0), 2 * edge.half_length)
    top = edge.top + along * edge.grade
    depth = edge.step + along * edge.step_grade if edge.height == FACE else edge.depth
    return (-math.inf, math.inf) if edge.polygon == BORDER else (top - depth, top)


@helper
def _counts(edge: Record, body: Record, spread: Spread) -> bool:
    """Without a height, a cone sees what its body can neither climb nor pass under."""
    if edge.unseen & UNSEEN_BY_CONE:
        return False
    if math.isnan(spread.z):
        start, end = too_high(body, edge)
        return bool(end - start >= SLACK and edge.height - edge.depth + SLACK < body.top)
    step = edge.step + max(2 * edge.half_length * edge.step_grade, 0.0)
    return bool(max(edge.height, step) > _LOWEST + SLACK)


@helper
def _echo_from(
    sector: Sector, x0: float, y0: float, x1: float, y1: float, near: float, least_cos: float
) -> tuple[float, float]:
    """The way to a face's nearest point beyond `near`; at too great a slant, to a corner."""
    x0, y0, x1, y1 = x0 - sector.x, y0 - sector.y, x1 - sector.x, y1 - sector.y
    start, end = clipped(sector, x0, y0, x1, y1)
    dx, dy = x1 - x0, y1 - y0
    length = math.sqrt(dx * dx + dy * dy)
    foot, square_on = -(x0 * dx + y0 * dy) / length**2, abs(x0 * dy - y0 * dx) / length
    aside = math.sqrt(max(near**2 - square_on**2, 0.0)) / length
    best, best_x, best_y = math.inf, math.inf, math.inf
    for share in (max(foot + aside, start), min(foot - aside, end), 0.0, 1.0):
        x, y = x0 + share * dx, y0 + share * dy
        distance = math.sqrt(x * x + y * y)
        is_heard = share == 0 or share == 1 or square_on >= least_cos * distance
        if start <= share <= end and is_heard and near - _HAIR <= distance < best:
            best, best_x, best_y = distance, x, y
    return best_x, best_y


@helper
def _first_wall(
    walls: Walls, own: Record, x: float, y: float, spread: Spread, dx: float, dy: float, rise: float
) -> tuple[int, float]:
    """The first edge in this way from a point, or -1, and the share of the way that leads there."""
    found, least = -1, 1 - _HAIR
    first, last, bottom, top = window(
        walls.edge_cells, x + min(dx, 0.0), y + min(dy, 0.0), x + max(dx, 0.0), y + max(dy, 0.0)
    )
    for row in range(bottom, top + 1):
        for index in in_row(walls.edge_cells, row, first, last):
            edge = walls.edges[index]
            side0 = dx * (edge.y0 - y) - dy * (edge.x0 - x)
            side1 = dx * (edge.y1 - y) - dy * (edge.x1 - x)
            if side0 * side1 <= 0 and side0 != side1 and _counts(edge, own, spread):
                cross = (edge.x0 - x) * (edge.y1 - y) - (edge.y0 - y) * (edge.x1 - x)
                share = cross / (side1 - side0)
                low, high = _heights(edge, x + share * dx, y + share * dy)
                height = spread.z + share * rise  # NaN for a cone without one: any wall hides
                if 0 < share < least and not (height < low or height > high):
                    found, least = index, share
    return found, least


@helper
def _is_hidden(
    walls: Walls, own: Record, sector: Sector, spread: Spread, dx: float, dy: float, rise: float
) -> bool:
    """A silent wall still hides what is behind it."""
    return _first_wall(walls, own, sector.x, sector.y, spread, dx, dy, rise)[0] >= 0


@helper
def _is_turned_away(walls: Walls, edge: Record, sector: Sector, dx: float, dy: float) -> bool:
    """As the far edge of a table is from under it, or a kerb from the pavement."""
    x, y = sector.x + dx * (1 - _HAIR), sector.y + dy * (1 - _HAIR)
    return covers(walls, edge.polygon, x, y)


@helper
def _is_buried(walls: Walls, own: Record, x: float, y: float, z: float) -> bool:
    if math.isnan(z):
        return is_within_wall(walls, own, x, y, own.top, UNSEEN_BY_CONE)
    for polygon in polygons_near(walls, x, y):
        wall = walls.polygons[polygon]
        top = height_on(wall, x, y)
        is_solid = wall.height > 0 and not wall.unseen & UNSEEN_BY_CONE
        if is_solid and top - wall.depth <= z <= top and covers(walls, polygon, x, y):
            return True
    return False


@helper
def _from_walls(
    walls: Walls, own: Record, sector: Sector, spread: Spread, least_cos: float, limit: float
) -> float:
    if _is_buried(walls, own, sector.x, sector.y, spread.z):
        return 0.0
    nearest = math.inf
    x0, y0, x1, y1 = bounds_of(sector, limit)
    first, last, bottom, top = window(walls.edge_cells, x0, y0, x1, y1)
    for row in range(bottom, top + 1):
        for index in in_row(walls.edge_cells, row, first, last):
            edge = walls.edges[index]
            if not _counts(edge, own, spread):
                continue
            low, high = _heights(edge, sector.x, sector.y)
            near, far, rise = _within(spread, low, high)
            dx, dy = _echo_from(sector, edge.x0, edge.y0, edge.x1, edge.y1, near, least_cos)
            distance = math.sqrt(dx * dx + dy * dy + rise * rise)
            if (
                distance < nearest
                and math.sqrt(dx * dx + dy * dy) <= min(far, limit)
                and not (rise and _is_turned_away(walls, edge, sector, dx, dy))
                and not _is_hidden(walls, own, sector, spread, dx, dy, rise)
            ):
                nearest = distance
    return nearest


@helper
def _from_body(walls: Walls, own: Record, sector: Sector, spread: Spread, body: Record) -> float:
    """People and chairs are rough, and answer at any slant."""
    shape = shape_of(body)
    near, far, rise = _within(spread, body.z, body.z + body.top)
    nearest = to_shape(sector, shape)
    if nearest == math.inf or (nearest == 0 and rise == 0):
        return nearest
    if shape.radius:
        dx, dy = shape.x - sector.x, shape.y - sector.y
        if sector.right_x * dy < sector.right_y * dx:
            dx, dy = sector.right_x, sector.right_y
        elif sector.left_x * dy > sector.left_y * dx:
            dx, dy = sector.left_x, sector.left_y
        scale = nearest / math.sqrt(dx * dx + dy * dy)
        if nearest < near or _is_hidden(walls, own, sector, spread, dx * scale, dy * scale, rise):
            return math.inf
    else:
        nearest = math.inf
        for index in range(4):
            x0, y0 = corner(shape, index)
            x1, y1 = corner(shape, index + 1)
            if (x0 - sector.x) * (y1 - y0) > (y0 - sector.y) * (x1 - x0):
                continue  # It is turned away.
            dx, dy = _echo_from(sector, x0, y0, x1, y1, near, 0.0)
            distance = math.sqrt(dx * dx + dy * dy)
            if distance < nearest and not _is_hidden(walls, own, sector, spread, dx, dy, rise):
                nearest = distance
    return math.sqrt(nearest**2 + rise**2) if nearest <= far else math.inf


@helper
def _from_bodies(scene: Scene, sector: Sector, spread: Spread, limit: float, own: int) -> float:
    carrier, nearest = scene.bodies[own], math.inf
    x0, y0, x1, y1 = bounds_of(sector, limit)
    first, last, bottom, top = window(scene.body_cells, x0, y0, x1, y1)
    for row in range(bottom, top + 1):
        for index in in_row(scene.body_cells, row, first, last):
            body = scene.bodies[index]
            if (
                index != own
                and body.type != FIXED
                and not body.unseen & UNSEEN_BY_CONE
                and not (carrier.type == DOOR and body.type == DOOR)
            ):
                nearest = min(nearest, _from_body(scene.walls, carrier, sector, spread, body))
    return nearest


@helper
def _by_a_mirror(walls: Walls, own: Record, sector: Sector, spread: Spread, limit: float) -> float:
    """The way along the axis to a silent wall, and on from that mirror to the next wall."""
    x, y = sector.x, sector.y
    dx, dy = sector.right_x + sector.left_x, sector.right_y + sector.left_y
    scale = limit / math.sqrt(dx * dx + dy * dy)
    dx, dy = scale * dx, scale * dy
    mirror, share = _first_wall(walls, own, x, y, spread, dx, dy, 0.0)
    if mirror < 0:
        return math.inf
    x, y = x + (share - _HAIR) * dx, y + (share - _HAIR) * dy
    edge, rest = walls.edges[mirror], 1 - share
    along = dx * edge.cos + dy * edge.sin
    dx, dy = rest * (2 * along * edge.cos - dx), rest * (2 * along * edge.sin - dy)
    beyond, further = _first_wall(walls, own, x, y, spread, dx, dy, 0.0)
    return math.inf if beyond < 0 else limit * (share + further * rest)


@kernel
def _sense(
    sensors: Records, out: Array, time: int, scene: Scene, distance_noise: float, value_noise: float
) -> None:
    for sensor in sensors:
        body, nearest = scene.bodies[sensor.body], math.inf
        if uniform(sensor.stream, time, _LOSS_DRAW) >= sensor.dropouts:
            sector, spread = sector_of(sensor, body), _spread_of(sensor, body)
            flicker = normal(_FLICKER, sensor.stream, time // int(sensor.hold), _SLANT_DRAW)
            slant = sensor.max_slant * (1 + flicker)
            least_cos = math.cos(max(slant, _HAIR)) if sensor.max_slant else 0.0
            if body.type != DOOR:
                nearest = _from_walls(scene.walls, body, sector, spread, least_cos, sensor.range)
            limit = min(nearest, sensor.range)
            nearest = min(nearest, _from_bodies(scene, sector, spread, limit, sensor.body))
            if sensor.max_slant and body.type != DOOR:
                nearest = min(nearest, _by_a_mirror(scene.walls, body, sector, spread, limit))
        report(sensor, out, time, nearest, distance_noise, value_noise)


ECHOES = SensorKind(
    cone.CONE.name,  # It replaces the flawless cone's numbers.
    "cones",
    _mounts,
    _sense,
    cone.CONE.inputs,
    (*cone.CONE.fields, "z", "half_height", "max_slant", "dropouts", "hold"),
)
