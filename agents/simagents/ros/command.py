"""`simagent ros`"""

import math
import os
import re
from dataclasses import replace
from functools import partial
from types import SimpleNamespace
from typing import Annotated, Any

from typer import Argument, Option

from simagents.chairs import INTELLWHEELS
from simagents.flags import Align, Assistance, Goals, Name, Shared, Start
from simagents.launch import adapt, alignment, assistance_of, ending_on_signals
from simagents.ros.distros import DEFAULT_DISTRO, DISTROS, distro_named
from simprotocol import Encoders, InputError, Laser, Robot
from simprotocol.client.link import LOOPBACK
from simprotocol.errors import quoted
from simprotocol.wire.codec import DEFAULT_PORT
from simsupport.commandline import Host, Model, Port
from simsupport.extras import require

_LAST_DOMAIN = 232
# All assumed.
_LASER = Laser(fov=math.radians(270), samples=541, min_range=0.05, max_range=12, noise=0.01)
_ENCODERS = Encoders(slip=0.02)


def ros(
    launch: Annotated[
        list[str] | None,
        Argument(help="After --: your controller's command, to start and end.", metavar="COMMAND"),
    ] = None,
    distro: Annotated[
        str, Option(help=f"One of {', '.join(DISTROS)}.", envvar="ROS_DISTRO")
    ] = DEFAULT_DISTRO,
    namespace: Annotated[str, Option(help="For all topics but /clock.")] = "",
    domain: Annotated[
        int | None,
        Option(help="Else ROS_DOMAIN_ID, or in a scenario a private one.", min=0, max=_LAST_DOMAIN),
    ] = None,
    interface: Annotated[
        str | None, Option(help="A network interface to use, in place of loopback.")
    ] = None,
    lockstep: Annotated[
        bool, Option("--lockstep", help="Wait for an order after each scan.")
    ] = False,
    true_pose: Annotated[
        bool, Option("--true-pose", help="Publish it, and the transform from the map.")
    ] = False,
    pose: Annotated[
        str | None, Option(help="A real chair's poses, for augmented mode.", metavar="TOPIC")
    ] = None,
    nav2: Annotated[
        bool, Option("--nav2", help="Print Nav2's parameters for this chair, and exit.")
    ] = False,
    name: Name = None,
    start: Start = None,
    align: Align = None,
    goal: Goals = None,
    shared: Shared = False,
    assistance: Assistance = None,
    model: Model = None,
    host: Host = LOOPBACK,
    port: Port = DEFAULT_PORT,
) -> None:
    """Be a ROS 2 node: publish a chair's sensors, and obey cmd_vel or joy."""
    require("ros", "cyclonedds", "rosbags")
    from simagents.ros.messages import namespace_for
    from simagents.ros.nav2 import nav2_parameters
    from simagents.ros.running import Session

    distro, assistance = distro_named(distro), assistance_of(shared, assistance)
    namespace = "/".join(namespace_for(word) for word in namespace.split("/") if word)
    standing: Any = SimpleNamespace(registration=_body(model))
    body = adapt(standing, name or namespace[-64:] or "ros", start).registration
    if align and pose is None:
        raise InputError("--align is for a real chair's poses, so it needs --pose")
    transform = alignment(align, start)
    if nav2:
        print(nav2_parameters(body, distro), end="")
        return
    is_judged = bool(os.environ.get("SIMSERVER_SUPERVISED"))
    if domain is None and not is_judged:
        domain = _usual_domain()
    session = Session(distro, namespace, domain, interface, launch or [], is_judged, host, port)
    if pose is None:
        session.drive(body, partial(adapt, goals=goal, assistance=assistance), lockstep, true_pose)
    elif lockstep or true_pose or goal or assistance:
        raise InputError(
            "a real chair (--pose) takes no --lockstep, --true-pose, --goal or assistance"
        )
    elif not re.fullmatch(r"/?(?!\d)\w+(/(?!\d)\w+)*", pose, re.ASCII):
        raise InputError(f"--pose takes a topic's name, such as odom, not {quoted(pose)}")
    else:
        with ending_on_signals():
            session.augment(body, pose, transform)


def _body(model: str | None) -> Robot:
    """The model with its own sensors, and with a laser and encoders where it has none."""
    from simagents.chairfile import load_model

    robot = load_model(model) if model else INTELLWHEELS
    laser = replace(_LASER, x=max(robot.extent[0] - 0.02, 0), z=min(_LASER.z, robot.tallness))
    return replace(
        robot,
        lasers=robot.lasers or (laser,),
        encoders=robot.encoders or _ENCODERS,
        timeout=robot.timeout or 0.5,  # The chair stops also if the bridge dies.
    )


def _usual_domain() -> int:
    text = os.environ.get("ROS_DOMAIN_ID", "").strip() or "0"
    if not (text.isdecimal() and int(text) <= _LAST_DOMAIN):
        raise InputError(f"ROS_DOMAIN_ID must be from 0 to {_LAST_DOMAIN}, not {quoted(text)}")
    return int(text)
