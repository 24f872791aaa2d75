"""A WHILL Model CR or CR2, through its maker's SDK."""

import logging
import math
import time
from contextlib import suppress

from simagents.chairs import WHILL
from simagents.hardware.chair import ChairState
from simagents.hardware.line import now
from simagents.hardware.serialchair import SerialChair
from simagents.hardware.serialport import SerialPort
from simagents.hardware.whill_frames import (
    FORWARD,
    JOYSTICK,
    MOST_BACKWARD,
    MOST_FORWARD,
    MOST_SIDE,
    POWER,
    REPORT,
    REPORT_SIZE,
    STEPS,
    STOP_REPORTS,
    VELOCITY,
    WHEEL_RADIUS,
    Splitter,
    framed,
)
from simprotocol import LinkError, Robot
from simprotocol.messages.actions import speeds_of, wheel_inputs
from simsupport.drive import follow
from simsupport.extras import require

_BAUD = 38_400
_REPORT_EVERY = 20  # milliseconds
_REPEAT = 0.05  # seconds. The chair soon forgets an order.
_ASK_AGAIN = 0.5  # for reports, while none has come
_PAUSE = 0.008  # The chair needs 5 ms between two commands, and one takes up to 3 ms to send.
_STOP_BITS = 2
_LOW_BATTERY = 19  # per cent, at which a Model CR2 stops reporting
_BATTERY_MARGIN = 5
_POWER_BYTE = 26  # of a report
# Stand still, give the rider the stick back, and send no more reports.
_LAST_WORDS = [
    bytes(words) for words in ([VELOCITY, *[0] * 5], [JOYSTICK, 1, 0, 0], [STOP_REPORTS])
]
_PORT_HOLDS = 2.0  # seconds of reports, in 4 kB
_SURE_WAY = 0.8 * math.pi * WHEEL_RADIUS  # Beyond half a turn, an angle may mean either way.

log = logging.getLogger(__name__)


def open_whill(device: str, robot: Robot, wake: bool = False) -> SerialChair:
    """`robot` gives the top speeds, and how quickly they may be reached. `wake` switches it on."""
    require("hardware", "whill")
    port = SerialPort(device, _BAUD, _STOP_BITS)
    port.guard(*map(framed, _LAST_WORDS))
    if not math.isclose(robot.wheel_track, WHILL.wheel_track, rel_tol=0.05):
        log.warning(
            f"a WHILL's track is {WHILL.wheel_track:g} m and this model's is"
            f" {robot.wheel_track:g} m, so turns and odometry will be wrong"
        )
    if robot.cones:
        log.warning("a WHILL has no sonars and no bumper, so the controller sees no real obstacle")
    return SerialChair(WhillLine(port, robot, wake))


class _WholeFrames:
    """The port as the SDK sees it. The SDK would wait for a frame's end, or else lose the frame."""

    def __init__(self, port: SerialPort) -> None:
        self._port, self.waiting, self._written_at = port, b"", -math.inf

    @property
    def in_waiting(self) -> int:
        return len(self.waiting)

    def read(self, size: int) -> bytes:
        data, self.waiting = self.waiting[:size], self.waiting[size:]
        return data

    def write(self, data: bytes) -> None:
        time.sleep(max(self._written_at + _PAUSE - now(), 0))
        self._port.write(data)
        self._written_at = now()


