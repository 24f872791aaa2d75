"""`simserver reach`"""

import json
import math
import time
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

from simprotocol import Goal, InputError, Kind, Pose, Robot
from simprotocol.errors import printable
from simserver.cli.options import Force
from simserver.cli.plans import Crop, Layers, Units, numbers, reading_options
from simsupport.commandline import FAILED, Json, Seed
from simsupport.files import writing
from simsupport.outputs import check_outputs

if TYPE_CHECKING:
    from simserver.reach.report import Report
    from simserver.scenarios.loading import Scenario

_START = 'Where the middle of the axle starts: "x y degrees".'
_GOAL = '"x y", "x y degrees" or "x y degrees radius"; once for each goal, in order.'
_MODEL = "A bundled chair or a chair file; once for each chair to compare."
_SIZE = 'Another chair, in metres: "length width axle", the axle measured from its back.'


def reach(
    file: Annotated[str, Argument(help="A scenario, a DXF plan, a scan, a lab or a ROS map.")],
    start: Annotated[str | None, Option(help=_START)] = None,
    goals: Annotated[list[str] | None, Option("--goal", help=_GOAL)] = None,
    models: Annotated[list[str] | None, Option("--model", help=_MODEL)] = None,
    sizes: Annotated[list[str] | None, Option("--size", help=_SIZE)] = None,
    robot: Annotated[str | None, Option(help="Which one; else the first with goals.")] = None,
    layer: Layers = None,
    units: Units = None,
    crop: Crop = None,
    picture: Annotated[Path | None, Option(help="Write a PNG, SVG or PDF.")] = None,
    page: Annotated[Path | None, Option(help="Write a page to read.", metavar="FILE.html")] = None,
    force: Force = False,
    seed: Seed = None,
    as_json: Json = False,
) -> None:
    """Find whether a chair gets to its goals, or else into each room. Exit 1 if not."""
    from simserver.cli.progress import Progress
    from simserver.reach.report import report_on, with_floor
    from simserver.reach.rooms import from_the_hall
    from simserver.reach.site import site_of
    from simserver.scenarios.inputs import lab_files, scenario_files
    from simserver.world.bundled import is_scenario, locate
    from simsupport.jit import notice_if_compiling

    for path, endings in ((picture, (".png", ".svg", ".pdf")), (page, (".html", ".htm"))):
        if path and path.suffix.lower() not in endings:
            raise InputError(f"must end in {' or '.join(endings)}", file=path)
    chairs: list[Robot | None] = [*map(_model, models or ()), *map(_sized, sizes or ())]
    if not is_scenario(file):
        if goals and start is None:
            raise InputError('is a bare plan, so its goals need --start "x y degrees"', file=file)
        path = locate(file, ".xml")
        scenario = _about(path, file, robot, reading_options(path, layer, units, crop))
    elif layer or units or crop:
        raise InputError("is a scenario; --layer, --units and --crop are for DXF", file=file)
    else:
        from simserver.scenarios.loading import load_scenario

        scenario = load_scenario(file)
    scenario, lab = _asked(scenario, robot, start, goals or []), scenario.world.lab
    inputs = [*scenario_files(scenario), *lab_files(scenario.path), *map(Path, models or ())]
    check_outputs([picture, page], inputs, force)
    has_start = start is not None or is_scenario(file)
    with_rooms = bool(lab.rooms or lab.doorways)
    if not (has_start or with_rooms):
        raise InputError('has no doors or named rooms, so add --start "x y degrees"', file=file)
    reports: list[Report] = []
    began, doing = time.monotonic(), ["Reading"]

    def status() -> str:
        which = f", chair {len(reports) + 1} of {len(chairs)}" if chairs[1:] else ""
        return f"{doing[-1]}{which}: {time.monotonic() - began:.0f} s"

    with (
        notice_if_compiling("compiling the search; it is kept for the next time"),
        Progress(status) as progress,
    ):
        for chair in chairs or [None]:
            site = site_of(scenario, robot, chair, seed)
            report = report_on(site if has_start else from_the_hall(site), with_rooms, doing.append)
            is_drawn = page or (picture and report.answer.route is None)
            if is_drawn or not (site.goals or (report.rooms and not as_json)):
                doing.append("Finding the floor that can be reached")
                report = with_floor(report)
            lines = map(printable, report.as_text())
            progress.print(json.dumps(report.as_json()) if as_json else "\n".join(lines))
            reports.append(report)
    _write(Path(file).name, reports, picture, page, force)
    if not all(report.is_yes for report in reports):
        raise Exit(FAILED)


