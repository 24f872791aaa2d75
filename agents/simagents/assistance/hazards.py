"""The known map as shared control uses it: what may not be touched, and what is taken slowly."""

import math

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from simagents.perception.edges import Edges, shortened
from simprotocol import Lab, Robot
from simsupport import terrain
from simsupport.geometry import Outline
from simsupport.jit import Array
from simsupport.obstacles import obstacles_for
from simsupport.polygons import lines, segments
from simsupport.stance import stance_of

# What an edge's row has as its SOURCE. A STEP can be driven over, and all else is in the way. What
# is SENSED is not on the map, and may be a person. A GUESS is the face that an echo may be from.
WALL, TOP, LEDGE, STEP, SENSED, GUESS = range(6)

_FROM_A_DROP = 0.1  # metres from a wheel
_JOLT = 0.025  # metres: the lowest step that is taken slowly
_FLUSH = 0.01  # An edge of the floor that is this near to a wall is behind it.


def drop_pad(robot: Robot) -> float:
    """Gives how far from a drop the outline must stay, to keep the wheels away from it."""
    (front, rear, side), wheels = robot.extent, stance_of(robot).wheels
    if robot.radius:
        return _FROM_A_DROP
    inset = min(min(front - ahead, rear + ahead, side - abs(left)) for ahead, left in wheels)
    return max(_FROM_A_DROP - inset, 0.0)


def mapped_hazards(lab: Lab, robot: Robot) -> Edges:
    """Each corner also has a row of its own, since it sends an echo back at any slant."""
    whole, layers = Outline.of(robot), obstacles_for(lab, robot)
    walls = layers[0].blocked.buffer(_FLUSH) if lab.floors else shapely.Polygon()
    rows = []
    for layer in layers:
        if layer.cause == "wall":
            rows.append(_rows(layer.blocked, 0.0, 0.0, WALL))
        elif layer.cause == "underside":
            inset = 0.0 if whole.radius else whole.front - layer.part.front
            rows.append(_rows(layer.blocked, 0.0, inset, TOP))
        else:
            open_edges = shapely.multilinestrings(lines(segments(layer.blocked))) - walls
            rows.append(_rows(open_edges, drop_pad(robot), 0.0, LEDGE))
    steps = terrain.ledges(lab, stance_of(robot), _JOLT)["ends"]
    rows.append(_rows(shapely.MultiLineString(list(steps)) - walls, 0.0, 0.0, STEP))
    return Edges.of(shortened(np.vstack(rows)))


def is_on(lab: Lab, robot: Robot) -> bool:
    """Says whether the map can be that of the place where the chair starts."""
    if robot.x is None or robot.y is None:
        return False
    left, bottom, right, top = lab.bounds
    room = min(robot.x - left, right - robot.x, robot.y - bottom, top - robot.y)
    return room >= min(robot.extent) and math.prod((right - left, top - bottom)) > 1


def _rows(blocked: BaseGeometry, pad: float, inset: float, source: int) -> Array:
    ends = segments(blocked)
    if source != STEP:
        ends = np.vstack([ends, np.tile(ends[:, :2], 2)])
    return np.hstack([ends, np.tile((pad, inset, source), (len(ends), 1))])
