"""A lab as shapely geometry."""

from shapely.geometry.base import BaseGeometry

from simprotocol import Lab
from simsupport.obstacles import OPEN_BELOW
from simsupport.obstacles import partition_walls as barriers
from simsupport.polygons import solid, union

__all__ = ["OPEN_BELOW", "barriers", "painted", "solid", "union"]


def painted(lab: Lab) -> BaseGeometry:
    return union(wall for wall in lab.walls if wall.height == 0)
