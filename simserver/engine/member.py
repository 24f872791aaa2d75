"""What is known of a robot besides its row of state."""

from dataclasses import dataclass, field, replace
from functools import cached_property

from simprotocol import Actions, Heard, Packet, Pose, Robot, Send
from simprotocol.messages.radio import PACKETS_PER_CYCLE
from simprotocol.wire.layout import Layout, Leds
from simserver.engine.bodies import LAMPS
from simserver.engine.motion.steering import Steer, check_actions, steering_of
from simserver.world.world import World
from simsupport.jit import Records


@dataclass
class Member:
    robot: Robot  # complete, with its Id
    start: Pose
    index: int
    layout: Layout
    world: World  # as it was when the robot came: another robot may be its beacon
    leds: Leds = (False, False, False)
    visited: set[int] = field(default_factory=set)
    standing: tuple[int, int, int] = (0, 0, 0)  # in a contest: score, arrival and returning time
    attributes: str = ""  # The server keeps its body's XML here,
    description: bytes = b""  # and its whole registration's.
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
    def _steer(self) -> Steer:
        return steering_of(self.robot)

    def obey(self, actions: Actions, bodies: Records) -> bool:
        """Take in all of the actions or none. Returns whether they go beyond motion."""
        check_actions(actions, self.robot)
        self._steer(actions, bodies, self.index, self.robot)
        if actions.has_motion:
            bodies["silent"][self.index] = 0
        if actions.lamp:
            bodies["lamp"][self.index] = LAMPS.index(actions.lamp)
        if actions.send:  # The network may repeat a datagram, but that sends nothing twice.
            self.outbox = list(dict.fromkeys((*self.outbox, *actions.send)))[:PACKETS_PER_CYCLE]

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
