"""The keys that drive a chair, from the browser's events to a joystick's orders."""

import math
from collections.abc import Callable
from pathlib import Path
from time import monotonic
from typing import Any

import viser

from simprotocol import Actions, Briefing, Measures, Robot
from simserver.viewer.markup import add_script

_HELD = 0.65  # seconds after which a key that the page no longer reports counts as let go
_TURN = 0.7  # rad/s
_KEYS: dict[str, tuple[Any, Any]] = {
    "forward": ("W", "arrowup"),
    "back": ("S", "arrowdown"),
    "left": ("A", "arrowleft"),
    "right": ("D", "arrowright"),
}


class Keys:
    """An agent. Each key counts for itself, so a turn does not interrupt the drive."""

    def __init__(self, registration: Robot) -> None:
        self.registration = self._robot = registration
        self._until = dict.fromkeys(_KEYS, -math.inf)
        self._unseen: set[str] = set()  # pressed since the last cycle, so that a short tap counts

    def press(self, name: str) -> None:
        if monotonic() > self._until[name]:
            self._unseen.add(name)
        self._until[name] = monotonic() + _HELD

    def release(self, *names: str) -> None:
        self._until |= dict.fromkeys(names, -math.inf)

    def prepare(self, briefing: Briefing) -> None:
        self._robot = briefing.robot

    def act(self, measures: Measures) -> Actions:
        tapped, self._unseen = self._unseen, set()
        forward, back, left, right = (
            name in tapped or monotonic() < self._until[name] for name in _KEYS
        )
        side = min(_TURN / self._robot.top_speeds[2], 1.0)
        return Actions(joy_forward=max(forward - back, -0.5), joy_side=(left - right) * side)


def bind_keys(gui: viser.GuiApi, current: Callable[[], Keys | None]) -> None:
    """Send a tab's keys to whichever chair it drives at the time."""

    def on(method: Callable[..., None], *names: str) -> Any:
        async def call(_: object) -> None:  # On the page's own loop, so in the order typed.
            if keys := current():
                method(keys, *names)

        return call

    for name, hotkeys in _KEYS.items():
        for key in hotkeys:
            gui.add_command(f"Drive {name}", hotkey=key).on_trigger(on(Keys.press, name))
            release = gui.add_command(f"Let go of {name}", hotkey=key, modifier="alt+shift")
            release.on_trigger(on(Keys.release, name))
    gui.add_command("Stop the chair", hotkey="X").on_trigger(on(Keys.release, *_KEYS))
    add_script(gui, Path(__file__).with_name("keys.js"))
