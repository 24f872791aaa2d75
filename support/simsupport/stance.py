"""A body in height, with every default filled in: its blocks, wheels, mass and limits.

Places are in metres ahead of the axle and to its left, and angles in radians.
"""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from simprotocol import Block, Kind, Robot

STEEP = 0.501  # A floor that rises by more than this a metre counts as a step.

WHEEL = 0.1  # the radius with which every wheel rolls over an edge; it is assumed

_BASE = 0.3


class Box(NamedTuple):
    """How far a block reaches from the middle of the axle. A round body's has `side` as radius."""

    name: str
    front: float
    rear: float
    side: float
    top: float


@dataclass(frozen=True)
class Stance:
    boxes: tuple[Box, ...]
    wheels: tuple[tuple[float, float], ...]  # where it stands on the floor
    mass_ahead: float
    mass_height: float
    climb: float = 0.02  # the highest step of the floor that it takes,
    sill: float = 0.0  # and the highest wall
    drop: float = 0.1
    max_slope: float = math.pi / 2
    droop: float = 0.0
    glance: float = 0.0


# A chair that states no limits gets these. By their manuals, the drop is a You-Q Luca XL's and the
# slope a Quickie Q400 M's. The rest is assumed.
TYPICAL_CLIMB, TYPICAL_DROP, TYPICAL_SLOPE = 0.05, 0.06, math.radians(7.5)
_TYPICAL_LIMITS: dict[str, Any] = {"climb": TYPICAL_CLIMB, "max_slope": TYPICAL_SLOPE}
_TYPICAL_CHASSIS = _TYPICAL_LIMITS | {"droop": 0.7, "glance": math.radians(30)}

# A seated adult, all assumed. The knees fit under a top 0.685 m up, and the armrests do not.
RIDER = (
    Block("footrest", top=0.35),
    Block("knees", top=0.66, front=0.12, side=0.1),
    Block("armrests", top=0.76, front=0.42),
    Block("forearms", top=0.86, front=0.42),  # with the hand on the joystick
    Block("rider", front=0.55, side=0.08),
)


def reach_of(robot: Robot) -> float:
    """From the middle of its axle to its farthest point."""
    front, rear, side = robot.extent
    return robot.radius or math.hypot(max(front, rear), side)


def stance_of(robot: Robot) -> Stance:
    boxes = tuple(_box(robot, block) for block in _blocks(robot))
    if not any(box[1:4] == robot.extent for box in boxes):  # Something must fill the outline.
        boxes += (_box(robot, Block("base", min(_BASE, *(box.top for box in boxes)))),)
    wheels = _wheels(robot)
    middle = sum(x for x, _ in wheels) / len(wheels)
    stance = Stance(boxes, wheels, middle, 0.4 * robot.tallness)
    if robot.chassis:
        given = {key: value for key, value in vars(robot.chassis).items() if value is not None}
        return _with_limits(stance, _TYPICAL_CHASSIS | given)
    if robot.look is Kind.CHAIR:
        return _with_limits(stance, _TYPICAL_LIMITS)
    if robot.look is Kind.PERSON:
        return replace(stance, wheels=((0.0, 0.0),), mass_ahead=0.0, climb=0.2, drop=math.inf)
    return stance


def _with_limits(stance: Stance, limits: dict[str, Any]) -> Stance:
    climb = limits["climb"]
    return replace(stance, **{"sill": climb, "drop": max(climb, TYPICAL_DROP)} | limits)


def _blocks(robot: Robot) -> tuple[Block, ...]:
    """A chair that says nothing of its shape in height carries the typical rider."""
    if robot.look is Kind.CHAIR and not (robot.blocks or robot.top):
        return RIDER
    return robot.blocks or (Block(),)


def _box(robot: Robot, block: Block) -> Box:
    """Insets that leave nothing of a small body leave a sliver of it."""
    (front, rear, side), top = robot.extent, min(block.top or math.inf, robot.tallness)
    side = max(side - block.side, side / 100)
    if robot.radius:
        return Box(block.name, side, side, side, top)
    share = min(0.99 * (front + rear) / (block.front + block.rear or 1e-9), 1.0)
    return Box(block.name, front - share * block.front, rear - share * block.rear, side, top)


def _wheels(robot: Robot) -> tuple[tuple[float, float], ...]:
    """The drive wheels and the casters; without casters, the corners of the outline."""
    if robot.casters:
        half = robot.wheel_track / 2
        return (0.0, half), (0.0, -half), *((caster.x, caster.y) for caster in robot.casters)
    front, rear, side = (reach * (0.7 if robot.radius else 1) for reach in robot.extent)
    inset = (front + rear) / 100  # A wheel on the very outline would be on the kerb that it meets.
    front, rear, side = front - inset, rear - inset, 0.98 * side
    return (front, side), (front, -side), (-rear, side), (-rear, -side)
