"""What a viewer that registers with Batch="On" is sent."""

from dataclasses import dataclass
from typing import Annotated

from simprotocol.binding import Attribute, Children, Message
from simprotocol.robot import MAX_ID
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
