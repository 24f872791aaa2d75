"""The YAML file of a ROS map_server map."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from simprotocol import InputError
from simprotocol.binding.values import COORDINATE, Choice, Kind, Number, Switch, Text
from simprotocol.errors import nearest, quoted
from simsupport.rosmap import FREE_THRESH, OCCUPIED_THRESH
from simsupport.yamlfile import Document


class Mode(StrEnum):
    TRINARY = "trinary"
    SCALE = "scale"
    RAW = "raw"


@dataclass(frozen=True)
class Header:
    lines: dict[str, int]  # of each key
    image: str
    resolution: float
    origin: tuple[float, float, float]  # x, y and yaw of the lower left corner
    negate: bool = False
    occupied_thresh: float = OCCUPIED_THRESH
    free_thresh: float = FREE_THRESH
    mode: Mode = Mode.TRINARY

    @property
    def ignored(self) -> list[str]:
        """The keys that have no effect."""
        unused = ["negate"] if self.negate and self.mode is Mode.RAW else []
        return [key for key in self.lines if key not in _READERS] + unused


def _scalar(kind: Kind) -> Callable[[Any], Any]:
    def read(value: Any) -> Any:
        if not isinstance(value, str):
            raise ValueError("must be one value")
        return kind.check(kind.parse(value))

    return read


def _origin(value: Any) -> tuple[float, ...]:
    if not isinstance(value, list) or len(value) != 3:
        raise ValueError("must be three numbers, with points for decimals: [x, y, yaw]")
    return tuple(map(_scalar(COORDINATE), value))


_READERS = {
    "image": _scalar(Text(4096, is_name=True)),
    "resolution": _scalar(Number(0.001, 100, "m")),
    "origin": _origin,
    "negate": _scalar(Switch("1", "0")),
    "occupied_thresh": _scalar(Number(0, 1)),
    "free_thresh": _scalar(Number(0, 1)),
    "mode": _scalar(Choice(Mode)),
}


def parse_header(text: str) -> Header:
    document = Document(text)
    given = document.data if isinstance(document.data, dict) else {}
    lines = {name: document.line((name,)) for name in given}
    values: dict[str, Any] = {}
    for name, value in given.items():
        if name in _READERS:
            try:
                values[name] = _READERS[name](value)
            except ValueError as error:
                raise InputError(f"{name} {error}", lines[name]) from None
    # Other tools add keys of their own, which do no harm. A typo in one of ours does.
    for name in lines.keys() - values.keys():
        if match := nearest(name, _READERS.keys() - values.keys()):
            raise InputError(f"there is no key {quoted(name)}; did you mean {match}?", lines[name])
    for name in ("image", "resolution", "origin"):
        if name not in values:
            raise InputError(f"{name} is missing; a ROS map has image, resolution and origin", 1)
    header = Header(lines, **values)
    if header.free_thresh > header.occupied_thresh:
        line = lines.get("free_thresh") or lines["occupied_thresh"]
        raise InputError("free_thresh must not be above occupied_thresh", line)
    return header
