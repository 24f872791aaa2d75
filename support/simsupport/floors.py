"""A lab in height: its floor's faces and steps, and where its walls stand. All in metres."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import numpy.typing as npt
import shapely
from shapely.geometry.base import BaseGeometry

from simprotocol import Floor, Lab, Wall
from simprotocol.messages.lab import Plane

LEVEL = Plane(0.0, 0.0, 0.0)
SMOOTH = 1e-5  # Less than this is no step.

Floats = npt.NDArray[np.float64]

_GRID = 1e-7


class Side(NamedTuple):
    """Of a face, which lies to its left. The floor to its right is `steps` lower at its ends."""

    start: tuple[float, float]
    end: tuple[float, float]
    steps: tuple[float, float]


class Face(NamedTuple):
    """A piece of the floor that lies in one plane."""

    area: shapely.Polygon
    plane: Plane
    sides: list[Side]


class Patch(NamedTuple):
    """A polygon of floor, as a `Floor` gives one."""

    points: tuple[tuple[float, float], ...]
    plane: Plane


class Ground(NamedTuple):
    """A lab's floor alone. Unlike a lab, it may have any number of patches. The last is on top."""

    bounds: tuple[float, float, float, float]
    floors: tuple[Floor | Patch, ...]


def heights(lab: Lab | Ground, x: npt.ArrayLike, y: npt.ArrayLike) -> Floats:
    """Of the floor at any points."""
    x, y = np.broadcast_arrays(np.asarray(x, float), np.asarray(y, float))
    z, along_x, along_y = np.moveaxis(_planes_at(lab, x, y), -1, 0)
    return z + along_x * x + along_y * y  # type: ignore[no-any-return]


def _planes_at(lab: Lab | Ground, x: Floats, y: Floats) -> Floats:
    planes = np.zeros((*x.shape, 3))
    for floor in lab.floors:
        planes[shapely.intersects_xy(_area(floor.points), x, y)] = floor.plane
    return planes


def _area(points: Sequence[tuple[float, float]]) -> BaseGeometry:
    return shapely.make_valid(shapely.Polygon(points), method="structure", keep_collapsed=False)


def faces(lab: Lab | Ground) -> Sequence[Face]:
    """They cover the lab and do not overlap. A lab without floors has none."""
    return _faces(Ground(lab.bounds, lab.floors)) if lab.floors else ()


@lru_cache(8)
def _faces(lab: Ground) -> list[Face]:
    whole = shapely.box(*lab.bounds)
    outlines = shapely.boundary([whole, *(_area(floor.points) for floor in lab.floors)])
    areas = shapely.get_parts(shapely.polygonize([shapely.union_all(outlines, grid_size=_GRID)]))
    x, y = shapely.get_coordinates(shapely.point_on_surface(areas)).T
    inside = shapely.contains_xy(whole, x, y)
    found = [
        Face(area, Plane(*plane), [])
        for area, plane in zip(
            shapely.orient_polygons(areas[inside]),
            _planes_at(lab, x[inside], y[inside]).tolist(),
            strict=True,
        )
    ]
    left_of = {
        ends: face
        for face in found
        for ring in shapely.get_rings(face.area)
        for ends in pairwise(ring.coords)
    }
    for (start, end), face in left_of.items():
        beyond = left_of.get((end, start), face).plane
        first, second = (face.plane.at(*point) - beyond.at(*point) for point in (start, end))
        face.sides.append(Side(start, end, (first, second)))
    return found


def steps(lab: Lab | Ground) -> list[Side]:
    """Every edge at which the floor steps down, seen from above."""
    return [side for face in faces(lab) for side in face.sides if max(side.steps) > SMOOTH]


def bases(lab: Lab, walls: Sequence[Wall]) -> list[Plane]:
    """What each wall's `bottom` and `height` are measured from.

    That is the floor under it or, if that is not one plane, the level of its highest point.
    """
    found, pieces = [LEVEL] * len(walls), faces(lab)
    if pieces:
        tree = shapely.STRtree([face.area for face in pieces])
        for index, wall in enumerate(walls):
            area, tops = _area(wall.points), dict[Plane, float]()
            for face in (pieces[near] for near in tree.query(area)):
                if (shared := area & face.area).area > _GRID * area.length:
                    top = face.plane.at(*shapely.get_coordinates(shared).T).max()
                    tops[face.plane] = max(top, tops.get(face.plane, top))
            level = LEVEL._replace(z=float(max(tops.values(), default=0.0)))
            found[index] = next(iter(tops)) if len(tops) == 1 else level
    return found
