"""Plays a scenario on a server, with every agent a UDP client."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

from simprotocol import BodyType, InputError, LinkError, Refused, Robot
from simprotocol.client.agent import drive_all
from simprotocol.messages.viewing import MAX_VERDICT
from simserver.judging.result import STOPPED, Result
from simserver.judging.verdict import judge
from simserver.reports.summary import describe
from simserver.runner.commands import Command
from simserver.runner.monitor import Monitor
from simserver.runner.setup import (
    Participant,
    Setup,
    no_better_than,
    warn_of_dropped_sensors,
    with_overrides,
)
from simserver.runner.supervision import STARTUP, AgentFailure, Supervisor
from simserver.server.client import local_host
from simserver.server.requests import brief
from simserver.server.roster import Reservation
from simserver.server.server import Server
from simserver.server.throttle import log
from simsupport.deadline import Deadline

_POLL = 0.02


def reservations_of(setup: Setup) -> dict[int, Reservation]:
    def body_for(participant: Participant, own: Robot) -> Robot:
        if not participant.is_remote:
            return participant.briefing.robot
        warn_of_dropped_sensors(participant.entry, own)
        own = no_better_than(setup.simulation.world.parameters, own)
        return with_overrides(participant.entry, own)

    def actual_for(participant: Participant, stated: Robot) -> Robot:
        try:
            return setup.actual_of(participant.id - 1, stated)
        except InputError as error:  # Its cause would tell the agent what is hidden.
            log.warning("%s", error)
            raise InputError(
                "the scenario needs other sensors than these; the server's log says which"
            ) from None

    def kept(robot: Robot) -> Reservation:
        briefing = replace(brief(setup.simulation.data, robot.id), lab=setup.scenario.stated_lab)
        return Reservation(briefing, lambda _: robot)

    return {
        participant.id: Reservation(
            participant.briefing, partial(body_for, participant), partial(actual_for, participant)
        )
        for participant in setup.participants
    } | {robot.id: kept(robot) for crowd in setup.crowds for robot in crowd.robots}


class NetworkedRun:
    """`play` runs beside the server; `close` comes after the server has told the agents the end."""

    def __init__(
        self, setup: Setup, monitor: Monitor, supervisor: Supervisor, patience: float
    ) -> None:
        self._setup, self._monitor, self._supervisor = setup, monitor, supervisor
        self._patience = patience  # for an external agent to join; 0: for ever
        self._commands: list[Command] = []
        self._answers_due: dict[int, Deadline] = {}  # by Id, for other programs
        self._cancel_drivers: Callable[[], object] = lambda: None
        self._quitter: Participant | None = None
        self._was_reset = False

    async def play(self, server: Server, starts: bool = True, ends: bool = True) -> None:
        self._server, hub = server, server.hub

        def watch() -> None:
            if not (self._monitor.done or self._was_reset):
                self._monitor.observe()
                self._quitter = self._quitter or next(filter(self._has_left, remote), None)
                if self._monitor.done:
                    self._retire_agents()
                if self._monitor.done and not ends:
                    hub.clock.end()
                    self._announce()
                hub.cycles.done = hub.cycles.done or (ends and self._monitor.done)

        remote = [
            participant
            for participant in self._setup.participants
            if participant.is_remote and self._must_answer(participant)
        ]
        hub.cycles.on_reset.append(self._dismiss)
        while not server.has_ended:
            await self._gather_agents()
            self._monitor.begin()  # Only now are the bodies of other programs known.
            hub.cycles.watchers.append(watch)
            if starts and not self._was_reset:
                hub.clock.start()
            await self._until(lambda: False, self._check_remote_agents)
            hub.cycles.watchers.remove(watch)
            if self._was_reset:
                self.close()
                self._supervisor.run(self._setup.restart_agents)
                self._monitor.begin()
                self._was_reset, self._quitter = False, None

    def close(self) -> None:
        self._supervisor.stop(grace=0.3)
        while self._commands:
            self._commands.pop().close(grace=0.5)

    def _retire_agents(self) -> None:
        for participant in self._setup.participants:
            if participant.agent:
                participant.agent.is_over = True

    def result(self, error: str | None = None) -> Result:
        """Of the run so far. What agents claim is only asked once the server has ended."""
        is_known = self._monitor.done and not self._awaits_claims()
        error = error or (None if is_known else STOPPED)
        return judge(self._setup.scenario, self._monitor.record(), error)

    def tell_viewers(self, error: str | None = None) -> str:
        """Returns the verdict, as they are told it."""
        if self._monitor.done and self._awaits_claims() and not error:
            text = "The scenario has ended. The server prints its verdict when it ends."
        else:
            result = self.result(error)
            sentences = [failure.partition("\n")[0] for failure in result.failures]
            text = describe(replace(result, failures=sentences), width=MAX_VERDICT)
        for reservation in self._server.hub.roster.reservations.values():
            reservation.verdict = text[:MAX_VERDICT]
        return text

    def _awaits_claims(self) -> bool:
        return any(participant.report for participant in self._setup.participants)

    def _announce(self) -> None:
        """The verdict, while the server stays up."""
        for line in self.tell_viewers().split("\n"):
            log.info("%s", line)
        log.info("the scenario has ended; Ctrl-C gives its verdict")

    def _dismiss(self) -> None:
        """After a reset the scenario's own agents start anew, also those that had finished."""
        self._was_reset, roster = True, self._server.hub.roster
        with suppress(RuntimeError):  # They have all ended.
            self._cancel_drivers()
        for participant in self._setup.participants:
            roster.reservations[participant.id].verdict = None
            if participant.agent or participant.entry.command:
                roster.remove_robot(participant.id)
            if participant.id not in roster.agents:
                roster.reservations[participant.id].is_open = roster.reservations[
                    participant.id
                ].was_taken = False

    async def _gather_agents(self) -> None:
        roster, participants = self._server.hub.roster, self._setup.participants
        host, port = local_host(self._server.address), self._server.address[1]
        timeout = self._supervisor.timeout
        externals = [
            participant
            for participant in participants
            if participant.is_remote and not participant.entry.command
        ]
        commands = [participant for participant in participants if participant.entry.command]
        for participant in () if commands else externals:
            roster.reservations[participant.id].is_open = True

        self._supervisor.start(lambda: asyncio.run(self._drive(host, port)))
        await self._until(
            lambda: all(
                participant.id in roster.agents for participant in participants if participant.agent
            )
        )
        for participant in commands:  # One at a time, so that each gets its own robot.
            roster.reservations[participant.id].is_open = True
            with self._setup.blaming(participant.id - 1, "command"):
                folder = self._setup.scenario.folder_of(participant.entry)
                self._commands.append(command := Command(participant, folder, host, port))
            self._answers_due[participant.id] = Deadline(timeout, command.pid)
            self._time_answers(participant, command.pid)
            await self._joining(participant, STARTUP * timeout, command)
        for participant in externals:
            self._answers_due[participant.id] = Deadline(timeout)
            self._time_answers(participant, None)
            roster.reservations[participant.id].is_open = True
        for participant in (
            participant for participant in externals if participant.id not in roster.agents
        ):
            log.warning(
                "waiting for an agent to join as robot %d on UDP port %d", participant.id, port
            )
            await self._joining(participant, self._patience, None)

    def _time_answers(self, participant: Participant, pid: int | None) -> None:
        """A world that does not wait for an answer shows by itself what a late one does."""
        settings = self._server.hub.settings
        if settings.lockstep or (settings.speed or 1) < 1:
            self._monitor.time_answers(participant.id, pid)

    async def _drive(self, host: str, port: int) -> None:
        """In the supervisor's thread."""
        agents = [
            participant.agent for participant in self._setup.participants if participant.agent
        ]
        driving = asyncio.create_task(drive_all(agents, host, port, patience=1e6))
        self._cancel_drivers = partial(driving.get_loop().call_soon_threadsafe, driving.cancel)
        try:
            with suppress(asyncio.CancelledError):
                await driving
        except LinkError as error:
            if isinstance(error, Refused) or not (self._server.has_ended or self._was_reset):
                raise AgentFailure(str(error)) from None

    async def _joining(
        self, participant: Participant, patience: float, command: Command | None
    ) -> None:
        reservation = self._server.hub.roster.reservations[participant.id]
        deadline = Deadline(patience, command.pid if command else None)

        def check() -> None:
            if command and command.has_exited:
                raise command.failure("exited before it joined")
            is_compiling = bool(self._server.hub.registration.waiting)  # That time is ours.
            if deadline.has_passed(object() if is_compiling else None):
                what = f"did not join within {patience:g} s (the port is in SIMSERVER_PORT)"
                raise (
                    command.failure(what)
                    if command
                    else AgentFailure(f"{participant.entry.name}: nobody joined")
                )

        await self._until(lambda: reservation.was_taken, check)

    async def _until(
        self, condition: Callable[[], bool], check: Callable[[], None] = lambda: None
    ) -> None:
        while not (condition() or self._server.has_ended or self._was_reset):
            self._check_our_side()
            for command in self._commands:
                command.check()
            check()
            await asyncio.sleep(_POLL)
        if self._server.has_ended:
            await self._server.wait()  # Raises what ended it, if that was an error.

    def _check_our_side(self) -> None:
        self._supervisor.check()
        if fault := self._server.lost_order:  # In lockstep the run would wait for it for ever.
            raise AgentFailure(f"simserver failed, so the run says nothing of its agents: {fault}")

    def _must_answer(self, participant: Participant) -> bool:
        """In real time a person at a console may be silent, or leave and come back."""
        return self._server.hub.settings.lockstep or bool(participant.entry.command)

    def _has_left(self, participant: Participant) -> bool:
        """Its motors would hold, and might carry it to its goal. A Real body has none."""
        is_driven = participant.id in self._server.hub.roster.agents
        return not (
            is_driven
            or self._monitor.is_settled(participant.id)
            or participant.robot.type is BodyType.REAL
        )

    def _check_remote_agents(self) -> None:
        hub, timeout = self._server.hub, self._supervisor.timeout
        if self._quitter:
            self.check_exits()
        for participant in self._setup.participants:
            agent = hub.roster.agents.get(participant.id)
            if agent and participant.is_remote and self._must_answer(participant):
                since = hub.clock.silent_since(agent)
                if since is not None and self._answers_due[participant.id].has_passed(since):
                    raise self._failure(participant, f"hangs: no answer for {timeout:g} s")

    def check_exits(self) -> None:
        """An agent that crashed just before the end has failed too."""
        self._check_our_side()
        for command in self._commands:
            has_left = command.participant.id not in self._server.hub.roster.agents
            command.check(wait=1 if has_left else 0)
        if self._quitter:
            raise self._failure(self._quitter, "left before its robot had arrived or set EndLed")

    def _failure(self, participant: Participant, what: str) -> AgentFailure:
        for command in self._commands:
            if command.participant is participant:
                return command.failure(what)
        return AgentFailure(f"{participant.entry.name}: the agent {what}")
