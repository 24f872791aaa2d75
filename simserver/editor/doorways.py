"""Openings in walls. The file has only the walls, so a doorway is found from a wall's free end."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from simprotocol import InputError, Lab
from simserver.editor import junctions, outlines
from simserver.editor.junctions import SLIVER, Segment, segments_of
from simserver.editor.rewriting import END, GONE, Change
from simserver.editor.things import Spot, Thing, area_of, bearing, span, tidy, xy
from simserver.world.solids import is_furniture

NARROWEST, WIDEST = 0.1, 2.5

_THICKEST = 0.6  # of a wall whose end counts as a jamb
_TOUCH = 0.001


class Jamb(NamedTuple):
    """A wall's end. Points and directions are complex numbers."""

    wall: Thing
    corners: tuple[int, ...]  # those of the wall's that move with it
    middle: complex
    out: complex
    thickness: float
    spare: float  # how far it can be cut back

    def face(self) -> shapely.LineString:
        half = self.out * 1j * self.thickness / 2
        return shapely.LineString([xy(self.middle - half), xy(self.middle + half)])


def doorways_among(things: Sequence[Thing], lab: Lab) -> Iterator[Thing]:
    """Each has one jamb or two as its data. Its width is the clear one."""
    if not (ends := [end for wall in standing(things) for end in _ends(wall)]):
        return
    solids = shapely.STRtree(_solids(lab))
    jambs = [
        end._replace(spare=min(end.spare, _clear(solids, end, -end.out)) - SLIVER)
        for end in ends
        if len(solids.query(end.face(), "dwithin", _TOUCH)) == 1  # itself
    ]
    while jambs:
        jamb = jambs.pop(0)
        if not NARROWEST - _TOUCH <= (width := _clear(solids, jamb, jamb.out)) <= WIDEST + _TOUCH:
            continue
        far = jamb.middle + width * jamb.out
        near = [each for each in jambs if abs(each.middle - far) < jamb.thickness / 2]
        facing = [each for each in near if abs(each.out + jamb.out) < 0.02][:1]
        jambs = [each for each in jambs if each not in facing]
        gap = shapely.LineString([xy(jamb.middle), xy(far)])
        shape = gap.buffer(jamb.thickness / 2 + 0.05, cap_style="flat")
        values = {"width": round(width, 3), "x": gap.centroid.x, "y": gap.centroid.y}
        where = (*jamb.wall.where, "end", jamb.corners[0])
        yield Thing("doorway", where, shape, values, (jamb, *facing))


def sides_of(doorway: Thing) -> tuple[Spot, Spot]:
    start = doorway.data[0].middle
    return xy(start), xy(2 * complex(*doorway.pose[:2]) - start)


def line_of(doorway: Thing) -> Segment:
    """It reaches into the wall on both sides, as far as the points of square ends."""
    sides, half = sides_of(doorway), doorway.data[0].thickness / 2
    return junctions.part_of(sides, (-half, math.dist(*sides) + half))


def altered(doorway: Thing, new: dict[str, Any]) -> list[Change]:
    """It slides along its wall, and widens about its middle as far as both sides have wall."""
    values, first = doorway.values | new, doorway.data[0]
    _check(values["width"])
    more = values["width"] - math.dist(*sides_of(doorway)) if "width" in new else 0
    slide = ((complex(values["x"], values["y"]) - complex(*doorway.pose[:2])) / first.out).real
    least, most = more - doorway.data[1].spare if doorway.data[1:] else more, first.spare
    if not doorway.data[1:] and abs(slide) > _TOUCH:
        raise InputError("one side of this doorway is not a wall's end, so only its width is set")
    if least > most + 1e-9:
        widest = values["width"] - least + most
        raise InputError(f"the wall leaves room for a doorway of {widest:.2f} m at most")
    share = min(max(more / 2 - slide, least), most) if doorway.data[1:] else more
    return _moved(doorway, (share, more - share))


def closed(doorway: Thing) -> list[Change]:
    """Two straight pieces of a kind become one wall again."""
    first, last = doorway.data[0], doorway.data[-1]
    one, other = first.wall, last.wall
    is_straight = one.form == other.form == "line" and len(one.corners + other.corners) == 4
    if one is not other and is_straight and outlines.build_of(one) == outlines.build_of(other):
        points = one.corners
        points[first.corners[0]] = other.corners[1 - last.corners[0]]
        return [*outlines.redrawn([(one, points)]), (other.where, GONE)]
    return _moved(doorway, (-math.dist(*sides_of(doorway)), 0))


