"""`simserver place`"""

import json
import logging
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from simprotocol import InputError
from simprotocol.messages.lab import MAX_EXTENT
from simserver.cli.options import Force
from simsupport.commandline import FAILED, Json, Seed, number
from simsupport.outputs import check_outputs

if TYPE_CHECKING:
    from shapely import Polygon

    from simserver.placement import Arrangement, Laser

_STOCK = 64  # the most that --coverage uses, unless --sensors says otherwise

log = logging.getLogger("simserver")


def place(
    lab: Annotated[
        str | None,
        Argument(help="Lab XML, a ROS map, a DXF plan, a scenario, or a bundled name."),
    ] = None,
    sensors: Annotated[
        int | None, Option(help="How many; with --coverage, the most.", min=1, max=200)
    ] = None,
    ranges: Annotated[
        list[float] | None,
        Option("--range", help="Metres; once, or once for each.", **number(0.01, MAX_EXTENT)),
    ] = None,
    fovs: Annotated[
        list[float] | None,
        Option("--fov", help="Degrees; once, or once for each.", **number(1, 360)),
    ] = None,
    strategy: Annotated[str, Option(help="joint, grid, random or walls.")] = "joint",
    on_walls: Annotated[bool, Option("--on-walls", help="Keep sensors to the walls.")] = False,
    zone: Annotated[
        str | None, Option(help='Cover only this: "x0 y0 x1 y1", or a polygon\'s corners.')
    ] = None,
    coverage: Annotated[
        float | None, Option(help="Use the fewest that see this share.", **number(0.001, 1))
    ] = None,
    score: Annotated[
        Path | None, Option(help="Score the sensors in this scenario, JSON or YAML file instead.")
    ] = None,
    picture: Annotated[Path | None, Option(help="Write a PNG, SVG or PDF.")] = None,
    scenario: Annotated[Path | None, Option(help="Write one with the sensors mounted.")] = None,
    force: Force = False,
    seed: Seed = None,
    as_json: Json = False,
    room: Annotated[
        str | None, Option(help='Cover only the closed room around "x y", from within it.')
    ] = None,
) -> None:
    """Put lasers where together they see most of the floor. Exit 1 if --coverage is not met."""
    from simserver import placement
    from simserver.cli import arrangements
    from simserver.placement.rooms import doubt, point_in
    from simserver.world.bundled import YAML_SUFFIXES, locate

    for path, endings in ((picture, (".png", ".svg", ".pdf")), (scenario, YAML_SUFFIXES)):
        if path and path.suffix.lower() not in endings:
            raise InputError(f"must end in {' or '.join(endings)}", file=path)
    score = score and locate(score, ".yaml")
    scored = score if score and arrangements.holds_scenario(score) else None
    if lab is not None:
        floor = arrangements.read_floor(lab)
    elif scored:
        floor = arrangements.scenario_floor(scored)
    else:
        raise InputError("name a lab or a scenario, as in simserver place liacc --sensors 3")
    check_outputs([picture, scenario], arrangements.input_files(floor, score), force)
    point = None if room is None else point_in(room, "--room")
    site = placement.Site(floor.lab, None if zone is None else _zone(zone), point)
    if score:
        given = {key: values for key, values in (("range", ranges), ("fov", fovs)) if values}
        if sensors or on_walls or strategy != "joint" or any(v[1:] for v in given.values()):
            raise InputError(
                "--score places nothing: leave out --sensors, --strategy and --on-walls,"
                " and give --range and --fov at most once"
            )
        if scored and given:
            raise InputError("a scenario states its own lasers: leave out --range and --fov")
        if scored and lab and arrangements.scenario_floor(scored).lab.walls != floor.lab.walls:
            log.warning("the scenario has other walls than that lab; leave the lab out to use them")
        defaults = {key: values[0] for key, values in given.items()}
        own = tuple(
            arrangements.scenario_sensors(scored)
            if scored
            else arrangements.read_sensors(score, defaults)
        )
        for index, sensor in enumerate(own, 1):
            if site.visible(sensor).is_empty:
                log.warning("sensor %d sees nothing: it is in a wall or outside the lab", index)
        found = placement.Arrangement(own, site.coverage(own))
    else:
        lasers = _lasers(sensors, ranges or [], fovs or [], _STOCK if coverage else None)
        search = partial(placement.fewest, wanted=coverage) if coverage else placement.place
        search = partial(search, strategy=strategy.lower(), on_walls=on_walls, seed=seed or 0)
        with _progress_bar() as progress:
            found = search(site, lasers, progress=progress)
    _report(found, as_json)
    if advice := doubt(floor.lab, site.target, point, "--room"):
        log.warning("%s", advice)
    if picture:
        arrangements.write_picture(picture, floor.lab, site, found, bool(zone or room), force)
    if scenario:
        arrangements.write_scenario(scenario, floor, found.sensors, force)
    if coverage and not found.reaches(coverage):
        log.warning("the coverage is %.6g, short of the %g wanted", found.coverage, coverage)
        raise Exit(FAILED)


def _lasers(
    count: int | None, ranges: list[float], fovs: list[float], default: int | None
) -> list["Laser"]:
    from simserver.placement import Laser

    listed = max(len(ranges), len(fovs))
    count = count or (listed if listed > 1 else default)
    if not (count and ranges and fovs):
        raise InputError("give --sensors, --range and --fov, as in --sensors 3 --range 4 --fov 180")
    for flag, values in (("--range", ranges), ("--fov", fovs)):
        if len(values) not in (1, count):
            raise InputError(f"give {flag} once, or {count} times: once for each sensor")
    return [Laser(ranges[n % len(ranges)], math.radians(fovs[n % len(fovs)])) for n in range(count)]


def _zone(text: str) -> "Polygon":
    import shapely

    from simserver.placement.rooms import coordinates

    values = coordinates(text, "--zone")
    if len(values) < 4 or len(values) % 2:
        raise InputError("--zone needs x and y of two opposite corners, or of 3 corners or more")
    corners = list(zip(values[::2], values[1::2], strict=True))
    zone = shapely.Polygon(corners) if corners[2:] else shapely.box(*corners[0], *corners[1])
    if not zone.is_valid:
        raise InputError("--zone must have an area, and its outline must not cross itself")
    return zone


@contextmanager
def _progress_bar() -> Iterator[Callable[[int, float], None]]:
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("Preparing", total=1)
        yield lambda count, done: bar.update(task, description=f"Placing {count}", completed=done)


def _report(found: "Arrangement", as_json: bool) -> None:
    from simserver.placement.export import facts

    rows = [facts(sensor) for sensor in found.sensors]
    if as_json:
        print(json.dumps({"coverage": round(found.coverage, 6), "sensors": rows}))
        return
    print(f"coverage {found.coverage:.1%}")
    if any("z" in row for row in rows):
        rows = [row | {"z": sensor.z} for row, sensor in zip(rows, found.sensors, strict=True)]
    print("sensor" + "".join(f"{key:>11}" for key in rows[0]))
    for index, row in enumerate(rows, 1):
        print(f"{index:6}" + "".join(f"{value:11.2f}" for value in row.values()))
