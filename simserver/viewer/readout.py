"""What the panel says of a chosen body."""

import math
from collections.abc import Iterator

from simprotocol import Measures, RobotView


def describe(view: RobotView, measures: Measures | None) -> Iterator[str]:
    pose = view.pose
    yield f"{view.name} (Id {view.id})"
    yield (
        f"{view.type}{', stale' * view.stale},"
        f" {view.state.lower()}{', no agent' * (not view.driven)}"
    )
    yield f"x {pose.x:.2f} m, y {pose.y:.2f} m, heading {math.degrees(pose.heading):.0f}°"
    yield f"Collisions: {view.collisions}{' (in contact)' * view.collision}"
    if measures is None:
        return
    if measures.cones:
        yield "Cones (m): " + "  ".join(
            f"{id}:\u00a0{c.distance:.2f}" for id, c in measures.cones.items()
        )
    if measures.gps:
        yield f"GPS: {measures.gps.x:.2f}, {measures.gps.y:.2f}"
    if measures.compass is not None:
        yield f"Compass: {math.degrees(measures.compass):.0f}°"
    if measures.ground not in (None, -1):
        yield f"On target {measures.ground}"
    for id, bearing in measures.beacons.items():
        yield (
            f"Beacon {id}: {'not visible' if bearing is None else f'{math.degrees(bearing):.0f}°'}"
        )
    if measures.line:
        yield "Line: " + "".join("01"[dark] for dark in measures.line)
    for sender, text in measures.messages[:3]:
        yield f"Hears {sender}: {text}"
