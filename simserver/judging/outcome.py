"""What the judge knows of a run beyond its frames, as recordings keep it and pictures show it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

import numpy as np

from simprotocol import Goal, Wall
from simserver.judging.record import Record
from simserver.judging.result import Result, headline
from simsupport.jit import Array

EventJson = Mapping[str, Any]  # as in `Result.events`


class Way(NamedTuple):
    """Of a robot under test. The rows after `ended` are its coasting."""

    rows: Array  # for each cycle: x, y, heading and clearance
    ended: int


@dataclass(frozen=True)
class Outcome:
    """Robots go by their Ids. Without a scenario there is no verdict."""

    title: str = ""
    failures: Sequence[str] = ()
    events: Sequence[EventJson] = ()
    goals: Mapping[int, Sequence[Goal]] = field(default_factory=dict)
    unmapped: Sequence[Wall] = ()
    ways: Mapping[int, Way] = field(default_factory=dict)
    # Of assisted robots, a row a cycle: its number, the rider's speed and turn, and the chair's.
    commands: Mapping[int, Array] = field(default_factory=dict)

    @classmethod
    def at_start(cls, record: Record) -> Self:
        """What is known before there is a verdict."""
        tracks = dict(enumerate(record.tracks, 1))
        unmapped = {id(wall): wall for track in tracks.values() for wall in track.unmapped}
        goals = {id: track.goals for id, track in tracks.items() if track.goals}
        return cls(goals=goals, unmapped=list(dict.fromkeys(unmapped.values())))

    @classmethod
    def of(cls, result: Result) -> Self:
        tracks = dict(enumerate(result.record.tracks if result.record else (), 1))
        return replace(
            cls.at_start(result.record) if result.record else cls(),
            title=headline(result),
            failures=result.failures,
            events=result.events,
            ways={
                id: Way(np.column_stack([t.to_rest[:, :3], t.to_rest[:, 3:].min(axis=1)]), t.last)
                for id, t in tracks.items()
                if t.is_subject
            },
            commands={
                id: np.array([(cycle, *wanted, *given) for cycle, wanted, given in t.exchanges])
                for id, t in tracks.items()
                if t.is_assisted and t.exchanges
            },
        )
