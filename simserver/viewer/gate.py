"""Keeps other sites away from a page. Any site may ask a browser to open a socket on loopback."""

import ipaddress
import secrets
import socket
from collections.abc import Callable
from http import HTTPStatus
from typing import Any
from unittest import mock
from urllib.parse import urlsplit

import viser
from websockets.asyncio import server as websockets
from websockets.http11 import Request, Response

_ALIVE = "/alive"  # page.js asks for it
# The editor frames a run's viewer, which has a port of its own.
_FRAMERS = "frame-ancestors 'self' http://127.0.0.1:* http://localhost:*"


def guarded(host: str, port: int, title: str) -> viser.ViserServer:
    """viser has no hook for requests, so the gate is put in as viser opens its port."""
    gate, serve = _Gate(host), websockets.serve

    def serve_behind_gate(*arguments: Any, process_request: Any, **options: Any) -> Any:
        gate.inner = process_request
        return serve(*arguments, process_request=gate.answer, **options)

    with mock.patch.object(websockets, "serve", serve_behind_gate):
        page = viser.ViserServer(host, port, title, verbose=False)
    if gate.inner is None:
        page.stop()
        raise RuntimeError("this release of viser would leave the page open to other sites")
    return page


class _Gate:
    def __init__(self, host: str) -> None:
        self.inner: Callable[[websockets.ServerConnection, Request], Response | None] | None = None
        machine = socket.gethostname().lower()
        self._names = {"localhost", host.lower(), machine, f"{machine}.local"}
        self._process = secrets.token_hex(8)  # It tells a page that we were started anew.

    def answer(self, connection: websockets.ServerConnection, request: Request) -> Response | None:
        """None lets a websocket open."""
        assert self.inner
        if not self._is_ours(request):
            advice = "Open this page by its IP address, or by the name that --http-host gives.\n"
            return connection.respond(HTTPStatus.FORBIDDEN, advice)
        if request.path == _ALIVE:
            return connection.respond(HTTPStatus.OK, self._process)
        if "?" in request.path:  # A query could have the page take its content from another site.
            redirection = connection.respond(HTTPStatus.FOUND, "")
            redirection.headers["Location"] = "/"
            return redirection
        if response := self.inner(connection, request):
            response.headers["Content-Security-Policy"] = _FRAMERS
        return response

    def _is_ours(self, request: Request) -> bool:
        """Another site may lead a name of its own to us, so Host counts as well as Origin."""
        try:
            (host,) = request.headers.get_all("Host")
            origins = {urlsplit(origin).netloc for origin in request.headers.get_all("Origin")}
            if (name := urlsplit(f"//{host}").hostname or "") not in self._names:
                ipaddress.ip_address(name)
        except ValueError:
            return False
        return origins <= {host}
