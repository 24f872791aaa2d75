"""What blocks a body on the map that it was given, as the edges that its planners keep from."""

import numpy as np

from simagents.perception.edges import SOLID, Edges, shortened
from simprotocol import Goal, Lab, Robot
from simsupport.geometry import Outline
from simsupport.jit import Array
from simsupport.obstacles import Layer, is_hidden, obstacles_for, partitions
from simsupport.polygons import segments
from simsupport.stance import stance_of

_FLOOR_PAD = 0.05  # A fall is worse than a scrape.


class KnownMap:
    def __init__(self, lab: Lab, robot: Robot) -> None:
        rows = [_rows(layer, Outline.of(robot)) for layer in obstacles_for(lab, robot)]
        self.edges, self.bounds = Edges.of(shortened(np.vstack(rows))), lab.bounds
        self._partitions = partitions(lab, stance_of(robot))

    def hides(self, goal: Goal, points: Array) -> Array:
        """Says for each point whether a wall or a step lies between it and the goal."""
        return is_hidden(goal, points, self._partitions)

    def is_falsely_met(self, goal: Goal | None, pose: tuple[float, float, float]) -> bool:
        """Says whether the pose is near enough to the goal, but on the wrong side of something."""
        return bool(goal and goal.is_met(*pose) and self.hides(goal, np.array([pose[:2]]))[0])


def _rows(layer: Layer, whole: Outline) -> Array:
    """Only the body's front may pass under a top, and none of it may hang over a drop."""
    pad = inset = 0.0
    if layer.cause == "underside":
        inset = 0.0 if whole.radius else whole.front - layer.part.front
    elif layer.cause != "wall":
        pad = _FLOOR_PAD
    ends = segments(layer.blocked)
    return np.hstack([ends, np.tile((pad, inset, SOLID), (len(ends), 1))])
