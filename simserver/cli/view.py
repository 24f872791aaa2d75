"""`simserver view`"""

import os
import signal
import sys
import threading
from typing import Annotated

from typer import Option

from simprotocol.client.link import LOOPBACK
from simprotocol.wire.codec import DEFAULT_PORT
from simserver.cli.options import HTTP_PORT, HttpHost, HttpPort, Models
from simsupport.commandline import Host, Port
from simsupport.extras import require


def view(
    host: Host = LOOPBACK,
    port: Port = DEFAULT_PORT,
    http_port: HttpPort = HTTP_PORT,
    http_host: HttpHost = LOOPBACK,
    model: Models = None,
    attached: Annotated[bool, Option("--attached", hidden=True)] = False,
) -> None:
    """Watch and control a server in the browser."""
    require("viewer", "viser", "trimesh")
    ending = _when_the_server_ends() if attached else None
    from simserver.viewer.app import Viewer
    from simserver.viewer.live import Live

    live = Live(host, port)
    viewer = Viewer(live, http_host, http_port, model or [])
    viewer.run(ending)
    if attached:
        live.is_away.wait(1)
        viewer.show_the_end()
        os._exit(0)  # The server waits for us, and viser takes its time.


def _when_the_server_ends() -> threading.Event:
    """The server that started us then sends a signal; if it is killed, our input closes."""
    ending = threading.Event()

    def watch_input() -> None:
        sys.stdin.read()
        ending.set()

    signal.signal(signal.SIGTERM, lambda *_: ending.set())
    threading.Thread(target=watch_input, daemon=True).start()
    return ending
