"""Rolls each wheel along the move that was made: the body's height and tilt, tips and falls."""

import math

from simserver.engine.bodies import (
    BEARING,
    BOX_TOP,
    DOOR,
    FELL,
    FINISHED,
    FIXED,
    FOOTING,
    GRADIENT,
    LIMIT,
    OUT_X,
    OUT_Y,
    REAL,
    REMOVED,
    SHARE,
    SHARE_AHEAD,
    SHARE_LEFT,
    SIMULATED,
    TIPPED,
    WHEEL_X,
    WHEEL_Y,
    place,
    shape_of,
    to_world,
)
from simserver.engine.motion.motors import MAX_PARTS, parts_of_push
from simserver.engine.motion.scraping import STRIDE, note_touch
from simserver.engine.motion.touches import meeting_point
from simserver.engine.space.cells import in_row, window
from simserver.engine.space.relief import SLACK, box_in, facing, floor_at, is_within_wall
from simserver.engine.space.walls import FACE, Walls, around
from simsupport.geometry import TOUCH, wrap
from simsupport.jit import Record, Records, helper, kernel
from simsupport.stance import STEEP, WHEEL

GRAVITY = 9.81

_LEAP = 1.0  # A Real body that moves farther in a cycle was put there, and did not drive.


@kernel
def follow_floor(walls: Walls, bodies: Records, cycle_time: float) -> None:
    """With a cycle time of 0, the bodies are set down where they are."""
    for body in bodies:
        if not body.on_relief or body.state == REMOVED:
            continue
        if not body.mishap:
            _roll_on(walls, body, cycle_time)
        if body.type == REAL or body.overlapping or not cycle_time:
            body.overlapping = _is_in_wall(walls, body)
        if body.type == REAL and body.overlapping and cycle_time:
            speed = math.hypot(body.tried_x, body.tried_y) / cycle_time
            note_touch(body, (body.x, body.y, body.heading), body.met_x, body.met_y, speed)
        body.collisions += body.collision and not body.was_colliding and body.state != FINISHED


@helper
def _roll_on(walls: Walls, body: Record, cycle_time: float) -> None:
    x, y, heading = body.x, body.y, body.heading
    dx, dy, turn = x - body.from_x, y - body.from_y, wrap(heading - body.from_heading)
    length = math.hypot(dx, dy) + abs(turn) * body.reach
    is_put = not cycle_time or body.type in (DOOR, FIXED) or (body.type == REAL and length > _LEAP)
    is_swept = cycle_time > 0 and parts_of_push(body) > 1
    parts = 1 if is_put and not is_swept else max(min(math.ceil(length / STRIDE), MAX_PARTS), 1)
    ahead, left = (0.0, 0.0) if is_put else _accelerations(body, dx, dy, turn, cycle_time)
    body.tilt, rolled = 0.0, (body.left_rolled, body.right_rolled)
    for part in range(1, parts + 1):
        rest = 1 - part / parts
        place(body, x - rest * dx, y - rest * dy, wrap(heading - rest * turn))
        wheel, excess = _feel_floor(walls, body, is_put, length / parts)
        wheel_x, wheel_y = to_world(body, body.wheels[wheel, WHEEL_X], body.wheels[wheel, WHEEL_Y])
        if excess > 0:
            speed = math.hypot(dx, dy) / cycle_time
            note_touch(body, (body.x, body.y, body.heading), wheel_x, wheel_y, speed)
        if excess > 0 and body.type == SIMULATED:  # A Real one is up there all the same.
            rest += 1 / parts
            place(body, x - rest * dx, y - rest * dy, wrap(heading - rest * turn))
            body.tilt = max(body.tilt, math.atan(math.hypot(body.along_x, body.along_y)))
            break
        if excess < 0:
            body.mishap, body.mishap_x, body.mishap_y = FELL, wheel_x, wheel_y
            body.mishap_z = body.wheels[wheel, FOOTING]
            break
        _settle(body)
        if is_swept and not body.met_wall and _is_in_wall(walls, body):
            speed = math.hypot(dx, dy) / cycle_time
            note_touch(body, (body.x, body.y, body.heading), body.met_x, body.met_y, speed)
        _check_balance(body, ahead, left)
        if body.mishap:
            break
    if not body.collision or body.has_chassis:
        slips = body.has_chassis and body.type == SIMULATED and cycle_time > 0
        driven = body.left_driven, body.right_driven
        body.left_rolled, body.right_rolled = driven if slips else rolled


@helper
def _accelerations(
    body: Record, dx: float, dy: float, turn: float, cycle_time: float
) -> tuple[float, float]:
    """Ahead and to the left, as far as its own drive causes them."""
    gain, body.last_linear = body.linear - body.last_linear, body.linear
    if not body.has_chassis or body.type != SIMULATED or body.collision:
        return 0.0, 0.0
    is_limited = body.has_controller and max(body.acceleration, body.braking) < math.inf
    speed = math.copysign(math.hypot(dx, dy), dx * body.cos + dy * body.sin) / cycle_time
    return gain / cycle_time if is_limited else 0.0, speed * turn / cycle_time


