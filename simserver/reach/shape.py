"""A chair's outline at its poses, as shapely geometry."""

from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from simsupport.geometry import Outline
from simsupport.jit import Array

_CHORDS = 32  # to a quarter circle


def corners_at(part: Outline, poses: Array) -> Array:
    """Gives the corners of its box at each pose, by pose, corner and axis."""
    signs = np.array([(1, 1), (-1, 1), (-1, -1), (1, -1)])
    own = ((part.ahead, 0) + signs * (part.half_length, part.half_width)) @ (1, 1j)
    poses = np.reshape(poses, (-1, 3))
    placed = own * np.exp(1j * poses[:, 2:]) + poses[:, :1] + 1j * poses[:, 1:2]
    return np.stack([placed.real, placed.imag], axis=2)


def boxes_at(part: Outline, poses: Array) -> Array:
    """Gives its box at each pose, without its radius."""
    return np.asarray(shapely.convex_hull(shapely.multipoints(corners_at(part, poses))))


def grown(areas: Array, radius: float) -> Array:
    """No smaller than the true arcs."""
    if not radius:
        return areas
    return shapely.buffer(areas, radius / np.cos(np.pi / 4 / _CHORDS), quad_segs=_CHORDS)


def area_at(part: Outline, pose: Sequence[float] | Array) -> BaseGeometry:
    """Gives the floor that it covers at that pose."""
    return grown(boxes_at(part, np.array(pose)), part.radius)[0]  # type: ignore[no-any-return]


def ahead(poses: Array, distance: float) -> Array:
    """The poses moved along their headings."""
    moved = np.array(poses, float)
    moved[..., 0] += distance * np.cos(moved[..., 2])
    moved[..., 1] += distance * np.sin(moved[..., 2])
    return moved


def stepped(poses: Array, step: float) -> Array:
    """With poses put between, so that no move is over `step` in metres or in radians."""
    moves = np.diff(poses, axis=0)
    sizes = np.maximum(np.hypot(moves[:, 0], moves[:, 1]), abs(moves[:, 2]))
    marks = np.append(0, np.maximum(np.ceil(sizes / step), 1).cumsum())
    return np.column_stack([np.interp(np.arange(marks[-1] + 1), marks, each) for each in poses.T])
