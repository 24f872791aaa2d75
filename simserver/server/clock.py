"""Whether the run's clock goes, and when its next cycle is due."""

from simprotocol import RobotState
from simserver.engine.data import Data
from simserver.server.client import Client
from simserver.server.lockstep import Turn
from simserver.server.pace import Pace
from simserver.server.settings import Settings


class Clock:
    def __init__(self, data: Data, settings: Settings, now: float) -> None:
        self._data, self._settings = data, settings
        self.speed, self._pace, self.stood_at = settings.speed, Pace(now), now
        self.begin(has_agents=False)

    def begin(self, has_agents: bool) -> None:
        self.awaited_robots = self._settings.wait_for
        self.running = not (self._settings.wait or self._settings.wait_for)
        self.announced = self.running and not has_agents  # Agents know that it runs.
        self.is_single_step = self._has_ended = False
        self.turn = Turn()

    @property
    def over(self) -> bool:
        return self._has_ended or 0 < self._data.world.parameters.sim_time <= self._data.time

    @property
    def state(self) -> RobotState | None:
        """The state of every robot that has not finished, while the clock stands."""
        if self.over:
            return RobotState.FINISHED
        return None if self.running and self.announced else RobotState.STOPPED

    @property
    def multiple(self) -> float | None:
        """Of real time, as it was asked to run. None is as fast as the agents answer."""
        return self.speed or (None if self._settings.lockstep else 1.0)

    def start(self, is_single_step: bool = False) -> None:
        self.is_single_step = is_single_step
        if not self.running:
            self.running, self.announced, self.awaited_robots = True, False, 0

    def stop(self) -> None:
        self.running, self.awaited_robots, self.turn = False, 0, Turn()

    def end(self) -> None:
        """As if its time were up, until a reset."""
        self._has_ended = True

    def set_speed(self, speed: float, now: float) -> None:
        self.speed, self._pace.due = speed, now

    def due(self) -> float:
        """When there is next something to do."""
        turn = self.turn
        if turn.waiting:
            return min(turn.repeat_at, turn.give_up_at)
        if turn.has_agents and self.speed is None:
            return turn.complete_at
        return max(self._pace.due, turn.complete_at)

    def schedule(self, agents: dict[int, Client], began: float, now: float) -> None:
        """After a cycle that ran from `began` to `now`."""
        period, is_moving = self._data.world.parameters.cycle_time, self.state is None
        waited_for_agents, self.turn = self.turn.has_agents, Turn()
        if is_moving and self._settings.lockstep:
            asked = [agent for id, agent in agents.items() if id not in self._data.removed]
            self.turn = Turn(asked, now, self._settings.agent_timeout, period)
        if is_moving and self.speed:
            period /= self.speed
        if waited_for_agents and self.speed is None:
            self._pace.due = now + period
        else:
            self._pace.advance(period, began, now, is_own_fault=not waited_for_agents)

    def silent_since(self, agent: Client) -> float | None:
        """Since when an answer has been due from an agent, if one is."""
        if self._settings.lockstep and not agent.owes:
            return self.turn.opened_at if agent in self.turn.waiting else None
        return None if self.state else max(agent.heard_at, self.stood_at)
