"""`simserver check`"""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from simprotocol import Grid, InputError, Lab
from simprotocol.errors import printable
from simsupport.commandline import BAD_INPUT, Json, complain, hearing_warnings


def check(
    files: Annotated[list[str], typer.Argument(help="Files, or names of bundled ones.")],
    as_json: Json = False,
) -> None:
    """Validate scenarios, chair files, labs, ROS maps, DXF plans, grids and parameter files."""
    all_good = True
    for file in files:
        try:
            with hearing_warnings() as warnings:
                facts = _facts(file)
        except InputError as error:
            all_good = False
            complain(error)
            if as_json:
                print(json.dumps({"file": file, "error": error.cause, "line": error.line}))
            continue
        if as_json:
            print(json.dumps({"file": file, **facts, "warnings": warnings}))
        else:
            details = [f"{key.replace('_', ' ')} {value}" for key, value in list(facts.items())[1:]]
            verdict = f"a {facts['kind']} {'with' if warnings else 'without'} warnings"
            print(printable(f"{file}: {', '.join([verdict, *details])}"))
    if not all_good:
        raise typer.Exit(BAD_INPUT)


def _facts(file: str) -> dict[str, Any]:
    from simserver.world.bundled import is_chair_file, is_scenario, locate
    from simserver.world.loading import format_of, load_lab
    from simserver.world.xmlfiles import read_any

    if is_chair_file(file):
        from simagents.chairfile import read_chair
        from simserver.world.profile import WHEELCHAIR

        chair = WHEELCHAIR.complete(read_chair(Path(file)), WHEELCHAIR.parameters.cycle_time)
        front, rear, side = chair.extent
        size = {"length": round(front + rear, 6), "width": 2 * side}
        size["axle_from_back"] = round(rear, 3)
        return {
            "kind": "chair file",
            **size,
            "max_speed": chair.max_speed,
            "cones": len(chair.cones),
        }
    if is_scenario(file):
        return _scenario_facts(file)
    path = locate(Path(file), ".xml")
    content = read_any(path) if format_of(path) == "xml" else load_lab(path)
    if isinstance(content, Lab):
        return {"kind": "lab", **_describe(content)}
    if isinstance(content, Grid):
        return {"kind": "grid", "positions": len(content.poses)}
    return {"kind": "parameter file"}


def _scenario_facts(file: str) -> dict[str, Any]:
    from simserver.runner.checking import dry_run
    from simserver.scenarios.loading import load_scenario

    scenario = load_scenario(file, may_be_empty=True)
    everyone = dry_run(scenario)
    for each in everyone:
        if each.agent:  # A bundled one. If it refuses to start, no run could.
            each.agent.prepare(each.briefing)
    return {"kind": "scenario", "robots": len(everyone), **_describe(scenario.world.lab)}


def _describe(lab: Lab) -> dict[str, Any]:
    from simserver.world import areas

    return {
        "width": lab.width,
        "height": lab.height,
        "wall_area": round(areas.solid(lab).area, 6),
        "line_area": round(areas.painted(lab).area, 6),
        "beacons": len(lab.beacons),
        "targets": len(lab.targets),
    }
