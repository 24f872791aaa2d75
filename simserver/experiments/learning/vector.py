"""The Gymnasium vector environment: one robot learns, in many worlds."""

from contextlib import suppress
from copy import copy
from functools import partial
from pathlib import Path
from typing import Any

import gymnasium
import numpy as np
import numpy.typing as npt
from gymnasium.error import ResetNeeded
from gymnasium.vector import SyncVectorEnv
from gymnasium.wrappers import TimeLimit

from simagents.policy import Observation, orders
from simprotocol import InputError
from simserver.experiments.learning.arrays.episodes import Episodes, Steps, obstacle_to_arrays
from simserver.experiments.learning.episode import Step, render
from simserver.experiments.learning.single import NOT_BEGUN, WheelchairEnv
from simserver.experiments.learning.task import loaded
from simserver.scenarios.loading import Scenario
from simsupport.jit import Array


class WheelchairVectorEnv(SyncVectorEnv):
    """`num_envs` separate worlds that one call steps. It takes WheelchairEnv's options.

    An episode is truncated after `max_episode_steps` cycles, if that is given. `slow_because` is
    None if the worlds step together in compiled code, and else says why they step in turn.
    """

    def __init__(
        self,
        scenario: str | Path | Scenario,
        num_envs: int,
        *,
        max_episode_steps: int | None = None,
        **options: Any,
    ) -> None:
        if num_envs < 1:
            raise InputError(f"num_envs must be at least 1, not {num_envs}")
        if max_episode_steps is not None and max_episode_steps < 1:
            raise InputError(f"max_episode_steps must be at least 1, not {max_episode_steps}")
        scenario = loaded(scenario)
        single = WheelchairEnv(scenario, **options)
        self._obstacle = obstacle_to_arrays(single._task)
        self._worlds: list[_World] = []
        if self._obstacle:
            super().__init__([partial(_limited, scenario, options, max_episode_steps)] * num_envs)
        else:
            self._episodes = Episodes(single._task, num_envs, max_episode_steps)
            super().__init__([partial(_World, single, self._episodes, n) for n in range(num_envs)])
            self._worlds = [env for env in self.envs if isinstance(env, _World)]

    @property
    def slow_because(self) -> str | None:
        """Why the worlds step in turn, or None if they step together in compiled code."""
        if self._obstacle or self.envs == self._worlds:
            return self._obstacle
        return "one of its envs was wrapped or replaced"

    def reset(
        self, *, seed: int | list[int | None] | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, dict[str, Any]]:
        """The first observations and infos. World n gets `seed` + n, or the n-th of a list."""
        if self.slow_because:
            return super().reset(seed=seed, options=options)
        if options or not isinstance(seed, int | None):
            self._env_obs = list(self._episodes.observations.copy())  # for those that go on
            return super().reset(seed=seed, options=options)
        worlds = range(self.num_envs)
        seeds = [self._worlds[n]._next_seed(None if seed is None else seed + n) for n in worlds]
        self._episodes.restart(list(worlds), seeds)
        observations, *_, infos = self._step(None)
        return observations, infos

    def step(self, actions: Any) -> tuple[Any, Array, Array, Array, dict[str, Any]]:
        """Takes a row of two numbers for each world. One that has ended begins anew instead.

        Gives the observations, rewards, terminations, truncations and infos, with a row a world.
        """
        if self.slow_because:
            return super().step(actions)
        if not (self._episodes.is_going | self._autoreset_envs).all():
            raise ResetNeeded(NOT_BEGUN)
        checked = self._checked(actions)
        if ended := self._autoreset_envs.nonzero()[0].tolist():
            self._episodes.restart(ended, [self._worlds[n]._next_seed(None) for n in ended])
        return tuple(self._step(checked))  # type: ignore[return-value]

    def _step(self, actions: Array | None) -> Steps:
        steps = self._episodes.step(actions, 0, self.num_envs)
        self._autoreset_envs = steps.terminated | steps.truncated
        for name in list(steps.infos):  # Gymnasium's way to say which worlds have each
            steps.infos[f"_{name}"] = np.ones(self.num_envs, bool)
        return steps

    def _checked(self, actions: Any) -> Array:
        """All are checked before any is given, so that a bad one changes nothing."""
        with suppress(TypeError, ValueError):
            rows = np.asarray(actions, float)
            if rows.shape == (self.num_envs, 2) and np.isfinite(rows).all():
                return rows
        given = list(actions) if np.iterable(actions) else []
        if len(given) != self.num_envs:
            raise InputError(f"give an action for each of {self.num_envs} worlds, not {len(given)}")
        rows = np.zeros((self.num_envs, 2))
        for world in (~self._autoreset_envs).nonzero()[0]:
            orders(given[world], self._episodes.robot)
            rows[world] = given[world]
        return rows


def _limited(
    scenario: Scenario, options: dict[str, Any], most_steps: int | None
) -> gymnasium.Env[Observation, npt.ArrayLike]:
    env = WheelchairEnv(scenario, **options)
    return TimeLimit(env, most_steps) if most_steps else env


class _World(WheelchairEnv):
    """One of the worlds in arrays, as an entry of `envs`."""

    def __init__(self, single: WheelchairEnv, episodes: Episodes, index: int) -> None:
        vars(self).update(vars(single))
        self.action_space = copy(single.action_space)  # Each has a generator of its own.
        self.observation_space = copy(single.observation_space)
        self._episodes, self._index = episodes, index

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        self._episodes.restart([self._index], [self._next_seed(seed)])
        observation, *_, info = self._step(None)
        return observation, info

    def step(self, action: npt.ArrayLike) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        if not self._episodes.is_going[self._index]:
            raise ResetNeeded(NOT_BEGUN)
        orders(action, self._episodes.robot)
        return self._step(np.asarray(action, float))

    def render(self) -> Any:
        draw = partial(self._episodes.render, self._index)
        return render(draw if self._episodes.has_begun[self._index] else None, self.render_mode)

    def _step(self, action: Array | None) -> Step:
        seen, reward, ended, cut, infos = self._episodes.step(action, self._index, self._index + 1)
        info = {name: values.item() for name, values in infos.items()}
        return Step(seen[0], reward.item(), ended.item(), cut.item(), info)
