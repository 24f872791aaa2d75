"""The files of `simserver place`: floors and arrangements in, scenarios and pictures out."""

import logging
import math
import os
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import shapely
import yaml

from simprotocol import BodyType, InputError, Lab
from simprotocol.binding.values import COORDINATE, Number
from simprotocol.errors import quoted
from simprotocol.messages.lab import MAX_EXTENT
from simserver.placement import Arrangement, Laser, Sensor, Site
from simserver.placement.export import scenario
from simserver.placement.search import MAX_SENSORS
from simserver.placement.sensors import BEAM_HEIGHT, sensors_of
from simserver.scenarios.inputs import lab_files, scenario_files
from simserver.scenarios.loading import load_scenario, parse_scenario
from simserver.world.bundled import bundled, is_scenario, locate
from simserver.world.loading import load_lab
from simsupport.files import reading, writing
from simsupport.yamlfile import Document

_KINDS = {
    "x": COORDINATE,
    "y": COORDINATE,
    "dir": Number(unit="degrees"),
    "range": Number(0, MAX_EXTENT, "m", above=True),
    "fov": Number(0, 360, "degrees", above=True),
    "z": Number(0, 100, "m"),
}

log = logging.getLogger("simserver")


class Floor(NamedTuple):
    lab: Lab
    keys: dict[str, Any]  # that give it in a scenario: `lab`, as a mapping, and any `obstacles`
    files: list[Path]  # that it was read from, or that its scenario names


def read_floor(name: str) -> Floor:
    """A lab, or a scenario's lab with its obstacles. A name that both have is the lab's."""
    if name.lower() in bundled(".xml") or not is_scenario(name):
        keys = {"lab": {"file": _file(name, Path())}}
        return Floor(load_lab(name), keys, [*lab_files(name)])
    return scenario_floor(locate(name, ".yaml"))


def scenario_floor(path: Path) -> Floor:
    with reading(path) as text:
        found = parse_scenario(text, path, str(path), may_be_empty=True)
    data = found.document.data
    keys = {key: _typed(data[key]) for key in ("lab", "obstacles") if key in data}
    if file := found.spec.lab.file:
        more = keys["lab"] if isinstance(keys["lab"], dict) else {}
        keys["lab"] = more | {"file": _file(file, path.parent)}
    return Floor(found.world.lab, keys, [*scenario_files(found)])


def input_files(floor: Floor, score: Path | None) -> Iterator[Path]:
    yield from floor.files
    if score:
        yield from scenario_floor(score).files if holds_scenario(score) else [score]


def _file(name: str, folder: Path) -> Path | str:
    """A file's path, or a bundled lab's name."""
    source = locate(name, ".xml", folder)
    return source if (folder / name.replace("\\", "/")).is_file() else source.stem


def _typed(data: Any) -> Any:
    """A document holds its numbers as text."""
    if isinstance(data, dict):
        return {key: _typed(value) for key, value in data.items()}
    if isinstance(data, list):
        return [_typed(value) for value in data]
    with suppress(TypeError, ValueError):
        return int(number) if (number := float(data)).is_integer() else number
    return data


def holds_scenario(path: Path) -> bool:
    """Rather than a list of sensors."""
    with reading(path) as text:
        data = Document(text).data
    return (
        isinstance(data, dict) and "sensors" not in data and bool(data.keys() & {"lab", "robots"})
    )


def scenario_sensors(path: Path) -> list[Sensor]:
    """Its fixed, level lasers. No code of the user's is run."""
    from simserver.runner.setup import Setup
    from simserver.runner.supervision import Supervisor

    setup = Setup(load_scenario(path), 0, Supervisor(0), dry=True)
    robots = [each.robot for each in setup.participants]
    if not (sensors := list(sensors_of(robots))):
        raise InputError(
            "has no level laser on a body of type Fixed, so nothing to score", file=path
        )
    for robot in robots:
        if robot.type is BodyType.FIXED and any(laser.tilt for laser in robot.lasers):
            log.warning("a laser of %s is tilted, and does not count", quoted(robot.name))
    return sensors


