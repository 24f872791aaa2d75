"""Decides which moves are made. A refused one is cut down to its turn, and then to nothing."""

import math

from simserver.engine.bodies import (
    DOOR,
    FINISHED,
    FIXED,
    REAL,
    REMOVED,
    WALL,
    place,
    shape_at,
    shape_of,
    shape_on_the_way,
    to_world,
    travel,
)
from simserver.engine.motion.motors import part_length, parts_of_push, sweep
from simserver.engine.space.cells import Cells, in_row, window
from simserver.engine.space.walls import Walls, around, cuts_edge, depth_in, in_wall
from simsupport.geometry import Shape, overlap, separation, wrap
from simsupport.jit import Record, Records, helper, kernel

_ROUNDING = 1e-12
_NUDGE = 1e-4  # of a move: enough to tell which way it leads


@helper
def _shape_after(body: Record, share: float) -> Shape:
    """The outline once that share of the move is made."""
    x, y = to_world(body, share * body.advance, share * body.slide)
    heading = body.heading + share * body.turn
    return shape_at(body, x, y, math.cos(heading), math.sin(heading))


@helper(inline=False)
def sinks_into_wall(walls: Walls, before: Shape, after: Shape, sill: float) -> bool:
    first, last, bottom, top = around(walls.polygon_cells, after)
    for row in range(bottom, top + 1):
        for polygon in in_row(walls.polygon_cells, row, first, last):
            if walls.polygons[polygon].height > sill:
                depth = depth_in(walls, polygon, after)
                if depth > 0 and depth > depth_in(walls, polygon, before) + _ROUNDING:
                    return True
    return False


@helper
def _hits_wall(walls: Walls, body: Record) -> bool:
    if body.type == DOOR:
        return False
    parts = math.ceil(sweep(body) / part_length(body))
    before = shape_of(body)
    for part in range(1, parts + 1):
        after = _shape_after(body, part / parts)
        if (
            sinks_into_wall(walls, before, after, 0.0)
            if body.overlapping
            else cuts_edge(walls, after)
        ):
            return True
        before = after
    return False


@helper(inline=False)
def _meet(a: Record, b: Record, a_moves: float, b_moves: float) -> bool:
    """Whether the two sink deeper into each other, each making its move (1) or not (0)."""
    distance = sweep(a) * a_moves + sweep(b) * b_moves
    parts = math.ceil(distance / (part_length(a) + part_length(b)))
    before = overlap(shape_of(a), shape_of(b))
    for part in range(1, parts + 1):
        share = part / parts
        after = overlap(_shape_after(a, share * a_moves), _shape_after(b, share * b_moves))
        if after > before + _ROUNDING:
            return True
        before = after
    return False


@helper(inline=False)
def _approaches(a: Record, b: Record) -> bool:
    still = shape_of(b)
    nearer = separation(_shape_after(a, _NUDGE), still) < separation(shape_of(a), still) - _ROUNDING
    return nearer or _meet(a, b, 1.0, 0.0)


@helper
def _is_to_blame(bodies: Records, body_cells: Cells, index: int) -> bool:
    """Whether a body meets another, unless that one alone is closing in."""
    body = bodies[index]
    reach = body.reach + travel(body)
    x, y = body.x, body.y
    first, last, bottom, top = window(body_cells, x - reach, y - reach, x + reach, y + reach)
    for row in range(bottom, top + 1):
        for neighbour in in_row(body_cells, row, first, last):
            other = bodies[neighbour]
            near = reach + other.reach + travel(other)
            if (
                neighbour != index
                and other.type != FIXED
                and (other.x - x) ** 2 + (other.y - y) ** 2 < near * near
                and _meet(body, other, 1.0, 1.0)
                and (_approaches(body, other) or not _approaches(other, body))
            ):
                body.hit = body.hit if body.collision and not body.on_relief else other.id
                other.is_struck = other.has_chassis
                return True
    return False


@helper(inline=False)
def _refuse(walls: Walls, body: Record) -> None:
    body.collision = True
    keeps_turn = travel(body) > 0
    body.advance = body.slide = 0.0
    if not keeps_turn or (not body.may_turn if body.on_relief else _hits_wall(walls, body)):
        body.turn = 0.0


@helper(inline=False)
def _in_body(bodies: Records, body_cells: Cells, index: int, share: float) -> bool:
    """Whether it overlapped another, at that share of the moves that both have made."""
    shape = shape_on_the_way(bodies[index], share)
    first, last, bottom, top = around(body_cells, shape)
    for row in range(bottom, top + 1):
        for other in in_row(body_cells, row, first, last):
            if (
                other != index
                and bodies[other].type != FIXED
                and overlap(shape, shape_on_the_way(bodies[other], share)) > 0
            ):
                bodies[index].hit = bodies[other].id
                bodies[other].is_struck = bodies[other].has_chassis
                return True
    return False


@helper(inline=False)
def _pushed_into_something(walls: Walls, bodies: Records, body_cells: Cells, index: int) -> bool:
    """Nothing stops a Real body, so it may be clear again of what it went through."""
    body = bodies[index]
    parts = parts_of_push(body)
    for part in range(1, parts + 1):
        if not body.on_relief and in_wall(walls, shape_on_the_way(body, part / parts)):
            return True
        if _in_body(bodies, body_cells, index, part / parts):
            return True
    return False


@kernel(each_cycle=True)
def meet_walls(walls: Walls, bodies: Records) -> None:
    for body in bodies:
        if not body.on_relief:  # Else it has met its walls already.
            body.was_colliding, body.collision, body.hit = body.collision, False, WALL
            if _hits_wall(walls, body):
                _refuse(walls, body)
        if body.state == FINISHED:
            body.advance = body.slide = body.turn = 0.0


@kernel(each_cycle=True)
def meet_bodies(walls: Walls, bodies: Records, body_cells: Cells) -> None:
    """All are judged before any is refused, so the order of rows cannot matter."""
    settled = False
    while not settled:
        for index in range(len(bodies)):
            bodies[index].blamed = sweep(bodies[index]) > 0 and _is_to_blame(
                bodies, body_cells, index
            )
        settled = True
        for body in bodies:
            if body.blamed:
                _refuse(walls, body)
                settled = False


@helper
def make_moves(bodies: Records) -> None:
    for body in bodies:
        x, y = to_world(body, body.advance, body.slide)
        place(body, x, y, wrap(body.heading + body.turn))
        body.advance = body.slide = body.turn = 0.0


@helper
def count_contacts(walls: Walls, bodies: Records, body_cells: Cells) -> None:
    for index in range(len(bodies)):
        body = bodies[index]
        if body.state == REMOVED:
            continue
        is_flat = not body.on_relief  # Else its walls are left to the floor's stage.
        if is_flat and (body.type == REAL or body.overlapping):
            body.overlapping = in_wall(walls, shape_of(body))
        if body.type == REAL:
            body.collision = _pushed_into_something(walls, bodies, body_cells, index)
        if is_flat and body.collision and not body.was_colliding and body.state != FINISHED:
            body.collisions += 1


@kernel(seldom=True)
def obstruction(walls: Walls, bodies: Records, newcomer: Records, room: float) -> tuple[bool, int]:
    """Whether a newcomer with `room` around it is in a wall; and the Id of a body there, or 0."""
    shape = shape_of(newcomer[0])
    shape = Shape(*shape[:6], shape.radius + room)
    occupant = 0
    for body in bodies:
        if body.state != REMOVED and body.type != FIXED and overlap(shape, shape_of(body)) > 0:
            occupant = body.id
    return in_wall(walls, shape), occupant
