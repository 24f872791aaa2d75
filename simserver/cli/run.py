"""`simserver run`"""

import logging
from collections.abc import Iterator
from dataclasses import replace
from ipaddress import ip_network
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

from simprotocol import InputError, Parameters
from simprotocol.client.link import LOOPBACK
from simprotocol.messages.robot import MAX_ID
from simprotocol.wire.codec import DEFAULT_PORT
from simserver.cli.options import HTTP_PORT, Agent, Force, HttpPort, Log, Record
from simserver.recording.attach import Outputs
from simserver.server.settings import Settings
from simsupport.commandline import FAILED, Model, Seed, number
from simsupport.outputs import check_distinct

_WORLD, _CLOCK, _NETWORK, _CIBER = "World", "Clock", "Network", "As in Ciber-Rato"

log = logging.getLogger("simserver")


def _option(panel: str, help: str, *names: str, **more: Any) -> Any:
    return Option(*names, help=help, rich_help_panel=panel, **more)


def run(
    what: Annotated[
        str | None,
        typer.Argument(
            metavar="[NAME or FILE]", help="A scenario or a lab; the empty LIACC floor by default."
        ),
    ] = None,
    profile: Annotated[str, _option(_WORLD, "wheelchair or ciber.")] = "wheelchair",
    lab: Annotated[str | None, _option(_WORLD, "A lab: file or bundled name.")] = None,
    grid: Annotated[Path | None, _option(_WORLD, "A file of starting poses.")] = None,
    param: Annotated[Path | None, _option(_WORLD, "A parameter file.")] = None,
    seed: Seed = None,
    agent: Agent = None,
    model: Model = None,
    lockstep: Annotated[
        bool, _option(_CLOCK, "Go on when all have answered.", "--lockstep")
    ] = False,
    agent_timeout: Annotated[
        float, _option(_CLOCK, "Seconds that lockstep waits; 0: for ever.", **number(0, 1e6))
    ] = Settings.agent_timeout,
    speed: Annotated[
        float | None, _option(_CLOCK, "Times real time.", **number(0.001, 1e9))
    ] = None,
    cycles: Annotated[int | None, _option(_CLOCK, "Exit after this many.", min=1)] = None,
    wait: Annotated[
        bool | None,
        _option(_CLOCK, "Hold until a viewer's Start (ciber does).", "--wait/--no-wait"),
    ] = None,
    wait_for: Annotated[int, _option(_CLOCK, "Hold until N robots have joined.", min=0)] = 0,
    host: Annotated[str, _option(_NETWORK, "Where to listen; 0.0.0.0: everywhere.")] = LOOPBACK,
    port: Annotated[int, _option(_NETWORK, "0: any free one.", min=0, max=65535)] = DEFAULT_PORT,
    single_port: Annotated[
        bool, _option(_NETWORK, "Answer from that port alone.", "--single-port")
    ] = False,
    allow: Annotated[
        list[str] | None, _option(_NETWORK, "Admit only these addresses.", metavar="CIDR")
    ] = None,
    max_robots: Annotated[
        int, _option(_NETWORK, "Refuse more than this.", min=1, max=MAX_ID)
    ] = Settings.max_robots,
    budget: Annotated[
        float, _option(_NETWORK, "Times the usual budget for robots' costs.", **number(0.001, 1e9))
    ] = Settings.budget,
    gps: Annotated[bool, _option(_CIBER, "Turn the GPS on.", "--gps")] = False,
    beacon: Annotated[bool, _option(_CIBER, "Turn the beacon sensor on.", "--beacon")] = False,
    compass: Annotated[bool, _option(_CIBER, "Turn the compass on.", "--compass")] = False,
    show_actions: Annotated[bool, _option(_CIBER, "Log each action.", "--showactions")] = False,
    scoring: Annotated[int | None, _option(_CIBER, "The contest's mode, 0 to 7.")] = None,
    view: Annotated[bool, Option("--view", help="Start the browser viewer too.")] = False,
    http_port: HttpPort = HTTP_PORT,
    record: Record = None,
    log_file: Log = None,
    force: Force = False,
) -> None:
    """Serve a lab until Ctrl-C, or a scenario to its end, in real time."""
    from simserver.cli.scoreboard import Scoreboard
    from simserver.cli.serving import serve, serve_scenario
    from simserver.contest.referee import new_simulation
    from simserver.world.bundled import is_scenario
    from simserver.world.loading import load_world

    if http_port != HTTP_PORT and not view:
        raise InputError("--http-port is the viewer's; add --view")
    page = http_port if view else None
    if what and lab:
        raise InputError("give the lab once: as the argument or with --lab")
    if wait_for > max_robots:
        raise InputError(f"--wait-for {wait_for} can never be met with --max-robots {max_robots}")
    try:
        networks = tuple(ip_network(text, strict=False) for text in allow or ())
    except ValueError as error:
        raise InputError(f"--allow: {error}; write it as in 192.168.1.0/24") from None
    outputs = Outputs(record, log_file, force)
    if show_actions:
        log.setLevel(logging.DEBUG)
    settings = Settings(
        host=host,
        port=port,
        single_port=single_port,
        allow=networks,
        max_robots=max_robots,
        budget=budget,
        lockstep=lockstep,
        agent_timeout=agent_timeout,
        speed=speed,
        cycles=cycles,
        wait=bool(wait),
        wait_for=wait_for,
        stays=view,
    )
    if what and is_scenario(what):
        if grid or param or gps or beacon or compass or profile != "wheelchair":
            raise InputError(
                "a scenario sets its own profile, grid and parameters; put them in its file"
            )
        if scoring is not None:
            log.warning("--scoring has no effect on a scenario, which gets a verdict instead")
        serve_scenario(what, seed, settings, outputs, page, agent=agent, model=model)
        return
    if agent is not None:
        raise InputError("--agent needs a scenario; in a lab, start one with `simagent`")
    if model is not None:
        raise InputError("--model needs a scenario; in a lab, give it to `simagent`")
    world = load_world(what or lab, grid, param, profile)
    given = world.parameters
    given = replace(
        given, gps=given.gps or gps, beacon=given.beacon or beacon, compass=given.compass or compass
    )
    if scoring is None and (world.profile.holds_contest or given.score_sensor):
        scoring = 0
    simulation, referee = new_simulation(
        replace(world, parameters=given, scoring=scoring), seed or 0
    )
    reference = referee.challenge.reference if referee else None
    written = [*outputs.paths, Path(reference.name) if reference else None]
    check_distinct(written, _world_files(what or lab, grid, param))
    scoreboard = referee and Scoreboard(simulation, referee)
    settings = replace(settings, wait=world.profile.waits if wait is None else wait)
    with outputs.attached(simulation):
        serve(simulation, settings, http_port=page)
        if scoreboard:
            scoreboard.show()
    if scoreboard and scoreboard.lost_a_file:
        raise typer.Exit(FAILED)


def _world_files(lab: str | None, grid: Path | None, param: Path | None) -> Iterator[Path]:
    """Those that the flags name, and those that a parameter file does."""
    from simserver.scenarios.inputs import lab_files
    from simserver.world.xmlfiles import read_xml

    yield from filter(None, (grid, param))
    if lab:
        yield from lab_files(lab)
    if param:
        stated = read_xml(param, Parameters)
        for name in filter(None, (stated.lab_file, stated.grid_file)):
            yield from (*lab_files(name), *lab_files(name, param.parent))
