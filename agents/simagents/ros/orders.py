"""`cmd_vel` and `joy` as Actions."""

import math
from typing import Any

from simagents.hardware.chair import QUIET
from simagents.ros.messages import full_name
from simagents.ros.node import Node
from simprotocol import Actions, Drive, InputError, Robot

_TWIST, _STAMPED = "geometry_msgs/msg/Twist", "geometry_msgs/msg/TwistStamped"
_STOP = Actions(linear=0, angular=0)
_MOST = 1000  # in m/s or rad/s. Anything above the chair's own speeds is scaled down to them.


def twist_types(distro: str) -> tuple[str, str]:
    """Those of `cmd_vel`, the usual one first."""
    return (_STAMPED, _TWIST) if distro == "kilted" else (_TWIST, _STAMPED)


class Orders:
    """With `is_strict` a bad order is an error. Else it stops the chair, with a warning."""

    def __init__(self, node: Node, namespace: str, is_strict: bool) -> None:
        self._node, self._is_strict = node, is_strict
        self.topic, self._joy = (full_name(name, namespace) for name in ("cmd_vel", "joy"))
        self._types = twist_types(node.types.distro)
        node.subscribe(self.topic, *self._types)
        node.subscribe(self._joy, "sensor_msgs/msg/Joy")

    @property
    def has_publisher(self) -> bool:
        heard = [each for each in self._node.publishers(self.topic) if each.type in self._types]
        return bool(heard or self._node.publishers(self._joy))

    def begin(self, robot: Robot) -> None:
        self._is_omni = robot.drive is Drive.OMNI
        self._last, self._came_at, self.count = _STOP, -math.inf, 0

    def take(self, now: float) -> bool:
        """Whether any have come. `now` is in simulated seconds."""
        twists, sticks = self._node.take(self.topic), self._node.take(self._joy)
        # A node that turns the joystick into `cmd_vel` is not bypassed, even while it is quiet.
        if twists or self._node.publishers(self.topic):
            orders = [self._from_twist(twist) for twist in twists]
        else:
            orders = [self._from_joy(stick) for stick in sticks]
        if orders:
            self._last, self._came_at, self.count = orders[-1], now, self.count + len(orders)
        return bool(orders)

    def actions(self, now: float) -> Actions:
        actions = self._last if now - self._came_at < QUIET - 1e-9 else _STOP
        return (
            Actions(linear=0, angular=0, lateral=0)
            if actions is _STOP and self._is_omni
            else actions
        )

    def _from_twist(self, message: Any) -> Actions:
        if (type := message.__msgtype__) != self._types[0]:
            self._node.warn(
                f"{self.topic} has {type}, which is not the usual one in {self._node.types.distro};"
                " it is obeyed, but check --distro"
            )
        twist = getattr(message, "twist", message)
        numbers = {
            f"{part}.{axis}": getattr(getattr(twist, part), axis)
            for part in ("linear", "angular")
            for axis in "xyz"
        }
        for name, number in numbers.items():
            if not abs(number) <= _MOST:
                return self._refuse(f"{self.topic} has {_spelled(number)} in {name}")
        if twist.linear.y and not self._is_omni:
            self._node.warn(f"{self.topic} has a linear.y, but this chair cannot move sideways")
        lateral = twist.linear.y if self._is_omni else None
        return Actions(linear=twist.linear.x, angular=twist.angular.z, lateral=lateral)

    def _from_joy(self, message: Any) -> Actions:
        if len(message.axes) < 2:
            return self._refuse(
                f"{self._joy} needs two axes, left and ahead, not {len(message.axes)}"
            )
        side, ahead = map(float, message.axes[:2])
        for index, number in enumerate((side, ahead)):
            if not math.isfinite(number):
                return self._refuse(f"{self._joy} has {_spelled(number)} in axes[{index}]")
        return Actions(joy_forward=ahead, joy_side=side)

    def _refuse(self, line: str) -> Actions:
        if self._is_strict:
            raise InputError(line)
        self._node.warn(f"{line}; the chair stops for such an order")
        return _STOP


def _spelled(number: float) -> str:
    return "NaN" if math.isnan(number) else "an endless or absurd number"
