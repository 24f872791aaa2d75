"""`simserver batch`"""

import json
import shlex
from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from simprotocol import InputError
from simprotocol.errors import advice, printable, quoted
from simserver.cli.options import (
    AGENT_HELP,
    AgentTimeout,
    Include,
    Scheduler,
    Seeds,
    Values,
    Workers,
    check_cluster,
)
from simsupport.commandline import FAILED, Json, Model, Seed

if TYPE_CHECKING:
    from simserver.experiments.batch.plan import Run
    from simserver.experiments.batch.result import TimedResult
    from simserver.experiments.batch.store import Store
    from simserver.experiments.batch.tables import Results
    from simserver.scenarios.loading import Scenario

    Played = Generator[tuple[Run, TimedResult], None, None]

_MOST_FAILURES = 3


def batch(
    scenarios: Annotated[list[str], Argument(help="Files, or names of bundled ones.")],
    agent: Annotated[list[str] | None, Option(help=f"{AGENT_HELP} Repeat it to compare.")] = None,
    vary: Annotated[
        list[str] | None,
        Option(
            help="Such as time_limit=30,60 or 30..90; once for each key.",
            metavar="KEY=A,B",
        ),
    ] = None,
    values: Values = None,
    model: Model = None,
    seed: Seed = None,
    seeds: Seeds = 1,
    metric: Annotated[
        list[str] | None, Option(help="A column of the summary; once for each.", metavar="NAME")
    ] = None,
    out: Annotated[
        Path | None, Option(help="The results' folder; name it again to resume. Else a new one.")
    ] = None,
    include: Include = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    agent_timeout: AgentTimeout = 5.0,
    as_json: Json = False,
) -> None:
    """Compare controllers and values over seeds, with reports. Exit 1 if a run fails."""
    check_cluster(scheduler, workers)
    from simserver.cli.progress import INTERRUPTED, Progress, Runs, note
    from simserver.experiments.batch.comparison import KNOWN
    from simserver.experiments.batch.plan import plan
    from simserver.experiments.batch.store import Store

    metrics = [name for name in dict.fromkeys(metric or ()) if name != "passed"]
    for name in (name for name in metrics if name not in KNOWN):
        raise InputError(f"there is no metric {quoted(name)}; {advice(name, KNOWN)}")
    loaded = _resolve(scenarios)
    runs = plan(
        loaded,
        vary or (),
        seed,
        seeds,
        include or (),
        agent_timeout,
        agent or (),
        model,
        values or (),
    )
    store = Store(out, runs)
    results: dict[Run, TimedResult] = {}
    tally = Runs(len(runs))
    try:
        with (
            Progress(tally.status) as progress,
            closing(_results(runs, store, scheduler, workers)) as stream,
        ):
            for run, result in stream:
                results[run] = replace(result, picture=b"", paths={})  # The store has them.
                tally.end(result.passed)
                if as_json:
                    more = {"agent": run.variant.agent, "vary": run.variant.choice}
                    progress.print(json.dumps(result.as_json() | more | {"repeat": run.repeat}))
            results = {run: results[run] for run in runs}
            _write_reports(results, store, metrics)
    except KeyboardInterrupt:
        note(f"stopped with {tally.status()}; resume with --out {shlex.quote(str(store.folder))}")
        raise typer.Exit(INTERRUPTED) from None
    if not as_json:
        _summarise(results, store, metrics)
    note(f"wrote report.html, results.csv and junit.xml in {store.folder}")
    if not all(result.passed for result in results.values()):
        raise typer.Exit(FAILED)


def _resolve(arguments: Sequence[str]) -> list["Scenario"]:
    from simserver.scenarios.loading import load_scenario
    from simserver.world.bundled import suite

    names = (each for name in arguments for each in suite(name))
    return [load_scenario(name) for name in dict.fromkeys(names)]


def _results(
    runs: Sequence["Run"], store: "Store", scheduler: str | None, workers: int | None
) -> "Played":
    """Those that the folder has, and then the rest as they come."""
    from simserver.cli.progress import note

    kept = {run: result for run in runs if (result := store.result(run)) is not None}
    yield from kept.items()
    missing = [run for run in runs if run not in kept]
    note(f"runs: {len(missing)} to play, {len(kept)} already in {store.folder}")
    if not missing:
        return
    played = _locally(missing, workers) if scheduler is None else _on_cluster(missing, scheduler)
    with closing(played):
        for run, result in played:
            store.keep(run, result)
            yield run, result


def _locally(runs: Sequence["Run"], workers: int | None) -> "Played":
    from simserver.experiments.batch import local
    from simsupport.warmup import warm_up
    from simsupport.workers import cores

    variants = dict.fromkeys(run.variant for run in runs)
    warm_up(*(job for variant in variants for job in variant.jobs))  # once, not in each worker
    with local.start(min(workers or cores(), len(runs))) as pool:
        yield from local.play_all(pool, runs)


def _on_cluster(runs: Sequence["Run"], scheduler: str) -> "Played":
    from simserver.experiments.batch import cluster

    with cluster.connect(scheduler) as client:
        yield from cluster.play_all(client, runs)


def _write_reports(results: "Results", store: "Store", metrics: Sequence[str]) -> None:
    from simserver.experiments.batch.report import as_html
    from simserver.experiments.batch.tables import as_csv, as_junit

    store.write("results.csv", as_csv(results))
    store.write("junit.xml", as_junit(results))
    store.write("report.html", as_html(results, store, metrics))


def _summarise(results: "Results", store: "Store", metrics: Sequence[str]) -> None:
    from simserver.experiments.batch.summary import as_text
    from simserver.reports.summary import describe

    failed = [run for run, result in results.items() if not result.passed]
    for run in failed[:_MOST_FAILURES]:
        print(f"{describe(results[run])}\n  repeat with: {printable(run.repeat)}")
        if picture := store.picture(run):
            print(f"  picture: {printable(str(store.folder / picture))}")
    if len(failed) > _MOST_FAILURES:
        print(f"and {len(failed) - _MOST_FAILURES} more; the report has them all")
    if failed:
        print()
    print(as_text(results, metrics), flush=True)
