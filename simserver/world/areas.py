"""A lab as shapely geometry."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from simprotocol import Lab
from simsupport.polygons import solid, union

__all__ = ["mitred", "painted", "solid", "union", "valid"]


def valid(area: BaseGeometry) -> BaseGeometry:
    if area.is_valid:
        return area
    return shapely.make_valid(area, method="structure", keep_collapsed=False)


def mitred(area: BaseGeometry, distance: float) -> BaseGeometry:
    """Grown or shrunk with its corners kept. At sharp ones GEOS may leave a flaw, or set a flag."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return valid(area.buffer(distance, join_style="mitre"))


def painted(lab: Lab) -> BaseGeometry:
    return union(wall for wall in lab.walls if wall.height == 0)
