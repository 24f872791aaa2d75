"""What the panel says of a chosen body."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from simprotocol import Actions, Measures, RobotView
from simprotocol.messages.measures import READINGS
from simprotocol.messages.readings import Reading
from simprotocol.messages.viewing import Details

_ORDERS = dict.fromkeys(("left", "right", "joy_forward", "joy_side"), "")  # with their units
_ORDERS |= dict.fromkeys(("linear", "lateral"), " m/s")


def describe(
    view: RobotView, measures: Measures | None, details: Details | None = None
) -> Iterator[str]:
    pose = view.pose
    yield f"{view.name} (Id {view.id})"
    yield (
        f"{view.type}{', stale' * view.stale},"
        f" {view.state.lower()}{', no agent' * (not view.driven)}"
    )
    yield f"x {pose.x:z.2f} m, y {pose.y:z.2f} m, heading {math.degrees(pose.heading):z.0f}°"
    if view.z or view.pitch or view.roll:
        pitch, roll = math.degrees(view.pitch), math.degrees(view.roll)
        yield f"Height {view.z:z.2f} m, pitch {pitch:z.1f}°, roll {roll:z.1f}°"
    if view.fallen:
        yield "It has tipped or fallen."
    if details and details.linear is not None and details.angular is not None:
        yield f"Speed: {details.linear:z.2f} m/s, turning {math.degrees(details.angular):z.0f}°/s"
    if details and view.driven:
        yield f"Last order: {', '.join(_orders(details.order)) if details.order else 'none'}"
    # The engine counts each nudge, where a verdict counts the whole bump once. Only a contest's
    # score goes by the engine's count.
    if view.collision or view.collisions:
        yield "It is in contact." if view.collision else "It has hit something."
    if view.score:
        yield f"Score: {view.score}, collisions {view.collisions}"
    if measures is None:
        return
    for field, reading in READINGS.items():
        if reading.label and (text := _shown(reading, getattr(measures, field))):
            yield f"{reading.label}: {text}"
    if measures.neighbours is not None:
        yield f"Neighbours: {', '.join(map(str, measures.neighbours)) or 'none'}"
    for sender, text in measures.messages[:3]:
        yield f"Hears {sender}: {text}"


def _shown(reading: Reading, value: Any) -> str:
    if not reading.numbered:
        return "" if value is None else reading.show(value)
    return "  ".join(
        f"{id}:\u00a0{'not visible' if one is None else reading.show(one)}"
        for id, one in value.items()
    )


def _orders(order: Actions) -> Iterator[str]:
    for name, unit in _ORDERS.items():
        if (value := getattr(order, name)) is not None:
            yield f"{name} {value:z.3g}{unit}"
    if order.angular is not None:
        yield f"turn {math.degrees(order.angular):z.0f}°/s"


def pictures(measures: Measures) -> Iterator[tuple[str, np.ndarray]]:
    """As RGB. In a depth picture the nearer is the brighter."""
    for id, picture in measures.cameras.items():
        yield f"Camera {id}", (picture.array()[..., None] >> (16, 8, 0) & 255).astype(np.uint8)
    for id, picture in measures.depth_cameras.items():
        depth = picture.array()
        grey = np.where(depth > 0, 255 / (1 + depth / 3000), 0).astype(np.uint8)
        yield f"Depth camera {id}", np.dstack([grey] * 3)
