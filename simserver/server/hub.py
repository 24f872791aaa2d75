"""Does what each datagram asks. With its cycles, it is the server without its sockets."""

import logging
from collections.abc import Callable, Mapping
from time import thread_time

from simprotocol import Actions, InputError, Remove, Reset, Robot, Start, Stop, View
from simprotocol.binding.message import Message, write
from simprotocol.errors import printable
from simprotocol.messages.actions import Bye, Ping
from simprotocol.messages.briefing import BriefingRequest
from simprotocol.messages.viewing import Drop, GridRequest, LabRequest, Speed, Step, Watch
from simprotocol.wire.codec import decode_from_client
from simserver.engine.real import is_overtaken
from simserver.engine.simulation import Simulation
from simserver.server.client import Address, Client, Network
from simserver.server.cycles import Cycles
from simserver.server.registration import Registration
from simserver.server.requests import Requests
from simserver.server.roster import Reservation, Roster
from simserver.server.settings import MESSAGES_PER_SECOND, Settings
from simserver.server.throttle import BoundedLog, log

_SHORT = 200  # bytes
_MOST_CHARGED = 0.08  # so that one slow request never silences its sender


class Hub:
    def __init__(
        self,
        simulation: Simulation,
        settings: Settings,
        network: Network,
        now: Callable[[], float],
        reservations: Mapping[int, Reservation] | None = None,
        worked: Callable[[], float] = thread_time,
    ) -> None:
        self._worked = worked  # the processor's clock
        self.simulation, self.settings, self._now = simulation, settings, now
        self.roster = Roster(simulation, settings, network, reservations or {})
        self.cycles = Cycles(simulation, settings, self.roster, now)
        self.clock = self.cycles.clock
        self._requests = Requests(simulation.data, self.roster)
        self._note, self._complain = BoundedLog(logging.INFO), BoundedLog(logging.WARNING)
        self._note_drop = BoundedLog(logging.WARNING)  # apart, so that they hide no complaint
        self.registration = Registration(self.roster, settings, network, self._note, self._complain)
        self._shows_actions = log.isEnabledFor(logging.DEBUG)

    def receive(self, address: Address, datagram: bytes) -> None:
        now = self._now()
        client = self.roster.clients.get(address)
        if client is None:
            self.registration.receive(address, datagram, now)
            return
        client.heard_at = now
        if not client.allowance.take(now):
            if now - client.flooded_at > 5:
                client.flooded_at = now
                limit = f"{MESSAGES_PER_SECOND} messages a second"
                self._complain(f"{client} sends over {limit}; the rest are dropped")
            return
        # Not by the wall's clock, which also runs while other programs have the core.
        began = None if self._is_free(client, datagram) else self._worked()
        try:
            message = decode_from_client(datagram)
            if type(message) is Actions and client.id:
                self._act(client, message, now)
            else:
                self._obey(client, message)
        except InputError as error:
            self._complain(f"ignored a message from {client}: {error}")
            if not client.id and b"<drop" in datagram.lower():
                client.connection.send(self.roster.refusal(f"nothing was dropped: {error}"))
        if began is not None:
            client.allowance.charge(min(self._worked() - began, _MOST_CHARGED))

    def lose(self, address: Address, missed_reply: bool = False) -> None:
        """The network says that nobody listens at an address any more."""
        if client := self.roster.clients.get(address):
            self._note(f"{client} has gone")
            if client.is_new and missed_reply:  # or a storm would litter the floor
                self.roster.remove_robot(client.id)
            else:
                self.roster.drop(client)

    def _is_free(self, client: Client, datagram: bytes) -> bool:
        """Short Actions are not worth timing, and an answer that lockstep waits for is no flood."""
        is_wanted = len(datagram) < _SHORT or client in self.clock.turn.waiting
        return is_wanted and datagram.startswith(b"<Actions")

    def _act(self, agent: Client, actions: Actions, now: float) -> None:
        agent.absent = False
        if (time := actions.time) is not None:
            current = self.simulation.time
            if time > current:
                raise InputError(f'Time="{time}" lies ahead; the last cycle was {current}')
            # In real time a late answer beats none, unless a newer one has overtaken it.
            if time < (current if self.settings.lockstep else agent.answered):
                if actions.has_pose and not self.settings.lockstep:
                    self._note_drop(f"dropped a pose of {agent}: a newer one has overtaken it")
                return
        is_repeat = self.settings.lockstep and time == agent.answered
        agent.answered = agent.answered if time is None else time
        if actions.seq is not None and not is_repeat:
            body = self.simulation.data.bodies[self.simulation.data.members[agent.id].index]
            if is_overtaken(actions, body):
                cause = f'Seq="{actions.seq}" is no higher than {body["seq"]}'
                advice = "; after a restart, register again" if body["stale"] else ""
                self._note_drop(f"dropped a pose of {agent}: {cause}{advice}")
        self.simulation.act(agent.id, actions)
        if self._shows_actions:
            log.debug("%s: %s", agent, printable(write(actions)))
        self.clock.turn.answer(agent, now, time is not None)

    def _obey(self, client: Client, message: Message) -> None:
        match message:
            case Robot() | View():
                self.registration.repeat(client, message)
            case Ping():
                client.absent = False
            case Bye():
                self._note(f"{client} left")
                self.roster.remove_robot(client.id) if client.id else self.roster.drop(client)
            case LabRequest():
                self._requests.send_lab(client, message.first)
            case BriefingRequest() if client.id:
                self._requests.send_briefing(client, message.first)
            case _ if client.id:
                raise InputError(f"only a viewer may send <{message.tag}>")
            case _:
                self._command(client, message)

    def _command(self, viewer: Client, message: Message) -> None:
        match message:
            case GridRequest():
                self._requests.send_grid(viewer, message.first)
            case Start():
                self.clock.start()
            case Stop():
                self.clock.stop()
            case Step():
                self.clock.start(is_single_step=True)
            case Speed():
                self.clock.set_speed(message.value, self._now())
            case Watch():
                viewer.watched, viewer.wants_details = message.ids, bool(message.details)
            case Drop():
                self.roster.drop_box(message)
            case Remove() if message.id in self.roster.boxes:
                self.roster.remove_robot(message.id)
            case Remove():
                self.simulation.data.retire(message.id)
                self.clock.turn.waiting -= {self.roster.agents.get(message.id)}
            case Reset():
                self.cycles.reset()
                self._note("reset to cycle 0")
            case _:
                raise InputError(f"only a robot may send <{message.tag}>")
