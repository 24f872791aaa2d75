"""A drawing's lines as straight segments, which can be looked up, cut and made solid.

Points and directions are complex numbers, in metres.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import Literal

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from simserver.world.areas import mitred, valid
from simsupport.jit import Array
from simsupport.polygons import lines, pieces, segments

NARROWEST_ROOM = 0.5

_HAIRLINE = 0.0004  # the thickness of a line, too little to show in a width
_CRACK = 0.02  # Lines that miss each other by less were meant to meet.


def points_of(places: Array | complex) -> Array:
    every = np.asarray(places)
    return np.asarray(shapely.points(every.real, every.imag))


def lines_between(ends: Array) -> Array:
    return lines(np.stack([ends.real, ends.imag], axis=-1))


def polygon_of(corners: Array) -> shapely.Polygon:
    return shapely.Polygon(np.column_stack([corners.real, corners.imag]))


class Sheet:
    """Each row is a segment. Rows that are cut leave their rests, which are not looked up."""

    def __init__(self, shapes: Sequence[BaseGeometry], layers: Sequence[str]) -> None:
        rows = [segments(shape) for shape in shapes]
        self.ends: Array = np.concatenate(rows).reshape(-1, 2, 2) @ (1, 1j)
        self.layers = np.repeat(np.array(layers, object), [len(each) for each in rows])
        self.is_kept = np.ones(len(self.ends), bool)
        self.tree = shapely.STRtree(lines_between(self.ends))
        self._rests: list[tuple[BaseGeometry, str]] = []

    def near(self, place: complex, distance: float) -> Array:
        return self.tree.query(points_of(place), "dwithin", distance)

    def cut(self, rows: Array, area: BaseGeometry) -> None:
        if len(rows := rows[self.is_kept[rows]]):
            self.is_kept[rows] = False
            whole = self.tree.geometries[rows]
            self._rests += zip(shapely.difference(whole, area), self.layers[rows], strict=True)
            self._rests.append((caps(whole, area), self.layers[rows[0]]))

    def by_layer(self) -> dict[str, list[BaseGeometry]]:
        found: dict[str, list[BaseGeometry]] = {}
        kept = zip(self.tree.geometries[self.is_kept], self.layers[self.is_kept], strict=True)
        for line, layer in (*kept, *self._rests):
            if not line.is_empty:
                found.setdefault(layer, []).append(line)
        return found


def caps(shapes: Array, area: BaseGeometry) -> BaseGeometry:
    """The lines that close a wall of two lines again where an area is cut out of it."""
    found = []
    for side in lines(segments(area)):
        points = np.unique(shapely.get_coordinates(shapely.intersection(shapes, side)) @ (1, 1j))
        found += [(a, b) for a, b in pairwise(points) if abs(b - a) < NARROWEST_ROOM]
    return shapely.MultiLineString(list(lines_between(np.array(found, complex))))


def solid_of(shapes: Sequence[BaseGeometry], thickness: float = 0.0) -> BaseGeometry:
    """The lines, and the insides of posts and of walls that are drawn with two lines.

    Only a line that bounds no such inside gets the thickness, and it ends where it is drawn to.
    """
    if not len(shapes):
        return shapely.Polygon()
    drawn = lines(segments(shapely.GeometryCollection(list(shapes))))
    inside = _insides(_strips(drawn, _CRACK, "square"))
    shapely.prepare(around := mitred(inside, _HAIRLINE / 2))
    alone = drawn[~shapely.covers(around, drawn)]
    parts = [inside, _strips(alone, _HAIRLINE, "square")]
    if thickness:
        parts.append(_strips(alone, thickness, "flat"))
    return valid(shapely.union_all(parts).simplify(1e-6))


def _strips(drawn: Array, width: float, ends: Literal["square", "flat"]) -> BaseGeometry:
    merged = pieces(shapely.line_merge(shapely.MultiLineString(list(drawn))))
    strips = shapely.buffer(merged, width / 2, cap_style=ends, join_style="mitre", mitre_limit=2)
    return shapely.union_all([shapely.Polygon(), *map(valid, strips)])


def _insides(strips: BaseGeometry) -> BaseGeometry:
    """The narrow spaces between lines, which are given as strips that close their cracks."""
    radius, narrow = (NARROWEST_ROOM - _CRACK) / 2, []
    for space in shapely.get_parts(strips.envelope.buffer(1) - strips):
        rough = space.simplify(_CRACK / 4)
        if space.area < radius**2 or (core := mitred(rough, -radius)).is_empty:
            narrow.append(space)
        # The inside of walls that join up may well have a wide place, at a chimney or a shaft.
        elif core.area < 0.6 * space.area:
            wide = mitred(core, radius + _CRACK / 2)
            if wide.area < 0.6 * space.area:
                narrow.append(space - wide)
    # Each grows to the middle of its strips, and a little more so as to join its neighbours.
    return shapely.union_all([shapely.Polygon(), *(mitred(s, _CRACK / 2 + 1e-7) for s in narrow)])
