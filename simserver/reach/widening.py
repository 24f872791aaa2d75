"""How wide a doorway that blocks the way must become, found by cutting its wall back."""

import bisect
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely
from shapely.affinity import translate
from shapely.geometry.base import BaseGeometry

from simserver.reach.answer import Answer, Search
from simserver.reach.site import Site
from simserver.reach.space import space_of
from simserver.reach.spots import LITTLE, Spot, Widening
from simserver.reach.ways import LEAST, Ways, off_the_wall
from simserver.world import areas
from simserver.world.rooms import THICKEST, Opening, openings_of, structure_of
from simsupport.jit import Array
from simsupport.polygons import pieces

_CM = 0.01
_NEAR = 0.15  # how far a jamb may be from the end of the clear width, beside a leaf
_LEAST_CUT, _MOST_CUT = 0.1, 0.5  # of the wall that must be free to go at a jamb, and that may
_MOST_CELLS = 300_000  # A width that takes more to prove counts as too narrow.


class _Jamb(NamedTuple):
    face: Array  # its two corners
    back: Array  # the direction into its wall
    free: float  # metres until that wall ends or meets another
    leaf: BaseGeometry  # that hangs on it, and moves with it

    def cut(self, depth: float) -> BaseGeometry:
        corners = np.vstack([self.face - _NEAR * self.back, self.face + depth * self.back])
        return shapely.MultiPoint(corners).convex_hull | self.leaf.buffer(1e-4)


_Cuts = list[tuple[_Jamb, float]]


def with_widenings(answer: Answer) -> Answer:
    """Each doorway that blocks the way is tried with all the others as wide as they can be."""
    if answer.problem not in ("tight", "close", "reversals", "unknown"):
        return answer
    site, spots = answer.site, dict[Opening, Spot]()
    for spot in answer.spots:
        is_tight = spot.room < LITTLE or answer.problem == "reversals"
        if is_tight and (doorway := doorway_at(site, spot)):
            spots.setdefault(doorway, spot)
    jambs = {doorway: _jambs(site, doorway) for doorway in spots}
    found = {}
    for doorway, spot in spots.items():
        others = [(jamb, jamb.free) for each in jambs if each != doorway for jamb in jambs[each]]
        rest = _widened(site, doorway, [], others, doorway.width)
        if not others or answer.problem == "reversals" or not _has_way(rest, LITTLE):
            found[spot] = _widening(site, doorway, jambs[doorway], others)
    return replace(answer, spots=tuple(replace(s, widening=found.get(s)) for s in answer.spots))


def doorway_at(site: Site, spot: Spot) -> Opening | None:
    """The one whose jamb or leaf hems the chair in."""
    if spot.cause != "wall" or spot.kind not in ("gap", "turn"):
        return None
    touches = shapely.MultiPoint([*spot.touches, *(spot.gap or ())])
    near = [
        doorway
        for doorway in openings_of(site.lab)
        if doorway.area.dwithin(touches, _NEAR)
        or any(_leaf_at(site, end).dwithin(touches, _CM) for end in doorway.ends)
    ]
    return min(near, key=lambda each: each.area.distance(shapely.Point(spot.middle)), default=None)


def _leaf_at(site: Site, end: Sequence[float] | Array) -> BaseGeometry:
    leaves = pieces(areas.union(wall for wall in site.lab.walls if wall.leaf))
    return shapely.GeometryCollection(
        list(leaves[shapely.dwithin(leaves, shapely.Point(end), 0.12)])
    )


def _widening(site: Site, doorway: Opening, jambs: list[_Jamb], others: _Cuts) -> Widening | None:
    """Both jambs are cut back, unless one has too little wall behind it for that to do."""
    found = None
    for own in (jambs, [max(jambs, key=lambda jamb: jamb.free)])[: len(jambs)] if jambs else ():
        if easy := _least_width(site, doorway, own, others, LITTLE):
            fits = _least_width(site, doorway, own, others, LEAST, easy)
            drivable = _drivable_width(site, doorway, own, others, easy)
            if drivable or not found:
                found = Widening(fits or easy, drivable, len(own), doorway)
            if drivable:
                break
        elif not found and (fits := _least_width(site, doorway, own, others, LEAST)):
            found = Widening(fits, None, len(own), doorway)
    return found


