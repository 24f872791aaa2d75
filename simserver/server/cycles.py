"""Runs each cycle when it is due, and tells agents and viewers of it."""

import logging
from collections.abc import Callable

from simprotocol import Restart, encode
from simprotocol.messages.measures import STALE_AFTER
from simprotocol.wire.layout import Phase
from simprotocol.wire.parts import split
from simserver.engine.simulation import Simulation
from simserver.server.client import Client
from simserver.server.clock import Clock
from simserver.server.details import DetailLog
from simserver.server.encoding import encode_measures
from simserver.server.lockstep import REPEAT
from simserver.server.roster import Roster
from simserver.server.settings import MESSAGES_PER_CYCLE, Settings
from simserver.server.throttle import BoundedLog, log
from simserver.server.viewers import Viewers

_LATE_CYCLE = 0.1  # seconds by which a timer may be late


class Cycles:
    def __init__(
        self,
        simulation: Simulation,
        settings: Settings,
        roster: Roster,
        now: Callable[[], float],
    ) -> None:
        self._simulation, self._settings, self._now = simulation, settings, now
        details = DetailLog(simulation.data, roster)
        self.clock = Clock(simulation.data, settings, now())
        self._roster, self._viewers = roster, Viewers(simulation.data, roster, details, self.clock)
        roster.on_drop = self._forget
        roster.on_removal = self._viewers.show_removal
        self.watchers: list[Callable[[], None]] = []  # called after each step
        self.before_reset: list[Callable[[], None]] = []
        self.on_reset: list[Callable[[], None]] = []
        self.done = False  # The server should exit.
        self._complain, self._run = BoundedLog(logging.WARNING), 0
        self._phase, self._stepped_at = Phase(0), now()

    def tick(self) -> None:
        now, turn, agents = self._now(), self.clock.turn, self._roster.agents
        if now < self.clock.due():
            return
        if turn.waiting and now < turn.give_up_at:
            turn.repeat_at = now + REPEAT
            for agent in agents.values():  # Also those that have answered, lest they give up.
                if agent.id in self._simulation.data.real and agent.measures:
                    self._encode_measures(agent, now - self._stepped_at)
                for part in () if agent.reads_once else agent.measures:
                    agent.connection.send(part)
            return
        for agent in turn.give_up(now):
            timeout = self._settings.agent_timeout
            self._complain(f"going on without {agent}: no answer in {timeout:g} s")
        self._cycle()
        self.clock.schedule(agents, now, self._now())

    def reset(self) -> None:
        for watcher in self.before_reset:
            watcher()
        for id in list(self._roster.boxes):
            self._roster.remove_robot(id)
        self._simulation.reset()
        self._run += 1
        for agent in self._roster.agents.values():
            agent.answered, agent.seen_at = -1, None
        self.clock.begin(bool(self._roster.agents))
        for watcher in self.on_reset:
            watcher()
        self._viewers.tell(encode(Restart()))

    def finish(self) -> None:
        """Tell everyone that the server ends."""
        self._phase = Phase(self._simulation.time, False, False, self._run)
        for _ in range(3):  # There will be no repeat to mend a loss.
            self._send_measures(self._now() - self._stepped_at)
        self._viewers.say_goodbye(self._phase, self._now())

    def _forget(self, client: Client) -> None:
        self.clock.turn.waiting.discard(client)

    def _cycle(self) -> None:
        simulation, clock, was_over = self._simulation, self.clock, self.clock.over
        if 0 < clock.awaited_robots <= len(self._roster.agents):
            clock.start()
        self._roster.remove_ghosts(self._now())
        if (state := clock.state) is None:
            self._note_lapses(self._now())
            simulation.step()
            for watcher in self.watchers:
                watcher()
            clock.running = not clock.is_single_step
        else:
            simulation.data.hold()
            clock.stood_at = self._now()
        start, stop = clock.running and not was_over, not clock.running and not was_over
        self._phase, now = Phase(simulation.time, start, stop, self._run), self._now()
        if state is None or (start and simulation.time == 0):  # All runs begin alike.
            self._stepped_at = now
        self._send_measures(now - self._stepped_at)
        self._viewers.show(state, self._phase, self._now())
        clock.announced = clock.running
        if clock.over and not was_over:
            log.info("the run is over after %d cycles", simulation.time)
        if (last := self._settings.cycles) is not None and (simulation.time >= last or clock.over):
            self.done = True

    def _note_lapses(self, now: float) -> None:
        """A real chair moves by the wall clock, also while ours is held, waits or runs slow."""
        data = self._simulation.data
        longest = max(STALE_AFTER, data.world.parameters.cycle_time) + _LATE_CYCLE
        for id in data.real & self._roster.agents.keys():
            agent, body = self._roster.agents[id], data.bodies[data.members[id].index]
            if body["has_pose"] and not body["pose_age"]:
                if agent.seen_at is not None and now - agent.seen_at > longest:
                    data.note("lapse", id)
                agent.seen_at = now

    def _send_measures(self, waited: float) -> None:
        agents = self._roster.agents.values()
        for agent in agents:
            self._encode_measures(agent, waited)
            agent.allowance.grant(MESSAGES_PER_CYCLE)
        # Apart from the encoding: each send may wake an agent, which then empties our caches.
        for agent in agents:
            for part in agent.measures:
                agent.connection.send(part)

    def _encode_measures(self, agent: Client, waited: float) -> None:
        data, phase = self._simulation.data, self._phase
        if agent.id in data.removed:
            phase = phase._replace(start=False, stop=False)
        agent.measures = split(encode_measures(data, data.members[agent.id], phase, waited))
