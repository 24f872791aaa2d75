"""One cycle's readings, and how each is written. Metres, seconds and radians."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Annotated, NamedTuple

from simprotocol.binding.lazy import Lazy
from simprotocol.binding.values import (
    COUNT,
    YES_NO,
    Number,
    Several,
)
from simprotocol.messages.pictures import Picture
from simprotocol.messages.radio import Packet
from simprotocol.messages.readings import (
    LINE_POINTS,
    Column,
    ConeReading,
    Edge,
    Gps,
    Heard,
    ImuReading,
    Reading,
    Score,
    Sighting,
    Ticks,
    angle_of,
    cone_numbers,
    listing,
    picture,
    show_angle,
)
from simprotocol.messages.robot import Robot
from simprotocol.messages.sensors import MAX_SAMPLES

STALE_AFTER = 0.5  # seconds without a pose, after which nobody knows where a Real body is


class Readings(NamedTuple):
    """Another robot's description, and what it senses.

    - robot: Its registration, with the pose where it stands.
    - measures: Its readings of this cycle.
    """

    robot: Robot
    measures: "Measures"


_CONES = Reading(
    "IRSensor",
    "Cones (m)",
    [Column("Value", "%.9g"), Column("Distance", "%.3f", Number(0))],
    partial(tuple.__new__, ConeReading),
    "{0.distance:.2f}".format,
    cone_numbers,
)
_GPS = Reading(
    "GPS",
    "GPS",
    [Column("X", "%.3f"), Column("Y", "%.3f"), Column("Dir", "%.2f", nan="")],
    lambda n: None if math.isnan(n[0]) else Gps(n[0], n[1], angle_of(n[2])),
    "{0.x:.2f}, {0.y:.2f}".format,
    blank='<GPS X="nan" Y="nan"/>',
)
_IMU = Reading(
    "IMU",
    "IMU",
    [Column(name, "%.4f") for name in ("X", "Y", "Z", "RollRate", "PitchRate", "YawRate")],
    lambda n: ImuReading(n[0], n[1], n[2], *map(math.radians, n[3:])),
    lambda imu: f"{imu.x:.2f}, {imu.y:.2f}, {imu.z:.2f} m/s², {show_angle(imu.yaw_rate)}/s",
)
_COMPASS = Reading(
    "Compass", "Compass", [Column("Compass", "%d")], lambda n: angle_of(n[0]), show_angle
)
_COLLISION = Reading("Collision", "", [Column("Collision", "%d", YES_NO)], any)
_GROUND = Reading(
    "Ground",
    "On target",
    [Column("Ground", "%d")],
    lambda n: int(n[0]),
    lambda target: str(target) if target >= 0 else "",
)
_BEACONS = Reading(
    "BeaconSensor",
    "Beacons",
    [Column("Value", "%.0f", "-?[0-9]+|NotVisible", "NotVisible")],
    lambda n: angle_of(n[0]),
    show_angle,
)
_LINE = Reading(
    "LineSensor",
    "Line",
    [Column("Value", "%d" * LINE_POINTS, "[01]*")],
    lambda n: tuple(map(bool, n)),
    lambda points: "".join("01"[dark] for dark in points),
    lambda texts: [int(digit) for digit in texts["value"]],
)
_LASERS = Reading(
    "Laser",
    "Lasers",
    [Column("Ranges", "%b", Several(COUNT, MAX_SAMPLES))],
    lambda n: tuple([millimetres / 1000 for millimetres in n]),
    lambda ranges: f"{len(ranges)} beams, the nearest {min(ranges):.2f} m",
    lambda texts: list(map(int, texts["ranges"].split())),
    lambda n: (b"%d " * len(n) % tuple(n))[:-1],
)
_MAGNETOMETERS = Reading(
    "Magnetometer", "Magnetometers (G)", [Column("Value", "%.6f", Number(0, 1e300))]
)
_LANE_EDGES = Reading(
    "LaneEdge",
    "Lane edges (m)",
    [Column("Distance", "%.3f", nan=""), Column("Angle", "%.2f", nan="")],
    lambda n: None if math.isnan(n[0]) else Edge(n[0], angle_of(n[1])),
    "{0.distance:.3f}".format,
)
_ENCODERS = Reading(
    "Encoders",
    "Encoders",
    [Column("Left", "%d"), Column("Right", "%d")],
    lambda n: Ticks(int(n[0]), int(n[1])),
    "{0.left}, {0.right}".format,
)
_TAGS = listing("Positioning", "Tags", 2, tuple)
_DETECTED = listing("Detector", "Detects", 3, Sighting._make)
_CAMERAS = picture("Camera", is_depth=False)
_DEPTH_CAMERAS = picture("DepthCamera", is_depth=True)


@dataclass(frozen=True)
class Measures(Lazy):
    """One cycle's readings. A sensor that is off, silent, not due or not asked is None or absent.

    - time: In cycles since the start.
    - cones: By the cone's Id.
    - gps: The robot's place on the map; None during an outage.
    - compass: The heading, in radians anticlockwise from the x axis, to a whole degree.
    - collision: Whether the body is in contact.
    - ground: The index of the last target that holds the whole body, or -1.
    - beacons: By the beacon's index, its bearing in radians left of ahead; None if it is hidden.
    - line: Seven points from left to right, True on a line or a wall.
    - lasers: By the laser's Id, metres for each of `Laser.angles`; `max_range` if nothing is hit.
    - magnetometers: By Id, the field's size in gauss.
    - lane_edges: By Id; None if it sees no edge.
    - encoders: The wheels' ticks since the start.
    - tags: From Positioning: by the body's Id, its x and y on the map in metres.
    - detected: From the Detector, by the body's Id.
    - cameras: By Id, in colour.
    - depth_cameras: By Id, in millimetres along the axis; 0 where nothing is hit.
    - mounts: By name, the Fixed bodies in `Robot.reads`.
    - messages: What was said within 8 m in the last cycle.
    - packets: What the radio has received.
    - neighbours: The Ids in the radio's reach.
    - end_led, returning_led, visiting_led: Whether that LED is on.
    - start: Whether the clock runs.
    - stop: Whether the clock is held.
    - run: How often the server has been reset.
    - score: The contest's standing, if `Parameters.score_sensor` is on.
    - imu: Specific force and rates of turn.
    - seq: Of a Real body: the `Actions.seq` of the pose for which these readings were made.
    - age: Of a Real body: the seconds since that pose arrived.
    - stale: Whether a Real body has had no pose for 0.5 s. Its cones and lasers then read 0.
    """

    time: int
    cones: Annotated[Mapping[int, ConeReading], _CONES] = field(default_factory=dict)
    gps: Annotated[Gps | None, _GPS] = None
    compass: Annotated[float | None, _COMPASS] = None
    collision: Annotated[bool | None, _COLLISION] = None
    ground: Annotated[int | None, _GROUND] = None
    beacons: Annotated[Mapping[int, float | None], _BEACONS] = field(default_factory=dict)
    line: Annotated[tuple[bool, ...] | None, _LINE] = None
    lasers: Annotated[Mapping[int, tuple[float, ...]], _LASERS] = field(default_factory=dict)
    magnetometers: Annotated[Mapping[int, float], _MAGNETOMETERS] = field(default_factory=dict)
    lane_edges: Annotated[Mapping[int, Edge | None], _LANE_EDGES] = field(default_factory=dict)
    encoders: Annotated[Ticks | None, _ENCODERS] = None
    tags: Annotated[Mapping[int, tuple[float, float]] | None, _TAGS] = None
    detected: Annotated[Mapping[int, Sighting] | None, _DETECTED] = None
    cameras: Annotated[Mapping[int, Picture], _CAMERAS] = field(default_factory=dict)
    depth_cameras: Annotated[Mapping[int, Picture], _DEPTH_CAMERAS] = field(default_factory=dict)
    mounts: Mapping[str, Readings] = field(default_factory=dict)
    messages: tuple[Heard, ...] = ()
    packets: tuple[Packet, ...] = ()
    neighbours: tuple[int, ...] | None = None
    end_led: bool = False
    returning_led: bool = False
    visiting_led: bool = False
    start: bool = True
    stop: bool = False
    run: int = 0
    score: Score | None = None
    imu: Annotated[ImuReading | None, _IMU] = None
    seq: int | None = None
    age: float | None = None
    stale: bool = False

    @property
    def over(self) -> bool:
        """Whether the run has ended for this robot."""
        return not (self.start or self.stop)


_FIELDS = Measures.__dataclass_fields__
# By field of Measures, in the order of the wire and of recordings, which Ciber-Rato's begin.
READINGS: dict[str, Reading] = {
    name: replace(reading, field=name, numbered=_FIELDS[name].default_factory is dict)
    for name in ("collision", "compass", "ground", "cones", "beacons", *_FIELDS)
    for reading in getattr(_FIELDS[name].type, "__metadata__", ())
}
Measures._make_lazy([*READINGS, "mounts"])
