"""Plays a scenario on a server, with every agent a UDP client."""

import asyncio
from collections.abc import Callable
from functools import partial
from time import monotonic

from simprotocol import LinkError, Refused, Robot
from simprotocol.agent import drive_all
from simserver.experiments.commands import Command
from simserver.experiments.judge import Judge
from simserver.experiments.stage import Role, Stage, dressed
from simserver.experiments.supervision import STARTUP, AgentFailure, Supervisor
from simserver.server.client import local_host
from simserver.server.roster import Seat
from simserver.server.server import Server
from simserver.server.throttle import log

_POLL = 0.02


def seats_of(stage: Stage) -> dict[int, Seat]:
    def dress(role: Role, own: Robot) -> Robot:
        return dressed(role.entry, own) if role.is_remote else role.robot

    return {role.id: Seat(role.briefing, partial(dress, role)) for role in stage.roles}


class Performance:
    """`play` runs beside the server; `close` comes after the server has told the agents the end."""

    def __init__(self, stage: Stage, judge: Judge, supervisor: Supervisor, patience: float) -> None:
        self._stage, self._judge, self._supervisor = stage, judge, supervisor
        self._patience = patience  # for an external agent to join; 0: for ever
        self._commands: list[Command] = []
        self._heard: dict[int, float] = {}

    async def play(self, server: Server, starts: bool = True, ends: bool = True) -> None:
        self._server, hub = server, server.hub
        await self._gather_agents()
        self._judge.begin()  # Only now are the bodies of other programs known.

        def watch() -> None:
            if not self._judge.done:
                self._judge.observe()
                if self._judge.done and not ends:
                    log.info("the scenario has ended; Ctrl-C gives its verdict")
            hub.done = hub.done or (ends and self._judge.done)

        hub.watchers.append(watch)
        hub.on_reset.append(self._judge.begin)
        if starts:
            hub.start(also_after_resets=True)
        await self._until(lambda: False, self._check_remote_agents)

    def close(self) -> None:
        self._supervisor.stop(grace=0.3)
        for command in self._commands:
            command.close(grace=0.5)

    async def _gather_agents(self) -> None:
        roster, roles = self._server.hub.roster, self._stage.roles
        host, port = local_host(self._server.address), self._server.address[1]
        externals = [role for role in roles if role.is_remote and not role.entry.command]
        commands = [role for role in roles if role.entry.command]
        for role in () if commands else externals:
            roster.seats[role.id].is_open = True

        def drive() -> None:
            try:
                asyncio.run(
                    drive_all([r.agent for r in roles if r.agent], host, port, patience=1e6)
                )
            except LinkError as error:
                if isinstance(error, Refused) or not self._server.has_ended:
                    raise AgentFailure(str(error)) from None

        self._supervisor.start(drive)
        await self._until(lambda: all(role.id in roster.agents for role in roles if role.agent))
        for role in commands:  # One at a time, so that each gets its own robot.
            roster.seats[role.id].is_open = True
            with self._stage.blaming(role.id - 1, "command"):
                self._commands.append(Command(role, self._stage.scenario.folder, host, port))
            await self._joining(role, STARTUP * self._supervisor.timeout, self._commands[-1])
        for role in externals:
            roster.seats[role.id].is_open = True
        for role in externals:
            log.warning("waiting for an agent to join as robot %d on UDP port %d", role.id, port)
            await self._joining(role, self._patience, None)

    async def _joining(self, role: Role, patience: float, command: Command | None) -> None:
        seat, began = self._server.hub.roster.seats[role.id], monotonic()

        def check() -> None:
            if command and command.has_exited:
                raise command.failure("exited before it joined")
            if 0 < patience < monotonic() - began:
                what = f"did not join within {patience:g} s (the port is in SIMSERVER_PORT)"
                raise (
                    command.failure(what)
                    if command
                    else AgentFailure(f"{role.entry.name}: nobody joined")
                )

        await self._until(lambda: seat.was_taken, check)

    async def _until(
        self, condition: Callable[[], bool], check: Callable[[], None] = lambda: None
    ) -> None:
        while not (condition() or self._server.has_ended):
            self._supervisor.check()
            for command in self._commands:
                command.check()
            check()
            await asyncio.sleep(_POLL)
        if self._server.has_ended:
            await self._server.wait()  # Raises what ended it, if that was an error.

    def _check_remote_agents(self) -> None:
        hub, timeout, now = self._server.hub, self._supervisor.timeout, monotonic()
        commands = {command.role.id: command for command in self._commands}
        for role in self._stage.roles:
            if not role.is_remote or not (agent := hub.roster.agents.get(role.id)):
                continue
            # In real time a person at a console may be silent for as long as they like.
            since = (
                hub.silent_since(agent) if hub.settings.lockstep or role.id in commands else None
            )
            if since is not None and 0 < timeout < now - since:
                what = f"hangs: no answer for {timeout:g} s"
                if role.id in commands:
                    raise commands[role.id].failure(what)
                raise AgentFailure(f"{role.entry.name}: the agent {what}")

    def check_exits(self) -> None:
        """An agent that crashed just before the end has failed too."""
        self._supervisor.check()
        for command in self._commands:
            has_left = command.role.id not in self._server.hub.roster.agents
            command.check(wait=1 if has_left else 0)
