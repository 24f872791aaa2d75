"""Shared control: the driver's command goes through unless it would hit something."""

from typing import Annotated

from pydantic import Field

from simagents.navigation.guard import Limits
from simagents.navigation.sightings import SENSE_OF_ROOM, Sightings
from simagents.perception.estimator import PoseEstimator
from simagents.perception.watchdog import Watchdog
from simprotocol import Actions, Briefing, Measures
from simprotocol.messages.actions import motor_inputs, speeds_of, wheel_inputs
from simsupport.geometry import Outline
from simsupport.raster import OPEN_FLOOR
from simsupport.warmup import warm_up

# What to try in its place, the least change first: a share of the speed, and a turn added.
_AMENDS = [(share, turn) for share in (1, 0.5, 0) for turn in (0, 0.3, -0.3, 0.7, -0.7)][1:-4]
# Cones barely see a wall that the chair nears at a glancing angle, so it is turned away early.
_FORESIGHT, _NUDGES = 1.0, (0.15, -0.15, 0.3, -0.3)  # seconds, and rad/s


class Guard:
    """The assistance that `shared_control` names. It uses the cones and no map.

    It keeps `margin` metres from what they show.
    """

    def __init__(self, margin: Annotated[float, Field(ge=0, le=1)] = 0.07) -> None:
        self.is_on, self._margin = True, margin
        warm_up(SENSE_OF_ROOM)

    def prepare(self, briefing: Briefing) -> None:
        self._estimator, self._outline = PoseEstimator(briefing), Outline.of(briefing.robot)
        self._sightings = Sightings(briefing, OPEN_FLOOR)
        self._watchdog = Watchdog(briefing, lasers=False)

    def assist(self, measures: Measures, order: Actions) -> Actions | None:
        estimator = self._estimator
        estimator.update(measures)
        self._sightings.update(estimator.pose, measures, measures.time * estimator.cycle_time)
        self._wanted = motor_inputs(order, estimator.inputs, estimator.robot)
        is_blind, inputs = self._watchdog.misses_one(measures), self._wanted
        if self.is_on:
            inputs = estimator.drive.braking() if is_blind else self._nearest_safe()
        estimator.inputs = inputs
        return None if inputs == self._wanted else estimator.drive.actions(inputs)

    def _nearest_safe(self) -> tuple[float, float]:
        estimator = self._estimator
        limits = Limits(estimator, self._outline, self._sightings.points, self._margin)
        linear, angular = speeds_of(self._wanted, estimator.robot)

        def amended(share: float, turn: float) -> tuple[float, float]:
            turn *= abs(linear) / estimator.max_speed  # A chair that is not driven does not steer.
            return wheel_inputs(share * linear, angular + turn, estimator.robot)

        if not limits.allow(self._wanted):
            choices = (amended(*amend) for amend in _AMENDS)
            return next(filter(limits.allow, choices), estimator.drive.braking())
        if not limits.allow(self._wanted, _FORESIGHT):
            for inputs in (amended(1, turn) for turn in _NUDGES):
                if limits.allow(inputs, _FORESIGHT) and limits.allow(inputs):
                    return inputs
        return self._wanted
