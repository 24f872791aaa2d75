"""How actions reach a body's row: one way for each kind of body.

`bodies[field][row]` is three times as fast as `bodies[row][field]`.
"""

import math
from collections.abc import Callable

from simprotocol import Actions, BodyType, Drive, InputError, Robot
from simprotocol.messages.actions import motor_inputs, ordered_speeds
from simserver.engine.real import push_pose
from simsupport.jit import Records

Steer = Callable[[Actions, Records, int, Robot], None]

_PLACED = (BodyType.REAL, BodyType.FIXED)


def steering_of(robot: Robot) -> Steer:
    if robot.type in _PLACED:
        return push_pose
    return _drive_omni if robot.drive is Drive.OMNI else _drive_wheels


def check_actions(actions: Actions, robot: Robot) -> None:
    """Refuse what this body cannot do."""
    if actions.send and not robot.radio:
        raise InputError("<Send> needs a <Radio> in the registration")
    if actions.has_pose and robot.type is not BodyType.REAL:
        is_turning_a_mount = robot.type is BodyType.FIXED and actions.x is None
        if not is_turning_a_mount:
            fix = 'that takes Type="Real", which in a scenario only its file can give'
            raise InputError(f"a {robot.type} robot cannot set its pose; {fix}")
    if actions.lateral is not None and robot.drive is not Drive.OMNI and robot.type not in _PLACED:
        raise InputError('Lateral needs Drive="Omni" in the registration')


def release(bodies: Records) -> None:
    """Take all orders away, as when a rider lets go."""
    bodies["left_in"] = bodies["right_in"] = bodies["side_in"] = 0.0


def _drive_wheels(actions: Actions, bodies: Records, row: int, robot: Robot) -> None:
    is_whole = (actions.left is not None and actions.right is not None) or (
        actions.linear is not None and actions.angular is not None
    )
    left, right = bodies["left_in"], bodies["right_in"]
    held = (0.0, 0.0) if is_whole else (left.item(row), right.item(row))
    left[row], right[row] = motor_inputs(actions, held, robot)


def _drive_omni(actions: Actions, bodies: Records, row: int, robot: Robot) -> None:
    """Too much is scaled down together, which keeps the direction."""
    if not (actions.has_speed or actions.has_joystick):
        _drive_wheels(actions, bodies, row, robot)
        if actions.has_power:
            bodies["side_in"][row] = 0.0
        return
    top, left, right = (bodies[name].item(row) for name in ("max_speed", "left_in", "right_in"))
    linear, angular = ordered_speeds(actions, robot)
    ahead = (right + left) / 2 if linear is None else linear / top
    side = bodies["side_in"].item(row) if actions.lateral is None else actions.lateral / top
    spin = (right - left) / 2 if angular is None else angular * (robot.wheel_track / 2) / top
    scale = max(math.hypot(ahead, side) + abs(spin), 1.0)
    bodies["left_in"][row] = (ahead - spin) / scale
    bodies["right_in"][row] = (ahead + spin) / scale
    bodies["side_in"][row] = side / scale
