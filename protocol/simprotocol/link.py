"""The two links to a server: blocking and asyncio."""

import asyncio
import os
from collections.abc import AsyncIterator, Iterator
from typing import Self

from simprotocol.briefing import Briefing
from simprotocol.codec import DEFAULT_PORT, MAX_DATAGRAM, Incoming
from simprotocol.conversation import PATIENCE, Arrival, Conversation, T, Waiting
from simprotocol.lab import Lab
from simprotocol.measures import Measures
from simprotocol.robot import Robot
from simprotocol.viewing import LabRequest, View

LOOPBACK = "127.0.0.1"


class _Link(Conversation):
    def __init__(
        self,
        registration: Robot | View,
        host: str | None = None,
        port: int | None = None,
        patience: float = PATIENCE,
    ) -> None:
        # A scenario tells the commands that it starts where it listens.
        host = host or os.environ.get("SIMSERVER_HOST") or LOOPBACK
        super().__init__(
            registration, host, port or os.environ.get("SIMSERVER_PORT") or DEFAULT_PORT, patience
        )


class Link(_Link):
    """`with` joins and leaves. Iterating gives each running cycle's Measures once."""

    def __enter__(self) -> Self:
        try:
            self._wait_for(self._join())
        except BaseException:
            self.close()
            raise
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __iter__(self) -> Iterator[Measures]:
        while measures := self._wait_for(self._next_cycle()):
            yield measures

    def receive(self, timeout: float = PATIENCE) -> Incoming | None:
        """The next message of any kind, or None after `timeout` seconds."""
        return self._wait_for(self._receive(timeout))

    def briefing(self) -> Briefing:
        return self._wait_for(self._briefing())

    def lab(self) -> Lab:
        return self._wait_for(self._ask(LabRequest, Lab))

    def _wait_for(self, waiting: Waiting[T]) -> T:
        arrival = None
        try:
            while True:
                arrival = self._arrival(waiting.send(arrival))
        except StopIteration as done:
            return done.value  # type: ignore[no-any-return]

    def _arrival(self, wait: float) -> Arrival:
        self._socket.settimeout(wait)
        try:
            return self._socket.recvfrom(MAX_DATAGRAM)
        except TimeoutError:
            pass
        except ConnectionError:
            self._server_gone = True
        finally:
            self._socket.setblocking(False)
        return None


class AsyncLink(_Link):
    """A Link for asyncio: `async with`, `async for`. Only `send` needs no `await`."""

    async def __aenter__(self) -> Self:
        try:
            await self._wait_for(self._join())
        except BaseException:
            self.close()
            raise
        return self

    async def __aexit__(self, *exception: object) -> None:
        self.close()

    async def __aiter__(self) -> AsyncIterator[Measures]:
        while measures := await self._wait_for(self._next_cycle()):
            yield measures

    async def receive(self, timeout: float = PATIENCE) -> Incoming | None:
        return await self._wait_for(self._receive(timeout))

    async def briefing(self) -> Briefing:
        return await self._wait_for(self._briefing())

    async def lab(self) -> Lab:
        return await self._wait_for(self._ask(LabRequest, Lab))

    async def _wait_for(self, waiting: Waiting[T]) -> T:
        await asyncio.sleep(0)  # A link that never has to wait must not starve the others.
        arrival = None
        try:
            while True:
                arrival = await self._arrival(waiting.send(arrival))
        except StopIteration as done:
            return done.value  # type: ignore[no-any-return]

    async def _arrival(self, wait: float) -> Arrival:
        try:
            async with asyncio.timeout(wait):
                return await asyncio.get_running_loop().sock_recvfrom(self._socket, MAX_DATAGRAM)
        except TimeoutError:
            pass
        except ConnectionError:
            self._server_gone = True
        return None
