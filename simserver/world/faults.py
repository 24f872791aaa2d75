"""The faults of sensors. docs/model.md says which typical ones were measured and which assumed."""

import math
from dataclasses import replace
from typing import NamedTuple

from simprotocol import Cone, GpsFaults, Imu, Laser, Robot

_CONE_HEIGHT, _CONE_OPENING = 0.3, math.radians(30)
_MAX_SLANT, _LOST_ECHOES = math.radians(25), 0.01
_LASER_NOISE, _LOST_RETURNS = 0.01, 0.038
_GPS_DELAY, _OUTAGE_EVERY, _OUTAGE_TIME = 0.2, 30.0, 2.0
_IMU = {
    "force_noise": 0.003,
    "rate_noise": math.radians(0.01),
    "force_bias": 0.05,
    "rate_bias": math.radians(0.1),
}


class Fault(NamedTuple):
    """A sensor that fails at a given time. Recordings hold these fields, in this order."""

    sensor: str  # a field of Measures
    id: int | None  # None is all of them
    kind: str  # frozen or silent
    at: float  # seconds
    duration: float | None  # None is to the end

    def strikes(self, sensor: str, id: int) -> bool:
        return self.sensor == sensor and self.id in (None, id)


def with_typical_faults(robot: Robot) -> Robot:
    """Of a stated value and the typical one the worse holds, so no registration escapes them."""
    imu = robot.imu or Imu()
    return replace(
        robot,
        sensor_faults=None,  # A recording holds the values, and so outlives a change to them.
        cones=tuple(_cone(cone, robot) for cone in robot.cones),
        lasers=tuple(map(_laser, robot.lasers)),
        gps_faults=_gps(robot.gps_faults or GpsFaults()),
        imu=replace(imu, **{name: max(getattr(imu, name), least) for name, least in _IMU.items()}),
    )


def _cone(cone: Cone, robot: Robot) -> Cone:
    return replace(
        cone,
        z=min(_CONE_HEIGHT, robot.tallness) if cone.z is None else cone.z,
        vertical_fov=min(cone.vertical_fov or cone.fov or math.inf, _CONE_OPENING),
        max_slant=min(cone.max_slant or math.inf, _MAX_SLANT),
        dropouts=max(cone.dropouts or 0.0, _LOST_ECHOES),
    )


def _laser(laser: Laser) -> Laser:
    dropouts = max(laser.dropouts or 0.0, _LOST_RETURNS)
    return replace(laser, noise=max(laser.noise or 0.0, _LASER_NOISE), dropouts=dropouts)


def _gps(stated: GpsFaults) -> GpsFaults:
    time = max(stated.outage_time or 0.0, _OUTAGE_TIME)
    every = min(stated.outage_every or math.inf, _OUTAGE_EVERY)
    return GpsFaults(max(stated.delay, _GPS_DELAY), every, min(time, every))
