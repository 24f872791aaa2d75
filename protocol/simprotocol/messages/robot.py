"""A robot's registration: its body and what it carries. Metres, seconds and radians."""

from collections import Counter
from dataclasses import dataclass
from typing import Annotated

from simprotocol.binding.message import Attribute, Child, Children, Message, form_of
from simprotocol.binding.values import (
    ANGLE,
    COORDINATE,
    NAME,
    ON_OFF,
    Choice,
    Number,
    Whole,
)
from simprotocol.errors import FieldError
from simprotocol.messages.body import (
    MAX_CASTERS,
    BodyPart,
    BodyType,
    Caster,
    Controller,
    Drive,
    Kind,
    UnseenBy,
)
from simprotocol.messages.chassis import MAX_BLOCKS, Block, Chassis
from simprotocol.messages.radio import Radio
from simprotocol.messages.sensors import (
    Camera,
    Cone,
    DepthCamera,
    Detector,
    Encoders,
    GpsFaults,
    Imu,
    LaneEdge,
    Laser,
    LineSensor,
    Magnetometer,
    Positioning,
    Reads,
)

MAX_CONES = 32
MAX_ID = 9999

ROBOT_ID = Whole(0, MAX_ID)
_SIZE = Number(0.001, 100, "m")
_BEACON_HEIGHT = Number(0, 10_000, "m")


