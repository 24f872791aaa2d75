"""What an agent is, and running agents over UDP."""

import asyncio
from collections.abc import Iterable
from contextlib import AsyncExitStack
from typing import Protocol

from simprotocol.codec import DEFAULT_PORT
from simprotocol.conversation import PATIENCE
from simprotocol.link import LOOPBACK, AsyncLink
from simprotocol.measures import Measures
from simprotocol.robot import Actions, Robot


class Agent(Protocol):
    """It may also have `prepare(briefing)`, called before its first cycle and after a reset."""

    @property
    def registration(self) -> Robot: ...

    def act(self, measures: Measures) -> Actions | None: ...


def answer(agent: Agent, measures: Measures) -> Actions | None:
    actions = agent.act(measures)
    if actions is not None and not isinstance(actions, Actions):
        raise TypeError(f"act() must return Actions or None, not {type(actions).__name__}")
    return actions


async def drive(agent: Agent, link: AsyncLink) -> None:
    """Let an agent drive a joined link until the run is over."""
    prepare = getattr(agent, "prepare", None)
    if prepare:
        prepare(briefing := await link.briefing())
    run = None
    async for measures in link:
        if prepare and run not in (None, measures.run):
            prepare(briefing)
        run = measures.run
        if actions := answer(agent, measures):
            link.send(actions)


async def drive_all(
    agents: Iterable[Agent],
    host: str = LOOPBACK,
    port: int = DEFAULT_PORT,
    patience: float = PATIENCE,
) -> None:
    """Join in order, so that Ids repeat from run to run. The first error stops them all."""
    async with AsyncExitStack() as links:
        try:
            async with asyncio.TaskGroup() as drivers:
                for agent in agents:
                    link = AsyncLink(agent.registration, host, port, patience)
                    drivers.create_task(drive(agent, await links.enter_async_context(link)))
        except ExceptionGroup as errors:
            raise errors.exceptions[0] from None


def run(
    *agents: Agent, host: str = LOOPBACK, port: int = DEFAULT_PORT, patience: float = PATIENCE
) -> None:
    """Run agents over UDP, in this process, until the run is over."""
    asyncio.run(drive_all(agents, host, port, patience))
