"""The scenario format."""

from collections import defaultdict
from itertools import combinations
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

import numpy as np
import shapely
from pydantic import (
    AfterValidator,
    BeforeValidator,
    ConfigDict,
    Field,
    TypeAdapter,
    ValidationError,
    WrapValidator,
    create_model,
    model_validator,
)

from simagents.catalog import SHARED_CONTROL
from simagents.chairfile import Body, model_name
from simagents.hardware.chair import DRIFT
from simprotocol import (
    Beacon,
    Corner,
    Floor,
    Goal,
    Kind,
    Magnet,
    Parameters,
    Pose,
    Room,
    Seer,
    Target,
    Wall,
)
from simprotocol.binding.values import COUNT, NAME, Choice, Number, Several
from simprotocol.errors import FieldError
from simprotocol.messages.lab import WALL_HEIGHT
from simserver.scenarios.imperfections import Actual, FaultSpec
from simserver.scenarios.metrics import METRICS
from simserver.scenarios.migration import migrated
from simserver.scenarios.people import MOST_PEOPLE, Crowd, RecordedPeople
from simsupport.sections import (
    NUMBER,
    Amount,
    Positive,
    Real,
    Section,
    built,
    from_list,
    of_kind,
    reader,
    section_for,
)

VERSION = 2
EXTERNAL = "external"

_SCENERY = ("door", "light", "person", "caller")


if TYPE_CHECKING:
    Seers = tuple[Seer, ...]
else:
    Seers = of_kind(Several(Choice(Seer), len(Seer)))


class Outline(Section):
    box: Annotated[list[Real], Field(min_length=4, max_length=4)] | None = Field(
        None, description="Two opposite corners: [x0, y0, x1, y1]"
    )
    polygon: list[tuple[Real, Real]] | None = None

    def points(self) -> list[tuple[float, float]]:
        if not self.box:
            return self.polygon or []
        x0, y0, x1, y1 = self.box
        return [(x0, y0), (x1, y0), (x1, y1), (x0, y1)]


_XYZ = list[Real] | None, Field(None, description="A point of a slope: [x, y, z]")


def _floor_of(given: Any) -> Floor:
    if (given.box is None) == (given.polygon is None):
        raise ValueError("needs one of box and polygon")
    corners = tuple(Corner(x, y) for x, y in given.points())
    try:
        return Floor(corners, given.z, getattr(given, "from"), given.to)
    except FieldError as error:
        keys = {"start": "from", "end": "to", "corners": "box" if given.box else "polygon"}
        raise FieldError(keys.get(error.field, error.field), error.problem) from None


class Obstacle(Outline):
    line: list[tuple[Real, Real]] | None = Field(
        None, min_length=2, description="The middle of a strip"
    )
    thickness: Positive = Field(0.1, description="Of a line")
    ends: Literal["square", "flat"] | None = Field(
        None, description="A line stops at its points, or if square half its thickness past them"
    )
    height: Amount = Field(WALL_HEIGHT, description="0 paints it on the floor")
    bottom: Amount | None = Field(None, description="The height of its underside")
    unseen_by: Seers | None = Field(
        None, description="Kinds of sensor that miss it, as lasers miss glass"
    )

    @property
    def cap(self) -> Literal["square", "flat"]:
        return self.ends or "flat"

    def wall(self) -> Wall:
        if [self.box, self.polygon, self.line].count(None) != 2:
            raise ValueError("needs one of box, polygon and line")
        if self.ends and not self.line:
            raise FieldError("ends", "is for a line; a box or a polygon ends at its corners")
        points = self.points()
        if self.line:
            strip = shapely.LineString(self.line).buffer(
                self.thickness / 2,
                cap_style=self.cap,
                join_style="mitre",
            )
            if not isinstance(strip, shapely.Polygon) or strip.is_empty or strip.interiors:
                raise FieldError(
                    "line", "must have a length and must not close a loop; split it in two"
                )
            points = [(x, y) for x, y in strip.exterior.coords[:-1]]
        corners = tuple(Corner(x, y) for x, y in points)
        return Wall(corners, self.height, self.unseen_by, self.bottom)


