"""Named chair models."""

from math import radians

from simprotocol import Cone, Robot


def _cones(*mounts: tuple[float, float, float, float]) -> tuple[Cone, ...]:
    return tuple(
        Cone(id, x, y, radians(angle), radians(fov), range=5)
        for id, (x, y, angle, fov) in enumerate(mounts)
    )


# The size, speed and motor curve are those measured by Malheiro; the cones are our own layout.
INTELLWHEELS = Robot(
    "chair",
    length=0.9,
    width=0.6,
    com=0.8,
    max_speed=0.49,
    curve=0.83,
    cones=_cones(
        (0.72, 0, 0, 40),
        (0.62, 0.2, 20, 45),
        (0.62, -0.2, -20, 45),
        (0.55, 0.2, 75, 70),
        (0.55, -0.2, -75, 70),
        (0.05, 0.2, 90, 100),
        (0.05, -0.2, -90, 100),
        (0.0, 0, 180, 130),
    ),
)

MODELS = {"intellwheels": INTELLWHEELS}
