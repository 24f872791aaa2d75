"""Finds a floor's doorways, and the rooms that they part."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from simprotocol import Lab
from simserver.world.areas import mitred
from simserver.world.solids import is_furniture
from simsupport.jit import Array
from simsupport.obstacles import OPEN_BELOW
from simsupport.polygons import lines, pieces, union

THICKEST = 0.6  # of a wall whose end is a jamb

_NARROWEST = 0.3  # A gap that is narrower parts rooms as a wall does.
_WIDEST, _WIDEST_AT_A_WALL = 2.0, 1.3  # between two jambs, and between one and a wall
_COAT = 0.005
_SMALLEST_ROOM = 1.0  # square metres

Point = tuple[float, float]


class Opening(NamedTuple):
    """A doorway, with or without a door."""

    area: shapely.Polygon  # It reaches into the wall at both sides.
    ends: tuple[Point, Point]  # of its clear width, which an open leaf narrows
    has_door: bool = False

    @property
    def width(self) -> float:
        return float(np.hypot(*np.subtract(*self.ends)))

    @property
    def middle(self) -> Point:
        x, y = np.mean(self.ends, axis=0).tolist()
        return x, y


class Space(NamedTuple):
    """Floor that walls and doorways enclose, with whatever furniture stands on it."""

    area: BaseGeometry
    openings: tuple[Opening, ...]
    is_outside: bool

    @property
    def is_room(self) -> bool:
        return bool(self.openings) and not self.is_outside and self.area.area >= _SMALLEST_ROOM


@lru_cache(4)
def structure_of(lab: Lab) -> BaseGeometry:
    """The building's own walls: no furniture, no door's leaf, and nothing overhead."""
    walls = [w for w in lab.walls if w.height and (w.bottom or 0) < OPEN_BELOW and not w.leaf]
    return union(wall for wall in walls if not is_furniture(wall))


@lru_cache(4)
def openings_of(lab: Lab) -> tuple[Opening, ...]:
    """The lab's own doorways, and each gap that runs straight on from the end of a wall."""
    walls = shapely.GeometryCollection([structure_of(lab), shapely.box(*lab.bounds).boundary])
    leaves = union(wall for wall in lab.walls if wall.leaf)
    solids = shapely.STRtree([*pieces(walls), *pieces(leaves)])
    found = []
    for doorway in lab.doorways:
        start, end = (complex(corner.x, corner.y) for corner in doorway.corners)
        found.append(_opening(solids, start, end, depth=0.2, into=0.2)._replace(has_door=True))
    for start, end, thickness in sorted(_gaps(lab), key=lambda gap: abs(gap[1] - gap[0])):
        new = _opening(solids, start, end, max(thickness, 0.04) + 0.02, into=0.02)
        if not any(_are_one(new, each) for each in found):
            found.append(new)
    return tuple(opening for opening in found if opening.width > _NARROWEST)


@lru_cache(4)
def spaces_of(lab: Lab) -> tuple[Space, ...]:
    """The largest first."""
    openings = openings_of(lab)
    floor = shapely.box(*lab.bounds)
    free = floor - shapely.union_all([structure_of(lab), *(each.area for each in openings)])
    areas = []
    for core in pieces(mitred(free, -_NARROWEST / 2)):
        if not core.is_empty:
            grown = mitred(core, _NARROWEST / 2)
            areas.append(max(pieces(grown & free), key=lambda part: part.area))
    areas.sort(key=lambda area: -area.area)
    own, tree = [tuple[Opening, ...]() for _ in areas], shapely.STRtree(areas)
    for opening in openings:
        middle = opening.area.buffer(0.02) & shapely.Point(opening.middle).buffer(0.35)
        if len(sides := tree.query(middle, "intersects")) > 1 or opening.has_door:
            for index in sides:
                own[index] += (opening,)
    at_border = shapely.dwithin(floor.boundary, np.array(areas, object), 0.01)
    # The border is ground if rooms lie clear of it. In a typed plan it is their outer wall.
    is_entered = np.array([bool(each) for each in own], bool)
    is_ground = (is_entered & ~at_border).sum() >= max((is_entered & at_border).sum() / 2, 1)
    return tuple(map(Space, areas, own, (at_border & is_ground).tolist()))