def _with_corners(data: Any, validate: Any) -> list[Wall]:
    """Adds a post to fill the corner wherever two lines with unstated ends share one."""
    walls: list[Wall] = validate(data)
    meeting = defaultdict(list)
    for given in (Obstacle.model_validate(keys) for keys in data if keys.get("line")):
        if given.line and not given.ends:
            for end in (given.line[:2], given.line[:-3:-1]):
                meeting[end[0], given.bottom].append(given.model_copy(update={"line": end}))
    posts = [_post(*pair) for ends in meeting.values() for pair in combinations(ends[:4], 2)]
    return walls + [post for post in posts if post]


def _post(one: Obstacle, other: Obstacle) -> Wall | None:
    """Gives what two lines from one point would share if both went on behind it."""
    strips, directions = [], []
    for given in (one, other):
        start, end = np.array(given.line)
        if not (length := np.linalg.norm(end - start)):
            return None
        directions.append(along := (end - start) / length)
        reach = max(one.thickness, other.thickness)
        middle = shapely.LineString([start - reach * along, start + min(reach, length) * along])
        strips.append(middle.buffer(given.thickness / 2, cap_style="flat"))
    if abs(np.dot(*directions)) > 0.9999:  # They are in line.
        return None
    corners = shapely.get_coordinates(strips[0] & strips[1])[:-1].tolist()
    height = min(one.height, other.height)
    return Wall(tuple(Corner(x, y) for x, y in corners), height, one.unseen_by, one.bottom)


class Limit(Section):
    min: Real | None = None
    max: Real | None = None


def _limit(bare: str) -> Any:
    def read(value: Any) -> Any:
        limits = value if isinstance(value, dict) else {bare: value}
        if not limits or None in limits.values():
            raise ValueError("is empty; give a number, or any")
        return {} if value == "any" else limits

    shapes = Real | Literal["any"] | dict[Literal["min", "max"], Real]
    return Annotated[Limit, BeforeValidator(read, json_schema_input_type=shapes)]


class _Expectations(Section):
    @model_validator(mode="before")
    @classmethod
    def _time_is_within(cls, data: Any) -> Any:
        if isinstance(data, dict) and "time" in data:
            raise FieldError("time", "is not a key here; write within for the seconds to arrive")
        return data


if TYPE_CHECKING:
    Name = str
    Count = int
    Walls = list[Wall]
    FloorSpec = Floor
    BeaconSpec = Beacon
    TargetSpec = Target
    RoomSpec = Room
    MagnetSpec = Magnet
    PoseSpec = Pose
    GoalSpec = Goal
    ParameterSpec = Section
    Expect = Section
else:
    Name, Count = of_kind(NAME), of_kind(COUNT)
    _Wall = Annotated[Obstacle, AfterValidator(Obstacle.wall)]
    Walls = Annotated[list[_Wall], WrapValidator(_with_corners)]
    _Sloping = create_model(  # `from` cannot be a name in a class.
        "Floor", __base__=Outline, z=(Real | None, None), **dict.fromkeys(("from", "to"), _XYZ)
    )
    FloorSpec = Annotated[_Sloping, AfterValidator(_floor_of)]
    BeaconSpec, TargetSpec = built(Beacon), built(Target)
    RoomSpec = built(Room)
    MagnetSpec = Annotated[built(Magnet), from_list("x", "y", "z", "moment")]
    PoseSpec = Annotated[built(Pose), from_list("x", "y", "heading")]
    GoalSpec = Annotated[built(Goal), from_list("x", "y", "radius")]
    ParameterSpec = section_for(Parameters, "sim_time", "beacon_count", "lab_file", "grid_file")
    Expect = create_model(
        "Expect",
        __base__=_Expectations,
        reached=(bool | Literal["any"], None),
        within=(_limit("max"), None),
        **{name: (_limit(metric.bound), None) for name, metric in METRICS.items()},
    )


