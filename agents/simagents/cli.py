"""The `simagent` command. Each subcommand imports what is slow inside its function."""

import math
import sys
from contextlib import ExitStack
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import simprotocol
from simagents.catalog import Adapted, make_agent
from simagents.chairs import INTELLWHEELS, OKADA
from simagents.flags import Align, Assistance, Count, Goals, Name, Shared, Start
from simagents.hardware.chair import TICKS_PER_METRE, SerialProtocol
from simagents.hardware.frames import Transform
from simagents.launch import (
    adapt,
    alignment,
    assistance_of,
    drive_chair,
    key_values,
    numbered,
    place,
)
from simagents.ros.command import ros
from simprotocol import Agent, InputError, Pose, Robot
from simprotocol.client.link import LOOPBACK
from simprotocol.wire.codec import DEFAULT_PORT
from simsupport.commandline import Host, Model, Port, Tasks, command_group, number, run_group
from simsupport.extras import require
from simsupport.files import reading
from simsupport.outputs import check_distinct

_BAUD = 115_200


class Mode(StrEnum):
    SIMULATED = "simulated"
    AUGMENTED = "augmented"
    REAL = "real"


def run(
    agent: Annotated[str, Argument(help="file.py:Class, module:Class, or a bundled agent.")],
    option: Annotated[
        list[str] | None, Option(help="For its constructor.", metavar="KEY=VALUE")
    ] = None,
    name: Name = None,
    start: Start = None,
    align: Align = None,
    goal: Goals = None,
    shared: Shared = False,
    assistance: Assistance = None,
    assistance_option: Annotated[
        list[str] | None, Option(help="For the assistance's constructor.", metavar="KEY=VALUE")
    ] = None,
    model: Model = None,
    mode: Annotated[Mode, Option(case_sensitive=False)] = Mode.SIMULATED,
    serial: Annotated[str | None, Option(help="The real chair's port.")] = None,
    protocol: Annotated[
        SerialProtocol, Option(help="What the real chair speaks.", case_sensitive=False)
    ] = SerialProtocol.LINE,
    baud: int = _BAUD,
    ticks_per_metre: Annotated[float, Option(**number(1, 1e9))] = TICKS_PER_METRE,
    merge: Annotated[bool, Option(help="Mix in the virtual readings.")] = True,
    localize: Annotated[
        bool | None, Option(help="Correct odometry by the sonars and the map; on if it has both.")
    ] = None,
    wake: Annotated[bool, Option("--wake", help="Switch a WHILL on.")] = False,
    lab: Annotated[Path | None, Option(help="The map's file, in real mode.")] = None,
    host: Host = LOOPBACK,
    port: Port = DEFAULT_PORT,
) -> None:
    """Run any agent: in the simulator, on a real chair, or on one with virtual obstacles."""
    if (mode is Mode.SIMULATED) != (serial is None):
        raise InputError("--serial goes with --mode real or --mode augmented, and they need it")
    if transform := alignment(align, start):  # A chair's odometry begins at its origin.
        start = f"{transform.shift.real},{transform.shift.imag},{math.degrees(transform.turn)}"
    if serial and not start:
        raise InputError("a real chair needs --start or --align: odometry counts from there")
    if wake and protocol is not SerialProtocol.WHILL:
        raise InputError("--wake needs --protocol whill")
    can_localize = bool(protocol is SerialProtocol.LINE and serial and (lab or mode != Mode.REAL))
    if localize and not can_localize:
        raise InputError("--localize needs a real chair with sonars, and in real mode --lab")
    if is_whill := protocol is SerialProtocol.WHILL:
        if serial is None or (baud, ticks_per_metre) != (_BAUD, TICKS_PER_METRE):
            raise InputError("--protocol whill needs --serial, and no --baud or --ticks-per-metre")
        if shared and not (mode is Mode.AUGMENTED and merge):
            raise InputError(
                "a WHILL has no sonars, so --shared would guard against nothing;"
                " it needs --mode augmented, with the virtual readings"
            )
        model = model or "whill"
    assistance = assistance_of(shared, assistance)
    driver = adapt(
        make_agent(agent, key_values(option or [])),
        name,
        start,
        goal,
        assistance,
        model,
        key_values(assistance_option or []),
    )
    if serial is None:
        simprotocol.run(driver, host=host, port=port)
    else:
        from simagents.hardware.serialchair import SerialChair
        from simagents.hardware.whill import open_whill

        if is_whill:
            chair = open_whill(serial, driver.registration, wake)
        else:
            chair = SerialChair.open(serial, baud, ticks_per_metre)
        server = (host, port) if mode is Mode.AUGMENTED else None
        drive_chair(driver, chair, merge, lab, server, can_localize and localize is not False)


