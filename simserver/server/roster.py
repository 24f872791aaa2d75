"""Who may join, and which robot each agent drives."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from simprotocol import BodyType, Briefing, InputError, Reply, Robot, View, encode
from simprotocol.errors import quoted
from simprotocol.messages.body import Kind
from simprotocol.messages.viewing import Drop
from simserver.engine.motion.starts import starting_pose
from simserver.engine.simulation import Simulation
from simserver.server.budget import Budget
from simserver.server.client import Address, Client, Network
from simserver.server.encoding import in_dialect
from simserver.server.settings import MAX_VIEWERS, TAKEOVER_AFTER, Settings
from simserver.server.throttle import log

_VIEWER_GIVES_WAY_AFTER = 600.0


class NotReady(Exception):
    """The engine cannot step such a robot yet."""


@dataclass
class Reservation:
    """A robot that is on the floor before its agent joins, as a scenario's are."""

    briefing: Briefing
    body_for: Callable[[Robot], Robot]  # from its agent's registration to the body that it gets
    actual_for: Callable[[Robot], Robot] | None = None  # from that to what it truly is
    is_open: bool = False  # to an agent of any name
    was_taken: bool = False
    verdict: str | None = None  # for viewers, once the scenario has ended


class Roster:
    def __init__(
        self,
        simulation: Simulation,
        settings: Settings,
        network: Network,
        reservations: Mapping[int, Reservation],
    ) -> None:
        self._simulation, self._settings, self._network = simulation, settings, network
        self._data, self.reservations = simulation.data, reservations
        self._budget = Budget(simulation.data, settings.budget)
        self.clients: dict[Address, Client] = {}
        self.agents: dict[int, Client] = {}
        self.viewers: list[Client] = []
        self.boxes: set[int] = set()  # the obstacles that viewers have dropped
        self._suspects: dict[Client, float] = {}  # of being ghosts, and since when
        self.is_ready_for: Callable[[Robot], bool] = lambda robot: True
        self.on_drop: Callable[[Client], None] = lambda client: None
        self.on_removal: Callable[[int], None] = lambda id: None

    def admit(self, address: Address, registration: Robot | View, now: float) -> Client:
        """Raises InputError if it is refused, or NotReady; and then nothing has changed."""
        if isinstance(registration, View) and len(self.viewers) >= MAX_VIEWERS:
            # One on a machine that was switched off is never reported gone.
            quietest = min(self.viewers, key=lambda viewer: viewer.heard_at)
            if now - quietest.heard_at < _VIEWER_GIVES_WAY_AFTER:
                raise InputError(f"the limit of {MAX_VIEWERS} viewers is reached; close one")
            self.drop(quietest)
        client = Client(address, self._network.open(address), registration, now, now)
        if isinstance(registration, View):
            self.viewers.append(client)
        else:
            try:
                client.id, client.is_new = self._robot_for(registration, now)
            except (InputError, NotReady):
                client.connection.close()
                raise
            if previous := self.agents.get(client.id):
                self.drop(previous)
            if client.is_new:
                self._suspects |= dict.fromkeys(self._namesakes(registration), now)
            self.agents[client.id] = client
            client.reads_once = not self._simulation.world.profile.repeats_to_all
        self.clients[address] = client
        lockstep = self._settings.lockstep or None
        world = self._data.members[client.id].world if client.id else self._data.world_now()
        reply = Reply(True, client.id or None, lockstep, parameters=world.parameters)
        client.reply = in_dialect(encode(reply), world.profile)
        return client

    def refusal(self, reason: str) -> bytes:
        reason, profile = reason[:600], self._data.world.profile
        # Stock clients read no more than 1,024 bytes.
        while len(datagram := in_dialect(encode(Reply(False, reason=reason)), profile)) > 1024:
            reason = reason[: len(reason) * 3 // 4]
        return datagram

    def greet_again(self, client: Client) -> None:
        """Its Reply was lost, or it has restarted on the same address."""
        if client.id in self._data.real:
            self._data.renumber(client.id)
        client.connection.send(client.reply)

    def remove_ghosts(self, now: float) -> None:
        """A Real body whose agent has not spoken since a namesake joined is that one's old self."""
        for agent, joined_at in list(self._suspects.items()):
            heir = self.agents.get(agent.id, agent)
            if agent.heard_at > joined_at or heir is not agent:
                del self._suspects[agent]
            elif agent.id not in self.agents or now - agent.heard_at >= TAKEOVER_AFTER:
                log.info("%s has restarted, so its old body is taken off the floor", agent)
                self.remove_robot(agent.id)

    def drop(self, client: Client) -> None:
        """Forget a client. Its robot stays, for it to take back."""
        del self.clients[client.address]
        if client.id:
            del self.agents[client.id]
            if self._data.world.profile.stops_unattended:
                self._data.release(client.id)
        else:
            self.viewers.remove(client)
        client.connection.close()
        self.on_drop(client)

    def drop_box(self, drop: Drop) -> None:
        box = Robot(drop.name or "box", x=drop.x, y=drop.y, kind=Kind.BOX, top=drop.top)
        self.boxes.add(self._add(replace(box, length=drop.size, width=drop.depth or drop.size)))

    def remove_robot(self, id: int) -> None:
        self.boxes.discard(id)
        self._suspects = {agent: at for agent, at in self._suspects.items() if agent.id != id}
        if agent := self.agents.get(id):
            self.drop(agent)
        if id not in self.reservations:
            self.on_removal(id)
            self._simulation.remove(id)

    def _robot_for(self, robot: Robot, now: float) -> tuple[int, bool]:
        """Its Id, and whether it is new on the floor."""
        id = self._own_robot(robot, now)
        reservation = self.reservations.get(id or 0)
        body = reservation.body_for(robot) if reservation else robot
        actual = reservation.actual_for(body) if reservation and reservation.actual_for else body
        if not self.is_ready_for(actual):
            raise NotReady
        if id is None:
            return self._add(body), True
        self._budget.check(body, instead_of=id)
        self._data.refit(id, actual)
        if actual is not body:
            self._data.stated[id] = self._data.world.complete(body)
        self.boxes.discard(id)
        if reservation:
            reservation.was_taken = True
        return id, False

    def _own_robot(self, robot: Robot, now: float) -> int | None:
        """The robot on the floor that this registration takes over, if any."""
        members, removed = self._data.members, self._data.removed
        if robot.id in members and robot.id not in removed:
            name, agent = members[robot.id].robot.name, self.agents.get(robot.id)
            reservation = self.reservations.get(robot.id)
            if name != robot.name and not (reservation and reservation.is_open):
                raise InputError(
                    f"Id {robot.id} belongs to {quoted(name)}; use another, or 0 for a free one"
                )
            if agent and now - agent.heard_at < TAKEOVER_AFTER:
                raise _in_use(robot.id)
            return robot.id
        if robot.id:
            return None
        idle = [id for id in members if id not in self.agents and id not in removed]
        named = [id for id in idle if members[id].robot.name == robot.name]
        vacant = [id for id in idle if id in self.reservations and self.reservations[id].is_open]
        for agent in () if named else self._namesakes(robot):
            if now - agent.heard_at >= TAKEOVER_AFTER:
                return agent.id
            if agent.id in self.reservations and not vacant:  # A second body would go unjudged.
                raise _in_use(agent.id)
        return min(named or vacant, default=None)

    def _namesakes(self, robot: Robot) -> list[Client]:
        """The agents of Real bodies that registered as this one does, by its Name alone."""
        if robot.id or robot.type is not BodyType.REAL:
            return []
        agents = (self.agents.get(id) for id in sorted(self._data.real - self._data.removed))
        return [
            agent
            for agent in agents
            if agent
            and isinstance(agent.registration, Robot)
            and (agent.registration.name, agent.registration.id) == (robot.name, 0)
        ]

    def _add(self, robot: Robot) -> int:
        data, limit = self._data, self._settings.max_robots
        leaving = robot.id if robot.id in data.members else None  # a Removed one
        if leaving in self.reservations:
            raise InputError(f"robot {robot.id} has been removed from this scenario")
        if leaving is None and len(data.members) >= limit:
            kept = self.agents.keys() | self.reservations.keys()
            abandoned = (id for id in data.members if id not in kept)
            if (leaving := next(abandoned, None)) is None:
                raise InputError(f"the limit of {limit} robots is reached; see --max-robots")
        self._budget.check(robot, instead_of=leaving)
        if leaving is not None:
            robot = replace(robot, id=robot.id or leaving)
            starting_pose(data.world, data.walls, data.bodies, data.world.complete(robot))
            self.remove_robot(leaving)
        return self._simulation.add(robot)


def _in_use(id: int) -> InputError:
    wait = f"wait until its agent has been silent for {TAKEOVER_AFTER:g} s"
    return InputError(f"Id {id} is in use; use another, or {wait}")
