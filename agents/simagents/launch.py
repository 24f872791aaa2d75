"""From command-line words to a running agent."""

import json
import math
import signal
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from simagents.bodies import with_sensors_of
from simagents.catalog import SHARED_CONTROL, Adapted, make_assistance
from simagents.chairs import INTELLWHEELS
from simagents.hardware.chair import Chair
from simagents.hardware.frames import Transform
from simagents.shared import Assisted
from simprotocol import Agent, Briefing, Goal, InputError, Lab, Parameters
from simprotocol.binding.markup import parse
from simprotocol.binding.message import read, skip_unknown
from simprotocol.binding.values import parse_number
from simprotocol.errors import quoted
from simsupport.files import reading


def numbered(name: str, count: int) -> list[str]:
    return [name] if count == 1 else [f"{name}-{number + 1}" for number in range(count)]


def key_values(words: list[str]) -> dict[str, Any]:
    """A value is JSON if it reads as JSON, and else text."""
    options = {}
    for word in words:
        key, equals, text = word.partition("=")
        if not equals:
            raise InputError(f"write an option as KEY=VALUE, not {quoted(word)}")
        try:
            options[key] = json.loads(text)
        except ValueError:
            options[key] = text
    return options


def place(text: str) -> list[float]:
    try:
        numbers = [parse_number(word) for word in text.split(",")]
    except ValueError:
        numbers = []
    if len(numbers) not in (2, 3):
        raise InputError(f"write a place as 2 or 3 numbers, such as 10,6.1,0, not {quoted(text)}")
    return numbers


def alignment(words: list[str] | None, start: str | None) -> Transform | None:
    """From the points of --align, if there are any."""
    if not words:
        return None
    if start:
        raise InputError("give --start or --align, not both")
    pairs = []
    for word in words:
        try:
            (x, y), (lab_x, lab_y) = map(place, word.split("="))
        except ValueError:
            example = "such as 0,0=12,6.1 for the chair's origin"
            raise InputError(f"write --align as X,Y=X,Y, {example}, not {quoted(word)}") from None
        pairs.append((complex(x, y), complex(lab_x, lab_y)))
    return Transform.fitted(pairs)


def adapt(
    agent: Agent,
    name: str | None = None,
    start: str | None = None,
    goals: list[str] | None = None,
    assistance: str | None = None,
    model: str | None = None,
    assistance_options: Mapping[str, Any] | None = None,
) -> Agent:
    robot = getattr(agent, "registration", INTELLWHEELS)
    if model is not None:
        from simagents.chairfile import load_model

        robot = replace(with_sensors_of(robot, load_model(model)), name=robot.name)
    robot = replace(robot, name=name or robot.name)
    if start:
        x, y, heading = (*place(start), 0.0)[:3]
        robot = replace(robot, x=x, y=y, heading=math.radians(heading))
    circles = [(*place(goal), Goal.radius) for goal in goals or ()]
    changes = {"goals": tuple(Goal(c[0], c[1], c[2]) for c in circles)} if goals else {}
    agent = Adapted(agent, robot, **changes)
    if assistance:
        return Assisted(agent, make_assistance(assistance, assistance_options or {}))
    if assistance_options:
        raise InputError("--assistance-option needs --shared or --assistance")
    return agent


def assistance_of(shared: bool, assistance: str | None) -> str | None:
    if shared and assistance:
        raise InputError("give --shared or --assistance, not both")
    return SHARED_CONTROL if shared else assistance


@contextmanager
def ending_on_signals() -> Iterator[None]:
    """A closed terminal, or Ctrl-Z, ends a host as Ctrl-C does. `nohup` is respected."""
    with ExitStack() as handlers:
        for name in ("SIGHUP", "SIGQUIT", "SIGTSTP", "SIGUSR1", "SIGUSR2", "SIGALRM", "SIGXCPU"):
            number = getattr(signal, name, None)
            if number and signal.getsignal(number) is signal.SIG_DFL:
                signal.signal(number, signal.default_int_handler)
                handlers.callback(signal.signal, number, signal.SIG_DFL)
        yield


def drive_chair(
    controller: Agent,
    chair: Chair,
    merge: bool,
    lab: Path | None,
    server: tuple[str, int] | None,
    localize: bool,
) -> None:
    import asyncio

    from simagents.hardware.modes import (
        OnChair,
        run_augmented,
        run_real,
    )  # They are slow to import.

    with closing(chair), ending_on_signals():
        agent = OnChair(controller, chair, merge, localize)
        if server:
            asyncio.run(run_augmented(agent, *server))
            return
        robot = controller.registration
        floor = Lab(100, 100, x=(robot.x or 0) - 50, y=(robot.y or 0) - 50)  # No border is near.
        if lab:
            with reading(lab) as text:
                floor = read(Lab, parse(text), skip_unknown)
        run_real(agent, Briefing(robot, Parameters(), floor))
