"""Runs a scenario to its verdict."""

import sys
from collections.abc import Callable, Mapping
from contextlib import ExitStack, redirect_stdout
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from simagents.catalog import BUNDLED, name_of
from simserver.engine.simulation import Simulation
from simserver.engine.warmup import jobs_for
from simserver.judging.outcome import Outcome
from simserver.judging.result import STOPPED, Result
from simserver.judging.verdict import judge
from simserver.recording.attach import Outputs
from simserver.runner.monitor import Monitor
from simserver.runner.processes import ending_processes
from simserver.runner.samples import SAMPLING
from simserver.runner.setup import Setup, let_act
from simserver.runner.supervision import AgentFailure, Supervisor
from simserver.scenarios.loading import Scenario, load_scenario
from simserver.scenarios.spec import Entry
from simserver.scenarios.sweep import as_asked, blaming_choice, choice_of
from simserver.server.settings import Settings
from simsupport.warmup import Job, warm_up

if TYPE_CHECKING:
    from simserver.runner.over_udp import Serve

FULL_SPEED = Settings(port=0, lockstep=True, speed=1e9)  # also when no agent is left
NO_OUTPUTS = Outputs()


def run_scenario(
    scenario: str | Path,
    seed: int | None = None,
    udp: bool = False,
    *,
    agent: str | type | None = None,
    model: str | Path | None = None,
    settings: Mapping[str, Any] | None = None,
) -> Result:
    """Run a scenario, by bundled name or file, at full speed.

    `seed` replaces the file's own. With `udp`, every agent joins as a UDP client. `agent` and
    `model` are those of `simserver test`, and the agent may also be a class. `settings` has a
    value for each key that `--set` would change, as in `{"time_limit": 30}`.
    """
    choice, chair = choice_of(settings or {}), None if model is None else str(model)
    loaded = as_asked(load_scenario(scenario), name_of(agent), chair, choice)
    with blaming_choice(loaded, choice):
        return play(loaded, seed, udp=udp)


def play(
    scenario: Scenario,
    seed: int | None = None,
    settings: Settings = FULL_SPEED,
    udp: bool = False,
    serve: "Serve | None" = None,
    outputs: Outputs = NO_OUTPUTS,
    on_start: Callable[[Simulation], None] = lambda _: None,
) -> Result:
    """In-process, unless `udp` or `serve` is given or an agent is another program."""
    spec = scenario.spec
    seed = spec.seed if seed is None else seed
    supervisor, monitor = Supervisor(settings.agent_timeout), None
    losses: list[str] = []
    error = keep = None
    with ExitStack() as cleanup:
        if any(map(_runs_users_code, spec.robots)):
            cleanup.enter_context(ending_processes())
        if not serve:
            cleanup.enter_context(redirect_stdout(sys.stderr))  # Agents' prints are not results.
        try:
            setup = supervisor.run(lambda: Setup(scenario, seed, supervisor))
            is_served = bool(udp or serve or any(entry.is_remote for entry in spec.robots))
            warm_up(*jobs_of(setup, is_served))
            keep = cleanup.enter_context(outputs.attached(setup.simulation, losses.append))
            on_start(setup.simulation)
            monitor = watching = Monitor(setup)
            if keep:  # now, so that a run that is killed has its goals
                keep(Outcome.at_start(monitor.record()))
            if is_served:
                from simserver.runner.over_udp import play_over_udp  # The server is slow to import.

                play_over_udp(setup, monitor, supervisor, settings, serve, keep)
            else:
                supervisor.run(lambda: _in_process(setup, watching))
            if monitor.done:
                monitor.claims = supervisor.run(setup.claims)
        except AgentFailure as failure:
            error = str(failure)
            if not monitor:
                return Result(scenario.name, seed, False, failures=[error])
        result = judge(scenario, monitor.record(), error or (None if monitor.done else STOPPED))
        if keep:
            keep(Outcome.of(result))
    return replace(result, passed=False, failures=result.failures + losses) if losses else result


def jobs_of(setup: Setup, is_served: bool = False) -> list[Job]:
    """What must be compiled to play it."""
    return [*setup.jobs, *jobs_for(setup.simulation.data, is_served), SAMPLING]


def _runs_users_code(entry: Entry) -> bool:
    is_own = entry.agent and entry.agent.lower() not in BUNDLED
    return bool(entry.command or is_own or ":" in (entry.assistance or ""))


def _in_process(setup: Setup, monitor: Monitor) -> None:
    simulation = setup.simulation
    agents = {
        participant.id: participant.agent for participant in setup.participants if participant.agent
    }
    for id, agent in agents.items():
        agent.prepare(setup.participants[id - 1].briefing)
    while not monitor.done:
        let_act(agents, simulation)
        simulation.step()
        monitor.observe()