def _about(path: Path, name: str, robot: str | None, options: dict[str, Any]) -> "Scenario":
    """A scenario with a typical chair on a bare plan."""
    from simserver.scenarios.loading import parse_scenario
    from simserver.scenarios.spec import VERSION
    from simserver.world.loading import read_lab

    lab = read_lab(path, **options).lab
    chair = {"name": robot or "rear-drive", "model": "rear-drive", "start": [0, 0, 0]}
    keys = {"version": VERSION, "lab": {"width": 1, "height": 1}, "robots": [chair]}
    try:
        scenario = parse_scenario(json.dumps(keys, ensure_ascii=False), path, name)
    except InputError as error:  # The line is one of the text above.
        raise InputError(error.cause) from None
    return replace(scenario, stated_lab=lab, world=replace(scenario.world, lab=lab))


def _asked(
    scenario: "Scenario", robot: str | None, start: str | None, goals: list[str]
) -> "Scenario":
    """With the start and goals of the flags."""
    from simserver.reach.site import subject_of

    changes: dict[str, Any] = {}
    if start is not None:
        changes["start"] = _pose("--start", start)
    if goals:
        changes["goals"] = [_goal(goal) for goal in goals]
    subject = subject_of(scenario, robot)
    robots = [e.model_copy(update=changes) if e is subject else e for e in scenario.spec.robots]
    return replace(scenario, spec=scenario.spec.model_copy(update={"robots": robots}))


def _pose(flag: str, text: str) -> Pose:
    x, y, *degrees = numbers(flag, text, "x y degrees", (2, 3))
    return Pose(x, y, _radians(sum(degrees)))


def _goal(text: str) -> Goal:
    x, y, *more = numbers("--goal", text, 'x y", "x y degrees" or "x y degrees radius', (2, 3, 4))
    goal = Goal(x, y, heading=_radians(more[0]) if more else None)
    if more[1:] and not 0 < more[1] <= 2:
        raise InputError(f"the radius of --goal is in metres, above 0 and up to 2, not {more[1]:g}")
    return replace(goal, radius=more[1]) if more[1:] else goal


def _radians(degrees: float) -> float:
    return math.remainder(math.radians(degrees), math.tau)


def _model(name: str) -> Robot:
    from simagents.chairfile import load_model

    return replace(load_model(name), name=Path(name).stem[:64])


def _sized(text: str) -> Robot:
    length, width, axle = numbers("--size", text, "length width axle", (3,))
    if not (0.05 <= min(length, width) <= max(length, width) <= 10 and 0 <= axle <= length):
        raise InputError("--size is in metres, from 0.05 to 10, and the axle is within the length")
    name = f"{length:g} x {width:g} m"
    return Robot(name, length=length, width=width, com=1 - axle / length, kind=Kind.CHAIR)


def _write(
    name: str, reports: "list[Report]", picture: Path | None, page: Path | None, force: bool
) -> None:
    if picture:
        from simserver.reach.picture import picture as draw

        with writing(picture, force) as file:
            draw(reports).savefig(file, format=picture.suffix[1:].lower(), dpi=130)
    if page:
        from simserver.reach.page import page as compose

        with writing(page, force) as file:
            file.write(compose(name, reports))
