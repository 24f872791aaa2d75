"""Whether a body could still stop clear of everything after one more order."""

import numpy as np

from simagents.navigation.clearance import Surroundings, clearance, least_clearance
from simagents.tracker import Tracker, advanced
from simprotocol.robot import wheel_inputs

_REACTION = 0.2  # seconds for which the order is taken to hold
_STOPPING = 1.5


def braking(tracker: Tracker, linear: float, angular: float) -> tuple[float, float]:
    """The motor inputs that stop these speeds soonest."""
    against = -tracker.curve / (1 - tracker.curve)
    return wheel_inputs(against * linear, against * angular, tracker.max_speed, tracker.track)


def is_safe(
    tracker: Tracker, near: Surroundings, inputs: tuple[float, float], margin: float
) -> bool:
    """Safe: the room stays above the margin or, if it is below it already, does not shrink."""
    pose, linear, angular, dt = tracker.pose, tracker.linear, tracker.angular, tracker.cycle_time
    poses = []
    for cycle in range(max(round(_STOPPING / dt), 2)):
        if cycle and cycle * dt >= _REACTION:
            if abs(linear) + abs(angular) < 0.005:
                break
            inputs = braking(tracker, linear, angular)
        wanted_linear, wanted_angular = tracker.speeds_of(inputs)
        linear = wanted_linear + tracker.curve * (linear - wanted_linear)
        angular = wanted_angular + tracker.curve * (angular - wanted_angular)
        pose = advanced(pose, linear * dt, angular * dt)
        poses.append(pose)
    return least_clearance(near, np.array(poses)) >= min(
        margin, clearance(near, *tracker.pose) - 1e-4
    )
