"""Turns solid areas into a lab's walls."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from simprotocol import Corner, Doorway, InputError, Lab, Unknown, Wall
from simprotocol.errors import FieldError, printable
from simprotocol.messages.lab import MAX_WALLS

MAX_CORNERS = 250_000  # so that the lab, written as XML, can be read again
RING_CORNERS = 64  # The engine walks a whole ring to learn whether a point is in it.
GROUND = 3.0  # metres of it around a building, so that a chair can turn before its front door

Bounds = tuple[float, float, float, float]


def check_corners(count: int) -> None:
    if count > MAX_CORNERS:
        raise InputError(
            f"its walls have more than the limit of {MAX_CORNERS} corners; crop or clean it"
        )


def rings(area: BaseGeometry) -> Iterator[shapely.Polygon]:
    """Small polygons without holes that together make up the area."""
    pending = list(shapely.get_parts(area))
    while pending:
        part = pending.pop()
        if not isinstance(part, shapely.Polygon) or part.area == 0:
            continue
        points = shapely.get_coordinates(part)
        if not part.interiors and len(points) <= RING_CORNERS + 1:
            yield part
            continue
        # Cut the longer side at a middle corner, or through a hole once that is all that is wrong.
        low, high = points.min(axis=0), points.max(axis=0)
        axis = int(np.argmax(high - low))
        if len(points) > RING_CORNERS + 1:
            places = np.unique(points[:, axis])
            cut = places[len(places) // 2] if len(places) > 2 else places.mean()
        else:
            # Off its middle: a pixel's centre on a seam may round out of both turned halves.
            start, end = part.interiors[0].bounds[axis::2]
            cut = start + 0.38 * (end - start)
        near, far = high + 1, low - 1
        near[axis] = far[axis] = cut
        for half in (shapely.box(*(low - 1), *near), shapely.box(*far, *(high + 1))):
            pending.extend(shapely.get_parts(part & half))


def outlines_of(pieces: Iterable[shapely.Polygon]) -> Iterator[tuple[Corner, ...]]:
    """The corners of each piece, to the micrometre."""
    for piece in pieces:
        points = shapely.get_coordinates(piece)[:-1].round(6).tolist()
        if len(set(map(tuple, points))) > 2:
            yield tuple(Corner(*point) for point in points)


def walls_of(area: BaseGeometry, **keys: Any) -> Iterator[Wall]:
    return (Wall(corners, **keys) for corners in outlines_of(rings(area)))


def unknowns_of(area: BaseGeometry, name: str) -> Iterator[Unknown]:
    return (Unknown(printable(name)[:300], corners) for corners in outlines_of(rings(area)))


def doorway_of(start: complex, end: complex) -> Doorway:
    return Doorway(tuple(Corner(round(z.real, 6), round(z.imag, 6)) for z in (start, end)))


def lab_of(walls: Iterable[Wall], bounds: Bounds, source: Path, hint: str) -> Lab:
    """`hint` is for a lab that is too large or too far off."""
    left, bottom, right, top = bounds
    width, height, x, y = (round(v, 6) for v in (right - left, top - bottom, left, bottom))
    try:
        lab = Lab(width, height, name=printable(source.stem)[:200], x=x, y=y)
        walls = tuple(islice(walls, MAX_WALLS + 1))  # Only now, as the size names a cause best.
    except FieldError as error:
        raise InputError(f"the lab's {error}; {hint}") from None
    if len(walls) > MAX_WALLS:
        raise InputError(f"it has more than the limit of {MAX_WALLS} walls; crop or clean it")
    check_corners(sum(len(wall.corners) for wall in walls))
    return replace(lab, walls=walls)
