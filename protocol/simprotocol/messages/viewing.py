"""What a viewer sends and is sent."""

import cmath
import math
from dataclasses import dataclass
from enum import StrEnum
from typing import Annotated

from simprotocol.binding.message import Attribute, Child, Children, ChildText, Message
from simprotocol.binding.values import (
    ANGLE,
    COORDINATE,
    COUNT,
    NAME,
    ON_OFF,
    TRUE_FALSE,
    YES_NO,
    Choice,
    Degrees,
    Number,
    Several,
    Text,
    Whole,
)
from simprotocol.errors import FieldError
from simprotocol.messages.actions import Actions
from simprotocol.messages.body import BodyType, Kind, Lamp
from simprotocol.messages.briefing import Goal
from simprotocol.messages.drawing import MAX_DRAWS, Draw
from simprotocol.messages.lab import Pose
from simprotocol.messages.robot import MAX_ID, ROBOT_ID, Robot

MAX_WATCHED = 16
MAX_GOALS_SHOWN = 32
MAX_VERDICT = 1000

_METRES = Number(0, unit="m")
_SIDE = Number(0.01, 10, "m")
_SPEED = Number(0.001, 1e9)  # times real time


@dataclass(frozen=True)
class View(Message, tag="View"):
    """A viewer's registration.

    - batch: Whether many robots come in one datagram.
    - rate: The most frames a second that it wants.
    """

    batch: Annotated[bool | None, Attribute("Batch", ON_OFF)] = None
    rate: Annotated[float | None, Attribute("Rate", Number(0.1, 1000))] = None


@dataclass(frozen=True)
class Watch(Message, tag="Watch"):
    """Ask for these robots' readings with each frame, and with `details` for their Details."""

    ids: Annotated[tuple[int, ...], Attribute("Ids", Several(ROBOT_ID, MAX_WATCHED), "Id")] = ()
    details: Annotated[bool | None, Attribute("Details", ON_OFF)] = None


@dataclass(frozen=True)
class Details(Message, tag="Details"):
    """A watched robot's true speeds, its last order to move, its goals and its drawing.

    Once its scenario has ended, `verdict` is that in words.
    """

    id: Annotated[int, Attribute("Id", ROBOT_ID)]
    linear: Annotated[float | None, Attribute("Linear", Number(-1e18, 1e18, "m/s"))] = None
    angular: Annotated[float | None, Attribute("Angular", Degrees(-1e18, 1e18))] = None
    order: Annotated[Actions | None, Child(Actions)] = None
    goals: Annotated[tuple[Goal, ...], Children(Goal, MAX_GOALS_SHOWN)] = ()
    draw: Annotated[tuple[Draw, ...], Children(Draw, MAX_DRAWS)] = ()
    verdict: Annotated[str | None, ChildText("Verdict", Text(MAX_VERDICT))] = None


def speeds_between(before: Pose, now: Pose, seconds: float) -> tuple[float, float]:
    """In m/s, which is negative backward, and in rad/s."""
    step = complex(now.x - before.x, now.y - before.y) * cmath.rect(1, -now.heading)
    turn = math.remainder(now.heading - before.heading, math.tau)
    return math.copysign(abs(step), step.real + 1e-9) / seconds, turn / seconds


@dataclass(frozen=True)
class Step(Message, tag="Step"):
    """Run one cycle, then hold."""


@dataclass(frozen=True)
class Speed(Message, tag="Speed"):
    value: Annotated[float, Attribute("Value", _SPEED)]


@dataclass(frozen=True)
class Drop(Message, tag="Drop"):
    """Put a box on the floor, until it is removed or the run is reset.

    It is `size` along x, and `depth` along y if that differs.
    """

    x: Annotated[float, Attribute("X", COORDINATE)]
    y: Annotated[float, Attribute("Y", COORDINATE)]
    size: Annotated[float, Attribute("Size", _SIDE)] = 0.5
    depth: Annotated[float | None, Attribute("Depth", _SIDE)] = None
    top: Annotated[float | None, Attribute("Top", _SIDE)] = None
    name: Annotated[str | None, Attribute("Name", NAME)] = None


@dataclass(frozen=True)
class Start(Message, tag="Start"):
    """Run the clock."""


@dataclass(frozen=True)
class Stop(Message, tag="Stop"):
    """Hold the clock."""


@dataclass(frozen=True)
class Reset(Message, tag="Reset"):
    """Go back to cycle 0."""


@dataclass(frozen=True)
class Restart(Message, tag="Restart"):
    """Tells viewers of a Reset."""


@dataclass(frozen=True)
class LabRequest(Message, tag="LabReq"):
    """Ask for the Lab. With `first`, a large one comes in parts, from that one on."""

    first: Annotated[int | None, Attribute("From", COUNT)] = None


@dataclass(frozen=True)
class GridRequest(Message, tag="GridReq"):
    """Ask for the Grid.

    - first: With it a large one comes in parts, from that one on.
    """

    first: Annotated[int | None, Attribute("From", COUNT)] = None