def fitted(
    walls: Sequence[Thing], lab: Lab, spot: Spot, width: float, slack: float, grid: float
) -> tuple[Spot, Spot]:
    """The two sides of a doorway about a spot on a wall, clear of the walls that meet that one."""
    _check(width)
    point = shapely.Point(spot)
    wall = min(standing(walls), key=lambda wall: wall.shape.distance(point), default=None)
    if not wall or not wall.shape.dwithin(point, slack + SLIVER):
        raise InputError("click on a wall that was drawn in this scenario")
    axis, thickness = _axis(wall, point)
    axis, others = _whole_wall(wall, axis, standing(walls), lab)
    free = shapely.get_parts((shapely.LineString(axis) & shapely.box(*lab.bounds)) - others)
    stretch = min(free, key=point.distance, default=shapely.LineString())
    if not stretch.dwithin(point, slack + thickness + SLIVER):
        raise InputError("another wall lies over this one here; select one of them and delete it")
    if (left := stretch.length - width) < -1e-9:
        raise InputError(f"this stretch of wall is only {stretch.length:.2f} m long")
    start = stretch.project(shapely.set_precision(point, grid)) - width / 2
    # A stub shorter than the wall is thick could not be written as a line.
    start = 0 if start < thickness else left if start > left - thickness else start
    a, b = (stretch.interpolate(max(start, 0) + along) for along in (0, width))
    return (a.x, a.y), (b.x, b.y)


def _whole_wall(
    wall: Thing, axis: Segment, walls: Sequence[Thing], lab: Lab
) -> tuple[Segment, BaseGeometry]:
    """The axis, extended over the walls that go on in line with it; and all else that is solid."""
    spans = junctions.spans_along(axis, [axis, *segments_of(walls)])
    axis = junctions.part_of(axis, next(span for span in spans if span[1] > SLIVER))
    own = [wall, *(each for each in walls if junctions.overlaps(axis, segments_of([each])))]
    others = [solid for solid in _solids(lab)[1:] if not any(solid.equals(w.shape) for w in own)]
    others += [
        shapely.LineString(leg).buffer(each.values["thickness"] / 2, cap_style="square")
        for each in own
        for leg in segments_of([each])
        if not junctions.overlaps(axis, [leg])
    ]
    return axis, shapely.union_all(others)


def opening(walls: Sequence[Thing], start: Spot, end: Spot) -> list[Change]:
    """Takes out of the scenario's own walls whatever lies along a doorway."""
    doorway = shapely.LineString([start, end])
    cut = [
        wall
        for wall in standing(walls)
        if wall.shape.dwithin(doorway.centroid, SLIVER)
        or junctions.overlaps((start, end), segments_of([wall]))
    ]
    pieces: list[Change] = []
    for wall in cut:
        key, sizes = "line" if wall.form == "line" else "polygon", wall.values
        if key == "line":
            gap = doorway.buffer(sizes["thickness"] / 2 + 1e-6, cap_style=sizes["ends"])
            parts = shapely.get_parts(shapely.LineString(wall.corners) - gap)
            rests = [outlines.points_of(part) for part in parts if part.length > SLIVER]
        else:
            gap = doorway.buffer(min(sizes["length"], sizes["width"], 1), cap_style="flat")
            parts = shapely.get_parts(wall.shape - gap)
            if shapely.get_num_interior_rings(parts).any():
                raise InputError("this wall is too thick for a door to be cut into it")
            rests = [outlines.points_of(part)[:-1] for part in parts if part.area > SLIVER**2]
        build = outlines.build_of(wall)
        pieces += [((*wall.where[:-1], END), {key: rest, **build}) for rest in rests]
    if cut and not pieces:
        raise InputError("nothing would be left of this wall; select it and delete it")
    return [*_without_doubles(pieces), *((wall.where, GONE) for wall in cut[::-1])]