def _are_one(opening: Opening, other: Opening) -> bool:
    """A frame and its wall each have an end at the same doorway."""
    (x, y), (other_x, other_y) = opening.middle, other.middle
    return abs(x - other_x) < 0.4 and abs(y - other_y) < 0.4


def _opening(
    solids: shapely.STRtree, start: complex, end: complex, depth: float, into: float
) -> Opening:
    length = abs(end - start)
    along = (end - start) / length

    def box(depth: float) -> shapely.Polygon:
        xs = np.array([-into, length + into, length + into, -into])
        ys = np.array([-1, -1, 1, 1]) * depth / 2
        return shapely.Polygon(_xy(start + along * (xs + 1j * ys)))

    zone = box(depth + 0.2)
    parts = shapely.intersection(solids.geometries[solids.query(zone)], zone)
    xs = ((shapely.get_coordinates(parts) @ (1, 1j) - start) / along).real
    first = xs[xs < length / 2].max(initial=-into)
    last = xs[xs > length / 2].min(initial=length + into)
    (x0, y0), (x1, y1) = _xy(start + along * np.array([first, last])).tolist()
    return Opening(box(depth), ((x0, y0), (x1, y1)))


def _gaps(lab: Lab) -> Iterator[tuple[complex, complex, float]]:
    """From each jamb to the next wall ahead, with the jamb's thickness."""
    # A coat on the walls hides their small flaws, and gives a mere line an end.
    coated = mitred(structure_of(lab), _COAT).simplify(_COAT / 2)
    outlines = shapely.orient_polygons(pieces(coated))
    rings = [*shapely.get_rings(outlines), shapely.box(*lab.bounds, ccw=False).exterior]
    per_ring = [_with_neighbours(ring) for ring in rings]
    corners = np.concatenate(per_ring)
    # What is small, intricate and stands alone is furniture, on a layer whose name does not tell.
    sizes, counts = 2 * shapely.minimum_bounding_radius(rings), np.array(list(map(len, per_ring)))
    is_built = np.repeat((sizes > 2.2) | (counts <= 12), counts)
    before, side, after = np.diff(corners, axis=1).T
    is_jamb = abs(side) <= THICKEST
    for turn in (side / before, after / side):  # The solid is to the left of each side.
        is_jamb &= abs(np.angle(turn) - np.pi / 2) < 0.8
    lengths = np.sort(abs(np.column_stack([before, after])), axis=1)
    sides = shapely.STRtree(lines(_xy(corners[:, 1:3])))
    for row in np.flatnonzero(is_jamb & (lengths[:, 1] >= 0.08)):
        start, out = corners[row, 1:3].mean(), -1j * side[row] / abs(side[row])
        ray = shapely.LineString(_xy(start + out * np.array([1e-3, _WIDEST])))
        if not len(met := sides.query(ray, "intersects")):
            continue
        gaps = shapely.distance(shapely.intersection(sides.geometries[met], ray), _point(start))
        width, far = gaps.min(), met[gaps.argmin()]
        if width < _NARROWEST or abs(np.angle(-side[far] / side[row])) > 0.2:
            continue
        is_faced = is_jamb[far] and lengths[row, 0] >= 0.06 and (is_built[row] or is_built[far])
        is_long = lengths[row, 1] >= max(0.25, abs(side[row])) and width <= _WIDEST_AT_A_WALL
        # A ray that runs along a wall has left a pilaster or a sill, and is in no doorway.
        is_clear = not len(sides.query(_point(start + out * width / 2), "dwithin", 0.3 * width))
        if is_clear and (is_faced or (is_long and is_built[row])):
            yield start - out * _COAT, start + out * (width + _COAT), abs(side[row])


def _with_neighbours(ring: BaseGeometry) -> Array:
    """For each side: the corner before it, its own two, and the one after."""
    points = shapely.get_coordinates(shapely.remove_repeated_points(ring))[:-1] @ (1, 1j)
    return np.column_stack([np.roll(points, by) for by in (1, 0, -1, -2)])


def _xy(points: Array) -> Array:
    return np.stack([points.real, points.imag], axis=-1)


def _point(place: complex) -> shapely.Point:
    return shapely.Point(place.real, place.imag)
