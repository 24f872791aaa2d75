"""Turns a laser on its mount, and gathers the scans into a point cloud (Zheng, 5.4.2)."""

import math
from typing import Annotated

import numpy as np
from pydantic import Field

from simagents.claims import Claims
from simagents.perception.scans import scan_cloud
from simprotocol import Actions, BodyType, Briefing, InputError, Laser, Measures, Robot
from simsupport.floors import heights
from simsupport.geometry import wrap


class Scanner:
    """Turns by `step` degrees after each scan, and finishes after a whole turn."""

    # Zheng's table 5.4
    registration = Robot(
        "scanner", type=BodyType.FIXED, lasers=(Laser(z=4, tilt=-math.pi / 2, max_range=7),)
    )

    def __init__(self, step: Annotated[float, Field(ge=0.05, le=180)] = 1.0) -> None:
        self._step = step

    def prepare(self, briefing: Briefing) -> None:
        robot = self._robot = briefing.robot
        if robot.type is not BodyType.FIXED or not robot.lasers:
            raise InputError("the scanner needs a laser on a body of type Fixed")
        self._place, self._turns = (robot.x or 0.0, robot.y or 0.0), 0
        self._level = float(heights(briefing.lab, *self._place))
        self._scans, self._scanned = [np.zeros((0, 3))], set[int]()

    def act(self, measures: Measures) -> Actions:
        for laser in self._robot.lasers:
            if laser.id not in self._scanned and (ranges := measures.lasers.get(laser.id)):
                pose = *self._place, self._heading
                self._scans.append(scan_cloud(pose, self._level, laser, ranges))
                self._scanned.add(laser.id)
        if len(self._scanned) == len(self._robot.lasers):
            self._turns, self._scanned = self._turns + 1, set()
        return Actions(heading=self._heading, end_led=self._turns * self._step >= 360)

    def report(self) -> Claims:
        return Claims(cloud=np.vstack(self._scans))

    @property
    def _heading(self) -> float:
        return wrap((self._robot.heading or 0.0) + math.radians(self._turns * self._step))
