"""What an agent sends each cycle. Metres, seconds and radians."""

import math
import re
from dataclasses import dataclass
from typing import Annotated, Any, NamedTuple

from simprotocol.binding.markup import REPEAT_MARK, Element
from simprotocol.binding.message import (
    Attribute,
    Children,
    ChildText,
    Message,
    OnUnknown,
    quickly_made,
    write,
)
from simprotocol.binding.values import (
    ANGLE,
    COORDINATE,
    COUNT,
    ON_OFF,
    YES_NO,
    Choice,
    Number,
    Text,
)
from simprotocol.errors import FieldError, InputError, quoted
from simprotocol.messages.body import Drive, Lamp
from simprotocol.messages.drawing import MAX_DRAWS, Draw
from simprotocol.messages.radio import PACKETS_PER_CYCLE, Send
from simprotocol.messages.robot import Robot

TIMEOUT = 0.5  # seconds without a command, after which a wheelchair stops
FULL_POWER = 0.15
SEND_BYTES = 7000
_POWER = Number(-1e300, 1e300)  # Any finite power is clamped, as in Ciber-Rato.

Inputs = tuple[float, float, float]  # of the left, right and sideways motor, as parts of MaxSpeed


class Drivetrain(NamedTuple):
    """What steering needs to know of a robot, as numbers that compiled code can take too."""

    max_speed: float
    max_reverse: float
    max_turn: float
    wheel_track: float
    has_controller: bool
    is_omni: bool


def drivetrain_of(robot: Robot) -> Drivetrain:
    has_controller, is_omni = robot.controller is not None, robot.drive is Drive.OMNI
    return Drivetrain(*robot.top_speeds, robot.wheel_track, has_controller, is_omni)


def steer(linear: float, lateral: float, angular: float, drivetrain: Drivetrain) -> Inputs:
    """The inputs for these speeds. Too much is scaled down together, which keeps the curve.

    Kernels compile this function, so it must stay plain arithmetic.
    """
    top, spin = drivetrain.max_speed, angular * drivetrain.wheel_track / 2
    if drivetrain.is_omni:
        # Dividing first changes only the last bit, but a recording is verified to that bit.
        linear, lateral, spin = linear / top, lateral / top, spin / top
        scale = max(1.0, math.hypot(linear, lateral) + abs(spin))
    elif drivetrain.has_controller:
        # Its limits are on each axis, and its motors have speed to spare.
        if not drivetrain.max_reverse:
            linear = max(linear, 0.0)
        excess = abs(linear) / (drivetrain.max_reverse if linear < 0 else top)
        scale = top * max(1.0, excess, abs(angular) / drivetrain.max_turn)
    else:
        scale = max(top, abs(linear) + abs(spin))
    return (linear - spin) / scale, (linear + spin) / scale, lateral / scale


def joystick_speeds(forward: float, side: float, drivetrain: Drivetrain) -> tuple[float, float]:
    """The speed and the turn rate that a joystick stands for. Kernels compile this one too."""
    top = drivetrain.max_speed if forward > 0 else drivetrain.max_reverse
    return max(-1.0, min(forward, 1.0)) * top, max(-1.0, min(side, 1.0)) * drivetrain.max_turn


def speeds_of(inputs: tuple[float, float], robot: Robot | Drivetrain) -> tuple[float, float]:
    """The speed and the turn rate that the wheels' inputs ask for."""
    (left, right), top = inputs, robot.max_speed or 1.0
    return top * (right + left) / 2, top * (right - left) / robot.wheel_track


def inputs_after(actions: "Actions", held: Inputs, drivetrain: Drivetrain) -> Inputs:
    """The motors' inputs after some actions. What those leave out stays as it is held."""
    left, right, side = held
    linear, angular = _given_speeds(actions, drivetrain)
    lateral = actions.lateral
    if linear is not None or angular is not None or lateral is not None:
        if linear is None:
            linear = speeds_of((left, right), drivetrain)[0]
        if angular is None:
            angular = speeds_of((left, right), drivetrain)[1]
        if lateral is None:
            lateral = side * drivetrain.max_speed
        return steer(linear, lateral, angular, drivetrain)
    if not actions.has_power:
        return held
    if actions.left is not None:
        left = max(-1.0, min(actions.left / FULL_POWER, 1.0))
    if actions.right is not None:
        right = max(-1.0, min(actions.right / FULL_POWER, 1.0))
    if drivetrain.has_controller:
        linear, angular = speeds_of((left, right), drivetrain)
        return steer(linear, 0.0, angular, drivetrain)
    return left, right, 0.0


