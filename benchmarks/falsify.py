"""How many runs it takes to meet each planted failure: `falsify`, chance, and two peers.

The peers must be installed in the Python that runs this. All get the same ranges, and each peer
the margin of the very expectation that can be broken, which `falsify` is not told.
"""

import argparse
import statistics
from contextlib import suppress
from pathlib import Path

import numpy as np

from simserver.experiments.falsify.conditions import asked_for
from simserver.experiments.falsify.search import Search, value_along
from simserver.experiments.falsify.trial import trial_of
from simserver.judging.verdict import judge
from simserver.runner.monitor import Monitor
from simserver.runner.setup import Setup, let_act
from simserver.runner.supervision import Supervisor
from simserver.scenarios.loading import load_scenario
from simserver.scenarios.sweep import with_choice

PLANTED = Path(__file__).with_name("planted")
KINDS = {"sill": "step_speed", "stairs": "drop_distance", "walker": "passing_speed"}


class Ended(Exception):
    pass


class Problem:
    """Counts the runs, and raises Ended at the first failure or at the limit."""

    def __init__(self, name, limit):
        self.scenario, self.limit, self.runs = load_scenario(PLANTED / f"{name}.yaml"), limit, 0
        self.variations, self.kind = asked_for(self.scenario, []), KINDS.get(name, "collisions")

    def play(self, choice):
        """In this process, since it is the runs that are counted and not the seconds."""
        scenario = with_choice(self.scenario, choice)[0]
        setup = Setup(scenario, 0, Supervisor(0))
        monitor, agents = Monitor(setup), {p.id: p.agent for p in setup.participants if p.agent}
        for id, agent in agents.items():
            agent.prepare(setup.participants[id - 1].briefing)
        while not monitor.done:
            let_act(agents, setup.simulation)
            setup.simulation.step()
            monitor.observe()
        trial, self.runs = trial_of(scenario, judge(scenario, monitor.record())), self.runs + 1
        if trial.kinds or self.runs > self.limit:
            raise Ended
        return trial

    def margin(self, shares):
        pairs = zip(self.variations, shares, strict=True)
        choice = {each.key: each.write(value_along(each.axes[0], float(n))) for each, n in pairs}
        trial = self.play(choice)
        return 1.0 if trial.excuse else trial.margins[self.kind]  # An unfair run is no near miss.


def ours(problem, seed):
    def play(choices):
        return [problem.play(choice) for choice in choices]

    Search(problem.variations, play, problem.play({}), seed).run(problem.limit + 1)


def chance(problem, seed):
    dice = np.random.default_rng(seed)
    while True:
        problem.margin(dice.random(len(problem.variations)))


def hypothesis(problem, seed):
    import hypothesis as h

    shares, ends = h.strategies.tuples(*[h.strategies.floats(0, 1)] * len(problem.variations)), []

    @h.seed(seed)
    @h.settings(
        max_examples=problem.limit + 1,
        deadline=None,
        database=None,
        phases=[h.Phase.generate, h.Phase.target],
        suppress_health_check=list(h.HealthCheck),
    )
    @h.given(shares)
    def holds(point):
        try:
            h.target(0.0 if ends else -problem.margin(point))
        except Ended:
            ends.append(point)

    holds()


def verifai(problem, seed):
    """It learns only from a margin below its threshold, so that is the lowest fifth so far."""
    from verifai.features import Box
    from verifai.samplers.cross_entropy import ContinuousCrossEntropySampler

    np.random.seed(seed)
    domain, margins = Box(*[(0, 1)] * len(problem.variations)), []
    sampler = ContinuousCrossEntropySampler(domain, alpha=0.9, thres=0.0, buckets=5)
    while True:
        point, info = sampler.getVector()
        margins.append(problem.margin(point))
        sampler.updateVector(point, info, margins[-1] - np.quantile(margins, 0.2))


def runs_of(method, name, seed, limit):
    problem = Problem(name, limit)
    with suppress(Ended):
        method(problem, seed)
    return problem.runs


def random_rate(name, total):
    """The share of random runs that fail, over that many."""
    runs = failures = 0
    while (runs := runs + runs_of(chance, name, 1000 + failures, total - runs)) <= total:
        failures += 1
    return failures / total


def main():
    methods = {"falsify": ours, "chance": chance, "Hypothesis": hypothesis, "VerifAI": verifai}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=sorted(p.stem for p in PLANTED.glob("*.yaml")))
    parser.add_argument("--methods", nargs="*", default=list(methods), choices=methods)
    parser.add_argument("--seeds", type=int, default=9)
    parser.add_argument("--limit", type=int, default=200, help="runs, after which one gives up")
    parser.add_argument("--random", type=int, default=1500, help="runs, for the rate of failure")
    options = parser.parse_args()
    print("| failure | of random runs |", " | ".join(options.methods), "|")
    print("|---" * (2 + len(options.methods)) + "|")
    for name in options.names:
        cells = [f"{100 * random_rate(name, options.random):.2f} %" if options.random else ""]
        for method in options.methods:
            runs = [runs_of(methods[method], name, n, options.limit) for n in range(options.seeds)]
            median, missed = statistics.median(runs), sum(each > options.limit for each in runs)
            cells.append(f"{median:g}" if median <= options.limit else f"over {options.limit}")
            cells[-1] += f" ({missed} missed)" if missed else ""
        print(f"| `{name}` |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
