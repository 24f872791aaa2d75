"""Whether a body could still stop clear of everything after one more order."""

import math
from copy import copy

from simagents.perception.estimator import PoseEstimator
from simagents.perception.prediction import Inputs, Place
from simsupport.geometry import Outline

_REACTION = 0.2  # seconds for which the order is taken to hold
_GENTLE = 0.45  # m/s, at which a person may be passed closely


def without_swing(linear: float, angular: float, outline: Outline) -> tuple[float, float]:
    """Slows a gentle command along its arc, so that the body's corners are gentle too."""
    fastest = math.hypot(
        abs(linear) + abs(angular) * outline.side,
        angular * (abs(outline.ahead) + outline.half_length),
    )
    share = _GENTLE / fastest if fastest > _GENTLE and abs(linear) <= 0.5 else 1.0
    return share * linear, share * angular


def stopping_poses(
    estimator: PoseEstimator, inputs: Inputs, hold: float = _REACTION
) -> list[Place]:
    """Where it goes with that order for `hold` seconds, and then braking."""
    pose, dt, drive = estimator.pose, estimator.cycle_time, copy(estimator.drive)
    poses = []
    for cycle in range(max(round((drive.stopping_time + hold - _REACTION) / dt), 2)):
        if cycle and cycle * dt >= hold:
            if drive.is_still:
                break
            inputs = drive.braking()
        pose = drive.step(pose, inputs)
        poses.append(pose)
    return poses
