"""A lab as shapely geometry."""

from shapely.geometry.base import BaseGeometry

from simprotocol import Lab
from simsupport.polygons import solid, union

__all__ = ["painted", "solid", "union"]


def painted(lab: Lab) -> BaseGeometry:
    return union(wall for wall in lab.walls if wall.height == 0)
