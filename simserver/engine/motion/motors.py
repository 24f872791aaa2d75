"""Motors, and the move that each body would make if nothing were in its way."""

import math

from simprotocol.messages.measures import STALE_AFTER
from simserver.engine.bodies import FIXED, REAL, REMOVED, place, to_world, travel
from simserver.engine.motion.casters import swivel_casters
from simserver.engine.motion.controller import bend, run_controller
from simserver.engine.noise import normal
from simsupport.geometry import wrap
from simsupport.jit import Record, Records, helper, kernel

EXTRAPOLATION = 0.3  # seconds for which a late pose is carried forward
MAX_PARTS = 1000

_EARLY = 1e-9  # so that 5 cycles of 0.1 s are not more than 0.5 s


@helper
def part_length(body: Record) -> float:
    """The farthest that any point of a body moves between two contact checks."""
    return float(min(body.half_length, body.half_width) + body.radius) / 2


@helper
def sweep(body: Record) -> float:
    """No point of the outline moves farther than this. A circle's does not notice a turn."""
    return float(travel(body) + abs(body.turn) * (body.reach - body.radius))


@helper
def parts_of_push(body: Record) -> int:
    """In how many parts a Real body's move is checked. Its first pose only puts it somewhere."""
    if body.type != REAL or body.followed < 2:
        return 1
    length = math.hypot(body.tried_x, body.tried_y) + abs(body.tried_turn) * body.reach
    return math.ceil(min(max(length / part_length(body), 1.0), MAX_PARTS))


@kernel(each_cycle=True)
def propose_moves(bodies: Records, time: int, cycle_time: float, noise: float) -> None:
    """Of those without a drive."""
    for body in bodies:
        if not _has_drive(body) and _begin(body):
            if body.type == REAL:
                _follow_pose(body, cycle_time)
            elif body.type == FIXED:
                place(body, body.x, body.y, wrap(body.pushed_heading))
            else:
                _follow_curve(body, time, cycle_time, noise)
            _propose(body)


@kernel(each_cycle=True)
def run_drives(bodies: Records, time: int, cycle_time: float, noise: float) -> None:
    """Proposes the moves of those with a controller or casters."""
    for body in bodies:
        if _has_drive(body) and _begin(body):
            if body.has_controller:
                run_controller(body, time, cycle_time, noise)
            else:
                _follow_curve(body, time, cycle_time, noise)
            if body.caster_count:
                swivel_casters(body)
            if body.has_controller:
                bend(body)
            _propose(body)


@helper
def _has_drive(body: Record) -> bool:
    return bool(body.has_controller or body.caster_count > 0) and _has_motors(body)


@helper
def _has_motors(body: Record) -> bool:
    return bool(body.type != REAL and body.type != FIXED)


@helper
def _begin(body: Record) -> bool:
    """Whether it is on the floor."""
    body.shown_state = body.state
    body.silent += 1
    body.from_x, body.from_y, body.from_heading = body.x, body.y, body.heading
    return bool(body.state != REMOVED)


@helper
def _propose(body: Record) -> None:
    excess = sweep(body) / (MAX_PARTS * part_length(body))
    if excess > 1 and _has_motors(body):  # Bounds the work of one cycle, whatever is registered.
        body.advance /= excess
        body.slide /= excess
        body.turn /= excess
    x, y = to_world(body, body.advance, body.slide)
    body.tried_x, body.tried_y = x - body.from_x, y - body.from_y
    body.tried_turn = wrap(body.heading - body.from_heading) + body.turn


@helper
def _follow_curve(body: Record, time: int, cycle_time: float, noise: float) -> None:
    if body.silent * cycle_time > body.timeout + _EARLY and body.silent > 1:
        body.left_in = body.right_in = body.side_in = 0.0
    left = (1 - body.curve) * body.left_in + body.curve * body.left_out
    right = (1 - body.curve) * body.right_in + body.curve * body.right_out
    body.left_out = left * (1 + normal(noise, body.stream, time, 0))
    body.right_out = right * (1 + normal(noise, body.stream, time, 1))
    if body.side_in or body.side_out:
        side = (1 - body.curve) * body.side_in + body.curve * body.side_out
        body.side_out = side * (1 + normal(noise, body.stream, time, 2))

    stride = body.max_speed * cycle_time
    body.advance = stride * (body.right_out + body.left_out) / 2
    body.slide = stride * body.side_out
    body.turn = stride * (body.right_out - body.left_out) / body.track


@helper
def _follow_pose(body: Record, cycle_time: float) -> None:
    late = body.pose_age * cycle_time
    body.pose_age += 1
    body.followed += body.has_pose
    body.shown_seq, body.shown_age = body.seq, late
    body.stale = late > STALE_AFTER - _EARLY or (body.stale and not body.has_pose)
    span = min(late, EXTRAPOLATION)
    half_turn = body.pushed_angular * span / 2
    chord = body.pushed_linear * span * (math.sin(half_turn) / half_turn if half_turn else 1.0)
    place(
        body,
        body.pushed_x + chord * math.cos(body.pushed_heading + half_turn),
        body.pushed_y + chord * math.sin(body.pushed_heading + half_turn),
        wrap(body.pushed_heading + 2 * half_turn),
    )