def wander(
    count: Count = 1,
    name: Name = None,
    model: Model = None,
    host: Host = LOOPBACK,
    port: Port = DEFAULT_PORT,
) -> None:
    """Roam, keeping clear of what the cones see."""
    agents = [
        adapt(make_agent("wander", {}), each, model=model)
        for each in numbered(name or "wander", count)
    ]
    simprotocol.run(*agents, host=host, port=port)


def navigate(
    goal: Goals = None,
    name: Name = None,
    start: Start = None,
    model: Model = None,
    host: Host = LOOPBACK,
    port: Port = DEFAULT_PORT,
) -> None:
    """Drive to each goal in turn: those given here, or else the scenario's."""
    simprotocol.run(
        adapt(make_agent("navigate", {}), name, start, goal, model=model), host=host, port=port
    )


def door(
    start: Start = None,
    kind: Annotated[str, Option(help="hinged, sliding or revolving.")] = "hinged",
    length: Annotated[float, Option(**number(0.1, 20))] = 1.0,
    opens_on: Annotated[str, Option(help="approach, message or both.")] = "both",
    delay: Annotated[float, Option(help="Seconds before it closes.", **number(0, 1e6))] = 2.0,
    name: Name = None,
    host: Host = LOOPBACK,
    port: Port = DEFAULT_PORT,
) -> None:
    """An automatic door. --start is its hinge, or the middle of its leaf."""
    options = {"kind": kind, "length": length, "opens_on": opens_on, "delay": delay}
    simprotocol.run(adapt(make_agent("door", options), name, start), host=host, port=port)


def drive(
    script: Annotated[str | None, Option(help='Moves, such as "forward 2; left 90".')] = None,
    gamepad: Annotated[bool, Option("--gamepad", help="Its left stick, not the keys.")] = False,
    dead_zone: Annotated[
        float, Option(help="The part of the stick's travel that does nothing.", **number(0, 0.9))
    ] = 0.15,
    count: Count = 1,
    name: Name = None,
    start: Start = None,
    shared: Shared = False,
    assistance: Assistance = None,
    model: Model = None,
    host: Host = LOOPBACK,
    port: Port = DEFAULT_PORT,
) -> None:
    """Drive with the arrow keys or a gamepad, or by a script."""
    import asyncio

    from simagents.drivers.script import Script
    from simagents.tools.keyboard import Keyboard, show
    from simprotocol.client.agent import drive_all

    if start and count > 1:
        raise InputError("--start places one chair; leave it out with --count")
    names, assistance = numbered(name or "drive", count), assistance_of(shared, assistance)
    if gamepad:
        if script is not None or count > 1:
            raise InputError("--gamepad drives one chair; leave out --script and --count")
        require("hardware", "pygame")
        from simagents.tools.gamepad import Gamepad

        pad = adapt(Gamepad(dead_zone), names[0], start, None, assistance, model)
        simprotocol.run(pad, host=host, port=port)
        return
    if script is not None:
        scripts: list[Agent] = [Script(script, finish=True) for _ in names]
        pairs = zip(scripts, names, strict=True)
        simprotocol.run(
            *(adapt(s, n, start, None, assistance, model) for s, n in pairs), host=host, port=port
        )
        return
    if not sys.stdin.isatty():
        raise InputError("the arrow keys need a terminal; without one, give --script")
    chairs = [Keyboard(each) for each in names]
    agents = [adapt(chair, None, start, None, assistance, model) for chair in chairs]
    asyncio.run(show(chairs, lambda: drive_all(agents, host, port)))


