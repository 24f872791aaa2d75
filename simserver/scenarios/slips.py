"""Finds what a scenario allows but its author can hardly have meant."""

import math
from collections.abc import Iterator
from typing import Any

import shapely

from simprotocol import Cone, Goal, Lab, Pose, Wall
from simprotocol.binding.message import Attribute, Message, form_of
from simprotocol.binding.values import Degrees
from simserver.scenarios.spec import Spec
from simsupport.obstacles import partition_walls
from simsupport.sections import Section
from simsupport.yamlfile import Where

Slip = tuple[Where, str]

_TURN = 6.3  # in radians, as people round it
_SILL = 0.05  # A chair may stand on what is no higher.


def slips_in(spec: Spec, lab: Lab) -> Iterator[Slip]:
    """Each with its place in the file. `lab` includes the obstacles."""
    yield from _misplaced_goals(spec, lab)
    yield from _goals_at_the_start(spec)
    yield from faults_after(spec, spec.time_limit)
    for where, value in _parts(spec, ()):
        if isinstance(value, Wall):
            yield from _wall_off_the_floor(where, value, lab)
        elif isinstance(value, Message):
            yield from _radians(where, value)


def _parts(value: Any, where: Where) -> Iterator[tuple[Where, Any]]:
    yield where, value
    if isinstance(value, Section):
        for key, part in value:
            yield from _parts(part, (*where, key))
    elif isinstance(value, list):
        for index, part in enumerate(value):
            yield from _parts(part, (*where, index))


def _floor(lab: Lab) -> str:
    return "the floor, which runs from ({:g}, {:g}) to ({:g}, {:g})".format(*lab.bounds)


def _misplaced_goals(spec: Spec, lab: Lab) -> Iterator[Slip]:
    floor, walls = shapely.box(*lab.bounds), partition_walls(lab, _SILL)
    for index, entry in enumerate(spec.robots):
        for number, goal in enumerate(entry.goals):
            where, point = ("robots", index, "goals", number), shapely.Point(goal.x, goal.y)
            name = f"goal {number + 1} of {entry.name}, at ({goal.x:g}, {goal.y:g}),"
            if not floor.intersects(point):
                yield where, f"{name} lies outside {_floor(lab)}; lengths are in metres"
            elif walls.contains(point):
                yield where, f"{name} lies in a wall or obstacle, so it cannot be reached"


def _goals_at_the_start(spec: Spec) -> Iterator[Slip]:
    """With `linger` the run goes on, and the robot may be meant to stay."""
    for index, entry in enumerate(() if spec.linger else spec.robots):
        if entry.goals and all(_is_met_at(entry.start, goal) for goal in entry.goals):
            text = f"{entry.name} starts within all its goals, so it arrives without moving"
            yield ("robots", index, "goals"), text


def faults_after(spec: Spec, end: float) -> Iterator[Slip]:
    """A run that is over before a fault begins says nothing of it."""
    for index, entry in enumerate(spec.robots):
        for number, fault in enumerate(entry.faults):
            if fault.at >= end:
                text = f"this fault never comes: it is at {fault.at:g} s"
                yield ("robots", index, "faults", number), f"{text}, and the run ends at {end:g} s"


def _is_met_at(pose: Pose, goal: Goal) -> bool:
    turn = 0 if goal.heading is None else math.remainder(pose.heading - goal.heading, math.tau)
    return math.hypot(pose.x - goal.x, pose.y - goal.y) <= goal.radius and abs(turn) <= goal.slack


def _wall_off_the_floor(where: Where, wall: Wall, lab: Lab) -> Iterator[Slip]:
    floor, outline = shapely.box(*lab.bounds), shapely.MultiPoint(wall.points).convex_hull
    # A wall may well overhang the edge, but not by more than the floor's own size.
    if not floor.intersects(outline) or not floor.buffer(max(lab.width, lab.height)).covers(
        outline
    ):
        is_huge = max(map(abs, outline.bounds)) > 10 * max(map(abs, lab.bounds))
        hint = "; is it in millimetres? Lengths are in metres" if is_huge else ""
        verb = "reaches far" if floor.intersects(outline) else "lies"
        yield where, f"this wall {verb} outside {_floor(lab)}{hint}"


def _radians(where: Where, message: Message) -> Iterator[Slip]:
    for key, binding in form_of(type(message)).bindings.items():
        is_angle = isinstance(binding, Attribute) and isinstance(binding.kind, Degrees)
        if is_angle and (angle := getattr(message, key)):
            written = round(math.degrees(angle), 4)
            if abs(written) < _least_likely(message, key) or _is_round_in_radians(abs(written)):
                yield (
                    (*where, key),
                    f"{key} is {written:g} degrees, which looks like radians;"
                    f" if so, write {math.degrees(written):.0f}",
                )


def _least_likely(message: Message, key: str) -> float:
    """In degrees. Only cones and single beams are ever a few degrees wide."""
    if key == "fov" and getattr(message, "samples", 2) > 1:
        return 2 if isinstance(message, Cone) else _TURN
    return 1 if key == "slack" else 0


def _is_round_in_radians(number: float) -> bool:
    """Such as 1.57, 0.524 or 3.1: multiples of 15°, or of 45° if there is but one decimal."""
    step, error = (math.pi / 4, 0.05) if number == round(number, 1) else (math.pi / 12, 0.007)
    is_near = number > step / 2 and abs(math.remainder(number, step)) < error
    return is_near and number <= _TURN and number % 0.25 != 0
