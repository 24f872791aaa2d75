"""Alters the moves of bodies on relief: for the slope, and for what they meet in height.

One with a chassis slides along what it meets at a glancing angle. Any other is refused.
"""

import math

from simserver.engine.bodies import (
    DOOR,
    FINISHED,
    FIXED,
    REMOVED,
    SIMULATED,
    WALL,
    shape_at,
    shape_of,
    to_world,
)
from simserver.engine.motion.contacts import sinks_into_wall
from simserver.engine.motion.motors import MAX_PARTS, part_length, sweep
from simserver.engine.motion.touches import meeting_point
from simserver.engine.space.cells import in_row, window
from simserver.engine.space.relief import facing
from simserver.engine.space.scene import Scene
from simserver.engine.space.walls import FACE
from simsupport.geometry import TOUCH, Shape, separation
from simsupport.jit import Record, helper, kernel

STRIDE = 0.025  # the farthest that a point moves between two looks at the floor

_PARTED = 0.01  # A contact lasts until the gap is this wide.
_SKID = 0.1  # How readily wheels yield sideways, if along their way is 1. It is assumed.
_HAIR = 1e-6
_PUSHES = 14
_TURNING_PUSHES = 12

Triple = tuple[float, float, float]  # x, y and heading, or a change of them


@kernel
def alter_moves(scene: Scene, cycle_time: float) -> None:
    for body in scene.bodies:
        if body.on_relief and body.state != REMOVED:
            body.was_colliding = body.collision or body.is_touching
            body.collision = body.met_wall = body.is_struck = False
            body.hit = WALL
            if body.type == SIMULATED:
                _feel_slope(body)
    for index, body in enumerate(scene.bodies):
        if body.on_relief and body.type != DOOR and sweep(body) > 0:
            _find_way(scene, index, cycle_time)


@helper
def _feel_slope(body: Record) -> None:
    if body.mishap or body.state == FINISHED:
        body.advance = body.slide = body.turn = 0.0
    uphill, grip = math.copysign(1.0, body.advance) * body.pitch, 1.0
    if body.has_chassis:
        # Each motor gives way to its load: both to the slope, and unequally to the weight's lever.
        lever = 4 * body.mass_ahead * math.sin(body.roll) * math.cos(body.pitch) / body.track**2
        body.turn -= body.droop * lever * abs(body.advance)
        share = max(1 - body.droop * math.sin(uphill), 0.0)
        body.advance, body.slide = body.advance * share, body.slide * share
        grip = math.cos(body.pitch)
    if uphill > body.max_slope + 1e-9:
        grip = 0.0
    bound = min(MAX_PARTS * part_length(body) / sweep(body), 1.0) if sweep(body) else 1.0
    body.turn *= bound
    swing = body.turn * body.track / 2
    body.left_driven = body.left_rolled + body.advance * bound - swing
    body.right_driven = body.right_rolled + body.advance * bound + swing
    body.advance, body.slide = body.advance * bound * grip, body.slide * bound * grip
    x, y = to_world(body, body.advance, body.slide)
    body.tried_x, body.tried_y, body.tried_turn = x - body.x, y - body.y, body.turn


@helper
def _find_way(scene: Scene, index: int, cycle_time: float) -> None:
    body = scene.bodies[index]
    parts = min(math.ceil(sweep(body) / min(part_length(body), STRIDE)), MAX_PARTS)
    start = end = body.x, body.y, body.heading
    for turns_only in (True, False):  # The turn alone is what a refused body keeps.
        if turns_only and (body.has_chassis or not body.turn):
            body.may_turn = False
            continue
        share = 0.0 if turns_only else 1 / parts
        step = share * body.tried_x, share * body.tried_y, body.turn / parts
        end, is_stopped = start, False
        for _ in range(parts):
            end, is_stopped = _take_step(scene, index, end, step, parts / cycle_time)
            if is_stopped:
                break
        if turns_only:
            body.may_turn, body.collision, body.met_wall = not is_stopped, False, False
    if body.collision:
        if not body.has_chassis:
            end = body.x, body.y, body.heading + body.turn * body.may_turn
        dx, dy = end[0] - body.x, end[1] - body.y
        body.advance, body.slide = dx * body.cos + dy * body.sin, dy * body.cos - dx * body.sin
        body.turn = end[2] - body.heading


@helper
def _outline_at(body: Record, pose: Triple) -> Shape:
    return shape_at(body, pose[0], pose[1], math.cos(pose[2]), math.sin(pose[2]))


@helper
def _moved(pose: Triple, step: Triple, share: float) -> Triple:
    return pose[0] + share * step[0], pose[1] + share * step[1], pose[2] + share * step[2]


