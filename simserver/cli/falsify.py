"""`simserver falsify`"""

import json
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from simprotocol.errors import InputError, printable
from simserver.cli.options import (
    Agent,
    AgentTimeout,
    Force,
    Include,
    Scheduler,
    Values,
    Workers,
    check_cluster,
)
from simsupport.commandline import FAILED, Json, Model

if TYPE_CHECKING:
    from simserver.experiments.falsify import Finding


def falsify(
    scenario: Annotated[str, Argument(help="A file, or the name of a bundled one.")],
    vary: Annotated[
        list[str] | None,
        Option(
            help="A range A..B or a list A,B; once for each key. Else what a real chair meets.",
            metavar="KEY=A..B",
        ),
    ] = None,
    runs: Annotated[int, Option(help="The most to search with.", min=1, max=100_000)] = 100,
    seed: Annotated[int, Option(help="Of the search.", min=0)] = 0,
    out: Annotated[
        Path | None, Option(help="For the scenario that fails; else a new name.", metavar="FILE")
    ] = None,
    every_kind: Annotated[
        bool, Option("--every-kind", help="Go on to find failures of other kinds.")
    ] = False,
    agent: Agent = None,
    model: Model = None,
    values: Values = None,
    include: Include = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    agent_timeout: AgentTimeout = 5.0,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Search for conditions under which a controller fails. Exit 1 if there are some."""
    check_cluster(scheduler, workers)
    from simserver.cli.progress import INTERRUPTED, Progress
    from simserver.experiments.falsify.running import Hunt
    from simserver.scenarios.inputs import scenario_files
    from simserver.scenarios.loading import load_scenario
    from simserver.scenarios.sweep import as_asked, one_choice
    from simsupport.outputs import check_outputs

    loaded = as_asked(load_scenario(scenario), agent, model, one_choice(values or ()))
    out = out or _new_name(scenario)
    if out.suffix.lower() not in (".yaml", ".yml"):
        raise InputError("give the scenario that is written the ending .yaml", file=out)
    check_outputs([out, out.with_suffix(".png")], scenario_files(loaded), force)
    hunt, was_stopped = Hunt(loaded, vary or (), include or (), agent_timeout), False
    try:
        with Progress(hunt.status):
            hunt.run(runs, seed, every_kind, workers, scheduler)
    except KeyboardInterrupt:
        was_stopped = True
    finding = hunt.finding(out, force)
    if as_json:
        print(json.dumps(finding.as_json()), flush=True)
    for each in (finding, *finding.others):
        if not as_json:
            print("\n".join(map(printable, each.text.split("\n"))), flush=True)
        if each.file:
            _show(each, each.file, agent_timeout, force, as_json)
    if finding or was_stopped:
        raise typer.Exit(FAILED if finding else INTERRUPTED)


def _new_name(scenario: str) -> Path:
    from simserver.reports.summary import plain_stem

    stem = f"{plain_stem(scenario)}-fails"
    names = (stem if number == 1 else f"{stem}{number}" for number in count(1))
    return next(Path(f"{name}.yaml") for name in names if not any(Path().glob(f"{name}[.-]*")))


def _show(finding: "Finding", file: Path, timeout: float, force: bool, is_quiet: bool) -> None:
    """Plays the file that was written, which proves that it fails by itself, and draws that."""
    from simserver.cli.pictures import Pictures
    from simserver.cli.progress import note
    from simserver.reports.summary import describe
    from simserver.runner.running import FULL_SPEED, play
    from simserver.scenarios.loading import load_scenario

    assert finding.result is not None
    result, drawn = finding.result, None
    try:
        if result.digest:  # Else it killed its worker, and would kill this process too.
            result = play(load_scenario(file), None, replace(FULL_SPEED, agent_timeout=timeout))
    except InputError as error:
        note(f"warning: the file cannot be played from where it is: {error}")
    if result.passed or result.digest != finding.result.digest:
        cause = "its controller varies by itself, or misses a file from that folder"
        note(f"warning: {file} runs otherwise than in the search: {cause}")
        result = finding.result
    if result.record:
        picture = file.with_suffix(".png")
        drawn = Pictures(picture, force, [(result.scenario, result.seed)]).after(result)
    if not is_quiet:
        print(describe(result))
        print(f"  Found in run {finding.runs}, and kept in {printable(str(file))}")
        print(drawn or "", end="\n" if drawn else "")
