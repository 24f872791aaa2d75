"""What an agent is, and running agents over UDP."""

import asyncio
from collections.abc import Iterable
from contextlib import AsyncExitStack
from typing import Protocol

from simprotocol.client.conversation import PATIENCE
from simprotocol.client.link import AsyncLink
from simprotocol.messages.actions import Actions
from simprotocol.messages.briefing import Briefing
from simprotocol.messages.measures import Measures
from simprotocol.messages.robot import Robot


class Agent(Protocol):
    """A controller: any object with these two members.

    It may also have `prepare(briefing)`, called before its first cycle and after a reset.
    """

    @property
    def registration(self) -> Robot:
        """The body and sensors that it asks for."""

    def act(self, measures: Measures) -> Actions | None:
        """The orders for the next cycle, given this one's readings. None is no command."""


def prepare(agent: Agent, briefing: Briefing) -> None:
    if method := getattr(agent, "prepare", None):
        method(briefing)


def answer(agent: Agent, measures: Measures) -> Actions | None:
    actions = agent.act(measures)
    if actions is not None and not isinstance(actions, Actions):
        raise TypeError(f"act() must return Actions or None, not {type(actions).__name__}")
    return actions


async def drive(agent: Agent, link: AsyncLink) -> None:
    """Let an agent drive a joined link until the run is over, or it has finished."""
    if briefing := hasattr(agent, "prepare") and await link.briefing():
        prepare(agent, briefing)
    run = None
    async for measures in link:
        if briefing and run not in (None, measures.run):
            prepare(agent, briefing)
        if measures.end_led:
            return
        run = measures.run
        if actions := answer(agent, measures):
            link.send(actions)


async def drive_all(
    agents: Iterable[Agent],
    host: str | None = None,
    port: int | None = None,
    patience: float = PATIENCE,
) -> None:
    """Join in order, so that Ids repeat from run to run. The first error stops them all."""

    async def drive_and_leave(agent: Agent, link: AsyncLink) -> None:
        await drive(agent, link)
        link.close()

    async with AsyncExitStack() as links:
        try:
            async with asyncio.TaskGroup() as drivers:
                for agent in agents:
                    link = AsyncLink(agent.registration, host, port, patience)
                    await links.enter_async_context(link)
                    drivers.create_task(drive_and_leave(agent, link))
        except ExceptionGroup as errors:
            raise errors.exceptions[0] from None


def run(
    *agents: Agent, host: str | None = None, port: int | None = None, patience: float = PATIENCE
) -> None:
    """Run agents over UDP, in this process, until the run is over.

    `host`, `port` and `patience` (in seconds) are as for Link. The first error stops them all.
    """
    asyncio.run(drive_all(agents, host, port, patience))
