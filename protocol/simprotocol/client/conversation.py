"""A client's side of the exchange, written once for the blocking and the asyncio link.

Whatever must wait is a generator: it yields the seconds that it can wait, and is sent what
arrived meanwhile, or None.
"""

import socket
from collections.abc import Callable, Generator
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from time import monotonic
from typing import Any, TypeVar

from simprotocol.binding.message import Message
from simprotocol.client.clock import LONGEST_WAIT, AwakeClock
from simprotocol.errors import InputError, LinkError, Refused, printable
from simprotocol.messages.actions import Actions, Bye, Ping
from simprotocol.messages.body import BodyType
from simprotocol.messages.briefing import Briefing, BriefingRequest
from simprotocol.messages.lab import Lab
from simprotocol.messages.measures import Measures
from simprotocol.messages.parameters import Parameters, Reply
from simprotocol.messages.robot import Robot
from simprotocol.messages.viewing import LabRequest, View
from simprotocol.wire.codec import MAX_DATAGRAM, Incoming, decode_from_server, encode
from simprotocol.wire.parts import PARTS_PER_REQUEST, Joiner, Part

T = TypeVar("T")
Arrival = tuple[bytes, Any] | None
Waiting = Generator[float, Arrival, T]

PATIENCE = 10.0

_RETRY = 0.25
_PINGS = 4
_ERRORS_IN_A_ROW = 16
_RECEIVE_BUFFER = 2**21


# Many agents in one process ask for the same map.
_decode_large = lru_cache(1)(decode_from_server)


