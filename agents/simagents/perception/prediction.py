"""What a body's drive will do with an agent's orders, worked out from its registration alone."""

import math

from simprotocol import FULL_POWER, Actions, Controller, Robot
from simprotocol.messages.actions import drivetrain_of, speeds_of, steer
from simsupport.drive import follow

Inputs = tuple[float, float]  # the left and right wheel's speeds, as parts of the top speed
Place = tuple[float, float, float]  # x, y and heading

_STILL = 0.005
_CAUTION = 0.7  # the share of its slowing that a chair plans with


def advanced(pose: Place, distance: float, turn: float) -> Place:
    x, y, heading = pose
    return x + distance * math.cos(heading), y + distance * math.sin(heading), heading + turn


class CurveDrive:
    """Motors with a curve for each cycle. `copy.copy` gives one to try orders on."""

    stopping_time = 1.5  # seconds within which `braking` stops it

    def __init__(self, robot: Robot, cycle_time: float) -> None:
        self.robot, self.cycle_time, self._curve = robot, cycle_time, robot.curve or 0.0
        self._drivetrain = drivetrain_of(robot)
        self.linear = self.angular = 0.0
        self.reaction = 3 * self._curve  # seconds at its speed that slowing to rest amounts to

    @property
    def is_still(self) -> bool:
        return abs(self.linear) + abs(self.angular) < _STILL

    @property
    def ramps(self) -> tuple[float, float]:
        """The speed and the turn rate before the lag."""
        return self.linear, self.angular

    @property
    def pending(self) -> list[tuple[float, float, float]]:
        """The commands that are yet to take effect: speed, turn rate and seconds, oldest first."""
        return []

    def step(self, pose: Place, inputs: Inputs) -> Place:
        """Run one cycle, and return where that leads from the pose."""
        linear, angular = speeds_of(inputs, self._drivetrain)
        self.linear = linear + self._curve * (self.linear - linear)
        self.angular = angular + self._curve * (self.angular - angular)
        return advanced(pose, self.linear * self.cycle_time, self.angular * self.cycle_time)

    def braking(self) -> Inputs:
        """The inputs that stop it soonest."""
        against = -self._curve / (1 - self._curve)
        return steer(against * self.linear, 0.0, against * self.angular, self._drivetrain)[:2]

    def orders_for(self, linear: float, angular: float, within: float) -> tuple[float, float]:
        """Speeds that overdrive the lag, to come near these within some seconds."""
        top, _, _ = self.robot.top_speeds
        excess = max((abs(linear) + abs(angular) * self.robot.wheel_track / 2) / top, 1.0)
        boost = max(self.cycle_time / max(within, self.cycle_time) / (1 - self._curve), 1.0)
        return (
            self.linear + boost * (linear / excess - self.linear),
            self.angular + boost * (angular / excess - self.angular),
        )

    def actions(self, inputs: Inputs) -> Actions:
        """Orders that set both inputs, whatever was ordered before."""
        return Actions(inputs[0] * FULL_POWER, inputs[1] * FULL_POWER)

    def reachable(self, linear: float) -> float:
        """As much of a speed as it can gain in a moment."""
        return linear

    def approach_speed(self, distance: float) -> float:
        """The most from which it can slow to rest in that distance. A curve sets no such limit."""
        return math.inf


class ControlledDrive(CurveDrive):
    """A drive controller, by the same equations as the engine's."""

    def __init__(self, robot: Robot, cycle_time: float, given: Controller) -> None:
        super().__init__(robot, cycle_time)
        self._linear_limits, self._angular_limits = given.linear_limits, given.angular_limits
        self._lag, delay = given.lag or 0.0, given.delay or 0.0
        cycles, self._overdue = divmod(delay, cycle_time)
        self._orders = ((0.0, 0.0),) * (int(cycles) + 2)  # the oldest first
        self._ramps = 0.0, 0.0
        (top, _, turn), (_, slowing, braking) = robot.top_speeds, self._linear_limits
        self._dead_time = delay + self._lag
        self.reaction = self._dead_time + top / slowing
        longest = max(top / braking, turn / self._angular_limits[2])
        self.stopping_time = min(1 + delay + 5 * self._lag + longest, 20)

    @property
    def is_still(self) -> bool:
        is_idle = not any(map(any, (*self._orders[1:], self._ramps)))
        return is_idle and super().is_still

    @property
    def ramps(self) -> tuple[float, float]:
        return self._ramps

    @property
    def pending(self) -> list[tuple[float, float, float]]:
        oldest, *others = self._orders[1:]
        return [(*oldest, self._overdue), *((*order, self.cycle_time) for order in others)]

    def step(self, pose: Place, inputs: Inputs) -> Place:
        self._orders = (*self._orders[1:], speeds_of(inputs, self._drivetrain))
        spans = self._overdue, self.cycle_time - self._overdue
        for (linear, angular), span in zip(self._orders, spans, strict=False):
            ramp, self.linear, distance = follow(
                self._ramps[0], self.linear, linear, span, self._linear_limits, self._lag
            )
            turn_ramp, self.angular, turn = follow(
                self._ramps[1], self.angular, angular, span, self._angular_limits, self._lag
            )
            self._ramps = ramp, turn_ramp
            pose = advanced(advanced(pose, 0, turn / 2), distance, turn / 2)
        return pose

    def braking(self) -> Inputs:
        return 0.0, 0.0

    def orders_for(self, linear: float, angular: float, within: float) -> tuple[float, float]:
        return linear, angular  # Its limits cannot be overdriven.

    def actions(self, inputs: Inputs) -> Actions:
        linear, angular = speeds_of(inputs, self.robot)  # Its outer wheel may pass full power.
        return Actions(linear=linear, angular=angular)

    def reachable(self, linear: float) -> float:
        gain = self._linear_limits[0] * max(0.3, self.cycle_time)
        return max(min(self._ramps[0], 0) - gain, min(linear, max(self._ramps[0], 0) + gain))

    def approach_speed(self, distance: float) -> float:
        """Solves distance = speed * dead time + speed² / (2 * slowing)."""
        wait, slowing = self._dead_time + self.cycle_time, _CAUTION * self._linear_limits[1]
        return 2 * abs(distance) / (wait + math.sqrt(wait**2 + 2 * abs(distance) / slowing))


def drive_of(robot: Robot, cycle_time: float) -> CurveDrive:
    if robot.controller:
        return ControlledDrive(robot, cycle_time, robot.controller)
    return CurveDrive(robot, cycle_time)
