"""A running server as the viewer's source. It waits for one that is not there."""

import math
import threading
from collections.abc import Sequence
from contextlib import suppress
from time import monotonic, sleep
from typing import Any

import viser

from simprotocol import (
    Lab,
    Link,
    Measures,
    Parameters,
    Reply,
    Reset,
    Restart,
    Robot,
    RobotView,
    Start,
    Stop,
    View,
    Wall,
)
from simprotocol.binding.message import Message
from simprotocol.errors import LinkError, Refused
from simprotocol.messages.actions import Bye
from simprotocol.messages.measures import Readings
from simprotocol.messages.viewing import Bodies, Details, Speed, Step, Watch
from simserver.recording.frames import Frame
from simserver.viewer.marks import Contact
from simserver.viewer.overlays import Trails
from simserver.viewer.source import MOST_CONTACTS, SPEEDS

_RATE = 20
_BODIES_A_SECOND = 8000  # that the viewer can read, and still draw
_SILENCE = 3.0
_REFUSAL_SHOWN = 8.0  # seconds
_UNBOUNDED = "as agents answer"  # the speed of lockstep


class Live:
    def __init__(self, host: str, port: int) -> None:
        self.host, self.port = host, port
        self.lab: Lab | None = None
        self.unmapped: Sequence[Wall] = ()  # The wire does not say.
        self.parameters = Parameters()
        self.frame: Frame | None = None
        self.watched: Sequence[int] = ()
        self.contacts: Sequence[Contact] = ()
        self.trails, self.verdict = Trails(), ""
        self.run = 0  # It counts up at each reset, and with each new server.
        self.is_away = threading.Event()  # set while there is no server
        self.is_away.set()
        self.status = self._waiting = f"Waiting for a server at {host} port {port}"
        self._speed = _UNBOUNDED  # the server's
        self._shown = self.run, self._speed
        self._link: Link | None = None
        self._rate: float = _RATE
        self._refusal: str | None = None
        self._refused_at = -math.inf
        threading.Thread(target=self._follow, daemon=True).start()

    def update(self) -> None:
        run, speed = self.run, self._speed
        if run != self._shown[0]:
            self.trails = Trails()
        if (run, speed) != self._shown:
            self._shown = run, speed
            self._speeds.options = SPEEDS if speed in SPEEDS else (speed, *SPEEDS)
            self._speeds.value = speed
        if frame := self.frame:
            self.trails.extend(frame.time, frame.robots)

    def send(self, command: Message) -> None:
        with suppress(OSError):
            if link := self._link:
                link.send(command)

    def add_controls(self, gui: viser.GuiApi) -> None:
        commands = {"Start": Start(), "Stop": Stop(), "Step": Step(), "Reset": Reset()}
        buttons = gui.add_button_group("Clock", list(commands))
        buttons.on_click(lambda _: self.send(commands[buttons.value]))
        self._speeds: Any = gui.add_dropdown("Speed", (_UNBOUNDED, *SPEEDS), hint="Times real time")

        @self._speeds.on_update
        def _(event: viser.GuiEvent[Any]) -> None:
            if event.client and self._speeds.value in SPEEDS:  # rather than our own update
                self.send(Speed(float(self._speeds.value)))

    def _follow(self) -> None:
        while True:
            try:
                with Link(View(True, self._rate), self.host, self.port, patience=2) as link:
                    if (lab := link.lab()) != self.lab:
                        self.lab, self.frame = lab, None
                    self.parameters, self._link = link.parameters, link
                    if self.is_away.is_set():
                        self.is_away.clear()
                        self._begin_run()
                    self._listen(link)
            except (LinkError, OSError) as error:
                self._lose_server()
                if isinstance(error, Refused):
                    self.status = str(error)
                sleep(0.3)
            self._link = None

    def _lose_server(self) -> None:
        if not self.is_away.is_set():
            self.status = f"The server has ended. {self._waiting}"
            self.is_away.set()

    def _begin_run(self) -> None:
        self.run, self.verdict, self.contacts = self.run + 1, "", ()
        self._refused_at = -math.inf

    def _listen(self, link: Link) -> None:
        readings: dict[int, tuple[Robot, Measures]] = {}
        details: dict[int, Details] = {}
        batches: dict[int, Sequence[RobotView]] = {}
        frame, asked, asked_at = -1, None, 0.0
        while message := link.receive(max(_SILENCE, 2 * self.parameters.cycle_time)):
            if (watched := tuple(self.watched)) != asked or monotonic() - asked_at > 1:
                asked, asked_at = watched, monotonic()
                link.send(Watch(watched, details=True))
                details = {id: details[id] for id in watched if id in details}
                readings = {id: readings[id] for id in watched if id in readings}
            if isinstance(message, Readings):
                readings[message.robot.id] = message.robot, message.measures
            elif isinstance(message, Bye):
                self._lose_server()
                return
            elif isinstance(message, Restart):
                self._begin_run()
            elif isinstance(message, Reply) and not message.ok:
                self._refusal, self._refused_at = message.reason, monotonic()
            elif isinstance(message, Details):
                details[message.id] = message
            elif isinstance(message, Bodies):
                if message.frame != frame:
                    frame, batches = message.frame, {}
                batches[message.first] = message.robots
                if sum(map(len, batches.values())) == message.count:
                    robots = [robot for first in sorted(batches) for robot in batches[first]]
                    self._show(Frame(message.time, robots, dict(readings).get, dict(details).get))
                    self.status = self._status_of(message)
                    self._speed = f"{message.speed:g}" if message.speed else _UNBOUNDED
                    self.verdict = next((d.verdict for d in details.values() if d.verdict), "")
                    self._adjust_rate(link, message.count)

    def _status_of(self, frame: Bodies) -> str:
        parts = [f"{frame.state}"]
        if frame.speed not in (None, 1):
            parts.append(f"{frame.speed:g} times real time")
        if monotonic() - self._refused_at < _REFUSAL_SHOWN:
            parts.append(f"{self._refusal}")
        return " · ".join(parts)

    def _show(self, frame: Frame) -> None:
        if self.frame and frame.time < self.frame.time:  # We missed a reset, or a server's end.
            self._begin_run()
        elif self.frame:
            before = {robot.id: robot.collisions for robot in self.frame.robots}
            new = [(r, None) for r in frame.robots if r.collisions > before.get(r.id, r.collisions)]
            self.contacts = [*self.contacts, *new][-MOST_CONTACTS:]
        self.frame = frame

    def _adjust_rate(self, link: Link, count: int) -> None:
        rate = max(min(_RATE, _BODIES_A_SECOND // max(count, 1)), 1)
        if rate != self._rate:
            self._rate = rate
            link.send(View(True, rate))
