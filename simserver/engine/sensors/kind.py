"""What a kind of sensor provides, and what it is given."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from simkernels.geometry import wrap
from simkernels.jit import Records, helper
from simprotocol import Robot
from simprotocol.readings import Reading
from simserver.engine.cells import Cells
from simserver.engine.walls import Walls
from simserver.world.world import World


class Scene(NamedTuple):
    walls: Walls
    bodies: Records
    crowd: Cells


class Mount(NamedTuple):
    """One sensor on one robot."""

    size: int  # how many numbers it reads
    fields: tuple[float, ...] = ()
    id: int = 0
    latency: int = 0
    requestable: bool = False


@dataclass(frozen=True)
class SensorKind:
    """`sense(sensors, out, time, *inputs)` writes each sensor's numbers from `out[sensor.slot]` on.

    A sensor's row has `body`, `slot`, `stream` and the kind's own `fields`.
    """

    name: str  # in SensorRequests, followed by the Id if the reading is numbered
    reading: Reading
    mounts: Callable[[Robot, World], Iterable[Mount]]
    sense: Callable[..., None]
    inputs: Callable[[Scene, World, int], tuple[Any, ...]]  # the last argument is the seed
    fields: tuple[str, ...] = ()

    @property
    def dtype(self) -> np.dtype[Any]:
        common = [("body", "i8"), ("slot", "i8"), ("stream", "u8")]
        return np.dtype(common + [(name, "f8") for name in self.fields])


@helper
def rounded(value: float, steps: float) -> float:
    """To the nearest of `steps` to a unit: the very number that its decimal text stands for."""
    return float(np.floor(value * steps + 0.5)) / steps


@helper
def in_degrees(angle: float, steps: float) -> float:
    return rounded(math.degrees(wrap(angle)), steps)
