"""The steps, drops and slopes that a chair cannot take, for `obstacles`.

A step or slope counts only if the chair can take it both ways, so that it can also come back.
"""

import math
from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from simprotocol import Lab, Wall
from simprotocol.messages.lab import Plane
from simsupport import floors
from simsupport.geometry import Outline, reach_of
from simsupport.jit import Array
from simsupport.polygons import lines, pieces, segments, union
from simsupport.stance import STEEP, WHEEL, Stance

SLACK = 1e-6  # so that a step of just the stated height is taken
SEAM = 1e-4  # An edge that is shorter than this is none.
_PIECE = 0.1  # of an edge, each of which is judged apart

_LEDGE = np.dtype([("ends", float, (2, 2)), ("top", float), ("foot", float), ("width", float)])
_PROBES = 18
_CRACK = 0.03  # No wheel fits into a narrower gap. It is assumed.


def steepest(stance: Stance) -> float:
    """The gradient that it can drive up, and stand on at any heading without tipping."""
    support = shapely.MultiPoint(stance.wheels).convex_hull
    inside = support.boundary.distance(shapely.Point(stance.mass_ahead, 0)) if support.area else 1
    return min(math.tan(stance.max_slope), inside / stance.mass_height) + SLACK


def highest(stance: Stance) -> float:
    """The step that it can go both up and down."""
    return min(stance.climb, stance.drop) + SLACK


def high_steps(lab: Lab, stance: Stance) -> Array:
    """Gives the two ends of each edge that is too high. The higher floor is to its left."""
    steps = floors.steps(_with_sills(lab, stance.sill))
    sides = [_above(side, highest(stance)) for side in steps]
    return np.array([side for side in sides if side is not None]).reshape(-1, 2, 2)


def ledges(lab: Lab, stance: Stance, height: float) -> Array:
    """Gives short pieces of the edges at which a wheel sinks by more than `height`.

    The `top` of each is to the left of its `ends`. The `width` of the gap beyond it is infinite,
    unless a wheel that crosses it squarely bridges it.
    """
    ground = _with_sills(lab, stance.sill)
    steps = [_above(side, height + SLACK) for side in floors.steps(ground)]
    banks = [face for face in floors.faces(ground) if math.hypot(*face.plane[1:]) > STEEP]
    sides = [side for side in steps if side is not None]
    sides += [np.array([side.end, side.start]) for face in banks for side in face.sides]
    if not sides or height == math.inf:
        return np.zeros(0, _LEDGE)
    ends = segments(shapely.segmentize(shapely.MultiLineString(sides), 3 * _PIECE))
    start, end = (ends.reshape(-1, 2, 2) @ (1, 1j)).T
    middle, along = (start + end) / 2, np.sign(end - start)
    span = bridged(height)
    depths = np.linspace(0, span, _PROBES + 1)[1:, None]

    def floor_at(offsets: Array | complex) -> Array:
        places = middle + along * offsets
        return floors.heights(ground, places.real, places.imag)

    found = np.zeros(len(ends), _LEDGE)
    found["ends"], found["top"] = ends.reshape(-1, 2, 2), floor_at(1j * SEAM)
    beyond = floor_at(-1j * depths)
    is_low = found["top"] - beyond > height + SLACK
    found["foot"] = beyond.min(axis=0)
    found["width"] = np.where(is_low[-1], math.inf, is_low.mean(axis=0) * span)
    # The short end of a slot has the floor to both sides of it.
    depth = found["width"].clip(max=span) / 2
    beside = np.minimum(floor_at(span / 2 - 1j * depth), floor_at(-span / 2 - 1j * depth))
    return np.asarray(found[(found["width"] >= _CRACK) & (found["top"] - beside > height / 2)])


def bridged(height: float) -> float:
    """Gives the widest gap into which a wheel sinks no further than that."""
    return 2 * math.sqrt(WHEEL**2 - max(WHEEL - height, 0) ** 2)


def heights(lab: Lab, stance: Stance, x: Array, y: Array) -> Array:
    """Gives the height of what a wheel stands on: the floor, or a sill."""
    return floors.heights(_with_sills(lab, stance.sill), x, y)


def steep_places(lab: Lab, stance: Stance) -> BaseGeometry:
    """Gives the slopes that are too steep, and the edges in a flight of low steps that is."""
    if not lab.floors:
        return shapely.GeometryCollection()
    ground = _with_sills(lab, stance.sill)
    wheelbase = float(np.ptp([ahead for ahead, _ in stance.wheels]))
    slopes = [face.area for face in floors.faces(ground) if _is_too_steep(face, stance, wheelbase)]
    return shapely.union_all([*slopes, *_flights(ground, stance, wheelbase)])


def impassable(lab: Lab, stance: Stance) -> BaseGeometry:
    """Gives the high steps and steep places as one area, which parts the floor into levels."""
    parts = [steep_places(lab, stance), *lines(high_steps(lab, stance))]
    return shapely.union_all(parts).buffer(SEAM)