def _given_speeds(actions: "Actions", drivetrain: Drivetrain) -> tuple[float | None, float | None]:
    ahead, side = actions.joy_forward, actions.joy_side
    if ahead is None and side is None:
        return actions.linear, actions.angular
    linear, angular = joystick_speeds(ahead or 0.0, side or 0.0, drivetrain)
    return None if ahead is None else linear, None if side is None else angular


def ordered_speeds(actions: "Actions", robot: Robot) -> tuple[float | None, float | None]:
    """The speed and the turn rate that are given, or that the joystick stands for."""
    return _given_speeds(actions, drivetrain_of(robot))


def wheel_inputs(linear: float, angular: float, robot: Robot) -> tuple[float, float]:
    """This is `steer` for the two wheels of a completed registration."""
    return steer(linear, 0.0, angular, drivetrain_of(robot))[:2]


def motor_inputs(
    actions: "Actions", held: tuple[float, float], robot: Robot
) -> tuple[float, float]:
    """This is `inputs_after` for the two wheels of a completed registration."""
    return inputs_after(actions, (*held, 0.0), drivetrain_of(robot))[:2]


class HeldCommand:
    """The two wheels' inputs as a server holds them, until the body's timeout takes them away."""

    def __init__(self, robot: Robot, cycle_time: float) -> None:
        self._robot, self._inputs, self._given_at = robot, (0.0, 0.0), 0
        self._cycles = robot.timeout / cycle_time if robot.timeout else float("inf")

    def after(self, actions: "Actions", cycle: int) -> tuple[float, float]:
        if cycle - self._given_at > max(self._cycles, 1) + 1e-9:
            self.release()
        if actions.has_motion:
            self._inputs, self._given_at = motor_inputs(actions, self._inputs, self._robot), cycle
        elif cycle - self._given_at >= self._cycles - 1e-9:
            self.release()
        return self._inputs

    def release(self) -> None:
        self._inputs = 0.0, 0.0


class _Requests:
    """`<SensorRequests Compass="Yes" IRSensor0="Yes"/>` as names, in the order given."""

    name = "SensorRequests"
    _SENSOR = re.compile(r"(irsensor|beacon)\d{1,4}|compass|ground|collision|gps|linesensor", re.A)
    _SPELLINGS = ("IRSensor", "Beacon", "Compass", "Ground", "Collision", "GPS", "LineSensor")

    def check(self, value: Any) -> tuple[str, ...]:
        if isinstance(value, str):
            raise ValueError("must be a list of names")
        return tuple(dict.fromkeys(map(self._spell, value))) if value else ()

    def _spell(self, name: Any) -> str:
        lower = str(name).lower()
        if not self._SENSOR.fullmatch(lower):
            raise ValueError(f"has no sensor {quoted(name)}; ask as in IRSensor0, Beacon0, Compass")
        word = next(word for word in self._SPELLINGS if lower.startswith(word.lower()))
        return word + lower[len(word) :]

    def read(self, elements: list[Element], on_unknown: OnUnknown) -> list[str]:
        pairs = [pair for element in elements for pair in element.items()]
        try:
            return [name.partition(REPEAT_MARK)[0] for name, text in pairs if YES_NO.parse(text)]
        except ValueError as error:
            raise InputError(f"each of <SensorRequests> {error}") from None

    def write(self, value: tuple[str, ...]) -> str:
        flags = "".join(f' {name}="Yes"' for name in value)
        return f"<SensorRequests{flags}/>" if flags else ""


