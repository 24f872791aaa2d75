"""The `simagent` command."""

from typing import Annotated

from typer import Option

import simprotocol
from simagents.commandline import Host, Port, command_group, run_group
from simprotocol.codec import DEFAULT_PORT
from simprotocol.link import LOOPBACK


def wander(
    count: Annotated[int, Option(help="How many chairs.", min=1, max=2000)] = 1,
    name: str = "wander",
    host: Host = LOOPBACK,
    port: Port = DEFAULT_PORT,
) -> None:
    """Roam, keeping clear of what the cones see."""
    from simagents.wander import Wander

    names = [f"{name}-{number + 1}" for number in range(count)]
    simprotocol.run(*map(Wander, names), host=host, port=port)


app = command_group("Agents that join a running simserver.", wander)


def main() -> None:
    run_group(app, "simagent")
