"""Goals, contacts, and what agents hand over to be drawn."""

import cmath
import math
from collections.abc import Iterator, Sequence
from itertools import islice, pairwise

import numpy as np
import shapely
import viser

from simprotocol import Goal, Lab, RobotView
from simprotocol.messages.viewing import Details
from simserver.viewer.drawn_maps import DrawnMaps
from simserver.viewer.models import Colour
from simserver.viewer.overlays import Lines, Point, Stroke, outline
from simserver.viewer.page import lifted

Contact = tuple[RobotView, Point | None]  # who as it was then, and the cross over it, if known

_GOAL, _CONTACT, _DRAWN = (20, 150, 70), (225, 30, 30), (215, 40, 170)
_HEIGHT = 0.04
_NEARBY = 0.5  # metres
_MOST_LABELS = 40
_PIECE, _MOST_PIECES = 0.2, 50


class Marks:
    def __init__(self, scene: viser.SceneApi) -> None:
        self._scene, self._lines = scene, Lines(scene, "/marks/lines", 3)
        self._labels: list[viser.LabelHandle] = []
        self._maps = DrawnMaps(scene)

    def draw(
        self,
        lab: Lab,
        goals: Sequence[tuple[RobotView, Details]],
        drawings: Sequence[tuple[RobotView, Details]],
        contacts: Sequence[Contact],
    ) -> None:
        strokes: list[Stroke] = []
        texts: list[tuple[str, float, float]] = []
        for robot, details in drawings:
            for part in details.draw:
                strokes.append(([(x, y, _HEIGHT) for x, y in part.line or ()], _DRAWN))
                strokes += [_ring(x, y, 0.04, _DRAWN, 4) for x, y in part.dots or ()]
                if part.text:
                    texts.append((part.text, *part.anchor(robot.pose.x, robot.pose.y)))
        for robot, details in goals:
            for number, goal in enumerate(details.goals, 1):
                strokes += _goal_strokes(goal)
                name = f"{robot.name}: " * (len(goals) > 1) + f"goal {number}"
                texts.append((name + ", stop" * bool(goal.stop), goal.x, goal.y - goal.radius))
        strokes = _on_floors(lab, strokes) if lab.floors and strokes else strokes
        for robot, place in contacts:
            strokes.append((outline(robot, 0.02)[0], _CONTACT))
            strokes += _pin(*place, foot=robot.z) if place else ()
        self._lines.draw(strokes)
        self._maps.draw(lab, [part.map for _, each in drawings for part in each.draw if part.map])
        self._write(lab, texts[:_MOST_LABELS])

    def _write(self, lab: Lab, texts: Sequence[tuple[str, float, float]]) -> None:
        while len(self._labels) > len(texts):
            self._labels.pop().remove()
        while len(self._labels) < len(texts):
            name = f"/marks/{len(self._labels)}"
            self._labels.append(
                self._scene.add_label(name, "", anchor="top-center", font_screen_scale=0.75)
            )
        places = lifted(lab, [(x, y - 0.05, _HEIGHT) for _, x, y in texts])
        for label, (text, _, _), place in zip(self._labels, texts, places, strict=True):
            label.text, label.position = text, place


def _on_floors(lab: Lab, strokes: Sequence[Stroke]) -> list[Stroke]:
    """In short pieces, so that a long line follows a ramp."""
    lines = []
    for points, _ in strokes:
        line = list(points[:1])
        for start, end in pairwise(points):
            count = min(int(math.dist(start, end) / _PIECE), _MOST_PIECES) + 2
            line += np.linspace(start, end, count)[1:].tolist()
        lines.append(line)
    raised = iter(lifted(lab, [point for line in lines for point in line]).tolist())
    return [
        (list(islice(raised, len(line))), colour)
        for line, (_, colour) in zip(lines, strokes, strict=True)
    ]


def _ring(x: float, y: float, radius: float, colour: Colour, sides: int) -> Stroke:
    spokes = (cmath.rect(radius, math.tau * side / sides) for side in range(sides + 1))
    return [(x + spoke.real, y + spoke.imag, _HEIGHT) for spoke in spokes], colour


def _goal_strokes(goal: Goal) -> Iterator[Stroke]:
    yield _ring(goal.x, goal.y, goal.radius, _GOAL, 32)
    if goal.heading is not None:
        way = cmath.rect(max(goal.radius, 0.7), goal.heading)
        arrow = (way * point for point in (0, 1, 0.8 + 0.12j, 1, 0.8 - 0.12j))
        yield [(goal.x + point.real, goal.y + point.imag, _HEIGHT) for point in arrow], _GOAL


def contact_at(robot: RobotView, x: float, y: float, lab: Lab) -> Contact:
    """Its cross stands above the body and the walls nearby, which would hide it from above."""
    around = shapely.box(x - _NEARBY, y - _NEARBY, x + _NEARBY, y + _NEARBY)
    walls = [wall for wall in lab.walls if wall.height > robot.top]
    heights = [wall.height for wall in walls if around.intersects(shapely.Polygon(wall.points))]
    return robot, (x, y, robot.z + max(heights, default=robot.top) + 0.1)


def _pin(x: float, y: float, z: float, foot: float) -> Iterator[Stroke]:
    yield [(x, y, foot), (x, y, z)], _CONTACT
    for slope in (0.1, -0.1):
        yield [(x - 0.1, y - slope, z), (x + 0.1, y + slope, z)], _CONTACT
