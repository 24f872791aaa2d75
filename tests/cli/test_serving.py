"""What serving leaves behind in its process."""

import os
import signal

from simserver.cli.serving import serve
from simserver.server.settings import Settings
from tests.helpers import room


def test_a_signal_stops_the_server_and_a_later_one_is_handled_as_before(monkeypatch):
    monkeypatch.setattr("gc.freeze", lambda: None)  # The other tests share this process.

    async def terminate(server):
        os.kill(os.getpid(), signal.SIGTERM)
        await server.wait()

    before = [*map(signal.getsignal, (signal.SIGINT, signal.SIGTERM))]
    serve(room(), Settings(port=0), alongside=terminate)
    assert [*map(signal.getsignal, (signal.SIGINT, signal.SIGTERM))] == before