@helper
def _feel_floor(walls: Walls, body: Record, is_put: bool, stride: float) -> tuple[int, float]:
    """Finds each wheel's BEARING. Returns one that cannot climb (1) or has lost the floor (-1)."""
    wheels, worst, excess = body.wheels, 0, 0.0
    for wheel in range(body.wheel_count):
        x, y = to_world(body, wheels[wheel, WHEEL_X], wheels[wheel, WHEEL_Y])
        floor, gradient = floor_at(walls, body, x, y)
        is_steep = gradient > STEEP
        footing = floor if is_put else wheels[wheel, FOOTING]
        gradient = 0.0 if is_steep else gradient
        slack = SLACK + max(gradient, wheels[wheel, GRADIENT]) * (WHEEL + stride)
        highest = footing + body.climb + slack
        bearing = wheels[wheel, BEARING] = max(floor, _on_edges(walls, body, x, y, highest))
        lowest = footing - body.drop - slack
        if bearing < lowest or (floor < lowest and not _is_narrow(walls, body, x, y, lowest)):
            return wheel, -1.0
        if bearing > highest and (body.type == SIMULATED or not is_put):
            worst, excess = wheel, 1.0
        if bearing > highest and body.type == SIMULATED:
            continue
        if is_put or bearing > highest or (bearing == floor and not is_steep):
            wheels[wheel, FOOTING], wheels[wheel, GRADIENT] = floor, gradient
    return worst, excess


@helper
def _is_narrow(walls: Walls, body: Record, x: float, y: float, lowest: float) -> bool:
    """Whether a gap has a far edge that could catch the wheel. One edge alone does not hold it."""
    dx, dy = 2 * WHEEL * body.cos, 2 * WHEEL * body.sin
    ahead, behind = floor_at(walls, body, x + dx, y + dy), floor_at(walls, body, x - dx, y - dy)
    return bool(min(ahead[0], behind[0]) >= lowest)


@helper
def _on_edges(walls: Walls, body: Record, x: float, y: float, highest: float) -> float:
    """The height of a wheel's lowest point, if it rests on an edge just ahead or behind."""
    bearing = -math.inf
    first, last, bottom, top = window(walls.edge_cells, x - WHEEL, y - WHEEL, x + WHEEL, y + WHEEL)
    for row in range(bottom, top + 1):
        for index in in_row(walls.edge_cells, row, first, last):
            edge = walls.edges[index]
            across = body.cos * edge.sin - body.sin * edge.cos
            if edge.height <= body.sill + SLACK and across:
                ahead = ((edge.x0 - x) * edge.sin - (edge.y0 - y) * edge.cos) / across
                along = ((edge.x0 - x) * body.sin - (edge.y0 - y) * body.cos) / across
                height = edge.top + along * edge.grade
                if abs(ahead) < WHEEL and 0 <= along <= 2 * edge.half_length and height <= highest:
                    bearing = max(bearing, height - WHEEL + math.sqrt(WHEEL**2 - ahead**2))
    return bearing


@helper
def _settle(body: Record) -> None:
    """Onto the plane that fits its wheels best, as springs would leave it."""
    base, z, ahead, left = body.wheels[0, BEARING], 0.0, 0.0, 0.0
    for wheel in range(body.wheel_count):
        height = body.wheels[wheel, BEARING] - base  # So that level is exactly level.
        z += height * body.wheels[wheel, SHARE]
        ahead += height * body.wheels[wheel, SHARE_AHEAD]
        left += height * body.wheels[wheel, SHARE_LEFT]
    body.z, body.pitch = base + z, math.atan(ahead)
    body.roll = math.atan(left * math.cos(body.pitch))
    body.along_x = ahead * body.cos - left * body.sin
    body.along_y = ahead * body.sin + left * body.cos
    body.tilt = max(body.tilt, math.atan(math.hypot(ahead, left)))


@helper
def _check_balance(body: Record, ahead: float, left: float) -> None:
    """It tips when weight and inertia together point beyond its wheels."""
    upright = GRAVITY * math.cos(body.pitch)
    lever = body.mass_height / (upright * math.cos(body.roll))
    x = body.mass_ahead - lever * (GRAVITY * math.sin(body.pitch) + ahead)
    y = -lever * (upright * math.sin(body.roll) + left)
    worst = 0.0
    for side in range(body.wheel_count):
        out_x, out_y = body.wheels[side, OUT_X], body.wheels[side, OUT_Y]
        beyond = x * out_x + y * out_y - body.wheels[side, LIMIT]
        if beyond > worst:
            worst, body.mishap = beyond, TIPPED
            body.mishap_x, body.mishap_y = to_world(body, out_x, out_y)


@helper
def _is_in_wall(walls: Walls, body: Record) -> bool:
    """If so, `met_x` and `met_y` are a point of that wall."""
    outline, highest = shape_of(body), -math.inf
    for wheel in range(body.wheel_count):
        highest = max(highest, body.wheels[wheel, FOOTING])
    first, last, bottom, top = around(walls.edge_cells, outline)
    for row in range(bottom, top + 1):
        for index in in_row(walls.edge_cells, row, first, last):
            edge = walls.edges[index]
            gap, own, thing = facing(body, outline, edge)
            is_on_top = edge.height == FACE and edge.top <= highest + body.climb
            is_stepping_down = is_on_top and (edge.step <= body.drop or body.type == REAL)
            if gap < -TOUCH and not is_stepping_down:
                if not body.met_wall:
                    body.met_x, body.met_y = meeting_point(own, thing, -gap)
                return True
    for box in range(body.box_count):
        own = box_in(body, outline, box)
        if is_within_wall(walls, body, own.x, own.y, body.boxes[box, BOX_TOP], 0):
            if not body.met_wall:
                body.met_x, body.met_y = own.x, own.y
            return True
    return False
