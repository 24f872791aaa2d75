"""`simserver chair`"""

import math
from dataclasses import replace
from typing import Annotated

from typer import Option

from simagents.hardware.chair import DRIFT, SerialProtocol
from simsupport.commandline import Model, Seed, number


def chair(
    start: Annotated[str, Option(help="Metres and degrees.", metavar="X,Y[,HEADING]")],
    lab: Annotated[str, Option(help="The chair's own world.")] = "liacc",
    drift: Annotated[
        float, Option(help="Deviation of each wheel's scale.", **number(0, 0.2))
    ] = DRIFT,
    dropouts: Annotated[float, Option(help="Share of echoes lost.", **number(0, 1))] = 0.03,
    protocol: Annotated[
        SerialProtocol, Option(help="What it speaks.", case_sensitive=False)
    ] = SerialProtocol.LINE,
    model: Model = None,
    seed: Seed = None,
) -> None:
    """Emulate a physical chair on a pseudo-terminal, until Ctrl-C."""
    from simagents.chairfile import load_model
    from simagents.launch import place
    from simserver.engine.warmup import jobs_for
    from simserver.runner.emulated_whill import EmulatedWhill
    from simserver.runner.emulator import EmulatedChair, serve_on_pty
    from simserver.world.loading import load_world
    from simsupport.warmup import warm_up

    x, y, heading = (*place(start), 0.0)[:3]
    is_whill = protocol is SerialProtocol.WHILL
    model = model or ("whill" if is_whill else "intellwheels")
    robot = replace(load_model(model), x=x, y=y, heading=math.radians(heading))
    world = load_world(lab)
    kind = EmulatedWhill if is_whill else EmulatedChair
    emulated = kind(world, robot, seed or 0, drift, dropouts)
    warm_up(*jobs_for(emulated.data))
    try:
        serve_on_pty(
            emulated, lambda name: print(f"a chair is on {name}", flush=True), lambda: True
        )
    except KeyboardInterrupt:
        x, y, _ = emulated.pose
        print(f"it stands at ({x:.2f}, {y:.2f}) after {emulated.collisions} collisions")
