"""Sets controllers' figures side by side, over the same scenarios and seeds."""

from collections.abc import Mapping
from math import isfinite
from typing import Any, NamedTuple

from simserver.experiments.batch.controllers import Key, key_of
from simserver.experiments.batch.estimates import Estimate, mean, rate, rate_difference
from simserver.experiments.batch.plan import Variant
from simserver.experiments.batch.repeats import identity
from simserver.experiments.batch.tables import Results, flat
from simserver.scenarios.loading import under_test
from simserver.scenarios.metrics import METRICS, Metric

RATES = ("passed", "reached")
KNOWN = {
    **dict.fromkeys(RATES, Metric("", "min")),
    "time": Metric("s", needs_arrival=True),
} | METRICS
MAIN = ("collisions", "time", "path_length", "clearance")

Case = tuple[str, int]  # a scenario's name and a seed


class _Outcome(NamedTuple):
    figures: Mapping[str, Any]
    identity: str


class Comparison:
    """Of one robot, by default each scenario's robot under test.

    A metric that needs an arrival leaves out the runs without one. Over several scenarios it
    keeps only the cases in which every controller arrived, or else the one that arrives on short
    courses alone would look fastest.
    """

    def __init__(self, results: Results, robot: str | None = None) -> None:
        self._outcomes: dict[Key, dict[Case, _Outcome]] = {}
        for run, result in results.items():
            facts = result.robots.get(robot or tested_robot(run.variant), {})
            if result.cut_short:  # A controller that crashes at once has hit nothing.
                facts = {"reached": facts.get("reached")}
            outcome = _Outcome(flat(facts) | {"passed": result.passed}, identity(result))
            case = run.variant.scenario.name, run.seed
            self._outcomes.setdefault(key_of(run.variant), {})[case] = outcome
        self._is_pooled = len({run.variant.scenario.name for run in results}) > 1
        self.keys = list(self._outcomes)

    def metrics(self) -> list[str]:
        """Those that some run has, the main ones first."""
        found = {
            name: None
            for outcomes in self._outcomes.values()
            for outcome in outcomes.values()
            for name, value in outcome.figures.items()
            if _is_number(value)
        }
        return list({name: None for name in (*RATES, *MAIN) if name in found} | found)

    def values(self, metric: str, key: Key) -> list[float]:
        values = self._values(metric, key)
        for other in self.keys if self._is_pooled and describe(metric).needs_arrival else ():
            theirs = self._values(metric, other)
            values = {case: value for case, value in values.items() if case in theirs}
        return list(values.values())

    def estimate(self, metric: str, key: Key) -> Estimate | None:
        if not (values := self.values(metric, key)):
            return None
        found = (rate if metric in RATES else mean)(values)
        if self._repeated(key):
            return self._without_interval(found)
        return Estimate(found.value, found.runs, found.interval)

    def difference(self, metric: str, key: Key, baseline: Key) -> Estimate | None:
        """`key` less `baseline`, over the cases in which both have the metric."""
        ours, theirs = self._values(metric, key), self._values(metric, baseline)
        if not (differences := [ours[case] - theirs[case] for case in ours if case in theirs]):
            return None
        found = (rate_difference if metric in RATES else mean)(differences)
        if self._repeated(key) & self._repeated(baseline):
            return self._without_interval(found)
        return found

    def is_one_run(self, key: Key) -> bool:
        """Whether every seed gave the same run of its scenario. They are then no samples."""
        scenarios = {name for name, _ in self._outcomes.get(key, {})}
        return bool(scenarios) and self._repeated(key) == scenarios

    def _repeated(self, key: Key) -> set[str]:
        """The scenarios in which several seeds all gave the same run."""
        runs: dict[str, list[str]] = {}
        for (name, _), outcome in self._outcomes.get(key, {}).items():
            runs.setdefault(name, []).append(outcome.identity)
        return {name for name, each in runs.items() if len(each) > 1 and len(set(each)) == 1}

    def _without_interval(self, found: Estimate) -> Estimate:
        """Among other scenarios it keeps its weight, or a sure failure would all but vanish."""
        return Estimate(found.value, found.runs if self._is_pooled else 1)

    def _values(self, metric: str, key: Key) -> dict[Case, float]:
        needs_arrival = describe(metric).needs_arrival
        return {
            case: float(figures[metric])
            for case, (figures, _) in self._outcomes.get(key, {}).items()
            if _is_number(figures.get(metric))
            and not (needs_arrival and figures.get("reached") is False)
        }


def describe(metric: str) -> Metric:
    return KNOWN.get(metric, Metric())


def tested_robot(variant: Variant) -> str:
    scenario = variant.scenario
    index = under_test(scenario.spec) if scenario.driven is None else scenario.driven
    return scenario.spec.robots[index or 0].name if scenario.spec.robots else ""


def by_scenario(results: Results) -> dict[str, Results]:
    groups: dict[str, Any] = {}
    for run, result in results.items():
        groups.setdefault(run.variant.scenario.name, {})[run] = result
    return groups


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and isfinite(value)
