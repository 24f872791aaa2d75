"""What `run` and `demo` share: a server in the foreground, with its display and its signals."""

import asyncio
import gc
import shlex
import signal
import sys
from collections.abc import Awaitable, Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from functools import partial

import typer

from simprotocol.errors import printable
from simserver.cli.terminal import Display
from simserver.engine.simulation import Simulation
from simserver.recording.attach import Outputs
from simserver.server.client import Address, local_host, show_address
from simserver.server.roster import Reservation
from simserver.server.server import Server
from simserver.server.settings import Settings
from simserver.server.throttle import log
from simsupport.commandline import FAILED
from simsupport.extras import require
from simsupport.outputs import check_distinct
from simsupport.programs import Program


def serve_scenario(
    name: str,
    seed: int | None,
    settings: Settings,
    outputs: Outputs,
    http_port: int | None,
    agent: str | None = None,
    model: str | None = None,
) -> None:
    """With `http_port`, the viewer runs too."""
    from simserver.cli.pictures import Pictures, flags_for
    from simserver.reports.summary import describe
    from simserver.runner.running import play
    from simserver.scenarios.inputs import scenario_files
    from simserver.scenarios.loading import driven_by, load_scenario, with_model

    if http_port is not None:  # before anything is compiled
        require("viewer", "viser", "trimesh")
    scenario = driven_by(with_model(load_scenario(name), model), agent)
    check_distinct(outputs.paths, scenario_files(scenario))
    serving = partial(serve, http_port=http_port)
    result = play(scenario, seed, settings, serve=serving, outputs=outputs)
    print(describe(result))
    is_awaited = any(entry.is_remote and not entry.command for entry in scenario.spec.robots)
    flags = flags_for(agent, model, agent_timeout=settings.agent_timeout)
    hint = Pictures(None, False, [(scenario.name, result.seed)], flags).after(result)
    if hint and outputs.record:  # A run in real time may not repeat.
        hint = f"  To see the failure: simserver plot {printable(shlex.quote(str(outputs.record)))}"
    elif hint and is_awaited:
        hint = "  To see such a failure, give --record FILE, and then run simserver plot FILE"
    if hint:
        print(hint)
    if not result.passed and not result.stopped:
        raise typer.Exit(FAILED)


def serve(
    simulation: Simulation,
    settings: Settings,
    reservations: Mapping[int, Reservation] | None = None,
    alongside: Callable[[Server], Awaitable[None]] | None = None,
    http_port: int | None = None,
) -> None:
    if http_port is not None:
        require("viewer", "viser", "trimesh")
    gc.freeze()  # A full collection would walk all of numba, and miss a cycle.
    # Windows' default loop cannot watch sockets for reading.
    with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
        runner.run(_serve(simulation, settings, reservations, alongside, http_port))


async def _serve(
    simulation: Simulation,
    settings: Settings,
    reservations: Mapping[int, Reservation] | None,
    alongside: Callable[[Server], Awaitable[None]] | None,
    http_port: int | None,
) -> None:
    loop, world = asyncio.get_running_loop(), simulation.world
    with (
        ExitStack() as handlers,  # Ours would outlive the loop that they call.
        ExitStack() as helpers,  # The viewer outlives the server, to show its last frame.
        Server(simulation, settings, reservations) as server,
        Display(server.hub),
    ):
        for number in (signal.SIGINT, signal.SIGTERM):
            old = signal.signal(number, lambda *_: loop.call_soon_threadsafe(server.stop))
            handlers.callback(signal.signal, number, old)
        log.info(
            "serving %s on UDP %s: %s profile, %g ms cycle, seed %d",
            printable(world.lab.name or "a lab"),
            show_address(server.address),
            world.profile.name,
            world.parameters.cycle_time * 1000,
            simulation.seed,
        )
        if settings.wait_for:
            log.info("the clock starts when %d robots have joined", settings.wait_for)
        elif settings.wait and not reservations:
            log.info("the clock starts on a viewer's Start; --no-wait starts it at once")
        if http_port is not None:
            helpers.enter_context(_viewer(server.address, http_port))
        await (alongside(server) if alongside else server.wait())
        log.info("stopped at cycle %d", simulation.time)


@contextmanager
def _viewer(address: Address, http_port: int) -> Iterator[None]:
    """A process of its own, which ends when its input closes: so also if this one is killed."""
    flags = ["--host", local_host(address), "--port", str(address[1]), "--attached"]
    command = [sys.executable, "-m", "simserver", "view", *flags, "--http-port", str(http_port)]
    viewer = Program(command, on_line=_relay, holds_input=True)
    try:
        yield
    finally:
        viewer.stop(grace=3)
        viewer.wait_for_output(1)


def _relay(viewer: Program, line: str) -> None:
    log.info("%s", printable(line))
