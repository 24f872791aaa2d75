"""How actions reach a body's row: one way for each kind of body.

`bodies[field][row]` is three times as fast as `bodies[row][field]`.
"""

from collections.abc import Callable
from functools import partial

from simprotocol import Actions, BodyType, Drive, InputError, Robot
from simprotocol.messages.actions import Drivetrain, drivetrain_of, inputs_after, steer
from simserver.engine.real import push_pose
from simsupport.jit import Record, Records, helper

Steer = Callable[[Actions, Records, int, Robot], None]

_PLACED = (BodyType.REAL, BodyType.FIXED)
_steer = helper(steer)


def steering_of(robot: Robot) -> Steer:
    if robot.type in _PLACED:
        return push_pose
    return partial(_drive, drivetrain_of(robot))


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


@helper
def drive_body(
    body: Record, linear: float, lateral: float, angular: float, drivetrain: Drivetrain
) -> None:
    """Does for a kernel what `Actions(linear=..., lateral=..., angular=...)` does."""
    body.left_in, body.right_in, body.side_in = _steer(linear, lateral, angular, drivetrain)
    body.silent = 0


def _drive(
    drivetrain: Drivetrain, actions: Actions, bodies: Records, row: int, robot: Robot
) -> None:
    left, right, side = bodies["left_in"], bodies["right_in"], bodies["side_in"]
    held = left.item(row), right.item(row), side.item(row)
    left[row], right[row], side[row] = inputs_after(actions, held, drivetrain)
