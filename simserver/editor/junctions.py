"""Where line walls share a stretch, or end on each other. The file has only their points."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

import shapely

from simserver.editor.outlines import Redrawn
from simserver.editor.things import Spot, Thing, tidy, xy

Segment = tuple[Spot, Spot]
Span = tuple[float, float]  # from and to, in metres along a segment from its start

SLIVER = 0.01


def segments_of(walls: Iterable[Thing]) -> list[Segment]:
    return [pair for wall in walls if wall.form == "line" for pair in pairwise(wall.corners)]


def spans_along(base: Segment, others: Iterable[Segment]) -> list[Span]:
    """Of those that are in line with `base`, in order, and joined where they touch or overlap."""
    start, direction = _frame_of(base)
    found = []
    for segment in others:
        a, b = ((complex(*point) - start) / direction for point in segment)
        if max(abs(a.imag), abs(b.imag)) <= SLIVER:
            found.append((min(a.real, b.real), max(a.real, b.real)))
    spans: list[Span] = []
    for low, high in sorted(found):
        if spans and low <= spans[-1][1] + SLIVER:
            low, high = spans[-1][0], max(high, spans.pop()[1])
        spans.append((low, high))
    return spans


def overlaps(base: Segment, others: Iterable[Segment]) -> bool:
    length = math.dist(*base)
    return any(min(high, length) - max(low, 0) > SLIVER for low, high in spans_along(base, others))


def part_of(base: Segment, span: Span) -> Segment:
    start, direction = _frame_of(base)
    first, last = (xy(start + direction * along) for along in span)
    return first, last


def uncovered(base: Segment, others: Iterable[Segment]) -> Iterator[Segment]:
    """The parts of `base` along which none of the others runs."""
    done, length = 0.0, math.dist(*base)
    for low, high in [*spans_along(base, others), (length, length)]:
        if min(low, length) - done > SLIVER:
            yield part_of(base, (done, min(low, length)))
        done = max(done, high)


def pulled(walls: Sequence[Thing], old: Spot, new: Spot) -> Redrawn:
    """Line walls with a corner moved. Whatever met there still does, and partitions follow."""
    points = {wall.where: _with_corner(wall, old, new) for wall in walls}
    pending = [wall for wall in walls if points[wall.where] != wall.corners]
    settled = {old, new}
    while pending:
        host = pending.pop(0)
        for end, place in _followers(host, points[host.where], walls):
            if end not in settled and place != end:
                settled |= {end, place}
                for wall in (wall for wall in walls if end in points[wall.where]):
                    points[wall.where] = [place if p == end else p for p in points[wall.where]]
                    pending.append(wall)
    return [(wall, points[wall.where]) for wall in walls if points[wall.where] != wall.corners]


def _with_corner(wall: Thing, old: Spot, new: Spot) -> list[Spot]:
    """A wall that runs through the corner is bent there, unless the corner only slides along it."""
    points = wall.corners
    if old in points:
        return [new if point == old else point for point in points]
    if _is_on(wall, old) and not _is_on(wall, new):
        gaps = [shapely.LineString(pair).distance(shapely.Point(old)) for pair in pairwise(points)]
        points.insert(gaps.index(min(gaps)) + 1, new)
    return points


def _followers(host: Thing, points: list[Spot], walls: Sequence[Thing]) -> Iterator[Segment]:
    """Each corner of another wall that lies on this one, with its place once this has moved."""
    before, after = shapely.LineString(host.corners), shapely.LineString(points)
    near = (wall for wall in walls if wall.shape.dwithin(host.shape, SLIVER))
    for corner in dict.fromkeys(point for wall in near for point in wall.corners):
        if corner not in host.corners and _is_on(host, corner):
            foot = before.interpolate(before.project(shapely.Point(corner)))
            moved = after.interpolate(after.project(foot))
            yield corner, (tidy(corner[0] + moved.x - foot.x), tidy(corner[1] + moved.y - foot.y))


def _is_on(wall: Thing, spot: Spot) -> bool:
    return bool(wall.shape.dwithin(shapely.Point(spot), SLIVER))


def _frame_of(segment: Segment) -> tuple[complex, complex]:
    start, end = (complex(*point) for point in segment)
    return start, (end - start) / (abs(end - start) or 1) or 1
