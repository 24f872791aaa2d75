"""Follows a learner from cycle to cycle: its progress, its goals and the end of its episode.

The helpers run as plain Python for one world, and compiled for many. Both must give the same bits,
which rules out `math.hypot`.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely

from simagents.policy import rounded_angle
from simprotocol import Goal, Pose
from simprotocol.binding.message import unchecked
from simserver.judging.goals import STILL, STILL_FOR, GoalProgress
from simsupport.geometry import wrap
from simsupport.jit import Record, Records, helper

_DOUBT = 1e-6  # far more than rounding

# What is known of a learner, in this cycle and in the last. It starts an episode as zeros.
LEARNER = np.dtype(
    [
        *((name, int) for name in ("goals_reached", "collisions")),
        *((name, float) for name in ("x", "y", "heading", "still_for", "progress")),
        *((name, float) for name in ("last_x", "last_y", "last_heading", "last_still_for")),
        *((name, bool) for name in ("collided", "has_fallen", "may_be_at_goal", "arrived")),
    ],
    align=True,
)


class Target(NamedTuple):
    """A Goal as plain numbers."""

    x: float
    y: float
    radius: float
    heading: float
    slack: float
    wait: float  # the seconds for which the learner must stand still


def target_of(goal: Goal) -> Target:
    slack = math.inf if goal.heading is None else goal.slack
    wait = STILL_FOR if goal.stop else 0.0
    return Target(goal.x, goal.y, goal.radius, goal.heading or 0.0, slack, wait)


class Truth(NamedTuple):
    """The fields of the learner's body that its outcome comes from."""

    x: float
    y: float
    heading: float
    collisions: int
    mishap: int


@helper
def follow(learner: Record, body: Truth, targets: Records, time: int, cycle_time: float) -> None:
    """Takes in each cycle from 0 on. If it sets `may_be_at_goal`, call `pass_goals` next."""
    heading = rounded_angle(body.heading)  # as a Pose holds it
    if time == 0:
        learner.x, learner.y, learner.heading = body.x, body.y, heading
    learner.last_x, learner.last_y, learner.last_heading = learner.x, learner.y, learner.heading
    learner.x, learner.y, learner.heading = body.x, body.y, heading
    dx, dy = learner.x - learner.last_x, learner.y - learner.last_y
    turn = wrap(learner.heading - learner.last_heading)

    is_still = time > 0 and max(_length(dx, dy), abs(turn)) < STILL * cycle_time
    learner.last_still_for = learner.still_for
    learner.still_for = learner.still_for + cycle_time if is_still else 0.0

    learner.has_fallen = body.mishap != 0
    learner.collided = body.collisions > learner.collisions or learner.has_fallen
    learner.collisions = body.collisions

    if learner.goals_reached < len(targets):
        target = targets[learner.goals_reached]
        before = _length(target.x - learner.last_x, target.y - learner.last_y)
        after = _length(target.x - learner.x, target.y - learner.y)
        learner.progress = before - after
        # This only rules the goal out. Whether it is reached is for the judge's own code to say.
        learner.may_be_at_goal = (
            (before + after - _length(dx, dy)) / 2 <= target.radius + _DOUBT
            and abs(wrap(target.heading - learner.heading)) <= target.slack + abs(turn) + _DOUBT
            and learner.still_for >= target.wait - _DOUBT
        )
    else:
        learner.progress = dx * math.cos(learner.last_heading) + dy * math.sin(learner.last_heading)
        learner.may_be_at_goal = False


@helper
def _length(x: float, y: float) -> float:
    return math.sqrt(x * x + y * y)


def pass_goals(
    learner: Record, goals: Sequence[Goal], walls: shapely.Geometry, time: int, cycle_time: float
) -> None:
    """Counts the goals that the judge finds on the learner's last move."""
    judge = GoalProgress(goals[learner.goals_reached :], walls, cycle_time)
    if time > 0:
        judge.resume((learner.last_x, learner.last_y, learner.last_heading), learner.last_still_for)
    learner.arrived = judge.follow((learner.x, learner.y, learner.heading))
    learner.goals_reached += len(judge.reached)


def pose_of(x: float, y: float, heading: float) -> Pose:
    """From a learner's fields, which are already as a Pose's checks would leave them."""
    return unchecked(Pose, {"x": x, "y": y, "heading": heading})


class Ending(NamedTuple):
    """When an episode is over."""

    stop_on_collision: bool
    time_limit: float
    cycle_time: float

    def of(self, arrived: Any, collided: Any, has_fallen: Any, time: Any) -> tuple[Any, Any]:
        """Whether it is terminated, and whether truncated. It takes numbers, or arrays of them."""
        terminated = arrived | has_fallen | (collided & self.stop_on_collision)
        is_over = terminated | (time * (self.cycle_time + 1e-12) >= self.time_limit)
        return terminated, is_over != terminated
