"""`simserver test`"""

import json
import logging
import re
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from simprotocol.errors import InputError
from simserver.cli.options import Agent, AgentTimeout, Force, Log, Record, Seeds, Values, Workers
from simserver.recording.attach import Outputs
from simsupport.commandline import FAILED, Json, Model, Seed
from simsupport.outputs import check_distinct, check_outputs

if TYPE_CHECKING:
    from simserver.judging.result import Result


def test(
    scenarios: Annotated[
        list[str], Argument(help="Files, folders of them, bundled names, or a lab's recording.")
    ],
    seed: Seed = None,
    seeds: Seeds = 1,
    agent: Agent = None,
    model: Model = None,
    values: Values = None,
    maps: Annotated[
        Path | None, Option(help="Save agents' maps and point clouds here.", metavar="DIR")
    ] = None,
    udp: Annotated[bool, Option("--udp", help="Run every agent as a UDP client.")] = False,
    port: Annotated[int, Option(help="For agents over UDP; 0: any.", min=0, max=65535)] = 0,
    agent_timeout: AgentTimeout = 5.0,
    plot: Annotated[
        Path | None,
        Option(
            help="Draw the run as PNG, SVG or PDF. Of several runs, each that fails gets a file,"
            " with its seed in the name.",
            metavar="FILE",
        ),
    ] = None,
    record: Record = None,
    log_file: Log = None,
    force: Force = False,
    as_json: Json = False,
    workers: Workers = None,
) -> None:
    """Run scenarios at full speed and check their expectations. Exit 1 if one fails."""
    from simserver.cli.pictures import Pictures, flags_for
    from simserver.cli.progress import INTERRUPTED, Progress, Runs, note
    from simserver.experiments.batch.repeats import Repeats
    from simserver.reports.summary import describe
    from simserver.runner.many import play_all
    from simserver.runner.running import FULL_SPEED
    from simserver.scenarios.inputs import scenario_files
    from simserver.scenarios.loading import load_scenario
    from simserver.scenarios.slips import faults_after
    from simserver.scenarios.sweep import as_asked, blaming_choice, one_choice
    from simserver.world.bundled import suite
    from simsupport.workers import cores

    if any(name.lower().endswith(".mcap") for name in scenarios):
        for_runs = seed is not None, seeds > 1, agent, model, maps, udp, port, record, log_file
        if len(scenarios) > 1 or any(for_runs):
            raise InputError("give a recording alone, with at most --set, --plot and --json")
        _test_recording(Path(scenarios[0]), values or [], plot, force, as_json)
        return
    loaded = [load_scenario(each) for name in scenarios for each in suite(name)]
    choice = one_choice(values or ())
    loaded = [as_asked(scenario, agent, model, choice) for scenario in loaded]
    if (record or log_file) and len(loaded) * seeds > 1:
        raise InputError("--record and --log take one run: one scenario and one seed")
    planned = [
        (scenario, (scenario.spec.seed if seed is None else seed) + offset)
        for scenario in loaded
        for offset in range(seeds)
    ]
    flags = flags_for(agent, model, port, agent_timeout, udp, values or ())
    pictures = Pictures(plot, force, [(scenario.name, each) for scenario, each in planned], flags)
    logging.getLogger("simserver").setLevel(logging.WARNING)
    settings = replace(FULL_SPEED, port=port, agent_timeout=agent_timeout)
    runs, outputs = Runs(len(loaded) * seeds), Outputs(record, log_file, force)
    repeats = {id(scenario): Repeats() for scenario in loaded}
    written = [*outputs.paths, *pictures.paths, maps]
    check_distinct(written, scenario_files(*loaded))
    check_outputs(pictures.paths, [], force)
    try:
        results = play_all(planned, settings, udp, workers or cores(), outputs, runs.begin)
        with Progress(runs.status) as progress, closing(results):
            for scenario, _ in planned:
                with blaming_choice(scenario, choice):
                    result = next(results)
                runs.end(result.passed)
                repeats[id(scenario)].add(result)
                progress.print(json.dumps(result.as_json()) if as_json else describe(result))
                if (plot or not as_json) and (line := pictures.after(result)) and not as_json:
                    progress.print(line)
                if result.passed and result.time < scenario.spec.time_limit:
                    for where, slip in faults_after(scenario.spec, result.time):
                        scenario.warn(where, slip)
                if maps:  # Only now is it known which agents have any.
                    written += _map_files(result, maps)
                    check_distinct(written, scenario_files(*loaded))
                    _save_maps(result, maps, force)
    except KeyboardInterrupt:
        note(f"stopped with {runs.status()}")
        if record and runs.has_stepped:
            note(f"{record} has the run up to there")
        raise typer.Exit(INTERRUPTED) from None
    if runs.total > 1:
        note(runs.status())
    for scenario in loaded:
        if sentence := repeats[id(scenario)].sentence():
            note(f"{scenario.name}: {sentence}")
    if not all(runs.verdicts):
        raise typer.Exit(FAILED)


def _test_recording(
    file: Path, values: list[str], plot: Path | None, force: bool, as_json: bool
) -> None:
    from simserver.cli.pictures import Pictures
    from simserver.reports.summary import describe
    from simserver.runner.served import judge_recording
    from simserver.scenarios.sweep import one_choice, varied

    check_outputs([plot], [file], force)
    result = judge_recording(file, varied({}, one_choice(values)))
    print(json.dumps(result.as_json()) if as_json else describe(result))
    if plot:
        line = Pictures(plot, force, [(result.scenario, result.seed)]).after(result)
        print(end="" if as_json else f"{line}\n")
    if not result.passed:
        raise typer.Exit(FAILED)


def _save_maps(result: "Result", folder: Path, overwrite: bool) -> None:
    from simsupport.ply import write_cloud
    from simsupport.rosmap import write_ros_map

    with suppress(OSError):  # Writing then says what is wrong.
        folder.mkdir(parents=True, exist_ok=True)
    for name, found in result.maps.items():
        write_ros_map(_map_file(result, folder, name, ".yaml"), *found, overwrite=overwrite)
    for name, cloud in result.clouds.items():
        write_cloud(_map_file(result, folder, name, ".ply"), cloud, overwrite)


def _map_files(result: "Result", folder: Path) -> list[Path]:
    kinds = {".yaml": [*result.maps], ".pgm": [*result.maps], ".ply": [*result.clouds]}
    return [_map_file(result, folder, name, end) for end, names in kinds.items() for name in names]


def _map_file(result: "Result", folder: Path, robot: str, suffix: str) -> Path:
    stem = re.sub(r"\W+", "-", f"{Path(result.scenario).stem}-{robot}-{result.seed}")
    return folder / f"{stem}{suffix}"
