"""Finds what may be the symbol of a hinged door: an arc, a chord, or a leaf that stands ajar."""

import cmath
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from simserver.world.dxf.sheet import Sheet, points_of
from simsupport.jit import Array
from simsupport.polygons import pieces

LEAVES = 0.3, 1.35  # the narrowest leaf of a double door, and the widest of any
THICKEST_LEAF = 0.075

_BENDS = math.radians(0.2), math.radians(32)  # the least and most from one chord to the next
_ROUND = 0.02  # how far a swing may stray from its circle, as a share of the radius


class Arc(NamedTuple):
    """It turns anticlockwise by `sweep`, from the direction `first`."""

    centre: complex
    radius: float
    first: complex
    sweep: float
    layer: str

    def direction(self, share: float) -> complex:
        return self.first * cmath.rect(1, share * self.sweep)

    def holds(self, ends: Array) -> Array:
        """Whether each segment lies along it."""
        points = np.column_stack([ends, ends.mean(axis=1)]) - self.centre
        is_on = abs(abs(points) - self.radius) < (0.03, 0.03, 0.06)
        is_within = abs(np.angle(points / self.direction(0.5))) < self.sweep / 2 + 0.02
        return np.asarray((is_on & is_within).all(axis=1))


class Leaf(NamedTuple):
    """A line with a free end. `chord` is the row of a straight swing that leaves from there."""

    hinge: complex
    tip: complex
    layer: str
    chord: int | None = None


def arcs_in(shapes: Sequence[BaseGeometry], layer: str) -> Iterator[Arc]:
    """The parts of circles among a layer's lines, however they were drawn."""
    parts = pieces(shapely.GeometryCollection(list(shapes)))
    counts = shapely.get_num_coordinates(parts)
    chords = parts[(counts == 2) & (shapely.length(parts) < 0.45)]
    joined = shapely.line_merge(shapely.multilinestrings(shapely.set_precision(chords, 1e-4)))
    for line in (*parts[counts > 3], *pieces(joined)):
        for run in _curves(shapely.get_coordinates(line) @ (1, 1j)):
            if arc := _fitted(run, layer):
                yield arc


def _curves(points: Array) -> Iterator[Array]:
    """The runs of points that bend gently and one way."""
    points = points[abs(np.diff(points, prepend=math.inf)) > 1e-6]
    steps = np.diff(points)
    bends = np.angle(steps[1:] / steps[:-1])
    is_even = abs(np.log(abs(steps[1:] / steps[:-1]))) < 1.2
    for sign in (1, -1):
        is_bent = (sign * bends > _BENDS[0]) & (sign * bends < _BENDS[1]) & is_even
        for first, end in np.flatnonzero(np.diff(is_bent, prepend=0, append=0)).reshape(-1, 2):
            if end - first > 1:
                yield points[first : end + 2][::sign]


def _fitted(points: Array, layer: str) -> Arc | None:
    own = points - points[0]
    terms = np.column_stack([2 * own.real, 2 * own.imag, np.ones(len(own))])
    x, y, _ = np.linalg.lstsq(terms, abs(own) ** 2, rcond=None)[0]
    rays = own - complex(x, y)
    radius, sweep = float(abs(rays).mean()), float(np.angle(rays[1:] / rays[:-1]).sum())
    if np.ptp(abs(rays)) > 2 * _ROUND * radius:
        return None
    return Arc(points[0] + complex(x, y), radius, rays[0] / abs(rays[0]), sweep, layer)


def free_leaves(sheet: Sheet) -> Iterator[Leaf]:
    """Lines as long as a leaf, at whose tip there is nothing else but perhaps a straight swing."""
    lengths = abs(sheet.ends[:, 1] - sheet.ends[:, 0])
    rows = np.flatnonzero((lengths > 0.5) & (lengths < LEAVES[1]) & sheet.is_kept)
    for hinges, tips in (sheet.ends[rows].T, sheet.ends[rows].T[::-1]):
        own, met = sheet.tree.query(points_of(tips), "dwithin", 0.05)
        along = (tips - hinges)[own, None]
        places = (sheet.ends[met] - hinges[own, None]) / along  # The tip is at 1.
        is_beside = (abs(places.imag * along) < THICKEST_LEAF) & (abs(places.real - 0.5) < 0.56)
        is_leaf = is_beside.all(axis=1)
        is_chord = (abs(abs(places.imag) - 1) + abs(places.real) < 0.1).any(axis=1)
        chords = dict(zip(own[is_chord].tolist(), met[is_chord].tolist(), strict=True))
        for index in np.setdiff1d(np.arange(len(rows)), own[~is_leaf & ~is_chord]).tolist():
            yield Leaf(hinges[index], tips[index], sheet.layers[rows[index]], chords.get(index))
