"""How far a robot went, how directly, and how long it got nowhere."""

import cmath
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import scipy
import shapely

from simserver.judging.goals import STILL
from simserver.judging.metrics.shortest import shortest_length
from simserver.judging.record import Measure, Track
from simsupport.jit import Array

_STUCK_FOR, _STUCK_WITHIN = 3.0, 0.1
_TURN = math.radians(20)


def _steps(track: Track) -> Array:
    return np.diff(track.places[track.underway])


def _shortest(track: Track) -> float | None:
    x, y = track.poses[0, :2].tolist()
    return shortest_length(track.lab, replace(track.robot, x=x, y=y), tuple(track.goals))


def _path_ratio(track: Track) -> float | None:
    if track.arrival is None or not (shortest := _shortest(track)):
        return None
    return float(abs(_steps(track)).sum() / shortest)


def _spl(track: Track) -> float | None:
    if track.arrival is None:
        return 0.0 if track.goals else None
    if _shortest(track) is None:  # It took a way that is not known, so how direct that was is not.
        return None
    return 1 / max(_path_ratio(track) or 1, 1)


def stuck_steps(track: Track) -> Array:
    """For each step up to arrival, whether it lies in a stretch in which it got nowhere."""
    size = round(_STUCK_FOR / track.cycle_time) + 1
    points = np.array([track.places, track.ahead(track.robot.extent[0])])[:, track.underway]
    values = np.vstack([points.real, points.imag])
    if not 1 < size <= values.shape[1]:
        return np.zeros(values.shape[1] - 1, bool)
    spread = scipy.ndimage.maximum_filter1d(values, size) - scipy.ndimage.minimum_filter1d(
        values, size
    )
    windows = (spread.max(axis=0) < _STUCK_WITHIN)[size // 2 :][: values.shape[1] - size + 1]
    return np.convolve(windows, np.ones(size - 1)) > 0


def _turns(track: Track) -> int:
    steps = _steps(track)
    count, held = 0, None
    for step in steps[abs(steps) > STILL * track.cycle_time].tolist():
        if held is None or abs(cmath.phase(step / held)) > _TURN:
            count, held = count + (held is not None), step
    return count


def _offsets(track: Track) -> Array:
    """How far the nose or the axle, whichever is farther, is from where it started."""
    nose = track.ahead(track.robot.extent[0])
    return np.maximum(abs(track.places - track.places[0]), abs(nose - nose[0]))  # type: ignore[no-any-return]


def _off_route(summary: Callable[[Any], float]) -> Measure:
    def measure(track: Track) -> float | None:
        if not track.route:
            return None
        places = shapely.points(track.poses[track.underway, :2])
        return summary(shapely.distance(places, shapely.LineString(track.route)))

    return measure


def _with_goals(measure: Callable[[Track], float]) -> Measure:
    return lambda track: measure(track) if track.goals else None


MEASURES: dict[str, Measure] = {
    "path_length": lambda track: abs(_steps(track)).sum(),
    "path_ratio": _path_ratio,
    "spl": _spl,
    "stuck_time": _with_goals(lambda track: stuck_steps(track).sum() * track.cycle_time),
    "waiting_time": _with_goals(
        lambda track: (abs(_steps(track)) < STILL * track.cycle_time).sum() * track.cycle_time
    ),
    "turns": _with_goals(_turns),
    "max_offset": lambda track: _offsets(track).max(),
    "final_offset": lambda track: _offsets(track)[-1],
    "route_error": _off_route(np.mean),
    "max_route_error": _off_route(np.max),
}
