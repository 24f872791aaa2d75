"""Which range sensors can be believed, and how far they let the chair see in each direction."""

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

from simprotocol import Briefing, Cone, Laser, Measures, Robot
from simprotocol.messages.sensors import period_of

_MOST_MISSED = 1  # readings in a row, as when a datagram is lost
_FALSE_ALARM = 1e-5  # the chance that noise repeats a reading so often that it counts as frozen
_STEP = 0.001  # metres: that of a reading
_MUST_SHOW = 0.05  # metres of travel, which even a sensor without noise must show
_PROBE = 0.4  # metres from the body to the places that must be watched
UNWATCHED = math.nan  # as a Sight: the chair has no sensor that looks there


class Sight(NamedTuple):
    """How far the chair sees, in metres. It is 0 where all sensors that look there have failed."""

    ahead: float
    behind: float
    left: float
    right: float


class Sense:
    """One cone or laser. `news` is this cycle's reading, unless that is missing or a repeat."""

    def __init__(self, sensor: Cone | Laser, briefing: Briefing) -> None:
        given, self.sensor = briefing.parameters, sensor
        self.latency = given.obstacle_latency
        if sensor.delay is not None:
            self.latency = math.ceil(sensor.delay / given.cycle_time - 1e-9)
        self.place, self._axis = complex(sensor.x or 0, sensor.y or 0), sensor.angle or 0.0
        self._half, noise = (sensor.fov or 1.0) / 2, given.distance_noise
        self.period, self.is_level, self.looks_down = 1, True, False
        if isinstance(sensor, Laser):
            self.period, self.range = period_of(sensor.rate, given.cycle_time), sensor.max_range
            self.is_level, self.looks_down = not sensor.tilt, sensor.tilt < 0
            noise = noise if sensor.noise is None else sensor.noise
        else:
            self.range = sensor.range or math.inf
        self._most_repeats = math.inf
        if noise > 2 * _STEP:
            chance = _STEP / (2 * math.sqrt(math.pi) * noise)
            self._most_repeats = math.log(_FALSE_ALARM, chance)
        is_narrow = isinstance(sensor, Laser) or self._half < 0.3
        self._shows_travel = self.is_level and is_narrow and abs(math.cos(self._axis)) > 0.9
        self.news: float | tuple[float, ...] | None = None
        self.is_silent = self.is_frozen = False
        self.changed_at = self._repeats = 0
        self._heard_at: int | None = None
        self._last: float | tuple[float, ...] | None = None
        self._odometer = 0.0
        self.empty = 0.0  # how far it has found its field empty; a laser's beams are all apart

    def take(self, reading: float | tuple[float, ...] | None, cycle: int, odometer: float) -> None:
        """`odometer` is how far the chair had gone when the reading was made."""
        if reading is not None or self._heard_at is None:
            self._heard_at = cycle
        self.is_silent = cycle - self._heard_at > _MOST_MISSED * self.period + self.period - 1
        self.is_silent |= reading is None and self._last is None and cycle >= self.period - 1
        self.news = reading
        if self.is_silent or self.is_frozen:
            self.empty = 0.0
        elif reading is not None:
            self.empty = self.range if isinstance(reading, tuple) else reading
        if reading is None:
            return
        if reading != self._last or cycle <= self.latency + self.period:
            self._last, self.changed_at, self._odometer = reading, cycle, odometer
            self._repeats, self.is_frozen = 0, False
            return
        least = min(reading) if isinstance(reading, tuple) else reading
        middle = reading[len(reading) // 2] if isinstance(reading, tuple) else reading
        if _MUST_SHOW < least < self.range - _STEP:
            self.news, self._repeats = None, self._repeats + 1
            has_moved = abs(odometer - self._odometer) > _MUST_SHOW
            self.is_frozen |= self._repeats > self._most_repeats
            self.is_frozen |= has_moved and self._shows_travel and middle < self.range - _STEP

    def covers(self, place: complex) -> bool:
        bearing = cmath.phase((place - self.place) / cmath.rect(1, self._axis))
        return abs(bearing) <= self._half

    def sight(self, robot: Robot, is_ahead: bool) -> float:
        """Gives how far beyond the body's front or rear it sees."""
        reach = self.range
        if isinstance(self.sensor, Laser) and self.looks_down:
            reach = min(reach, self.sensor.z / math.tan(-self.sensor.tilt))
        front, rear, _ = robot.extent
        return max(reach + (self.place.real - front if is_ahead else -rear - self.place.real), 0.0)


class Senses:
    """All of a chair's cones and lasers."""

    def __init__(self, briefing: Briefing) -> None:
        robot = self._robot = briefing.robot
        self.cones = [Sense(cone, briefing) for cone in robot.cones]
        self.lasers = [Sense(laser, briefing) for laser in robot.lasers]
        every = self._all = self.cones + self.lasers
        self.latency = max((sense.latency for sense in every), default=0)
        self.age = max((sense.latency + sense.period - 1 for sense in every), default=0)
        # Cones that answer only on request are not asked, and so watch nothing.
        self._watching = self.lasers if briefing.parameters.obstacle_requestable else every
        front, _, side = robot.extent
        self._corners = [self._watchers_of(complex(front, y)) for y in (side, -side)]
        self._sights: dict[tuple[bool, ...], Sight] = {}

    def update(self, measures: Measures, odometers: Sequence[float]) -> Sight:
        """`odometers` has how far the chair had gone in each past cycle, with this one's first."""
        cones, cycle = measures.cones, measures.time
        for sense in self.cones:
            reading = cones.get(sense.sensor.id)
            sense.take(reading and reading.distance, cycle, odometers[sense.latency])
        for sense in self.lasers:
            sense.take(measures.lasers.get(sense.sensor.id), cycle, odometers[sense.latency])
        # A cone that hears nothing looks the same when it is frozen. It is not believed if it has
        # not changed since another froze.
        froze_at = max((sense.changed_at for sense in self.cones if sense.is_frozen), default=-1)
        for sense in self.cones:
            if sense.changed_at <= froze_at:
                sense.news = None
        is_working = tuple(
            not (sense.is_silent or sense.is_frozen)
            and not (isinstance(sense.sensor, Cone) and sense.changed_at <= froze_at)
            for sense in self._watching
        )
        if is_working not in self._sights:
            pairs = zip(self._watching, is_working, strict=True)
            self._sights[is_working] = self._sight([sense for sense, works in pairs if works])
        return self._sights[is_working]

    def past_corner(self, is_left: bool) -> float:
        """Gives how far the chair sees beside a front corner, where a turn would take it.

        A cone that hears a wall there knows nothing of what is farther away.
        """
        watchers = self._corners[0 if is_left else 1]
        return max((sense.empty - gap for sense, gap in watchers), default=math.inf)

    def _watchers_of(self, corner: complex) -> list[tuple[Sense, float]]:
        place = corner + complex(0.15, math.copysign(0.08, corner.imag))
        watchers = [sense for sense in self._watching if sense.is_level and sense.covers(place)]
        return [(sense, abs(corner - sense.place)) for sense in watchers]

    def _sight(self, working: list[Sense]) -> Sight:
        front, rear, side = self._robot.extent
        across, flank = (-side, 0.0, side), side + _PROBE
        return Sight(
            self._over([complex(front + _PROBE, y) for y in across], working, is_ahead=True),
            self._over([complex(-rear - _PROBE, y) for y in across], working, is_ahead=False),
            self._over([complex(front, flank), complex(0, flank)], working, is_ahead=True),
            self._over([complex(front, -flank), complex(0, -flank)], working, is_ahead=True),
        )

    def _over(self, places: list[complex], working: list[Sense], is_ahead: bool) -> float:
        """Gives the least sight among the places. One that a laser watches for drops needs that."""
        sights = []
        for place in places:
            watchers = [sense for sense in self._watching if sense.covers(place)]
            level = [sense for sense in watchers if sense.is_level]
            for group in filter(None, (level, [sense for sense in watchers if sense.looks_down])):
                seen = (sense.sight(self._robot, is_ahead) for sense in group if sense in working)
                sights.append(max(seen, default=0.0))
        return min(sights, default=UNWATCHED)
