"""CSV as spreadsheets and trackers write it: any separator, decimal commas, a title above."""

import csv
import logging
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from simprotocol import InputError
from simprotocol.binding.values import Number, is_number
from simprotocol.errors import quoted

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
# In every language a spreadsheet's error value is # and capitals, as #DIV/0! and #N/A are, or the
# #### of a column too narrow. It never ends in a digit, as a label like #A1 does.
_ERROR_SHAPE = re.compile(r"#[^\s\d].*\D")

log = logging.getLogger(__name__)

Columns = Mapping[str, Sequence[str]]  # each column's name, and its other spellings


@dataclass(frozen=True)
class Row:
    """Numbers are in metres, seconds and degrees, whatever unit the header names."""

    line: int
    cells: dict[str, str]
    scales: dict[str, float]
    fault: str = ""  # Raised on use, so that a live feed can go on past the row.

    def text(self, column: str, default: str = "") -> str:
        cell = self.cells.get(column, default)
        if self.fault:
            raise InputError(self.fault, self.line)
        if _is_error_value(cell):
            cause = (
                f"{column} is {quoted(cell)}, a spreadsheet's error value; mend or delete the row"
            )
            raise InputError(cause, self.line)
        return cell

    def number(self, column: str) -> float:
        text = self.text(column)
        try:
            return _NUMBER.check(_NUMBER.parse(text)) * self.scales[column]
        except ValueError as error:
            raise InputError(f"{column} {error}", self.line) from None


def read_rows(
    lines: Iterable[str],
    columns: Columns,
    *needs: set[str],
    units: Mapping[str, float] = _UNITS,
    warns: bool = True,
) -> Iterator[Row]:
    """The rows below the first line that names one of the sets of columns in `needs`.

    `units` has the factor for each unit that a heading may name. It `warns` of unused columns.
    """
    numbered = enumerate(lines, 1)
    spellings = {other: name for name, others in columns.items() for other in (name, *others)}
    for number, line in numbered:
        for separator in _SEPARATORS:
            heads = [split_unit(cell) for cell in _cells(line, separator, number)]
            names = [spellings.get(word, "") for word, _ in heads]
            if any(need <= set(names) for need in needs):
                scales = _scales(names, [unit for _, unit in heads], units, number)
                unused = [word for word, _ in heads if word and word not in spellings]
                if unused and warns:
                    log.warning("ignored the columns %s", ", ".join(map(quoted, unused)))
                yield from _rows(numbered, line, separator, names, scales)
                return
        if number > _TITLE_LINES:
            break
    wanted = ", or ".join(" and ".join(n for n in columns if n in need) for need in needs)
    raise InputError(f"no header line names the columns {wanted}", 1)


def split_unit(cell: str) -> tuple[str, str]:
    """A heading's name and unit, in lower case."""
    match = _HEADER.fullmatch(cell.lower()[:100])
    assert match
    return match[1].strip("\ufeff# "), (match[2] or match[3] or "").strip()


def _scales(
    names: list[str], units: list[str], known: Mapping[str, float], line: int
) -> dict[str, float]:
    scales: dict[str, float] = {}
    for name, unit in zip(names, units, strict=True):
        if name in scales:
            raise InputError(f"two columns could be {name}; rename one", line)
        if name and unit not in known:
            raise InputError(f"{name} has the unknown unit {quoted(unit)}", line)
        if name:
            scales[name] = known[unit]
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
        if not any(cells) or line.strip() == header.strip():
            continue
        if line.startswith("#") and _is_comment(cells):
            if len(cells) == len(names) and cells[0][1:2].strip():
                log.warning("line %d is like a row, but begins with # and is ignored", number)
            continue
        fault = ""
        if any(cells[len(names) :]):
            fault = (
                f"{len(cells)} cells under {len(names)} headings;"
                f" with decimal commas, separate by semicolons"
            )
        named = {name: cell for name, cell in zip(names, cells, strict=False) if name and cell}
        yield Row(number, named, scales, fault)


def _is_comment(cells: list[str]) -> bool:
    """A line that begins with # is one, unless that is an error value beside other data."""
    has_data = any(is_number(cell) or _is_error_value(cell) for cell in cells[1:])
    return not (has_data and _is_error_value(cells[0]))


def _is_error_value(cell: str) -> bool:
    if cell.startswith("Err:"):  # LibreOffice gives some only a number.
        return True
    return cell == cell.upper() and bool(_ERROR_SHAPE.fullmatch(cell))


def _cells(line: str, separator: str, number: int) -> list[str]:
    try:
        rows = csv.reader([line], delimiter=separator, skipinitialspace=True)
        return [cell.strip() for cell in next(rows, [])]
    except csv.Error as error:
        raise InputError(f"not CSV: {error}", number) from None
