"""The narrow passages of a floor, with their widths."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import Delaunay, KDTree

from simserver.reach.site import Site
from simserver.reach.spots import Point
from simserver.reach.ways import LEAST
from simsupport.jit import Array
from simsupport.obstacles import all_blocked
from simsupport.polygons import lines, segments

_WIDER = 0.45  # A passage that is less than this wider than the chair is narrow.


@dataclass(frozen=True)
class Passage:
    ends: tuple[Point, Point]
    is_passed: bool  # whether the chair fits it, and gets to the floor on both its sides

    @property
    def width(self) -> float:
        return math.dist(*self.ends)

    @property
    def middle(self) -> Point:
        (x0, y0), (x1, y1) = self.ends
        return (x0 + x1) / 2, (y0 + y1) / 2


def passages_of(
    site: Site, is_covered: Callable[[Array], Array], is_entered: Callable[[Array], Array]
) -> tuple[Passage, ...]:
    """Those that the chair comes to, narrowest first. Each is an empty circle's diameter.

    A point is covered if any part of the chair gets there, and entered if its middle does.
    """
    width = 2 * site.body.side
    blocked = all_blocked(site.layers)
    sides = segments(shapely.segmentize(blocked, max(width / 8, blocked.length / 100_000)))
    points, side = np.unique(sides.reshape(-1, 2), axis=0, return_index=True)
    corners = Delaunay(points - points.mean(axis=0)).simplices
    pairs = np.sort(np.stack([corners, np.roll(corners, 1, axis=1)], axis=2).reshape(-1, 2))
    lengths = np.linalg.norm(points[pairs[:, 0]] - points[pairs[:, 1]], axis=1)
    pairs = np.unique(pairs[(lengths > 0.6 * width) & (lengths < width + _WIDER)], axis=0)
    # From the points to the sides that they lie on, for the exact width.
    edges = lines(sides)
    across = shapely.shortest_line(edges[side[pairs[:, 0]] // 2], edges[side[pairs[:, 1]] // 2])
    ends = shapely.get_coordinates(across).reshape(-1, 2, 2)
    widths, middles = np.asarray(shapely.length(across)), ends.mean(axis=1)
    onward = (ends[:, 1] - ends[:, 0])[:, ::-1] * (1, -1) * (0.4 * width / widths[:, None])
    before, after = is_covered(middles - onward), is_covered(middles + onward)
    rows = np.flatnonzero((before | after) & (widths > 0.6 * width))
    is_through = is_entered(middles - onward) & is_entered(middles + onward)
    centres = shapely.points(middles[rows])
    free = shapely.STRtree(edges).query_nearest(centres, return_distance=True, all_matches=False)[1]
    shapely.prepare(blocked)
    rows = rows[(free > 0.495 * widths[rows]) & ~shapely.intersects(blocked, centres)]

    links = KDTree(middles[rows]).query_pairs(0.45 * width, output_type="ndarray")
    graph = coo_array((np.ones(len(links)), links.T), (len(rows), len(rows)))
    count, groups = connected_components(graph, directed=False)
    found = []
    for group in (rows[groups == number] for number in range(count)):
        least = group[widths[group] < widths[group].min() + 1e-6]
        centre = (middles[least].min(axis=0) + middles[least].max(axis=0)) / 2
        row = least[np.linalg.norm(middles[least] - centre, axis=1).argmin()]
        (x0, y0), (x1, y1) = ends[row].tolist()
        is_passed = bool(is_through[least].any() and widths[row] > width + 2 * LEAST)
        found.append(Passage(((x0, y0), (x1, y1)), is_passed))
    return tuple(sorted(found, key=lambda passage: passage.width))