@helper
def _take_step(
    scene: Scene, index: int, start: Triple, step: Triple, per_second: float
) -> tuple[Triple, bool]:
    """Where a short step ends, and whether the body is stopped there."""
    body, pose, is_stopped = scene.bodies[index], _moved(start, step, 1.0), False
    before = _outline_at(body, start)
    for push in range(_PUSHES):
        after = _outline_at(body, pose)
        if body.overlapping and sinks_into_wall(scene.walls, before, after, body.sill):
            note_touch(body, start, start[0], start[1], math.hypot(step[0], step[1]) * per_second)
            break
        depth, other, own, thing = _deepest(scene, index, before, after)
        if depth == 0:
            return pose, is_stopped
        x, y = meeting_point(own, thing, depth)
        spin = 0.0 if body.radius else step[2]
        speed = math.hypot(step[0] - spin * (y - pose[1]), step[1] + spin * (x - pose[0]))
        if other < 0:
            note_touch(body, pose, x, y, speed * per_second)
        else:
            body.collision, body.hit = True, scene.bodies[other].id
            scene.bodies[other].is_struck = scene.bodies[other].has_chassis
        if not body.has_chassis:
            break
        out = _way_out(own, thing, pose)
        closing = -(out[0] * step[0] + out[1] * step[1] + out[2] * step[2])
        if closing > speed * math.sin(body.glance) - 1e-12:
            if depth + _HAIR >= closing:
                break
            pose, is_stopped = _moved(pose, step, -(depth + _HAIR) / closing), True
        else:
            if push >= _TURNING_PUSHES:  # Flat against a wall, turning only swaps the corners.
                out = out[0], out[1], 0.0
            pose = _moved(pose, _yielding(body, out, after), depth + _HAIR)
    return start, True


@helper
def note_touch(body: Record, pose: Triple, x: float, y: float, speed: float) -> None:
    """Keep the first touch of a wall or a step in this cycle, for whoever judges it."""
    if not body.met_wall:
        cos, sin, dx, dy = math.cos(pose[2]), math.sin(pose[2]), x - pose[0], y - pose[1]
        body.met_x, body.met_y, body.met_speed = x, y, speed
        body.met_ahead, body.met_left = dx * cos + dy * sin, dy * cos - dx * sin
    body.collision = body.met_wall = True


@helper
def _deepest(
    scene: Scene, index: int, before: Shape, after: Shape
) -> tuple[float, int, Shape, Shape]:
    """How much deeper a step sinks into anything; that body's row or -1; and the two parts."""
    body = scene.bodies[index]
    deepest, row_met, own_met, thing_met = 0.0, -1, after, after
    reach, least = math.hypot(after.half_length, after.half_width) + after.radius + _PARTED, 1.0
    for of_walls in (True, False):
        cells = scene.walls.edge_cells if of_walls else scene.body_cells
        first, last, bottom, top = window(
            cells, after.x - reach, after.y - reach, after.x + reach, after.y + reach
        )
        for row in range(bottom, top + 1 if of_walls or body.has_chassis else bottom):
            for item in in_row(cells, row, first, last):
                may_straddle = False
                if of_walls:
                    edge = scene.walls.edges[item]
                    off = (after.y - edge.y0) * edge.cos - (after.x - edge.x0) * edge.sin
                    if abs(off) > reach:
                        continue
                    may_straddle = edge.height == FACE or body.overlapping
                elif item == index or not _stands_still(scene.bodies[item]):
                    continue
                depth, own, thing = 0.0, after, after
                for is_after in (True, False):
                    own_now = after if is_after else before
                    if of_walls:
                        gap, own_now, thing = facing(body, own_now, scene.walls.edges[item])
                    else:
                        thing = shape_of(scene.bodies[item])
                        gap = separation(own_now, thing)
                    if is_after:
                        depth, own, least = -gap, own_now, min(least, gap)
                    elif gap < -TOUCH:  # It lay over this already.
                        depth = 0.0 if may_straddle else depth + gap
                    if depth <= TOUCH:
                        break
                if depth > max(deepest, TOUCH):
                    deepest, row_met, own_met, thing_met = (
                        depth,
                        -1 if of_walls else item,
                        own,
                        thing,
                    )
    body.is_touching = body.has_chassis and body.was_colliding and least < _PARTED
    return deepest, row_met, own_met, thing_met


@helper
def _stands_still(body: Record) -> bool:
    """One that moves is not scraped along: whose move is refused is then settled as for all."""
    length = math.hypot(body.tried_x, body.tried_y) + abs(body.tried_turn) * body.reach
    return bool(body.type != FIXED and (length < _HAIR / 10 or body.state == FINISHED))


@helper
def _way_out(own: Shape, thing: Shape, pose: Triple) -> Triple:
    """How the gap grows with the body's x, y and heading."""
    gap = along_x = along_y = by_turn = 0.0
    for axis in range(4):
        dx, dy, turn = 1e-7 * (axis == 1), 1e-7 * (axis == 2), 1e-7 * (axis == 3)
        x, y = own.x + dx - turn * (own.y - pose[1]), own.y + dy + turn * (own.x - pose[0])
        nudged = Shape(x, y, own.cos - turn * own.sin, own.sin + turn * own.cos, *own[4:])
        rate = separation(nudged, thing) - gap
        gap = rate if axis == 0 else gap
        along_x, along_y, by_turn = along_y, by_turn, rate / 1e-7
    return along_x, along_y, by_turn


@helper
def _yielding(body: Record, out: Triple, outline: Shape) -> Triple:
    """The least slip of the wheels that widens the gap by a metre."""
    cos, sin = outline.cos, outline.sin
    ahead, left = out[0] * cos + out[1] * sin, _SKID * (out[1] * cos - out[0] * sin)
    x, y, turn = ahead * cos - left * sin, ahead * sin + left * cos, out[2] * 4 / body.track**2
    gain = max(x * out[0] + y * out[1] + turn * out[2], _SKID / 2)
    return x / gain, y / gain, turn / gain
