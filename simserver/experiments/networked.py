"""Plays a scenario on a server, with every agent a UDP client."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from time import monotonic

from simprotocol import BodyType, LinkError, Refused, Robot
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
        self._cancel_drivers: Callable[[], object] = lambda: None
        self._deserter: Role | None = None
        self._was_reset = False

    async def play(self, server: Server, starts: bool = True, ends: bool = True) -> None:
        self._server, hub = server, server.hub

        def watch() -> None:
            if not (self._judge.done or self._was_reset):
                self._judge.observe()
                self._deserter = self._deserter or next(filter(self._has_left, remote), None)
                if self._judge.done and not ends:
                    log.info("the scenario has ended; Ctrl-C gives its verdict")
                hub.done = hub.done or (ends and self._judge.done)

        remote = [role for role in self._stage.roles if role.is_remote and self._must_answer(role)]
        hub.on_reset.append(self._dismiss)
        while not server.has_ended:
            await self._gather_agents()
            self._judge.begin()  # Only now are the bodies of other programs known.
            hub.watchers.append(watch)
            if starts and not self._was_reset:
                hub.start()
            await self._until(lambda: False, self._check_remote_agents)
            hub.watchers.remove(watch)
            if self._was_reset:
                self.close()
                self._supervisor.run(self._stage.recast)
                self._judge.begin()
                self._was_reset, self._deserter = False, None

    def close(self) -> None:
        self._supervisor.stop(grace=0.3)
        while self._commands:
            self._commands.pop().close(grace=0.5)

    def _dismiss(self) -> None:
        """After a reset the scenario's own agents start anew, also those that had finished."""
        self._was_reset, roster = True, self._server.hub.roster
        with suppress(RuntimeError):  # They have all ended.
            self._cancel_drivers()
        for role in self._stage.roles:
            if role.agent or role.entry.command:
                roster.remove_robot(role.id)
            if role.id not in roster.agents:
                roster.seats[role.id].is_open = roster.seats[role.id].was_taken = False

    async def _gather_agents(self) -> None:
        roster, roles = self._server.hub.roster, self._stage.roles
        host, port = local_host(self._server.address), self._server.address[1]
        externals = [role for role in roles if role.is_remote and not role.entry.command]
        commands = [role for role in roles if role.entry.command]
        for role in () if commands else externals:
            roster.seats[role.id].is_open = True

        self._supervisor.start(lambda: asyncio.run(self._drive(host, port)))
        await self._until(lambda: all(role.id in roster.agents for role in roles if role.agent))
        for role in commands:  # One at a time, so that each gets its own robot.
            roster.seats[role.id].is_open = True
            with self._stage.blaming(role.id - 1, "command"):
                self._commands.append(Command(role, self._stage.scenario.folder, host, port))
            await self._joining(role, STARTUP * self._supervisor.timeout, self._commands[-1])
        for role in externals:
            roster.seats[role.id].is_open = True
        for role in (role for role in externals if role.id not in roster.agents):
            log.warning("waiting for an agent to join as robot %d on UDP port %d", role.id, port)
            await self._joining(role, self._patience, None)

    async def _drive(self, host: str, port: int) -> None:
        """In the supervisor's thread."""
        agents = [role.agent for role in self._stage.roles if role.agent]
        driving = asyncio.create_task(drive_all(agents, host, port, patience=1e6))
        self._cancel_drivers = partial(driving.get_loop().call_soon_threadsafe, driving.cancel)
        try:
            with suppress(asyncio.CancelledError):
                await driving
        except LinkError as error:
            if isinstance(error, Refused) or not (self._server.has_ended or self._was_reset):
                raise AgentFailure(str(error)) from None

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
        while not (condition() or self._server.has_ended or self._was_reset):
            self._supervisor.check()
            for command in self._commands:
                command.check()
            check()
            await asyncio.sleep(_POLL)
        if self._server.has_ended:
            await self._server.wait()  # Raises what ended it, if that was an error.

    def _must_answer(self, role: Role) -> bool:
        """In real time a person at a console may be silent, or leave and come back."""
        return self._server.hub.settings.lockstep or bool(role.entry.command)

    def _has_left(self, role: Role) -> bool:
        """Its motors would hold, and might carry it to its goal. A Real body has none."""
        is_driven = role.id in self._server.hub.roster.agents
        return not (
            is_driven or self._judge.is_settled(role.id) or role.robot.type is BodyType.REAL
        )

    def _check_remote_agents(self) -> None:
        hub, timeout, now = self._server.hub, self._supervisor.timeout, monotonic()
        if self._deserter:
            self.check_exits()
        for role in self._stage.roles:
            agent = hub.roster.agents.get(role.id)
            if agent and role.is_remote and self._must_answer(role):
                since = hub.silent_since(agent)
                if since is not None and 0 < timeout < now - since:
                    raise self._failure(role, f"hangs: no answer for {timeout:g} s")

    def check_exits(self) -> None:
        """An agent that crashed just before the end has failed too."""
        self._supervisor.check()
        for command in self._commands:
            has_left = command.role.id not in self._server.hub.roster.agents
            command.check(wait=1 if has_left else 0)
        if self._deserter:
            raise self._failure(self._deserter, "left before its robot had arrived or set EndLed")

    def _failure(self, role: Role, what: str) -> AgentFailure:
        for command in self._commands:
            if command.role is role:
                return command.failure(what)
        return AgentFailure(f"{role.entry.name}: the agent {what}")
