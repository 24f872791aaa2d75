"""The sockets: one that listens and, unless that one serves all, one for each client."""

import asyncio
import errno
import socket
import sys
from collections.abc import Callable
from contextlib import suppress
from time import monotonic

from simprotocol import InputError
from simprotocol.codec import MAX_CLIENT_DATAGRAM, MAX_DATAGRAM
from simprotocol.errors import printable
from simserver.server.client import Address, Line
from simserver.server.settings import MAX_VIEWERS, Settings

_READ = MAX_CLIENT_DATAGRAM + 1  # enough to tell that one is too long
_SLICE = 0.001  # of reading the shared socket, before the clock gets a turn
_SHARED_BUFFER = 2**23
_IP_RECVERR, _IPV6_RECVERR = 11, 25


class Udp:
    """Hands datagrams to `on_datagram`, and addresses where nobody listens to `on_loss`."""

    on_datagram: Callable[[Address, bytes], None]
    on_loss: Callable[[Address, bool], None]  # and whether even the Reply found nobody

    def __init__(self, settings: Settings) -> None:
        self._single_port = settings.single_port
        self.loop = asyncio.get_running_loop()
        self._socket = _listen(settings)
        self.address: Address = self._socket.getsockname()
        self._hears_of_losses = settings.single_port and sys.platform == "linux"
        if self._hears_of_losses:
            self._socket.setsockopt(socket.IPPROTO_IP, _IP_RECVERR, 1)
            if self._socket.family == socket.AF_INET6:
                self._socket.setsockopt(socket.IPPROTO_IPV6, _IPV6_RECVERR, 1)
        _allow_descriptors(settings.max_robots + MAX_VIEWERS + 256)
        self.loop.add_reader(self._socket, self._read)

    def open(self, address: Address) -> Line:
        if self._single_port:
            return _SharedLine(self, address)
        try:
            return _OwnLine(self, address, self._socket.family)
        except OSError as error:
            fix = "raise its `ulimit -n`, or use --single-port"
            raise InputError(f"the server cannot open a port ({error.strerror}); {fix}") from None

    def send_to(self, address: Address, datagram: bytes) -> None:
        for _ in range(3):  # The error may be about an earlier datagram, to someone else.
            try:
                self._socket.sendto(datagram, address)
            except OSError:
                self._collect_losses()
            else:
                return

    def close(self) -> None:
        self.loop.remove_reader(self._socket)
        self._socket.close()

    def _read(self) -> None:
        until = monotonic() + _SLICE
        was_idle = True
        while monotonic() < until:
            try:
                datagram, address = self._socket.recvfrom(_READ)
            except BlockingIOError:
                if was_idle:
                    self._collect_losses()
                return
            except OSError:
                self._collect_losses()
            else:
                was_idle = False
                self.on_datagram(address, datagram)

    def _collect_losses(self) -> None:
        """Linux queues the address of each datagram that found its port closed."""
        if sys.platform == "linux" and self._hears_of_losses:
            with suppress(OSError):
                while True:
                    lost, notes, _, address = self._socket.recvmsg(6, 256, socket.MSG_ERRQUEUE)
                    if int.from_bytes(notes[0][2][:4], sys.byteorder) == errno.ECONNREFUSED:
                        self.loop.call_soon(self.on_loss, address, lost == b"<Reply")


class _SharedLine:
    def __init__(self, udp: Udp, address: Address) -> None:
        self._udp, self._address = udp, address

    def send(self, datagram: bytes) -> None:
        self._udp.send_to(self._address, datagram)

    def close(self) -> None:
        pass


class _OwnLine:
    """A connected socket: the system drops other senders, and reports a closed port."""

    def __init__(self, udp: Udp, address: Address, family: int) -> None:
        self._udp, self._address = udp, address
        self._socket, self._sent = _open(family), 0
        try:
            self._socket.bind((udp.address[0], 0))
            self._socket.connect(address)
        except OSError:
            self._socket.close()
            raise
        udp.loop.add_reader(self._socket, self._read)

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
            datagram = self._socket.recv(_READ)
        except OSError as error:
            self._fail(error)
        else:
            self._udp.on_datagram(self._address, datagram)

    def _fail(self, error: OSError) -> None:
        if isinstance(error, ConnectionError):  # Anything else loses one datagram at most.
            self._udp.loop.call_soon(self._part, self._sent == 1)

    def _part(self, missed_reply: bool) -> None:
        with suppress(OSError):  # The error overtakes its last words, which may be <Bye/>.
            for _ in range(64):
                self._udp.on_datagram(self._address, self._socket.recv(_READ))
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
