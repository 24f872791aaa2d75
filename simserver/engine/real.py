"""Real bodies: the poses that their agents push, and what they read when none comes."""

import math
from collections.abc import Sequence

from simprotocol import Actions, Pose, Robot
from simprotocol.wire.layout import Channel, PoseAge
from simserver.engine.bodies import NO_SEQ
from simserver.engine.sensors.cone import NEAREST
from simsupport.jit import Array, Record, Records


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


def blind(robot: Robot, channels: Sequence[Channel], numbers: Array) -> None:
    """Changes a robot's readings so that no range shows free space."""
    curves = {cone.id: cone.response for cone in robot.cones}
    for channel in channels:
        own = numbers[channel.span]
        if channel.reading.field == "cones":  # A Value of 0 would mean that nothing is in range.
            curve = curves[channel.id]
            own[:] = round(curve[0].value, 3) if curve else 1 / NEAREST, 0.0
        elif channel.reading.field == "lasers":
            own[:] = 0
        elif channel.reading.field == "depth_cameras":  # So would a pixel of 0.
            own[2:] = 1
