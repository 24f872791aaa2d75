"""Puts shared control, or an assistance of your own, between any agent and the chair."""

from dataclasses import fields, replace
from typing import Any, Protocol

from simagents.drivers.shared_control import Guard
from simagents.perception.prediction import drive_of
from simprotocol import Actions, Agent, Briefing, InputError, Measures
from simprotocol.client.agent import answer, prepare
from simprotocol.messages.actions import HeldCommand, motor_inputs, speeds_of
from simsupport.effort import Exchange

__all__ = ["Assistance", "Assisted", "SharedControl"]

_MOTION = ("left", "right", "linear", "angular", "lateral", "joy_forward", "joy_side")
_OTHERS = [field.name for field in fields(Actions) if field.name not in _MOTION]


class Assistance(Protocol):
    """Any object with this method. It may also have `prepare(briefing)`, as an agent may."""

    def assist(self, measures: Measures, order: Actions) -> Actions | None:
        """What the chair gets in place of the rider's order. None lets that through.

        `order` always has `linear` in m/s and `angular` in rad/s, whatever the rider's device. The
        answer may be speeds, powers or a joystick, and what it leaves out stays the rider's.
        """


class Assisted:
    """An agent that passes the orders of `driver`, any agent, through an assistance.

    `intervening` says whether that changed the last orders.
    """

    def __init__(self, driver: Agent, assistance: Assistance | None) -> None:
        self.driver, self.registration, self.assistance = driver, driver.registration, assistance
        self.intervening = False
        self.exchanges: list[Exchange] = []

    def prepare(self, briefing: Briefing) -> None:
        """Start afresh, and pass the briefing on to the driver and the assistance."""
        prepare(self.driver, briefing)
        if method := getattr(self.assistance, "prepare", None):
            method(briefing)
        self._drive = drive_of(briefing.robot, briefing.parameters.cycle_time)
        self._command = HeldCommand(self._drive.robot, briefing.parameters.cycle_time)
        self.exchanges = []

    def act(self, measures: Measures) -> Actions:
        """The driver's orders, as the assistance leaves them."""
        robot, actions = self._drive.robot, answer(self.driver, measures) or Actions()
        inputs = self._command.after(actions, measures.time)
        wanted = speeds_of(inputs, robot)
        if self.assistance is not None:
            order = replace(actions, **_motion(Actions(linear=wanted[0], angular=wanted[1])))
            amended = self.assistance.assist(measures, order)
            if not isinstance(amended := Actions() if amended is None else amended, Actions):
                kind = type(amended).__name__
                raise TypeError(f"assist() must return Actions or None, not {kind}")
            if actions.lateral or amended.lateral:
                raise InputError("an assistance cannot pass on an order to move sideways")
            inputs = motor_inputs(amended, inputs, robot)
            others = {k: v for k in _OTHERS if (v := getattr(amended, k)) is not None}
            # Always in full: the server must not hold an amended order that the driver left out.
            actions = replace(actions, **others, **_motion(self._drive.actions(inputs)))
        self.exchanges.append(Exchange(measures.time, wanted, speeds_of(inputs, robot)))
        self.intervening = self.exchanges[-1].is_override(robot)
        return actions


class SharedControl(Assisted):
    """An agent that passes on the orders of `driver`, any agent, unless they would hit something.

    It uses the cones, the lasers and the map. `is_on` switches it, and `intervening` says whether
    it changed the last orders.
    """

    def __init__(self, driver: Agent) -> None:
        self.is_on, self._guard = True, Guard()
        super().__init__(driver, self._guard)

    def act(self, measures: Measures) -> Actions:
        """The driver's orders, or safe ones near them."""
        self._guard.is_on = self.is_on
        return super().act(measures)


def _motion(actions: Actions) -> dict[str, Any]:
    return {name: getattr(actions, name) for name in _MOTION}
