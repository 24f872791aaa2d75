"""Reads a scenario file, and says where it is wrong."""

import logging
import math
import os
import re
import shlex
import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from copy import copy, deepcopy
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from simagents.catalog import BUNDLED, SHARED_CONTROL, check_name
from simagents.chairfile import find_model, load_model
from simprotocol import Grid, InputError, Lab, Robot
from simprotocol.errors import FieldError, printable, quoted
from simprotocol.messages.robot import EQUIPMENT
from simserver.scenarios.clutter import Strewer
from simserver.scenarios.slips import slips_in
from simserver.scenarios.spec import EXTERNAL, VERSION, Entry, LabSpec, Spec, with_assistance_key
from simserver.scenarios.starts import with_room
from simserver.world.bundled import is_chair_file, locate
from simserver.world.loading import load_lab
from simserver.world.profile import profile_named
from simserver.world.world import World
from simsupport.files import reading
from simsupport.sections import validated
from simsupport.stance import reach_of
from simsupport.yamlfile import Document, Where

MAX_CYCLES = 5_000_000  # The judge keeps about a kilobyte of each.

_KEPT = (*EQUIPMENT, "type", "tagged", "unseen_by", "beacon")  # of a body that --model replaces

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Scenario:
    name: str  # as the user gave it
    path: Path
    document: Document
    spec: Spec
    stated_lab: Lab  # the agents' map: without the obstacles and unmapped floors
    world: World
    driven: int | None = None  # the index of the robot that was given an agent from outside

    def folder_of(self, entry: Entry) -> Path:
        """Where its agent's files are found from, and its command runs."""
        is_driven = self.driven is not None and entry.name == self.spec.robots[self.driven].name
        return Path() if is_driven else self.path.parent

    def warn(self, where: Where, text: str) -> None:
        """Log it, with its place in the file."""
        logging.getLogger(__name__).warning(
            "%s", InputError(text, self.document.line(where), self.path)
        )

    def warn_of_slips(self) -> None:
        for where, slip in slips_in(self.spec, self.world.lab):
            self.warn(where, slip)

    def world_for(self, seed: int) -> World:
        """With the clutter that this seed strews."""
        if not self.strewer:
            return self.world
        lab = self.world.lab
        with blaming(self.path, self.document, "clutter"):
            boxes = self.strewer.walls(seed)
        return replace(self.world, lab=replace(lab, walls=(*lab.walls, *boxes)))

    @contextmanager
    def placing(self, index: int, robot: Robot, seed: int) -> Iterator[None]:
        """Blames that robot's start, and the clutter if one of its boxes can lie there."""
        with blaming(self.path, self.document, "robots", index, "start"):
            try:
                yield
            except InputError as error:
                clutter, reach = self.spec.clutter, reach_of(robot)
                if not (clutter and clutter.gap <= reach and "overlap a wall" in str(error)):
                    raise
                raise InputError(
                    f"{error}. With seed {seed} that wall may be a box of the clutter, whose gap"
                    f" must be above {math.ceil(reach * 100) / 100:g} m to keep clear of this body"
                ) from None

    @cached_property
    def strewer(self) -> Strewer | None:
        clutter = self.spec.clutter
        return Strewer(clutter, self.spec, self.world.lab) if clutter else None


@contextmanager
def blaming(path: Path, document: Document, *where: str | int) -> Iterator[None]:
    """Give an InputError the place in the file that caused it, unless it has a line of its own."""
    try:
        yield
    except InputError as error:
        if error.file is not None and error.line is not None:
            raise
        line = document.line((*where, error.field) if isinstance(error, FieldError) else where)
        raise InputError(str(error), line, path) from None


def load_scenario(name: str | Path, may_be_empty: bool = False) -> Scenario:
    """By bundled name or file. It logs a warning for each likely slip."""
    path = locate(name, ".yaml")
    if is_chair_file(str(path)):
        raise InputError("is a chair file, not a scenario; name it with --model", file=path)
    if path.suffix.lower() == ".py":
        raise InputError("is Python, not a scenario; name a controller with --agent", file=path)
    with reading(path) as text:
        scenario = parse_scenario(text, path, str(name), may_be_empty=may_be_empty)
    scenario.warn_of_slips()
    return scenario


