"""Keeps what the agents under test ordered and read, so that a failure can show it."""

from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from simprotocol import Actions
from simserver.engine.data import Data
from simsupport.deadline import Stopwatch
from simsupport.jit import Array

# By a reading's field: its name, how many numbers come before its ranges, and their unit.
_RANGES = {"cones": ("cone", 1, 1.0), "lasers": ("laser", 0, 0.001)}
_PENDING = 100_000  # numbers


class _Block(NamedTuple):
    """The cycles between two changes of the robots on the floor."""

    first: int
    sensors: list[tuple[int, str, float]]  # whose, its name, and its unit
    limits: Array  # where each one's numbers start and end
    rows: list[Array]  # each for some cycles
    pending: Array  # whole readings, not yet cut down to the nearest


class AgentLog:
    """A journal of the engine's. Of each range sensor it keeps the nearest reading alone."""

    def __init__(self, data: Data) -> None:
        self._data = data
        self.stopwatches: dict[int, Stopwatch] = {}  # of other programs, by Id
        self.begin(())
        data.journals.append(self)

    def begin(self, ids: Collection[int]) -> None:
        self._ids, self._blocks, self._is_stale = ids, list[_Block](), True
        self._count = 0  # of the last block's pending rows
        self.orders: dict[int, list[tuple[int, Actions]]] = defaultdict(list)
        self.lapses: dict[int, list[int]] = defaultdict(list)

    def note(self, event: str, id: int = 0, actions: Actions | None = None) -> None:
        if event == "lapse":
            self.lapses[id].append(self._data.time + 1)
        elif not actions:
            self._is_stale |= event in ("enter", "refit", "remove")
        elif id in self._ids:
            self.orders[id].append((self._data.time, actions))
            if id in self.stopwatches:
                self.stopwatches[id].stop(self._data.time)

    def before_step(self) -> None:
        if self._is_stale or self._count == len(self._blocks[-1].pending):
            self._cut_down()
        if self._is_stale:
            self._blocks.append(self._new_block())
            self._is_stale = False
        if (block := self._blocks[-1]).sensors:
            block.pending[self._count, :-1] = self._data.readings()
            self._count += 1

    def _cut_down(self) -> None:
        if self._count:
            _, _, limits, rows, pending = self._blocks[-1]
            nearest = np.minimum.reduceat(pending[: self._count], limits, axis=1)[:, ::2]
            rows.append(nearest.astype(np.float32))
        self._count = 0

    def after_step(self) -> None:
        for stopwatch in self.stopwatches.values():
            stopwatch.start()

    def ranges(self, cycles: int) -> dict[int, dict[str, Array]]:
        """By robot and sensor, in metres; NaN for the cycles in which there was none."""
        found: dict[int, dict[str, Array]] = defaultdict(dict)
        self._cut_down()
        for first, sensors, _, rows, _ in self._blocks:
            columns = np.concatenate(rows)[: max(cycles - first, 0)].T if rows else ()
            for (id, name, unit), column in zip(sensors, columns, strict=False):
                values = found[id].setdefault(name, np.full(cycles, np.nan, np.float32))
                values[first : first + len(column)] = column * unit
        return found

    def _new_block(self) -> _Block:
        data, sensors, limits = self._data, [], []
        for id in self._ids:
            member = data.members[id]
            start = data.sensors.starts[member.index]
            for channel in member.layout.channels:
                if kind := _RANGES.get(channel.reading.field):
                    sensors.append((id, f"{kind[0]} {channel.id}", kind[2]))
                    limits += [start + channel.span.start + kind[1], start + channel.span.stop]
        width = len(data.readings()) + 1  # A span may end at the very end.
        if self._blocks:  # Only the last one needs room for them.
            self._blocks[-1] = self._blocks[-1]._replace(pending=np.zeros((0, 0)))
        pending = np.zeros((_PENDING // width + 1, width))
        return _Block(data.time, sensors, np.array(limits, int), [], pending)
