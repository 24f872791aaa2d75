"""What is known of a robot besides its row of state, and how its actions reach that row."""

from dataclasses import dataclass, field

from simkernels.jit import Record
from simprotocol import Actions, BodyType, Heard, InputError, Pose, Robot
from simprotocol.layout import Layout, Leds
from simprotocol.robot import motor_inputs


@dataclass
class Member:
    robot: Robot  # complete, with its Id
    start: Pose
    index: int
    layout: Layout
    leds: Leds = (False, False, False)
    visited: set[int] = field(default_factory=set)
    # `robot` as XML, whole and in brief, kept once a viewer has needed them.
    description: bytes = b""
    attributes: str = ""
    # For the coming cycle, and in the last one.
    saying: str = ""
    heard: tuple[Heard, ...] = ()
    asking: tuple[str, ...] = ()
    granted: tuple[str, ...] = ()

    def obey(self, actions: Actions, body: Record) -> bool:
        """Take in all of the actions or none. Returns whether they go beyond motion."""
        if self.robot.type is BodyType.REAL:
            _push_pose(actions, body)
        elif actions.has_pose:
            raise InputError(
                f'a {self.robot.type} robot cannot set its pose; register with Type="Real"'
            )
        else:
            is_whole = actions.left is not None and actions.right is not None
            held = (0.0, 0.0) if is_whole else (float(body["left_in"]), float(body["right_in"]))
            body["left_in"], body["right_in"] = motor_inputs(actions, held, self.robot)
        body["silent"] = 0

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
