"""What can be selected on the floor, each with its place in the file."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import shapely
from shapely import affinity
from shapely.geometry.base import BaseGeometry

from simprotocol import BodyType, Floor, Goal, Kind, Robot
from simserver.editor.aiming import Aim, aims_of
from simserver.scenarios.spec import Entry, Obstacle
from simserver.world.solids import is_furniture
from simsupport.yamlfile import Where

Spot = tuple[float, float]

SHAPES = ("box", "polygon", "line")
NO_MODEL = "its own"

_HANDLE = 0.15  # the radius of what has no size of its own


@dataclass(frozen=True)
class Thing:
    kind: str
    where: Where
    shape: BaseGeometry
    values: dict[str, Any]  # what the user may set, in metres and degrees; None is left blank
    data: Any  # as the file has it
    body: Robot | None = None
    aims: dict[str, Aim] = field(default_factory=dict)  # those of its values that are a sensor's

    @property
    def pose(self) -> tuple[float, float, float]:
        return self.values["x"], self.values["y"], self.values.get("heading") or 0

    @property
    def form(self) -> str | None:
        """Box, polygon or line, if the file gives its corners."""
        keys = self.data if isinstance(self.data, dict) else {}
        return next((key for key in SHAPES if keys.get(key)), None)

    @property
    def corners(self) -> list[Spot]:
        return corners_of(self.data) if self.form else []

    @property
    def robot(self) -> int | None:
        """The index of the robot that it is, or belongs to."""
        return int(self.where[1]) if self.where[:1] == ("robots",) else None


def tidy(number: float) -> float:
    """To a tenth of a millimetre, and whole if it can be."""
    number = round(float(number), 4)
    return int(number) if number.is_integer() else number


def xy(point: complex) -> Spot:
    return point.real, point.imag


def placed(shape: BaseGeometry, x: float, y: float, heading: float) -> BaseGeometry:
    return affinity.translate(affinity.rotate(shape, heading, (0, 0)), x, y)


def unplaced(shape: BaseGeometry, x: float, y: float, heading: float) -> BaseGeometry:
    return affinity.rotate(affinity.translate(shape, -x, -y), -heading, (0, 0))


def bearing(start: Spot, end: Spot) -> float:
    return math.degrees(math.atan2(end[1] - start[1], end[0] - start[0]))


def corners_of(data: Any) -> list[Spot]:
    """The points that define a wall or a floor."""
    outline = Obstacle.model_validate({key: data[key] for key in SHAPES if key in data})
    return outline.line or outline.points()


def area_of(points: list[Spot]) -> BaseGeometry:
    return shapely.make_valid(shapely.Polygon(points))


def wall_thing(where: Where, data: Any) -> Thing:
    given = Obstacle.model_validate(data)
    wall, values = given.wall(), _placement(data)
    values |= {"thickness": given.thickness, "ends": given.cap} if given.line else {}
    values |= {"height": wall.height, "underside": wall.bottom or 0}
    kind = "obstacle" if where[0] == "obstacles" else "furniture" if is_furniture(wall) else "wall"
    return Thing(kind, where, area_of(wall.points), values, data)


def floor_thing(where: Where, data: Any, floor: Floor) -> Thing:
    """A slope has the heights at which its outline starts and ends, whatever points define it."""
    values, area = _placement(data), area_of(floor.points)
    if not (floor.start and floor.end):
        return Thing("floor", where, area, values | {"level": floor.z}, data)
    direction = bearing((floor.start[0], floor.start[1]), (floor.end[0], floor.end[1]))
    ends = span(floor.points, direction)
    start, end = (floor.plane.at(*point) for point in ends)
    slope = round(math.degrees(math.atan2(end - start, math.dist(*ends))), 2)
    values |= {"direction": direction, "start level": start, "end level": end, "slope": slope}
    return Thing("slope", where, area, values, data)


def span(points: list[Spot], direction: float) -> tuple[Spot, Spot]:
    """Where the points begin and end, on a line through their middle in that direction."""
    left, bottom, right, top = unplaced(shapely.MultiPoint(points), 0, 0, direction).bounds
    line = shapely.LineString([(left, (bottom + top) / 2), (right, (bottom + top) / 2)])
    (x0, y0), (x1, y1) = placed(line, 0, 0, direction).coords
    return (x0, y0), (x1, y1)


def _placement(data: Any) -> dict[str, Any]:
    """A line is placed by its first point; any other shape by its middle."""
    points = corners_of(data)
    heading = 0 if data.get("box") else bearing(*points[:2])
    start, end = span(points, heading)
    size = {"heading": heading, "length": math.dist(start, end)}
    if data.get("line"):
        return {"x": points[0][0], "y": points[0][1], **size}
    x, y = (start[0] + end[0]) / 2, (start[1] + end[1]) / 2
    return {"x": x, "y": y, **size, "width": math.dist(*span(points, heading + 90))}


def mark_thing(kind: str, where: Where, data: Any, **values: Any) -> Thing:
    shape = shapely.Point(values["x"], values["y"]).buffer(values.get("radius") or _HANDLE)
    return Thing(kind, where, shape, values, data)


def robot_things(index: int, entry: Entry, robot: Robot, data: Any) -> Iterator[Thing]:
    """The robot, then its goals and the points of its walk."""
    where, start = ("robots", index), entry.start
    front, rear, side = robot.extent
    shape: shapely.geometry.base.BaseGeometry = shapely.box(-rear, -side, front, side)
    pose = {"x": start.x, "y": start.y, "heading": math.degrees(start.heading)}
    values: dict[str, Any] = {"name": entry.name, **pose}
    kind = {Kind.CHAIR: "chair", Kind.PERSON: "person"}.get(robot.look, "robot")
    aims = aims_of(robot)
    if robot.type is BodyType.FIXED:
        kind, shape = "sensor", shapely.Point(0, 0).buffer(_HANDLE)
        if len({aim[:2] for aim in aims.values()}) == 1:  # The mount is that sensor.
            aims = {label.split()[-1]: aim for label, aim in aims.items()}
        for laser in robot.lasers[:1]:
            reach, fov = ("max_range", laser.max_range), ("fov", math.degrees(laser.fov))
            aims = {"range": Aim("lasers", 0, *reach), "fov": Aim("lasers", 0, *fov)} | aims
    elif (entry.agent or "").lower() == "door":
        kind = "door"
        values |= {"length": front + rear, "kind": entry.options.get("kind", "hinged").lower()}
    elif kind != "person":
        values |= {"model": entry.model or NO_MODEL, **_size_of(robot)}
        values |= {"agent": entry.agent} if entry.agent else {}
    values |= {label: aim.value for label, aim in aims.items()}
    yield Thing(kind, where, placed(shape, **pose), values, data, robot, aims)
    for n, goal in enumerate(entry.goals):
        yield mark_thing("goal", (*where, "goals", n), data["goals"][n], **_goal_values(goal))
    route = entry.options.get("route") if (entry.agent or "").lower() == "person" else None
    for n, point in enumerate(route or ()):
        x, y = map(float, point[:2])
        yield mark_thing("waypoint", (*where, "options", "route", n), point, x=x, y=y)


def _size_of(robot: Robot) -> dict[str, float]:
    front, rear, side = robot.extent
    if robot.radius:
        return {"radius": robot.radius}
    return {"length": front + rear, "width": 2 * side, "axle from back": rear}


def _goal_values(goal: Goal) -> dict[str, Any]:
    heading = None if goal.heading is None else math.degrees(goal.heading)
    place = {"x": goal.x, "y": goal.y, "radius": goal.radius}
    return place | {"heading": heading, "slack": math.degrees(goal.slack), "stop": bool(goal.stop)}
