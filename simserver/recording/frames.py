"""A run as a viewer needs it, live or from a file."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from simprotocol.messages.lab import Lab
from simprotocol.messages.measures import Measures
from simprotocol.messages.parameters import Parameters
from simprotocol.messages.robot import Robot
from simprotocol.messages.viewing import Details, RobotView
from simserver.judging.outcome import EventJson, Outcome


@dataclass(frozen=True, eq=False)
class Frame:
    time: int
    robots: Sequence[RobotView]
    readings: Callable[[int], tuple[Robot, Measures] | None]
    details: Callable[[int], Details | None] = lambda id: None


@dataclass
class Tally:
    """How many frames there are, and in which of them the count of all collisions changes."""

    length: int = 0
    changes: list[int] = field(default_factory=list)
    collisions: int = 0

    def add(self, collisions: int) -> None:
        if self.length and collisions != self.collisions:
            self.changes.append(self.length)
        self.length, self.collisions = self.length + 1, collisions


class Verdict(NamedTuple):
    frames: range  # of its run
    outcome: Outcome


@dataclass(frozen=True)
class Replay:
    lab: Lab
    parameters: Parameters
    tally: Tally
    frame: Callable[[int], Frame]
    outcome: Outcome = field(default_factory=Outcome)
    verdicts: Sequence[Verdict] = ()  # Resets part a recording into runs, each with its own.

    @property
    def length(self) -> int:
        return self.tally.length

    @property
    def frames(self) -> range:
        """Those that `outcome` is about, from whose start its events' times count."""
        own = (frames for frames, outcome in self.verdicts if outcome is self.outcome)
        return next(own, range(self.length))

    def __iter__(self) -> Iterator[Frame]:
        return map(self.frame, range(self.length))

    def events(self) -> Sequence[EventJson]:
        """The judge's, or else the contacts that the engine counted."""
        return self.outcome.events if self.outcome.title else list(self._contacts())

    def timeline(self) -> list[tuple[int, EventJson]]:
        """The events of all runs by frame. What happened while coasting is at a run's last."""
        runs = [(frames, outcome.events) for frames, outcome in self.verdicts]
        return [
            (frames[min(round(event["time"] / self.parameters.cycle_time), len(frames) - 1)], event)
            for frames, events in runs or [(self.frames, self.events())]
            for event in events
        ]

    def _contacts(self) -> Iterator[EventJson]:
        for index in self.tally.changes:
            before = {robot.id: robot.collisions for robot in self.frame(index - 1).robots}
            time = round(index * self.parameters.cycle_time, 3)
            for robot in self.frame(index).robots:
                if robot.collisions > before.get(robot.id, 0):
                    x, y = robot.pose.x, robot.pose.y
                    text = f"At {time:g} s it hit something, with its axle at ({x:.2f}, {y:.2f})."
                    head = {"time": time, "robot": robot.name, "kind": "contact"}
                    yield head | {"x": x, "y": y, "text": text}