@dataclass(frozen=True)
class Robot(Message, tag="Robot"):
    """A registration: a body and what it carries. What is None comes from the server's profile.

    - name: Up to 64 characters.
    - id: 1 to 9,999; 0 takes the first free one.
    - type: What moves it.
    - length, width: Of a rectangle, in metres along and across the direction of travel.
    - radius: In metres, for a circle instead.
    - com: The share of the length that is ahead of the axle.
    - x, y: Where the middle of its axle starts, in metres. None is the grid's place or a free one.
    - heading: At the start, in radians anticlockwise from the x axis.
    - max_speed: In m/s.
    - curve: The share of its old speed that a motor keeps each cycle, from 0 to below 1.
    - timeout: Simulated seconds without a command after which the motors stop; 0 is never. None is
      0.5, except in the `ciber` profile for a body without a controller.
    - kind: What it looks like. None goes by its size.
    - top: Its height, in metres. None goes by its kind.
    - cones: Up to 32. With none, the profile gives four, unless the body is Fixed.
    - line_sensor: Sees lines on the floor.
    - drive: Whether it can move sideways.
    - tagged: Whether Positioning finds it.
    - unseen_by: The kinds of sensor that miss it.
    - lasers: Up to 8.
    - magnetometers: Up to 32.
    - lane_edges: Up to 4.
    - cameras, depth_cameras: Up to 2.
    - encoders: Count the wheels' roll.
    - positioning: Finds tagged bodies on the map.
    - detector: Finds the bodies in sight.
    - imu: Feels acceleration, gravity and turning.
    - gps_faults: The delay and outages of its GPS.
    - sensor_faults: Whether its sensors have at least the typical faults. It then has an IMU too.
    - radio: Sends and receives packets.
    - reads: Up to 16 Fixed bodies whose readings it gets.
    - beacon: Makes the robot beacon 0, of this height in metres.
    - track: The metres between the drive wheels. None is the body's width.
    - controller: Drives it as a real chair's does, in place of `curve`.
    - casters: Up to 4.
    - chassis: Makes it climb, scrape, slip and feel slopes.
    - blocks: Its shape in height, in up to 6 parts. Without any, the outline reaches to `top`,
      and a chair that gives no `top` either carries a typical rider.
    """

    name: Annotated[str, Attribute("Name", NAME)]
    id: Annotated[int, Attribute("Id", ROBOT_ID)] = 0
    type: Annotated[BodyType, Attribute("Type", Choice(BodyType))] = BodyType.SIMULATED
    length: Annotated[float | None, Attribute("Width", _SIZE)] = None
    width: Annotated[float | None, Attribute("Height", _SIZE, "Heigth")] = None
    radius: Annotated[float | None, Attribute("Radius", _SIZE)] = None
    com: Annotated[float | None, Attribute("COM", Number(0, 1), "COMass", "CenterOfMovement")] = (
        None
    )
    x: Annotated[float | None, Attribute("X", COORDINATE)] = None
    y: Annotated[float | None, Attribute("Y", COORDINATE)] = None
    heading: Annotated[float | None, Attribute("DIR", ANGLE)] = None
    max_speed: Annotated[
        float | None, Attribute("MaxSpeed", Number(0, 1000, "m/s", above=True))
    ] = None
    curve: Annotated[
        float | None, Attribute("AccelerationCurve", Number(0, 1, below=True), "AccerelationCurve")
    ] = None
    timeout: Annotated[float | None, Attribute("Timeout", Number(0, 86_400, "s"))] = None
    kind: Annotated[Kind | None, Attribute("Kind", Choice(Kind))] = None
    top: Annotated[float | None, Attribute("Top", Number(0.01, 100, "m"))] = None
    cones: Annotated[tuple[Cone, ...], Children(Cone, MAX_CONES)] = ()
    line_sensor: Annotated[LineSensor | None, Child(LineSensor)] = None
    drive: Annotated[Drive | None, Attribute("Drive", Choice(Drive))] = None
    tagged: Annotated[bool | None, Attribute("Tagged", ON_OFF)] = None
    unseen_by: UnseenBy = None
    lasers: Annotated[tuple[Laser, ...], Children(Laser, 8)] = ()
    magnetometers: Annotated[tuple[Magnetometer, ...], Children(Magnetometer, 32)] = ()
    lane_edges: Annotated[tuple[LaneEdge, ...], Children(LaneEdge, 4)] = ()
    cameras: Annotated[tuple[Camera, ...], Children(Camera, 2)] = ()
    depth_cameras: Annotated[tuple[DepthCamera, ...], Children(DepthCamera, 2)] = ()
    encoders: Annotated[Encoders | None, Child(Encoders)] = None
    positioning: Annotated[Positioning | None, Child(Positioning)] = None
    detector: Annotated[Detector | None, Child(Detector)] = None
    radio: Annotated[Radio | None, Child(Radio)] = None
    reads: Annotated[tuple[Reads, ...], Children(Reads, 16)] = ()
    beacon: Annotated[float | None, Attribute("Beacon", _BEACON_HEIGHT)] = None
    track: Annotated[float | None, Attribute("Track", _SIZE)] = None
    controller: Annotated[Controller | None, Child(Controller)] = None
    casters: Annotated[tuple[Caster, ...], Children(Caster, MAX_CASTERS)] = ()
    chassis: Annotated[Chassis | None, Child(Chassis)] = None
    blocks: Annotated[tuple[Block, ...], Children(Block, MAX_BLOCKS)] = ()
    imu: Annotated[Imu | None, Child(Imu)] = None
    gps_faults: Annotated[GpsFaults | None, Child(GpsFaults)] = None
    sensor_faults: Annotated[bool | None, Attribute("SensorFaults", ON_OFF)] = None

    def validate(self) -> None:
        if self.controller and self.curve:
            raise FieldError("curve", "has no effect beside a controller; give that a lag instead")
        if self.controller and self.drive is Drive.OMNI:
            raise FieldError("drive", "cannot be Omni beside a controller, which has two axes")
        if (self.x is None) != (self.y is None):
            raise FieldError("x" if self.x is None else "y", "is missing: give both X and Y")
        if self.radius and (self.length or self.width or self.com not in (None, 0.5)):
            raise FieldError(
                "radius", "makes a circle about its axle: drop it, or the sides and COM"
            )
        for name, sensors in vars(self).items():
            ids = (
                [sensor.id for sensor in sensors if hasattr(sensor, "id")]
                if isinstance(sensors, tuple)
                else []
            )
            for id, count in Counter(ids).items():
                if count > 1:
                    raise FieldError(name, f"must differ in Id, but {id} is used {count} times")

    @property
    def look(self) -> Kind:
        """Its `kind`, or without one a chair if it is about a chair's size, and else a box."""
        front, rear, side = self.extent
        fits = not self.radius and 0.6 <= front + rear <= 1.6 and 0.2 <= side <= 0.55
        return self.kind or (Kind.CHAIR if fits and self.type is not BodyType.DOOR else Kind.BOX)

    @property
    def tallness(self) -> float:
        """Its `top`, or without one the usual height of its look, in metres."""
        usual = {Kind.CHAIR: 1.3, Kind.BOX: 0.6, Kind.PERSON: 1.75, Kind.LIGHT: 2.2}[self.look]
        return self.top or (2.0 if self.type is BodyType.DOOR else usual)

    @property
    def extent(self) -> tuple[float, float, float]:
        """Metres that the body reaches from the middle of its axle: ahead, behind and to a side."""
        if self.radius:
            return self.radius, self.radius, self.radius
        length, com = self.length or 1.0, 0.5 if self.com is None else self.com
        return com * length, (1 - com) * length, (self.width or 1.0) / 2

    @property
    def wheel_track(self) -> float:
        """The metres between the drive wheels: `track`, or else the body's width."""
        return self.track or 2 * self.extent[2]

    @property
    def top_speeds(self) -> tuple[float, float, float]:
        """Forward and backward in m/s, and turning in rad/s."""
        top, given = self.max_speed or 1.0, self.controller
        reverse = top if not given or given.max_reverse is None else given.max_reverse
        return top, reverse, (given and given.max_turn) or 2 * top / self.wheel_track


@dataclass(frozen=True)
class RobotBeacon(Message, tag="RobotBeacon"):
    """Ciber-Rato's registration for a robot that is itself the beacon."""

    name: Annotated[str, Attribute("Name", NAME)]
    id: Annotated[int, Attribute("Id", ROBOT_ID)] = 0
    height: Annotated[float, Attribute("Height", _BEACON_HEIGHT)] = 0.0


# The fields of Robot that are sensors and equipment. The others describe the body.
EQUIPMENT = tuple(
    name
    for name, binding in form_of(Robot).bindings.items()
    if isinstance(binding, Child) and not issubclass(binding.type, BodyPart)
)
