"""The poses that the agents of Real bodies push."""

import math

from simprotocol import Actions, Pose, Robot
from simprotocol.wire.layout import PoseAge
from simserver.engine.bodies import NO_SEQ
from simsupport.jit import Record, Records


def push_pose(actions: Actions, bodies: Records, row: int, robot: Robot) -> None:
    if not actions.has_pose or is_overtaken(actions, bodies[row]):
        return
    bodies["seq"][row] = NO_SEQ if actions.seq is None else actions.seq
    if actions.x is not None:
        bodies["pushed_x"][row], bodies["pushed_y"][row] = actions.x, actions.y
    if actions.heading is not None:
        bodies["pushed_heading"][row] = actions.heading
    bodies["pushed_linear"][row] = actions.linear or 0.0
    bodies["pushed_angular"][row] = actions.angular or 0.0
    if actions.x is not None:  # A heading alone does not say where it is.
        bodies["pose_age"][row], bodies["has_pose"][row] = 0, True


def is_overtaken(actions: Actions, body: Record) -> bool:
    """Whether their pose is dropped, because one with as high a number has come before."""
    return actions.has_pose and actions.seq is not None and actions.seq <= body["seq"]


def states_pose(robot: Robot, pose: Pose) -> bool:
    """Whether the registration itself says that it stands there. Else that is a guess."""
    turn = math.remainder((robot.heading or 0.0) - pose.heading, math.tau)
    return (robot.x, robot.y) == (pose.x, pose.y) and abs(turn) < 1e-9


def pose_age(body: Record) -> PoseAge:
    """Of the pose for which this cycle's readings were made."""
    seq, age = int(body["shown_seq"]), round(float(body["shown_age"]), 3)
    return PoseAge(None if seq == NO_SEQ else seq, age, bool(body["stale"]))