def read_sensors(path: Path, defaults: dict[str, float]) -> list[Sensor]:
    """From the JSON that `place` prints, or the same as YAML. Defaults are by key."""
    with reading(path) as text:
        document = Document(text)
        items = document.data.get("sensors") if isinstance(document.data, dict) else None
        if not isinstance(items, list) or not 0 < len(items) <= MAX_SENSORS:
            cause = f"needs sensors: a list of 1 to {MAX_SENSORS}, each with x, y and dir"
            raise InputError(cause, document.line(("sensors",)))
        sensors = []
        for index, item in enumerate(items):
            line = document.line(("sensors", index))
            x, y, heading, reach, fov, z = _numbers(item, {"z": BEAM_HEIGHT} | defaults, line)
            sensors.append(Sensor(x, y, math.radians(heading), Laser(reach, math.radians(fov)), z))
        return sensors


def _numbers(item: Any, defaults: dict[str, float], line: int) -> Iterator[float]:
    if not isinstance(item, dict) or item.keys() - _KINDS.keys():
        raise InputError(f"a sensor has these keys, and no others: {', '.join(_KINDS)}", line)
    for key, kind in _KINDS.items():
        if (value := item.get(key, defaults.get(key))) is None:
            hint = f"; give it here or with --{key}" if key in ("range", "fov") else ""
            raise InputError(f"{key} is missing{hint}", line)
        try:
            yield kind.check(kind.parse(str(value)))
        except ValueError as error:
            raise InputError(f"{key} {error}", line) from None


def write_scenario(path: Path, floor: Floor, sensors: Sequence[Sensor], force: bool) -> None:
    lab = dict(floor.keys["lab"])
    if isinstance(file := lab.get("file"), Path):
        try:
            lab["file"] = Path(os.path.relpath(file.resolve(), path.parent.resolve())).as_posix()
        except ValueError:  # on another drive
            lab["file"] = file.resolve().as_posix()
    data = scenario(floor.keys | {"lab": lab["file"] if lab.keys() == {"file"} else lab}, sensors)
    style: dict[str, Any] = {"sort_keys": False, "allow_unicode": True, "width": math.inf}
    robots = [yaml.safe_dump(r, default_flow_style=True, **style) for r in data.pop("robots")]
    is_nested = any(isinstance(value, dict | list) for value in data.values())
    head = yaml.safe_dump(data, default_flow_style=None if is_nested else False, **style)
    text = "  - ".join([head + "robots:\n", *robots])
    with writing(path, force) as draft:
        draft.write(text.encode())


def write_picture(
    path: Path, lab: Lab, site: Site, found: Arrangement, is_partial: bool, force: bool
) -> None:
    """If only a part of the floor counts, the rest is grey."""
    from simserver.reports.plotting import draw_area, draw_lab

    figure, axes = draw_lab(lab, 12)
    arrow = max(lab.width, lab.height) / 40
    for number, sensor in enumerate(found.sensors, 1):
        colour = ("C0", "C2", "C4", "C9", "C6", "C8", "C3")[(number - 1) % 7]
        draw_area(axes, site.visible(sensor), color=colour, alpha=0.3, linewidth=0.5, zorder=0.5)
        dx, dy = arrow * math.cos(sensor.heading), arrow * math.sin(sensor.heading)
        axes.arrow(sensor.x, sensor.y, dx, dy, width=arrow / 12, color="black", zorder=3)
        badge = {"boxstyle": "circle,pad=0.2", "facecolor": "white", "edgecolor": colour}
        axes.text(sensor.x, sensor.y, str(number), ha="center", va="center", size=8, bbox=badge)
    if is_partial:
        rest = shapely.box(*lab.bounds) - site.target
        draw_area(axes, rest, color="#e2e5ea", linewidth=0, zorder=0.4)
        draw_area(axes, site.target, fill=False, edgecolor="#c05621", linestyle="--", zorder=0.5)
    where = " of the floor that is not grey" * is_partial
    axes.set_title(f"Coverage {found.coverage:.1%}{where}; no sensor sees the white floor")
    with writing(path, force) as file:
        figure.savefig(file, format=path.suffix[1:].lower(), dpi=130)
