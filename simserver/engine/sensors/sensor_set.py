"""All sensors of all bodies, and their readings: one stretch of numbers a body."""

from collections.abc import Sequence
from importlib import import_module
from pkgutil import iter_modules
from typing import Any

import numpy as np

from simprotocol import Robot
from simprotocol.messages.measures import READINGS
from simprotocol.wire.layout import Channel, Layout
from simserver.engine import sensors as package
from simserver.engine.bodies import Table
from simserver.engine.noise import stream
from simserver.engine.sensors.failures import (
    DELAY,
    FAILURE,
    Failure,
    apply_delays,
    apply_failures,
    failures_of,
    frames_held,
)
from simserver.engine.sensors.kind import Mount, SensorKind, is_due
from simserver.engine.space.scene import Scene
from simserver.world.faults import Fault
from simserver.world.world import World
from simsupport.jit import Array, Records, Repeated


def _find_kinds() -> list[SensorKind]:
    """Those of this folder, in the order of READINGS. One that imports another follows it."""
    names = [module.name for module in iter_modules(package.__path__, f"{package.__name__}.")]
    values = [value for name in names for value in vars(import_module(name)).values()]
    kinds = dict.fromkeys(value for value in values if isinstance(value, SensorKind))
    return sorted(kinds, key=lambda kind: list(READINGS).index(kind.field))


KINDS = _find_kinds()
_NEVER = -1


def sensors_of(robot: Robot, world: World) -> dict[str, list[int]]:
    """The Ids of a complete robot's sensors, by their field of Measures."""
    found: dict[str, list[int]] = {}
    for kind in KINDS:
        if ids := [mount.id for mount in kind.mounts(robot, world) if mount.size]:
            found[kind.field] = ids
    return found


def numbers_held(robot: Robot, world: World) -> int:
    """How many numbers a complete robot's late sensors have to remember."""
    mounts = (mount for kind in KINDS for mount in kind.mounts(robot, world))
    return sum(mount.size * frames_held(mount.latency, mount.period) for mount in mounts)


class SensorSet:
    def __init__(self, world: World, seed: int) -> None:
        self._world, self._seed = world, seed
        self._sensors = [Table(kind.dtype) for kind in KINDS]
        self._delays, self._failures = Table(DELAY), Table(FAILURE)
        self._memory, self._memory_starts = Table(np.dtype(float)), [0]  # of those two
        self._numbers = Table(np.dtype(float))
        self._calls: list[tuple[Repeated, Records, bool, tuple[Any, ...]]] = []
        self.starts = [0]  # body i's numbers run from starts[i] to starts[i + 1]

    @property
    def numbers(self) -> Array:
        return self._numbers.rows

    @property
    def delays(self) -> Records:
        return self._delays.rows

    @property
    def failures(self) -> Records:
        return self._failures.rows

    @property
    def memory(self) -> Array:
        return self._memory.rows

    def of_kind(self, kind: SensorKind) -> Records:
        return self._sensors[KINDS.index(kind)].rows

    def add(self, robot: Robot, world: World, time: int, faults: Sequence[Fault] = ()) -> Layout:
        """Mount the sensors of the next body."""
        body, start, size = len(self.starts) - 1, self.starts[-1], 0
        channels: dict[str, Channel] = {}
        timings: dict[str, tuple[int, int, int]] = {}
        for kind, table in zip(KINDS, self._sensors, strict=True):
            rows = []
            for mount in kind.mounts(robot, world):
                name = f"{kind.name}{mount.id}" if kind.reading.numbered else kind.name
                if name not in channels:  # Else it amends the first one's numbers, in step with it.
                    own = [fault for fault in faults if fault.strikes(kind.field, mount.id)]
                    failures = failures_of(own, mount.period, world.parameters.cycle_time, time)
                    self._impair(body, start + size, mount, failures, time)
                    silences = tuple(range(f.first, f.end) for f in failures if f.is_silent)
                    span = slice(size, size + mount.size)
                    channels[name] = Channel(
                        kind.reading,
                        mount.id,
                        span,
                        name,
                        mount.requestable,
                        mount.period,
                        silences,
                    )
                    timings[name] = mount.period, mount.latency, time if mount.latency else _NEVER
                    size += mount.size
                slot, noise = start + channels[name].span.start, stream(self._seed, robot.id, name)
                rows.append((body, slot, noise, *timings[name], *mount.fields))
            if rows:
                table.append(np.array(rows, table.rows.dtype))
        self._numbers.append(np.zeros(size))
        self.starts.append(start + size)
        self._memory_starts.append(len(self.memory))
        return Layout(list(channels.values()))

    def _impair(
        self, body: int, slot: int, mount: Mount, failures: list[Failure], time: int
    ) -> None:
        def place(frames: int) -> tuple[int, int, int, int]:
            start = len(self.memory)
            self._memory.append(np.zeros(frames * mount.size))
            return body, slot, mount.size, start

        if frames := frames_held(mount.latency, mount.period):
            row = *place(frames), mount.latency, mount.period, frames, time
            self._delays.append(np.array([row], DELAY))
        for failure in failures:
            self._failures.append(np.array([(*place(1), *failure)], FAILURE))

    def remove(self, body: int) -> None:
        numbers = _cut(self._numbers, self.starts, body)
        remembered = _cut(self._memory, self._memory_starts, body)
        for table in (*self._sensors, self._delays, self._failures):
            first, after = np.searchsorted(table.rows["body"], (body, body + 1))
            table.delete(first, after)
            table.rows["body"][first:] -= 1
            table.rows["slot"][first:] -= numbers
            if table in (self._delays, self._failures):
                table.rows["start"][first:] -= remembered

    def bind(self, scene: Scene) -> None:
        """Prepare the calls, after bodies have come or gone. An unused kind gets none."""
        self._calls = [
            (
                Repeated(kind.sense),
                table.rows,
                bool(table.rows["period"].max() > 1),
                kind.inputs(scene, self._world, self._seed),
            )
            for kind, table in zip(KINDS, self._sensors, strict=True)
            if len(table.rows)
        ]
        for apply, rows in ((apply_delays, self.delays), (apply_failures, self.failures)):
            if len(rows):
                self._calls.append((Repeated(apply), rows, False, (self.memory,)))

    def sense(self, time: int) -> None:
        out = self._numbers.rows
        for sense, sensors, has_rates, inputs in self._calls:
            sense.call(sensors[is_due(sensors, time)] if has_rates else sensors, out, time, *inputs)

    def compile(self, kind: SensorKind | None, scene: Scene) -> None:
        """Call that kind's kernel, or those of delays and failures, on no sensors."""
        if kind:
            kind.sense(self.of_kind(kind)[:0], self.numbers, 0, *kind.inputs(scene, self._world, 0))
        else:
            apply_delays(self.delays[:0], self.numbers, 0, self.memory)
            apply_failures(self.failures[:0], self.numbers, 0, self.memory)


def _cut(table: Table, starts: list[int], body: int) -> int:
    """Takes a body's stretch out of a table, and returns its length."""
    start, end = starts[body : body + 2]
    table.delete(start, end)
    starts[body + 1 :] = [later - (end - start) for later in starts[body + 2 :]]
    return end - start
