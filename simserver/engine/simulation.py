"""A run, without a clock or a socket."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import count
from typing import Any

from simprotocol import Actions, InputError, Measures, Pose, Robot, RobotState
from simprotocol.messages.measures import Readings
from simprotocol.messages.robot import MAX_ID
from simserver.engine.bodies import STATES
from simserver.engine.data import Data
from simserver.engine.leds import follow_leds
from simserver.engine.member import Member
from simserver.engine.motion.starts import starting_pose
from simserver.engine.motion.step import move
from simserver.engine.real import pose_age
from simserver.engine.sensors.ground import target_array
from simserver.world.world import World


class Simulation:
    """Robots in a world, known by their Ids. The same world, seed and calls give the same run.

    `seed` decides all noise. Metres, seconds and radians.
    """

    def __init__(self, world: World, seed: int = 0) -> None:
        self.world, self.seed = world, int(seed)
        self.data = Data(world, self.seed)  # for the other parts of simserver; it is not public
        self._targets = target_array(world.lab)

    @property
    def time(self) -> int:
        """How many cycles have run."""
        return self.data.time

    @property
    def ids(self) -> list[int]:
        """The Ids of the robots on the floor, in the order in which they came."""
        return list(self.data.members)

    def add(self, robot: Robot) -> int:
        """Put a robot on the floor and return its Id. Raises InputError if it has no room."""
        data = self.data
        if robot.id in data.members:
            raise InputError(f"Id {robot.id} is taken; use another, or 0 for the first free one")
        id = robot.id or next(id for id in count(1) if id not in data.members)
        if id > MAX_ID:
            raise InputError(f"all {MAX_ID} Ids are taken")
        robot = self.world.complete(replace(robot, id=id))
        data.enter(robot, starting_pose(self.world, data.walls, data.bodies, robot))
        return id

    def remove(self, id: int) -> None:
        """Take a robot off the floor, which frees its Id."""
        self.data.remove(id)

    def act(self, id: int, actions: Actions) -> None:
        """Give a robot orders for the next step. Several merge, the last value winning."""
        data = self.data
        if data.member(id).obey(actions, data.bodies):
            data.speech.signalling.add(id)
        for journal in data.journals:
            journal.note("act", id, actions)

    def step(self, actions: Mapping[int, Actions] | None = None) -> None:
        """Advance one cycle, after giving these orders by Id. All move before any senses."""
        for id, orders in actions.items() if actions else ():
            self.act(id, orders)
        data = self.data
        scene = data.scene()
        for journal in data.journals:
            journal.before_step()
        data.time, data.has_stepped = data.time + 1, True
        given = data.world.parameters
        move(scene, data.bounds, data.time, given.cycle_time, given.motors_noise / 100)
        data.sense()
        for id in data.speech.signalling if self.world.scoring is None else ():
            follow_leds(data.members[id], scene.bodies, self._targets)
        if data.radio.stations:
            data.radio.carry(scene, data.time)
        data.speech.deliver(data.scene)
        for journal in data.journals:
            journal.after_step()

    def reset(self, seed: int | None = None) -> None:
        """Go back to cycle 0, as if the robots had just been added where they first started."""
        self.seed = self.seed if seed is None else int(seed)
        self.data.reset(self.seed)

    def measures(self, id: int) -> Measures:
        """What the robot's agent is told of this cycle."""
        data = self.data
        member = data.member(id)
        news: dict[str, Any] = {}
        if member.robot.reads:
            news["mounts"] = {
                mount.robot.name: Readings(data.as_stated(mount), self._sensed_by(mount, {}))
                for mount in data.mounts_read_by(member)
            }
        if member.heard:
            news["messages"] = member.heard
        if member.robot.radio:
            news["packets"], news["neighbours"] = member.packets, member.neighbours
        if self.world.parameters.score_sensor:
            news["score"] = data.score(member)
        return self._sensed_by(member, news)

    def pose(self, id: int) -> Pose:
        """The robot's true pose, which its agent is not told."""
        return self.data.pose(id)

    def collisions(self, id: int) -> int:
        """How many contacts the robot has started."""
        return int(self.data.bodies["collisions"][self.data.member(id).index])

    def state(self, id: int) -> RobotState:
        """Whether the robot is running, returning, finished or removed."""
        return STATES[int(self.data.bodies["state"][self.data.member(id).index])]

    def _sensed_by(self, member: Member, known: dict[str, Any]) -> Measures:
        known["time"] = self.data.time
        if True in member.leds:
            known["end_led"], known["returning_led"], known["visiting_led"] = member.leds
        if member.robot.id in self.data.real:
            known |= pose_age(self.data.bodies[member.index])._asdict()
        return member.layout.measures(known, self.data.readings(member), member.granted)
