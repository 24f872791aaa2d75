"""Holds a run's figures against what the scenario expects."""

from collections.abc import Iterator, Sequence
from typing import Any

from simserver.judging.causes import Cause, cause_of, missed_goal
from simserver.judging.crowds import crowd_facts
from simserver.judging.events import Event, events_of
from simserver.judging.metrics import MEASURES, hazards
from simserver.judging.orders import before, slips
from simserver.judging.record import Record, Track
from simserver.judging.result import Result
from simserver.scenarios.loading import Scenario
from simserver.scenarios.metrics import METRICS, Metric
from simserver.scenarios.spec import Entry, Limit

Facts = dict[str, Any]

_DEFAULTS: dict[str, Any] = {"reached": True} | dict.fromkeys(
    ("pose_gaps", "pose_jumps", "falls", "tips", "collisions"), Limit(max=0)
)
_MOST_TABLES = 3


def judge(scenario: Scenario, record: Record, error: str | None = None) -> Result:
    """`error` is why the run could not go on, and then its only failure."""
    common = scenario.spec.expect.given() if scenario.spec.expect else {}
    return judge_robots(scenario.name, scenario.spec.robots, common, record, error)


def judge_robots(
    title: str,
    entries: Sequence[Entry],
    common: dict[str, Any],
    record: Record,
    error: str | None = None,
) -> Result:
    """`common` is what is expected of them all."""
    robots, timeline, failures, tables = {}, [], [], 0
    for entry, track in zip(entries, record.tracks, strict=False):
        robots[entry.name], events = facts_of(track), events_of(track)
        timeline += [event.as_json(track) for event in events]
        causes = list(_misses(entry, track, robots[entry.name], common, events))
        texts = [f"{entry.name}: {cause.text}" for cause in causes]
        if causes and track.is_subject and (tables := tables + 1) <= _MOST_TABLES:
            cycle = causes[0].cycle
            lines = [*slips(track), *(() if cycle is None else before(track, cycle))]
            texts[0] = "\n".join([texts[0], *lines])
        elif causes and (entry.goals or entry.model) and not (entry.agent or entry.command):
            texts[0] += "\nNothing drives it. Give it an agent or a command, or use --agent."
        failures += texts
    if not any(track.is_subject for track in record.tracks):  # Else each has been asked.
        failures += _unmeasured(common, {name for facts in robots.values() for name in facts})
    tracks = dict(zip(robots, record.tracks, strict=False))
    return Result(
        title,
        record.seed,
        not (error or failures),
        robots,
        record.digest,
        record.seconds,
        [error] if error else failures,
        {name: track.poses for name, track in tracks.items()},
        {name: track.claims.map for name, track in tracks.items() if track.claims.map},
        sorted(timeline, key=lambda event: event["time"]),
        record,
        crowd_facts(record),
        {name: t.claims.cloud for name, t in tracks.items() if t.claims.cloud is not None},
    )


def facts_of(track: Track) -> Facts:
    """Metrics that do not apply are left out."""
    values = {name: measure(track) for name, measure in MEASURES.items()}
    return {
        "reached": track.arrival is not None if track.goals else None,
        "time": None if track.arrival is None else round(track.arrival * track.cycle_time, 4),
        **{
            k: v if isinstance(v, int) else round(float(v), 4)
            for k, v in values.items()
            if v is not None
        },
    }


def expectations(track: Track, stated: dict[str, Any]) -> dict[str, Any]:
    """Gives all that is expected of a robot: what the scenario states, or else the default."""
    hazard_limits = {
        name: Limit(min=limit) if METRICS[name].bound == "min" else Limit(max=limit)
        for name, limit in hazards.limits(track).items()
    }
    if track.mishap and track.mishap.kind == "fall":  # `falls` says it all.
        hazard_limits.pop("drop_distance", None)
    allows_none = (_DEFAULTS | stated)["collisions"].max == 0
    if allows_none and MEASURES["person_collisions"](track):  # So does `collisions`.
        hazard_limits.pop("passing_speed", None)
    return _DEFAULTS | hazard_limits | stated


def _misses(
    entry: Entry, track: Track, facts: Facts, common: dict[str, Any], events: Sequence[Event]
) -> Iterator[Cause]:
    own = entry.expect.given() if entry.expect else {}
    expected = expectations(track, common | own)
    reached, within = expected.pop("reached"), expected.get("within")
    for key, limit in expected.items():
        name = "time" if key == "within" else key
        metric, value = METRICS.get(name, Metric("s")), facts.get(name)
        for bound, word, sign in (("max", "most", 1), ("min", "least", -1)):
            end = getattr(limit, bound)
            if value is not None and end is not None and sign * value > sign * end:
                cause = cause_of(name, track, events) if bound == metric.bound else Cause()
                amount = f"{end:g} {metric.unit}".strip()
                text = f"{name} is {value:g}, expected at {word} {amount}"
                yield Cause(f"{text}. {cause.text}" if cause.text else text, cause.cycle)
    if facts["reached"] is False and (reached is True or (within and within.max is not None)):
        yield missed_goal(track, events)
    elif facts["reached"] and reached is False:
        yield Cause("reached its goals, and was expected not to")
    if track.was_removed and not (entry.leaves and track.arrival is not None):
        yield Cause("a viewer removed it")
    yield from map(Cause, _unmeasured(common | own if track.is_subject else own, set(facts)))


def _unmeasured(expected: dict[str, Any], measured: set[str]) -> Iterator[str]:
    """An expectation that nothing was held against must not pass unnoticed."""
    for name, limit in expected.items():
        if name in MEASURES and limit != Limit() and name not in measured:
            yield (
                f"{name} is expected, but could not be measured in this run"
                f" (where it does not apply to a robot, give that one `{name}: any`)"
            )