def parse_scenario(
    text: str, path: Path, name: str, driven: int | None = None, may_be_empty: bool = False
) -> Scenario:
    scenario = _scenario_of(Document(text), path, name, driven)
    if scenario.spec.is_empty and not may_be_empty:
        line = scenario.document.line(("robots",))
        raise InputError("robots needs at least one, unless there is a crowd", line, path)
    return scenario


def _scenario_of(document: Document, path: Path, name: str, driven: int | None) -> Scenario:
    spec = validated(Spec, document, "scenario", VERSION)
    if spec.robots:  # What --set and --agent change then has one key for an assistance.
        document.data["robots"] = [with_assistance_key(keys) for keys in document.data["robots"]]
    with blaming(path, document, "lab"):
        lab = lab_of(spec.lab, path.parent)
    profile = profile_named(spec.profile)
    with blaming(path, document, "parameters"):
        given = spec.parameters.given() if spec.parameters else {}
        parameters = replace(profile.parameters, sim_time=0, **{**profile.scenario_noise, **given})
    with blaming(path, document, "time_limit"):
        _check_length(spec.time_limit, parameters.cycle_time)
    with blaming(path, document, "obstacles"):
        whole_lab = replace(lab, walls=(*lab.walls, *spec.obstacles))
    with blaming(path, document, "unmapped_floors"):
        whole_lab = replace(whole_lab, floors=(*lab.floors, *spec.unmapped_floors))
    names = set()
    for index, entry in enumerate(spec.robots):
        with blaming(path, document, "robots", index):
            if entry.name in names:
                raise FieldError(
                    "name", f"{quoted(entry.name)} is used twice; give each robot its own"
                )
            names.add(entry.name)
            if _asks_arrival(entry.expect) and not entry.goals:
                raise FieldError("expect", "asks for an arrival, but the robot has no goals")
            if entry.model:
                load_model(entry.model, path.parent)
                found = {"model": find_model(entry.model, path.parent)}
                spec.robots[index] = entry.model_copy(update=found)
        with blaming(path, document, "robots", index, "agent"):
            if entry.agent is not None and not entry.is_remote:
                _check_agent(entry.agent, Path() if index == driven else path.parent, "command:")
        with blaming(path, document, "robots", index, "assistance"):
            if assistance := entry.assistance:
                check_name(assistance, assistance_folder(assistance, path), "assistance")
        with blaming(path, document, "robots", index, "command"):
            if entry.command is not None:
                command_words(entry.command)
    with blaming(path, document, "expect"):
        if _asks_arrival(spec.expect) and not any(entry.goals for entry in spec.robots):
            raise InputError("expect asks for an arrival, but no robot has goals")
    world = World(whole_lab, Grid(), parameters, profile, 0 if parameters.score_sensor else None)
    return Scenario(name, path, document, spec, lab, world, driven)


def _check_length(time_limit: float, cycle_time: float) -> None:
    if (cycles := round(time_limit / cycle_time)) > MAX_CYCLES:
        raise InputError(
            f"time_limit makes {cycles:,} cycles of {cycle_time:g} s, and a run may have"
            f" {MAX_CYCLES:,}; shorten it, or lengthen cycle_time"
        )


def assistance_folder(name: str, scenario: Path) -> Path:
    """The scenario's, unless only the current one has the file, as with a bundled course."""
    home = name.rpartition(":")[0]
    file = home if home.endswith(".py") else f"{home.partition('.')[0]}.py"
    is_only_here = os.path.isfile(file) and not os.path.isfile(scenario.parent / file)  # noqa: PTH113
    return Path() if is_only_here else scenario.parent


def _asks_arrival(expect: Any) -> bool:
    return bool(expect and {"reached", "within"} & set(expect.given()))


def under_test(spec: Spec) -> int | None:
    """The index of the first robot with goals that is no passer-by, else of one with a driver."""
    subjects = [n for n, e in enumerate(spec.robots) if e.is_subject or (e.goals and not e.agent)]
    with_goals = [n for n, entry in enumerate(spec.robots) if entry.goals]
    return next(iter([n for n in subjects if n in with_goals] + subjects + with_goals), None)


