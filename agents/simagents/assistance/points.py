"""The memory of where sensors have found something that the map lacks.

A point is forgotten only where a sensor has looked since, or once it is far from the chair.
"""

import numpy as np

from simsupport.jit import Array, helper, kernel

# A point's row. LIFE falls from 1 while sensors do not find it. FROM_X and FROM_Y are the direction
# in which a cone heard it; a laser gives its HEIGHT instead. FINDER is a cone's index, or a kind.
X, Y, LIFE, FROM_X, FROM_Y, FINDER = range(6)
HEIGHT = FROM_X
SCANNED, LOW, DROP = -1, -2, -3  # by a level laser, and by a tilted one

SENSED_PAD = 0.025  # metres of further margin, since a reading is noisier than the map
GONE = 0.25  # seconds of plainly seeing past a point; one or two lost readings are less
FADED = 2.0  # seconds of not finding it, where a sensor might miss it
_DOUBTED = 10.0  # seconds for an echo that a cone has once missed, and that none can see now
_CAPACITY = 4096


def new_points() -> Array:
    return np.zeros((_CAPACITY, 6))


@helper(inline=False)
def add_point(
    points: Array, count: int, x: float, y: float, cos: float, sin: float, finder: float
) -> int:
    """Returns the new count. If there is no room, it takes the place of the most faded."""
    at = count
    if count == len(points):
        at = 0
        for other in range(count):
            if points[other, LIFE] < points[at, LIFE]:
                at = other
    points[at, X], points[at, Y], points[at, LIFE] = x, y, 1.0
    points[at, FROM_X], points[at, FROM_Y], points[at, FINDER] = cos, sin, finder
    return max(count, at + 1)


@kernel
def prune(points: Array, count: int, x: float, y: float, reach: float, seconds: float) -> int:
    """Drops those that have faded or are out of reach, and returns the new count."""
    at = 0
    while at < count:
        if points[at, FINDER] >= 0 and points[at, LIFE] < 1:
            points[at, LIFE] -= seconds / _DOUBTED
        dx, dy = points[at, X] - x, points[at, Y] - y
        if points[at, LIFE] > 0 and dx * dx + dy * dy < reach * reach:
            at += 1
        else:
            count -= 1
            for column in range(6):
                points[at, column] = points[count, column]
    return count
