"""Sends raw XML, and shows and logs both directions."""

import queue
import socket
import sys
import threading
from collections.abc import Iterator
from contextlib import nullcontext, suppress
from datetime import datetime
from time import monotonic
from typing import TextIO

from simprotocol import LinkError
from simprotocol.binding.markup import to_text
from simprotocol.errors import printable
from simprotocol.messages.actions import Ping
from simprotocol.wire.codec import MAX_DATAGRAM, encode

_LINGER = 0.5  # for answers, after the input ends
_PING = encode(Ping())


class Console:
    """It registers nothing by itself, and follows an Ok Reply to the port that it came from."""

    def __init__(self, host: str, port: int, log: TextIO | None, every: float) -> None:
        self._peer, self._log, self._every = (host, port), log, every
        self._socket = socket.socket(
            socket.AF_INET6 if ":" in host else socket.AF_INET, socket.SOCK_DGRAM
        )
        self._socket.bind(("", 0))
        self._socket.settimeout(0.02)
        self._shown_at = -every
        self._was_answered = self._is_kept_waiting = False

    def run(self) -> None:
        from prompt_toolkit.patch_stdout import patch_stdout

        typed: queue.SimpleQueue[str | None] = queue.SimpleQueue()

        def read() -> None:
            for line in _lines():
                typed.put(line)
            typed.put(None)

        with self._socket, patch_stdout() if sys.stdin.isatty() else nullcontext():
            threading.Thread(target=read, daemon=True).start()
            has_sent = False
            while True:
                self._listen(0)
                with suppress(queue.Empty):
                    if (line := typed.get_nowait()) is None:
                        break
                    if line.strip():
                        self._send(line.strip())
                        has_sent = True
            self._listen(_LINGER)
        if has_sent and not self._was_answered:
            raise LinkError(f"no server answered at {self._peer[0]} port {self._peer[1]}")

    def _send(self, line: str) -> None:
        self._show(">", line, True)
        try:
            self._socket.sendto(line.encode(), self._peer)
        except OSError as error:
            cause = f"cannot send to {self._peer[0]}: {error}"
            if not (self._was_answered and sys.stdin.isatty()):
                raise LinkError(cause) from None
            self._show("!", cause, True)  # The route may come back, and the line be typed again.
        if not self._was_answered:
            self._await_reply()  # The next line must go to its port.

    def _await_reply(self) -> None:
        """A server that is compiling for this robot answers a Ping with a Ping."""
        self._listen(_LINGER)
        self._is_kept_waiting = True
        while self._is_kept_waiting and not self._was_answered:
            self._is_kept_waiting = False
            with suppress(OSError):
                self._socket.sendto(_PING, self._peer)
            self._listen(_LINGER)

    def _listen(self, seconds: float) -> None:
        until = monotonic() + seconds
        while True:
            with suppress(TimeoutError, ConnectionError):
                datagram, sender = self._socket.recvfrom(MAX_DATAGRAM)
                if datagram == _PING and not self._was_answered:
                    self._is_kept_waiting = True
                    continue
                self._was_answered = True
                if datagram.startswith(b'<Reply Status="Ok"'):
                    self._peer = sender[:2]
                is_stream = datagram.startswith((b"<Measures", b"<Robot"))
                is_due = monotonic() - self._shown_at >= self._every
                if is_stream and is_due:
                    self._shown_at = monotonic()
                self._show("<", to_text(datagram).rstrip("\0\n"), is_due or not is_stream)
            if monotonic() >= until:
                return

    def _show(self, direction: str, text: str, on_screen: bool) -> None:
        line = f"{direction} {printable(text)}"
        if on_screen:
            print(line, flush=True)
        if self._log:
            print(
                datetime.now().isoformat(timespec="milliseconds"), line, file=self._log, flush=True
            )


def _lines() -> Iterator[str]:
    if not sys.stdin.isatty():
        yield from sys.stdin
        return
    from prompt_toolkit import PromptSession

    print('Type one message a line, such as <Robot Name="me"/>. Ctrl-D ends.')
    session: PromptSession[str] = PromptSession("xml> ")
    with suppress(EOFError, KeyboardInterrupt):
        while True:
            yield session.prompt()
