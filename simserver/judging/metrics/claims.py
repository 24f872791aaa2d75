"""Judges what an agent claims: a map, or the tracks of people or robots."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import scipy
import shapely
from shapely.geometry.base import BaseGeometry

from simagents.claims import OccupancyMap
from simprotocol import BodyType, Kind
from simserver.judging.record import Measure, Track
from simserver.world import areas
from simsupport.jit import Array
from simsupport.rosmap import FREE, OCCUPIED, UNKNOWN

_FOUND = 0.075  # metres from a wall's face to the middle of a cell that has found it
_UNMATCHED = 1.0  # metres of error for a person that no track is that near to, or a track too many


def _free_floor(track: Track) -> BaseGeometry:
    return shapely.box(*track.lab.bounds) - areas.solid(track.lab)


def _squares(found: OccupancyMap, which: Array) -> Array:
    rows, columns = np.nonzero(which)
    x, y = found.origin[0] + columns * found.resolution, found.origin[1] + rows * found.resolution
    return shapely.box(x, y, x + found.resolution, y + found.resolution)


def _accuracy(track: Track, *marks: int) -> float | None:
    """A cell marked free must hold some free floor, and one marked occupied must touch a wall."""
    if not (found := track.claims.map):
        return None
    floor = _free_floor(track)
    shapely.prepare(floor)
    verdicts = [
        shapely.intersects(floor, squares)
        if mark == FREE
        else ~shapely.contains_properly(floor, squares)
        for mark in marks
        for squares in [_squares(found, found.cells == mark)]
    ]
    return float(np.concatenate(verdicts).mean()) if sum(map(len, verdicts)) else 0.0


def _reachable(track: Track) -> BaseGeometry:
    """The floor that the body could sweep from its start."""
    radius, start = track.robot.extent[2], shapely.Point(track.poses[0, :2])
    parts = shapely.get_parts(shapely.buffer(_free_floor(track), -radius))
    return min(parts, key=start.distance, default=start).buffer(radius)


def _coverage(track: Track) -> float | None:
    if not (found := track.claims.map):
        return None
    reachable = _reachable(track)
    middles = shapely.centroid(_squares(found, found.cells != UNKNOWN))
    shapely.prepare(reachable)
    return min(
        float(shapely.contains(reachable, middles).sum() * found.resolution**2 / reachable.area),
        1.0,
    )


def _wall_coverage(track: Track) -> float | None:
    """By the cells' middles, so that a few huge cells do not find every wall."""
    if not (found := track.claims.map):
        return None
    faces = _free_floor(track).boundary & _reachable(track).buffer(_FOUND / 5)
    if not faces.length:
        return None
    middles = shapely.STRtree(shapely.centroid(_squares(found, found.cells == OCCUPIED)))
    lines = shapely.multilinestrings([part for part in shapely.get_parts(faces) if part.length])
    spots = shapely.line_interpolate_point(lines, (np.arange(2000) + 0.5) / 2000, normalized=True)
    return len(set(middles.query(spots, "dwithin", _FOUND)[0])) / len(spots)


class _Matching(NamedTuple):
    error: float
    swaps: int
    spare: float


def _followed(track: Track) -> list[Track]:
    """The people; where there are none, the other robots under test."""
    return track.others(Kind.PERSON) or [
        other
        for other in track.others()
        if other.is_subject and other.robot.type is not BodyType.FIXED
    ]


def _match(track: Track) -> _Matching | None:
    """Each cycle, people and tracks are paired so that the distances sum least.

    A track too many costs as much as one too few, or else tracks all over the floor would do well.
    """
    if (tracks := track.claims.tracks) is None or len(track.poses) < 2:
        return None
    if not (people := _followed(track)):
        return None
    errors, labels = list[float](), [list[int]() for _ in people]
    on_floor = np.array([person.on_floor for person in people])
    cycles, spare = len(track.poses) - 1, 0  # The last cycle is never answered.
    for time in range(cycles):
        claimed = {
            label: complex(*places[time]) for label, places in tracks.items() if time in places
        }
        here = np.flatnonzero(on_floor[:, time])
        truth = np.array([people[person].places[time] for person in here])
        gaps = np.fmin(abs(truth[:, None] - np.array(list(claimed.values()))), _UNMATCHED)
        row = np.full(len(here), _UNMATCHED)
        for person, index in zip(*scipy.optimize.linear_sum_assignment(gaps), strict=True):
            row[person] = gaps[person, index]
            if row[person] < _UNMATCHED:
                labels[here[person]].append(list(claimed)[index])
        errors += [*row, *[_UNMATCHED] * (len(claimed) - len(here))]
        spare += len(claimed) - int((row < _UNMATCHED).sum())
    if not errors:
        return None
    swaps = sum(a != b for own in labels for a, b in pairwise(own))
    return _Matching(float(np.mean(errors)), swaps, spare / cycles)


MEASURES: dict[str, Measure] = {
    "map_accuracy": lambda track: _accuracy(track, FREE, OCCUPIED),
    "wall_accuracy": lambda track: _accuracy(track, OCCUPIED),
    "map_coverage": _coverage,
    "wall_coverage": _wall_coverage,
    "tracking_error": lambda track: match.error if (match := _match(track)) else None,
    "identity_swaps": lambda track: match.swaps if (match := _match(track)) else None,
    "spare_tracks": lambda track: match.spare if (match := _match(track)) else None,
}
