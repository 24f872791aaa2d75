"""The sensors that a registration may list. Metres, seconds and radians."""

import math
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Annotated

from simprotocol.binding.message import Attribute, Children, Message
from simprotocol.binding.values import (
    ANGLE,
    NAME,
    Degrees,
    Number,
    Whole,
)
from simprotocol.errors import FieldError
from simprotocol.messages.pictures import MAX_PICTURE

MAX_SAMPLES = 1441
MAX_POINTS = 16

_Id = Annotated[int, Attribute("Id", Whole(0, 9999))]
_OFFSET = Number(-100, 100, "m")
_X = Annotated[float, Attribute("X", _OFFSET)]
_Y = Annotated[float, Attribute("Y", _OFFSET)]
_Z = Annotated[float, Attribute("Z", Number(0, 100, "m"))]
_Angle = Annotated[float, Attribute("Angle", ANGLE)]
_Tilt = Annotated[float, Attribute("Tilt", Degrees(-90, 90))]  # positive upward
_Noise = Annotated[float, Attribute("Noise", Number(0, 100))]
_RangeNoise = Annotated[float | None, Attribute("Noise", Number(0, 100))]
_Delay = Annotated[float | None, Attribute("Delay", Number(0, 10, "s"))]
_Rate = Annotated[float | None, Attribute("Rate", Number(0.01, 1000, "Hz"))]  # None: every cycle
_Most = Annotated[int, Attribute("Most", Whole(1, 128))]
_Dropouts = Annotated[float | None, Attribute("Dropouts", Number(0, 1))]
_SECONDS = Number(0.001, 86_400, "s")
_RANGE = Number(0, 10_000, "m", above=True)
_NARROW = Degrees(0, 180, above=True, below=True)


def period_of(rate: float | None, cycle_time: float) -> int:
    """The cycles from one reading to the next, for a sensor with that rate."""
    return max(round(1 / (rate * cycle_time)), 1) if rate else 1


@dataclass(frozen=True)
class Point(Message, tag="Point"):
    """A point of a cone's response curve.

    - distance: To the obstacle, in metres.
    - value: What the cone then reads, in the sensor's own unit.
    """

    distance: Annotated[float, Attribute("Distance", Number(0, 10_000, "m"))]
    value: Annotated[float, Attribute("Value", Number(-1e5, 1e5))]


@dataclass(frozen=True)
class Cone(Message, tag="IRSensor"):
    """A proximity sensor, read as `Measures.cones`. What is None comes from the profile.

    - id: Its key in the readings.
    - x, y: Metres ahead and left of the middle of the axle. None is on the outline, where it faces.
    - angle: Where it faces, in radians left of ahead.
    - fov: Its whole opening, in radians below pi.
    - range: How far it sees, in metres.
    - response: 2 to 16 points by rising distance, which replace 1 / distance as its value.
    - z: Metres above the floor. With None it sees what its body cannot climb or pass under.
    - vertical_fov: Its whole opening up and down, in radians. It needs `z`; None is as `fov`.
    - max_slant: The angle from square on, in radians, beyond which a wall sends no echo back.
    - dropouts: The share of echoes that are lost, which read as nothing in range.
    - delay: How old a reading is, in seconds, rounded up to whole cycles. None is the run's
      `obstacle_latency`.
    """

    id: _Id
    x: Annotated[float | None, Attribute("X", _OFFSET)] = None
    y: Annotated[float | None, Attribute("Y", _OFFSET)] = None
    angle: Annotated[float | None, Attribute("Angle", ANGLE)] = None
    fov: Annotated[float | None, Attribute("Cone", _NARROW)] = None
    range: Annotated[float | None, Attribute("Range", _RANGE)] = None
    response: Annotated[tuple[Point, ...], Children(Point, MAX_POINTS)] = ()
    z: Annotated[float | None, Attribute("Z", Number(0, 100, "m"))] = None
    vertical_fov: Annotated[float | None, Attribute("VerticalCone", _NARROW)] = None
    max_slant: Annotated[float | None, Attribute("MaxSlant", Degrees(0, 90, above=True))] = None
    dropouts: _Dropouts = None
    delay: _Delay = None

    def validate(self) -> None:
        if self.vertical_fov and self.z is None:
            raise FieldError("z", "is missing: a cone with a vertical opening needs a height")
        if len(self.response) == 1 or any(
            a.distance >= b.distance for a, b in pairwise(self.response)
        ):
            raise FieldError("response", "is needed twice or more, in rising order of Distance")


