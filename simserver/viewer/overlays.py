"""Lines over the scene: trails, sensors and the chosen body's outline."""

import cmath
import math
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import viser

from simprotocol import Camera, Laser, Measures, Robot, RobotView
from simserver.viewer.bodies import colour_of
from simserver.viewer.models import Colour
from simserver.viewer.page import linear
from simserver.world.turns import turned

Point = tuple[float, float, float]
Stroke = tuple[Sequence[Point], Colour]  # a line through points

_TRAIL_POINTS = 12_000  # in all
_LONGEST_STEP = 1.0  # metres; how a body covered a longer one is not known
_MOST_LINKS = 3000
_LASER, _OTHER, _LINK = (225, 50, 70), (140, 70, 200), (235, 160, 30)
_CONE_HEIGHT = 0.3
_FAR, _NEAR = (40, 140, 225), (240, 90, 30)


class Lines:
    def __init__(self, scene: viser.SceneApi, name: str, thickness: float) -> None:
        points, colours = np.zeros((1, 2, 3)), np.zeros((1, 2, 3), np.uint8)
        self._handle = scene.add_line_segments(
            name, points, colours, thickness=thickness, thickness_units="screen", visible=False
        )

    def draw(self, strokes: Sequence[Stroke]) -> None:
        strokes = [stroke for stroke in strokes if len(stroke[0]) > 1]
        if strokes:
            segments = [pair for points, _ in strokes for pair in pairwise(points)]
            counts = [len(points) - 1 for points, _ in strokes]
            colours = linear([(colour, colour) for _, colour in strokes])
            self._handle.points = np.array(segments, np.float32)
            self._handle.colors = np.repeat(colours, counts, axis=0)
        self._handle.visible = bool(strokes)


class Trails:
    def __init__(self) -> None:
        self._trails: dict[int, deque[Point]] = {}
        self._time = 0

    def extend(self, time: int, robots: Sequence[RobotView]) -> None:
        old = {} if time < self._time else self._trails
        self._time, self._trails, most = time, {}, min(_TRAIL_POINTS // max(len(robots), 1), 600)
        for robot in robots:
            trail = self._trails[robot.id] = old.get(robot.id) or deque()
            here = robot.pose.x, robot.pose.y, robot.z + 0.02
            gap = math.dist(trail[-1], here) if trail else math.inf
            if gap > _LONGEST_STEP:
                trail.clear()
            if gap > 0.12:
                trail.append(here)
            while len(trail) > most:
                trail.popleft()

    def strokes(self, robots: Sequence[RobotView]) -> list[Stroke]:
        movers = (robot for robot in robots if robot.type != "Door")
        return [(list(self._trails.get(robot.id, ())), colour_of(robot)) for robot in movers]


def to_world(view: RobotView, x: float, y: float, z: float) -> Point:
    """From ahead of, left of and above the middle of its axle's line on the floor."""
    x, y, z = turned(x, y, z, view.pose.heading, view.pitch, view.roll)
    return view.pose.x + x, view.pose.y + y, view.z + z


def upright(view: RobotView) -> RobotView:
    return replace(view, pitch=0, roll=0) if view.pitch or view.roll else view


def outline(view: RobotView, margin: float = 0.1) -> Stroke:
    front, rear = view.com * view.length + margin, (view.com - 1) * view.length - margin
    side = view.width / 2 + margin
    corners = (front, side), (rear, side), (rear, -side), (front, -side), (front, side)
    return [to_world(view, x, y, 0.03) for x, y in corners], (250, 190, 20)


def sensor_strokes(view: RobotView, robot: Robot, measures: Measures) -> Iterator[Stroke]:
    for cone in robot.cones:
        if reading := measures.cones.get(cone.id):
            x, y, reach, fov = cone.x or 0, cone.y or 0, reading.distance, cone.fov or 0
            steps = int(fov / 0.15) + 1
            angles = [(cone.angle or 0) + fov * (step / steps - 0.5) for step in range(steps + 1)]
            arc = [(x + reach * math.cos(a), y + reach * math.sin(a)) for a in angles]
            # A cone without a height looks along the map, however its body is tilted.
            body, z = (upright(view), _CONE_HEIGHT) if cone.z is None else (view, cone.z)
            points = [to_world(body, *point, z) for point in ((x, y), *arc, (x, y))]
            yield points, _NEAR if reach < 0.5 else _FAR
    for laser in robot.lasers:
        if ranges := measures.lasers.get(laser.id):
            beams = list(zip(laser.angles, ranges, strict=True))[:: len(ranges) // 200 + 1]
            ends = [_beam_end(view, laser, angle, reach) for angle, reach in beams]
            origin = [_beam_end(view, laser, 0, 0)] if laser.fov < 6 else []
            yield [*origin, *ends, *origin], _LASER
    for camera in (*robot.cameras, *robot.depth_cameras):
        edges = [_beam_end(view, camera, side * camera.fov / 2, 0.6) for side in (-1, 1)]
        yield [edges[0], _beam_end(view, camera, 0, 0), edges[1], edges[0]], _OTHER
    for sensor in robot.lane_edges:
        if edge := measures.lane_edges.get(sensor.id):
            across = sensor.y + math.copysign(edge.distance, math.sin(sensor.angle))
            yield [to_world(view, sensor.x, y, 0.02) for y in (sensor.y, across)], _OTHER
    for probe in robot.magnetometers:  # a bar ahead, a centimetre for each gauss
        length = min(measures.magnetometers.get(probe.id, 0) / 100, 0.5) + 0.01
        yield [to_world(view, probe.x + x, probe.y, probe.z) for x in (0, length)], _OTHER
    for ahead, left, _ in (measures.detected or {}).values():
        yield [to_world(view, 0, 0, 0.05), to_world(view, ahead, left, 0.05)], _FAR
    for x, y in (measures.tags or {}).values():
        diamond = (0.1, 0), (0, 0.1), (-0.1, 0), (0, -0.1), (0.1, 0)
        yield [(x + dx, y + dy, view.z + 0.05) for dx, dy in diamond], _OTHER


def _beam_end(view: RobotView, sensor: Laser | Camera, angle: float, reach: float) -> Point:
    forward = reach * math.cos(angle)
    flat = complex(forward * math.cos(sensor.tilt), reach * math.sin(angle))
    flat *= cmath.rect(1, sensor.angle)
    z = sensor.z + forward * math.sin(sensor.tilt) + 0.01
    return to_world(view, sensor.x + flat.real, sensor.y + flat.imag, z)


def link_strokes(robots: Sequence[RobotView]) -> list[Stroke]:
    places = {robot.id: to_world(robot, 0, 0, robot.top + 0.05) for robot in robots}
    pairs = {(min(r.id, id), max(r.id, id)) for r in robots for id in r.links if id in places}
    return [([places[a], places[b]], _LINK) for a, b in sorted(pairs)[:_MOST_LINKS]]
