"""What cones say about where things are.

An echo comes from somewhere on an arc. Unless the map or a laser explains it, all of the arc is in
the way. As the chair moves, the cone's earlier readings narrow that down. Silence proves little,
since a smooth face at a slant sends no echo back.
"""

import math
from typing import NamedTuple

from simagents.assistance.hazards import GUESS, STEP, TOP, WALL
from simagents.assistance.points import (
    FADED,
    FINDER,
    FROM_X,
    FROM_Y,
    GONE,
    LIFE,
    SCANNED,
    SENSED_PAD,
    X,
    Y,
    add_point,
)
from simagents.perception.edges import INSET, PAD, SOURCE, X0, X1, Y0, Y1, nearest
from simsupport.jit import Array, helper, kernel

# A cone's row: its mount, then the pose of the axle when it took its reading, and that reading.
# Beyond the SLANT, a face hardly ever answers. The DISTANCE is NaN if there is no news.
AHEAD, LEFT, ANGLE, HALF, RANGE, SLANT, AT_X, AT_Y, HEADING, DISTANCE = range(10)
VIEWS = 4  # earlier readings of each cone, each with its place; the newest is first
ARC_POINTS = 32
_MISFIT, _AS_FACE, _AS_CORNER = 2, 5, 6  # An arc's rows are those of points, but for these.

_BASELINE = 0.08  # metres between two views
_SPACING = 0.025  # metres between the points of an arc
_SQUARE_ON = math.cos(math.radians(25))  # A face answers within this slant; assumed.
_CLOSE = 0.5  # metres within which a point is kept while a nearer echo hides it
_FACE = 0.45  # metres to each side of an echo, for which a flat face is taken to go on


class Sector(NamedTuple):
    x: float
    y: float
    axis: float
    half: float
    distance: float


@helper
def _share_within(start: float, end: float, first: float, second: float) -> tuple[float, float]:
    """Cuts a segment's shares down to where it is inside a line, by its ends' depths."""
    if max(first, second) < 0:
        return 1.0, 0.0
    if first < 0:
        return max(start, first / (first - second)), end
    if second < 0:
        return start, min(end, first / (first - second))
    return start, end


@helper(inline=False)
def _is_mapped(sector: Sector, rows: Array, slack: float, slant: float) -> bool:
    """Says whether the echo may be from the map's things, directly or by a wall as a mirror."""
    cos, sin = math.cos(sector.axis), math.sin(sector.axis)
    wide, deep = math.sin(sector.half + 0.02), math.cos(sector.half + 0.02)
    for row in rows:
        dx0, dy0, dx1, dy1 = (
            row[X0] - sector.x,
            row[Y0] - sector.y,
            row[X1] - sector.x,
            row[Y1] - sector.y,
        )
        x0, y0 = dx0 * cos + dy0 * sin, dy0 * cos - dx0 * sin
        x1, y1 = dx1 * cos + dy1 * sin, dy1 * cos - dx1 * sin
        if row[SOURCE] == TOP and sector.distance < slack and math.hypot(x0, y0) < 1:
            return True  # Under a table, a cone reads 0.
        is_crossed = row[SOURCE] == WALL and y0 * y1 < 0
        if is_crossed and 0 < x0 + (x1 - x0) * y0 / (y0 - y1) < sector.distance - slack:
            return True
        inside0, inside1 = x0 * wide + slack / 2, x1 * wide + slack / 2
        start, end = _share_within(0.0, 1.0, inside0 - y0 * deep, inside1 - y1 * deep)
        start, end = _share_within(start, end, inside0 + y0 * deep, inside1 + y1 * deep)
        if start > end or row[SOURCE] == STEP:
            continue
        dx, dy = x1 - x0, y1 - y0
        x, y = nearest(x0, y0, x1, y1, start, end)
        farthest = max(
            math.hypot(x0 + start * dx, y0 + start * dy), math.hypot(x0 + end * dx, y0 + end * dy)
        )
        if math.hypot(x, y) - slack < sector.distance < farthest + slack:
            least = math.cos(slant) * (sector.distance - slack) * math.hypot(dx, dy)
            if abs(x0 * y1 - y0 * x1) >= least - 1e-9:  # It faces the cone well enough.
                return True
    return False


@helper(inline=False)
def _look(
    sector: Sector, index: int, points: Array, count: int, slack: float, seconds: float
) -> bool:
    """Lets the points in a sector fade. Says whether a laser has placed the echo's source."""
    cos, sin, least = math.cos(sector.axis), math.sin(sector.axis), math.cos(sector.half + 0.02)
    is_scanned = False
    for point in points[:count]:
        dx, dy = point[X] - sector.x, point[Y] - sector.y
        distance = math.sqrt(dx * dx + dy * dy)
        if dx * cos + dy * sin < least * distance or point[FINDER] < SCANNED:
            continue
        is_on_arc = abs(distance - sector.distance) < slack
        is_passed = distance < sector.distance and not is_on_arc
        if point[FINDER] == SCANNED:
            is_scanned = is_scanned or is_on_arc
            point[LIFE] -= seconds / FADED if is_passed else 0.0
        elif is_on_arc and point[FINDER] == index:
            point[LIFE] = 0.0  # The new arc takes its place.
        elif is_passed and dx * point[FROM_X] + dy * point[FROM_Y] > _SQUARE_ON * distance:
            point[LIFE] -= seconds / GONE
        elif is_passed or distance > _CLOSE:
            point[LIFE] -= seconds / FADED
    return is_scanned


