"""What an agent may claim to have found out. A scenario judges that against the truth."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from simsupport.jit import Array

__all__ = ["Claims", "OccupancyMap"]


class OccupancyMap(NamedTuple):
    """A map that an agent has made.

    - cells: By row and column, row 0 at the bottom: 0 free, 100 occupied, -1 unknown.
    - origin: The x and y of its lower left corner, in metres.
    - resolution: A cell's side, in metres.
    """

    cells: Array
    origin: tuple[float, float]
    resolution: float


class Claims(NamedTuple):
    """Returned by an agent's `report()`, which is called once, after the run.

    - map: What it has mapped.
    - tracks: The people or robots that it has followed: by its own label, then by cycle, x and y in
      metres.
    - cloud: Points on surfaces, as rows of x, y and z in metres.
    - kerbs: Points along kerbs, as rows of x and y in metres.
    """

    map: OccupancyMap | None = None
    tracks: Mapping[int, Mapping[int, tuple[float, float]]] | None = None
    cloud: Array | None = None
    kerbs: Array | None = None


def with_arrays(claims: Claims) -> Claims:
    """Its points as arrays. Raises ValueError if they are no rows of finite coordinates."""
    return claims._replace(
        cloud=_rows(claims.cloud, "cloud", "xyz"), kerbs=_rows(claims.kerbs, "kerbs", "xy")
    )


def _rows(points: Array | None, name: str, axes: str) -> Array | None:
    if points is None:
        return None
    rows = np.asarray(points, float)
    if rows.size and (rows.shape[1:] != (len(axes),) or not np.isfinite(rows).all()):
        raise ValueError(f"Claims.{name} must be rows of {', '.join(axes)}, all finite")
    return rows.reshape(-1, len(axes))
