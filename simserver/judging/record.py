"""What happened in a run, as plain data: all that judging is given."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from types import MappingProxyType
from typing import NamedTuple

import numpy as np
import scipy

from simagents.claims import Claims
from simprotocol import Actions, BodyType, Floor, Goal, Kind, Lab, Robot, Wall
from simsupport.effort import Exchange
from simsupport.jit import Array

WALL = 0  # as what a body has hit; else the other's Id


class Touch(NamedTuple):
    """In one cycle, a robot's move met something."""

    cycle: int
    other: int
    x: float
    y: float
    ahead: float  # where on the robot, from the middle of its axle
    left: float
    speed: float  # between the two


class Mishap(NamedTuple):
    """A tip or a fall, which ends a robot's run."""

    cycle: int
    kind: str
    x: float  # of the wheel that fell, or of a point on the side that it tipped to
    y: float
    z: float  # of the floor that the wheel left


class Threat(NamedTuple):
    """A robot's least time to collision: when it was, and with whom; 0 for nobody."""

    seconds: float
    cycle: int
    other: int


Orders = Sequence[tuple[int, Actions]]  # each with the cycle that it answered
Contact = Sequence[Touch]  # one bump: the first touch of each party to it


@dataclass(eq=False)
class Track:
    """One robot's part. Arrays have a row for each cycle from 0."""

    robot: Robot
    cycle_time: float
    poses: Array  # x, y and heading
    lab: Lab  # with the obstacles
    gaps: Array = field(default_factory=lambda: np.zeros((0, 2)))  # to anything, and to a person
    lamps: Array = field(default_factory=lambda: np.zeros(0))
    motor_inputs: Array = field(default_factory=lambda: np.zeros((0, 2)))  # that led to each
    # In radians, its coasting included. There are none on a flat floor.
    tilts: Array = field(default_factory=lambda: np.zeros(0))
    mishap: Mishap | None = None
    pose_ages: Array | None = None  # of a Real body, in seconds; NaN while it has pushed none
    lapses: Sequence[int] = ()  # the cycles whose pose ended a gap by the wall clock
    shoves: Sequence[int] = ()  # those before which something other than the engine moved it
    motor_noise: float = 0.0  # as a share of a wheel's speed
    is_contestant: bool = False  # It is in the `ciber` profile.
    # By the cycle that it answered, its agent's seconds, where those are worth noting.
    think_times: Mapping[int, float] | None = None
    contacts: Sequence[Contact] = ()  # those that it started
    struck: Sequence[tuple["Track", Touch]] = ()  # by whom, and how
    goals: Sequence[Goal] = ()
    reached: Sequence[int] = ()  # the cycle of each goal that it met
    route: Sequence[tuple[float, float]] | None = None
    is_subject: bool = True  # under test, rather than a door, a light or a passer-by
    was_removed: bool = False
    absent: Array | None = None  # for each cycle, whether it was off the floor
    crowd: str | None = None  # the crowd or recording that it is of, if any
    threat: Threat | None = None
    unmapped: Sequence[Wall] = ()  # those of the lab's walls that it was not told of
    unmapped_floors: Sequence[Floor] = ()
    ended: int | None = None  # the cycle in which it finished or left, or else the run ended
    # From then on it would have rolled to rest through these rows of a pose and two gaps.
    coast: Array = field(default_factory=lambda: np.zeros((0, 5)))
    orders: Orders = ()
    exchanges: Sequence[Exchange] | None = None  # if something stood between agent and server
    is_assisted: bool = False
    ranges: Mapping[str, Array] = field(default_factory=dict)  # the nearest that each sensor read
    claims: Claims = field(default_factory=Claims)
    everyone: Mapping[int, "Track"] = field(default_factory=dict, repr=False)  # by Id

    @property
    def is_chair(self) -> bool:
        """Whether it may carry a person. Its size and looks do not excuse it."""
        is_vehicle = self.robot.type in (BodyType.SIMULATED, BodyType.REAL)
        is_scenery = self.robot.look in (Kind.PERSON, Kind.LIGHT)
        return self.is_subject and is_vehicle and not (is_scenery or self.is_contestant)

    @property
    def arrival(self) -> int | None:
        return self.reached[-1] if self.goals and len(self.reached) == len(self.goals) else None

    @property
    def last(self) -> int:
        """The last cycle in which it was driven."""
        return len(self.poses) - 1 if self.ended is None else self.ended

    @property
    def on_floor(self) -> Array:
        return np.ones(len(self.poses), bool) if self.absent is None else ~self.absent

    @property
    def underway(self) -> slice:
        return slice((self.last if self.arrival is None else self.arrival) + 1)

    @cached_property
    def places(self) -> Array:
        """Of the axle, as complex numbers."""
        return self.ahead(0.0)

    @cached_property
    def _forward(self) -> Array:
        return np.exp(1j * self.poses[:, 2])

    def ahead(self, distance: float) -> Array:
        x, y, _ = self.poses.T
        return x + 1j * y + distance * self._forward  # type: ignore[no-any-return]

    @cached_property
    def to_rest(self) -> Array:
        """Rows of the pose and the two gaps, up to where it would have come to rest."""
        return np.vstack([np.hstack([self.poses, self.gaps])[: self.last + 1], self.coast])

    @cached_property
    def speeds(self) -> Array:
        """Of the axle, for each row of `to_rest`. They are negative backward."""
        x, y, heading = self.to_rest[:, :3].T
        steps = np.diff(x + 1j * y, prepend=complex(x[0], y[0])) / np.exp(1j * heading)
        return np.copysign(abs(steps), steps.real + 1e-9) / self.cycle_time  # type: ignore[no-any-return]

    def others(self, kind: Kind | None = None) -> list["Track"]:
        everyone = self.everyone.values()
        return [t for t in everyone if t is not self and kind in (None, t.robot.look)]


def spans_of(mask: Array) -> list[slice]:
    """Gives each stretch of cycles in which the mask is true."""
    if not mask.any():
        return []
    return [span for (span,) in scipy.ndimage.find_objects(scipy.ndimage.label(mask)[0])]


class Record(NamedTuple):
    seed: int
    seconds: float
    digest: str
    tracks: Sequence[Track]  # in the order of the scenario's robots, and then of its crowds
    arrivals: Mapping[str, int] = MappingProxyType({})  # by crowd


Measure = Callable[[Track], float | None]  # None where it does not apply
