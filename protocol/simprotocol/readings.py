"""The form of each kind of reading: its XML, its row of numbers, and its Python value.

The numbers are as the wire shows them, in degrees and already rounded. Both ways to an agent,
through XML and in-process, pass through `value`, so they give it the very same readings.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from simprotocol.values import YES_NO, parse_number

LINE_POINTS = 7

Numbers = Sequence[float]
Texts = Mapping[str, str]  # an element's attributes, by lower-case name


class ConeReading(NamedTuple):
    value: float  # Ciber-Rato's: 1 / distance, to 0.1
    distance: float


class Gps(NamedTuple):
    x: float
    y: float
    heading: float | None


@dataclass(frozen=True)
class Reading:
    tag: str
    field: str  # of Measures
    template: str  # has a % for each number, and {id} if a robot can have several
    numbers: Callable[[Texts], Numbers]
    value: Callable[[Numbers], Any]
    words: tuple[tuple[bytes, bytes], ...] = ()  # numbers that the wire spells otherwise

    @property
    def numbered(self) -> bool:
        return "{id}" in self.template

    @property
    def inline(self) -> bool:
        """Whether it is an attribute of <Sensors> rather than a child."""
        return not self.template.startswith("<")

    def store(self, fields: dict[str, Any], id: int, numbers: Numbers) -> None:
        if self.numbered:
            fields.setdefault(self.field, {})[id] = self.value(numbers)
        else:
            fields[self.field] = self.value(numbers)


def _number(texts: Texts) -> Numbers:
    return (parse_number(texts["value"]),)


def _angle(degrees: float) -> float | None:
    return None if math.isnan(degrees) else math.radians(degrees)


def _cone_numbers(texts: Texts) -> Numbers:
    value = parse_number(texts["value"])
    if "distance" in texts:
        return value, parse_number(texts["distance"])
    return value, 1 / value if value > 0 else math.inf  # Ciber-Rato's own server


COLLISION = Reading(
    "Collision",
    "collision",
    ' Collision="%d"',
    lambda texts: (YES_NO.parse(texts["value"]),),
    lambda numbers: bool(numbers[0]),
    ((b'Collision="0"', b'Collision="No"'), (b'Collision="1"', b'Collision="Yes"')),
)
COMPASS = Reading(
    "Compass", "compass", ' Compass="%d"', _number, lambda numbers: _angle(numbers[0])
)
GROUND = Reading("Ground", "ground", ' Ground="%d"', _number, lambda numbers: int(numbers[0]))
CONE = Reading(
    "IRSensor",
    "cones",
    '<IRSensor Id="{id}" Value="%.1f" Distance="%.3f"/>',
    _cone_numbers,
    ConeReading._make,
)
BEACON = Reading(
    "BeaconSensor",
    "beacons",
    '<BeaconSensor Id="{id}" Value="%.0f"/>',
    lambda texts: (math.nan,) if texts["value"].lower() == "notvisible" else _number(texts),
    lambda numbers: _angle(numbers[0]),
    ((b'Value="nan"', b'Value="NotVisible"'),),
)
GPS = Reading(
    "GPS",
    "gps",
    '<GPS X="%.3f" Y="%.3f" Dir="%.2f"/>',
    lambda texts: [parse_number(texts[n]) if n in texts else math.nan for n in ("x", "y", "dir")],
    lambda numbers: Gps(numbers[0], numbers[1], _angle(numbers[2])),
    ((b' Dir="nan"', b""),),
)
LINE = Reading(
    "LineSensor",
    "line",
    f'<LineSensor Value="{"%d" * LINE_POINTS}"/>',
    lambda texts: [int(digit) for digit in texts["value"]],
    lambda numbers: tuple(map(bool, numbers)),
)

READINGS = (COLLISION, COMPASS, GROUND, CONE, BEACON, GPS, LINE)