@dataclass(frozen=True)
class Remove(Message, tag="Robot"):
    """Take a robot out of the run.

    - id: The robot's.
    - removed: Always True.
    """

    id: Annotated[int, Attribute("Id", ROBOT_ID)]
    removed: Annotated[bool, Attribute("Removed", YES_NO)] = True

    def validate(self) -> None:
        if not self.removed:
            raise FieldError("removed", "must be Yes")


class RobotState(StrEnum):
    """Where a robot is in its run. It is STOPPED while the clock is held.

    It is RETURNING once it has visited all targets and turned home, FINISHED after its end LED, and
    REMOVED once it is taken out.
    """

    STOPPED = "Stopped"
    RUNNING = "Running"
    RETURNING = "Returning"
    FINISHED = "Finished"
    REMOVED = "Removed"


@dataclass(frozen=True)
class RobotView(Message, tag="Robot"):
    """The truth about one robot in one cycle, which viewers are told.

    - name, id, type, com: As in its Robot.
    - time: In cycles.
    - state: Where it is in its run.
    - pose: Where it stands.
    - collision: Whether it is in contact.
    - collisions: How many contacts it has started.
    - visited: A 0 or 1 for each target.
    - length, width, top: In metres.
    - radius: In metres, if it is a circle.
    - stale: Whether a Real body has sent no pose for 0.5 s.
    - kind: What it looks like.
    - driven: Whether it has an agent.
    - lamp: The light that it shows.
    - links: The Ids in its radio's reach.
    - score: The contest's points.
    - arrival_time, returning_time: The contest's, in cycles.
    - z: The height of the floor under its axle, in metres.
    - pitch, roll: In radians. Nose up and left side up are positive.
    - fallen: Whether it has tipped or fallen.
    """

    name: Annotated[str, Attribute("Name", NAME)]
    id: Annotated[int, Attribute("Id", ROBOT_ID)]
    time: Annotated[int, Attribute("Time", COUNT)]
    state: Annotated[RobotState, Attribute("State", Choice(RobotState))]
    pose: Annotated[Pose, Child(Pose)]
    collision: Annotated[bool, Attribute("Collision", TRUE_FALSE)] = False
    collisions: Annotated[int, Attribute("Collisions", COUNT)] = 0
    visited: Annotated[str, Attribute("VisitedMask", Text(1000))] = ""
    type: Annotated[BodyType, Attribute("Type", Choice(BodyType))] = BodyType.SIMULATED
    length: Annotated[float, Attribute("Width", _METRES)] = 1.0
    width: Annotated[float, Attribute("Height", _METRES)] = 1.0
    com: Annotated[float, Attribute("CenterOfMovement", Number(0, 1))] = 0.5
    radius: Annotated[float | None, Attribute("Radius", _METRES)] = None
    stale: Annotated[bool, Attribute("Stale", TRUE_FALSE)] = False
    kind: Annotated[Kind, Attribute("Kind", Choice(Kind))] = Kind.BOX
    top: Annotated[float, Attribute("Top", _METRES)] = 0.6
    driven: Annotated[bool, Attribute("Driven", TRUE_FALSE)] = True
    lamp: Annotated[Lamp, Attribute("Lamp", Choice(Lamp))] = Lamp.OFF
    links: Annotated[tuple[int, ...], Attribute("Links", Several(ROBOT_ID, MAX_ID))] = ()
    score: Annotated[int, Attribute("Score", Whole(-(2**53)))] = 0
    arrival_time: Annotated[int, Attribute("ArrivalTime", COUNT)] = 0
    returning_time: Annotated[int, Attribute("ReturningTime", COUNT)] = 0
    z: Annotated[float, Attribute("Z", Number(-1e18, 1e18, "m"))] = 0.0
    pitch: Annotated[float, Attribute("Pitch", ANGLE)] = 0.0
    roll: Annotated[float, Attribute("Roll", ANGLE)] = 0.0
    fallen: Annotated[bool, Attribute("Fallen", TRUE_FALSE)] = False

    @classmethod
    def of(
        cls,
        robot: Robot,
        time: int,
        state: RobotState,
        pose: Pose,
        collision: bool,
        collisions: int,
        stale: bool,
    ) -> "RobotView":
        front, rear, side = robot.extent
        body = robot.type, front + rear, 2 * side, front / (front + rear), robot.radius
        return cls(
            robot.name,
            robot.id,
            time,
            state,
            pose,
            collision,
            collisions,
            "",
            *body,
            stale,
            robot.look,
            robot.tallness,
        )


@dataclass(frozen=True)
class Bodies(Message, tag="Bodies"):
    """Robots `first` and on, of the `count` in one frame.

    `speed` is the clock's, in times real time. In lockstep it has none unless one was asked for.
    """

    frame: Annotated[int, Attribute("Frame", COUNT)]
    time: Annotated[int, Attribute("Time", COUNT)]
    state: Annotated[RobotState, Attribute("State", Choice(RobotState))]  # the clock's
    first: Annotated[int, Attribute("First", COUNT)]
    count: Annotated[int, Attribute("Count", COUNT)]
    robots: Annotated[tuple[RobotView, ...], Children(RobotView, MAX_ID)] = ()
    speed: Annotated[float | None, Attribute("Speed", _SPEED)] = None
