"""The kinds of value on the wire: how each is read, checked and written.

`check` takes a value in SI units and returns it exactly as it would come back from the wire, so
that a message means the same with and without a network. Errors finish the sentence "Width ...".
"""

import math
import re
from collections.abc import Sized
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, Protocol

from simprotocol.errors import quoted

MAX_COORDINATE = 1e6

_DECIMAL = re.compile(r"\s*[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?\s*", re.ASCII)
_THOUSANDS = re.compile(r"\s*[+-]?[1-9]\d{0,2}[.,]\d{3}\s*")
_NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_NOT_IN_NAMES = re.compile("[\0-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


class Kind(Protocol):
    def parse(self, text: str) -> Any: ...
    def check(self, value: Any) -> Any: ...
    def show(self, value: Any) -> str: ...


def is_number(text: str) -> bool:
    """Whether it is a decimal number, with a point or a comma."""
    return len(text) <= 64 and bool(_DECIMAL.fullmatch(text))


def parse_number(text: str) -> float:
    if not is_number(text):
        raise ValueError(f"must be a number, not {quoted(text)}")
    return float(text.replace(",", "."))


def check_comma(before: str, after: str) -> None:
    """Refuse a comma between two items of a list if it could be a decimal comma."""
    if before and after and is_number(f"{before},{after}"):
        raise ValueError(
            f"{before},{after} is ambiguous: write {before}.{after} for one number,"
            " or put a space after the comma for two"
        )


def _as_float(value: Any) -> float:
    if isinstance(value, str | bytes) or not hasattr(value, "__float__"):
        raise ValueError(f"must be a number, not {quoted(repr(value))}")
    try:
        return float(value)
    except (TypeError, OverflowError):
        raise ValueError("must be one number of ordinary size") from None


@dataclass(frozen=True)
class Number:
    low: float = -MAX_COORDINATE
    high: float = MAX_COORDINATE
    unit: str = ""
    above: bool = False  # whether `low` itself is ruled out
    below: bool = False

    def parse(self, text: str) -> float:
        return parse_number(text)

    def check(self, value: Any) -> float:
        number = value if type(value) is float else _as_float(value)
        if not self.low < number < self.high:
            on_edge = (number == self.low and not self.above) or (
                number == self.high and not self.below
            )
            if not on_edge:
                raise ValueError(f"must be {self._range()}, not {number:.10g}")
        return number

    def show(self, value: float) -> str:
        return repr(value).removesuffix(".0")

    def _range(self) -> str:
        low = f"{'above' if self.above else 'at least'} {self.low:.10g}"
        return (
            f"{low} and {'below' if self.below else 'at most'} {self.high:.10g} {self.unit}".strip()
        )


@dataclass(frozen=True)
class Degrees(Number):
    """Radians in Python; degrees, to six decimals, on the wire."""

    low: float = -1e7
    high: float = 1e7
    unit: str = "degrees"

    def parse(self, text: str) -> float:
        return math.radians(parse_number(text))

    def check(self, value: Any) -> float:
        degrees = round(math.degrees(value if type(value) is float else _as_float(value)), 6)
        return math.radians(degrees if self.low < degrees < self.high else super().check(degrees))

    def show(self, value: float) -> str:
        return super().show(round(math.degrees(value), 6))


@dataclass(frozen=True)
class Whole(Number):
    low: float = 0
    high: float = 2**53

    def parse(self, text: str) -> float:
        if _THOUSANDS.fullmatch(text):
            raise ValueError(f"is ambiguous as {quoted(text)}: write it without a separator")
        return parse_number(text)

    def check(self, value: Any) -> int:
        number = super().check(value)
        if number % 1:
            raise ValueError(f"must be a whole number, not {number:.10g}")
        return int(number)


@dataclass(frozen=True)
class Milliseconds(Whole):
    """Seconds in Python; whole milliseconds on the wire."""

    unit: str = "ms"

    def parse(self, text: str) -> float:
        return super().parse(text) / 1000

    def check(self, value: Any) -> Any:
        return super().check(round(_as_float(value) * 1000, 6)) / 1000

    def show(self, value: float) -> str:
        return str(round(value * 1000))


@dataclass(frozen=True)
class Switch:
    on: str = "On"
    off: str = "Off"

    def parse(self, text: str) -> bool:
        word = text.strip().lower()
        if word in ("on", "yes", "true", self.on.lower()):
            return True
        if word in ("off", "no", "false", self.off.lower()):
            return False
        raise ValueError(f"must be {self.on} or {self.off}, not {quoted(text)}")

    def check(self, value: Any) -> bool:
        if value not in (True, False):
            raise ValueError(f"must be True or False, not {quoted(value)}")
        return bool(value)

    def show(self, value: bool) -> str:
        return self.on if value else self.off


@dataclass(frozen=True)
class Choice:
    options: type[StrEnum]

    def parse(self, text: str) -> str:
        return text.strip()

    def check(self, value: Any) -> StrEnum:
        for option in self.options:
            if option.lower() == str(value).lower():
                return option
        raise ValueError(f"must be one of {', '.join(self.options)}, not {quoted(value)}")

    def show(self, value: StrEnum) -> str:
        return value.value


@dataclass(frozen=True)
class Text:
    limit: int
    is_name: bool = False  # on one line, and not blank

    def parse(self, text: str) -> str:
        return text

    def check(self, value: Any) -> str:
        if not isinstance(value, str):
            raise ValueError(f"must be text, not {quoted(value)}")
        if len(value) > self.limit:
            raise ValueError(f"may have {self.limit} characters, not {len(value)}")
        if self.is_name and not value.strip():
            raise ValueError("must not be empty")
        if found := (_NOT_IN_NAMES if self.is_name else _NOT_XML).search(value):
            raise ValueError(f"must not hold the character {quoted(found[0])}")
        return value

    def show(self, value: str) -> str:
        return value


COORDINATE = Number(unit="m")
ANGLE = Degrees()
COUNT = Whole()
ON_OFF = Switch()
YES_NO = Switch("Yes", "No")
TRUE_FALSE = Switch("True", "False")
NAME = Text(64, is_name=True)


@dataclass(frozen=True)
class Several:
    """Words apart by spaces, each of one kind."""

    kind: Kind
    limit: int

    def parse(self, text: str) -> list[Any]:
        return [self.kind.parse(word) for word in text.split()]

    def check(self, value: Any) -> tuple[Any, ...]:
        if isinstance(value, str) or not isinstance(value, Sized) or len(value) > self.limit:
            raise ValueError(f"must be a list of {self.limit} at most")
        return tuple(map(self.kind.check, value))  # type: ignore[call-overload]

    def show(self, value: tuple[Any, ...]) -> str:
        return " ".join(map(self.kind.show, value))