class Conversation:
    id: int
    parameters: Parameters

    def __init__(
        self, registration: Robot | View, host: str, port: int | str, patience: float
    ) -> None:
        self._registration, self._patience = registration, patience
        self._where = f"{printable(host)} port {port}"
        try:
            choices = socket.getaddrinfo(host, port, type=socket.SOCK_DGRAM)
        except (OSError, UnicodeError, OverflowError) as error:
            raise LinkError(f"cannot look up {self._where}: {error}") from None
        # IPv4 first: "localhost" often means ::1 too, where the server does not listen.
        family, *_, address = min(choices, key=lambda choice: choice[0] != socket.AF_INET)
        self._address: Any = address
        self._socket = socket.socket(family, socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        with suppress(OSError):
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _RECEIVE_BUFFER)
        self._joiner, self._now = Joiner(), AwakeClock()
        self._joined = self._is_joining = self.lockstep = self._server_gone = False
        self._trouble = ""  # what the system last said against a datagram, until one gets out
        self._failing_since: float | None = None
        self._cycle: Measures | None = None  # the one that the user is answering
        self._answer: bytes | None = None
        self._unread: list[Measures] = []

    def send(self, message: Message | bytes) -> None:
        """Send a message or raw bytes. Actions are tagged with the cycle that they answer.

        What cannot be sent is lost, like any datagram. LinkError is raised only once nothing has
        got out for the link's patience.
        """
        if isinstance(message, Actions) and message.time is None and self._cycle:
            if self._answer and self.lockstep:
                raise LinkError("in lockstep, send one Actions a cycle: the first ends the cycle")
            message = self._answer = b'<Actions Time="%d"' % self._cycle.time + encode(message)[8:]
        self._transmit(message if isinstance(message, bytes) else encode(message))
        if self._failing_since is not None and monotonic() - self._failing_since > self._patience:
            raise self._error(f"has been out of reach for {self._patience:g} s")

    def close(self, leave: bool = True) -> None:
        """End the link, and unless told otherwise take the robot off the floor."""
        if self._joined and leave:
            # A real chair whose farewell is lost would count as unseen.
            is_real = getattr(self._registration, "type", None) is BodyType.REAL
            with suppress(OSError):
                for _ in range(3 if is_real else 1):
                    self.send(Bye())
        elif self._is_joining and leave:  # The Reply may be on its way, or lie unread.
            with suppress(OSError):
                self._socket.sendto(encode(Bye()), self._address)
        self._joined = self._is_joining = False
        self._socket.close()

    def _join(self) -> Waiting[None]:
        deadline, self._is_joining = self._now() + self._patience, True
        while True:
            self._transmit(encode(self._registration), self._address)
            retry_at = min(self._now() + _RETRY, deadline)
            while (wait := retry_at - self._now()) > 0:
                if (arrival := (yield wait)) and isinstance(reply := self._read(arrival), Reply):
                    self._accept(reply, arrival[1])
                    if self._joined:
                        return
            if self._now() >= deadline:
                if not (yield from self._is_kept_waiting()):
                    break
                deadline = self._now() + self._patience
        advice = self._trouble or (
            "start one with `simserver run`, or check the host and port"
            " (behind NAT it needs --single-port)"
        )
        raise LinkError(
            f"no server answered at {self._where} within {self._patience:g} s; {advice}"
        )

    def _is_kept_waiting(self) -> Waiting[bool]:
        """A server that is compiling for this robot answers a Ping with a Ping."""
        for _ in range(_PINGS):  # One may be lost, or sent just before the machine stalls.
            self._transmit(ping := encode(Ping()), self._address)
            if arrival := (yield min(_RETRY, self._patience / _PINGS)):
                reply = self._read(arrival)
                return arrival[0] == ping or (isinstance(reply, Reply) and reply.ok)
        return False

    def _accept(self, reply: Reply, address: Any) -> None:
        if not reply.ok:
            self._is_joining = False
            raise Refused(f"the server refused: {printable(reply.reason or 'it gave no reason')}")
        try:
            self._socket.connect(address)
        except OSError as error:  # No route just now. The next registration gets the Reply again.
            self._note(error)
            return
        self.id = reply.id or getattr(self._registration, "id", 0)
        self.parameters = reply.parameters or Parameters()
        self._joined, self.lockstep, self._server_gone = True, bool(reply.lockstep), False

    def _transmit(self, datagram: bytes, address: Any = None) -> None:
        if len(datagram) > MAX_DATAGRAM:
            raise LinkError(f"a datagram may have {MAX_DATAGRAM} bytes, not {len(datagram)}")
        try:
            if address:
                self._socket.sendto(datagram, address)
            else:
                self._socket.send(datagram)
        except OSError as error:
            self._note(error)
            if self._trouble and self._failing_since is None:
                self._failing_since = monotonic()
        else:
            self._trouble, self._failing_since = "", None

    def _note(self, error: OSError) -> None:
        """Only a refusal says that the server has gone. A route may come back."""
        if self._socket.fileno() < 0:
            raise LinkError(f"the link to {self._where} is closed") from None
        if isinstance(error, ConnectionError):
            self._server_gone = True
        elif not isinstance(error, BlockingIOError):
            self._trouble = f"the system says: {error.strerror or error}"

    def _error(self, what: str) -> LinkError:
        cause = f"; {self._trouble}" if self._trouble else ""
        return LinkError(f"the server at {self._where} {what}{cause}")

    def _read(self, arrival: tuple[bytes, Any]) -> Incoming | None:
        try:
            message = decode_from_server(arrival[0])
            if isinstance(message, Part) and (whole := self._joiner.add(message)):
                return _decode_large(whole)
        except InputError:
            return None
        return message

    def _poll(self) -> Arrival:
        """What has arrived already."""
        for _ in range(_ERRORS_IN_A_ROW):
            try:
                return self._socket.recvfrom(MAX_DATAGRAM)
            except BlockingIOError:
                break
            except OSError as error:  # It overtakes what the server sent before.
                self._note(error)
        return None

    def _receive(self, timeout: float) -> Waiting[Incoming | None]:
        """The next message, or None after `timeout` seconds."""
        deadline = self._now() + timeout
        while True:
            arrival = self._poll()
            if arrival is None:
                if self._server_gone:
                    raise LinkError(f"the server at {self._where} has gone")
                if (wait := deadline - self._now()) <= 0:
                    return None
                arrival = yield min(wait, LONGEST_WAIT)
            if arrival and (message := self._read(arrival)):
                return message

    def _ask(self, request: Callable[[int], Message], wanted: type[T]) -> Waiting[T]:
        """Ask until the answer is whole, each time from the first part that is missing."""
        first, deadline = 0, self._now() + self._patience
        while (now := self._now()) < deadline:
            self.send(request(first))
            enough = first + PARTS_PER_REQUEST
            while first < enough and (wait := now + _RETRY - self._now()) > 0:
                message = yield from self._receive(wait)
                if isinstance(message, wanted):
                    return message
                if isinstance(message, Measures):
                    self._unread.append(message)
                elif isinstance(message, Part) and self._joiner.first_missing > first:
                    first, deadline = self._joiner.first_missing, self._now() + self._patience
        raise self._error(f"sent no {wanted.__name__}")

    def _briefing(self) -> Waiting[Briefing]:
        briefing = yield from self._ask(BriefingRequest, Briefing)
        return replace(briefing, lab=(yield from self._ask(LabRequest, Lab)))

    def _next_cycle(self) -> Waiting[Measures | None]:
        """The newest running cycle that the user has not seen, or None when the run is over."""
        if self._cycle and not self._answer:
            self.send(Actions())  # A lockstep server is waiting for an answer.
        silence = max(self._patience, 2 * self.parameters.cycle_time)
        fresh: Measures | None = None
        while True:
            if self._unread:
                message: Incoming | None = self._unread.pop(0)
            else:
                message = yield from self._receive(0 if fresh else silence)
            if message is None:
                if fresh is None:
                    self._transmit(encode(Ping()))  # Only a send finds out that the route is gone.
                    raise self._error(f"was silent for {silence:g} s")
                break
            if isinstance(message, Measures):
                if message.over:
                    self._unread.append(message)  # It ends the next call, if not this one.
                    break
                fresh = self._newer(fresh, message)
        self._cycle, self._answer = fresh, None
        return fresh

    def _newer(self, fresh: Measures | None, measures: Measures) -> Measures | None:
        last = fresh or self._cycle
        if measures.stop:
            self.send(Ping())
        elif last is None or (measures.run, measures.time) > (last.run, last.time):
            if fresh:  # A slow controller skips cycles, but not what was said or sent.
                measures = replace(measures, messages=fresh.messages + measures.messages)
                measures = replace(measures, packets=fresh.packets + measures.packets)
            return measures
        elif measures.time == last.time and self._answer and not fresh:
            self.send(self._answer)  # The server repeats itself, so it may have missed this.
        return fresh
