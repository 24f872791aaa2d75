"""Answers datagrams from addresses that have not registered."""

from collections.abc import Callable
from functools import lru_cache
from ipaddress import IPv6Address, ip_address

from simprotocol import InputError, Robot, View, encode
from simprotocol.messages.actions import Bye, Ping
from simprotocol.wire.codec import decode_from_client
from simserver.server.client import Address, Client, Network, show_address
from simserver.server.roster import NotReady, Roster
from simserver.server.settings import Settings
from simserver.server.throttle import Allowance

_MOST_WAITING = 2000  # Any others must register again, as our clients do.


class Registration:
    def __init__(
        self,
        roster: Roster,
        settings: Settings,
        network: Network,
        note: Callable[[str], None],
        complain: Callable[[str], None],
    ) -> None:
        self._roster, self._allowed, self._network = roster, settings.allow, network
        self._note, self._complain = note, complain
        self._allowance_of = lru_cache(4096)(lambda address: Allowance(50, burst=200))
        self.waiting: dict[Address, bytes] = {}

    def receive(self, address: Address, datagram: bytes, now: float) -> None:
        # Never answer a Reply: two servers could keep each other busy for ever.
        if datagram.startswith(b"<Reply") or not self._allowance_of(address).take(now):
            return
        try:
            if not self._is_allowed(address[0]):
                raise InputError(f"{address[0]} is not among the addresses given to --allow")
            message = decode_from_client(datagram)
            if isinstance(message, Ping) and address in self.waiting:
                self._network.send_to(address, encode(message))
                return
            self.waiting.pop(address, None)
            if isinstance(message, Bye):
                return
            if not isinstance(message, Robot | View):
                raise InputError(f"register with <Robot> or <View> before sending <{message.tag}>")
            client = self._roster.admit(address, message, now)
        except NotReady:
            if len(self.waiting) < _MOST_WAITING:
                self.waiting[address] = datagram
        except InputError as error:
            self._complain(f"refused {show_address(address)}: {error}")
            self._network.send_to(address, self._roster.refusal(str(error)))
        else:
            self._note(f"{client} joined")
            client.connection.send(client.reply)

    def take_waiting(self) -> list[tuple[Address, bytes]]:
        """The registrations that came too early, to be received again."""
        waiting, self.waiting = self.waiting, {}
        return list(waiting.items())

    def repeat(self, client: Client, registration: Robot | View) -> None:
        """A client registers again, perhaps because the Reply was lost."""
        first = client.registration
        if isinstance(registration, Robot) and isinstance(first, Robot):
            is_same = registration.name == first.name and registration.id in (first.id, client.id)
        else:
            is_same = type(registration) is type(first)
        if is_same:
            client.registration = registration if isinstance(registration, View) else first
            self._roster.greet_again(client)
        else:
            reason = f"this socket is {client} already; use one socket for each client"
            self._complain(f"refused: {reason}")
            client.connection.send(self._roster.refusal(reason))

    def _is_allowed(self, host: str) -> bool:
        if not self._allowed:
            return True
        address = ip_address(host)
        if isinstance(address, IPv6Address):
            address = address.ipv4_mapped or address
        return any(address in network for network in self._allowed)
