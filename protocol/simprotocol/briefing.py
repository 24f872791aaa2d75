"""All that an agent is told besides its Measures."""

from dataclasses import dataclass
from typing import Annotated

from simprotocol.binding import Attribute, Child, Children, Message
from simprotocol.lab import Lab
from simprotocol.parameters import Parameters
from simprotocol.robot import Robot
from simprotocol.values import COORDINATE, COUNT, Number


@dataclass(frozen=True)
class Goal(Message, tag="Goal"):
    """Reached when the middle of the axle comes within `radius`."""

    x: Annotated[float, Attribute("X", COORDINATE)]
    y: Annotated[float, Attribute("Y", COORDINATE)]
    radius: Annotated[float, Attribute("Radius", Number(0, unit="m", above=True))] = 0.5


class _SentApart(Child):
    """A map may be large, so it has its own request."""

    def write(self, value: Lab) -> str:
        return ""


_NO_MAP = Lab(1, 1)


@dataclass(frozen=True)
class Briefing(Message, tag="Briefing"):
    robot: Annotated[Robot, Child(Robot)]  # as built, with every default filled in
    parameters: Annotated[Parameters, Child(Parameters)]
    lab: Annotated[Lab, _SentApart(Lab)] = _NO_MAP  # as stated: without a scenario's obstacles
    goals: Annotated[tuple[Goal, ...], Children(Goal, 1000)] = ()
    seed: Annotated[int, Attribute("Seed", COUNT)] = 0  # for the agent's own random choices


@dataclass(frozen=True)
class BriefingRequest(Message, tag="BriefingReq"):
    """Ask for the Briefing. A large one comes in parts, from the part `first` on."""

    first: Annotated[int, Attribute("From", COUNT)] = 0
