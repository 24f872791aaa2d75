"""What a step brought a robot, by the engine's truth, and what that is worth."""

from collections.abc import Callable
from typing import NamedTuple

from simprotocol import Pose


class Outcome(NamedTuple):
    progress: float  # metres nearer to the current goal; without goals, metres forward
    arrived: bool  # at the last goal
    collided: bool  # a contact began
    seconds: float  # that the step took
    pose: Pose


Reward = Callable[[Outcome], float]


def default_reward(outcome: Outcome) -> float:
    return outcome.progress + 10 * outcome.arrived - 5 * outcome.collided - 0.05 * outcome.seconds
