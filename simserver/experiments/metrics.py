"""What is measured of each robot, from the engine's truth."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from simkernels.jit import Array
from simprotocol import Robot


@dataclass(frozen=True)
class Track:
    robot: Robot
    poses: Array  # x, y and heading: a row for each cycle from 0
    collisions: int


class Metric(NamedTuple):
    measure: Callable[[Track], float | None]
    bound: Literal["min", "max"] = "max"  # what a bare number in `expect` is


def _offsets(track: Track) -> Array:
    """How far the nose or the axle, whichever is farther, is from where it started."""
    x, y, heading = track.poses.T
    axle = x + 1j * y
    nose = axle + track.robot.extent[0] * np.exp(1j * heading)
    return np.maximum(abs(axle - axle[0]), abs(nose - nose[0]))  # type: ignore[no-any-return]


METRICS = {
    "collisions": Metric(lambda track: track.collisions),
    "path_length": Metric(lambda track: np.hypot(*np.diff(track.poses[:, :2], axis=0).T).sum()),
    "max_offset": Metric(lambda track: _offsets(track).max()),
    "final_offset": Metric(lambda track: _offsets(track)[-1]),
}
