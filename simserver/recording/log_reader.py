"""Reads a Ciber-Rato log, ours or the original's, entry by entry: one cut short opens too."""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from io import BytesIO
from pathlib import Path
from typing import NamedTuple

from simprotocol import InputError, Lab, Parameters, Pose, Robot, RobotView
from simprotocol.binding.markup import Element, parse, tag_of
from simprotocol.binding.message import read, skip_unknown
from simprotocol.wire.measures import read_measures
from simserver.recording.frames import Frame, Replay, Tally
from simserver.recording.stream import Stream, opened_for
from simserver.world.profile import CIBER
from simsupport.files import reading

_MOST_HELD = 2**28  # bytes, from the end of one entry to the end of the next
_MOST_WIDE = 2**30  # of a log in UTF-16 or UTF-32
_BLOCK = 2**16
# A Say may hold anything, even an entry's tag.
_MARKS = re.compile(rb"<!\[CDATA\[.*?(?:]]>|\Z)|(<LogInfo\b)|(</LogInfo\s*>)", re.I | re.S)
_COLLISIONS = re.compile(rb"\bCollisions\s*=\s*[\"'](\d{1,9})", re.I)

log = logging.getLogger("simserver")


class Place(NamedTuple):
    offset: int
    line: int


class Entry(NamedTuple):
    place: Place
    text: bytes


class _LogFile:
    def __init__(self, path: Path) -> None:
        self._file = opened_for(self, path)
        if b"\0" in self.read(0, 4):  # An editor has saved it in wide characters.
            with reading(path, _MOST_WIDE) as text:
                self._file = BytesIO(text.encode())
        self.is_whole = False  # once it has been read to its end

    def read(self, offset: int, size: int) -> bytes:
        self._file.seek(offset)
        return self._file.read(size)

    def entries(self, place: Place) -> Iterator[tuple[Place, Entry]]:
        (offset, line), text = place, b""
        while len(text) < _MOST_HELD and (
            block := self.read(offset + len(text), max(len(text), _BLOCK))
        ):
            text, start, done = text + block, None, 0
            for mark in _MARKS.finditer(text):
                if mark.lastindex == 1:
                    start = mark.start()
                elif mark.lastindex == 2 and start is not None:
                    place = Place(offset + start, line + _lines(text[done:start]))
                    entry = Entry(place, text[start : mark.end()])
                    yield place, entry
                    line, start, done = place.line + _lines(entry.text), None, mark.end()
            offset, text = offset + done, text[done:]
        self.is_whole = bool(re.search(rb"</Log\s*>", text, re.I))


def _lines(text: bytes) -> int:
    return text.count(b"\n") + text.count(b"\r") - text.count(b"\r\n")


@contextmanager
def _blamed(path: Path, first_line: int) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(error.cause, first_line - 1 + (error.line or 1), path) from None


def read_log(path: Path) -> Replay:
    file, tally = _LogFile(path), Tally()

    def count(entry: Entry) -> None:
        tally.add(sum(map(int, _COLLISIONS.findall(entry.text))))

    entries = Stream(path, file.entries, Place(0, 1), count)
    if not entries:
        cause = "is neither an MCAP recording nor a Ciber-Rato log with a cycle in it"
        raise InputError(cause, 1, path)
    opening = file.read(0, entries[0].place.offset)
    with _blamed(path, 1):
        head = {tag_of(part): part for part in parse(opening + b"</Log>")}
        if "lab" not in head:
            raise InputError("the log has no <Lab>", 1)
        lab, parameters = read(Lab, head["lab"], skip_unknown), CIBER.parameters
        if "parameters" in head:
            parameters = read(Parameters, head["parameters"], skip_unknown, parameters)
    if not file.is_whole:
        log.warning("the log was cut short; it has %d whole cycles", len(entries))

    def frame(index: int) -> Frame:
        place, text = entries[index]
        with _blamed(path, place.line):
            return _frame(parse(text))

    return Replay(lab, parameters, tally, frame)


def _frame(entry: Element) -> Frame:
    views, readings = [], {}
    for robot in entry:
        parts = {tag_of(part): part for part in robot}
        if "pos" in parts:
            parts["pos"].tag = Pose.tag
        for source in (entry, parts.get("scores", entry)):  # Gathered, they are a viewer's <Robot>.
            robot.attrib.update(dict(source.attrib))
        view = read(RobotView, robot, skip_unknown)
        if robot.get("Width") is None:  # The original's are all the same.
            view = replace(view, radius=CIBER.radius)
        views.append(view)
        if "measures" in parts:  # The log does not say where the cones are mounted.
            readings[view.id] = Robot(view.name, view.id), read_measures(parts["measures"])
    return Frame(views[0].time if views else 0, views, readings.get)