def fleet(
    goal: Goals = None,
    start: Start = None,
    rule: Annotated[int, Option(help="The connection rule.", min=1, max=2)] = 2,
    priority: Annotated[float, Option(help="The higher goes first.", **number(-1e6, 1e6))] = 0.0,
    wheelchair: Annotated[
        bool, Option("--wheelchair", help="Rather than Okada's round robot.")
    ] = False,
    name: Name = None,
    host: Host = LOOPBACK,
    port: Port = DEFAULT_PORT,
) -> None:
    """One robot of a fleet that plans together over the radio."""
    agent = make_agent("fleet", {"rule": rule, "priority": priority})
    if wheelchair:
        agent = Adapted(agent, replace(INTELLWHEELS, detector=OKADA.detector, radio=OKADA.radio))
    simprotocol.run(adapt(agent, name, start, goal), host=host, port=port)


def console(
    log: Annotated[Path | None, Option(help="Add every message to this file.")] = None,
    every: Annotated[float, Option(help="Seconds between Measures shown.", **number(0, 1e6))] = 1.0,
    host: Host = LOOPBACK,
    port: Port = DEFAULT_PORT,
) -> None:
    """Send raw XML, a message a line, and see what comes back."""
    from simagents.tools.console import Console

    check_distinct([log], [Path("/dev/stdin")])  # It would send its own log for ever.
    with ExitStack() as files:
        try:
            file = files.enter_context(log.open("a", encoding="utf-8")) if log else None
        except OSError as error:
            raise InputError(f"cannot be written: {error.strerror}", file=log) from None
        Console(host, port, file, every).run()


def poses(
    file: Annotated[
        Path | None, Argument(help="A CSV file or a ROS bag; standard input without one.")
    ] = None,
    topic: Annotated[list[str] | None, Option(help="Of a bag; once for each body.")] = None,
    start: Annotated[
        str | None, Option(help="Move all so that the first pose is here.", metavar="X,Y[,HEADING]")
    ] = None,
    align: Align = None,
    length: Annotated[float, Option(**number(0.001, 100))] = 0.5,
    width: Annotated[float, Option(**number(0.001, 100))] = 0.5,
    hold: Annotated[bool, Option("--hold", help="Stay after the last row.")] = False,
    host: Host = LOOPBACK,
    port: Port = DEFAULT_PORT,
) -> None:
    """Place Real bodies from a bag, or the columns x, y and, if present, name, time and heading."""
    from simagents.ros.bags import is_bag
    from simagents.tools.poses import feed, in_lab, paced, read_bag, read_poses

    body = Robot("tag", length=length, width=width)
    x, y, heading = (*place(start or "0,0"), 0.0)[:3]
    frame = alignment(align, start) or (Pose(x, y, math.radians(heading)) if start else Transform())
    if file and is_bag(file):
        robots = paced(in_lab(frame, read_bag(file, topic or [], body)), 0.1)
    elif topic:
        raise InputError("--topic is for a ROS bag")
    elif file and str(file) != "-":
        with reading(file) as text:
            samples = list(read_poses(text.split("\n"), body, is_live=False))
        robots = paced(in_lab(frame, samples), 0.1)
    else:
        live = read_poses(sys.stdin, body, is_live=True)
        robots = (robot for _, robot in in_lab(frame, live))
    feed(robots, host, port, hold)


_TASKS: Tasks = {
    "Agents": [run, wander, navigate, drive, door, fleet, ros],
    "Tools": [poses, console],
}
app = command_group("Agents that join a running simserver.", _TASKS)


def main() -> None:
    run_group(app, "simagent")
