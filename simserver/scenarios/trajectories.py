"""Reads where recorded people were: a table of id, time, x and y, or an `obsmat`."""

import re
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import numpy as np

from simprotocol import InputError
from simprotocol.binding.values import is_number
from simprotocol.errors import quoted
from simsupport.files import reading
from simsupport.jit import Array
from simsupport.tables import Row, read_rows

_COLUMNS = {
    "id": (
        *("person", "pedestrian", "ped", "track", "agent", "name"),
        *(f"{who}{gap}id" for who in ("person", "pedestrian", "ped", "track") for gap in "_ "),
    ),
    "time": ("t", "timestamp", "seconds"),
    "frame": ("frame_id", "frame_number"),
    "x": ("pos_x", "position_x"),
    "y": ("pos_y", "position_y"),
    **dict.fromkeys(("z", "vx", "vy", "vz"), ()),  # common, and not needed
}
_NEEDS = {"id", "time", "x", "y"}, {"id", "frame", "x", "y"}
# The columns of files that have no header.
_ID_FIRST, _TIME_FIRST, _FRAME_FIRST = "id time x y", "time id x y", "frame id x y"
_OBSMAT = "frame id x z y vx vz vy"
_CLEARLY = 4  # times as fast, for the wrong order of columns
_OBSMAT_STEP = 0.4  # seconds between two places, in the ETH and UCY scenes
_LOST_AFTER = 2.0  # seconds without a place
_TOO_FAST = 5.0  # m/s, as the median of a whole file
_TOO_SLOW = 0.2  # likewise, for whole seconds that no header calls so


class Trajectory(NamedTuple):
    id: str
    times: Array  # seconds from the file's first
    places: Array  # complex


def read_trajectories(path: Path, frame_rate: float | None = None) -> list[Trajectory]:
    """Someone who is lost for a while leaves, and comes again as another trajectory."""
    with reading(path, unzips=True) as text:
        rows, assumed = _rows(text.split("\n"))
        is_obsmat = assumed == _OBSMAT
        people = defaultdict[str, dict[float, complex]](dict)
        for row in rows:
            clock = "time" if "time" in row.scales else "frame"
            id, time = _id(row), row.number(clock)
            place = complex(row.number("x"), row.number("y"))
            if people[id].setdefault(time, place) != place:
                raise InputError(f"{quoted(id)} is in two places at {clock} {time:g}", row.line)
        times = {id: np.array(sorted(places)) for id, places in people.items()}
        steps = np.concatenate([[], *map(np.diff, times.values())])
        if not len(steps):
            raise InputError("nobody in it has two places; the columns are id, time, x and y")
        step = float(np.median(steps))
        if clock == "frame" and not (frame_rate or is_obsmat):
            columns = f" (its columns look like {assumed})" if assumed else ""
            raise InputError(f"counts frames{columns}, so the scenario must give its frame_rate")
        if "time" in rows[0].scales and frame_rate and not np.allclose(steps, steps.round()):
            raise InputError("has times and not frames, so it takes no frame_rate")
        tick = 1 / frame_rate if frame_rate else _OBSMAT_STEP / step if is_obsmat else 1.0
        first, found = min(own[0] for own in times.values()), []
        for id, own in times.items():
            breaks = np.flatnonzero(np.diff(own) > max(_LOST_AFTER / tick, 3 * step)) + 1
            for part in (part for part in np.split(own, breaks) if len(part) > 1):
                places = np.array([people[id][time] for time in part])
                found.append(Trajectory(id, (part - first) * tick, places))
        speeds = np.concatenate([abs(np.diff(t.places)) / np.diff(t.times) for t in found])
        if (usual := np.median(speeds)) > _TOO_FAST:
            raise InputError(
                f"its people move at {usual:.3g} m/s; name the units in a header, as in `x (cm)`"
            )
        if assumed and tick == 1 and not frame_rate and step.is_integer() and 0 < usual < _TOO_SLOW:
            raise InputError(
                f"its people move at {usual:.2g} m/s; if it counts frames, give its frame_rate,"
                f" or else add the header `{assumed}`"
            )
        return found


def _id(row: Row) -> str:
    if not (text := row.text("id")):
        raise InputError("id is empty", row.line)
    is_float = re.fullmatch(r"\d+\.\d*(e\+?\d{1,2})?", text, re.I)  # as an obsmat writes 1
    return f"{float(text):.15g}" if is_float else text


def _rows(lines: list[str]) -> tuple[list[Row], str]:
    """Spaces may separate the cells. Without a header, it also returns the columns assumed."""
    body = [line.strip() for line in lines if line.strip() and not line.startswith("#")]
    separator = next((mark for mark in ";\t|," if body and mark in body[-1]), None)
    if not separator:
        separator = ";"
        lines = [re.sub(r"(?<=[^\s#])\s+(?=[^\s(\[])", ";", line.strip()) for line in lines]
    try:
        return list(read_rows(lines, _COLUMNS, *_NEEDS)), ""
    except InputError:
        count = len(re.split(r"\s*[;|]\s*|\s+" if separator != "," else ",", (body or [""])[0]))
        if count not in (4, 8) or not re.fullmatch(r"[-+\d.,;|eE\s]+", body[0]):
            raise
    header = _OBSMAT if count == 8 else _order_of(_under(_ID_FIRST, separator, lines))
    return _under(header, separator, lines), header


def _under(header: str, separator: str, lines: list[str]) -> list[Row]:
    rows = read_rows([header.replace(" ", separator), *map(str.strip, lines)], _COLUMNS, *_NEEDS)
    return [Row(row.line - 1, row.cells, row.scales, row.fault) for row in rows]


def _order_of(rows: list[Row]) -> str:
    """Of four columns. Read in the wrong order, each step is a leap from one person to the next."""
    if not all(is_number(row.text("id")) for row in rows):
        return _ID_FIRST
    columns = _ID_FIRST.split()
    first, second, x, y = np.array([[row.number(key) for key in columns] for row in rows]).T
    if (second % 1).any():
        return _ID_FIRST
    if (first % 1).any():
        return _TIME_FIRST
    step, speed = _usual_step(first, second, x + 1j * y)
    other_step, other_speed = _usual_step(second, first, x + 1j * y)
    if step <= other_step and speed <= other_speed:
        return _ID_FIRST
    if other_step < step and _CLEARLY * other_speed < speed:
        return _FRAME_FIRST
    raise InputError(
        f"its columns could be `{_ID_FIRST}` or `{_FRAME_FIRST}`; add the right one as a header", 1
    )


def _usual_step(ids: Array, times: Array, places: Array) -> tuple[float, float]:
    """The median distance from one place of a person to the next, and the median speed."""
    order = np.lexsort([times, ids])
    gaps, distances = np.diff(times[order]), abs(np.diff(places[order]))
    is_step = (np.diff(ids[order]) == 0) & (gaps > 0)
    if not is_step.any():
        return np.inf, np.inf
    return float(np.median(distances[is_step])), float(
        np.median(distances[is_step] / gaps[is_step])
    )
