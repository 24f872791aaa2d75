"""CSV as spreadsheets and trackers write it: any separator, decimal commas, a title above."""

import csv
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from simprotocol import InputError
from simprotocol.errors import quoted
from simprotocol.values import Number

_SEPARATORS = ",;\t|"
_TITLE_LINES = 20
_HEADER = re.compile(r"(.*?)(?:\s*[(\[](.*)[)\]]|_(s|ms|m|cm|mm|deg|rad))?", re.S)
_UNITS = {
    **dict.fromkeys(("", "s", "m", "m/s", "deg", "°"), 1.0),
    **dict.fromkeys(("ms", "mm", "mm/s"), 0.001),
    **dict.fromkeys(("cm", "cm/s"), 0.01),
    "km/h": 1 / 3.6,
    "rad": 57.29577951308232,
}
_NUMBER = Number(-1e13, 1e13)

Columns = Mapping[str, Sequence[str]]  # each column's name, and its other spellings


@dataclass(frozen=True)
class Row:
    """Numbers are in metres, seconds and degrees, whatever unit the header names."""

    line: int
    cells: dict[str, str]
    scales: dict[str, float]

    def number(self, column: str) -> float:
        try:
            return _NUMBER.check(_NUMBER.parse(self.cells.get(column, ""))) * self.scales[column]
        except ValueError as error:
            raise InputError(f"{column} {error}", self.line) from None


def read_rows(lines: Iterable[str], columns: Columns, *needs: set[str]) -> Iterator[Row]:
    """The rows below the first line that names one of the sets of columns in `needs`."""
    numbered = enumerate(lines, 1)
    spellings = {other: name for name, others in columns.items() for other in (name, *others)}
    for number, line in numbered:
        for separator in _SEPARATORS:
            heads = [_split_unit(cell) for cell in _cells(line, separator, number)]
            names = [spellings.get(word, "") for word, _ in heads]
            if any(need <= set(names) for need in needs):
                scales = _scales(names, [unit for _, unit in heads], number)
                yield from _rows(numbered, line, separator, names, scales)
                return
        if number > _TITLE_LINES:
            break
    wanted = ", or ".join(" and ".join(n for n in columns if n in need) for need in needs)
    raise InputError(f"no header line names the columns {wanted}", 1)


def _split_unit(cell: str) -> tuple[str, str]:
    match = _HEADER.fullmatch(cell.lower()[:100])
    assert match
    return match[1].strip("\ufeff# "), (match[2] or match[3] or "").strip()


def _scales(names: list[str], units: list[str], line: int) -> dict[str, float]:
    scales: dict[str, float] = {}
    for name, unit in zip(names, units, strict=True):
        if name in scales:
            raise InputError(f"two columns could be {name}; rename one", line)
        if name and unit not in _UNITS:
            raise InputError(f"{name} has the unknown unit {quoted(unit)}", line)
        if name:
            scales[name] = _UNITS[unit]
    return scales


def _rows(
    numbered: Iterator[tuple[int, str]],
    header: str,
    separator: str,
    names: list[str],
    scales: dict[str, float],
) -> Iterator[Row]:
    for number, line in numbered:
        cells = _cells(line, separator, number)
        if not any(cells) or line.startswith("#") or line.strip() == header.strip():
            continue
        if any(cells[len(names) :]):
            cause = (
                f"{len(cells)} cells under {len(names)} headings;"
                f" with decimal commas, separate by semicolons"
            )
            raise InputError(cause, number)
        yield Row(number, {n: c for n, c in zip(names, cells, strict=False) if n and c}, scales)


def _cells(line: str, separator: str, number: int) -> list[str]:
    try:
        return [
            cell.strip()
            for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
        ]
    except csv.Error as error:
        raise InputError(f"not CSV: {error}", number) from None
