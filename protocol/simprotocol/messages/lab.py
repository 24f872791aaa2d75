"""Labs and starting grids, in files and on the wire."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any, NamedTuple

from simprotocol.binding.message import Attribute, Children, Message
from simprotocol.binding.values import ANGLE, COORDINATE, NAME, YES_NO, Number, Several, Text, Whole
from simprotocol.errors import FieldError
from simprotocol.messages.body import UnseenBy
from simprotocol.messages.robot import MAX_ID

MAX_EXTENT = 10_000
MAX_WALLS = 50_000
MAX_FLOORS = 1000
MAX_MARKS = 64
MAX_ROOMS = 10_000
WALL_HEIGHT = 4.0

_HEIGHT = Number(0, 10_000, "m")
_EXTENT = Number(0.01, MAX_EXTENT, "m")
_ORIGIN = Number(-900_000, 900_000, "m")
_LEVEL = Number(-1000, 1000, "m")
_POINT = Several(COORDINATE, 3)
_HALF_STRIP = 0.1


@dataclass(frozen=True)
class Corner(Message, tag="Corner"):
    """A corner of a Wall.

    - x, y: On the map, in metres.
    """

    x: Annotated[float, Attribute("X", COORDINATE)]
    y: Annotated[float, Attribute("Y", COORDINATE)]


@dataclass(frozen=True)
class Wall(Message, tag="Wall"):
    """An upright prism on a polygon.

    - corners: Three or more, in either winding.
    - height: In metres. A wall of height 0 is a line painted on the floor.
    - unseen_by: The kinds of sensor that miss it, as lasers miss glass.
    - bottom: Its underside, in metres. This and `height` are measured from the floor under it.
    - leaf: Whether it is a door's leaf that stands open.
    """

    corners: Annotated[tuple[Corner, ...], Children(Corner, 100_000)]
    height: Annotated[float, Attribute("Height", _HEIGHT)] = WALL_HEIGHT
    unseen_by: UnseenBy = None
    bottom: Annotated[float | None, Attribute("Bottom", _HEIGHT)] = None
    leaf: Annotated[bool | None, Attribute("Leaf", YES_NO)] = None

    def validate(self) -> None:
        _check_outline(self.points)
        if self.bottom and self.bottom >= self.height:
            raise FieldError("bottom", f"must be below the wall's top, at {self.height:g} m")

    @property
    def points(self) -> list[tuple[float, float]]:
        """The corners as (x, y), in metres."""
        return [(corner.x, corner.y) for corner in self.corners]

    @classmethod
    def box(cls, x0: float, y0: float, x1: float, y1: float, height: float = WALL_HEIGHT) -> "Wall":
        """A rectangle between the opposite corners (x0, y0) and (x1, y1). All are in metres."""
        return cls((Corner(x0, y0), Corner(x1, y0), Corner(x1, y1), Corner(x0, y1)), height)


def _check_outline(points: list[tuple[float, float]]) -> None:
    if (count := len(set(points))) < 3:
        raise FieldError("corners", f"is needed at 3 or more different points, not {count}")


class Plane(NamedTuple):
    """Its height at the origin, and its rise a metre along each axis."""

    z: float
    along_x: float
    along_y: float

    def at(self, x: Any, y: Any) -> Any:
        return self.z + self.along_x * x + self.along_y * y


@dataclass(frozen=True)
class Floor(Message, tag="Floor"):
    """A polygon of floor that is raised, sunk or sloping. Later ones lie over earlier ones.

    - corners: Three or more, in either winding.
    - z: The height of a level one, in metres.
    - start, end: Two points (x, y, z) of a sloping one, in metres. It slopes along their line.
    """

    corners: Annotated[tuple[Corner, ...], Children(Corner, 10_000)]
    z: Annotated[float | None, Attribute("Z", _LEVEL)] = None
    start: Annotated[tuple[float, ...] | None, Attribute("From", _POINT)] = None
    end: Annotated[tuple[float, ...] | None, Attribute("To", _POINT)] = None

    def validate(self) -> None:
        _check_outline(self.points)
        if self.start is None and self.end is None:
            if self.z is None:
                raise FieldError("z", "is missing: give it, or from and to for a slope")
            return
        if self.z is not None:
            raise FieldError("z", "cannot stand beside from and to; keep it or them")
        start, end = self.start or (), self.end or ()
        for name, point in (("start", start), ("end", end)):
            if len(point) != 3:
                raise FieldError(name, "needs three numbers: x, y and z")
        if math.dist(start[:2], end[:2]) < 1e-4:
            raise FieldError("end", "must differ in x or y from where the slope starts")

    @property
    def points(self) -> list[tuple[float, float]]:
        """The corners as (x, y), in metres."""
        return [(corner.x, corner.y) for corner in self.corners]

    @property
    def plane(self) -> Plane:
        """The plane that it lies in."""
        if not (self.start and self.end):
            return Plane(self.z or 0.0, 0.0, 0.0)
        (x, y, z), (dx, dy, dz) = (
            self.start,
            (b - a for a, b in zip(self.start, self.end, strict=True)),
        )
        along_x, along_y = dz * dx / (dx * dx + dy * dy), dz * dy / (dx * dx + dy * dy)
        return Plane(z - along_x * x - along_y * y, along_x, along_y)


@dataclass(frozen=True)
class Row(Message, tag="Row"):
    """One line of a maze drawn in characters.

    - position: The y at which its strips begin, in metres.
    - pattern: Ciber-Rato's characters, three to a cell of 2 m.
    - height: Of its walls, in metres.
    """

    position: Annotated[int, Attribute("Pos", Whole(0, MAX_EXTENT))]
    pattern: Annotated[str, Attribute("Pattern", Text(1000))]
    height: Annotated[float, Attribute("Height", _HEIGHT)] = WALL_HEIGHT

    def walls(self) -> Iterator[Wall]:
        """The strips that it draws, each 0.2 m thick."""
        y = self.position
        for column, char in enumerate(self.pattern):
            x = 2 * column / 3
            if char == "|":
                yield _strip(2 * (column + 1) / 3, y, 2 * (column + 1) / 3, y + 2, self.height)
            elif char == "/":
                yield _strip(x, y, x + 2, y + 2, self.height)
            elif char == "\\":
                yield _strip(x, y + 2, x + 2, y, self.height)
            elif char == "-" and column % 3 == 0:
                yield _strip(x, y + 1, x + 2, y + 1, self.height if y % 2 else 0)


def _strip(x0: float, y0: float, x1: float, y1: float, height: float) -> Wall:
    scale = _HALF_STRIP / math.hypot(x1 - x0, y1 - y0)
    dx, dy = (y0 - y1) * scale, (x1 - x0) * scale
    points = (x0 + dx, y0 + dy), (x0 - dx, y0 - dy), (x1 - dx, y1 - dy), (x1 + dx, y1 + dy)
    return Wall(tuple(Corner(round(x, 9), round(y, 9)) for x, y in points), height)


@dataclass(frozen=True)
class Beacon(Message, tag="Beacon"):
    """A mark whose bearing robots read as `Measures.beacons`.

    - x, y: On the map, in metres.
    - height: In metres. A wall as high hides it.
    """

    x: Annotated[float, Attribute("X", COORDINATE)]
    y: Annotated[float, Attribute("Y", COORDINATE)]
    height: Annotated[float, Attribute("Height", _HEIGHT)] = 0.0


@dataclass(frozen=True)
class Target(Message, tag="Target"):
    """A circle on the floor, which robots read as `Measures.ground`.

    - x, y: On the map, in metres.
    - radius: In metres.
    """

    x: Annotated[float, Attribute("X", COORDINATE)]
    y: Annotated[float, Attribute("Y", COORDINATE)]
    radius: Annotated[float, Attribute("Radius", Number(0, MAX_EXTENT, "m"))]


@dataclass(frozen=True)
class Magnet(Message, tag="Magnet"):
    """An upright dipole.

    - x, y: On the map, in metres.
    - z: Above the floor, in metres.
    - moment: In ampere square metres.
    """

    x: Annotated[float, Attribute("X", COORDINATE)]
    y: Annotated[float, Attribute("Y", COORDINATE)]
    z: Annotated[float, Attribute("Z", Number(-100, 100, "m"))] = 0.0
    moment: Annotated[float, Attribute("Moment", Number(-1e5, 1e5, "A m2"))] = 1.0


@dataclass(frozen=True)
class Room(Message, tag="Room"):
    """A name for the room around a point.

    - name: For people to read.
    - x, y: On the map, in metres.
    """

    name: Annotated[str, Attribute("Name", NAME)]
    x: Annotated[float, Attribute("X", COORDINATE)]
    y: Annotated[float, Attribute("Y", COORDINATE)]


@dataclass(frozen=True)
class Doorway(Message, tag="Doorway"):
    """Where a door is when it is shut. It parts two rooms, and blocks nothing.

    - corners: Its two ends.
    """

    corners: Annotated[tuple[Corner, ...], Children(Corner, 2)]

    def validate(self) -> None:
        if len(set(self.corners)) < 2:
            raise FieldError("corners", "is needed at 2 different points")


@dataclass(frozen=True)
class Unknown(Message, tag="Unknown"):
    """An area that is no wall, but that its plan does not show to be free. Only `reach` minds it.

    - name: What may be there, for people to read.
    - corners: Three or more, in either winding.
    """

    name: Annotated[str, Attribute("Name", Text(300))]
    corners: Annotated[tuple[Corner, ...], Children(Corner, 100_000)]

    def validate(self) -> None:
        _check_outline([(corner.x, corner.y) for corner in self.corners])


@dataclass(frozen=True)
class Lab(Message, tag="Lab"):
    """A floor with a solid border.

    - width, height: Along x and along y, in metres.
    - walls: Obstacles and painted lines.
    - beacons, targets: Up to 64. Readings name them by their index.
    - name: For people to read.
    - rows: A maze in characters. They become walls, and this is then empty.
    - x, y: Its lower left corner, in metres.
    - magnets: What magnetometers sense.
    - floors: Where it is not level at height 0.
    - rooms, doorways, unknowns: What else its plan said, for `reach`.
    """

    width: Annotated[float, Attribute("Width", _EXTENT)]
    height: Annotated[float, Attribute("Height", _EXTENT)]
    walls: Annotated[tuple[Wall, ...], Children(Wall, MAX_WALLS)] = ()
    beacons: Annotated[tuple[Beacon, ...], Children(Beacon, MAX_MARKS)] = ()
    targets: Annotated[tuple[Target, ...], Children(Target, MAX_MARKS)] = ()
    name: Annotated[str, Attribute("Name", Text(200))] = ""
    rows: Annotated[tuple[Row, ...], Children(Row, MAX_EXTENT)] = ()
    x: Annotated[float, Attribute("X", _ORIGIN)] = 0.0
    y: Annotated[float, Attribute("Y", _ORIGIN)] = 0.0
    magnets: Annotated[tuple[Magnet, ...], Children(Magnet, 10_000)] = ()
    floors: Annotated[tuple[Floor, ...], Children(Floor, MAX_FLOORS)] = ()  # the last on top
    rooms: Annotated[tuple[Room, ...], Children(Room, MAX_ROOMS)] = ()
    doorways: Annotated[tuple[Doorway, ...], Children(Doorway, MAX_ROOMS)] = ()
    unknowns: Annotated[tuple[Unknown, ...], Children(Unknown, MAX_WALLS)] = ()

    def validate(self) -> None:
        """Turn rows into walls, so that nothing else has to know of them."""
        walls = list(self.walls)
        for row in self.rows:
            walls += row.walls()
            if len(walls) > MAX_WALLS:
                raise FieldError("rows", f"draws more than the limit of {MAX_WALLS} walls")
        vars(self).update(walls=tuple(walls), rows=())

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """The least x and y, then the greatest, in metres."""
        return self.x, self.y, self.x + self.width, self.y + self.height


@dataclass(frozen=True)
class Pose(Message, tag="Position"):
    """Where a body stands.

    - x, y: The middle of its axle, in metres.
    - heading: In radians anticlockwise from the x axis.
    """

    x: Annotated[float, Attribute("X", Number(-1e12, 1e12, "m"))]
    y: Annotated[float, Attribute("Y", Number(-1e12, 1e12, "m"))]
    heading: Annotated[float, Attribute("Dir", ANGLE)] = 0.0


@dataclass(frozen=True)
class Grid(Message, tag="Grid"):
    """Where robots start unless they say otherwise.

    - poses: The robot with Id n starts at the n-th.
    """

    poses: Annotated[tuple[Pose, ...], Children(Pose, MAX_ID)] = ()
