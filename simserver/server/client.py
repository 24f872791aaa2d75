"""A connected agent or viewer, and what the hub needs of a network."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol, TypeAlias

from simprotocol import Robot, View
from simprotocol.errors import quoted
from simserver.server.settings import MESSAGES_PER_SECOND
from simserver.server.throttle import Allowance

Address: TypeAlias = tuple[Any, ...]


class Connection(Protocol):
    """The way to one client."""

    def send(self, datagram: bytes) -> None: ...
    def close(self) -> None: ...


class Network(Protocol):
    def open(self, address: Address) -> Connection:
        """May raise InputError, with a reason for the client."""

    def send_to(self, address: Address, datagram: bytes) -> None: ...


@dataclass(eq=False, slots=True)
class Client:
    address: Address
    connection: Connection
    registration: Robot | View
    heard_at: float
    shown_at: float  # A viewer was last sent something then,
    due_at: float = 0.0  # and wants no frame before this.
    watched: tuple[int, ...] = ()
    wants_details: bool = False
    id: int = 0  # its robot's; 0 for a viewer
    is_new: bool = False  # Its robot came with it.
    reply: bytes = b""
    measures: Sequence[bytes] = ()  # the last ones sent, in parts if they are large
    reads_once: bool = False  # It would take a cycle that is sent again for a new one.
    skips: bool = False  # Such a one has left a cycle unanswered,
    owes: bool = False  # and has not spoken since.
    flooded_at: float = -math.inf
    absent: bool = False  # lockstep has stopped waiting for it
    seen_at: float | None = None  # when a cycle last took a new pose of its Real body
    answered: int = -1  # the newest cycle that its Actions have named
    allowance: Allowance = field(default_factory=lambda: Allowance(MESSAGES_PER_SECOND))

    def __str__(self) -> str:
        where = show_address(self.address)
        if isinstance(self.registration, View):
            return f"the viewer at {where}"
        return f"robot {self.id} {quoted(self.registration.name)} at {where}"


def show_address(address: Address) -> str:
    host, port = address[:2]
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def local_host(listening: Address) -> str:
    """Where a program on this machine reaches a server that listens there."""
    return {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(listening[0]) or str(listening[0])
