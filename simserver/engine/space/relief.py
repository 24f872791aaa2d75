"""What the floor and the walls are to one body: what bears it, what it climbs or passes under."""

import math

from simserver.engine.bodies import BOX_AHEAD, BOX_LENGTH, BOX_TOP, BOX_WIDTH
from simserver.engine.space.walls import FACE, Walls, covers, height_on, polygons_near
from simsupport.geometry import Shape, nearest_on, separation
from simsupport.jit import Record, helper

SLACK = 1e-6  # so that a step of just the stated height is taken


@helper
def floor_at(walls: Walls, body: Record, x: float, y: float) -> tuple[float, float]:
    """The height and the gradient of what bears a wheel there: the floor, or a wall it climbs."""
    x, y = off_seams(x, y)
    floor, sill, gradient = 0.0, -math.inf, 0.0
    for index in polygons_near(walls, x, y):
        polygon = walls.polygons[index]
        if polygon.height and polygon.height <= body.sill + SLACK and covers(walls, index, x, y):
            if polygon.height == FACE:
                floor = height_on(polygon, x, y)
                gradient = math.hypot(polygon.along_x, polygon.along_y)
            else:
                sill = max(sill, height_on(polygon, x, y))
    return max(floor, sill), gradient


@helper
def off_seams(x: float, y: float) -> tuple[float, float]:
    """Rounding could put a point with round numbers in neither of two faces that meet there."""
    return x + 1.234e-9, y + 0.577e-9


@helper
def plane_at(body: Record, x: float, y: float) -> float:
    """The height of the plane that its wheels stand on."""
    return float(body.z + body.along_x * (x - body.x) + body.along_y * (y - body.y))


@helper
def _above_zero(start: float, end: float, value: float, rate: float) -> tuple[float, float]:
    if rate == 0:
        return start, end if value > 0 else -1.0
    return (max(start, -value / rate), end) if rate > 0 else (start, min(end, -value / rate))


@helper
def too_high(body: Record, edge: Record) -> tuple[float, float]:
    """From where to where along an edge it cannot be climbed. The end is first if nowhere."""
    start, end = 0.0, 2 * edge.half_length
    if edge.height != FACE:
        return start, end if edge.height > body.sill + SLACK else -1.0
    start, end = _above_zero(start, end, edge.step - body.climb - SLACK, edge.step_grade)
    if body.drop == math.inf:  # A person keeps from a drop, as from a wall.
        return start, end
    above = edge.top - plane_at(body, edge.x0, edge.y0) - body.climb - SLACK
    rate = edge.grade - body.along_x * edge.cos - body.along_y * edge.sin
    return _above_zero(start, end, above, rate)


@helper
def facing(body: Record, outline: Shape, edge: Record) -> tuple[float, Shape, Shape]:
    """The gap to an edge, or infinity if it is not in the way; and the two parts that it parts."""
    start, end = too_high(body, edge)
    middle, half = (start + end) / 2, (end - start) / 2
    x, y = edge.x0 + middle * edge.cos, edge.y0 + middle * edge.sin
    thing = Shape(x, y, edge.cos, edge.sin, half, 0.0, 0.0)
    if half <= 0:
        return math.inf, outline, thing
    headroom = -math.inf
    if edge.depth < math.inf:
        x, y = nearest_on(thing, outline.x, outline.y)
        along = (x - edge.x0) * edge.cos + (y - edge.y0) * edge.sin
        x, y = nearest_on(outline, x, y)
        headroom = edge.top + along * edge.grade - edge.depth - plane_at(body, x, y) + SLACK
    least, nearest = math.inf, outline
    for box in range(body.box_count if edge.depth < math.inf else 1):
        if body.boxes[box, BOX_TOP] > headroom:
            own = box_in(body, outline, box) if edge.depth < math.inf else outline
            gap = separation(own, thing)
            if gap < least:
                least, nearest = gap, own
    return least, nearest, thing


@helper
def box_in(body: Record, outline: Shape, box: int) -> Shape:
    ahead, width = body.boxes[box, BOX_AHEAD] - body.ahead, body.boxes[box, BOX_WIDTH]
    x, y = outline.x + ahead * outline.cos, outline.y + ahead * outline.sin
    if body.radius:
        return Shape(x, y, outline.cos, outline.sin, 0.0, 0.0, width)
    return Shape(x, y, outline.cos, outline.sin, body.boxes[box, BOX_LENGTH], width, 0.0)


@helper
def is_within_wall(walls: Walls, body: Record, x: float, y: float, top: float, blind: int) -> bool:
    """Whether a point is in a wall that the body cannot climb, with an underside below `top`."""
    for index in polygons_near(walls, x, y):
        wall = walls.polygons[index]
        if (
            wall.height > body.sill + SLACK * (body.sill > 0)
            and wall.height - wall.depth + SLACK < top
            and not wall.unseen & blind
            and covers(walls, index, x, y)
        ):
            return True
    return False
