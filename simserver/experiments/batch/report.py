"""The HTML report: one file with no scripts, which links only to the failures' pictures."""

import base64
import io
from collections.abc import Mapping, Sequence
from importlib.resources import files
from itertools import islice
from typing import Any

import numpy as np
from jinja2 import Environment, StrictUndefined
from matplotlib.patches import Circle

from simprotocol.errors import printable
from simserver.experiments.batch import wording
from simserver.experiments.batch.comparison import (
    MAIN,
    RATES,
    Comparison,
    by_scenario,
    describe,
    tested_robot,
)
from simserver.experiments.batch.controllers import (
    Controller,
    Key,
    controllers,
    key_of,
    scenario_labels,
)
from simserver.experiments.batch.estimates import Estimate
from simserver.experiments.batch.plan import Run
from simserver.experiments.batch.store import Store
from simserver.experiments.batch.tables import Results, by_variant, failure_text
from simserver.reports.plotting import draw_lab, draw_paths

# Bounds on the file's size. The CSV has everything.
_MOST_PLOTS = 24  # of variants
_MOST_PICTURES = 12  # of failures, within the page
_MOST_SEEDS = 12  # in one plot
_MOST_FLOORS = 4  # plots of one variant, where each seed has its own clutter
_MOST_ROBOTS = 12  # of one scenario
_MOST_DOTS = 60  # in one distribution

Compared = Mapping[Key, Controller]


def as_html(results: Results, store: Store, metrics: Sequence[str] = ()) -> str:
    """`metrics` are shown at once, and the others folded away."""
    variants, groups = by_variant(results), by_scenario(results)
    compared, labels = controllers(list(variants)), scenario_labels(list(groups))
    plots = {each: _plots(variants[each], store) for each in islice(variants, _MOST_PLOTS)}
    main = (*RATES, *(metrics or MAIN))
    sections = [
        {
            "label": labels[name],
            "comparison": Comparison(group),
            "tables": [
                _table(Comparison(group, robot), compared, main, printable(robot))
                for robot in _robots(group)
            ],
            "plots": [
                (", ".join(filter(None, [compared[key_of(each)].label, seed])), plot)
                for each, own in plots.items()
                for seed, plot in own.items()
                if plot and each.scenario.name == name
            ],
        }
        for name, group in groups.items()
    ]
    if len(sections) > 1:
        whole = Comparison(results)
        tables = [_table(whole, compared, main, "")]
        sections.insert(
            0, {"label": "All scenarios", "comparison": whole, "tables": tables, "plots": []}
        )
    failed = [run for run, result in results.items() if not result.passed]
    failures = [
        {
            "label": ", ".join(
                filter(
                    None,
                    [
                        labels[run.variant.scenario.name],
                        compared[key_of(run.variant)].label,
                        f"seed {run.seed}",
                    ],
                )
            ),
            "text": failure_text(results[run]),
            "repeat": printable(run.repeat),
            "link": (link := store.picture(run)),
            "picture": link
            and index < _MOST_PICTURES
            and _encoded((store.folder / link).read_bytes()),
        }
        for index, run in enumerate(failed)
    ]
    source = files(__package__).joinpath("report.html").read_text(encoding="utf-8")
    template = Environment(autoescape=True, undefined=StrictUndefined).from_string(source)
    return template.render(
        passed=len(results) - len(failed),
        runs=len(results),
        controllers=list(compared.values()),
        sections=sections,
        failures=failures,
        wording=wording,
        most_seeds=_MOST_SEEDS,
        most_floors=_MOST_FLOORS,
    )


def _robots(group: Results) -> list[str]:
    """The one under test, and then the others that are no doors, lights or passers-by."""
    variant = next(iter(group)).variant
    others = {entry.name for entry in variant.scenario.spec.robots if not entry.is_subject}
    names = [name for result in group.values() for name in result.robots if name not in others]
    return list(dict.fromkeys([tested_robot(variant), *names]))[:_MOST_ROBOTS]


def _table(
    comparison: Comparison, compared: Compared, main: Sequence[str], robot: str
) -> dict[str, Any]:
    table: dict[str, Any] = {"robot": robot, "main": [], "more": []}
    for metric in comparison.metrics():
        values = {key: comparison.values(metric, key) for key in comparison.keys}
        estimates = {key: comparison.estimate(metric, key) for key in comparison.keys}
        every = [value for each in values.values() for value in each] or [0.0]
        scale = (0.0, 1.0) if metric in RATES else (min(every), max(every))
        rows = [
            {
                "label": compared[key].label,
                "runs": len(values[key]),
                "figure": wording.figure(metric, estimates[key]),
                "strip": _strip([] if metric in RATES else values[key], estimates[key], *scale),
                "differences": [
                    (label, comparison.difference(metric, key, other))
                    for other, label in compared[key].baselines.items()
                ],
            }
            for key in comparison.keys
        ]
        ends = ("0%", "100%") if metric in RATES else [f"{end:.4g}" for end in scale]
        table["main" if metric in main else "more"].append(
            {"name": metric, "kind": describe(metric), "ends": ends, "rows": rows}
        )
    return table


def _strip(
    values: Sequence[float], found: Estimate | None, low: float, high: float
) -> dict[str, Any] | None:
    """Places, from 0 to 100, of the runs, their mean and its interval."""
    if found is None or low == high:
        return None

    def places(numbers: Any) -> Any:
        return np.interp(numbers, (low, high), (0, 100)).round(1).tolist()

    shares = np.linspace(0, 1, min(len(values), _MOST_DOTS))
    return {
        "dots": places(np.quantile(values, shares, method="nearest")) if values else [],
        "mean": places(found.value),
        "interval": found.interval and places(found.interval),
    }


def _plots(group: Results, store: Store) -> dict[str, str]:
    """One for all seeds, or one for each seed by its label if their floors differ."""
    runs = list(group)
    if not runs[0].variant.scenario.spec.clutter:
        return {"": _plot(runs[:_MOST_SEEDS], group, store)}
    runs.sort(key=lambda run: group[run].passed)
    return {f"seed {run.seed}": _plot([run], group, store) for run in runs[:_MOST_FLOORS]}


def _plot(runs: Sequence[Run], group: Results, store: Store) -> str:
    """A PNG in Base64 of runs on one floor, or nothing if no robot got onto it."""
    paths = {
        f"{robot}, seed {run.seed}{'' if group[run].passed else ' (failed)'}": path
        for run in runs
        for robot, path in store.paths(run).items()
    }
    if not paths:
        return ""
    scenario = runs[0].variant.scenario
    figure, axes = draw_lab(scenario.world_for(runs[0].seed).lab, width=7)
    for entry in scenario.spec.robots:
        for goal in entry.goals:
            axes.add_patch(Circle((goal.x, goal.y), goal.radius, fill=False, color="#38a169"))
    draw_paths(axes, paths)
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=100, bbox_inches="tight", metadata={"Software": None})
    return _encoded(image.getvalue())


def _encoded(image: bytes) -> str:
    return base64.b64encode(image).decode()