class LabSpec(Section):
    """A lab: one from a file, with these added, or one of this width and height."""

    file: str | None = None
    width: Positive | None = None
    height: Positive | None = None
    x: Real = Field(0, description="Of the lower left corner")
    y: Real = 0
    walls: Walls = []
    floors: list[FloorSpec] = Field([], description="Later ones lie over earlier ones")
    beacons: list[BeaconSpec] = []
    targets: list[TargetSpec] = []
    magnets: list[MagnetSpec] = []
    rooms: list[RoomSpec] = Field([], description="Names, for the table of simserver reach")

    @model_validator(mode="after")
    def _has_a_size(self) -> Self:
        if (self.width, self.height).count(None) != (2 if self.file else 0):
            raise ValueError("needs either file, or width and height")
        return self


class Tracing(Section):
    """A picture of a floor plan that the editor shows under the walls. No run reads it."""

    picture: str
    width: Positive = Field(description="Of the whole picture")
    x: Real = Field(0, description="Of its lower left corner")
    y: Real = 0


class Clutter(Section):
    """Boxes that are not on the agents' map, strewn anew for each seed."""

    count: int = Field(ge=1, le=500)
    size: tuple[Positive, Positive] = Field((0.3, 0.8), description="The least and most of a side")
    gap: Amount = Field(1.1, description="Kept from walls, other boxes, starts and goals")


class Hardware(Section):
    """An emulated physical chair, in a world of its own."""

    merge: bool = Field(True, description="Whether the controller gets the virtual readings too")
    obstacles: Walls = Field([], description="Those that the simulator does not have")
    drift: Annotated[float, reader(Number(0, 0.2)), NUMBER] = Field(
        DRIFT, description="Deviation of each wheel's scale"
    )
    dropouts: Annotated[float, reader(Number(0, 1)), NUMBER] = Field(
        0.03, description="Share of echoes that are lost"
    )
    localize: bool = Field(True, description="Whether its sonars and the map correct its odometry")


def _assistance_name(name: str) -> str | None:
    if name.lower() == "none":
        return None
    return SHARED_CONTROL if name.lower() == SHARED_CONTROL else name


def with_assistance_key(robot: Any) -> Any:
    """A robot's keys, with `shared_control: true` written as `assistance: shared_control`."""
    if not isinstance(robot, dict) or "shared_control" not in robot:
        return robot
    keys = dict(robot)
    try:
        is_on = TypeAdapter(bool).validate_python(keys.pop("shared_control"))
    except ValidationError:
        raise FieldError("shared_control", "must be true or false") from None
    named = _assistance_name(str(keys.get("assistance") or "none"))
    if named in (None, SHARED_CONTROL):
        keys["assistance"] = SHARED_CONTROL if is_on else None
    elif is_on:
        raise FieldError("assistance", "cannot stand beside shared_control; keep one")
    return keys


def _list_shared_control(schema: dict[str, Any]) -> None:
    description = "Short for assistance: shared_control"
    schema["properties"]["shared_control"] = {"description": description, "type": "boolean"}