def headrooms(lab: Lab, walls: Sequence[Wall], stance: Stance, whole: Outline) -> list[float]:
    """Gives how high a part of the body may be to pass under each wall, however it stands there.

    A higher floor lifts it. An uneven one also tilts it, which lifts what overhangs its wheels.
    """
    found = [wall.bottom or 0.0 for wall in walls]
    faces = floors.faces(_with_sills(lab, stance.sill))
    if not (faces and walls):
        return found
    barred, leverage = impassable(lab, stance), _leverage(stance, whole)
    span = 2 * reach_of(whole._replace(ahead=0.0))  # from any point of it to any other
    for index, (wall, base) in enumerate(zip(walls, floors.bases(lab, walls), strict=True)):
        under, lifts = union([wall]), []
        for level in pieces(under.buffer(span) - barred):
            if level.dwithin(under, whole.depth) and len(rises := _rises(faces, level, base)):
                lifts.append(rises.max() + leverage * np.ptp(rises))
        found[index] -= float(max(lifts, default=0.0))
    return found


def _rises(faces: Sequence[floors.Face], area: BaseGeometry, base: Plane) -> Array:
    """Gives the heights above a plane of the corners of the floor in that area."""
    rises = []
    for face in faces:
        x, y = shapely.get_coordinates(face.area & area).T
        rises.append(face.plane.at(x, y) - base.at(x, y))
    return np.concatenate(rises)


def _leverage(stance: Stance, whole: Outline) -> float:
    """Gives the most that the outline rises for each metre that some of the wheels sink."""
    ends = whole.front, 2 * whole.ahead - whole.front
    corners = [(ahead, left, 1.0) for ahead in ends for left in (-whole.side, whole.side)]
    shares = corners @ np.linalg.pinv([(*wheel, 1.0) for wheel in stance.wheels])
    return float((-shares).clip(0).sum(axis=1).max())


def gradients(lab: Lab, stance: Stance, poses: Array) -> Array:
    """Of the plane that fits the wheels at each pose. Small steps in a row add up to a slope."""
    wheels = np.array(stance.wheels)
    placed = (wheels @ (1, 1j)) * np.exp(1j * poses[:, 2:]) + poses[:, :1] + 1j * poses[:, 1:2]
    fit = np.linalg.pinv(wheels - wheels.mean(axis=0))
    return np.hypot(*(fit @ heights(lab, stance, placed.real, placed.imag).T))  # type: ignore[no-any-return]


def _with_sills(lab: Lab, sill: float) -> floors.Ground:
    """Gives the floor, with the walls that are driven over as part of it."""
    low = [wall for wall in lab.walls if 0 < wall.height <= sill + SLACK]
    tops = [
        floors.Patch(tuple(wall.points), base._replace(z=base.z + wall.height))
        for wall, base in zip(low, floors.bases(lab, low), strict=True)
    ]
    return floors.Ground(lab.bounds, (*lab.floors, *tops))


def _is_too_steep(face: floors.Face, stance: Stance, wheelbase: float) -> bool:
    """A bevel or a short ramp is steep, but hardly tilts a chair."""
    gradient = math.hypot(*face.plane[1:])
    rise = float(np.ptp(face.plane.at(*shapely.get_coordinates(face.area).T)))
    if gradient > STEEP:
        return rise > highest(stance)
    return gradient > steepest(stance) and rise > wheelbase * steepest(stance)


def _flights(ground: floors.Ground, stance: Stance, wheelbase: float) -> Array:
    """The edges of steps that are each low enough, but too steep with the floor about them."""
    low = [(s.start, s.end) for s in floors.steps(ground) if min(s.steps) <= highest(stance)]
    edges = shapely.segmentize(shapely.MultiLineString(low), _PIECE)
    ends = segments(edges).reshape(-1, 2, 2) @ (1, 1j)
    across, count = 1j * np.exp(1j * np.angle(ends[:, 1] - ends[:, 0])), 20
    offsets = (np.arange(-count, count) + 0.5) * wheelbase / count
    places = ends.mean(axis=1)[:, None] + across[:, None] * offsets
    changes = np.diff(floors.heights(ground, places.real, places.imag))
    # Wherever the wheels stand on both sides of the edge, and of no step that blocks anyway.
    spans = np.lib.stride_tricks.sliding_window_view(changes, count, axis=1)
    rises = np.where((abs(spans) <= highest(stance)).all(axis=2), abs(spans.sum(axis=2)), 0.0)
    chosen = ends[rises.max(axis=1) > max(wheelbase * steepest(stance), highest(stance))]
    return lines(np.stack([chosen.real, chosen.imag], axis=2))


def _above(side: floors.Side, height: float) -> Array | None:
    """The ends of the part of a step that is higher than that."""
    (first, second), ends = side.steps, np.array([side.start, side.end])
    if max(first, second) <= height:
        return None
    if min(first, second) < height:
        ends[int(second < first)] = ends[0] + (ends[1] - ends[0]) * (height - first) / (
            second - first
        )
    return ends if math.dist(*ends) > SEAM else None
