"""Exact plane geometry on one shape, the rounded box, which is a rectangle, circle or segment.

`separation` gives the distance from box to box, and `gap_to_segment` that from a box to a segment.
"""

import math
from typing import NamedTuple

from simprotocol import Robot
from simsupport.jit import helper

TOUCH = 1e-9  # Shapes overlap only if they sink deeper into each other than this.


class Outline(NamedTuple):
    """A box whose middle lies `ahead` of a body's axle, grown by `radius`. A disc has no sides."""

    ahead: float
    half_length: float
    half_width: float
    radius: float = 0.0

    @classmethod
    def of(cls, robot: Robot) -> "Outline":
        return cls.within(*robot.extent, is_round=bool(robot.radius))

    @classmethod
    def within(cls, front: float, rear: float, side: float, is_round: bool) -> "Outline":
        """Makes the one that reaches so far from the axle."""
        if is_round:
            return cls(0.0, 0.0, 0.0, float(side))
        return cls((front - rear) / 2, (front + rear) / 2, float(side))

    @property
    def front(self) -> float:
        """How far it reaches ahead of the axle."""
        return self.ahead + self.half_length + self.radius

    @property
    def side(self) -> float:
        """How far it reaches to each side."""
        return self.half_width + self.radius

    @property
    def lever(self) -> float:
        """The most that its rim moves for each radian that the body turns."""
        return math.hypot(abs(self.ahead) + self.half_length, self.half_width)

    @property
    def depth(self) -> float:
        """How far its innermost point is from its rim."""
        return min(self.half_length, self.half_width) + self.radius


class Shape(NamedTuple):
    """A rounded box at a place on the floor."""

    x: float
    y: float
    cos: float
    sin: float
    half_length: float
    half_width: float
    radius: float


@helper
def wrap(angle: float) -> float:
    """Gives the same direction as an angle from -pi to pi."""
    if -math.pi <= angle <= math.pi:
        return angle
    return (angle + math.pi) % (2 * math.pi) - math.pi


@helper
def reach_of(outline: Outline) -> float:
    """Gives the distance from the axle to the outline's farthest point."""
    return math.hypot(abs(outline.ahead) + outline.half_length, outline.half_width) + outline.radius


@helper
def placed(outline: Outline, x: float, y: float, heading: float) -> Shape:
    """Gives the shape of a body whose axle has that pose."""
    cos, sin = math.cos(heading), math.sin(heading)
    x, y = x + outline.ahead * cos, y + outline.ahead * sin
    return Shape(x, y, cos, sin, outline.half_length, outline.half_width, outline.radius)


@helper
def half_extents(shape: Shape) -> tuple[float, float]:
    """Half the sides of the upright box around a shape."""
    cos, sin = abs(shape.cos), abs(shape.sin)
    return (
        shape.half_length * cos + shape.half_width * sin + shape.radius,
        shape.half_length * sin + shape.half_width * cos + shape.radius,
    )


@helper
def corner(shape: Shape, index: int) -> tuple[float, float]:
    """Corners 0 to 3, anticlockwise from the front left."""
    along = shape.half_length if index % 4 == 0 or index == 3 else -shape.half_length
    across = shape.half_width if index % 4 < 2 else -shape.half_width
    return (
        shape.x + along * shape.cos - across * shape.sin,
        shape.y + along * shape.sin + across * shape.cos,
    )


@helper
def _seen_from(shape: Shape, x: float, y: float) -> tuple[float, float]:
    """Gives how far a point lies ahead of the shape's middle, and to its left."""
    dx, dy = x - shape.x, y - shape.y
    return dx * shape.cos + dy * shape.sin, dy * shape.cos - dx * shape.sin


@helper
def _from_box(shape: Shape, along: float, across: float) -> float:
    """Gives the signed distance from the box, without its radius, to a point as it sees that."""
    along, across = abs(along) - shape.half_length, abs(across) - shape.half_width
    if along > 0 and across > 0:
        return math.sqrt(along * along + across * across)
    return max(along, across)


@helper
def gap_to_point(shape: Shape, x: float, y: float) -> float:
    """Gives the distance from a shape to a point, or minus how deep the point lies in it."""
    along, across = _seen_from(shape, x, y)
    return _from_box(shape, along, across) - shape.radius


