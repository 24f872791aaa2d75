"""Whose answer a lockstep cycle still waits for."""

import math
from collections.abc import Iterable

from simserver.server.client import Client

GRACE = 0.002  # for the rest of an answer that names no cycle
REPEAT = 0.5


class Turn:
    def __init__(self, agents: Iterable[Client] = (), now: float = 0, timeout: float = 0) -> None:
        self.waiting = {agent for agent in agents if not agent.absent}
        self.has_agents = bool(self.waiting)
        self.opened_at = self.complete_at = now
        self.repeat_at = now + REPEAT
        self.give_up_at = now + timeout if timeout else math.inf

    def answer(self, agent: Client, now: float, is_tagged: bool) -> None:
        if agent in self.waiting:
            self.waiting.remove(agent)
            if not is_tagged:
                self.complete_at = now + GRACE

    def give_up(self) -> list[Client]:
        late = list(self.waiting)
        for agent in late:
            agent.absent = True
        self.waiting.clear()
        return late
