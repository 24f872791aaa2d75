"""Shared control: the rider's command goes through, unless the chair could not then stop safely."""

from dataclasses import replace
from functools import partial
from typing import Annotated

import numpy as np
from pydantic import Field

from simagents.assistance.detours import DETOURS
from simagents.assistance.guide import Guide, Speeds
from simagents.assistance.speeds import SpeedLimits
from simagents.assistance.stopping import Motion, find_limits, nearest_safe
from simagents.assistance.surroundings import Surroundings
from simagents.chairs import INTELLWHEELS
from simprotocol import Actions, Briefing, ConeReading, Lab, Laser, Measures, Parameters
from simprotocol.messages.actions import drivetrain_of, inputs_after, speeds_of, steer
from simsupport.geometry import Outline, reach_of
from simsupport.warmup import warm_up

_SQUEEZE = 0.065  # metres of the margin that are given up at the sides, and to a light push
_LIGHT = 0.19  # m/s
_TOO_FAST = 0.2  # m/s above a gentle speed


class Guard:
    """The assistance that `shared_control` names. It uses the cones, the lasers and the map.

    It stops `margin` metres short of what is in the way.
    """

    def __init__(self, margin: Annotated[float, Field(ge=0, le=1)] = 0.07) -> None:
        self.is_on, self._margin = True, margin
        warm_up((_rehearse,), DETOURS)

    def prepare(self, briefing: Briefing) -> None:
        robot, cycle_time = briefing.robot, briefing.parameters.cycle_time
        self._outline, self._drivetrain = Outline.of(robot), drivetrain_of(robot)
        self._speeds, self._lever = SpeedLimits(briefing, self._margin), reach_of(self._outline)
        self._around = Surroundings(briefing, self._lever + self._speeds.horizon)
        self._guide = Guide(self._outline, cycle_time)
        self._limits = np.zeros((self._around.most_edges, 7))

    def assist(self, measures: Measures, order: Actions) -> Actions | None:
        estimator, drivetrain = self._around.location.estimator, self._drivetrain
        self._around.update(measures)
        inputs = inputs_after(order, (*estimator.inputs, 0.0), drivetrain)[:2]
        given = wanted = speeds_of(inputs, drivetrain)
        if self.is_on and any(wanted):
            given = self._amended(wanted)
        self._guide.note(wanted, given)
        if given == wanted:
            estimator.inputs = inputs
            return None
        drive = estimator.drive
        estimator.inputs = steer(given[0], 0.0, given[1], drivetrain)[:2]
        if not any(given) and abs(drive.linear) > _LIGHT:
            estimator.inputs = drive.braking()
        return drive.actions(estimator.inputs)

    def _amended(self, wanted: Speeds) -> Speeds:
        around, outline, limits = self._around, self._outline, self._limits
        pose, drive = around.location.estimator.pose, around.location.estimator.drive
        beside = max(self._margin - _SQUEEZE, 0.0) + around.location.doubt
        ahead = self._margin + around.location.doubt if abs(wanted[0]) > _LIGHT else beside
        margins = beside, ahead
        speed = max(abs(wanted[0]), abs(drive.linear))
        near = self._speeds.way_to_stop(speed) + self._lever + margins[1]
        reach, gear = max(near, self._guide.reach(wanted[0])), float(np.sign(wanted[0]))
        count, sure, step, person = find_limits(around.edges, outline, pose, reach, gear, limits)
        steered = self._guide.steer(limits[:sure], pose, wanted, margins[0])
        fastest = self._speeds.gentle(person, step, around.senses)
        if fastest < self._speeds.of_rim(drive.linear, drive.angular) - _TOO_FAST:
            return 0.0, 0.0  # Only a command to stop brakes hard.
        motion = Motion(*pose, drive.ramps[0], drive.linear, drive.ramps[1], drive.angular)
        pending = np.array(drive.pending, float).reshape(-1, 3)
        safe = partial(nearest_safe, limits, count, outline, motion, pending, self._speeds.brakes)
        command = self._speeds.within_sight(steered, drive.angular, around)
        may_steer = bool(around.sight.left and around.sight.right)
        command = safe(*self._speeds.slowed(command, fastest), margins, may_steer)
        if self._speeds.of_rim(*command) > fastest + 1e-6:  # An added turn swings the corners.
            command = safe(*self._speeds.slowed(command, fastest), margins, False)
        return command


def _rehearse() -> None:
    """Compiles the kernels before a clock runs."""
    guard = Guard.__new__(Guard)
    guard.is_on, guard._margin = True, 0.07
    robot = replace(INTELLWHEELS, x=1.0, y=1.0, lasers=(Laser(samples=2),))
    guard.prepare(Briefing(robot, Parameters(), Lab(2, 2)))
    guard.assist(Measures(0, {0: ConeReading(1, 1)}, lasers={0: (1.0, 1.0)}), Actions(linear=1))
