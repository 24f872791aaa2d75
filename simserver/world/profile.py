"""The two dialects, as data."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from simprotocol import BodyType, Cone, InputError, LineSensor, Parameters, Robot
from simprotocol.errors import advice, quoted
from simprotocol.messages.actions import TIMEOUT
from simserver.world.faults import with_typical_faults

_CONE_FOV = math.radians(60)


@dataclass(frozen=True)
class Profile:
    name: str
    parameters: Parameters
    # The parameters that a scenario has unless it states them. A bare server stays exact.
    scenario_noise: Mapping[str, float] = field(hash=False)
    lab: str
    radius: float | None  # of the default body; None for a square of 1 m
    top_speed: float
    speed_is_per_cycle: bool
    cone_angles: tuple[float, ...]  # of the default cones, in degrees
    cone_range: float
    keeps_default_cones: bool  # beside declared ones
    line_sensor: bool  # whether every robot has one
    gps_steps: int  # to a metre
    gps_shift: float  # the most that a run's origin is moved
    gps_heading: bool
    needs_grid: bool  # whether an Id beyond a given grid is refused
    waits: bool  # for a viewer's Start
    holds_contest: bool  # also without --scoring
    repeats_to_all: bool  # whether lockstep sends a cycle again to clients that name none
    stops_unattended: bool  # whether motors stop when commands cease, or their client has gone
    indents: bool  # whether messages have the original's whitespace
    has_riders: bool  # whether bodies carry people, so that hazards count

    def complete(self, robot: Robot, cycle_time: float) -> Robot:
        """The registration with every default of its body and sensors filled in."""
        is_rectangle = robot.length or robot.width or robot.com not in (None, 0.5)
        radius = robot.radius or (None if is_rectangle else self.radius)
        top_speed = self.top_speed / cycle_time if self.speed_is_per_cycle else self.top_speed
        curve = 0.0 if robot.controller else 0.5
        timeout = TIMEOUT if robot.controller or self.stops_unattended else None
        body = replace(
            robot,
            radius=radius,
            length=None if radius else robot.length or 1.0,
            width=None if radius else robot.width or 1.0,
            com=0.5 if robot.com is None else robot.com,
            max_speed=robot.max_speed or top_speed,
            curve=curve if robot.curve is None else robot.curve,
            timeout=timeout if robot.timeout is None else robot.timeout,
            line_sensor=LineSensor() if self.line_sensor else robot.line_sensor,
        )
        cones = {cone.id: cone for cone in robot.cones}
        if robot.type is not BodyType.FIXED and (self.keeps_default_cones or not cones):
            cones = {id: Cone(id) for id in range(len(self.cone_angles))} | cones
        body = replace(body, cones=tuple(self._mounted(cones[id], body) for id in sorted(cones)))
        return with_typical_faults(body) if body.sensor_faults else body

    def _mounted(self, cone: Cone, body: Robot) -> Cone:
        angle = cone.angle
        if angle is None:
            is_default = cone.id < len(self.cone_angles) and cone.x is None and cone.y is None
            angle = math.radians(self.cone_angles[cone.id]) if is_default else 0.0
        x, y = cone.x or 0.0, cone.y or 0.0
        if cone.x is None and cone.y is None and body.type is not BodyType.FIXED:
            x, y = _on_outline(body, angle)
        fov, reach = cone.fov or _CONE_FOV, cone.range or self.cone_range
        return replace(cone, x=x, y=y, angle=angle, fov=fov, range=reach)


def _on_outline(body: Robot, angle: float) -> tuple[float, float]:
    """Where a ray from the middle of the axle leaves the body."""
    cos, sin = math.cos(angle), math.sin(angle)
    front, rear, side = body.extent
    end = front if cos > 0 else rear
    reach = body.radius or min(end / max(abs(cos), 1e-9), side / max(abs(sin), 1e-9))
    if not body.radius and abs(cos) < 1e-9:
        reach = side  # Even where the axle lies on the front or rear edge.
    return round(reach * cos, 12) + 0.0, round(reach * sin, 12) + 0.0


WHEELCHAIR = Profile(
    name="wheelchair",
    parameters=Parameters(),
    scenario_noise={  # All are assumed.
        "motors_noise": 1.5,
        "distance_noise": 0.01,
        "gps_noise": 0.01,
        "gps_heading_noise": math.radians(0.5),
    },
    lab="liacc",
    radius=None,
    top_speed=0.5,
    speed_is_per_cycle=False,
    cone_angles=(0, 90, -90, 180),
    cone_range=10.0,
    keeps_default_cones=False,
    line_sensor=False,
    gps_steps=1000,
    gps_shift=0.0,
    gps_heading=True,
    needs_grid=False,
    waits=False,
    holds_contest=False,
    repeats_to_all=True,
    stops_unattended=True,
    indents=False,
    has_riders=True,
)

CIBER = Profile(
    name="ciber",
    parameters=Parameters(
        sim_time=1800,
        key_time=1350,
        cycle_time=0.05,
        compass_noise=math.radians(2),
        beacon_noise=math.radians(2),
        obstacle_noise=0.1,
        motors_noise=1.5,
        gps=False,
        gps_noise=0.5,
        gps_heading_noise=math.radians(5),
        line_true_probability=0.98,
    ),
    scenario_noise={},
    lab="example",
    radius=0.5,
    top_speed=0.15,
    speed_is_per_cycle=True,
    cone_angles=(0, 60, -60, 180),
    cone_range=1000.0,
    keeps_default_cones=True,
    line_sensor=True,
    gps_steps=10,
    gps_shift=1000.0,
    gps_heading=False,
    needs_grid=True,
    waits=True,
    holds_contest=True,
    repeats_to_all=False,
    stops_unattended=False,
    indents=True,
    has_riders=False,
)

PROFILES = {profile.name: profile for profile in (WHEELCHAIR, CIBER)}


def profile_named(name: str) -> Profile:
    if name.lower() not in PROFILES:
        raise InputError(f"there is no profile {quoted(name)}; {advice(name, PROFILES)}")
    return PROFILES[name.lower()]