@helper
def distance_to(shape: Shape, x: float, y: float) -> float:
    """Gives the same as `gap_to_point`, but all points inside the box count as on its rim."""
    along, across = _seen_from(shape, x, y)
    return max(_from_box(shape, along, across), 0.0) - shape.radius


@helper
def gap_to_segment(
    shape: Shape, x0: float, y0: float, x1: float, y1: float, limit: float
) -> tuple[float, float]:
    """Gives the least `gap_to_point` on a segment, and the share of the way at which that is.

    A gap that is plainly no less than `limit` is not worked out, and is given as infinite.
    """
    x0, y0 = _seen_from(shape, x0, y0)
    x1, y1 = _seen_from(shape, x1, y1)
    beyond_end = max(min(x0, x1), -max(x0, x1)) - shape.half_length
    beyond_side = max(min(y0, y1), -max(y0, y1)) - shape.half_width
    if max(beyond_end, beyond_side) - shape.radius >= limit:
        return math.inf, 0.0
    dx, dy = x1 - x0, y1 - y0
    share = _nearest_share(x0, y0, dx, dy, shape.half_length, shape.half_width)
    return _from_box(shape, x0 + share * dx, y0 + share * dy) - shape.radius, share


@helper
def _nearest_share(x: float, y: float, dx: float, dy: float, length: float, width: float) -> float:
    """Finds where a segment is nearest to an upright box of those half sides, or deepest in it."""
    squared, offset = dx * dx + dy * dy, dx * y - dy * x
    if squared == 0:
        return 0.0
    nx, ny = (-dy, dx) if offset > 0 else (dy, -dx)
    # Shrink the box until only a corner touches the segment's line, or the box is a line itself.
    depth = max((length * abs(nx) + width * abs(ny) - abs(offset)) / (abs(nx) + abs(ny)), 0.0)
    if depth > min(length, width) + TOUCH:
        share = -y / dy if length > width else -x / dx
    else:
        corner_x, corner_y = math.copysign(length - depth, nx), math.copysign(width - depth, ny)
        share = ((corner_x - x) * dx + (corner_y - y) * dy) / squared
    return min(max(share, 0.0), 1.0)


@helper
def nearest_on(shape: Shape, x: float, y: float) -> tuple[float, float]:
    """The point of a shape that is nearest to another."""
    along, across = _seen_from(shape, x, y)
    along = min(max(along, -shape.half_length), shape.half_length)
    across = min(max(across, -shape.half_width), shape.half_width)
    box_x = shape.x + along * shape.cos - across * shape.sin
    box_y = shape.y + along * shape.sin + across * shape.cos
    share = min(shape.radius / max(math.hypot(x - box_x, y - box_y), TOUCH), 1.0)
    return box_x + share * (x - box_x), box_y + share * (y - box_y)


@helper
def _widest_gap(a: Shape, b: Shape) -> float:
    """Between two boxes, without their radii, along the best of their four axes."""
    dx, dy = b.x - a.x, b.y - a.y
    cos = abs(a.cos * b.cos + a.sin * b.sin)
    sin = abs(a.cos * b.sin - a.sin * b.cos)
    return max(
        abs(dx * a.cos + dy * a.sin) - a.half_length - b.half_length * cos - b.half_width * sin,
        abs(dy * a.cos - dx * a.sin) - a.half_width - b.half_length * sin - b.half_width * cos,
        abs(dx * b.cos + dy * b.sin) - b.half_length - a.half_length * cos - a.half_width * sin,
        abs(dy * b.cos - dx * b.sin) - b.half_width - a.half_length * sin - a.half_width * cos,
    )


@helper
def separation(a: Shape, b: Shape) -> float:
    """The distance between two shapes, or minus the shortest push that would part them."""
    gap = _widest_gap(a, b)
    if gap <= 0:
        return gap - a.radius - b.radius
    nearest = math.inf
    for index in range(4):
        ax, ay = corner(a, index)
        bx, by = corner(b, index)
        nearest = min(nearest, distance_to(b, ax, ay) - a.radius, distance_to(a, bx, by) - b.radius)
    return nearest


@helper
def overlap(a: Shape, b: Shape) -> float:
    """How deep two shapes sink into each other; 0 if they only touch or are apart."""
    if _widest_gap(a, b) - a.radius - b.radius >= -TOUCH:
        return 0.0
    return _depth(a, b)


@helper
def _depth(a: Shape, b: Shape) -> float:
    depth = -separation(a, b)
    return depth if depth > TOUCH else 0.0
