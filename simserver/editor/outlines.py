"""What reshaping a wall, a piece of furniture or a floor changes in the file."""

import math
from typing import Any

import shapely
from shapely import affinity
from shapely.geometry.base import BaseGeometry

from simprotocol import InputError
from simprotocol.binding.values import parse_number
from simserver.editor.rewriting import Change
from simserver.editor.things import SHAPES, Spot, Thing, placed, span, tidy, unplaced

Redrawn = list[tuple[Thing, list[Spot]]]  # each with its new corners

_POSE = ("x", "y", "heading")
_KEYS = {"underside": "bottom", "level": "z"} | {k: k for k in ("thickness", "ends", "height")}


def points_of(shape: BaseGeometry) -> list[list[float]]:
    return [[tidy(x), tidy(y)] for x, y in shapely.get_coordinates(shape)]


def build_of(thing: Thing) -> dict[str, Any]:
    """All that the file says of it, but its shape."""
    return {key: _plain(value) for key, value in thing.data.items() if key not in SHAPES}


def altered(thing: Thing, new: dict[str, Any]) -> list[Change]:
    """`new` has those of its values that differ."""
    old, values, points, changes = thing.values, thing.values | new, thing.corners, []
    for key in ("length", "width"):
        if new.get(key, 1) <= 0:
            raise InputError(f"{key} must be above 0")
    if values.get("underside", 0) >= (values.get("height") or math.inf):
        raise InputError(f"the underside must be below the height of {values['height']:g} m")
    if new.keys() & {*_POSE, "length", "width"}:
        along, across = (values[k] / old[k] if old.get(k) else 1 for k in ("length", "width"))
        shape = unplaced(shapely.LineString(points), *thing.pose)
        shape = affinity.scale(shape, along, across, origin=(0, 0))
        points = [(x, y) for x, y in placed(shape, *(values[key] for key in _POSE)).coords]
        changes.append(_outline(thing, points, is_turned=values["heading"] % 90 != 0))
    if thing.kind == "slope":
        turned = new.get("direction", old["direction"] + values["heading"] - old["heading"])
        changes += _slope(thing, points, values | {"direction": turned}, new.get("slope"))
    return changes + [((*thing.where, _KEYS[key]), new[key]) for key in _KEYS if key in new]


def pulled(thing: Thing, corner: int, spot: Spot) -> Redrawn:
    """A box stays a box."""
    old = thing.corners[corner]
    if thing.form == "box":
        moved = [
            (spot[0] if x == old[0] else x, spot[1] if y == old[1] else y) for x, y in thing.corners
        ]
        return [(thing, moved)]
    return [(thing, [spot if point == old else point for point in thing.corners])]


def redrawn(things: Redrawn) -> list[Change]:
    changes = []
    for thing, points in things:
        if points == thing.corners:
            continue
        if thing.form != "line" and not shapely.Polygon(points).is_valid:
            raise InputError("a shape must keep an area, and must not cross itself")
        changes.append(_outline(thing, points))
        changes += _slope(thing, points, thing.values) if thing.kind == "slope" else ()
    return changes


def _outline(thing: Thing, points: list[Spot], is_turned: bool = False) -> Change:
    shape = shapely.LineString(points)
    if thing.form != "box":
        return (*thing.where, thing.form or ""), points_of(shape)
    if is_turned:
        return thing.where, {"polygon": points_of(shape), **build_of(thing)}
    return (*thing.where, "box"), [tidy(edge) for edge in shape.bounds]


def _slope(
    thing: Thing, points: list[Spot], values: dict[str, Any], angle: float | None = None
) -> list[Change]:
    """It keeps its two levels however it is stretched, unless an angle sets the second."""
    start, end = span(points, values["direction"])
    first, last = values["start level"], values["end level"]
    if angle is not None:
        if abs(angle) >= 90:
            raise InputError("slope is in degrees, between -90 and 90")
        last = first + math.dist(start, end) * math.tan(math.radians(angle))
    ends = {"from": (*start, first), "to": (*end, last)}
    return [((*thing.where, key), [tidy(n) for n in point]) for key, point in ends.items()]


def _plain(value: Any) -> Any:
    """A Document has numbers as text, which would be written back in quotes."""
    if isinstance(value, list):
        return [_plain(item) for item in value]
    try:
        return tidy(parse_number(value)) if isinstance(value, str) else value
    except ValueError:
        return value
