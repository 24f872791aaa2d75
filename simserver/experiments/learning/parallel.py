"""The PettingZoo environment: several robots learn in one world."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import numpy.typing as npt
from gymnasium.error import ResetNeeded
from gymnasium.spaces import Space
from pettingzoo import ParallelEnv

from simagents.policy import Observation
from simserver.experiments.learning.canvas import Frame
from simserver.experiments.learning.episode import Episode, Step, render
from simserver.experiments.learning.rewards import Reward, default_reward
from simserver.experiments.learning.task import Task, default_learners, loaded
from simserver.scenarios.loading import Scenario


class WheelchairParallelEnv(ParallelEnv):  # type: ignore[misc]
    """A PettingZoo environment, in which learners drive those named in `robots`.

    By default they are all with goals. The other arguments are those of WheelchairEnv.
    """

    def __init__(
        self,
        scenario: str | Path | Scenario,
        robots: Sequence[str] | None = None,
        reward: Reward = default_reward,
        stop_on_collision: bool = True,
        render_mode: str | None = None,
    ) -> None:
        scenario = loaded(scenario)
        learners = default_learners(scenario) if robots is None else robots
        self._task = Task(scenario, learners, reward, stop_on_collision, render_mode)
        self._episode: Episode | None = None
        self._random = np.random.default_rng()
        self.metadata = {"name": "wheelchair_v0", **self._task.metadata}
        self.render_mode = render_mode
        self.possible_agents = list(learners)
        self.agents: list[str] = []

    def observation_space(self, agent: str) -> Space[Any]:
        """That robot's observations: numbers from -1 to 1."""
        return self._task.observation_spaces[agent]

    def action_space(self, agent: str) -> Space[Any]:
        """That robot's actions: a speed and a turn rate to the left, each from -1 to 1."""
        return self._task.action_spaces[agent]

    def reset(
        self, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[dict[str, Observation], dict[str, dict[str, Any]]]:
        """Start an episode with the noise of `seed`. Gives observations and infos, by robot."""
        if seed is None:
            seed = int(self._random.integers(2**31))
        else:
            self._random = np.random.default_rng(seed)
        self._episode = Episode(self._task, seed)
        self.agents, first = self._episode.active, self._episode.first.items()
        return {name: seen for name, (seen, _) in first}, {name: info for name, (_, info) in first}

    def step(self, actions: Mapping[str, npt.ArrayLike]) -> tuple[dict[str, Any], ...]:
        """Observations, rewards, terminations, truncations and infos, each by robot."""
        if not self._episode:
            raise ResetNeeded("call reset() first")
        steps = self._episode.step(actions)
        self.agents = self._episode.active
        return tuple(
            {name: getattr(step, part) for name, step in steps.items()} for part in Step._fields
        )

    def render(self) -> Frame | None:
        """The floor from above, if `render_mode` is "rgb_array"."""
        return render(self._episode.render if self._episode else None, self.render_mode)
