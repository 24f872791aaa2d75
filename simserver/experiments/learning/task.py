"""What is to be learned: a scenario, the robots that learn in it, and the rules."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from gymnasium.spaces import Box, Space

from simagents.policy import spec_of
from simprotocol import BodyType, InputError
from simprotocol.errors import advice, quoted
from simserver.experiments.learning.outcomes import Ending
from simserver.experiments.learning.rewards import Reward
from simserver.runner.setup import Setup
from simserver.runner.supervision import Supervisor
from simserver.scenarios.loading import Scenario, load_scenario
from simserver.scenarios.spec import Entry

RENDER_MODES = ["rgb_array"]


def loaded(scenario: str | Path | Scenario) -> Scenario:
    return scenario if isinstance(scenario, Scenario) else load_scenario(scenario)


def default_learners(scenario: Scenario) -> list[str]:
    """The robots with goals; failing that, all but the doors."""
    entries = scenario.spec.robots
    chairs = [entry for entry in entries if (entry.agent or "").lower() != "door"]
    return [entry.name for entry in [e for e in entries if e.goals] or chairs or entries]


class Task:
    def __init__(
        self,
        scenario: Scenario,
        learners: Sequence[str],
        reward: Reward,
        stop_on_collision: bool,
        render_mode: str | None,
    ) -> None:
        if render_mode is not None and render_mode not in RENDER_MODES:
            raise InputError(f'render_mode must be "rgb_array" or None, not {quoted(render_mode)}')
        self.learners, self.reward = learners, reward
        _check(scenario, learners)
        entries = scenario.spec.robots
        self.entries = {entry.name: entry for entry in entries}
        robots = [_vacated(entry) if entry.name in learners else entry for entry in entries]
        self.scenario = replace(scenario, spec=scenario.spec.model_copy(update={"robots": robots}))

        self.observation_spaces: dict[str, Space[Any]] = {}
        setup = self.setup(scenario.spec.seed)
        participants = {participant.entry.name: participant for participant in setup.participants}
        cycle_time = setup.simulation.world.parameters.cycle_time
        self.ending = Ending(bool(stop_on_collision), scenario.spec.time_limit, cycle_time)
        self.metadata = {"render_modes": RENDER_MODES, "render_fps": round(1 / cycle_time, 6)}
        for name in learners:
            if participants[name].robot.type is BodyType.REAL:
                raise InputError(
                    f"{quoted(name)} is a Real body, which has no motors to learn with"
                )
            shape = (spec_of(participants[name].briefing).size,)
            self.observation_spaces[name] = Box(-1, 1, shape, np.float32)
        self.action_spaces: dict[str, Space[Any]] = {name: Box(-1, 1, (2,)) for name in learners}

    def setup(self, seed: int) -> Setup:
        return Setup(self.scenario, seed, Supervisor(timeout=0))


def _check(scenario: Scenario, learners: Sequence[str]) -> None:
    names = [entry.name for entry in scenario.spec.robots]
    if isinstance(learners, str) or not learners or len(set(learners)) < len(learners):
        raise InputError("robots must be a list of one or more different names")
    for name in learners:
        if name not in names:
            cause = f"there is no robot {quoted(name)}; {advice(str(name), names)}"
            raise InputError(cause, file=scenario.path)
    for entry in scenario.spec.robots:
        if entry.is_remote and entry.name not in learners:
            raise InputError(
                f"{quoted(entry.name)} is driven by another program, and an environment has no"
                " port; let it learn too, or give it a bundled agent or a Python class",
                file=scenario.path,
            )


def _vacated(entry: Entry) -> Entry:
    """A learner's entry. Its agent stays, idle, only where that is what gives it a body."""
    changes: dict[str, object] = {"hardware": None, "assistance": None}
    if entry.is_remote and not (entry.model or entry.body):
        changes["model"] = "intellwheels"  # which a Policy registers
    if entry.is_remote or entry.model:
        changes |= {"agent": None, "command": None, "options": {}}
    return entry.model_copy(update=changes)
