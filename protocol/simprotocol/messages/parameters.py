"""The parameters of a run, and the Reply that carries them to a client."""

import math
from dataclasses import dataclass
from typing import Annotated

from simprotocol.binding.message import Attribute, Child, Message
from simprotocol.binding.values import (
    COUNT,
    ON_OFF,
    TRUE_FALSE,
    Degrees,
    Milliseconds,
    Number,
    Switch,
    Text,
    Whole,
)
from simprotocol.messages.robot import ROBOT_ID

_NOISE = Number(0, 100)
_ANGLE_NOISE = Degrees(0, 360)
_LATENCY = Whole(0, 100, "cycles")
_CYCLES = Whole(0, 2**31 - 1, "cycles")
_PATH = Text(1000)
_POINTS = Number()


@dataclass(frozen=True)
class Parameters(Message, tag="Parameters"):
    """A run's settings, by default the wheelchair profile's. Noises are standard deviations.

    - sim_time: The run's length in cycles; 0 is no limit.
    - cycle_time: In seconds, to a whole millisecond.
    - compass_noise, beacon_noise, gps_heading_noise: In radians.
    - obstacle_noise: On a cone's value, in 1/m.
    - distance_noise: In metres, on each cone, and each laser or depth camera without its own.
    - motors_noise: In per cent.
    - gps, beacon, compass: Whether robots have that sensor.
    - gps_noise: On each axis, in metres.
    - beacon_aperture: How far to either side a beacon is seen, in radians.
    - line_true_probability: The chance that a point of the line sensor is right.
    - requests_per_cycle: How many of `Actions.requests` count.
    - obstacle_requestable, beacon_requestable, ground_requestable, compass_requestable,
      collision_requestable: Whether it is read only on request. Obstacle means the cones.
    - obstacle_latency, beacon_latency, ground_latency, compass_latency, collision_latency: The
      reading's age, in cycles. Obstacle means each cone, laser or depth camera without a `delay`.
    - beacon_count: How many beacons there are; the lab decides it.
    - lab_file, grid_file: The file that a parameter file names. Clients are not told it.
    - key_time: Ciber-Rato's, in cycles. It has no effect.
    - score_sensor: Whether Measures have the contest's score.
    - wall_penalty, robot_penalty: The contest's points for such a collision.
    - show_actions, return_time_penalty, arrival_time_penalty, target_reward, home_reward: Read from
      Ciber-Rato's files. It has no effect.
    """

    sim_time: Annotated[int, Attribute("SimTime", _CYCLES)] = 0
    cycle_time: Annotated[float, Attribute("CycleTime", Milliseconds(1, 60_000))] = 0.1
    compass_noise: Annotated[float, Attribute("CompassNoise", _ANGLE_NOISE)] = 0.0
    beacon_noise: Annotated[float, Attribute("BeaconNoise", _ANGLE_NOISE)] = 0.0
    obstacle_noise: Annotated[float, Attribute("ObstacleNoise", _NOISE)] = 0.0
    distance_noise: Annotated[float, Attribute("DistanceNoise", _NOISE)] = 0.0
    motors_noise: Annotated[float, Attribute("MotorsNoise", _NOISE)] = 0.0
    gps: Annotated[bool, Attribute("GPS", ON_OFF)] = True
    gps_noise: Annotated[float, Attribute("GPSLinNoise", _NOISE)] = 0.0
    gps_heading_noise: Annotated[float, Attribute("GPSDirNoise", _ANGLE_NOISE)] = 0.0
    beacon: Annotated[bool, Attribute("BeaconSensor", ON_OFF)] = False
    compass: Annotated[bool, Attribute("CompassSensor", ON_OFF)] = True
    beacon_aperture: Annotated[float, Attribute("BeaconAperture", Number(0, 7, "radians"))] = (
        math.pi
    )
    line_true_probability: Annotated[float, Attribute("LineSensorTrueProb", Number(0, 1))] = 1.0
    requests_per_cycle: Annotated[
        int, Attribute("NRequestsPerCycle", _CYCLES, "RequestsPerCycle")
    ] = 0
    obstacle_requestable: Annotated[bool, Attribute("ObstacleRequestable", ON_OFF)] = False
    beacon_requestable: Annotated[bool, Attribute("BeaconRequestable", ON_OFF)] = False
    ground_requestable: Annotated[bool, Attribute("GroundRequestable", ON_OFF)] = False
    compass_requestable: Annotated[bool, Attribute("CompassRequestable", ON_OFF)] = False
    collision_requestable: Annotated[bool, Attribute("CollisionRequestable", ON_OFF)] = False
    obstacle_latency: Annotated[int, Attribute("ObstacleLatency", _LATENCY)] = 0
    beacon_latency: Annotated[int, Attribute("BeaconLatency", _LATENCY)] = 0
    ground_latency: Annotated[int, Attribute("GroundLatency", _LATENCY)] = 0
    compass_latency: Annotated[int, Attribute("CompassLatency", _LATENCY)] = 0
    collision_latency: Annotated[int, Attribute("CollisionLatency", _LATENCY)] = 0
    beacon_count: Annotated[int, Attribute("NBeacons", COUNT)] = 0

    lab_file: Annotated[str | None, Attribute("Lab", _PATH)] = None
    grid_file: Annotated[str | None, Attribute("Grid", _PATH)] = None

    # The contest's. Only ScoreSensor and the two penalties for collisions have an effect.
    key_time: Annotated[int | None, Attribute("KeyTime", _CYCLES, "RunningTimeout")] = None
    score_sensor: Annotated[bool | None, Attribute("ScoreSensor", ON_OFF)] = None
    show_actions: Annotated[bool | None, Attribute("ShowActions", TRUE_FALSE)] = None
    return_time_penalty: Annotated[float | None, Attribute("ReturnTimePenalty", _POINTS)] = None
    arrival_time_penalty: Annotated[float | None, Attribute("ArrivalTimePenalty", _POINTS)] = None
    wall_penalty: Annotated[float | None, Attribute("CollisionWallPenalty", _POINTS)] = None
    robot_penalty: Annotated[float | None, Attribute("CollisionRobotPenalty", _POINTS)] = None
    target_reward: Annotated[float | None, Attribute("TargetReward", _POINTS)] = None
    home_reward: Annotated[float | None, Attribute("HomeReward", _POINTS)] = None


class _BothSpellings(Child):
    def write(self, value: Parameters) -> str:
        # Ciber-Rato's files say NRequestsPerCycle, but its C library reads RequestsPerCycle.
        return f'{super().write(value)[:-2]} RequestsPerCycle="{value.requests_per_cycle}"/>'


@dataclass(frozen=True)
class Reply(Message, tag="Reply"):
    """The server's answer to a registration.

    - ok: Whether it was accepted.
    - id: The robot's Id.
    - lockstep: True if each cycle waits for all agents.
    - reason: Why it was refused.
    - parameters: Those of the run.
    """

    ok: Annotated[bool, Attribute("Status", Switch("Ok", "Refused"))]
    id: Annotated[int | None, Attribute("Id", ROBOT_ID)] = None
    lockstep: Annotated[bool | None, Attribute("Lockstep", ON_OFF)] = None
    reason: Annotated[str | None, Attribute("Reason", Text(1000))] = None
    parameters: Annotated[Parameters | None, _BothSpellings(Parameters)] = None
