"""The Gymnasium environment: one robot learns, in one world."""

from pathlib import Path
from typing import Any

import gymnasium
import numpy.typing as npt
from gymnasium.error import ResetNeeded

from simagents.policy import Observation
from simserver.experiments.learning.episode import Episode, render
from simserver.experiments.learning.rewards import Reward, default_reward
from simserver.experiments.learning.task import RENDER_MODES, Task, default_learners, loaded
from simserver.scenarios.loading import Scenario

NOT_BEGUN = "call reset() first, and again after an episode has ended"


class WheelchairEnv(gymnasium.Env[Observation, npt.ArrayLike]):
    """A Gymnasium environment of `scenario`, a bundled name or a file. A step is one cycle.

    The learner drives the one named `robot`, by default the first with goals; the others keep the
    scenario's agents. `reward` is a function of an Outcome. With `stop_on_collision` a contact ends
    the episode. `render_mode` is "rgb_array" or None.
    """

    metadata = {"render_modes": RENDER_MODES}  # noqa: RUF012 - `gymnasium.make` reads it here

    def __init__(
        self,
        scenario: str | Path | Scenario,
        robot: str | None = None,
        reward: Reward = default_reward,
        stop_on_collision: bool = True,
        render_mode: str | None = None,
    ) -> None:
        scenario = loaded(scenario)
        self.robot = default_learners(scenario)[0] if robot is None else robot
        self._task = Task(scenario, [self.robot], reward, stop_on_collision, render_mode)
        self.metadata, self.render_mode = self._task.metadata, render_mode
        self._episode: Episode | None = None
        self.observation_space = self._task.observation_spaces[self.robot]
        self.action_space = self._task.action_spaces[self.robot]

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """The first observation and info. A seed gives the noise of `simserver test --seed`."""
        self._episode = Episode(self._task, self._next_seed(seed))
        return self._episode.first[self.robot]

    def step(self, action: npt.ArrayLike) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        """Takes a speed and a turn rate to the left, each from -1 to 1 of the robot's top.

        Gives the observation, the reward, terminated, truncated and info.
        """
        if not self._episode or not self._episode.active:
            raise ResetNeeded(NOT_BEGUN)
        return self._episode.step({self.robot: action})[self.robot]

    def render(self) -> Any:
        """The floor from above, if `render_mode` is "rgb_array"."""
        return render(self._episode.render if self._episode else None, self.render_mode)

    def _next_seed(self, seed: int | None) -> int:
        """The one given, which also decides those that follow; or else the next of them."""
        super().reset(seed=seed)
        return int(self.np_random.integers(2**31)) if seed is None else seed
