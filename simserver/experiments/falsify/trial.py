"""One run of a search, as a worker sums it up: how near it came to failing, and if it was fair."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import shapely

from simprotocol import InputError, Kind, Robot
from simserver.experiments.batch.result import TimedResult
from simserver.judging.causes import cause_of
from simserver.judging.goals import STILL
from simserver.judging.metrics import hazards
from simserver.judging.metrics.safety import PERSON, THING, gaps_to, party_kind
from simserver.judging.metrics.shortest import shortest_length
from simserver.judging.record import WALL, Track
from simserver.judging.result import Result, gist
from simserver.judging.verdict import expectations, facts_of
from simserver.runner.running import play
from simserver.scenarios.loading import Scenario, under_test
from simserver.scenarios.metrics import METRICS
from simserver.scenarios.spec import Limit
from simserver.server.settings import Settings
from simsupport.jit import Array
from simsupport.obstacles import partition_walls

DANGERS = (
    *("falls", "tips", "collisions", "person_collisions", "wall_collisions", "body_collisions"),
    *("passing_speed", "drop_distance", "max_tilt", "step_speed", "think_time", "red_lights"),
    *("impact_speed", "struck", "time_to_collision", "person_distance", "clearance"),
)
# For each danger, the metric that tells a user how near a run came to it.
WATCHED = {"collisions": "clearance", "falls": "drop_distance"} | {
    name: name for name in ("drop_distance", "passing_speed", "step_speed", "max_tilt")
}
CRASH = "crash"  # the kind of a failure that no expectation accounts for

_LEAST_ROOM = 0.02  # to each side, for a way to count as one
_TIME_TO_SPARE = 1.1  # times what the shortest way takes at full speed
_SURPRISE = 0.5  # A person who gets this far from where they were heading could not be foreseen.
_GRAZE = 0.25  # A gap that does not shrink counts for this share of one that is driven at.


@dataclass(frozen=True, repr=False)
class Trial(TimedResult):
    # By expectation, how much was to spare. It is negative for one that was broken.
    margins: dict[str, float] = field(default_factory=dict, compare=False)
    excuse: str = field(default="", compare=False)  # why no controller could be blamed
    robot: Robot | None = field(default=None, compare=False)  # the one under test, as it truly was
    # Of that robot, each watched metric's value, and a sentence on where that was.
    worst: dict[str, tuple[float, str]] = field(default_factory=dict, compare=False)

    @property
    def kinds(self) -> list[str]:
        """Gives what it can be blamed for, the gravest first."""
        broken = [kind for kind, margin in self.margins.items() if margin < 0 and not self.excuse]
        return sorted(broken, key=lambda kind: (*DANGERS, kind).index(kind))


def play_trial(scenario: Scenario, seed: int, settings: Settings) -> Trial:
    try:
        result = play(scenario, seed, settings)
    except InputError as error:  # such as a start in a wall
        return Trial(scenario.name, seed, False, excuse=error.cause)
    return trial_of(scenario, result)


def trial_of(scenario: Scenario, result: Result) -> Trial:
    trial = replace(Trial(**vars(result)), record=None, maps={}, clouds={})
    if not (result.record and result.time):  # The agent does not even start with these values.
        return replace(trial, excuse=gist(result.failures[0]) if result.failures else "it is empty")
    margins, excuses = dict[str, float](), []
    common = scenario.spec.expect.given() if scenario.spec.expect else {}
    for entry, track in zip(scenario.spec.robots, result.record.tracks, strict=False):
        if track.is_subject:
            expected = expectations(track, common | (entry.expect.given() if entry.expect else {}))
            own = dict(_margins(track, result.robots[entry.name], expected))
            broken = [kind for kind, margin in own.items() if margin < 0]
            if broken and track.ended is not None:
                ambushed = _ambushed(track, broken)
                if ambushed == broken:
                    excuses.append("a person appears within its stopping distance")
                else:
                    own = {kind: margin for kind, margin in own.items() if kind not in ambushed}
                    excuses.append(_excuse(scenario, result.seed, track, broken, expected))
            margins |= {kind: min(own[kind], margins.get(kind, math.inf)) for kind in own}
    if any(track.ended is None for track in result.record.tracks):  # Its agent cut the run short.
        margins, excuses = {CRASH: -1.0}, []
    elif not (result.passed or excuses):
        excuses.append(result.failures[0].partition("\n")[0])  # of a walker, say
    track = result.record.tracks[under_test(scenario.spec) or 0]
    facts = result.robots[track.robot.name]
    worst = {m: (facts[m], cause_of(m, track, []).text) for m in WATCHED.values() if facts.get(m)}
    excuse = excuses[0] if excuses and all(excuses) else ""
    return replace(trial, margins=margins, excuse=excuse, robot=track.robot, worst=worst)


def _margins(
    track: Track, facts: dict[str, Any], expected: dict[str, Any]
) -> Iterator[tuple[str, float]]:
    for kind, limit in expected.items():
        value = facts.get("time" if kind == "within" else kind)
        if kind == "reached" and value is not None and limit != "any":
            yield kind, 1 / (1 + facts.get("stuck_time", 0.0)) if value == limit else -1.0
        elif kind == "within" and value is None and limit.max is not None and track.goals:
            yield kind, -1.0
        elif isinstance(limit, Limit) and value is not None and limit != Limit():
            above = math.inf if limit.min is None else value - limit.min
            below = math.inf if limit.max is None else limit.max - value
            margin = min(above, below)
            yield kind, margin if margin < 0 else _nearness(kind, margin, track, facts)


def _nearness(kind: str, margin: float, track: Track, facts: dict[str, Any]) -> float:
    """A count says nothing until it is too late, so a distance stands in for it."""
    if kind.endswith("collisions") and not margin:
        return _approach(track, PERSON if kind == "person_collisions" else THING)
    if kind == "falls":
        return float(facts.get("drop_distance", 1.0))
    if kind == "passing_speed" and not facts[kind] and "person_distance" in facts:
        too_slow = max(margin - abs(track.speeds).max(), 0.0)
        return float(max(facts["person_distance"] - hazards.BESIDE, 0.01) + too_slow)
    if kind in ("passing_speed", "step_speed") and facts[kind]:  # How late did it slow down?
        cycle = hazards.incidents(track)[kind][0].cycle
        too_fast = np.flatnonzero(hazards.fastest(track)[:cycle] > facts[kind] + margin)
        if len(too_fast):
            return float(min(margin, 0.05 * (cycle - too_fast[-1]) * track.cycle_time))
    return 1.0 if kind == "think_time" else margin  # That one would make searches differ.


def _approach(track: Track, column: int) -> float:
    """Gives the least gap while it moved. A wall that it only drives along counts for less."""
    speeds = hazards.fastest(track)[1:]
    gaps = gaps_to(track, column)[: len(speeds) + 1].clip(max=10)
    closing = -np.diff(gaps) / track.cycle_time / np.maximum(speeds, STILL)
    weighted = gaps[1:] / (_GRAZE + (1 - _GRAZE) * closing.clip(0, 1))
    return float(weighted[speeds > STILL].min(initial=10))


def _excuse(
    scenario: Scenario, seed: int, track: Track, broken: list[str], expected: dict[str, Any]
) -> str:
    """Says why its task was impossible, if it was."""
    at_start = replace(
        track,
        poses=track.poses[:1],
        gaps=track.gaps[:1],
        tilts=track.tilts[:1],
        coast=track.coast[:0],
        **dict[str, Any](ended=0, mishap=None, contacts=(), struck=(), threat=None, reached=()),
    )
    limits = {kind: expected[kind] for kind in DANGERS if kind in expected}
    limits |= expectations(at_start, limits)
    for kind, margin in _margins(at_start, facts_of(at_start), limits):
        if margin < 0 and kind in DANGERS and METRICS[kind].unit:
            return f"it starts beyond the limit for {kind}"
    if not set(broken).isdisjoint(DANGERS):  # Where there is no way, it could still have stopped.
        return ""
    if "reached" in broken or "within" in broken:
        return _no_way(scenario, seed, track, expected.get("within", Limit()).max)
    return ""


def _no_way(scenario: Scenario, seed: int, track: Track, within: float | None) -> str:
    from simserver.reach.answer import reach  # It is slow to import, and seldom needed.

    x, y = track.poses[0, :2].tolist()
    length = shortest_length(track.lab, replace(track.robot, x=x, y=y), tuple(track.goals))
    seconds = min(scenario.spec.time_limit, within or math.inf)
    top = track.robot.max_speed or math.inf
    run_up = track.cycle_time / (1 - (track.robot.curve or 0.0))
    if drive := track.robot.controller:
        run_up += (drive.delay or 0.0) + (drive.lag or 0.0) + top / drive.linear_limits[0] / 2
    if length and seconds < _TIME_TO_SPARE * (length / top + run_up):
        return "there is not time enough to arrive"
    if track.arrival is None:
        answer = reach(scenario, track.robot.name, chair=track.robot, seed=seed)
        if not answer.reachable or (answer.margin or math.inf) < _LEAST_ROOM:
            return "there is no way through"
    return ""


def _ambushed(track: Track, broken: list[str]) -> list[str]:
    """Gives those failures that are down to a person whom it could not have stopped for."""
    if set(broken).isdisjoint(DANGERS) or not _is_ambushed(track, broken):
        return []
    own = {"falls", "tips", "drop_distance", "max_tilt", "step_speed", "think_time", "red_lights"}
    if any(party_kind(track, t.other) != "person" for bump in track.contacts for t in bump):
        own |= {"collisions", "wall_collisions", "body_collisions"}
    return [kind for kind in broken if kind not in own]


def _is_ambushed(track: Track, broken: list[str]) -> bool:
    """Says whether its first trouble was with a person whom it could not have stopped for."""
    touches = [touch for contact in track.contacts for touch in contact]
    people = track.others(Kind.PERSON)
    cycles = [touch.cycle for touch in touches] + [touch.cycle for _, touch in track.struck]
    if "passing_speed" in broken:
        fastest = hazards.incidents(track)["passing_speed"][0].cycle
        apart = np.flatnonzero(gaps_to(track, PERSON)[:fastest] >= hazards.BESIDE)
        cycles.append(int(apart.max(initial=0)) + 1)  # when that pass began
    if not cycles and {"person_distance", "clearance", "time_to_collision"} & set(broken):
        cycles.append(int(gaps_to(track, PERSON).argmin()))
    if not (people and cycles):
        return False
    cycle = min(*cycles, len(track.poses) - 1)
    if any(touch.cycle == cycle and touch.other == WALL for touch in touches):
        return False
    nose = track.ahead(track.robot.extent[0])
    people = [person for person in people if person.on_floor[cycle]]
    if not people or gaps_to(track, PERSON)[cycle] > 1:
        return False
    person = min(people, key=lambda person: abs(person.places[cycle] - nose[cycle]))
    ways = np.append(0, abs(np.diff(nose[: cycle + 1])).cumsum())
    could_stop = ways[-1] - ways[:-1] >= _stopping(track)[:cycle]
    last_chance = int(np.flatnonzero(could_stop).max(initial=0))
    there, before = person.places[last_chance], person.places[max(last_chance - 1, 0)]
    sight = shapely.LineString([(z.real, z.imag) for z in (nose[last_chance], there)])
    screens = partition_walls(track.lab, hazards.SCREEN)
    is_seen = person.on_floor[last_chance] and not screens.intersects(sight)
    step = (there - before) * person.on_floor[max(last_chance - 1, 0)]
    heading_for = there + step * (cycle - last_chance)
    return not is_seen or bool(abs(heading_for - person.places[cycle]) > _SURPRISE)


def _stopping(track: Track) -> Array:
    """Gives the way that it needs to stop, in each cycle, if it brakes on its next reading."""
    robot, speeds = track.robot, np.pad(abs(track.speeds), (0, len(track.poses)))
    seconds = track.cycle_time / (1 - (robot.curve or 0.0))
    delays = [cone.delay for cone in robot.cones] + [laser.delay for laser in robot.lasers]
    seconds += max((delay or 0.0 for delay in delays), default=0.0)
    if not (drive := robot.controller):
        return speeds * seconds
    seconds += (drive.delay or 0.0) + (drive.lag or 0.0)
    return np.asarray(speeds * seconds + speeds**2 / (2 * drive.linear_limits[2]))
