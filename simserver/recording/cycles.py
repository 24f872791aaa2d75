"""Reads an MCAP file's cycles one after another, from any place at which it has been before."""

import json
import re
from base64 import b64decode
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np
from mcap import records
from mcap.stream_reader import StreamReader, breakup_chunk

from simprotocol import InputError, Robot
from simprotocol.binding.markup import parse
from simprotocol.binding.message import Message, read, skip_unknown
from simprotocol.messages.measures import READINGS
from simprotocol.wire.layout import Channel, Layout
from simserver.recording.format import ATTITUDE, BODY, CYCLE_TOPIC, OUTCOME_TOPIC, READING, SCHEMAS
from simserver.recording.stream import opened_for
from simsupport.jit import Array

M = TypeVar("M", bound=Message)

MAGIC = b"\x89MCAP0\r\n"

_ORDER = re.compile(r"<Actions[^>]* (LeftMotor|RightMotor|Linear|Angular|Lateral|Joy\w+)=")
_READINGS = {reading.tag: reading for reading in READINGS.values()}


class Described(NamedTuple):
    robot: Robot
    layout: Layout
    size: int


class Cycle(NamedTuple):
    time: int
    events: list[list[Any]]
    bodies: Array
    readings: Array
    robots: dict[int, Described]
    attitudes: Array  # empty on a flat floor
    orders: dict[int, str]  # each robot's last Actions that moved it, as XML,
    drawings: dict[int, str]  # and that drew something


class Place(NamedTuple):
    """Before a message, with what the cycles until then have left."""

    offset: int  # of the record or chunk that holds it
    skip: int  # how many records come before it there
    robots: dict[int, Described]
    orders: dict[int, str]
    drawings: dict[int, str]


START = Place(len(MAGIC), 0, {}, {}, {})


def from_xml(kind: type[M], text: str) -> M:
    return read(kind, parse(text), skip_unknown)


class McapFile:
    """Needs no index, so that a file that was cut short opens too."""

    def __init__(self, path: Path) -> None:
        self._path, self._file = path, opened_for(self, path)
        self._topics: dict[int, str] = {}
        self.is_whole = True  # These two hold once it has been read to its end.
        self.outcome: Any = None

    @contextmanager
    def blamed(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise InputError(error.cause, file=self._path) from None
        except (LookupError, TypeError, ValueError) as error:
            raise InputError(f"is damaged: {error!r}", file=self._path) from None

    def cycles(self, place: Place) -> Iterator[tuple[Place, Cycle]]:
        with self.blamed():
            for offset, skip, topic, content in self.messages(place.offset, place.skip):
                if topic == OUTCOME_TOPIC:
                    self.outcome = content
                elif topic == CYCLE_TOPIC:
                    cycle = _cycle(content, place)
                    yield place._replace(offset=offset, skip=skip), cycle
                    place = Place(offset, skip, cycle.robots, cycle.orders, cycle.drawings)

    def messages(self, offset: int, skip: int = 0) -> Iterator[tuple[int, int, str, Any]]:
        """Ours, each after its offset and its number there."""
        reader = StreamReader(self._file, skip_magic=True, emit_chunks=True).records
        try:
            self._file.seek(offset)
            for outer in reader:
                end, inner = self._file.tell(), [outer]
                if isinstance(outer, records.Chunk):
                    inner = breakup_chunk(outer, validate_crc=True)
                for number, record in enumerate(inner[skip:], skip):
                    if isinstance(record, records.Channel) and record.topic in SCHEMAS:
                        self._topics[record.id] = record.topic
                    elif isinstance(record, records.Message) and record.channel_id in self._topics:
                        topic = self._topics[record.channel_id]
                        yield offset, number, topic, json.loads(record.data)
                offset, skip = self._file.seek(end), 0  # Another may have read meanwhile.
        except Exception:  # A broken end raises whatever the MCAP or zstd reader meets first.
            self.is_whole = False


def _cycle(content: dict[str, Any], before: Place) -> Cycle:
    events, robots = content["events"], before.robots
    if entries := [event for event in events if event[0] in ("enter", "refit")]:
        robots = robots | {id: _described(text, channels) for _, id, text, _, channels in entries}
    bodies = np.frombuffer(b64decode(content["bodies"]), BODY)
    readings = np.frombuffer(b64decode(content["readings"]), READING)
    if sum(robots[id].size for id in bodies["id"].tolist()) != len(readings):
        raise ValueError("the readings do not fit the robots")
    attitudes = np.frombuffer(b64decode(content.get("attitudes", "")), ATTITUDE)
    if len(attitudes) not in (0, len(bodies)):
        raise ValueError("the attitudes do not fit the robots")
    held = _held_after(events, before.orders, before.drawings)
    return Cycle(content["time"], events, bodies, readings, robots, attitudes, *held)


def _held_after(
    events: list[list[Any]], orders: dict[int, str], drawings: dict[int, str]
) -> tuple[dict[int, str], dict[int, str]]:
    """By the look of the XML, since parsing all of it would take long."""
    orders, drawings = dict(orders), dict(drawings)
    for event, id, *details in events:
        if event == "act":
            if _ORDER.match(details[0]):
                orders[id] = details[0]
            if "<Draw" in details[0].rpartition("</Say>")[2]:
                drawings[id] = details[0]
        elif event == "reset":
            orders, drawings = {}, {}
        elif event in ("remove", "refit"):
            orders.pop(id, None)
            drawings.pop(id, None)
    return orders, drawings


def _described(text: str, channels: list[list[Any]]) -> Described:
    layout, start = [], 0
    for tag, id, size, period, *pairs in channels:
        span = slice(start, start + size)
        silences = tuple(range(first, end) for first, end in pairs)
        layout.append(Channel(_READINGS[tag], id, span, tag, False, max(period, 1), silences))
        start += size
    return Described(from_xml(Robot, text), Layout(layout), start)
