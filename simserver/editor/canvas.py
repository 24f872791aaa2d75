"""Draws a plan, with what is selected and what the sensors see."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import shapely
import viser
from shapely.geometry.base import BaseGeometry

from simprotocol import BodyType, InputError, Lab, Pose, Robot, RobotState, RobotView
from simserver.editor.plan import Plan, sensors_of
from simserver.editor.things import Spot, Thing, placed, unplaced
from simserver.viewer.bodies import Bodies, colour_of
from simserver.viewer.models import Colour
from simserver.viewer.overlays import Lines, Stroke
from simserver.viewer.page import draw_grid, draw_lab

LEVEL = 0.2  # Walls are cut at this height, as on a plan, so that none leans over its foot.

_ABOVE = LEVEL + 0.05
_CHOSEN, _SEEN, _SKETCH, _SENSOR = (250, 170, 0), (70, 160, 235), (225, 60, 50), (20, 90, 170)
_FILLS = {"furniture": (196, 160, 110), "obstacle": (226, 110, 90)}


class Canvas:
    def __init__(self, scene: viser.SceneApi) -> None:
        self._scene, self._bodies = scene, Bodies(scene, {})
        self._marks, self._sketch = Lines(scene, "/marks", 2), Lines(scene, "/sketch", 3)
        self._lab: Lab | None = None
        self._sensed: object = None
        self.coverage: float | None = None  # None without sensors

    def draw(
        self, plan: Plan, chosen: Thing | None, spots: Sequence[Spot], drag: Mapping[str, float]
    ) -> None:
        """`drag` has the chosen thing's values while it is in the hand."""
        if plan.lab != self._lab:
            self._draw_floor(plan)
        robots, sketch = list(plan.robots), list(_sketch(spots))
        if chosen:
            x, y, heading = replace(chosen, values=chosen.values | dict(drag)).pose
            shape = placed(unplaced(chosen.shape, *chosen.pose), x, y, heading)
            sketch += _outlines(shape.buffer(0.04, join_style="mitre"), _CHOSEN)
            if (index := chosen.robot) is not None and "name" in chosen.values:
                robots[index] = replace(robots[index], x=x, y=y, heading=math.radians(heading))
        views = [_view(robot) for robot in robots]
        self._bodies.draw(views)
        named = chosen.values.get("name") if chosen else None  # Its name would hide the handles.
        self._bodies.label([view for view in views if view.name != named])
        self._marks.draw(list(_marks(plan, views)))
        self._sketch.draw(sketch)
        self._draw_coverage(plan, robots)

    def _draw_floor(self, plan: Plan) -> None:
        self._lab = lab = plan.lab
        walls = tuple(replace(wall, height=min(wall.height, LEVEL)) for wall in lab.walls)
        draw_lab(self._scene, replace(lab, walls=walls))
        draw_grid(self._scene, lab, True)
        for kind, colour in _FILLS.items():
            shapes = [thing.shape for thing in plan.things.values() if thing.kind == kind]
            self._fill(f"/lab/{kind}", shapely.union_all(shapes), colour, LEVEL + 0.03)

    def _draw_coverage(self, plan: Plan, robots: list[Robot]) -> None:
        sensors = list(sensors_of(robots))
        if (plan.lab, sensors) == self._sensed:
            return
        self._sensed, self.coverage = (plan.lab, sensors), None
        seen: BaseGeometry = shapely.Polygon()
        if sensors:
            try:
                seen = plan.site.covered(sensors)
                self.coverage = seen.area / plan.site.target.area
            except InputError:  # Walls fill the floor.
                self.coverage = 0
        self._fill("/seen", seen, _SEEN, 0.015, opacity=0.3)

    def _fill(
        self, name: str, area: BaseGeometry, colour: Colour, z: float, opacity: float | None = None
    ) -> None:
        triangles = shapely.orient_polygons(shapely.constrained_delaunay_triangles(area))
        corners = shapely.get_coordinates(triangles).reshape(-1, 4, 2)[:, :3].reshape(-1, 2)
        if len(corners):
            vertices, faces = np.insert(corners, 2, z, axis=1), np.arange(len(corners))
            self._scene.add_mesh_simple(
                name, vertices, faces.reshape(-1, 3), color=colour, opacity=opacity
            )
        elif self._scene.get_handle_by_name(name):
            self._scene.remove_by_name(name)


def _view(robot: Robot) -> RobotView:
    pose = Pose(robot.x or 0, robot.y or 0, robot.heading or 0)
    view = RobotView.of(robot, 0, RobotState.STOPPED, pose, False, 0, False)
    return replace(view, top=min(view.top, 0.3 if robot.type is BodyType.DOOR else 0.8))


def _outlines(shape: BaseGeometry, colour: Colour) -> Iterator[Stroke]:
    for ring in shapely.get_rings(shapely.get_parts(shape)):
        yield [(x, y, _ABOVE) for x, y in ring.coords], colour


def _sketch(spots: Sequence[Spot]) -> Iterator[Stroke]:
    yield [(x, y, _ABOVE) for x, y in spots], _SKETCH
    for spot in spots:
        yield from _outlines(shapely.Point(spot).buffer(0.08, quad_segs=3), _SKETCH)


def _marks(plan: Plan, views: list[RobotView]) -> Iterator[Stroke]:
    """Magnets, sensors, and each robot's way to its goals."""
    for magnet in plan.lab.magnets:
        yield from _outlines(shapely.Point(magnet.x, magnet.y).buffer(0.1, quad_segs=1), _SKETCH)
    ways = [[(view.pose.x, view.pose.y, _ABOVE)] for view in views]
    for thing in plan.things.values():
        if thing.kind in ("goal", "waypoint") and thing.robot is not None:
            ways[thing.robot].append((*thing.pose[:2], _ABOVE))
            yield from _outlines(thing.shape, colour_of(views[thing.robot]))
    arrow = shapely.Polygon([(0.25, 0), (-0.12, 0.15), (0, 0), (-0.12, -0.15)])
    for view, way in zip(views, ways, strict=True):
        yield way, colour_of(view)
        if view.type is BodyType.FIXED:
            pose = view.pose
            yield from _outlines(placed(arrow, pose.x, pose.y, math.degrees(pose.heading)), _SENSOR)
