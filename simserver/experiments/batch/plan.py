"""Turns scenarios, sweeps and seeds into a checked list of runs."""

import os
import shlex
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path

from simagents.chairfile import find_model
from simprotocol import InputError
from simprotocol.errors import quoted
from simserver.experiments.batch.files import PackedFiles, Packer
from simserver.experiments.batch.result import TimedResult
from simserver.runner.running import jobs_of
from simserver.runner.setup import Setup
from simserver.runner.supervision import Supervisor
from simserver.scenarios.loading import Scenario
from simserver.scenarios.sweep import (
    Choice,
    as_asked,
    blaming_choice,
    choices,
    one_choice,
    pairs,
    with_choice,
)
from simserver.server.settings import Settings
from simsupport.warmup import Job

Play = Callable[[Scenario, int, Settings], TimedResult]

MAX_RUNS = 1_000_000


@dataclass(frozen=True, eq=False)
class Variant:
    """A scenario with one controller, and one value for each varied key."""

    number: int
    scenario: Scenario
    agent: str | None  # None: the scenario's own
    choice: Choice
    files: PackedFiles | None  # None: it is played where it is, by a worker on this machine
    agent_timeout: float
    command: tuple[str, ...] = ()  # runs it alone, given a seed
    jobs: tuple[Job, ...] = ()  # to compile for it
    play: Play | None = None  # what a worker calls, if the run is not for a batch's report

    @property
    def label(self) -> str:
        return " ".join(filter(None, [self.scenario.name, self.agent, *pairs(self.choice)]))


@dataclass(frozen=True)
class Run:
    variant: Variant
    seed: int

    @property
    def repeat(self) -> str:
        return shlex.join([*self.variant.command, "--seed", str(self.seed)])


def plan(
    scenarios: Sequence[Scenario],
    vary: Sequence[str] = (),
    seed: int | None = None,
    seeds: int = 1,
    includes: Sequence[Path] = (),
    agent_timeout: float = Settings.agent_timeout,
    agents: Sequence[str] = (),
    model: str | None = None,
    values: Sequence[str] = (),
) -> list[Run]:
    every_choice, fixed, packer = choices(vary, scenarios[0]), one_choice(values), Packer(includes)
    for key in {*map(str.lower, fixed)} & {*map(str.lower, every_choice[0])}:
        raise InputError(f"{quoted(key)} is given to both --set and --vary; keep one")
    if len(set(agents)) < len(agents):
        raise InputError("--agent has a controller twice")
    if (count := len(scenarios) * max(len(agents), 1) * len(every_choice) * seeds) > MAX_RUNS:
        raise InputError(f"this makes {count:,} runs; the limit is {MAX_RUNS:,}")
    runs: list[Run] = []
    drivers: list[str | None] = [*agents] or [None]
    for original, agent, choice in product(scenarios, drivers, every_choice):
        first = original.spec.seed if seed is None else seed
        settings = {**fixed, **choice}
        scenario, text, jobs = checked(as_asked(original, agent, model, {}), settings, first)
        number, files = len(runs) // seeds + 1, packer.pack(scenario, text)
        command = _command(scenario, agent, model, settings, agent_timeout)
        variant = Variant(number, scenario, agent, choice, files, agent_timeout, command, jobs)
        runs += [Run(variant, each) for each in range(first, first + seeds)]
    return runs


def checked(scenario: Scenario, choice: Choice, seed: int) -> tuple[Scenario, str, tuple[Job, ...]]:
    """Sets it up once, so that a bad value stops the batch before it starts."""
    with blaming_choice(scenario, choice):
        scenario, text = with_choice(scenario, choice)
        setup = Setup(scenario, seed, Supervisor(0), dry=True)
    for entry in scenario.spec.robots:
        if entry.is_remote and not entry.command:
            cause = f"nobody can join a batch as {quoted(entry.name)}; give that robot a command"
            raise InputError(cause, file=scenario.path)
    return scenario, text, tuple(jobs_of(setup))


def _command(
    scenario: Scenario, agent: str | None, model: str | None, choice: Choice, agent_timeout: float
) -> tuple[str, ...]:
    is_file = os.path.isfile(scenario.name)  # noqa: PTH113 - never raises
    name = str(scenario.path.absolute()) if is_file else scenario.name
    words = ["simserver", "test", name, *(("--agent", agent) if agent else ())]
    words += ["--model", find_model(model)] if model else []
    words += [word for pair in pairs(choice) for word in ("--set", pair)]
    if agent_timeout != Settings.agent_timeout:
        words += ["--agent-timeout", f"{agent_timeout:g}"]
    return tuple(words)
