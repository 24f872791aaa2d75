"""A batch's figures as tables for a terminal."""

from collections.abc import Sequence

from rich.cells import cell_len

from simprotocol.errors import printable
from simserver.experiments.batch.comparison import MAIN, RATES, Comparison, by_scenario, describe
from simserver.experiments.batch.controllers import controllers, scenario_labels
from simserver.experiments.batch.estimates import Estimate
from simserver.experiments.batch.repeats import Repeats
from simserver.experiments.batch.tables import Results, by_variant
from simserver.experiments.batch.wording import NOTHING, count, figure, heading, judgement


def as_text(results: Results, metrics: Sequence[str] = ()) -> str:
    """A row for each scenario and controller, and then the controllers' paired differences."""
    compared, whole = controllers(list(by_variant(results))), Comparison(results)
    groups = by_scenario(results)
    labels = scenario_labels(list(groups))
    parts = [(labels[name], Comparison(group)) for name, group in groups.items()]
    parts += [("all", whole)] if len(parts) > 1 else []
    shown = ["passed", *(metrics or (name for name in MAIN if name in whole.metrics()))]
    rows = [["scenario", "controller", *map(heading, shown)]]
    for label, part in parts:
        for index, key in enumerate(part.keys):
            cells = [_cell(metric, part.estimate(metric, key)) for metric in shown]
            rows.append(["" if index else label, compared[key].label, *cells])
    if not any(each.label for each in compared.values()):
        rows = [[first, *rest] for first, _, *rest in rows]
    differences = [["paired difference", "against", *map(heading, shown)]]
    for each in compared.values():
        for baseline, label in each.baselines.items():
            cells = [_change(name, whole.difference(name, each.key, baseline)) for name in shown]
            differences.append([each.label, label, *cells])
    notes = ["Means with 95% intervals; in [] the runs, or pairs of runs, that each rests on."]
    if arrivals := [name for name in shown if describe(name).needs_arrival]:
        pooled = ", and for all only where every controller did" if len(parts) > 1 else ""
        notes.append(f"Only runs that arrived count for {', '.join(arrivals)}{pooled}.")
    for variant, group in by_variant(results).items():
        repeats = Repeats()
        for result in group.values():
            repeats.add(result)
        if sentence := repeats.sentence():
            notes.append(printable(f"{variant.label}: {sentence}."))
    tables = [_aligned(table) for table in (rows, differences) if len(table) > 1]
    return "\n\n".join([*tables, "\n".join(notes)])


def _cell(metric: str, found: Estimate | None) -> str:
    if found is None:
        return NOTHING
    if metric in RATES:
        return f"{count(found)}, {figure(metric, found)}"
    return f"{figure(metric, found)} [{found.runs}]"


def _change(metric: str, found: Estimate | None) -> str:
    if found is None:
        return NOTHING
    return f"{figure(metric, found, '+')} [{found.runs}] {judgement(metric, found)}".rstrip()


def _aligned(rows: list[list[str]]) -> str:
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join(
            cell + " " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)
        ).rstrip()
        for row in rows
    )
