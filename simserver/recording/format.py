"""Version 1 of our own topics in an MCAP file. protocol/README.md describes it."""

from importlib.metadata import version

import numpy as np

VERSION = 1

WORLD_TOPIC = "/simserver/world"
CYCLE_TOPIC = "/simserver/cycle"
OUTCOME_TOPIC = "/simserver/outcome"

# Spelled out apart from the engine's own row, which may change.
BODY = np.dtype(
    [
        ("id", "<i4"),
        ("x", "<f8"),
        ("y", "<f8"),
        ("heading", "<f8"),
        ("shown_state", "u1"),
        ("collision", "?"),
        ("collisions", "<i4"),
        ("stale", "?"),
        ("lamp", "u1"),
    ]
)
# Beside each row of BODY, in the cycles in which any body is on relief.
ATTITUDE = np.dtype([("z", "<f8"), ("pitch", "<f8"), ("roll", "<f8"), ("mishap", "u1")])
READING = np.dtype("<f8")


EVENT_KEYS = dict.fromkeys(("time", "x", "y"), "number") | dict.fromkeys(
    ("robot", "kind", "text"), "string"
)

Schema = dict[str, object]


def this_release() -> str:
    return version("wheelchair-simserver")


def _typed(kind: str | Schema) -> Schema:
    return {"type": kind} if isinstance(kind, str) else kind


def _object(**properties: str | Schema) -> Schema:
    return {"type": "object", "properties": {k: _typed(v) for k, v in properties.items()}}


def _array(items: str | Schema) -> Schema:
    return {"type": "array", "items": _typed(items)}


SCHEMAS = {
    WORLD_TOPIC: _object(
        version="integer",
        release="string",
        seed="integer",
        scoring="integer",
        profile="string",
        lab="string",
        grid="string",
        parameters="string",
    ),
    # `events` goes undeclared, as JSON Schema allows: Lichtblick refuses an array of arrays.
    CYCLE_TOPIC: _object(time="integer", bodies="string", readings="string", attitudes="string"),
    OUTCOME_TOPIC: _object(
        title="string",
        failures=_array("string"),
        events=_array(_object(**EVENT_KEYS)),
        goals=_array(_object(id="integer", goal="string")),
        unmapped=_array("string"),
        ways=_array(_object(id="integer", ended="integer", rows="string")),
        commands=_array(_object(id="integer", rows="string")),
    ),
}
