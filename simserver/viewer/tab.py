"""What belongs to one browser tab: its camera, its chosen body and its chair."""

import math
from typing import Any

import viser

from simagents.chairs import INTELLWHEELS
from simprotocol import InputError, Lab, Measures, Remove, RobotView
from simprotocol.messages.viewing import Drop
from simserver.recording.frames import Frame
from simserver.viewer.furnishing import Place, door_between, run_door, table_between
from simserver.viewer.keys import bind_keys
from simserver.viewer.live import Live
from simserver.viewer.markup import PANEL, paragraph
from simserver.viewer.overlays import Lines, outline, to_world, upright
from simserver.viewer.page import (
    aim,
    on_floor,
    on_floors,
    show_overview,
    show_plan,
)
from simserver.viewer.pilot import Pilot
from simserver.viewer.readout import describe, pictures
from simserver.viewer.source import Source

PLAN, ORBIT, FIRST, THIRD = VIEWS = ("Plan", "Orbit", "First person", "Third person")
_SELECT, _DROP = "Selects a body", "Drops an obstacle"
_TABLE, _DOOR = "Adds a table", "Adds a door"
_STEPS = {
    _TABLE: ("Click a corner of the table.", "Click the opposite corner."),
    _DOOR: ("Click the wall at the door's hinge.", "Click the wall across the doorway."),
}