def _jambs(site: Site, doorway: Opening) -> list[_Jamb]:
    """Those of its sides that are the free end of a wall."""
    ends = np.array(doorway.ends)
    found = [_jamb(site, end, end - other) for end, other in (ends, ends[::-1])]
    return [jamb for jamb in found if jamb and jamb.free >= _LEAST_CUT]


def _jamb(site: Site, end: Array, back: Array) -> _Jamb | None:
    back = back / np.linalg.norm(back)
    across, walls = back[::-1] * (1, -1), structure_of(site.lab) & shapely.Point(end).buffer(2)
    first, free, sides = None, 0.0, np.zeros(0)
    for depth in np.arange(0, _NEAR + _MOST_CUT, _CM):  # through one slice of wall after another
        middle = end + (depth + _CM / 2) * back
        line = shapely.LineString(middle + np.outer((-2, 2), THICKEST * across))
        parts = pieces(walls & line.buffer(0.499 * _CM, cap_style="flat"))
        parts = parts[shapely.dwithin(parts, shapely.Point(middle), _NEAR)]
        wider = np.append(sides, (shapely.get_coordinates(parts) - middle) @ across)
        if not len(parts) and first is None and depth < _NEAR:
            continue
        if not len(parts) or np.ptp(wider) > THICKEST or free >= _MOST_CUT:
            break
        first, free, sides = depth if first is None else first, free + _CM, wider
    if first is None:
        return None
    face = end + first * back + np.outer((sides.min() - _CM / 2, sides.max() + _CM / 2), across)
    return _Jamb(face, back, round(free - _CM, 2), _leaf_at(site, end))


def _least_width(
    site: Site, doorway: Opening, jambs: list[_Jamb], others: _Cuts, room: float, most: float = 9
) -> float | None:
    """In whole centimetres; None if no width gives the way to every goal that much room."""
    now = doorway.width
    widest = min(_widest(doorway, jambs), most)
    widths = np.arange(int(now / _CM + 1e-3) + 1, int(widest / _CM + 1e-3) + 1) * _CM

    def passes(width: float) -> bool:
        return _has_way(_widened(site, doorway, jambs, others, width), room)

    if not passes(widths[-1]):
        return None
    return round(float(widths[bisect.bisect_left(widths, True, hi=len(widths) - 1, key=passes)]), 2)


def _drivable_width(
    site: Site, doorway: Opening, jambs: list[_Jamb], others: _Cuts, least: float
) -> float | None:
    """From that width on, in steps of 4 cm, the first with a route that a person can drive."""
    for width in np.arange(least, _widest(doorway, jambs) + _CM / 2, 4 * _CM).round(2).tolist():
        wider = _widened(site, doorway, jambs, others, width)
        answer = Search(wider, lambda: None, 2 * LITTLE).answer(wider)
        if answer.problem not in ("reversals", "close"):
            return float(width)
    return None


def _widest(doorway: Opening, jambs: list[_Jamb]) -> float:
    return doorway.width + len(jambs) * min(jamb.free for jamb in jambs)


def _widened(site: Site, doorway: Opening, jambs: list[_Jamb], others: _Cuts, width: float) -> Site:
    cuts = [*((jamb, (width - doorway.width) / len(jambs)) for jamb in jambs), *others]
    standing, *rest = site.layers
    gone = shapely.union_all([jamb.cut(depth) for jamb, depth in cuts])
    left = [part if part.area == 0 else part - gone for part in pieces(standing.blocked)]
    left += [translate(jamb.leaf, *depth * jamb.back) for jamb, depth in cuts]
    blocked = shapely.GeometryCollection([part for part in left if not part.is_empty])
    return replace(site, layers=(standing._replace(blocked=blocked), *rest))


def _has_way(site: Site, room: float) -> bool:
    space = space_of(site.layers)
    ways, start = Ways(space, site.lab.bounds, lambda: None), np.array(site.start)
    start, doubt = off_the_wall(space, start)[-1], 2 * LEAST
    return all(
        ways.keeping(start, region, room + doubt, doubt, count * _MOST_CELLS) is not None
        for count, region in enumerate(site.regions, 1)
    )