class WhillLine:
    """The SDK writes the orders and reads the reports."""

    def __init__(self, port: SerialPort, robot: Robot, wake: bool = False) -> None:
        from whill import ComWHILL

        self._port, self._robot, self._wake = port, robot, wake
        self._battery = 100
        self._sdk = ComWHILL(port=None)  # It would share the port with other programs.
        self._sdk.com = self._frames = _WholeFrames(port)
        self._splitter = Splitter({REPORT_SIZE, REPORT_SIZE - 1})
        self._angles: list[float] | None = None
        self._rolled, self._speed = [0.0, 0.0], 0.0
        self._empty_at = self._heard_at = self._asked_at = self._sent_at = -math.inf
        self._wanted, self._sent = (0.0, 0.0), [0.0, 0.0]  # a speed and a turn rate
        own, usual = robot.controller, WHILL.controller
        self._accelerations = [
            getattr(own, name, None) or getattr(usual, name)
            for name in ("acceleration", "turn_acceleration")
        ]

    def why_silent(self, has_spoken: bool) -> str:
        battery = f"a Model CR2 stops reporting at {_LOW_BATTERY} % of its battery"
        if has_spoken and self._battery <= _LOW_BATTERY + _BATTERY_MARGIN:
            return f"the WHILL has gone quiet at {self._battery} %; charge it, since {battery}"
        if has_spoken:
            return "the WHILL has gone quiet on the serial link"
        asleep = "" if self._wake else "it may be asleep, and --wake switches it on; "
        return (
            f"the WHILL sent no report: {asleep}{battery};"
            " else check the cable and the port, and that it is a Model CR"
        )

    @property
    def is_mid_report(self) -> bool:
        return bool(self._splitter.unread)

    def receive(self) -> list[ChairState] | None:
        asked_at = now()
        if not (data := self._port.read()):
            self._empty_at = asked_at
            return None
        reports = [each for each in self._splitter.feed(data) if each[0] == REPORT]
        if self._wake and self._angles is None:  # It may report before it has woken.
            reports = [report for report in reports if report[_POWER_BYTE]]
        for report in reports:
            self._take(report)
        if not reports:
            return []
        # The chair's own counter rests while its brakes are on, so the time is ours.
        left, right = self._rolled
        return [ChairState(self._heard_at, left, right, False, (None,) * len(self._robot.cones))]

    def _take(self, report: bytes) -> None:
        if len(report) < REPORT_SIZE:
            raise LinkError("this WHILL's firmware is too old to take speeds; have it updated")
        sdk, self._frames.waiting = self._sdk, framed(report)
        sdk.refresh()
        if not sdk.power_status:
            raise LinkError("the WHILL is switched off")
        if sdk.battery["level"] <= _LOW_BATTERY + _BATTERY_MARGIN < self._battery:
            log.warning(
                f"the WHILL's battery is at {sdk.battery['level']} %,"
                f" and a Model CR2 stops reporting at {_LOW_BATTERY} %"
            )
        self._battery = min(self._battery, sdk.battery["level"])
        if sdk.error_code:
            raise LinkError(f"the WHILL reports its error {sdk.error_code}")
        motors = sdk.left_motor, sdk.right_motor
        angles = [sign * motor["angle"] for sign, motor in zip(FORWARD, motors, strict=True)]
        speed = max(abs(motor["speed"]) for motor in motors) / 3.6
        if self._angles:
            # While this process stands still, reports wait in the port, until that is full.
            missed_until = now() if now() - self._heard_at > _PORT_HOLDS else self._empty_at
            if max(speed, self._speed) * (missed_until - self._heard_at) > _SURE_WAY:
                raise LinkError("the WHILL's reports broke off at speed, so its position is lost")
            for wheel, (old, new) in enumerate(zip(self._angles, angles, strict=True)):
                self._rolled[wheel] += WHEEL_RADIUS * math.remainder(new - old, math.tau)
        self._angles, self._speed, self._heard_at = angles, speed, now()

    def order(self, left: float, right: float) -> None:
        robot = self._robot
        linear, angular = speeds_of(wheel_inputs(*speeds_of((left, right), robot), robot), robot)
        front, side = self._steps(linear, angular)
        excess = max(1, front / MOST_FORWARD, -front / MOST_BACKWARD, abs(side) / MOST_SIDE)
        self._wanted = linear / excess, angular / excess
        self._send()

    def keep_up(self) -> None:
        if self._angles is None and now() - self._asked_at > _ASK_AGAIN:
            self._asked_at = now()
            if self._wake:  # Only until it reports: after that, the switch is the rider's.
                self._frames.write(framed(bytes([POWER, 1])))
            self._sdk.start_data_stream(_REPORT_EVERY, REPORT)
        if any(self._wanted) and now() - self._sent_at > _REPEAT:
            self._send()

    def _send(self) -> None:
        """Speeds bypass the chair's own profile, so the ramp is ours. A lower one goes at once."""
        span, self._sent_at = min(now() - self._sent_at, 2 * _REPEAT), now()
        self._sent = [
            follow(sent, sent, wanted, span, (most, math.inf, math.inf), 0)[0]
            for sent, wanted, most in zip(
                self._sent, self._wanted, self._accelerations, strict=True
            )
        ]
        self._sdk.send_velocity(*map(round, self._steps(*self._sent)))

    def _steps(self, linear: float, angular: float) -> tuple[float, float]:
        """The side is how much faster the left wheel runs than the right."""
        return STEPS * linear, -STEPS * angular * self._robot.wheel_track

    def close(self) -> None:
        with suppress(OSError):
            for words in _LAST_WORDS:
                self._frames.write(framed(words))
        self._port.close()
