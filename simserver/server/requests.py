"""Answers requests for the lab, the grid and a briefing."""

from dataclasses import replace

from simprotocol import Briefing, InputError, encode
from simprotocol.binding.message import Message
from simprotocol.wire.codec import MAX_DATAGRAM
from simprotocol.wire.parts import PARTS_PER_REQUEST, split
from simserver.engine.data import Data
from simserver.engine.noise import stream
from simserver.server.client import Client
from simserver.server.encoding import in_dialect
from simserver.server.roster import Roster
from simserver.server.views import grid_in_use


def brief(data: Data, id: int) -> Briefing:
    member = data.members[id]
    seed = stream(data.seed, id, "agent") >> 32
    return Briefing(data.as_stated(member), member.world.parameters, member.world.lab, seed=seed)


class Answer:
    """Encoded once, since a large one takes a while."""

    def __init__(self, message: Message, data: Data) -> None:
        self._whole = in_dialect(encode(message), data.world.profile)
        self._parts = split(self._whole)

    def send(self, client: Client, first: int | None) -> None:
        if first is not None:
            for part in self._parts[first : first + PARTS_PER_REQUEST]:
                client.connection.send(part)
        elif len(self._whole) <= MAX_DATAGRAM:
            client.connection.send(self._whole)
        else:
            raise InputError(
                f"the answer has {len(self._whole)} bytes; ask for it in parts, with From"
            )


class Requests:
    def __init__(self, data: Data, roster: Roster) -> None:
        self._data, self._reservations = data, roster.reservations
        self._true_lab = self._stated_lab = Answer(data.world.lab, data)
        self._with_beacon: Answer | None = None
        if reservation := next(iter(roster.reservations.values()), None):
            self._stated_lab = Answer(reservation.briefing.lab, data)

    def send_lab(self, client: Client, first: int | None) -> None:
        if first is None and getattr(client.registration, "batch", False):
            first = 0
        answer = self._stated_lab if client.id else self._true_lab
        world = self._data.world_now()
        is_stated = answer is not self._true_lab
        if world is not self._data.world and not is_stated:
            # Parts of one answer must fit together, though the beacon moves meanwhile.
            if not (first and self._with_beacon):
                self._with_beacon = Answer(world.lab, self._data)
            answer = self._with_beacon
        answer.send(client, first)

    def send_grid(self, client: Client, first: int | None) -> None:
        Answer(grid_in_use(self._data), self._data).send(client, first)

    def send_briefing(self, client: Client, first: int) -> None:
        briefing = brief(self._data, client.id)
        if reservation := self._reservations.get(client.id):
            briefing = replace(reservation.briefing, robot=briefing.robot)
        Answer(briefing, self._data).send(client, first)
