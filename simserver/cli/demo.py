"""`simserver demo`"""

from typing import Annotated

from typer import Option

from simagents.commandline import Seed, number
from simserver.server.settings import Settings


def demo(
    speed: Annotated[float, Option(help="Times real time.", **number(0.001, 1e9))] = 4,
    port: Annotated[int, Option(help="0: any free one.", min=0, max=65535)] = 0,
    seed: Seed = None,
) -> None:
    """Let chairs run errands on the LIACC floor as UDP clients, then sum up."""
    from simserver.cli.serving import serve_scenario

    serve_scenario("liacc", seed, Settings(port=port, lockstep=True, speed=speed))
