"""How floors are shown, in pictures and in the viewer alike: colours, captions and arrows."""

import math
from typing import NamedTuple

import numpy as np
import shapely

from simprotocol import Lab
from simprotocol.messages.lab import Plane
from simsupport import floors
from simsupport.stance import TYPICAL_DROP

GROUND, RAISED, SUNK, SLOPE = "floor", "raised floor", "sunk floor", "slope; its arrow points down"
STEP, DROP = "step", f"drop of over {TYPICAL_DROP:g} m"
COLOURS = {
    GROUND: (250, 247, 238),
    RAISED: (238, 214, 164),
    SUNK: (172, 184, 206),
    SLOPE: (190, 226, 174),
    STEP: (140, 100, 40),
    DROP: (176, 30, 70),
}
MOST_CAPTIONS = 40


class Level(NamedTuple):
    """A connected piece of floor in one plane."""

    area: shapely.Polygon
    plane: Plane

    @property
    def kind(self) -> str:
        if self.plane.along_x or self.plane.along_y:
            return SLOPE
        return RAISED if self.plane.z > 0 else SUNK if self.plane.z < 0 else GROUND

    @property
    def caption(self) -> str:
        """Its height; or its angle, and the heights between which it slopes."""
        if self.kind != SLOPE:
            return f"{_metres(self.plane.z)} m"
        heights = self.plane.at(*shapely.get_coordinates(self.area).T)
        angle = math.degrees(math.atan(math.hypot(*self.plane[1:])))
        return f"{angle:.1f}°, {_metres(heights.min())} to {_metres(heights.max())} m"

    @property
    def middle(self) -> tuple[float, float]:
        centre = self.area.centroid
        point = centre if self.area.contains(centre) else self.area.point_on_surface()
        return point.x, point.y

    @property
    def arrow(self) -> list[tuple[float, float]]:
        """A line that points downhill, within the area. A level one has none."""
        if self.kind != SLOPE:
            return []
        down = -complex(*self.plane[1:])
        reach = min(0.9 * self.area.boundary.distance(shapely.Point(self.middle)), 0.6)
        shape = np.array([-1, 1, 0.6 + 0.25j, 1, 0.6 - 0.25j]) * reach * down / abs(down)
        return [(point.real, point.imag) for point in shape + complex(*self.middle)]


def levels(lab: Lab) -> list[Level]:
    """They cover the lab, the largest first."""
    areas: dict[Plane, list[shapely.Polygon]] = {}
    for face in floors.faces(lab):
        areas.setdefault(face.plane, []).append(face.area)
    found = [
        Level(part, plane)
        for plane, pieces in areas.items()
        for part in shapely.get_parts(shapely.union_all(pieces))
    ]
    whole = Level(shapely.box(*lab.bounds), floors.LEVEL)
    return sorted(found, key=lambda level: -level.area.area) or [whole]


def edges(lab: Lab) -> dict[str, list[list[tuple[float, float, float]]]]:
    """The upper edges of steps and of drops, each as its two ends."""
    found: dict[str, list[list[tuple[float, float, float]]]] = {}
    for face in floors.faces(lab):
        for side in face.sides:
            line = np.array([(*end, face.plane.at(*end)) for end in (side.start, side.end)])
            first, last = side.steps
            limits = np.array([floors.SMOOTH, TYPICAL_DROP + floors.SMOOTH])
            # Beside a ramp, one side is a step at its foot and a drop further up.
            cuts = np.clip((limits - first) / (last - first), 0, 1) if last != first else []
            shares = np.unique([0, *cuts, 1])
            for pair in np.column_stack([shares[:-1], shares[1:]]):
                if (height := first + pair.mean() * (last - first)) > limits[0]:
                    ends = line[0] + pair[:, None] * (line[1] - line[0])
                    found.setdefault(DROP if height > limits[1] else STEP, []).append(ends.tolist())
    return found


def _metres(height: float) -> str:
    return f"{round(height, 3) + 0.0:g}"