@dataclass(frozen=True)
class LineSensor(Message, tag="LineSensor"):
    """Seven points that see the floor ahead of the axle, read as `Measures.line`."""


@dataclass(frozen=True)
class Laser(Message, tag="Laser"):
    """A scanner with a flat fan of beams, read as `Measures.lasers`.

    - id: Its key in the readings.
    - x, y, z: Metres ahead and left of the middle of the axle, and above the floor.
    - angle: Where it faces, in radians left of ahead.
    - tilt: In radians upward.
    - fov: From the first beam to the last, in radians.
    - samples: How many beams, up to 1,441.
    - min_range, max_range: The least and the most that a beam reads, in metres.
    - noise: The standard deviation of a range, in metres. None is the run's `distance_noise`.
    - rate: In Hz, rounded to whole cycles; None is every cycle.
    - dropouts: The share of returns that are lost, which read `max_range`.
    - delay: How old a scan is, in seconds, rounded up to whole cycles. None is the run's
      `obstacle_latency`.
    """

    id: _Id = 0
    x: _X = 0.0
    y: _Y = 0.0
    z: _Z = 0.3
    angle: _Angle = 0.0
    tilt: _Tilt = 0.0
    fov: Annotated[float, Attribute("Fov", Degrees(0, 360))] = math.pi
    samples: Annotated[int, Attribute("Samples", Whole(1, MAX_SAMPLES))] = 181
    min_range: Annotated[float, Attribute("MinRange", Number(0, 10_000, "m"))] = 0.0
    max_range: Annotated[float, Attribute("MaxRange", _RANGE)] = 10.0
    noise: _RangeNoise = None
    rate: _Rate = None
    dropouts: _Dropouts = None
    delay: _Delay = None

    def validate(self) -> None:
        if self.min_range >= self.max_range:
            raise FieldError("min_range", "must be below MaxRange")

    @property
    def angles(self) -> list[float]:
        """The beams' angles to the middle of the fan, in radians, from right to left."""
        gaps = self.samples - 1
        return [self.fov * (beam / gaps - 0.5) if gaps else 0.0 for beam in range(self.samples)]


@dataclass(frozen=True)
class Camera(Message, tag="Camera"):
    """A pinhole colour camera with square pixels, read as `Measures.cameras`.

    - id: Its key in the readings.
    - x, y, z: Metres ahead and left of the middle of the axle, and above the floor.
    - angle: Where it faces, in radians left of ahead.
    - tilt: In radians upward.
    - fov: Its opening from side to side, in radians.
    - width, height: In pixels, up to 176 by 144.
    - max_range: How far it sees, in metres.
    - rate: In Hz, rounded to whole cycles.
    - delay: How old a picture is, in seconds, rounded up to whole cycles. None is 0, or for a
      DepthCamera the run's `obstacle_latency`.
    """

    id: _Id = 0
    x: _X = 0.0
    y: _Y = 0.0
    z: _Z = 1.0
    angle: _Angle = 0.0
    tilt: _Tilt = 0.0
    fov: Annotated[float, Attribute("Fov", _NARROW)] = math.radians(60)
    width: Annotated[int, Attribute("Width", Whole(1, MAX_PICTURE[0]))] = 88
    height: Annotated[int, Attribute("Height", Whole(1, MAX_PICTURE[1]))] = 72
    max_range: Annotated[float, Attribute("MaxRange", Number(0, 65, "m", above=True))] = 20.0
    rate: _Rate = 2.0
    delay: _Delay = field(default=None, kw_only=True)


@dataclass(frozen=True)
class DepthCamera(Camera, tag="DepthCamera"):
    """A Camera that gives millimetres along its axis, read as `Measures.depth_cameras`.

    - noise: The standard deviation of a depth, in metres. None is the run's `distance_noise`.
    """

    noise: _RangeNoise = None


@dataclass(frozen=True)
class Magnetometer(Message, tag="Magnetometer"):
    """Senses the lab's magnets, and is read as `Measures.magnetometers`.

    - id: Its key in the readings.
    - x, y, z: Metres ahead and left of the middle of the axle, and above the floor.
    - noise: The standard deviation, in gauss.
    """

    id: _Id = 0
    x: _X = 0.0
    y: _Y = 0.0
    z: _Z = 0.1
    noise: _Noise = 0.0


