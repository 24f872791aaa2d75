"""Finds kerbs with a laser that looks down at the road (Zheng, 5.4.1)."""

import math
from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field

from simagents.chairs import INTELLWHEELS
from simagents.claims import Claims
from simagents.perception.estimator import PoseEstimator, clamp
from simagents.perception.scans import scan_cloud
from simprotocol import Actions, Briefing, InputError, Laser, Measures
from simsupport.floors import heights
from simsupport.jit import Array

_MARK = 0.04  # A kerb is marked where a scan climbs through this height.
_STEEP = 0.12, 0.055  # Within so many metres it rises by so many, which no ramp does.
_LOW = 0.5, 0.27  # Within so many metres it rises by no more, which a wall does.
_JUMP = 0.1  # between beams that have met different things


def kerbs_in(scan: Array) -> Array:
    """Rows of x and y, from the points of one scan in their order. The road is at a z of 0."""
    places, z, found = scan[:, 0] + 1j * scan[:, 1], scan[:, 2], []
    crosses = np.diff(z > _MARK) & (np.abs(np.diff(places)) < _JUMP)
    for beam in np.flatnonzero(crosses):
        place = places[beam : beam + 2].mean()
        gaps = np.abs(places - place)
        if np.ptp(z[gaps < _STEEP[0]]) > _STEEP[1] and z[gaps < _LOW[0]].max() < _LOW[1]:
            found.append((place.real, place.imag))
    return np.array(found).reshape(-1, 2)


class KerbFinder:
    """Drives straight from goal to goal on a level road, and avoids nothing."""

    # The laser is that of Zheng's table 5.3.
    registration = replace(
        INTELLWHEELS,
        lasers=(Laser(x=0.7, z=0.5, tilt=math.radians(-30), samples=721, max_range=3),),
    )

    def __init__(self, speed: Annotated[float, Field(gt=0)] = 0.4) -> None:
        self._speed = speed

    def prepare(self, briefing: Briefing) -> None:
        self._lasers = [laser for laser in briefing.robot.lasers if laser.tilt < 0]
        if not (self._lasers and briefing.parameters.gps):
            raise InputError("the kerb finder needs the GPS, and a laser with a tilt below 0")
        self._estimator, self._goals = PoseEstimator(briefing), list(briefing.goals)
        self._level = float(heights(briefing.lab, *self._estimator.pose[:2]))
        self._scans, self._kerbs = [np.zeros((0, 3))], [np.zeros((0, 2))]

    def act(self, measures: Measures) -> Actions:
        estimator = self._estimator
        estimator.update(measures)
        for laser in self._lasers:
            if ranges := measures.lasers.get(laser.id):
                self._scans.append(scan_cloud(estimator.pose, 0.0, laser, ranges))
                self._kerbs.append(kerbs_in(self._scans[-1]))
        while self._goals and self._goals[0].is_met(*estimator.pose, strictness=1.5):
            del self._goals[0]
        if not self._goals:
            return estimator.steer(0, 0)
        ahead, left = estimator.relative(self._goals[0].x, self._goals[0].y)
        bearing = math.atan2(left, ahead)
        linear = self._speed * max(1 - abs(bearing) / 0.6, 0)
        return estimator.steer(linear, clamp(2 * bearing, 0.8))

    def report(self) -> Claims:
        cloud = np.vstack(self._scans) + np.array([0, 0, self._level])
        return Claims(cloud=cloud, kerbs=np.vstack(self._kerbs))
