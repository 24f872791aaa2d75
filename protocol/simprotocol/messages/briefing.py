"""All that an agent is told besides its Measures."""

import math
from dataclasses import dataclass
from typing import Annotated

from simprotocol.binding.message import Attribute, Child, Children, Message
from simprotocol.binding.values import ANGLE, COORDINATE, COUNT, ON_OFF, Degrees, Number
from simprotocol.messages.lab import Lab
from simprotocol.messages.parameters import Parameters
from simprotocol.messages.robot import Robot


@dataclass(frozen=True)
class Goal(Message, tag="Goal"):
    """A place to get to. It is reached when the axle is near, with no wall or high step between.

    - x, y: Its place on the map.
    - radius: How near is near enough.
    - heading: Which way the robot must face there, if that matters.
    - slack: How far its heading may be off.
    - stop: Whether it must stand still there, for half a second.
    """

    x: Annotated[float, Attribute("X", COORDINATE)]
    y: Annotated[float, Attribute("Y", COORDINATE)]
    radius: Annotated[float, Attribute("Radius", Number(0, unit="m", above=True))] = 0.5
    heading: Annotated[float | None, Attribute("Dir", ANGLE)] = None
    slack: Annotated[float, Attribute("Slack", Degrees(0, 180, above=True))] = math.radians(10)
    stop: Annotated[bool | None, Attribute("Stop", ON_OFF)] = None

    def is_met(self, x: float, y: float, heading: float, strictness: float = 1.0) -> bool:
        """Whether that pose is near enough and faces well enough, by `strictness` times."""
        turn = 0.0 if self.heading is None else math.remainder(heading - self.heading, math.tau)
        is_near = math.hypot(x - self.x, y - self.y) * strictness <= self.radius
        return is_near and abs(turn) * strictness <= self.slack


class _SentApart(Child):
    """A map may be large, so it has its own request."""

    def write(self, value: Lab) -> str:
        return ""


_NO_MAP = Lab(1, 1)


@dataclass(frozen=True)
class Briefing(Message, tag="Briefing"):
    """What an agent is told before its first cycle.

    - robot: Its registration as built, with the profile's defaults filled in.
    - parameters: Those of the run, such as the cycle's time and the noises.
    - lab: The map as stated, without a scenario's obstacles.
    - goals: Where a scenario wants it to go, in order.
    - seed: For the agent's own random choices.
    """

    robot: Annotated[Robot, Child(Robot)]
    parameters: Annotated[Parameters, Child(Parameters)]
    lab: Annotated[Lab, _SentApart(Lab)] = _NO_MAP
    goals: Annotated[tuple[Goal, ...], Children(Goal, 1000)] = ()
    seed: Annotated[int, Attribute("Seed", COUNT)] = 0


@dataclass(frozen=True)
class BriefingRequest(Message, tag="BriefingReq"):
    """Ask for the Briefing. A large one comes in parts, from the part `first` on."""

    first: Annotated[int, Attribute("From", COUNT)] = 0
