"""A recording as the viewer's source."""

from collections.abc import Sequence
from time import monotonic
from typing import Any

import viser

from simprotocol import Lab
from simserver.judging.outcome import EventJson
from simserver.recording.frames import Frame, Replay
from simserver.viewer.marks import Contact, contact_at
from simserver.viewer.markup import paragraph
from simserver.viewer.overlays import Trails
from simserver.viewer.source import MOST_CONTACTS, SPEEDS

_MOST_MARKED = 40
_SIGNS = {"contact": "X", "struck": "X", "goal": "G", "red_light": "R", "stall": "S"}
_SIGNS |= {"tip": "T", "fall": "F", "gap": "?", "jump": "?"}
# These are marked on the floor too.
_MARKED = ("contact", "tip", "fall", "close_pass", "edge", "tilt", "jolt", "slow_answer")
_CHOOSE = "Choose one"
_TRAIL_FRAMES, _TRAIL_BODIES = 1200, 20_000  # the most that are read for trails after a jump


class Player:
    def __init__(self, replay: Replay) -> None:
        self._replay, self.parameters = replay, replay.parameters
        self.lab: Lab | None = replay.lab
        self.unmapped = replay.outcome.unmapped
        self.frame: Frame | None = replay.frame(0)
        self.watched: Sequence[int] = ()
        self.status = "Paused"
        self._position, self._shown, self._updated_at = 0.0, 0, monotonic()
        self._events = replay.timeline()
        self._found: dict[int, list[Contact]] = {}  # by the event's number
        self.contacts: Sequence[Contact] = ()
        self.trails, self.verdict = Trails(), self._verdict_at(0)
        self._extend_trails(0)

    def add_controls(self, gui: viser.GuiApi) -> None:
        last, period = self._replay.length - 1, self.parameters.cycle_time
        gravest = sorted(self._events, key=lambda each: each[1]["kind"] in ("goal", "near_miss"))
        signs = {index: _SIGNS.get(e["kind"], "!") for index, e in gravest[:_MOST_MARKED][::-1]}
        marks = tuple((round(index * period, 3), sign) for index, sign in sorted(signs.items()))
        self._slider: Any = gui.add_slider(
            "Time (s)", 0.0, round(max(last, 1) * period, 3), period, 0.0, marks=marks or None
        )
        if self._events:
            self._add_events(gui, sorted(gravest[:_MOST_MARKED], key=lambda each: each[0]))
        buttons = gui.add_button_group("Replay", ("Play", "Pause", "Step"))
        self._speed = gui.add_dropdown("Speed", SPEEDS, initial_value="1")

        @self._slider.on_update
        def _(event: viser.GuiEvent[viser.GuiSliderHandle[float]]) -> None:
            if event.client:  # rather than our own update
                self._position, self.status = round(self._slider.value / period), "Paused"

        @buttons.on_click
        def _(_: object) -> None:
            if buttons.value == "Step":
                self._position = self._shown + 1
            elif buttons.value == "Play" and self._shown == last:
                self._position = 0
            self.status = "Playing" if buttons.value == "Play" else "Paused"

    def _add_events(self, gui: viser.GuiApi, events: Sequence[tuple[int, EventJson]]) -> None:
        period = self.parameters.cycle_time
        frames = {
            f"{index * period:g} s: {e['kind'].replace('_', ' ')}, {e['robot']}": index
            for index, e in events
        }
        choice: Any = gui.add_dropdown("Go to event", (_CHOOSE, *frames))
        self._latest = gui.add_html("")

        def go(_: object) -> None:
            if choice.value in frames:
                self._position, self.status = frames[choice.value], "Paused"
                choice.value = _CHOOSE

        choice.on_update(go)

    def update(self) -> None:
        now, period, last = monotonic(), self.parameters.cycle_time, self._replay.length - 1
        is_playing = self.status == "Playing"
        if is_playing:
            self._position += (now - self._updated_at) * float(self._speed.value) / period
            if self._position >= last:
                self.status = "Paused"
        self._updated_at, self._position = now, min(self._position, last)
        if (index := int(self._position)) != self._shown:
            self._extend_trails(index)
            self._shown, self.frame = index, self._replay.frame(index)
            self.verdict = self._verdict_at(index)
            self._slider.value = round(index * period, 3)
            self._follow_events()

    def _extend_trails(self, index: int) -> None:
        """Through every frame up to that one, since a jump is no way that anybody went."""
        bodies = len(self.frame.robots) if self.frame else 0
        first = max(index - min(_TRAIL_FRAMES, _TRAIL_BODIES // max(bodies, 1)), 0)
        if first <= self._shown <= index:
            first = self._shown
        else:
            self.trails = Trails()
        for frame in map(self._replay.frame, range(first, index + 1)):
            self.trails.extend(frame.time, frame.robots)

    def _verdict_at(self, index: int) -> str:
        for frames, outcome in self._replay.verdicts:
            if index in frames:
                return "\n".join([outcome.title, *(f.split("\n")[0] for f in outcome.failures)])
        return ""

    def _follow_events(self) -> None:
        began = self._shown - (self.frame.time if self.frame else 0)  # at the last reset
        past = [n for n, (index, _) in enumerate(self._events) if began <= index <= self._shown]
        bumps = [n for n in past if self._events[n][1]["kind"] in _MARKED][-MOST_CONTACTS:]
        for number in set(bumps) - self._found.keys():
            index, event = self._events[number]
            robots = [r for r in self._replay.frame(index).robots if r.name == event["robot"]]
            self._found[number] = [
                contact_at(robot, event["x"], event["y"], self._replay.lab)
                if self._replay.outcome.title
                else (robot, None)  # Without a judge, the point is not known.
                for robot in robots[:1]
            ]
        self.contacts = [contact for number in bumps for contact in self._found[number]]
        if self._events:
            events = [self._events[number] for number in past]
            latest = (event for index, event in events if index == events[-1][0])
            self._latest.content = paragraph(*(f"{e['robot']}: {e['text']}" for e in latest))
