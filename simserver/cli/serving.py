"""What `run` and `demo` share: a server in the foreground, with its display and its signals."""

import asyncio
import gc
import signal
from collections.abc import Awaitable, Callable, Mapping

import typer

from simagents.commandline import FAILED
from simkernels.jit import notice_if_slow
from simprotocol import Lab
from simprotocol.errors import printable
from simserver.cli.terminal import Display
from simserver.engine.simulation import Simulation
from simserver.server.client import show_address
from simserver.server.roster import Seat
from simserver.server.server import Server
from simserver.server.settings import Settings
from simserver.server.throttle import log
from simserver.world.world import World


def compile_engine() -> None:
    with notice_if_slow("compiling the engine; only the first start does this"):
        Simulation(World(Lab(1, 1))).compile()


def serve_scenario(name: str, seed: int | None, settings: Settings) -> None:
    from simserver.cli.test import describe
    from simserver.experiments.running import play
    from simserver.experiments.scenario import load_scenario

    scenario = load_scenario(name)
    compile_engine()
    result = play(scenario, seed, settings, serve=serve)
    print(describe(result))
    if not result.passed and not result.stopped:
        raise typer.Exit(FAILED)


def serve(
    simulation: Simulation,
    settings: Settings,
    seats: Mapping[int, Seat] | None = None,
    alongside: Callable[[Server], Awaitable[None]] | None = None,
) -> None:
    gc.freeze()  # A full collection would walk all of numba, and miss a cycle.
    # Windows' default loop cannot watch sockets for reading.
    with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
        runner.run(_serve(simulation, settings, seats, alongside))


async def _serve(
    simulation: Simulation,
    settings: Settings,
    seats: Mapping[int, Seat] | None,
    alongside: Callable[[Server], Awaitable[None]] | None,
) -> None:
    loop, world = asyncio.get_running_loop(), simulation.world
    with Server(simulation, settings, seats) as server, Display(server.hub):
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: loop.call_soon_threadsafe(server.stop))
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
        elif settings.wait and not seats:
            log.info("the clock starts on a viewer's Start; --no-wait starts it at once")
        await (alongside(server) if alongside else server.wait())
        log.info("stopped at cycle %d", simulation.time)
