"""`simserver reach`"""

import json
import math
import time
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

from simprotocol import Goal, InputError, Pose, Robot
from simprotocol.errors import printable
from simserver.cli.options import Force
from simserver.cli.plans import numbers
from simsupport.commandline import FAILED, Json, Seed
from simsupport.files import check_target, writing

if TYPE_CHECKING:
    from simserver.reach.picture import Shown
    from simserver.scenarios.loading import Scenario

_START = 'Where the middle of the axle starts: "x y degrees".'
_GOAL = '"x y", "x y degrees" or "x y degrees radius"; once for each goal, in order.'
_MODEL = "A bundled chair or a chair file; once for each chair to compare."
_SIZE = 'Another chair, in metres: "length width axle", the axle measured from its back.'


def reach(
    file: Annotated[str, Argument(help="A scenario; or with --start a lab, ROS map or DXF plan.")],
    start: Annotated[str | None, Option(help=_START)] = None,
    goals: Annotated[list[str] | None, Option("--goal", help=_GOAL)] = None,
    models: Annotated[list[str] | None, Option("--model", help=_MODEL)] = None,
    sizes: Annotated[list[str] | None, Option("--size", help=_SIZE)] = None,
    robot: Annotated[str | None, Option(help="Which one; else the first with goals.")] = None,
    picture: Annotated[Path | None, Option(help="Write a PNG, SVG or PDF.")] = None,
    page: Annotated[Path | None, Option(help="Write a page to read.", metavar="FILE.html")] = None,
    force: Force = False,
    seed: Seed = None,
    as_json: Json = False,
) -> None:
    """Find whether a chair fits the way to its goals, and where it is tight. Exit 1 if not."""
    from simserver import reach as search
    from simserver.cli.progress import Progress
    from simserver.reach import words
    from simserver.reach.floor import survey
    from simserver.reach.widening import with_widenings
    from simsupport.jit import notice_if_compiling

    for path, endings in ((picture, (".png", ".svg", ".pdf")), (page, (".html", ".htm"))):
        if path and path.suffix.lower() not in endings:
            raise InputError(f"must end in {' or '.join(endings)}", file=path)
        if path:
            check_target(path, force)
    chairs: list[Robot | None] = [*map(_model, models or ()), *map(_sized, sizes or ())]
    scenario = _asked(file, robot, start, goals or [])
    shown: list[Shown] = []
    began, doing = time.monotonic(), ["Reading"]

    def status() -> str:
        which = f", chair {len(shown) + 1} of {len(chairs)}" if chairs[1:] else ""
        return f"{doing[0]}{which}: {time.monotonic() - began:.0f} s"

    with (
        notice_if_compiling("compiling the search; it is kept for the next time"),
        Progress(status) as progress,
    ):
        for chair in chairs or [None]:
            doing[0] = "Searching for the widest way"
            answer, floor = search.reach(scenario, robot, chair=chair, seed=seed), None
            doing[0] = "Trying wider doorways"
            answer = with_widenings(answer)
            is_drawn = page or (picture and answer.route is None)
            if answer.problem != "start" and (is_drawn or not answer.site.goals):
                doing[0] = "Finding the floor that can be reached"
                floor = survey(answer.site)
            lines = map(printable, words.as_text(answer, floor))
            progress.print(
                json.dumps(words.as_json(answer, floor)) if as_json else "\n".join(lines)
            )
            shown.append((answer, floor))
    _write(Path(file).name, shown, picture, page, force)
    if not all(answer.reachable for answer, _ in shown):
        raise Exit(FAILED)


def _asked(file: str, robot: str | None, start: str | None, goals: list[str]) -> "Scenario":
    """The scenario, or one made about a bare lab, with the start and goals of the flags."""
    from simserver.reach.site import subject_of
    from simserver.scenarios.loading import load_scenario, parse_scenario
    from simserver.world.bundled import is_scenario, locate

    if is_scenario(file):
        scenario = load_scenario(file)
    else:
        path = locate(file, ".xml")
        if start is None:
            raise InputError('is a bare plan, so add --start "x y degrees"', file=file)
        chair = {"name": robot or "intellwheels", "model": "intellwheels", "start": [0, 0, 0]}
        text = json.dumps({"version": 1, "lab": path.name, "robots": [chair]}, ensure_ascii=False)
        try:
            scenario = parse_scenario(text, path, file)
        except InputError as error:  # The line is one of the text above.
            raise error if error.file != path else InputError(error.cause) from None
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
    return Robot(
        f"{length:g} x {width:g} m", length=length, width=width, com=1 - axle / length, top=1.3
    )


def _write(
    name: str, shown: "list[Shown]", picture: Path | None, page: Path | None, force: bool
) -> None:
    if picture:
        from simserver.reach.picture import picture as draw

        with writing(picture, force) as file:
            draw(shown).savefig(file, format=picture.suffix[1:].lower(), dpi=130)
    if page:
        from simserver.reach.page import page as compose

        with writing(page, force) as file:
            file.write(compose(name, shown))