def with_model(scenario: Scenario, model: str | None) -> Scenario:
    """With another chair, named from here, for the robot under test. Its sensors stay."""
    if model is None:
        return scenario
    chair = load_model(model)
    if (index := under_test(scenario.spec)) is None:
        raise InputError("has no robot with goals or a controller for --model", file=scenario.path)
    document = copy(scenario.document)
    document.data = deepcopy(document.data)
    entry = document.data["robots"][index]
    if not entry.get("model"):
        entry["own_sensors"] = "true"
    entry["model"] = find_model(model)
    entry["body"] = {key: value for key, value in (entry.get("body") or {}).items() if key in _KEPT}
    old = scenario.spec.robots[index].start
    if (start := with_room(scenario.world.lab, chair, old)) != old:
        log.warning(
            "%s: this chair has no room at the start, and begins at (%g, %g)",
            printable(scenario.name),
            start.x,
            start.y,
        )
        entry["start"] = [str(start.x), str(start.y), str(math.degrees(start.heading))]
    return _scenario_of(document, scenario.path, scenario.name, None)


def driven_by(scenario: Scenario, agent: str | None) -> Scenario:
    """With another agent or command, named from here, for the robot under test."""
    if agent is None:
        return scenario
    robots = list(scenario.spec.robots)
    if (index := under_test(scenario.spec)) is None:
        raise InputError(
            "has no robot with goals or a controller for --agent to drive", file=scenario.path
        )
    key = "command" if _is_command(agent) else "agent"
    update: dict[str, Any] = {"agent": None, "command": None, "options": {}, key: agent}
    if robots[index].assistance == SHARED_CONTROL:  # It would pass a course in the agent's place.
        update["assistance"] = None
    entry = robots[index].model_copy(update=update)
    if not entry.is_remote:
        _check_agent(agent, Path(), "--agent")
    elif entry.hardware or entry.assistance:
        part = "emulated chair" if entry.hardware else "assistance"
        raise InputError(f"its {part} needs a Python class, not a command", file=scenario.path)
    robots[index] = entry
    return replace(scenario, spec=scenario.spec.model_copy(update={"robots": robots}), driven=index)


def _check_agent(name: str, folder: Path, key: str) -> None:
    """A file that is named without a class may be meant as a program, which goes after `key`."""
    try:
        check_name(name, folder)
    except InputError as error:
        if not os.path.isfile(folder / name):  # noqa: PTH113
            raise
        if name.endswith(".py"):
            how = f"{error}. If it is a program, write {key} {shlex.quote(f'python {name}')}"
        else:
            how = f"{name} is a file. If it is a program, "
            how += "make it executable and " * (not os.access(folder / name, os.X_OK))
            how += f"write {key} {name if os.sep in name else f'./{name}'}"
        raise InputError(how) from None


def _is_command(agent: str) -> bool:
    if agent.lower() in (*BUNDLED, EXTERNAL) or re.fullmatch(r"[\w.]+:\w+", agent):
        return False
    if named := re.fullmatch(r"(.+\.py):\w+", agent):  # or `simagent file.py:Class`
        return not os.path.isfile(named[1]) and _is_program(agent.split()[0])  # noqa: PTH113
    return " " in agent or _is_program(command_words(agent)[0])


def _is_program(word: str) -> bool:
    """Commands also find what this installation has, such as `python` and `simagent`."""
    return bool(shutil.which(word) or shutil.which(word, path=Path(sys.executable).parent))


def command_words(command: str | list[str]) -> list[str]:
    try:
        words = shlex.split(command.replace(os.sep, "/")) if isinstance(command, str) else command
    except ValueError as error:
        raise InputError(f"the command cannot be split into words: {error}") from None
    if not words:
        raise InputError("the command is empty")
    return words


def lab_of(floor: LabSpec, folder: Path, load: Callable[[str, Path], Lab] = load_lab) -> Lab:
    if floor.file:
        lab = load(floor.file, folder)
    else:
        lab = Lab(floor.width or 0, floor.height or 0, x=floor.x, y=floor.y)
    marks = {key: (*getattr(lab, key), *value) for key, value in floor if isinstance(value, list)}
    return replace(lab, **marks)  # type: ignore[arg-type]
