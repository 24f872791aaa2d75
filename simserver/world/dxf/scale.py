"""A drawing's units, and whether they give a building of a likely size."""

from collections.abc import Iterator

import numpy as np
import shapely
from ezdxf.document import Drawing
from ezdxf.enums import InsertUnits
from ezdxf.units import METER_FACTOR
from shapely.geometry.base import BaseGeometry

from simprotocol import InputError
from simprotocol.errors import quoted
from simsupport.jit import Array

UNITS = {"mm": 0.001, "cm": 0.01, "dm": 0.1, "m": 1.0, "in": 0.0254, "ft": 0.3048}
CHECK_UNITS = "check the units, which simserver convert and reach take as --units"

_EXACT: dict[int, float] = {InsertUnits.Inches: UNITS["in"], InsertUnits.Feet: UNITS["ft"]}
_SMALLEST, _LARGEST = 2, 250  # a likely plan's longer side
_LONGEST_WALL = 30  # that half of a likely plan's lines stay below
_WIDEST_DOOR = 1.6


def scale_of(drawing: Drawing, units: str | None) -> float:
    """Metres a unit: of those given, or else of those that the file states."""
    if units is not None:
        if units.lower() not in UNITS:
            raise InputError(f"there is no unit {quoted(units)}; use {', '.join(UNITS)}")
        return UNITS[units.lower()]
    code = drawing.units
    if code in range(len(METER_FACTOR)) and (per_metre := METER_FACTOR[code]):
        return _EXACT.get(code, 1 / per_metre)
    raise InputError(
        "its units are ambiguous, as it states none that we know; give them to"
        f" simserver convert or reach with --units ({', '.join(UNITS)})"
    )


def size_doubts(lines: list[BaseGeometry], solid: BaseGeometry, scale: float) -> Iterator[str]:
    """A plan that is both tiny and without any floor is past doubt, and is refused."""
    left, bottom, right, top = solid.bounds
    side, share = max(right - left, top - bottom), solid.area / solid.envelope.area
    drawn = np.ptp(shapely.get_coordinates(lines), axis=0)
    if side < _SMALLEST and (share > 0.99 or side < _SMALLEST / 4):
        raise InputError(_doubt("no floor is left", drawn, scale))
    if side < _SMALLEST:
        yield _doubt("that is small for a building", drawn, scale)
    elif side > _LARGEST:
        yield _doubt("that is large for a building, unless a stray line lies far off", drawn, scale)
    elif share > 0.5:
        yield _doubt(f"{share:.0%} of it is solid", drawn, scale)
    elif (usual := np.median(_lengths(lines))) > _LONGEST_WALL:
        yield _doubt(f"half its lines are {usual:.0f} m long or more", drawn, scale)


def door_doubt(radii: list[float], lines: list[BaseGeometry], scale: float) -> Iterator[str]:
    """For a plan without doors. `radii` are of its quarter circles, which may be their swings."""
    if len(radii) > 1 and (usual := np.median(radii)) > _WIDEST_DOOR:
        drawn = np.ptp(shapely.get_coordinates(lines), axis=0)
        yield _doubt(f"if its quarter circles are doors, they are {usual:.2g} m wide", drawn, scale)


def _lengths(lines: list[BaseGeometry]) -> Array:
    points, owners = shapely.get_coordinates(shapely.get_parts(lines), return_index=True)
    steps = np.diff(points, axis=0)[np.diff(owners) == 0]
    lengths: Array = np.hypot(*steps.T)
    return lengths


def _doubt(problem: str, drawn: Array, scale: float) -> str:
    def size(metres: float) -> str:
        return " by ".join(f"{side / scale * metres:.4g}" for side in drawn) + " m"

    name = next((name for name, metres in UNITS.items() if metres == scale), "its units")
    others = ", ".join(
        f"{other} gives {size(metres)}"
        for other, metres in UNITS.items()
        if other != name and _SMALLEST <= max(drawn) / scale * metres <= _LARGEST
    )
    cause = f"read in {name} it is {size(scale)}, and {problem}; {CHECK_UNITS}"
    return f"{cause}: {others}" if others else cause
