"""The sockets: one that listens, and one connected to each client.

With a socket of its own a client has a queue of its own, which nobody else can fill or write to,
and the system reports when it has gone. In single-port mode these sockets share the listening
port, where the system allows that.
"""

import asyncio
import errno
import socket
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from time import monotonic

from simprotocol import InputError
from simprotocol.errors import printable
from simprotocol.wire.codec import MAX_CLIENT_DATAGRAM, MAX_DATAGRAM
from simserver.server import wildcard
from simserver.server.client import Address, Connection
from simserver.server.settings import MAX_VIEWERS, Settings

READ = MAX_CLIENT_DATAGRAM + 1  # enough to tell that one is too long

_SLICE = 0.001  # of reading the shared socket, before the clock gets a turn
_BACKLOG = 4096  # more datagrams than a client's socket holds
_SHARED_BUFFER = 2**23
_CAN_SHARE_PORT = sys.platform == "linux"


class Udp:
    """Hands datagrams to `on_datagram`, and addresses where nobody listens to `on_loss`."""

    on_datagram: Callable[[Address, bytes], None]
    on_loss: Callable[[Address, bool], None]  # and whether even the Reply found nobody

    def __init__(self, settings: Settings) -> None:
        self._single_port = settings.single_port
        self.loop = asyncio.get_running_loop()
        self._socket = _listen(settings)
        self.address: Address = self._socket.getsockname()
        self._is_wildcard = wildcard.learn_addresses(self._socket)
        self._asked: str | None = None  # which of our hosts the datagram in hand was sent to
        self._last_asked = lru_cache(4096)(lambda sender: list[str]())
        if settings.single_port and _CAN_SHARE_PORT:  # after binding, which must find the port free
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEPORT, 1)
        _allow_descriptors(settings.max_robots + MAX_VIEWERS + 256)
        self.loop.add_reader(self._socket, self._read)

    def open(self, address: Address) -> Connection:
        """A connection to the sender of the datagram in hand, from the host that it asked."""
        if self._single_port and not _CAN_SHARE_PORT:
            return _SharedConnection(self, address)
        try:
            return _OwnConnection(
                self, address, self._asked, self._socket.family, self._single_port
            )
        except OSError as error:
            fix = "; raise its `ulimit -n`" if error.errno == errno.EMFILE else ""
            raise InputError(f"the server cannot open a socket ({error.strerror}){fix}") from None

    def send_to(self, address: Address, datagram: bytes) -> None:
        with suppress(OSError):
            if self._asked:
                wildcard.send_from(self._socket, self._asked, datagram, address)
            else:
                self._socket.sendto(datagram, address)

    def deliver(self, datagram: bytes, sender: Address, asked: str | None = None) -> None:
        """Hand over a datagram that may be a stranger's."""
        self._asked = asked
        if asked:
            self._last_asked(sender)[:] = [asked]
        try:
            self.on_datagram(sender, datagram)
        finally:
            self._asked = None

    def deliver_again(self, datagram: bytes, sender: Address) -> None:
        """One that had to wait, to be answered from the host that it asked."""
        self.deliver(datagram, sender, *self._last_asked(sender))

    def close(self) -> None:
        self.loop.remove_reader(self._socket)
        self._socket.close()

    def _read(self) -> None:
        until = monotonic() + _SLICE
        with suppress(OSError):
            while monotonic() < until:
                if self._is_wildcard:
                    self.deliver(*wildcard.receive(self._socket, READ))
                else:
                    self.deliver(*self._socket.recvfrom(READ))


class _SharedConnection:
    def __init__(self, udp: Udp, address: Address) -> None:
        self._udp, self._address = udp, address

    def send(self, datagram: bytes) -> None:
        self._udp.send_to(self._address, datagram)

    def close(self) -> None:
        pass


class _OwnConnection:
    def __init__(
        self, udp: Udp, address: Address, asked: str | None, family: int, shares_port: bool
    ) -> None:
        self._udp, self._address = udp, address
        self._socket, self._sent = _open(family), 0
        try:
            if shares_port:
                self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEPORT, 1)
            port = udp.address[1] if shares_port else 0
            # An IPv6 address ends in its interface, without which a link-local one is no use.
            self._socket.bind((asked or udp.address[0], port, *address[2:]))
            self._socket.connect(address)
        except OSError:
            self._socket.close()
            raise
        udp.loop.add_reader(self._socket, self._read)
        with suppress(OSError):  # Until it was connected, anyone's datagram could land here.
            for _ in range(_BACKLOG):
                datagram, sender = self._socket.recvfrom(READ)
                udp.loop.call_soon(udp.deliver, datagram, sender, asked)

    def send(self, datagram: bytes) -> None:
        try:
            self._socket.send(datagram)
            self._sent += 1
        except OSError as error:
            self._fail(error)

    def close(self) -> None:
        self._udp.loop.remove_reader(self._socket)
        self._socket.close()

    def _read(self) -> None:
        try:
            datagram = self._socket.recv(READ)
        except OSError as error:
            self._fail(error)
        else:
            self._udp.on_datagram(self._address, datagram)

    def _fail(self, error: OSError) -> None:
        if isinstance(error, ConnectionError):  # Anything else loses one datagram at most.
            self._udp.loop.call_soon(self._part, self._sent == 1)

    def _part(self, missed_reply: bool) -> None:
        with suppress(OSError):  # The error overtakes its last words, which may be <Bye/>.
            for _ in range(_BACKLOG):
                self._udp.on_datagram(self._address, self._socket.recv(READ))
        if self._socket.fileno() >= 0:
            self._udp.on_loss(self._address, missed_reply)


def _open(family: int) -> socket.socket:
    udp = socket.socket(family, socket.SOCK_DGRAM)
    udp.setblocking(False)
    if udp.getsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF) <= MAX_DATAGRAM:  # macOS
        udp.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 2 * MAX_DATAGRAM)
    return udp


def _listen(settings: Settings) -> socket.socket:
    host = printable(settings.host)
    try:
        choices = socket.getaddrinfo(settings.host, settings.port, type=socket.SOCK_DGRAM)
        family, *_, address = min(choices, key=lambda choice: choice[0] != socket.AF_INET)
        listener = _open(family)
    except (OSError, UnicodeError) as error:
        raise InputError(f"cannot listen on {host}: {error}; check --host") from None
    try:
        listener.bind(address)
    except OSError as error:
        listener.close()
        if error.errno == errno.EADDRINUSE:
            cause = f"UDP port {settings.port} is in use; stop the other server, or give --port"
        else:
            cause = f"cannot listen on {host}: {error.strerror}; check --host and --port"
        raise InputError(cause) from None
    with suppress(OSError):
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _SHARED_BUFFER)
    return listener


def _allow_descriptors(wanted: int) -> None:
    if sys.platform != "win32":
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        if 0 <= soft < wanted:
            with suppress(ValueError, OSError):
                limit = wanted if hard == resource.RLIM_INFINITY else min(wanted, hard)
                resource.setrlimit(resource.RLIMIT_NOFILE, (limit, hard))
