"""A replay as CSV."""

import csv
import math
from collections.abc import Iterator, Mapping
from typing import Any, TextIO

from simprotocol import Lab, Measures, Picture
from simprotocol.messages.measures import READINGS
from simserver.recording.frames import Replay

_TRUTH = ("cycle", "time", "id", "name", "x", "y", "heading", "state", "collision", "collisions")
_ATTITUDE = ("z", "pitch", "roll")
_COMMANDS = ("rider_linear", "rider_angular", "assisted_linear", "assisted_angular")
_SILL = 0.2  # No chair climbs a higher wall.
_ANGLES = ("compass", "beacons", "gps_heading")


def as_text(text: str) -> str:
    """So that a spreadsheet does not take a name for a formula."""
    return f"'{text}" if text.lstrip()[:1] in ("=", "+", "-", "@") else text


def write_csv(replay: Replay, file: TextIO, with_readings: bool) -> None:
    """A row for each robot in each cycle. Metres, seconds and degrees."""
    columns = dict.fromkeys(_TRUTH)
    if is_tilting := _may_tilt(replay.lab):
        columns |= dict.fromkeys(_ATTITUDE)
    if replay.outcome.commands:
        columns |= dict.fromkeys(_COMMANDS)
    if with_readings:
        for row in _rows(replay, True, False):
            columns |= dict.fromkeys(row)
    columns.pop("stale", None)
    writer = csv.DictWriter(file, [*columns, "stale"], lineterminator="\n")
    writer.writeheader()
    writer.writerows(_rows(replay, with_readings, is_tilting))


def _may_tilt(lab: Lab) -> bool:
    return bool(lab.floors) or any(0 < wall.height <= _SILL for wall in lab.walls)


def _rows(replay: Replay, with_readings: bool, is_tilting: bool) -> Iterator[dict[str, Any]]:
    commands = {
        (id, replay.frames.start + round(cycle)): speeds
        for id, rows in replay.outcome.commands.items()
        for cycle, *speeds in rows.tolist()
    }
    for index, frame in enumerate(replay):
        seconds = round(frame.time * replay.parameters.cycle_time, 3)
        for view in sorted(frame.robots, key=lambda view: view.id):
            who = frame.time, seconds, view.id, as_text(view.name)
            degrees = math.degrees(view.pose.heading)
            pose = round(view.pose.x, 6), round(view.pose.y, 6), round(degrees, 4)
            state = view.state, int(view.collision), view.collisions
            row = dict(zip(_TRUTH, (*who, *pose, *state), strict=True))
            if is_tilting:
                angles = (round(math.degrees(angle), 4) for angle in (view.pitch, view.roll))
                row |= dict(zip(_ATTITUDE, (round(view.z, 6), *angles), strict=True))
            if speeds := commands.get((view.id, index)):
                shown = speeds[0], math.degrees(speeds[1]), speeds[2], math.degrees(speeds[3])
                row |= {k: round(v, 4) + 0.0 for k, v in zip(_COMMANDS, shown, strict=True)}
            if with_readings and (readings := frame.readings(view.id)):
                row |= _cells(readings[1])
            yield row | {"stale": int(view.stale)}


def _cells(measures: Measures) -> Iterator[tuple[str, Any]]:
    for reading in READINGS.values():
        name = reading.field if reading.field not in _TRUTH else f"{reading.field}_sensor"
        yield from _flatten(name, getattr(measures, reading.field))


def _flatten(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(value, Picture):  # Those stay in the recording.
        return
    if name.startswith("lasers_"):
        yield name, " ".join(map(str, value))
    elif isinstance(value, Mapping | tuple):
        named = value._asdict() if hasattr(value, "_asdict") else value
        for key, part in named.items() if isinstance(named, Mapping) else enumerate(named):
            yield from _flatten(f"{name}_{key}", part)
    elif value is not None:
        is_angle = name.startswith(_ANGLES) or name.endswith(("angle", "_rate"))
        yield name, round(math.degrees(value), 4) if is_angle else value + 0