@helper(inline=False)
def _narrow(arc: Array, views: Array, slack: float) -> int:
    """Strikes out the points of an arc that fit earlier echoes neither as corners nor as faces.

    Returns the point that fits best as a face; -1 for a plain corner, or if too few views agree.
    """
    best, agreed, is_corner = -1, 0, False
    for view in views:
        least = math.inf
        for point in arc:
            if point[_MISFIT] < math.inf:
                dx, dy = point[X] - view[0], point[Y] - view[1]
                as_face = abs(dx * point[FROM_X] + dy * point[FROM_Y] - view[2])
                as_corner = abs(math.sqrt(dx * dx + dy * dy) - view[2])
                point[_MISFIT] = min(as_corner, as_face)
                point[_AS_CORNER] += as_corner**2
                point[_AS_FACE] += as_face**2
                least = min(least, point[_MISFIT])
        if not least < 2 * slack:
            break
        best, agreed = -1, agreed + 1
        as_corner = math.inf
        for at in range(len(arc)):
            as_corner = min(as_corner, arc[at, _AS_CORNER])
            if agreed > 1 and arc[at, _MISFIT] > least + slack:
                arc[at, _MISFIT] = math.inf
            elif best < 0 or arc[at, _AS_FACE] < arc[best, _AS_FACE]:
                best = at
        is_corner = arc[best, _AS_FACE] > 2 * as_corner + (slack / 2) ** 2
    return best if agreed > 1 and not is_corner else -1


@helper(inline=False)
def _fill_arc(sector: Sector, arc: Array) -> None:
    for at in range(len(arc)):
        angle = sector.axis + sector.half * (2 * at / (len(arc) - 1) - 1)
        point, cos, sin = arc[at], math.cos(angle), math.sin(angle)
        point[X], point[Y] = sector.x + sector.distance * cos, sector.y + sector.distance * sin
        point[FROM_X], point[FROM_Y] = cos, sin
        point[_MISFIT] = point[_AS_FACE] = point[_AS_CORNER] = 0.0


@kernel
def hear(
    cones: Array,
    views: Array,
    mapped: Array,
    points: Array,
    count: int,
    faces: Array,
    arc: Array,
    noise: tuple[float, float, float],
    reach: float,
    seconds: float,
) -> int:
    """Revises the points, and each cone's row of `faces`. Returns the new count of points.

    `noise` is the slack of a distance, its growth with the distance's square, and the pose's slack.
    """
    for index in range(len(cones)):
        cone, distance = cones[index], cones[index, DISTANCE]
        if math.isnan(distance):
            continue
        cos, sin = math.cos(cone[HEADING]), math.sin(cone[HEADING])
        x = cone[AT_X] + cone[AHEAD] * cos - cone[LEFT] * sin
        y = cone[AT_Y] + cone[AHEAD] * sin + cone[LEFT] * cos
        sector = Sector(x, y, cone[HEADING] + cone[ANGLE], cone[HALF], distance)
        slack = noise[0] + noise[1] * min(distance, reach) ** 2
        is_scanned = _look(sector, index, points, count, slack, seconds)
        faces[index, SOURCE] = math.nan
        is_echo = distance < min(cone[RANGE] - 0.001, reach)
        if is_echo and not (
            is_scanned or _is_mapped(sector, mapped, slack + noise[2], cone[SLANT])
        ):
            size = min(int(2 * sector.half * distance / _SPACING) + 3, ARC_POINTS)
            _fill_arc(sector, arc[:size])
            best = _narrow(arc[:size], views[index], slack)
            for point in arc[:size]:
                if point[_MISFIT] < math.inf:
                    cos, sin = point[FROM_X], point[FROM_Y]
                    count = add_point(points, count, point[X], point[Y], cos, sin, float(index))
            if best >= 0:
                face, dx, dy = faces[index], -_FACE * arc[best, FROM_Y], _FACE * arc[best, FROM_X]
                face[X0], face[Y0] = arc[best, X] - dx, arc[best, Y] - dy
                face[X1], face[Y1] = arc[best, X] + dx, arc[best, Y] + dy
                face[PAD], face[INSET], face[SOURCE] = SENSED_PAD, 0.0, GUESS
        past = views[index]
        if not math.hypot(x - past[0, 0], y - past[0, 1]) < _BASELINE:
            for view in range(VIEWS - 1, 0, -1):
                for column in range(3):
                    past[view, column] = past[view - 1, column]
            past[0, 0], past[0, 1], past[0, 2] = x, y, distance
    return count