class Tab:
    def __init__(self, client: viser.ClientHandle, source: Source) -> None:
        self._client, self._source, gui = client, source, client.gui
        self._live = source if isinstance(source, Live) else None
        self.chosen = 0
        self._last_seen: RobotView | None = None  # the chosen body
        self._robots: list[RobotView] = []
        self._framed: object = None  # what the plan or the overview was fitted to
        self._pilot: Pilot | None = None
        self._parting = 0, ""  # in which run the last drive ended, and why
        self._mark = Lines(client.scene, "/chosen", 3)
        self._view: Any = gui.add_dropdown("View", VIEWS, order=10)
        self._click = gui.add_dropdown(
            "A click", (_SELECT, _DROP, *_STEPS), order=11, visible=bool(self._live)
        )
        self._first_click: Place | None = None
        self._hint = gui.add_html("", order=12)
        self._click.on_update(lambda _: self._ask_for_click())
        self._images: dict[tuple[int, str], viser.GuiImageHandle] = {}
        with gui.add_folder("Body", order=30):
            self._readout = gui.add_html("")
            if live := self._live:
                gui.add_button("Remove").on_click(lambda _: live.send(Remove(self.chosen)))
        if self._live:
            with gui.add_folder("Drive", order=20):
                self._take = gui.add_button(
                    "Take a chair", hint="The chosen one if it has no agent, or else a new one"
                )
                self._take.on_click(lambda _: self._take_or_release())
                self._shared = gui.add_checkbox("Shared control", True)
                self._driving = gui.add_html("")
            bind_keys(gui, lambda: self._pilot.keys if self._pilot else None)
        client.scene.on_click()(self._on_click)

    def close(self) -> None:
        if self._pilot:
            self._pilot.release()

    def update(self, lab: Lab, frame: Frame, robots: list[RobotView]) -> None:
        self._robots = robots
        if self._live:
            self._follow_pilot(self._live)
        chosen = self._last_seen = self._find_chosen()
        readings = frame.readings(self.chosen)
        measures = readings[1] if readings else None
        lines = (
            describe(chosen, measures, frame.details(chosen.id))
            if chosen
            else ["Click a body to see its speed, orders and readings."]
        )
        self._readout.content = paragraph(*lines, kind="live")
        self._show_pictures(measures)
        self._mark.draw([outline(chosen)] if chosen and self._view.value in (PLAN, ORBIT) else [])
        self._aim(lab, chosen)

    def _find_chosen(self) -> RobotView | None:
        """A view follows the first chair if none is chosen, but never moves on to another body."""
        is_following, before = self._view.value in (FIRST, THIRD), self._last_seen
        body = next((robot for robot in self._robots if robot.id == self.chosen), None)
        if self._pilot:
            return body
        if before and before.id == self.chosen and not (body and body.name == before.name):
            body = None  # It has gone, though another may have its Id.
        elif is_following and not body:
            body = min(self._robots, key=lambda robot: robot.kind != "Chair", default=None)
        if is_following and not body:
            self._view.value = PLAN
        if body or before:  # Else a click may just be choosing one.
            self.chosen = body.id if body else 0
        return body

    def _show_pictures(self, measures: Measures | None) -> None:
        """Each stays until the next, since a camera has a rate of its own."""
        for key in [key for key in self._images if key[0] != self.chosen]:
            self._images.pop(key).remove()
        for label, image in pictures(measures) if measures else ():
            zoom = max((PANEL - 40) // image.shape[1], 1)
            image = image.repeat(zoom, 0).repeat(zoom, 1)
            if (key := (self.chosen, label)) not in self._images:
                self._images[key] = self._client.gui.add_image(
                    image, label=label, format="png", order=40
                )
            self._images[key].image = image

    def _aim(self, lab: Lab, body: RobotView | None) -> None:
        client, view = self._client, self._view.value
        if body and view == FIRST:
            seat, eyes = (body.com - 0.8) * body.length, body.top + 0.2
            eye, target = to_world(body, seat, 0, eyes), to_world(body, seat + 3, 0, eyes - 1.1)
            aim(client, eye, target, math.radians(85))
        elif body and view == THIRD:
            body = upright(body)
            aim(client, to_world(body, -2.2, 0, 3.6), to_world(body, 0.9, 0, 0.3), math.radians(55))
        framing = view, id(lab), round(client.camera.aspect, 2) if view == PLAN else 0
        if framing != self._framed and view in (PLAN, ORBIT):
            (show_plan if view == PLAN else show_overview)(client, lab)
        self._framed = framing

    def _on_click(self, click: viser.SceneClickEvent) -> None:
        if self._live and self._click.value != _SELECT:
            if (lab := self._source.lab) and (place := on_floors(click, lab)):
                try:
                    self._add_at(place, lab, self._live)
                except InputError as error:
                    self._ask_for_click(str(error))
            return
        gaps = [
            (math.dist(place, to_world(r, (r.com - 0.5) * r.length, 0, 0)[:2]) - r.length / 2, r.id)
            for r in self._robots
            for height in (0, 0.3, 0.6, 0.9)
            if (place := on_floor(click, r.z + height))
        ]
        gap, id = min(gaps, default=(math.inf, 0))
        if gap < 0.4:
            self.chosen = id
        elif self._view.value in (PLAN, ORBIT):
            self.chosen = 0

    def _add_at(self, place: Place, lab: Lab, live: Live) -> None:
        if self._click.value == _DROP:
            live.send(Drop(*place))
        elif not (first := self._first_click):
            self._first_click, self._hint.content = place, paragraph(_STEPS[self._click.value][1])
            return
        elif self._click.value == _TABLE:
            live.send(table_between(first, place))
        elif live.frame:
            id = max((robot.id for robot in live.frame.robots), default=0) + 1
            run_door(door_between(first, place, lab, id), live, self._ask_for_click)
        self._ask_for_click()

    def _ask_for_click(self, *problems: str) -> None:
        lines = [*problems, *_STEPS.get(self._click.value, ())[:1]]
        self._first_click, self._hint.content = None, paragraph(*lines) if lines else ""

    def _take_or_release(self) -> None:
        assert self._live
        if self._pilot:
            self._pilot.release()
            return
        robot, frame = INTELLWHEELS, self._source.frame
        chairs = (r for r in self._robots if r.type == "Simulated" and r.kind == "Chair")
        free = {chair.id for chair in chairs if not chair.driven}
        if frame and self.chosen in free and (readings := frame.readings(self.chosen)):
            robot = readings[0]
        self._pilot, self._view.value = Pilot(robot, self._live.host, self._live.port), FIRST

    def _follow_pilot(self, live: Live) -> None:
        pilot = self._pilot
        if pilot and not pilot.is_driving:
            self._parting, self._view.value = (live.run, pilot.status), PLAN
            pilot = self._pilot = None
        self._take.label = "Let go" if pilot else "Take a chair"
        if pilot:
            pilot.is_shared, self.chosen = self._shared.value, pilot.id
            hint = "Hold the arrow keys or W, A, S, D; X stops."
            self._driving.content = paragraph(pilot.status, hint, kind="live driving")
        else:
            run, why = self._parting
            self._driving.content = paragraph(why, kind="live") if why and run == live.run else ""
