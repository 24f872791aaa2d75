"""What is known of a robot besides its row of state, and how its actions reach that row."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

from simkernels.jit import Record
from simprotocol import Actions, BodyType, Drive, Heard, InputError, Packet, Pose, Robot, Send
from simprotocol.binding import write
from simprotocol.layout import Layout, Leds
from simprotocol.radio import PACKETS_PER_CYCLE
from simprotocol.robot import motor_inputs
from simserver.engine.state import LAMPS


@dataclass
class Member:
    robot: Robot  # complete, with its Id
    start: Pose
    index: int
    layout: Layout
    leds: Leds = (False, False, False)
    visited: set[int] = field(default_factory=set)
    attributes: str = ""  # of its body, kept once a viewer has needed them
    # For the coming cycle, and in the last one.
    saying: str = ""
    heard: tuple[Heard, ...] = ()
    asking: tuple[str, ...] = ()
    granted: tuple[str, ...] = ()
    outbox: list[Send] = field(default_factory=list)
    packets: tuple[Packet, ...] = ()
    neighbours: tuple[int, ...] | None = None

    @cached_property
    def placed(self) -> Robot:
        """The registration, with where it started."""
        return replace(self.robot, x=self.start.x, y=self.start.y, heading=self.start.heading)

    @cached_property
    def description(self) -> bytes:
        return write(self.placed).encode()

    def obey(self, actions: Actions, body: Record) -> bool:
        """Take in all of the actions or none. Returns whether they go beyond motion."""
        robot = self.robot
        if actions.send and not robot.radio:
            raise InputError("<Send> needs a <Radio> in the registration")
        if actions.lateral is not None and robot.drive is not Drive.OMNI:
            raise InputError('Lateral needs Drive="Omni" in the registration')
        if robot.type is BodyType.REAL or (robot.type is BodyType.FIXED and actions.x is None):
            _push_pose(actions, body)
        elif actions.has_pose:
            raise InputError(f'a {robot.type} robot cannot set its pose; register with Type="Real"')
        elif robot.drive is Drive.OMNI and actions.has_speed:
            _set_omni_speeds(actions, body, robot)
        else:
            is_whole = actions.left is not None and actions.right is not None
            held = (0.0, 0.0) if is_whole else (float(body["left_in"]), float(body["right_in"]))
            body["left_in"], body["right_in"] = motor_inputs(actions, held, robot)
            if robot.drive is Drive.OMNI and actions.has_power:
                body["side_in"] = 0.0
        body["silent"] = 0
        if actions.lamp:
            body["lamp"] = LAMPS.index(actions.lamp)
        if actions.send:  # The network may repeat a datagram, but that sends nothing twice.
            self.outbox = [*self.outbox, *(s for s in actions.send if s not in self.outbox)][
                :PACKETS_PER_CYCLE
            ]

        leds = actions.end_led, actions.returning_led, actions.visiting_led
        if leds == (None, None, None) and actions.say is None and not actions.requests:
            return False
        end, returning, visiting = (
            old if new is None else new for old, new in zip(self.leds, leds, strict=True)
        )
        self.leds = end, returning, visiting
        if actions.say is not None:
            self.saying = actions.say
        known = [name for name in actions.requests or () if name in self.layout.names]
        self.asking = tuple(dict.fromkeys((*self.asking, *known)))
        return True


def _set_omni_speeds(actions: Actions, body: Record, robot: Robot) -> None:
    """Too much is scaled down together, which keeps the direction."""
    top, left, right = float(body["max_speed"]), float(body["left_in"]), float(body["right_in"])
    ahead = (right + left) / 2 if actions.linear is None else actions.linear / top
    side = float(body["side_in"]) if actions.lateral is None else actions.lateral / top
    spin = (
        (right - left) / 2 if actions.angular is None else actions.angular * robot.extent[2] / top
    )
    scale = max(math.hypot(ahead, side) + abs(spin), 1.0)
    body["left_in"], body["right_in"], body["side_in"] = (
        (ahead - spin) / scale,
        (ahead + spin) / scale,
        side / scale,
    )


def _push_pose(actions: Actions, body: Record) -> None:
    if not actions.has_pose or (actions.seq is not None and actions.seq <= body["seq"]):
        return
    if actions.seq is not None:
        body["seq"] = actions.seq
    if actions.x is not None:
        body["pushed_x"], body["pushed_y"] = actions.x, actions.y
    if actions.heading is not None:
        body["pushed_heading"] = actions.heading
    body["pushed_linear"], body["pushed_angular"] = actions.linear or 0.0, actions.angular or 0.0
    body["pose_age"] = 0
