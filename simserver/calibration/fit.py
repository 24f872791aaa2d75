"""Estimates a chair's top speed and motor curve from a log of a start at full power."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from simprotocol import InputError
from simsupport.files import reading
from simsupport.jit import Array
from simsupport.tables import read_rows

_COLUMNS = {"time": ("t", "timestamp", "seconds"), "speed": ("v", "velocity"), "x": (), "y": ()}
_ANY_LOG = "for a log with orders, leave out --curve and name its columns"


class Fit(NamedTuple):
    max_speed: float
    curve: float
    rise_time: float  # from 10 % to 90 %
    residual: float  # root mean square, in the unit of what was logged


def fit_log(path: Path, cycle_time: float) -> Fit:
    with reading(path, unzips=True) as text:
        try:
            rows = list(read_rows(text.split("\n"), _COLUMNS, {"time", "speed"}, {"time", "x"}))
        except InputError as error:
            raise InputError(f"{error.cause}; {_ANY_LOG}", error.line) from None
        if len(rows) < 8:
            raise InputError(f"a fit needs 8 rows or more, not {len(rows)}", 1)
        table = {name: np.array([row.number(name) for row in rows]) for name in rows[0].scales}
        gaps = np.diff(table["time"])
        if (gaps <= 0).any():
            raise InputError(
                "time must rise from row to row", rows[int(np.argmax(gaps <= 0)) + 1].line
            )
        if np.median(gaps) > 2:
            raise InputError(
                'rows lie over 2 s apart; for milliseconds, head the column "time (ms)"',
                rows[0].line,
            )
        times = table["time"] - table["time"][0]
        if "speed" in table:
            return _fit(times, abs(table["speed"]), cycle_time, is_distance=False)
        places = table["x"] + 1j * table.get("y", 0.0)
        return _fit(times, abs(places - places[0]), cycle_time, is_distance=True)


def _fit(times: Array, logged: Array, cycle_time: float, is_distance: bool) -> Fit:
    """After n cycles the speed is v (1 - c^n); the start's time is fitted too."""

    def misfit(guess: Array) -> Array:
        top, curve, start = guess
        cycles = np.maximum(times - start, 0) / cycle_time
        share = 1 - curve**cycles
        model = cycle_time * (cycles - share * curve / (1 - curve)) if is_distance else share
        return top * model - logged  # type: ignore[no-any-return]

    if not logged.max() > 0:
        raise InputError("the chair never moves in this log")
    moving = times[max(int(np.argmax(logged > logged.max() / (50 if is_distance else 5))) - 1, 0)]
    top = logged.max() / (times[-1] - moving if is_distance else 1)
    bounds = (0, 1e-6, -times[-1]), (np.inf, 0.9999, times[-1])
    starts = [(top, curve, moving - lead) for curve in (0.3, 0.85) for lead in (0, times[-1] / 20)]
    best = min(
        (least_squares(misfit, start, bounds=bounds) for start in starts), key=lambda fit: fit.cost
    )
    top, curve, start = best.x
    residual = float(np.sqrt(np.mean(best.fun**2)))
    rise_time = cycle_time * np.log(9) / -np.log(curve)
    if residual > logged.max() * (0.02 if is_distance else 0.15):
        raise InputError(
            "this is not one straight start at full power; cut the log before the chair slows"
        )
    if times[-1] - start < rise_time:
        raise InputError("the log ends before the chair nears its top speed; record a longer run")
    return Fit(
        round(float(top), 4), round(float(curve), 4), round(float(rise_time), 2), round(residual, 4)
    )
