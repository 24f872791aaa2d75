"""What a robot is told each cycle, and how to read it from XML."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from simprotocol.errors import InputError
from simprotocol.markup import Element, tag_of
from simprotocol.readings import READINGS, ConeReading, Gps
from simprotocol.values import ON_OFF


class Heard(NamedTuple):
    sender: int
    text: str


@dataclass(frozen=True)
class Measures:
    """One cycle's readings. A sensor that is off, or was not requested, is None or absent."""

    time: int  # in cycles
    cones: Mapping[int, ConeReading] = field(default_factory=dict)
    gps: Gps | None = None
    compass: float | None = None
    collision: bool | None = None
    ground: int | None = None
    beacons: Mapping[int, float | None] = field(default_factory=dict)  # None: not visible
    line: tuple[bool, ...] | None = None
    messages: tuple[Heard, ...] = ()
    end_led: bool = False
    returning_led: bool = False
    visiting_led: bool = False
    start: bool = True
    stop: bool = False
    run: int = 0  # how often the server has been reset

    @property
    def over(self) -> bool:
        """Whether the run has ended for this robot."""
        return not (self.start or self.stop)


_SENSORS = {reading.tag.lower(): reading for reading in READINGS}
_SWITCHES = {
    "leds": {"endled": "end_led", "returningled": "returning_led", "visitingled": "visiting_led"},
    "buttons": {"start": "start", "stop": "stop"},
}


def read_measures(root: Element) -> Measures:
    try:
        head = _attributes(root)
        given: dict[str, Any] = {"time": int(head["time"]), "run": int(head.get("run", 0))}
        for part in root:
            if (tag := tag_of(part)) == "sensors":
                _read_sensors(part, given)
            elif switches := _SWITCHES.get(tag):
                texts = _attributes(part)
                given |= {switches[n]: ON_OFF.parse(t) for n, t in texts.items() if n in switches}
    except (KeyError, ValueError, OverflowError) as error:
        raise InputError(f"<Measures> cannot be read: {error!r}", root.sourceline) from None
    return Measures(**given)


def _read_sensors(sensors: Element, given: dict[str, Any]) -> None:
    inline = [(name, {"value": text}) for name, text in _attributes(sensors).items()]
    for tag, texts in inline + [(tag_of(child), _attributes(child)) for child in sensors]:
        if reading := _SENSORS.get(tag):
            id = int(texts["id"]) if reading.numbered else 0
            reading.store(given, id, reading.numbers(texts))
    given["messages"] = tuple(
        Heard(int(_attributes(child)["from"]), child.text or "")
        for child in sensors
        if tag_of(child) == "message"
    )


def _attributes(element: Element) -> dict[str, str]:
    return {name.lower(): text for name, text in element.items()}