@quickly_made
@dataclass(frozen=True)
class Actions(Message, tag="Actions"):
    """Orders for the next cycle. Motors, speeds, LEDs and the lamp keep their values if left out.

    - left, right: Motor power, from -FULL_POWER to FULL_POWER; more is clamped.
    - linear: The speed ahead in m/s, instead of power. Too much is scaled down with the turn.
    - angular: The turn to the left, in rad/s.
    - x, y: A Real body's place for the next cycle, in metres.
    - heading: A Real or Fixed body's, in radians.
    - seq: Numbers the poses; one that is no higher than the last is dropped.
    - end_led: Finishes the robot at the end of the cycle.
    - returning_led, visiting_led: Ciber-Rato's signs that it turns home, and that it is on a
      target.
    - say: Up to 100 characters, heard in the next cycle by all within 8 m.
    - requests: Requestable sensors to read, such as "IRSensor0", "Beacon0" or "Compass".
    - time: The cycle that this answers. A Link fills it in.
    - lateral: The speed to the left in m/s, for an Omni drive.
    - lamp: The light to show.
    - send: Up to 16 radio packets, of 7,000 bytes of XML in all.
    - draw: What to show in the viewer, recordings and pictures. It changes no run.
    - joy_forward, joy_side: A joystick, instead of powers or speeds: from -1 to 1 of the top speed,
      and of the top turn to the left. More is clamped.
    """

    left: Annotated[float | None, Attribute("LeftMotor", _POWER)] = None
    right: Annotated[float | None, Attribute("RightMotor", _POWER)] = None
    linear: Annotated[float | None, Attribute("Linear", Number(unit="m/s"))] = None
    angular: Annotated[float | None, Attribute("Angular", ANGLE)] = None
    x: Annotated[float | None, Attribute("X", COORDINATE)] = None
    y: Annotated[float | None, Attribute("Y", COORDINATE)] = None
    heading: Annotated[float | None, Attribute("DIR", ANGLE)] = None
    seq: Annotated[int | None, Attribute("Seq", COUNT)] = None
    end_led: Annotated[bool | None, Attribute("EndLed", ON_OFF)] = None
    returning_led: Annotated[bool | None, Attribute("ReturningLed", ON_OFF)] = None
    visiting_led: Annotated[bool | None, Attribute("VisitingLed", ON_OFF)] = None
    say: Annotated[str | None, ChildText("Say", Text(100))] = None
    requests: Annotated[tuple[str, ...] | None, _Requests()] = None
    time: Annotated[int | None, Attribute("Time", COUNT)] = None
    lateral: Annotated[float | None, Attribute("Lateral", Number(unit="m/s"))] = None
    lamp: Annotated[Lamp | None, Attribute("Lamp", Choice(Lamp))] = None
    send: Annotated[tuple[Send, ...] | None, Children(Send, PACKETS_PER_CYCLE)] = None
    joy_forward: Annotated[float | None, Attribute("JoyForward", _POWER)] = None
    joy_side: Annotated[float | None, Attribute("JoySide", _POWER)] = None
    draw: Annotated[tuple[Draw, ...] | None, Children(Draw, MAX_DRAWS)] = None

    def validate(self) -> None:
        if (self.x is None) != (self.y is None):
            raise FieldError("x" if self.x is None else "y", "is missing: give both X and Y")
        if self.has_power and self.has_speed:
            raise InputError("give motor powers or speeds in one <Actions>, not both")
        if self.has_joystick and (self.has_power or self.has_speed):
            raise InputError("give the joystick alone in one <Actions>, without powers or speeds")
        # Else a scenario would deliver in-process what no datagram can hold.
        if self.send or self.draw:
            parts = *(self.send or ()), *(self.draw or ())
            if sum(len(write(part).encode()) for part in parts) > SEND_BYTES:
                beside = " with what is sent" * bool(self.send and self.draw)
                cause = f"may take {SEND_BYTES} bytes a cycle, all together{beside}"
                raise FieldError("draw" if self.draw else "send", cause)
        if self.draw == ():  # On the wire, no <Draw> at all would keep the last drawing.
            vars(self)["draw"] = (Draw(),)

    @property
    def has_power(self) -> bool:
        """Whether it sets a motor's power."""
        return self.left is not None or self.right is not None

    @property
    def has_speed(self) -> bool:
        """Whether it sets a speed."""
        return self.linear is not None or self.angular is not None or self.lateral is not None

    @property
    def has_joystick(self) -> bool:
        """Whether it sets the joystick."""
        return self.joy_forward is not None or self.joy_side is not None

    @property
    def has_motion(self) -> bool:
        """Whether it is a command to the motors: a power, a speed or the joystick."""
        return self.has_speed or self.has_power or self.has_joystick

    @property
    def has_pose(self) -> bool:
        """Whether it sets a place or a heading."""
        return self.x is not None or self.heading is not None


@dataclass(frozen=True)
class Bye(Message, tag="Bye"):
    """Leave, and take the robot off the floor."""


@dataclass(frozen=True)
class Ping(Message, tag="Ping"):
    """A sign of life that answers no cycle."""
