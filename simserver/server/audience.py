"""Serves viewers their state, and anyone the map."""

from dataclasses import replace

from simprotocol import Briefing, InputError, RobotState, encode
from simprotocol.codec import MAX_DATAGRAM
from simprotocol.parts import PARTS_PER_REQUEST, split
from simserver.engine.noise import stream
from simserver.engine.simulation import Simulation
from simserver.server.client import Client
from simserver.server.roster import Roster
from simserver.server.views import grid_in_use, robot_views

_PROBE_EVERY = 2.0


def brief(simulation: Simulation, id: int) -> Briefing:
    world, member = simulation.world, simulation.members[id]
    robot = replace(member.robot, x=member.start.x, y=member.start.y, heading=member.start.heading)
    return Briefing(
        robot, world.parameters, world.lab, seed=stream(simulation.seed, id, "agent") >> 32
    )


class Answer:
    """Encoded once, since a large one takes a while."""

    def __init__(self, datagram: bytes) -> None:
        self._whole, self._parts = datagram, split(datagram)

    def send(self, client: Client, first: int | None) -> None:
        if first is not None:
            for part in self._parts[first : first + PARTS_PER_REQUEST]:
                client.line.send(part)
        elif len(self._whole) <= MAX_DATAGRAM:
            client.line.send(self._whole)
        else:
            raise InputError(f"the answer has {len(self._whole)} bytes, too many for one datagram")


class Audience:
    def __init__(self, simulation: Simulation, roster: Roster) -> None:
        self._simulation, self._roster = simulation, roster
        self._true_lab = self._stated_lab = Answer(encode(simulation.world.lab))
        if seat := next(iter(roster.seats.values()), None):
            self._stated_lab = Answer(encode(seat.briefing.lab))
        self._shown_at = 0.0

    def show(self, clock: RobotState | None, now: float) -> None:
        members = self._simulation.members.values()
        if members or not self._roster.viewers:
            self._shown_at = now
        elif now - self._shown_at > _PROBE_EVERY:  # Only sending shows that a viewer has gone.
            self._shown_at = now
            for viewer in self._roster.viewers:
                viewer.line.send(viewer.reply)
        if self._roster.viewers:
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
        (self._stated_lab if client.id else self._true_lab).send(client, first)

    def send_grid(self, client: Client) -> None:
        Answer(encode(grid_in_use(self._simulation))).send(client, None)

    def send_briefing(self, client: Client, first: int) -> None:
        briefing = brief(self._simulation, client.id)
        if seat := self._roster.seats.get(client.id):
            briefing = replace(seat.briefing, robot=briefing.robot)
        Answer(encode(briefing)).send(client, first)
