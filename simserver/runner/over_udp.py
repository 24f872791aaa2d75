"""Starts a server for a scenario, and plays the scenario on it."""

import asyncio
import math
from collections.abc import Callable, Coroutine, Mapping
from dataclasses import replace
from typing import Any

from simserver.engine.simulation import Simulation
from simserver.judging.outcome import Outcome
from simserver.runner.monitor import Monitor
from simserver.runner.networked import NetworkedRun, reservations_of
from simserver.runner.setup import Setup
from simserver.runner.supervision import AgentFailure, Supervisor
from simserver.server.roster import Reservation
from simserver.server.server import Server
from simserver.server.settings import Settings

Alongside = Callable[[Server], Coroutine[Any, Any, None]]
Serve = Callable[[Simulation, Settings, Mapping[int, Reservation], Alongside], None]

_EXTERNAL_PATIENCE = 60.0


def play_over_udp(
    setup: Setup,
    monitor: Monitor,
    supervisor: Supervisor,
    settings: Settings,
    serve: Serve | None,
    keep: Callable[[Outcome], None] | None = None,
) -> None:
    """`keep` is given the outcome of each run that a reset ends."""
    networked = NetworkedRun(setup, monitor, supervisor, 0 if serve else _EXTERNAL_PATIENCE)

    async def alongside(server: Server) -> None:
        if keep:
            server.hub.cycles.before_reset.append(lambda: keep(Outcome.of(networked.result())))
        starts = not (settings.wait or settings.wait_for)
        try:
            await networked.play(server, starts, ends=not settings.stays)
            networked.check_exits()
        except AgentFailure as failure:
            networked.tell_viewers(str(failure))
            raise
        if server.hub.roster.viewers:  # It goes out with the server's last frame.
            networked.tell_viewers()

    # The supervisor, not the server, tells when an agent hangs.
    held = replace(settings, wait=True, agent_timeout=settings.agent_timeout and math.inf)
    try:
        (serve or _serve_quietly)(setup.simulation, held, reservations_of(setup), alongside)
    finally:
        networked.close()


def _serve_quietly(
    simulation: Simulation,
    settings: Settings,
    reservations: Mapping[int, Reservation],
    alongside: Alongside,
) -> None:
    async def main() -> None:
        with Server(simulation, settings, reservations) as server:
            await alongside(server)

    with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
        runner.run(main())
