"""What a kind of sensor provides, and what it is given."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from simprotocol import BodyType, Robot
from simprotocol.messages.measures import READINGS
from simprotocol.messages.readings import Reading
from simserver.engine.sensors.failures import cycles_in
from simserver.engine.space.scene import Scene
from simserver.world.world import World
from simsupport.geometry import wrap
from simsupport.jit import Array, helper


class Mount(NamedTuple):
    """One sensor on one robot."""

    size: int  # how many numbers it reads
    fields: tuple[Any, ...] = ()
    id: int = 0
    latency: int = 0  # in cycles
    requestable: bool = False
    period: int = 1  # in cycles


@dataclass(frozen=True)
class SensorKind:
    """`sense(sensors, out, time, *inputs)` writes each sensor's numbers from `out[sensor.slot]` on.

    A sensor's row has `body`, `slot`, `stream` and the kind's own `fields`.
    """

    name: str  # in SensorRequests, followed by the Id if the reading is numbered
    field: str  # of Measures
    mounts: Callable[[Robot, World], Iterable[Mount]]
    sense: Callable[..., None]
    inputs: Callable[[Scene, World, int], tuple[Any, ...]]  # the last argument is the seed
    fields: tuple[str | tuple[str, int], ...] = ()  # numbers, or so many of them

    @property
    def reading(self) -> Reading:
        return READINGS[self.field]

    @property
    def dtype(self) -> np.dtype[Any]:
        common = [("body", "i8"), ("slot", "i8"), ("stream", "u8")]
        timing = [("period", "i8"), ("latency", "i8"), ("born", "i8")]
        own = [(f, "f8") if isinstance(f, str) else (f[0], "f8", f[1]) for f in self.fields]
        return np.dtype([*common, *timing, *own], align=True)


@helper
def rounded(value: float, steps: float) -> float:
    """To the nearest of `steps` to a unit: the very number that its decimal text stands for."""
    return float(np.floor(value * steps + 0.5)) / steps


@helper
def in_degrees(angle: float, steps: float) -> float:
    return rounded(math.degrees(wrap(angle)), steps)


def latency_of(delay: float | None, world: World) -> int:
    """The cycles by which a range sensor is late: its own delay, or else the run's."""
    given = world.parameters
    return given.obstacle_latency if delay is None else cycles_in(delay, given.cycle_time)


@helper
def is_due(sensor: Any, time: int) -> Any:
    """Whether it reads the world now, for one row or many. A late one reads before it sends."""
    return ((time + sensor["latency"]) % sensor["period"] == 0) | (time == sensor["born"])


def place_of(robot: Robot, x: float, y: float, angle: float) -> tuple[float, float]:
    """A Fixed sensor goes a hair ahead, so that it does not see the wall that it hangs on."""
    hair = 1e-6 if robot.type is BodyType.FIXED else 0.0
    return x + hair * math.cos(angle), y + hair * math.sin(angle)


@helper
def clear_list(entries: Array) -> None:
    for index in range(len(entries)):
        entries[index] = math.inf


@helper
def listed(entries: Array, size: int, key: float, id: int) -> int:
    """Enter a body in a list of the nearest. Returns where its own numbers go, or -1."""
    at = len(entries)
    while at and (
        entries[at - size] > key or (entries[at - size] == key and entries[at - size + 1] > id)
    ):
        at -= size
    if at == len(entries):
        return -1
    for index in range(len(entries) - 1, at + size - 1, -1):
        entries[index] = entries[index - size]
    entries[at], entries[at + 1] = key, id
    return at + 2
