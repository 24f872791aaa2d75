"""Whether a body could still stop clear of everything after one more order."""

import math
from copy import copy

import numpy as np

from simagents.navigation.clearance import gaps_to, least_room
from simagents.navigation.sightings import REACH
from simagents.perception.edges import dots
from simagents.perception.estimator import PoseEstimator
from simagents.perception.prediction import Inputs, Place
from simsupport.geometry import Outline
from simsupport.jit import Array

_REACTION = 0.2  # seconds for which the order is taken to hold
_GENTLE = 0.45  # m/s, at which a person may be passed closely
_SQUEEZED = 0.43  # the share of the margin that is kept from what is inside it already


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


class Limits:
    """How near a body may come to sighted points.

    Those inside the margin are judged apart: being near to one is no excuse for nearing others.
    """

    def __init__(
        self, estimator: PoseEstimator, outline: Outline, points: Array, margin: float
    ) -> None:
        self._estimator, self._outline, self._sight = estimator, outline, REACH - margin
        gaps = gaps_to(points, outline, estimator.pose)
        is_close = (gaps > 0) & (gaps <= margin)  # Nothing can be where the body is.
        self._groups = [
            (dots(points[chosen]), gaps[chosen].min(initial=kept))
            for chosen, kept in ((gaps > margin, margin), (is_close, _SQUEEZED * margin))
        ]

    def allow(self, inputs: Inputs, hold: float = _REACTION) -> bool:
        """Whether it could follow that order for so many seconds, and still stop."""
        poses = np.array(stopping_poses(self._estimator, inputs, hold))
        if math.dist(poses[-1, :2], self._estimator.pose[:2]) > self._sight:
            return False
        return all(
            least_room(rows, self._outline, poses) >= room - 1e-4 for rows, room in self._groups
        )
