"""All that changes in a run, and the ways in which robots come and go."""

from dataclasses import replace

from simprotocol import Beacon, BodyType, InputError, Pose, Robot
from simprotocol.messages.readings import Score
from simserver.engine.bodies import BODY, NO_SEQ, REAL, REMOVED, Table
from simserver.engine.journal import Journal
from simserver.engine.member import Member
from simserver.engine.motion.starts import placed_body, require_room
from simserver.engine.motion.steering import release
from simserver.engine.motion.step import fill_cells
from simserver.engine.real import states_pose
from simserver.engine.sensors.sensor_set import SensorSet
from simserver.engine.sensors.stale import blind
from simserver.engine.space.scene import Scene, new_scene
from simserver.engine.space.walls import index_walls
from simserver.engine.talk.radio import RadioLinks
from simserver.engine.talk.speech import Speech
from simserver.world.faults import Fault
from simserver.world.world import World
from simsupport.jit import Array


class Data:
    """Each change that does not come from a step is told to the journals."""

    def __init__(self, world: World, seed: int) -> None:
        self.world, self.walls, self.bounds = world, index_walls(world.lab), world.lab.bounds
        self.journals: list[Journal] = []
        self.has_stepped = False
        # By Id. Both outlast a reset, and the faults also a change of agent.
        self.faults: dict[int, tuple[Fault, ...]] = {}
        self.stated: dict[int, Robot] = {}  # what agents are told, of bodies that differ from it
        self._clear(seed)

    def _clear(self, seed: int) -> None:
        self.seed, self.time = seed, 0
        self.members: dict[int, Member] = {}  # in the order of the bodies' rows
        self.removed: set[int] = set()
        self.real: set[int] = set()  # the Ids of the Real bodies
        self.sensors = SensorSet(self.world, seed)
        self.radio = RadioLinks(seed, self.world.parameters.cycle_time)
        self.speech = Speech(self.members, self.world.parameters.requests_per_cycle)
        self._table = Table(BODY)
        self.bodies: Array = self._table.rows
        self._mounts: dict[str, Member] = {}
        self._beacon: Member | None = None  # a robot that is the lab's beacon
        self._scene: Scene | None = None

    def member(self, id: int) -> Member:
        try:
            return self.members[id]
        except KeyError:
            raise InputError(f"there is no robot with Id {id}") from None

    def pose(self, id: int) -> Pose:
        bodies, row = self.bodies, self.member(id).index
        return Pose(bodies["x"].item(row), bodies["y"].item(row), bodies["heading"].item(row))

    def scene(self) -> Scene:
        """With readings brought up to date if bodies have come or gone."""
        if self._scene is None:
            self._scene = new_scene(self.walls, self.bodies)
            fill_cells(self._scene, self.bounds)
            self.sensors.bind(self._scene)
            self.sense()
        return self._scene

    def sense(self) -> None:
        """Take this cycle's readings."""
        self.sensors.sense(self.time)
        for id in self.bodies["id"][self.bodies["stale"]].tolist() if self.real else ():
            member = self.members[id]
            blind(member.robot, member.layout.channels, self.readings(member))

    def readings(self, member: Member | None = None) -> Array:
        """One robot's numbers of this cycle, or everyone's."""
        if self._scene is None:
            self.scene()
        numbers, starts = self.sensors.numbers, self.sensors.starts
        return numbers[starts[member.index] : starts[member.index + 1]] if member else numbers

    def as_stated(self, member: Member) -> Robot:
        """All that any agent may be told of a body, with where it started."""
        if stated := self.stated.get(member.robot.id):
            x, y, heading = member.start.x, member.start.y, member.start.heading
            return replace(stated, id=member.robot.id, x=x, y=y, heading=heading)
        return member.placed

    def mounts_read_by(self, member: Member) -> list[Member]:
        mounts = (self._mounts.get(reads.name) for reads in member.robot.reads)
        return [mount for mount in mounts if mount and mount.robot.id not in self.removed]

    def score(self, member: Member) -> Score:
        body, targets = self.bodies[member.index], range(len(self.world.lab.targets))
        visited = "".join("01"[target in member.visited] for target in targets)
        return Score(*member.standing, int(body["collisions"]), bool(body["collision"]), visited)

    def world_now(self) -> World:
        """With the beacon that a robot carries, where that is now."""
        if not self._beacon:
            return self.world
        pose, height = self.pose(self._beacon.robot.id), self._beacon.robot.beacon or 0.0
        lab = replace(self.world.lab, beacons=(Beacon(pose.x, pose.y, height),))
        return replace(self.world, lab=lab)

    def enter(self, robot: Robot, pose: Pose) -> None:
        """Put a complete registration at a pose, which is not checked."""
        self._check_beacon(robot)
        self._enter(robot, pose, self.world_now())
        self.note("enter", robot.id)

    def plan_faults(self, id: int, faults: tuple[Fault, ...]) -> None:
        """They hold for the sensors that a robot with this Id gets from now on."""
        self.faults[id] = faults
        self.note("faults", id)

    def remove(self, id: int) -> None:
        self._remove(id)
        self.faults.pop(id, None)
        self.stated.pop(id, None)
        self.note("remove", id)

    def retire(self, id: int) -> None:
        """Make a robot Removed: it keeps its Id, but nothing sees or touches it."""
        body = self.bodies[self.member(id).index]
        body["state"] = body["shown_state"] = REMOVED
        self._scene = None
        self.removed.add(id)
        self.note("retire", id)

    def refit(self, id: int, robot: Robot) -> None:
        """Give a robot to a new agent: where it stands, at rest, with the body it asks for."""
        old, robot = self.member(id), self.world.complete(replace(robot, id=id))
        pose = self.pose(id) if self.time else old.start
        before = self.bodies[old.index].copy()
        if robot.extent != old.robot.extent and robot.type is BodyType.SIMULATED:
            require_room(self.walls, self.bodies[self.bodies["id"] != id], robot, pose)
        self._check_beacon(robot)
        self._remove(id)
        self._enter(robot, pose, self.world_now()).start = old.start
        self.bodies["collisions"][-1] = before["collisions"]
        self.bodies["followed"][-1] = 0 if before["stale"] else before["followed"]
        self.note("refit", id)

    def release(self, id: int) -> None:
        """Take a robot's commands away, so that its motors stop."""
        row = self.member(id).index
        release(self.bodies[row : row + 1])
        self.note("release", id)

    def renumber(self, id: int) -> None:
        """Let the numbers of a Real body's poses start anew."""
        self.bodies["seq"][self.member(id).index] = NO_SEQ
        self.note("renumber", id)

    def reset(self, seed: int) -> None:
        members, was_moved = list(self.members.values()), self.bodies["has_pose"].copy()
        self._clear(seed)
        for member in members:
            self._enter(member.robot, member.start, member.world)
        self.bodies["stale"] |= was_moved & (
            self.bodies["type"] == REAL
        )  # No reset carries it back.
        self.note("reset", seed)

    def hold(self) -> None:
        """A cycle of a stopped clock: only what was said and requested is delivered."""
        if self.speech.signalling:
            self.note("hold")
        self.speech.deliver(self.scene)

    def note(self, event: str, id: int = 0) -> None:
        for journal in self.journals:
            journal.note(event, id)

    def _check_beacon(self, robot: Robot) -> None:
        is_taken = self._beacon and self._beacon.robot.id != robot.id
        if robot.beacon is not None and (is_taken or self.world.lab.beacons):
            raise InputError("the lab has a beacon already; register as a plain <Robot>")

    def _enter(self, robot: Robot, pose: Pose, world: World) -> Member:
        body = placed_body(self.walls, robot, pose, self.seed)
        layout = self.sensors.add(robot, world, self.time, self.faults.get(robot.id, ()))
        member = self.members[robot.id] = Member(robot, pose, len(self.members), layout, world)
        if robot.beacon is not None:
            self._beacon = member
        if robot.type is BodyType.FIXED:
            self._mounts.setdefault(robot.name, member)
        if robot.type is BodyType.REAL:
            self.real.add(robot.id)
            body["stale"] = not states_pose(robot, pose)
        if robot.radio:
            self.radio.add(member, robot.radio)
        self._table.append(body)
        self.bodies, self._scene = self._table.rows, None
        return member

    def _remove(self, id: int) -> None:
        gone = self.member(id)
        del self.members[id]
        self._beacon = None if self._beacon is gone else self._beacon
        self._mounts = {name: mount for name, mount in self._mounts.items() if mount is not gone}
        self.speech.signalling.discard(id)
        self.radio.stations.pop(id, None)
        self.removed.discard(id)
        self.real.discard(id)
        self._table.delete(gone.index, gone.index + 1)
        self.sensors.remove(gone.index)
        for member in self.members.values():
            member.index -= member.index > gone.index
        self.bodies, self._scene = self._table.rows, None
