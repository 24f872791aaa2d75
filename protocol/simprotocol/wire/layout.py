"""Turns a robot's row of numbers into Measures: as a datagram, by one template, or as a value."""

from collections.abc import Collection, Sequence
from dataclasses import MISSING
from functools import cached_property, partial
from itertools import product
from typing import TYPE_CHECKING, Any, NamedTuple

from simprotocol.binding.values import ON_OFF, YES_NO
from simprotocol.messages.measures import Measures
from simprotocol.messages.readings import Reading

if TYPE_CHECKING:
    from numpy.typing import NDArray

Leds = tuple[bool, bool, bool]  # end, returning, visiting


class Channel(NamedTuple):
    """One sensor's place in its robot's row of numbers."""

    reading: Reading
    id: int
    span: slice
    name: str  # in SensorRequests
    requestable: bool = False
    period: int = 1  # in cycles
    silences: tuple[range, ...] = ()  # the cycles in which it has failed

    def is_sent(self, time: int, requests: Collection[str]) -> bool:
        if self.silences and any(time in silence for silence in self.silences):
            return False
        return time % self.period == 0 and (not self.requestable or self.name in requests)


class Phase(NamedTuple):
    """What Measures say of the clock."""

    time: int
    start: bool = True
    stop: bool = False
    run: int = 0


class PoseAge(NamedTuple):
    """What a Real body's Measures say of the pose that they are for."""

    seq: int | None
    age: float
    stale: bool

    def attributes(self) -> bytes:
        seq = "" if self.seq is None else f' Seq="{self.seq}"'
        return f'{seq} Age="{self.age:.3f}" Stale="{YES_NO.show(self.stale)}"'.encode()


_ENDINGS = {
    (switches[:3], *switches[3:]): (
        '</Sensors><Leds EndLed="{}" ReturningLed="{}" VisitingLed="{}"/>'
        '<Buttons Start="{}" Stop="{}"/></Measures>\0'
    )
    .format(*map(ON_OFF.show, switches))
    .encode()
    for switches in product((False, True), repeat=5)
}


class _Reader:
    """Makes one field of Measures, from its channels."""

    def __init__(self, channels: list[Channel]) -> None:
        self.channels, self._reading = channels, channels[0].reading
        self._ids, self._spans = [c.id for c in channels], [c.span for c in channels]
        whole = slice(self._spans[0].start, self._spans[-1].stop)
        size = (whole.stop - whole.start) / len(channels)
        is_table = all(span.stop - span.start == size for span in self._spans)
        self._table = whole if is_table else None  # as cones are, which then convert in one go

    def read(self, row: "NDArray[Any]") -> Any:
        if not self._reading.numbered:
            return self._reading.value(row[self._spans[-1]].tolist())
        if self._table:
            parts = row[self._table].reshape(len(self._ids), -1).tolist()
        else:
            parts = [row[span].tolist() for span in self._spans]
        return dict(zip(self._ids, map(self._reading.value, parts)))  # noqa: B905 - it is slower


class Layout:
    """A robot's channels, in the order of its row of numbers, inline readings first."""

    def __init__(self, channels: Sequence[Channel]) -> None:
        self.channels = channels
        self.names = {channel.name for channel in channels}
        self._varies = any(
            c.requestable or c.period > 1 or c.silences or c.reading.render for c in channels
        )
        self._words = list({word: 0 for channel in channels for word in channel.reading.words})
        self._template = _template(channels)

    def encode(
        self,
        phase: Phase,
        row: "NDArray[Any]",
        leds: Leds,
        requests: Collection[str],
        news: bytes,
        pose: PoseAge | None = None,
    ) -> bytes:
        """`news` is what else goes into <Sensors>."""
        values: list[Any] = []
        if self._varies:
            sent = self._sent(phase.time, requests)
            template = _template(sent)
            for channel in sent:
                numbers, render = row[channel.span].tolist(), channel.reading.render
                values += [render(numbers)] if render else numbers
        else:
            template, values = self._template, row.tolist()
        datagram = template % tuple(values)
        for number, word in self._words:
            datagram = datagram.replace(number, word)
        head = phase.time, phase.run, pose.attributes() if pose else b""
        ending = _ENDINGS[leds, phase.start, phase.stop]
        return b'<Measures Time="%d" Run="%d"%b>' % head + datagram + news + ending

    def measures(
        self, known: dict[str, Any], row: "NDArray[Any]", requests: Collection[str] = ()
    ) -> Measures:
        """Its readings become Python objects only when they are read.

        `known` has the time, and those other fields that differ from their defaults.
        """
        return Measures._partly(known, partial(self._read, known["time"], row.copy(), requests))

    @cached_property
    def _readers(self) -> dict[str, _Reader]:
        fields = {channel.reading.field for channel in self.channels}
        return {f: _Reader([c for c in self.channels if c.reading.field == f]) for f in fields}

    def _read(self, time: int, row: "NDArray[Any]", requests: Collection[str], field: str) -> Any:
        reader = self._readers.get(field)
        if reader and self._varies:
            sent = [channel for channel in reader.channels if channel.is_sent(time, requests)]
            reader = reader if sent == reader.channels else _Reader(sent) if sent else None
        return reader.read(row) if reader else MISSING

    def _sent(self, time: int, requests: Collection[str]) -> list[Channel]:
        return [channel for channel in self.channels if channel.is_sent(time, requests)]


def _template(channels: Sequence[Channel]) -> bytes:
    inline, children = (
        "".join(c.reading.template.format(id=c.id) for c in channels if c.reading.inline == wanted)
        for wanted in (True, False)
    )
    return f"<Sensors{inline}>{children}".encode()
