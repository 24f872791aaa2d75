"""Ready registrations. Change one with `dataclasses.replace`.

`INTELLWHEELS` is a wheelchair of 0.9 by 0.6 m with eight cones and a top speed of 0.49 m/s.
`CREATE` is a round robot of radius 0.17 m with one cone and 0.6 m/s. `OKADA` is a round Omni robot
of radius 1 m with a detector, a radio, one cone and 0.5 m/s. `MODELS` has all three by their names
in lower case, and the chairs with a drive controller: `whill`, `rear-drive`, `mid-drive` and
`front-drive`.
"""

import logging
from dataclasses import replace
from functools import cache, partial
from math import radians

from simprotocol import Caster, Chassis, Cone, Controller, Detector, Drive, Radio, Robot
from simsupport.stance import RIDER, TYPICAL_CLIMB, TYPICAL_DROP

_CURVES_CYCLE = 0.1  # seconds: the cycle that the motor curves below are stated for

log = logging.getLogger(__name__)

__all__ = ["CREATE", "INTELLWHEELS", "MODELS", "OKADA"]


def _cones(*mounts: tuple[float, float, float, float]) -> tuple[Cone, ...]:
    return tuple(
        Cone(id, x, y, radians(angle), radians(fov), range=5)
        for id, (x, y, angle, fov) in enumerate(mounts)
    )


# The speed and motor curve are Malheiro's. The size is assumed, and the cones are our own layout.
INTELLWHEELS = Robot(
    "chair",
    length=0.9,
    width=0.6,
    com=0.8,
    max_speed=0.49,
    curve=0.83,
    cones=_cones(
        (0.70, 0, 0, 20),
        (0.70, 0.29, -6, 22),
        (0.70, -0.29, 6, 22),
        (0.45, 0.17, 45, 56),
        (0.45, -0.17, -45, 56),
        (0.15, 0.15, 90, 100),
        (0.15, -0.15, -90, 100),
        (0.0, 0, 180, 120),
    ),
)

# The small round robot of Vernier's experiments.
CREATE = Robot("create", radius=0.17, max_speed=0.6, curve=0.3, top=0.1, cones=(Cone(0, range=1),))

# Okada's table 6.3.
OKADA = Robot(
    "robot",
    radius=1,
    max_speed=0.5,
    curve=0,
    drive=Drive.OMNI,
    detector=Detector(),
    radio=Radio(),
    cones=(Cone(0, range=1),),
)


def _loaded(mass_ahead: float, rated_slope: float) -> Chassis:
    """The mass is assumed, with the rider aboard. The slope is in degrees."""
    return Chassis(TYPICAL_CLIMB, TYPICAL_DROP, radians(rated_slope), mass_ahead, mass_height=0.55)


def _chair(length: float, width: float, com: float, **more: object) -> Robot:
    """With cones along its outline, in the order of the IntellWheels chair's."""
    front, rear, side = com * length - 0.02, (com - 1) * length, width / 2
    middle = (front + rear) / 2
    mounts = [
        (front, 0, 0, 20),
        (front, side - 0.01, -6, 22),
        (front, 0.01 - side, 6, 22),
        (front - 0.25, side - 0.13, 45, 56),
        (front - 0.25, 0.13 - side, -45, 56),
        (middle - 0.12, side - 0.15, 90, 100),
        (middle - 0.12, 0.15 - side, -90, 100),
        (rear + 0.18, 0, 180, 120),
    ]
    cones = _cones(*((round(x, 3), round(y, 3), angle, fov) for x, y, angle, fov in mounts))
    body = Robot("chair", length=length, width=width, com=com, top=1.3, timeout=0.5, cones=cones)
    return replace(body, blocks=RIDER, **more)  # type: ignore[arg-type]


def _pair(x: float, y: float, trail: float = Caster.trail) -> tuple[Caster, ...]:
    return Caster(x, y, trail), Caster(x, -y, trail)


# The track is the logged chair's, and the controller is fitted to its logs at speed level 3, but
# for reversing, which they lack. The slope is published, and the rest is assumed. Its front wheels
# are omni wheels.
WHILL = _chair(
    length=0.99,
    width=0.55,
    com=0.84,
    track=0.496,
    max_speed=1.14,
    controller=Controller(
        max_reverse=0.5,
        max_turn=1.12,
        acceleration=0.41,
        slowing=0.64,
        braking=1.88,
        turn_acceleration=1.58,
        turn_braking=3.09,
        lag=0.156,
        delay=0,
    ),
    casters=_pair(0.53, 0.23, trail=0),
    chassis=_loaded(0.22, rated_slope=10),
)

# Typical chairs at 6 km/h. All is assumed, but for the mid-drive's outline and track, which are
# those published for a Quantum 6000, and the slopes: an Ottobock B500-S is rated for 9.5°, and a
# Quickie Q400 M for 7.5°.
_TYPICAL = Controller(
    max_reverse=0.6,
    max_turn=radians(60),
    acceleration=0.7,
    slowing=1.0,
    braking=1.5,
    turn_acceleration=radians(90),
    turn_braking=radians(170),
    lag=0.12,
    delay=0.08,
)
_typical = partial(_chair, max_speed=1.67, controller=_TYPICAL)
REAR_DRIVE = _typical(
    1.15, 0.64, 0.76, track=0.56, casters=_pair(0.5, 0.25), chassis=_loaded(0.22, rated_slope=9.5)
)
MID_DRIVE = _typical(
    1.08,
    0.64,
    0.56,
    track=0.603,
    casters=_pair(0.38, 0.24) + _pair(-0.38, 0.2),
    chassis=_loaded(0.03, rated_slope=7.5),
)
FRONT_DRIVE = _typical(
    1.1, 0.64, 0.42, track=0.55, casters=_pair(-0.52, 0.24), chassis=_loaded(-0.22, rated_slope=7.5)
)

MODELS = {
    "intellwheels": INTELLWHEELS,
    "whill": WHILL,
    "rear-drive": REAR_DRIVE,
    "mid-drive": MID_DRIVE,
    "front-drive": FRONT_DRIVE,
    "create": CREATE,
    "okada": OKADA,
}


def warn_of_curve(robot: Robot, cycle_time: float) -> None:
    """If a bundled model's motor curve runs at a cycle time that it was not stated for."""
    for name, model in MODELS.items():
        is_alike = model.extent == robot.extent or model.max_speed == robot.max_speed
        if model.curve and model.curve == robot.curve and is_alike and cycle_time != _CURVES_CYCLE:
            _warn_once(name, model.curve, cycle_time)


@cache
def _warn_once(name: str, curve: float, cycle_time: float) -> None:
    log.warning(
        f"the motor curve of {name} holds for a cycle of {_CURVES_CYCLE:g} s, so at"
        f" {cycle_time:g} s it stops in {cycle_time / _CURVES_CYCLE:.3g} times the time; give it"
        f" curve {curve ** (cycle_time / _CURVES_CYCLE):.4g}, or take a model with a controller,"
        " such as whill"
    )
