"""The emulated chair as a WHILL Model CR, which its maker's SDK can drive."""

import math
import struct
from dataclasses import replace

from simagents.hardware.chair import TICKS_PER_METRE
from simagents.hardware.whill_frames import (
    FORWARD,
    JOYSTICK,
    MOST_BACKWARD,
    MOST_FORWARD,
    MOST_SIDE,
    POWER,
    REPORT,
    START_REPORTS,
    STEPS,
    STOP_REPORTS,
    VELOCITY,
    WHEEL_RADIUS,
    Splitter,
    framed,
)
from simprotocol import Actions, Controller, InputError, Robot
from simprotocol.messages.actions import ordered_speeds
from simserver.runner.emulator import EmulatedChair
from simserver.world.world import World
from simsupport.drive import follow

_CYCLE = 10  # milliseconds: the shortest time between reports that a host may ask for
_ACCELERATION = 1.7  # m/s² of each wheel, with which it follows a speed command
_ARGUMENTS = {
    START_REPORTS: struct.Struct(">BHB"),  # the data set, milliseconds, a speed mode
    STOP_REPORTS: struct.Struct(""),
    POWER: struct.Struct("B"),
    JOYSTICK: struct.Struct("Bbb"),  # whether the rider is in control, ahead, to the right
    VELOCITY: struct.Struct(">Bhh"),  # likewise
}
_LONGEST_COMMAND = 11
_POWERED_ON = b"\x52"
# The data set, no IMU, a stick at rest, the battery, no current, the right and left angles and
# speeds, the power, no speed mode or error, and a counter of milliseconds.
_REPORT = struct.Struct(">B12x2xB2x4hB2xB")
_FULL_BATTERY = 100
_COUNTER_WRAP = 201


def _without_profile(robot: Robot) -> Robot:
    turn = 2 * _ACCELERATION / robot.wheel_track
    drive = Controller(
        max_reverse=MOST_BACKWARD / STEPS,
        max_turn=MOST_SIDE / STEPS / robot.wheel_track,
        **dict.fromkeys(("acceleration", "slowing", "braking"), _ACCELERATION),
        **dict.fromkeys(("turn_acceleration", "turn_braking"), turn),
    )
    return replace(robot, max_speed=MOST_FORWARD / STEPS, controller=drive)


class EmulatedWhill(EmulatedChair):
    """It starts switched on, and silent. Commands for speed profiles and the battery do nothing.

    The model's controller is its speed profile, which the joystick passes and speeds bypass.
    """

    _PATIENCE = 0.2

    def __init__(
        self, world: World, robot: Robot, seed: int, drift: float, dropouts: float
    ) -> None:
        if not robot.controller:
            raise InputError("an emulated WHILL needs a model with a controller, such as whill")
        world = replace(world, parameters=replace(world.parameters, cycle_time=_CYCLE / 1000))
        super().__init__(world, _without_profile(robot), seed, drift, dropouts)
        self._model, self._profile = robot, robot.controller
        self._stick: tuple[float, ...] | None = None  # the speeds that the host's joystick asks for
        self._axes, self._stick_until = [(0.0, 0.0)] * 2, 0  # each one's ramp and speed
        self.rider_has_stick = True
        self._splitter = Splitter(range(1, _LONGEST_COMMAND + 1))
        self._is_on, self._answers = True, b""
        self._clock, self._report_every, self._report_due = 0, 0, math.inf
        self._speeds = [0.0, 0.0]

    def hear(self, data: bytes) -> None:
        for payload in self._splitter.feed(data):
            if (layout := _ARGUMENTS.get(payload[0])) and layout.size == len(payload) - 1:
                self._obey(payload[0], *layout.unpack(payload[1:]))

    def _obey(self, command: int, first: int = 0, second: int = 0, third: int = 0) -> None:
        if command == START_REPORTS and first == REPORT:
            self._report_every, self._report_due = max(second, _CYCLE), self._clock
        elif command in (START_REPORTS, STOP_REPORTS):
            self._report_due = math.inf
        elif command == POWER and first:
            self._is_on = True
            self._answers += framed(_POWERED_ON)
        elif command == POWER or first or not self._is_on:  # Nobody holds the rider's stick.
            self._is_on &= command != POWER
            self._stick, self.rider_has_stick = None, True
            self._simulation.act(self._id, Actions(linear=0, angular=0))
        elif command == JOYSTICK:
            stick = Actions(joy_forward=second / 100, joy_side=-third / 100)
            if self._stick is None:
                self._axes = [(v, v) for v in self.data.bodies[["linear", "angular"]].item()]
            self._stick = tuple(speed or 0.0 for speed in ordered_speeds(stick, self._model))
            self._stick_until, self.rider_has_stick = (
                self._clock + round(1000 * self._PATIENCE),
                False,
            )
        else:
            self._stick, self.rider_has_stick = None, False
            angular = -third / STEPS / self.robot.wheel_track
            self._simulation.act(self._id, Actions(linear=second / STEPS, angular=angular))

    def step(self) -> None:
        before = self._rolled
        if self._stick:
            self._follow_profile(self._stick if self._clock < self._stick_until else (0.0, 0.0))
        super().step()
        self._clock += _CYCLE
        pairs = zip(before, self._rolled, strict=True)
        self._speeds = [(new - old) / self.cycle_time for old, new in pairs]

    def _follow_profile(self, wanted: tuple[float, ...]) -> None:
        limits, lag = (self._profile.linear_limits, self._profile.angular_limits), self._profile.lag
        self._axes = [
            follow(*axis, speed, self.cycle_time, limit, lag or 0.0)[:2]
            for axis, speed, limit in zip(self._axes, wanted, limits, strict=True)
        ]
        self._simulation.act(self._id, Actions(linear=self._axes[0][1], angular=self._axes[1][1]))

    def report(self) -> bytes:
        answers, self._answers = self._answers, b""
        if self._clock < self._report_due:
            return answers
        self._report_due += self._report_every
        angles, speeds = [], []
        for wheel in (1, 0):
            scale = FORWARD[wheel] * self._scales[wheel] / TICKS_PER_METRE
            angle = math.remainder(scale * self._rolled[wheel] / WHEEL_RADIUS, math.tau)
            angles.append(round(1000 * angle))
            speeds.append(round(STEPS * scale * self._speeds[wheel]))
        counter = self._clock % _COUNTER_WRAP
        report = _REPORT.pack(REPORT, _FULL_BATTERY, *angles, *speeds, self._is_on, counter)
        return answers + framed(report)
