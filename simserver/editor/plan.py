"""A scenario's text as things on a floor. It may be unfinished: a chair in a wall, or no robot."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, lru_cache
from pathlib import Path
from typing import NamedTuple

import shapely
from pydantic import ValidationError

from simagents.catalog import BUNDLED, make_agent
from simagents.chairfile import find_model
from simagents.chairs import MODELS
from simprotocol import InputError, Lab, Robot
from simserver.editor.doorways import doorways_among
from simserver.editor.things import Spot, Thing, floor_thing, mark_thing, robot_things, wall_thing
from simserver.placement import Site
from simserver.runner.checking import dry_run
from simserver.runner.setup import body_of
from simserver.scenarios.loading import blaming, lab_of, parse_scenario
from simserver.scenarios.migration import migrated
from simserver.scenarios.spec import Entry, Spec
from simserver.world.bundled import YAML_SUFFIXES, is_chair_file
from simserver.world.loading import load_lab
from simserver.world.profile import profile_named
from simsupport.commandline import hearing_warnings
from simsupport.yamlfile import Document, Where

_lab_in = lru_cache(1)(load_lab)
_site_of = lru_cache(1)(Site)


class Review(NamedTuple):
    problem: str  # why it cannot be saved, if it cannot
    warnings: list[str]


class Plan:
    def __init__(self, text: str, path: Path) -> None:
        self.text, self.path, self._document = text, path, Document(text)
        self.data = migrated(self._document.data)
        try:
            self.spec = Spec.model_validate(self.data)
        except ValidationError:
            self.check()  # It finds the same fault, and words it.
            raise
        with blaming(path, self._document, "lab"):
            self.lab = self._lab()
        self.robots = [self._robot(index, entry) for index, entry in enumerate(self.spec.robots)]
        things = list(self._things())
        self.things = {each.where: each for each in (*things, *doorways_among(things, self.lab))}

    def check(self) -> list[str]:
        """As `simserver check` does. Returns its warnings."""
        with hearing_warnings() as warnings:
            scenario = parse_scenario(self.text, self.path, self.path.name, may_be_empty=True)
            scenario.warn_of_slips()
            dry_run(scenario)
        own_place = rf"^{re.escape(str(self.path))}:\d+: "  # The draft's lines mean nothing here.
        return [re.sub(own_place, "", warning) for warning in dict.fromkeys(warnings)]

    @cached_property
    def review(self) -> Review:
        try:
            return Review("", self.check())
        except InputError as error:
            lines = {r.name: self._document.line(("robots", r.id - 1)) for r in self.robots}
            names = [name for name, line in lines.items() if line <= (error.line or 0)]
            is_robots = names and error.cause.startswith("at X=")
            return Review(f"{names[-1]}: {error.cause}" if is_robots else error.cause, [])

    @property
    def site(self) -> Site:
        return _site_of(self.lab)

    def things_at(self, spot: Spot, slack: float) -> list[Thing]:
        """The nearest and smallest first, and floors last."""
        point = shapely.Point(spot)

        def rank(thing: Thing) -> tuple[float, float]:
            is_floor = thing.kind in ("floor", "slope")
            return math.inf if is_floor else thing.shape.distance(point), thing.shape.area

        return sorted((t for t in self.things.values() if t.shape.dwithin(point, slack)), key=rank)

    def of_kind(self, *kinds: str) -> list[Thing]:
        return [thing for thing in self.things.values() if thing.kind in kinds]

    @cached_property
    def models(self) -> list[str]:
        """The bundled chairs, and the chair files beside the scenario."""
        files = [p for p in sorted(self.path.parent.glob("*")) if p.suffix.lower() in YAML_SUFFIXES]
        return [*MODELS, *(path.name for path in files if _is_chair(path))]

    def _lab(self) -> Lab:
        """With the obstacles, which sensors see too."""
        lab = lab_of(self.spec.lab, self.path.parent, _lab_in)
        floors = (*lab.floors, *self.spec.unmapped_floors)
        return replace(lab, walls=(*lab.walls, *self.spec.obstacles), floors=floors)

    def _robot(self, index: int, entry: Entry) -> Robot:
        profile, name = profile_named(self.spec.profile), entry.agent or ""
        with blaming(self.path, self._document, "robots", index):
            agent = make_agent(name, entry.options) if name.lower() in BUNDLED else None
            if entry.model:
                entry = entry.model_copy(
                    update={"model": find_model(entry.model, self.path.parent)}
                )
            robot = replace(body_of(entry, agent), id=index + 1)
            return profile.complete(robot, profile.parameters.cycle_time)

    def _things(self) -> Iterator[Thing]:
        floor = self.data["lab"] if isinstance(self.data["lab"], dict) else {}
        lists: dict[Where, list[object]] = {
            ("lab", "walls"): floor.get("walls") or [],
            ("obstacles",): self.data.get("obstacles") or [],
        }
        for where, walls in lists.items():
            yield from (wall_thing((*where, n), wall) for n, wall in enumerate(walls))
        for n, level in enumerate(self.spec.lab.floors):
            yield floor_thing(("lab", "floors", n), floor["floors"][n], level)
        for n, level in enumerate(self.spec.unmapped_floors):
            yield floor_thing(("unmapped_floors", n), self.data["unmapped_floors"][n], level)
        for key in ("targets", "magnets", "beacons"):
            for n, mark in enumerate(getattr(self.spec.lab, key)):
                yield mark_thing(key[:-1], ("lab", key, n), floor[key][n], **vars(mark))
        for n, (entry, robot) in enumerate(zip(self.spec.robots, self.robots, strict=True)):
            yield from robot_things(n, entry, robot, self.data["robots"][n])


def _is_chair(path: Path) -> bool:
    try:
        return is_chair_file(str(path))
    except InputError:  # Some other file that cannot be read is no matter here.
        return False