class Entry(Section):
    """One robot, and who drives it."""

    model_config = ConfigDict(json_schema_extra=_list_shared_control)

    name: Name
    model: Annotated[str, AfterValidator(model_name)] | None = Field(
        None, description="A bundled model, or a chair file"
    )
    own_sensors: bool = Field(False, description="Whether the model takes its agent's sensors")
    sensor_faults: bool = Field(False, description="Whether its sensors have typical faults")
    body: Body | None = None
    actual: Actual | None = Field(None, description="What is true of its body, but is not told")
    faults: list[FaultSpec] = Field([], max_length=100, description="Sensors that fail, and when")
    start: PoseSpec
    goals: list[GoalSpec] = Field([], max_length=1000)
    leaves: bool = Field(False, description="Whether it is taken off the floor on arrival")
    route: list[tuple[Real, Real]] | None = Field(
        None, min_length=2, description="What route_error is measured from; the agent is not told"
    )
    agent: str | None = Field(None, description="A bundled agent, file.py:Class, or external")
    command: str | list[str] | None = None
    options: dict[str, Any] = {}
    assistance: Annotated[str, AfterValidator(_assistance_name)] | None = Field(
        None, description="Between the agent and the chair: file.py:Class, shared_control or none"
    )
    assistance_options: dict[str, Any] = Field({}, description="For the assistance's constructor")
    hardware: Hardware | None = None
    expect: Expect | None = None

    @property
    def is_remote(self) -> bool:
        """Whether its agent is another program."""
        return self.command is not None or (self.agent or "").lower() == EXTERNAL

    @property
    def is_subject(self) -> bool:
        """Whether it is under test, rather than a box, a door, a light or a passer-by."""
        body = self.body.given() if self.body else {}
        is_scenery = body.get("kind") in (Kind.PERSON, Kind.LIGHT) or body.get("type") == "Door"
        is_driven = bool(self.agent or self.command)
        return is_driven and not is_scenery and (self.agent or "").lower() not in _SCENERY

    @model_validator(mode="before")
    @classmethod
    def _reads_shared_control(cls, data: Any) -> Any:
        return with_assistance_key(data)

    @model_validator(mode="after")
    def _has_one_driver(self) -> Self:
        if self.agent is not None and self.command is not None:
            raise FieldError("command", "cannot stand beside agent; keep one")
        if self.own_sensors and not self.model:
            raise FieldError(
                "own_sensors", "needs a model; without one the whole body is the agent's"
            )
        if self.faults and self.hardware:
            raise FieldError("faults", "cannot stand beside hardware, whose sensors are its own")
        for key in ("options", "assistance", "hardware"):
            if getattr(self, key) and (self.is_remote or not self.agent):
                raise FieldError(key, "needs a bundled agent or a Python class")
        return self


def _floor(value: Any) -> Any:
    return {"file": value} if isinstance(value, str) else value


class Spec(Section):
    """A simserver scenario. Metres, seconds and degrees."""

    version: Count
    description: str = ""
    lab: Annotated[LabSpec, BeforeValidator(_floor, json_schema_input_type=str | LabSpec)]
    obstacles: Walls = Field([], description="Walls that are not on the agents' map")
    unmapped_floors: list[FloorSpec] = Field([], description="Floors that are not on that map")
    clutter: Clutter | None = None
    tracing: Tracing | None = None
    profile: Literal["wheelchair", "ciber"] = "wheelchair"
    parameters: ParameterSpec | None = None
    seed: Count = 0
    time_limit: Annotated[float, reader(Number(0, 86_400, "s", above=True)), NUMBER] = 120
    linger: Amount = Field(0, description="Seconds to go on after the last arrival")
    robots: list[Entry] = Field([], max_length=2000)
    crowds: list[Crowd] = []
    recorded_people: list[RecordedPeople] = []
    expect: Expect | None = None
    vary: dict[str, str | list[Any]] = Field(
        {}, description="For simserver falsify: by key, a range A..B or a list of values"
    )

    @property
    def is_empty(self) -> bool:
        """A building alone may be drawn and checked, but not run."""
        return not (self.robots or self.crowds or self.recorded_people)

    @model_validator(mode="before")
    @classmethod
    def _is_of_this_version(cls, data: Any) -> Any:
        return migrated(data)

    @model_validator(mode="after")
    def _check_crowds(self) -> Self:
        names = [each.name for each in self.crowds] + [each.name for each in self.recorded_people]
        if len(set(names)) < len(names):
            key = "crowds" if self.crowds else "recorded_people"
            raise FieldError(key, "has a name that is used twice; give each its own")
        if sum(crowd.count for crowd in self.crowds) > MOST_PEOPLE:
            raise FieldError("crowds", f"may have {MOST_PEOPLE} people in all")
        return self
