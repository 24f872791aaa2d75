"""Checks a route with shapely, which shares no code with the search."""

import math
from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from simserver.reach.shape import boxes_at, corners_at, grown
from simsupport.geometry import Outline
from simsupport.jit import Array
from simsupport.obstacles import Layer
from simsupport.polygons import lines, segments

_BULGE = 0.0001  # the most that a corner's arc strays from its chord in one step


def room_along(layers: Sequence[Layer], route: Array) -> float:
    """The clearance that the whole sweep surely keeps; 0 or less if it touches anything."""
    least = math.inf
    for part, blocked, _ in layers:
        if blocked.intersects(boxes_at(part, route[0])[0]):
            return 0.0
        sides = shapely.STRtree(lines(segments(blocked)))
        gaps = sides.query_nearest(_pieces(part, route, _BULGE), return_distance=True)[1]
        least = min(least, float(gaps.min()) - part.radius - _BULGE)
    return least


def swept(part: Outline, route: Array) -> BaseGeometry:
    """The floor that the chair passes over, to draw."""
    areas = grown(_pieces(part, route, 0.002), part.radius)
    return shapely.union_all(shapely.buffer(areas, 1e-4, quad_segs=1))


def _pieces(part: Outline, route: Array, bulge: float) -> Array:
    """Convex areas that together hold all that the part's box sweeps, but for the bulge."""
    step = min(math.sqrt(8 * bulge / max(part.lever, 1e-9)), 0.2)
    counts = np.maximum(np.ceil(abs(np.diff(route[:, 2])) / step), 1) if part.lever else 1
    marks = np.append(0, np.broadcast_to(counts, len(route) - 1).cumsum())
    poses = np.column_stack([np.interp(np.arange(marks[-1] + 1), marks, c) for c in route.T])
    corners = corners_at(part, poses)
    # Each side is cut where it is nearest to the axle, since its halves turn opposite ways.
    own = corners_at(part, np.zeros(3))[0]
    along = np.roll(own, -1, axis=0) - own
    shares = np.clip(-(own * along).sum(axis=1) / np.maximum((along**2).sum(axis=1), 1e-18), 0, 1)
    cuts = corners + shares[:, None] * (np.roll(corners, -1, axis=1) - corners)
    points = np.stack([corners, cuts], axis=2).reshape(-1, 8, 2)
    halves = np.stack([points, np.roll(points, -1, axis=1)], axis=2)
    quads = np.concatenate([halves[:-1], halves[1:]], axis=2).reshape(-1, 4, 2)
    hulls = shapely.convex_hull(shapely.linestrings(quads)) if len(quads) else np.zeros(0, object)
    return np.concatenate([boxes_at(part, route), hulls])
