"""`simserver demo`"""

import math
from typing import Annotated

from typer import Option

from simagents.commandline import Seed, number


def demo(
    chairs: Annotated[int, Option(help="How many chairs.", min=1, max=100)] = 5,
    seconds: Annotated[float, Option(help="Simulated time.", **number(0.1, 1e6))] = 60,
    speed: Annotated[float, Option(help="Times real time.", **number(0.001, 1e9))] = 4,
    port: Annotated[int, Option(help="0: any free one.", min=0, max=65535)] = 0,
    seed: Seed = None,
) -> None:
    """Let a few chairs wander the LIACC floor as UDP clients, then sum up."""
    import asyncio

    from simagents.wander import Wander
    from simprotocol.agent import drive_all
    from simserver.cli.serving import serve
    from simserver.server.server import Server
    from simserver.server.settings import Settings
    from simserver.world.loading import load_world

    travelled: dict[int, float] = {}
    last: dict[int, tuple[float, float]] = {}

    async def drive(server: Server) -> None:
        def measure() -> None:
            for id, x, y in server.hub.simulation.bodies[["id", "x", "y"]].tolist():
                travelled[id] = travelled.get(id, 0) + math.dist(last.get(id, (x, y)), (x, y))
                last[id] = x, y

        server.hub.watchers.append(measure)
        agents = [Wander(f"chair-{number + 1}") for number in range(chairs)]
        drivers = asyncio.create_task(drive_all(agents, port=server.address[1]))
        drivers.add_done_callback(lambda _: server.stop())
        await server.wait()
        if drivers.done():
            drivers.result()

    world = load_world("liacc")
    cycles = math.ceil(seconds / world.parameters.cycle_time)
    settings = Settings(port=port, lockstep=True, speed=speed, cycles=cycles, wait_for=chairs)
    simulation = serve(world, seed or 0, settings, drive)
    for id, metres in travelled.items():
        print(f"chair-{id}: {metres:.1f} m, {simulation.collisions(id)} collisions")