def _without_doubles(pieces: list[Change]) -> list[Change]:
    """Of walls that lay on each other, only one may end at a doorway, or it has no single jamb."""

    def covers(one: dict[str, Any], other: dict[str, Any]) -> bool:
        if "line" not in one or one | {"line": 0} != other | {"line": 0}:
            return False
        strip = shapely.LineString(one["line"]).buffer(SLIVER)
        return bool(strip.covers(shapely.LineString(other["line"])))

    kept: list[Change] = []
    for where, piece in pieces:
        if not any(covers(earlier, piece) for _, earlier in kept):
            kept = [*(each for each in kept if not covers(piece, each[1])), (where, piece)]
    return kept


def _check(width: float) -> None:
    if not NARROWEST <= width <= WIDEST:
        raise InputError(f"a doorway's width is in metres, from {NARROWEST} to {WIDEST}")


def _moved(doorway: Thing, distances: tuple[float, float]) -> list[Change]:
    """Both jambs may be the ends of one wall that runs round a room."""
    walls: dict[object, tuple[Thing, list[Spot]]] = {}
    for jamb, distance in zip(doorway.data, distances, strict=False):
        points = walls.setdefault(jamb.wall.where, (jamb.wall, jamb.wall.corners))[1]
        for n in jamb.corners:
            points[n] = xy(complex(*points[n]) - jamb.out * distance)
    return outlines.redrawn(list(walls.values()))


def standing(things: Sequence[Thing]) -> list[Thing]:
    walls = [thing for thing in things if thing.kind == "wall"]
    return [wall for wall in walls if wall.values["height"] and not wall.values["underside"]]


def _solids(lab: Lab) -> list[BaseGeometry]:
    """The floor's edge, then the walls."""
    walls = [w for w in lab.walls if w.height and not w.bottom and not is_furniture(w)]
    return [shapely.box(*lab.bounds).exterior, *(area_of(wall.points) for wall in walls)]


def _ends(wall: Thing) -> Iterator[Jamb]:
    """A line's two, or each short side of a polygon that has a right angle at both corners."""
    points = [complex(*point) for point in wall.corners]
    count = len(points)
    if wall.form == "line":
        thickness = wall.values["thickness"]
        past = thickness / 2 if wall.values["ends"] == "square" else 0
        for last, before in ((0, 1), (count - 1, count - 2)):
            if length := abs(along := points[last] - points[before]):
                out = along / length
                yield Jamb(wall, (last,), points[last] + past * out, out, thickness, length)
        return
    turn = 1 if shapely.LinearRing(wall.corners).is_ccw else -1
    for n in range(count):
        first, a, b, after = (points[(n + step) % count] for step in (-1, 0, 1, 2))
        if 0 < (thickness := abs(b - a)) <= _THICKEST:
            out = (b - a) / thickness * -1j * turn
            sides = (a - first) / out, (b - after) / out
            if all(side.real > 20 * abs(side.imag) for side in sides):
                spare = min(side.real for side in sides)
                yield Jamb(wall, (n, (n + 1) % count), (a + b) / 2, out, thickness, spare)


def _clear(solids: shapely.STRtree, jamb: Jamb, direction: complex) -> float:
    """From a jamb to the next solid: ahead of it, or back along its own wall."""
    ends = (xy(jamb.middle + direction * far) for far in (_TOUCH, 2 * WIDEST))
    lane = shapely.LineString(list(ends)).buffer(jamb.thickness / 2, cap_style="flat")
    is_back = direction != jamb.out
    lane = lane.buffer(_TOUCH if is_back else -_TOUCH, join_style="mitre")
    near = solids.geometries[solids.query(lane, "intersects")]
    met = [solid for solid in near if not (is_back and solid.equals(jamb.wall.shape))]
    points = shapely.get_coordinates(shapely.intersection(np.array(met, object), lane)) @ (1, 1j)
    return float(((points - jamb.middle) / direction).real.min(initial=math.inf))


def _axis(wall: Thing, point: shapely.Point) -> tuple[Segment, float]:
    """The middle line of the straight part that is nearest to the point, and its thickness."""
    corners = wall.corners
    if wall.form == "line":
        nearest = min(pairwise(corners), key=lambda pair: point.distance(shapely.LineString(pair)))
        return nearest, wall.values["thickness"]
    heading = bearing(*corners[:2])
    lines = (span(corners, heading + turn) for turn in (0, 90))
    across, along = sorted(lines, key=lambda line: math.dist(*line))
    if tidy(math.dist(*across) * math.dist(*along) - wall.shape.area) > SLIVER:
        raise InputError("a doorway is cut only into a line or a rectangle; drag its corners")
    return along, math.dist(*across)
