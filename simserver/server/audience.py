"""Serves viewers their state, and anyone the map."""

from dataclasses import replace
from functools import lru_cache

from simprotocol import Briefing, InputError, Lab, RobotState, encode
from simprotocol.codec import MAX_DATAGRAM
from simprotocol.parts import PARTS_PER_REQUEST, split
from simserver.engine.noise import stream
from simserver.engine.simulation import Simulation
from simserver.server.client import Client
from simserver.server.roster import Roster
from simserver.server.views import grid_in_use, robot_views


def brief(simulation: Simulation, id: int) -> Briefing:
    world = simulation.world
    seed = stream(simulation.seed, id, "agent") >> 32
    member = simulation.members[id]
    robot = replace(member.robot, x=member.start.x, y=member.start.y, heading=member.start.heading)
    return Briefing(robot, world.parameters, world.lab, seed=seed)


class Audience:
    def __init__(self, simulation: Simulation, roster: Roster) -> None:
        self._simulation, self._roster = simulation, roster
        self._labs: dict[int, tuple[Lab, bytes]] = {}
        self._split = lru_cache(4)(split)
        self._encoded(simulation.world.lab)  # before the clock runs: a large one takes a while
        for seat in roster.seats.values():
            self._encoded(seat.briefing.lab)

    def show(self, clock: RobotState | None) -> None:
        if self._roster.viewers:
            members = self._simulation.members.values()
            for view in robot_views(self._simulation, clock, members):
                self.tell(view + b"\0")

    def show_removal(self, id: int) -> None:
        self._simulation.retire(id)
        if self._roster.viewers:
            (view,) = robot_views(self._simulation, None, [self._simulation.members[id]])
            self.tell(view + b"\0")

    def tell(self, datagram: bytes) -> None:
        for viewer in self._roster.viewers:
            viewer.line.send(datagram)

    def send_lab(self, client: Client, first: int | None) -> None:
        seat = self._roster.seats.get(client.id)
        lab = seat.briefing.lab if seat else self._simulation.world.lab
        self._send(client, self._encoded(lab), first)

    def send_grid(self, client: Client) -> None:
        self._send(client, encode(grid_in_use(self._simulation)), None)

    def send_briefing(self, client: Client, first: int) -> None:
        briefing = brief(self._simulation, client.id)
        if seat := self._roster.seats.get(client.id):
            briefing = replace(seat.briefing, robot=briefing.robot)
        stand_in = Lab(1, 1)  # for the real one, which is encoded already
        datagram = encode(replace(briefing, lab=stand_in))
        whole = datagram.replace(encode(stand_in)[:-1], self._encoded(briefing.lab)[:-1])
        self._send(client, whole, first)

    def _encoded(self, lab: Lab) -> bytes:
        if id(lab) not in self._labs:
            self._labs[id(lab)] = lab, encode(lab)
        return self._labs[id(lab)][1]

    def _send(self, client: Client, datagram: bytes, first: int | None) -> None:
        if first is not None:
            for part in self._split(datagram)[first : first + PARTS_PER_REQUEST]:
                client.line.send(part)
        elif len(datagram) <= MAX_DATAGRAM:
            client.line.send(datagram)
        else:
            raise InputError(f"the answer has {len(datagram)} bytes, too many for one datagram")
