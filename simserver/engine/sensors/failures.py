"""Readings that come late, stand still or do not come at all.

Both kernels change a cycle's numbers after all sensors have written theirs. What they remember is
in one array, in which each row has a stretch from its `start` on.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from simserver.world.faults import Fault
from simsupport.jit import Array, Records, helper, kernel

_FOR_EVER = 2**62
_COMMON = ("body", "slot", "length", "start")
DELAY = np.dtype([(name, "i8") for name in (*_COMMON, "latency", "period", "frames", "born")])
FAILURE = np.dtype([(name, "i8") for name in (*_COMMON, "first", "end", "is_silent")])


class Failure(NamedTuple):
    """A fault of one sensor, in the cycles from `first` up to `end`."""

    first: int
    end: int
    is_silent: bool


def cycles_in(seconds: float, cycle_time: float) -> int:
    """Rounds up, since nothing can be known before the next cycle."""
    return math.ceil(seconds / cycle_time - 1e-9)


def frames_held(latency: int, period: int) -> int:
    """How many readings a late sensor has to remember."""
    return math.ceil(latency / period) + 1 if latency else 0


def failures_of(faults: Iterable[Fault], period: int, cycle_time: float, now: int) -> list[Failure]:
    """For a sensor that is mounted now, in the order in which they are applied."""
    frozen, silent = [], []
    for fault in faults:
        first = period * cycles_in(fault.at, period * cycle_time)
        end = _FOR_EVER
        if fault.duration is not None:
            end = period * cycles_in(fault.at + fault.duration, period * cycle_time)
        end = max(end, first + period)  # The shortest fault still spoils one reading.
        # An agent that joins again must not get a fresh reading from a frozen sensor.
        if fault.kind == "silent" or first < now:
            silent.append(Failure(first, end, True))
        else:
            frozen.append(Failure(first, end, False))
    for silence in sorted(silent):  # A sensor freezes at a reading that it gives.
        for index, failure in enumerate(frozen):
            if silence.first <= failure.first < silence.end:
                frozen[index] = failure._replace(first=silence.end)
    return sorted(frozen) + silent


@helper
def _copy(source: Array, first: int, target: Array, at: int, size: int) -> None:
    for index in range(size):
        target[at + index] = source[first + index]


@kernel
def apply_delays(delays: Records, out: Array, time: int, memory: Array) -> None:
    """Swaps each reading for the one of `latency` cycles ago, or else the first.

    The reading that is sent in cycle `n * period` is kept in frame `n` of a ring.
    """
    for delay in delays:
        size, due = delay.length, time + delay.latency
        if time == delay.born:
            for frame in range(delay.frames):
                _copy(out, delay.slot, memory, delay.start + frame * size, size)
        elif due % delay.period == 0:
            frame = due // delay.period % delay.frames
            _copy(out, delay.slot, memory, delay.start + frame * size, size)
        frame = time // delay.period % delay.frames
        _copy(memory, delay.start + frame * size, out, delay.slot, size)


@kernel
def apply_failures(failures: Records, out: Array, time: int, memory: Array) -> None:
    """A frozen sensor repeats its reading. A silent one's numbers are NaN, and are not sent."""
    for failure in failures:
        if not failure.first <= time < failure.end:
            continue
        if failure.is_silent:
            for index in range(failure.length):
                out[failure.slot + index] = math.nan
        elif time == failure.first:
            _copy(out, failure.slot, memory, failure.start, failure.length)
        else:
            _copy(memory, failure.start, out, failure.slot, failure.length)
