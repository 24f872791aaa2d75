"""A drawing's lines as straight segments, which can be looked up, cut and made solid.

Points and directions are complex numbers, in metres.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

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


@np.errstate(divide="ignore", invalid="ignore")  # GEOS sets these flags at some mitres.
def solid_of(shapes: Sequence[BaseGeometry], thickness: float = 0.0) -> BaseGeometry:
    """The lines, and the insides of posts and of walls that are drawn with two lines.

    Only a line that bounds no such inside gets the thickness, and it ends where it is drawn to.
    """
    if not len(shapes):
        return shapely.Polygon()
    drawn = lines(segments(shapely.GeometryCollection(list(shapes))))
    grown = shapely.union_all(shapely.buffer(drawn, _CRACK / 2, cap_style="square"))
    spaces = shapely.get_parts(grown.envelope.buffer(1) - grown)
    cores = shapely.buffer(spaces, (_CRACK - NARROWEST_ROOM) / 2, join_style="mitre")
    wide = shapely.buffer(cores, (NARROWEST_ROOM - _CRACK) / 2 + 1e-4, join_style="mitre")
    # The inside of walls that join up may well have a wide place, at a chimney or a shaft.
    is_wall = shapely.area(wide) < 0.6 * shapely.area(spaces)
    narrow = shapely.difference(spaces[is_wall], wide[is_wall])
    # Shrunk by a little more, a line that stands alone is sure to vanish.
    filled = shapely.union_all([grown, *narrow]).buffer(-_CRACK / 2 - 1e-6, join_style="mitre")
    filled = filled.buffer(1e-6, join_style="mitre")
    shapely.prepare(around := filled.buffer(_HAIRLINE / 2, join_style="mitre"))
    alone = drawn[~shapely.covers(around, drawn)]
    strips = list(shapely.buffer(alone, _HAIRLINE / 2, cap_style="square"))
    if thickness:
        merged = pieces(shapely.line_merge(shapely.union_all(alone)))
        strips += list(shapely.buffer(merged, thickness / 2, cap_style="flat", join_style="mitre"))
    return shapely.union_all([filled, *strips]).simplify(1e-6)