@dataclass(frozen=True)
class LaneEdge(Message, tag="LaneEdge"):
    """Rays along the floor that stop at painted lines, read as `Measures.lane_edges`.

    - id: Its key in the readings.
    - x, y: Metres ahead and left of the middle of the axle.
    - angle: Where it faces, in radians left of ahead.
    - fov: From the first ray to the last, in radians.
    - samples: How many rays.
    - range: How far it sees, in metres.
    - noise: The standard deviation, in metres.
    """

    id: _Id = 0
    x: _X = 0.0
    y: _Y = 0.0
    angle: _Angle = math.pi / 2
    fov: Annotated[float, Attribute("Fov", Degrees(0, 180))] = math.radians(30)
    samples: Annotated[int, Attribute("Samples", Whole(1, 181))] = 61
    range: Annotated[float, Attribute("Range", Number(0, 20, "m", above=True))] = 1.0
    noise: _Noise = 0.0


@dataclass(frozen=True)
class Encoders(Message, tag="Encoders"):
    """Count how far each wheel has rolled, and are read as `Measures.encoders`.

    - ticks_per_metre: Ticks for a metre of roll.
    - slip: The standard deviation of each cycle's roll, as a share of it.
    """

    ticks_per_metre: Annotated[float, Attribute("TicksPerMetre", Number(1, 1e6))] = 2000.0
    slip: Annotated[float, Attribute("Slip", Number(0, 1))] = 0.0


@dataclass(frozen=True)
class Positioning(Message, tag="Positioning"):
    """Finds the nearest tagged bodies on the map, its own included. Read as `Measures.tags`.

    - noise: The standard deviation on each axis, in metres.
    - most: How many bodies it lists at most.
    """

    noise: _Noise = 0.1
    most: _Most = 16


@dataclass(frozen=True)
class Detector(Message, tag="Detector"):
    """Finds the nearest bodies all round that no wall hides. Read as `Measures.detected`.

    - range: How far it sees a body's middle, in metres.
    - noise: The standard deviation, in metres.
    - most: How many bodies it lists at most.
    """

    range: Annotated[float, Attribute("Range", Number(0, 100, "m", above=True))] = 10.0
    noise: _Noise = 0.0
    most: _Most = 24


@dataclass(frozen=True)
class GpsFaults(Message, tag="GPSFaults"):
    """Makes `Measures.gps` late, and at times None. The run's parameters give its noise.

    - delay: How old a fix is, in seconds, rounded to whole cycles.
    - outage_every: Each stretch of so many seconds has one outage, at a random time.
    - outage_time: How long an outage lasts, in seconds.
    """

    delay: Annotated[float, Attribute("Delay", Number(0, 10, "s"))] = 0.0
    outage_every: Annotated[float | None, Attribute("OutageEvery", _SECONDS)] = None
    outage_time: Annotated[float | None, Attribute("OutageTime", _SECONDS)] = None

    def validate(self) -> None:
        if (self.outage_every is None) != (self.outage_time is None):
            missing = "outage_time" if self.outage_every else "outage_every"
            raise FieldError(missing, "is missing: say both how often and how long outages are")
        if (self.outage_time or 0) > (self.outage_every or 0):
            raise FieldError("outage_time", "cannot be longer than the stretch that holds it")


@dataclass(frozen=True)
class Imu(Message, tag="IMU"):
    """Accelerometers and gyroscopes along the body's axes, read as `Measures.imu`.

    - x, y, z: Metres ahead and left of the middle of the axle, and above the floor.
    - force_noise, rate_noise: The standard deviation of one second's mean, in m/s² and rad/s.
    - force_bias, rate_bias: That of each axis's offset, which is drawn once a run.
    """

    x: _X = 0.0
    y: _Y = 0.0
    z: _Z = 0.3
    force_noise: Annotated[float, Attribute("ForceNoise", Number(0, 100, "m/s²"))] = 0.0
    rate_noise: Annotated[float, Attribute("RateNoise", Degrees(0, 360))] = 0.0
    force_bias: Annotated[float, Attribute("ForceBias", Number(0, 100, "m/s²"))] = 0.0
    rate_bias: Annotated[float, Attribute("RateBias", Degrees(0, 360))] = 0.0


@dataclass(frozen=True)
class Reads(Message, tag="Reads"):
    """Asks for a Fixed body's readings with one's own, as `Measures.mounts`.

    - name: That body's name.
    """

    name: Annotated[str, Attribute("Name", NAME)]
