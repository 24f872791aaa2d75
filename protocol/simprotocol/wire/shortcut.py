"""Reads Actions without an XML parser, when only their numbers differ from some read before.

An agent sends the same few shapes each cycle, and parsing them is most of a server's work.
"""

import math
import re
from collections.abc import Callable
from typing import Any

from simprotocol.binding.message import form_of, unchecked
from simprotocol.binding.values import Degrees, Number, Whole
from simprotocol.messages.actions import Actions

_PLAIN = re.compile(rb'<Actions(?: [A-Za-z]+="[^"]*")* ?/>\n?\0?')
_NAME = re.compile(rb'([A-Za-z]+)="')
_MAX_SHAPES = 256
_MAX_LENGTH = 200
_UNSET = vars(Actions())

Step = tuple[str, Callable[[bytes], Any], float, float]  # field, reader, and its open range

_plans: dict[bytes, list[Step]] = {}


def recall(datagram: bytes) -> Actions | None:
    """None leaves the datagram to the full reader, which also words the errors."""
    parts = datagram.split(b'"')
    plan = _plans.get(b'"'.join(parts[::2]))
    if plan is None or len(parts) != 2 * len(plan) + 1:
        return None
    if len(datagram) > _MAX_LENGTH or datagram.translate(None, b"_\v\f") != datagram:
        return None  # float() takes these, but XML does not.
    fields = _UNSET.copy()
    try:
        for (field, read, low, high), text in zip(plan, parts[1::2], strict=False):
            fields[field] = value = read(text)
            if not low < value < high or len(text) > 64:
                return None
    except ValueError:
        return None
    return unchecked(Actions, fields)


def learn(datagram: bytes) -> None:
    """Remember the shape of Actions that the full reader has accepted."""
    if len(datagram) > _MAX_LENGTH or not _PLAIN.fullmatch(datagram):
        return
    plan: list[Step] = []
    for name in _NAME.findall(datagram):
        field, attribute = form_of(Actions).attributes[name.decode().lower()]
        kind = attribute.kind
        if not isinstance(kind, Number) or any(field == step[0] for step in plan):
            return
        if isinstance(kind, Degrees):
            plan.append((field, _angle_reader(kind), -math.inf, math.inf))
        elif isinstance(kind, Whole):
            plan.append((field, int, kind.low - 1, kind.high))
        else:
            plan.append((field, float, kind.low, kind.high))
    if len(_plans) >= _MAX_SHAPES:
        _plans.clear()
    _plans[b'"'.join(datagram.split(b'"')[::2])] = plan


def _angle_reader(kind: Degrees) -> Callable[[bytes], float]:
    return lambda text: kind.check(math.radians(float(text)))
