"""A scenario's goals, events and verdict, to and from a recording's JSON."""

from base64 import b64decode, b64encode
from typing import Any

import numpy as np

from simprotocol import Goal, Wall
from simprotocol.binding.markup import parse
from simprotocol.binding.message import read, skip_unknown, write
from simserver.judging.outcome import Outcome, Way
from simserver.recording.format import EVENT_KEYS, READING
from simsupport.jit import Array


def to_json(outcome: Outcome) -> dict[str, Any]:
    return {
        "title": outcome.title,
        "failures": outcome.failures,
        "events": outcome.events,
        "goals": [
            {"id": id, "goal": write(goal)} for id, goals in outcome.goals.items() for goal in goals
        ],
        "unmapped": [write(wall) for wall in outcome.unmapped],
        "ways": [
            {"id": id, "ended": ended, "rows": _packed(rows)}
            for id, (rows, ended) in outcome.ways.items()
        ],
        "commands": [{"id": id, "rows": _packed(rows)} for id, rows in outcome.commands.items()],
    }


def from_json(data: dict[str, Any]) -> Outcome:
    goals: dict[int, list[Goal]] = {}
    for each in data["goals"]:
        goals.setdefault(each["id"], []).append(read(Goal, parse(each["goal"]), skip_unknown))
    return Outcome(
        data["title"],
        data["failures"],
        [event | {key: event[key] for key in EVENT_KEYS} for event in data["events"]],
        goals,
        [read(Wall, parse(text), skip_unknown) for text in data["unmapped"]],
        {way["id"]: Way(_unpacked(way["rows"], 4), way["ended"]) for way in data["ways"]},
        {each["id"]: _unpacked(each["rows"], 5) for each in data.get("commands", ())},
    )


def _packed(rows: Array) -> str:
    return b64encode(rows.astype(READING).tobytes()).decode()


def _unpacked(text: str, columns: int) -> Array:
    return np.frombuffer(b64decode(text), READING).reshape(-1, columns)
