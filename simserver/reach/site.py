"""The question that a scenario asks: which chair, from where to where, and among what."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import shapely
from shapely.geometry.base import BaseGeometry

from simagents.catalog import BUNDLED, agent_class, make_agent
from simagents.chairs import INTELLWHEELS, REAR_DRIVE
from simprotocol import BodyType, Corner, Goal, InputError, Kind, Lab, Robot, Wall
from simprotocol.errors import advice, quoted
from simprotocol.messages.robot import EQUIPMENT
from simserver.reach.doors import with_cupboards_shut, with_doors
from simserver.reach.goals import Region, region_of
from simserver.reach.shape import area_at
from simserver.runner.setup import body_of, with_overrides
from simserver.scenarios.imperfections import actual_body
from simserver.scenarios.loading import Scenario, blaming
from simserver.scenarios.spec import Entry
from simserver.world import areas
from simserver.world.rooms import openings_of
from simsupport.geometry import Outline
from simsupport.obstacles import Layer, obstacles_for, partitions
from simsupport.sections import Section
from simsupport.stance import stance_of

TYPICAL = REAR_DRIVE  # Of the typical chairs, it needs the most room to turn.

_EXACT = 0.1  # A goal with a larger radius says little about how far the knees go under.


@dataclass(frozen=True)
class Site:
    lab: Lab  # with all that stands on it, mapped or not
    furniture: tuple[Wall, ...]  # those of its walls that are not on the agents' map
    chair: Robot
    start: tuple[float, float, float]
    goals: tuple[Goal, ...]
    layers: tuple[Layer, ...]
    regions: tuple[Region, ...]  # the poses that meet each goal
    notes: tuple[str, ...]  # what was assumed or left out

    @property
    def body(self) -> Outline:
        return Outline.of(self.chair)

    @property
    def floor(self) -> BaseGeometry:
        return shapely.box(*self.lab.bounds)


def site_of(scenario: Scenario, name: str | None, chair: Robot | None, seed: int | None) -> Site:
    entries, subject, notes = scenario.spec.robots, subject_of(scenario, name), list[str]()
    world = scenario.world_for(scenario.spec.seed if seed is None else seed)
    standing, doors, movers = [], [], []
    for index, entry in enumerate(entries):
        with blaming(scenario.path, scenario.document, "robots", index, "body"):
            if entry is subject:
                own = world.complete(chair or _chair_of(entry, notes))
                if entry.actual and not chair:
                    own = actual_body(own, _of_shape(entry.actual), world)
            elif _is_door(entry):
                kind = str(entry.options.get("kind", "hinged")).lower()
                doors.append((world.complete(_door_of(entry)), kind))
            elif not (entry.agent or entry.command):
                if (body := world.complete(body_of(entry, None))).type is not BodyType.FIXED:
                    standing.append(_wall_of(body))
            elif (entry.agent or "").lower() != "light":
                movers.append(entry.name)
    start = float(subject.start.x), float(subject.start.y), float(subject.start.heading)
    if doors:
        names = _few([door.name for door, _ in doors])
        notes.append(f"Doors stand open, and their leaves take room: {names}.")
    if movers:
        notes.append(f"What moves by itself is left out: {_few(movers)}.")
    lab = with_cupboards_shut(world.lab, [(goal.x, goal.y) for goal in subject.goals])
    lab = with_doors(replace(lab, walls=(*lab.walls, *standing)), doors, start[:2])
    if 2 * own.extent[2] > sum(own.extent[:2]) + 1e-9:
        notes.append("The chair is wider than it is long. Were its length and width swapped?")
    if any(wall.bottom for wall in lab.walls):
        notes += [_heights(own), *_loose_goals(lab, own, subject.goals)]
    return Site(
        lab,
        (*world.lab.walls[len(scenario.stated_lab.walls) :], *standing),
        replace(own, name=chair.name if chair else subject.name),
        start,
        tuple(subject.goals),
        obstacles_for(lab, replace(own, x=start[0], y=start[1])),
        tuple(_regions(subject.goals, lab, partitions(world.lab, stance_of(own)))),
        tuple(notes),
    )


def _regions(goals: Sequence[Goal], lab: Lab, walls: BaseGeometry) -> Iterator[Region]:
    """A goal is not met from behind a wall, a step that is too high, or a doorway."""
    floor = shapely.box(*lab.bounds)
    for goal in goals:
        disc = shapely.Point(goal.x, goal.y).buffer(goal.radius)
        doorways = [each.area.boundary for each in openings_of(lab) if each.area.intersects(disc)]
        yield region_of(goal, shapely.union_all([walls, *doorways]), floor)


def _heights(chair: Robot) -> str:
    *lower, highest = sorted(stance_of(chair).boxes, key=lambda box: box.top)
    text = f"With its rider, the chair is taken to be {highest.top * 100:.0f} cm high"
    if not lower:
        return f"{text} all over, so no knees go under a table."
    return f"{text}: {', '.join(f'{box.name} {box.top * 100:.0f} cm' for box in lower)}."


def _loose_goals(lab: Lab, chair: Robot, goals: Sequence[Goal]) -> Iterator[str]:
    """A yes for a goal at a table is easily read as a yes for the knees under it."""
    tables = areas.union(wall for wall in lab.walls if 0 < (wall.bottom or 0) < chair.tallness)
    for number, goal in enumerate(goals, 1):
        is_loose = goal.radius > _EXACT or goal.heading is None
        if is_loose and tables.dwithin(shapely.Point(goal.x, goal.y), chair.extent[0]):
            yield (
                f"{f'Goal {number}' if goals[1:] else 'The goal'} is met with the axle up to"
                f" {goal.radius * 100:g} cm away{', facing any way' * (goal.heading is None)}, so a"
                " yes does not say that the knees fit under. To ask that, give it a heading and a"
                " radius of 0.05 m."
            )


def subject_of(scenario: Scenario, name: str | None) -> Entry:
    """The robot of that name, or else the first that has goals and is no passer-by."""
    entries = {entry.name: entry for entry in scenario.spec.robots}
    if name is None:
        return min(entries.values(), key=_rank)
    if name not in entries:
        raise InputError(f"there is no robot {quoted(name)}; {advice(name, entries)}")
    return entries[name]


def _rank(entry: Entry) -> tuple[bool, ...]:
    is_scenery = _is_door(entry) or bool(entry.agent and not entry.is_subject)
    return is_scenery, not entry.goals, not entry.is_subject, not entry.model


def _is_door(entry: Entry) -> bool:
    body = entry.body.given() if entry.body else {}
    return (entry.agent or "").lower() == "door" or body.get("type") == BodyType.DOOR


def _chair_of(entry: Entry, notes: list[str]) -> Robot:
    """As the runner would make it, but without starting an agent."""
    if (entry.agent or "").lower() in BUNDLED:
        own = getattr(agent_class(entry.agent or ""), "registration", INTELLWHEELS)
        return with_overrides(entry, own)
    given = entry.body.given().keys() if entry.body else set()
    is_sized = bool(entry.model or "radius" in given or given >= {"length", "width"})
    if is_sized and not (entry.agent and not entry.is_remote):
        body = body_of(entry, None)
        # With no driver the runner takes it for a box, which is low enough to pass under a table.
        return body if entry.model or "kind" in given else replace(body, kind=Kind.CHAIR)
    if not (entry.model or "radius" in given or given >= {"length", "width", "com"}):
        notes.append("What the file does not say of the chair's size is taken from rear-drive.")
    return with_overrides(entry, TYPICAL)


def _of_shape(actual: Section) -> Section:
    """Leaves out the sensors, which take no room and may be those of an agent that is not run."""
    return type(actual).model_construct(
        **{key: value for key, value in actual if key in actual.given() and key not in EQUIPMENT}
    )


def _door_of(entry: Entry) -> Robot:
    is_bundled = (entry.agent or "").lower() in BUNDLED
    return body_of(entry, make_agent(entry.agent or "", entry.options) if is_bundled else None)


def _wall_of(body: Robot) -> Wall:
    area = area_at(Outline.of(body), (body.x or 0, body.y or 0, body.heading or 0))
    corners = tuple(Corner(x, y) for x, y in shapely.get_coordinates(area)[:-1].tolist())
    return Wall(corners, body.tallness)


def _few(names: list[str]) -> str:
    return ", ".join(names[:5]) + (f" and {len(names) - 5} more" if names[5:] else "")
