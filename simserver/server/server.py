"""Joins the hub to its sockets and to asyncio's clock."""

import asyncio
import logging
import math
import os
from collections.abc import Mapping
from typing import Self

from simserver.engine.simulation import Simulation
from simserver.server.client import Address
from simserver.server.compiling import LateCompiler, warm_up_server
from simserver.server.hub import Hub
from simserver.server.roster import Reservation
from simserver.server.settings import Settings
from simserver.server.throttle import BoundedLog
from simserver.server.udp import Udp

_ALERT = 0.0002


class Server:
    """`with` opens the port and starts the clock; `await wait()` lasts until the run is done."""

    def __init__(
        self,
        simulation: Simulation,
        settings: Settings,
        reservations: Mapping[int, Reservation] | None = None,
    ) -> None:
        warm_up_server(simulation.data)
        self._loop = asyncio.get_running_loop()
        self._udp = udp = Udp(settings)
        udp.on_datagram, udp.on_loss = self._receive, self._lose
        self.hub = Hub(simulation, settings, udp, self._loop.time, reservations)
        self.hub.roster.is_ready_for = LateCompiler(simulation.data, self._admit_late).is_ready_for
        self._lockstep = settings.lockstep
        self._timer: asyncio.TimerHandle | None = None
        self._timer_due = math.inf
        self._alert_until = 0.0
        self._ended: asyncio.Future[None] = self._loop.create_future()
        self._report = BoundedLog(logging.ERROR)
        self.lost_order = ""  # the first fault of ours that cost an agent a message

    @property
    def address(self) -> Address:
        return self._udp.address

    @property
    def has_ended(self) -> bool:
        return self._ended.done()

    def __enter__(self) -> Self:
        self._wake()
        return self

    def __exit__(self, *exception: object) -> None:
        self.stop()
        if self._timer:
            self._timer.cancel()
        self.hub.cycles.finish()
        for client in list(self.hub.roster.clients.values()):
            client.connection.close()
        self._udp.close()

    async def wait(self) -> None:
        await self._ended

    def stop(self) -> None:
        if not self._ended.done():
            self._ended.set_result(None)

    def _admit_late(self) -> None:
        for address, datagram in () if self.has_ended else self.hub.registration.take_waiting():
            self._udp.deliver_again(datagram, address)

    def _receive(self, address: Address, datagram: bytes) -> None:
        try:
            self.hub.receive(address, datagram)
        except Exception as error:  # A fault of ours, but no datagram may stop the clock.
            self._report(text := f"internal error on the datagram {datagram[:200]!r}: {error!r}")
            if (client := self.hub.roster.clients.get(address)) and client.id:
                self.lost_order = self.lost_order or text
        if not datagram.startswith(b"<Act"):
            self._wake()  # A command may bring the next cycle forward.
        elif self._lockstep:
            self._wake()
            if not self._alert_until:
                self._loop.call_soon(self._stay_alert)
            self._alert_until = self._loop.time() + _ALERT

    def _stay_alert(self) -> None:
        """Keep the loop from sleeping: waking it takes longer than a quick agent's answer."""
        if self._loop.time() < self._alert_until and hasattr(os, "sched_yield"):
            os.sched_yield()  # The agent may be waiting for this very core.
            self._loop.call_soon(self._stay_alert)
        else:
            self._alert_until = 0.0

    def _lose(self, address: Address, missed_reply: bool) -> None:
        self.hub.lose(address, missed_reply)
        self._wake()

    def _on_timer(self) -> None:
        self._timer_due = math.inf
        self._wake()

    def _wake(self) -> None:
        if self._ended.done():
            return
        try:
            self.hub.cycles.tick()
        except Exception as error:
            self._ended.set_exception(error)
        if self.hub.cycles.done:
            self.stop()
        # A timer that fires too early does no harm, and costs less than moving it each cycle.
        if (due := self.hub.clock.due()) < self._timer_due:
            if self._timer:
                self._timer.cancel()
            self._timer, self._timer_due = self._loop.call_at(due, self._on_timer), due
