"""How wide a doorway that blocks the way must become, found by cutting its wall back."""

import bisect
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from simserver.reach.answer import Answer
from simserver.reach.goals import region_of
from simserver.reach.site import Site
from simserver.reach.space import space_of
from simserver.reach.spots import LITTLE, Spot, Widening
from simserver.reach.ways import LEAST, Ways, off_the_wall
from simserver.world import areas
from simsupport.jit import Array
from simsupport.polygons import pieces

_CM = 0.01
_THICKEST = 0.5  # A jamb that is deeper is the side of a room or a corridor.
_FURNITURE = 1.5  # What is no higher is moved rather than cut.
_LEAST_CUT, _MOST_CUT = 0.1, 0.5  # of the wall that must be free to go at a jamb, and that may
_MOST_CELLS = 300_000  # A width that takes more to prove counts as too narrow.


class _Jamb(NamedTuple):
    face: Array  # its two corners
    back: Array  # the direction into its wall
    free: float  # metres until that wall ends or meets another

    def cut(self, depth: float) -> BaseGeometry:
        corners = np.vstack([self.face - 2 * _CM * self.back, self.face + depth * self.back])
        return shapely.MultiPoint(corners).convex_hull


def with_widenings(answer: Answer) -> Answer:
    """Each doorway that blocks the way is tried with all the others as wide as they can be."""
    if answer.problem not in ("tight", "close"):
        return answer
    site = answer.site
    walls = areas.union(w for w in site.lab.walls if w.height > _FURNITURE and not w.bottom)
    doorways = {spot: jambs for spot in answer.spots if (jambs := _jambs(spot, walls))}
    found = {}
    for spot, jambs in doorways.items():
        others = [j.cut(j.free) for each in doorways if each != spot for j in doorways[each]]
        fits, easy = (_least_width(site, spot, jambs, others, room) for room in (LEAST, LITTLE))
        found[spot] = Widening(fits, easy, len(jambs)) if fits else None
    return replace(answer, spots=tuple(replace(s, widening=found.get(s)) for s in answer.spots))


def _jambs(spot: Spot, walls: BaseGeometry) -> list[_Jamb]:
    """Those sides of its gap that are the free end of a wall."""
    if not spot.gap or spot.cause != "wall":
        return []
    ends = np.array(spot.gap)
    found = [_jamb(end, end - other, walls) for end, other in (ends, ends[::-1])]
    return [jamb for jamb in found if jamb and jamb.free >= _LEAST_CUT]


def _jamb(end: Array, back: Array, walls: BaseGeometry) -> _Jamb | None:
    back = back / np.linalg.norm(back)
    across = back[::-1] * (1, -1)

    def section(depth: float) -> Array | None:
        """Where the wall begins and ends across its length, that far behind the jamb."""
        middle = end + depth * back
        line = shapely.LineString(middle + np.outer((-2, 2), _THICKEST * across))
        for part in pieces(line & walls):
            if part.dwithin(shapely.Point(middle), _CM):
                return np.sort((shapely.get_coordinates(part)[[0, -1]] - middle) @ across)
        return None

    if (first := section(_CM / 2)) is None or np.ptp(first) > _THICKEST:
        return None
    free = 0.0
    while free < _MOST_CUT:
        if (then := section(free + 1.5 * _CM)) is None or abs(then - first).max() > _CM / 2:
            break
        free += _CM
    return _Jamb(end + np.outer(first + np.array([-_CM, _CM]) / 2, across), back, free)


def _least_width(
    site: Site, spot: Spot, jambs: list[_Jamb], others: list[BaseGeometry], room: float
) -> float | None:
    """In whole centimetres; None if no width gives the way to every goal that much room."""
    now = spot.width or 0.0
    widest = now + len(jambs) * min(jamb.free for jamb in jambs)
    widths = np.arange(int(now / _CM + 1e-3) + 1, int(widest / _CM + 1e-3) + 1) * _CM

    def passes(width: float) -> bool:
        cuts = [jamb.cut((width - now) / len(jambs)) for jamb in jambs]
        return _has_way(site, [*cuts, *others], room)

    if not passes(widths[-1]):
        return None
    return round(float(widths[bisect.bisect_left(widths, True, hi=len(widths) - 1, key=passes)]), 2)


def _has_way(site: Site, cuts: Sequence[BaseGeometry], room: float) -> bool:
    standing, *rest = site.layers
    gone = shapely.union_all(cuts)
    left = [part if part.area == 0 else part - gone for part in pieces(standing.blocked)]
    left = [part for part in left if not part.is_empty]
    space = space_of([standing._replace(blocked=shapely.GeometryCollection(left)), *rest])
    ways, start = Ways(space, site.lab.bounds, lambda: None), np.array(site.start)
    start, doubt = off_the_wall(space, start)[-1], 2 * LEAST
    regions = (region_of(goal, site.walls, site.floor) for goal in site.goals)
    return all(
        ways.keeping(start, region, room + doubt, doubt, count * _MOST_CELLS) is not None
        for count, region in enumerate(regions, 1)
    )
