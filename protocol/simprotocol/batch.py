"""What a viewer that registers with Batch="On" is sent."""

from dataclasses import dataclass
from typing import Annotated, Any

from simprotocol.binding import Attribute, Child, Children, Message, OnUnknown
from simprotocol.markup import Element
from simprotocol.measures import Measures, read_measures
from simprotocol.robot import MAX_ID, Robot
from simprotocol.values import COUNT, Choice
from simprotocol.viewing import RobotState, RobotView


@dataclass(frozen=True)
class Bodies(Message, tag="Bodies"):
    """Robots `first` and on, of the `count` in one frame."""

    frame: Annotated[int, Attribute("Frame", COUNT)]
    time: Annotated[int, Attribute("Time", COUNT)]
    state: Annotated[RobotState, Attribute("State", Choice(RobotState))]  # the clock's
    first: Annotated[int, Attribute("First", COUNT)]
    count: Annotated[int, Attribute("Count", COUNT)]
    robots: Annotated[tuple[RobotView, ...], Children(RobotView, MAX_ID)] = ()


class _Measures:
    name = "Measures"

    def check(self, value: Any) -> Any:
        return value

    def read(self, elements: list[Element], on_unknown: OnUnknown) -> Measures:
        return read_measures(elements[0])

    def write(self, value: Any) -> str:
        raise TypeError("only a server writes Measures, from a robot's layout")


@dataclass(frozen=True)
class Readings(Message, tag="Readings"):
    """A watched robot's description, and what its agent is told."""

    robot: Annotated[Robot, Child(Robot)]
    measures: Annotated[Measures, _Measures()]
