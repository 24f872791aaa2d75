"""The selected thing's numbers in the panel, and its handles on the floor."""

import math
from typing import Any

import viser

from simserver.editor import edits
from simserver.editor.canvas import LEVEL
from simserver.editor.inbox import Inbox
from simserver.editor.things import tidy
from simserver.editor.tools import Tools

_UNITS = {"heading": "°", "fov": "°", "time limit": "s", "moment": "A m²"}
_DOORS = ("hinged", "sliding", "revolving")


class Inspector:
    def __init__(self, page: viser.ViserServer, tools: Tools, inbox: Inbox, order: int) -> None:
        self._gui, self._tools, self._inbox = page.gui, tools, inbox
        self._folder = page.gui.add_folder("Scenario", order=order)
        self._form: Any = None
        self._fields: dict[str, Any] = {}
        self._shown: object = None
        self.drag: dict[str, float] = {}
        self._hand: tuple[float, float, float] | None = None  # where the handles are being held
        self._handles = page.scene.add_transform_controls(
            "/handles", 70, fixed=True, active_axes=(True, True, False), depth_test=False
        )
        self._handles.on_update(self._on_drag)

    def update(self) -> None:
        tools, thing = self._tools, self._tools.chosen
        self._handles.visible = bool(thing) and tools.tool == "Select"
        hand = self._hand
        self.drag = tools.dragged(*hand) if hand else {}
        state = tools.draft.plan, thing
        if state == self._shown:
            return
        self._shown = state
        self._folder.label = thing.kind.capitalize() if thing else "Scenario"
        self._show(thing.values if thing else edits.settings(tools.draft.plan))
        self._delete.visible = bool(thing)
        if thing:
            x, y, heading = thing.pose
            half = math.radians(heading) / 2
            self._handles.position = x, y, LEVEL
            self._handles.wxyz = math.cos(half), 0, 0, math.sin(half)
            self._handles.disable_rotations = "heading" not in thing.values

    def _show(self, values: dict[str, Any]) -> None:
        if list(values) != list(self._fields):
            self._build(values)
        for key, value in values.items():
            self._fields[key].value = value if isinstance(value, str) else str(tidy(value))

    def _build(self, values: dict[str, Any]) -> None:
        if self._form:
            self._form.remove()
        gui, self._fields = self._gui, {}
        with self._folder, gui.add_form(None) as self._form:
            for key, value in values.items():  # Text, since number fields round what is typed.
                unit = "" if isinstance(value, str) else f" ({_UNITS.get(key, 'm')})"
                self._fields[key] = (
                    gui.add_dropdown(key, _DOORS) if key == "kind" else gui.add_text(key + unit, "")
                )
            gui.add_button("Apply").on_click(self._inbox.calls(self._apply))
            self._delete = gui.add_button("Delete", color="gray")
        self._delete.on_click(self._inbox.calls(self._tools.delete))
        self._form.on_submit(self._inbox.calls(self._apply))

    def _apply(self) -> None:
        self._tools.set({key: field.value for key, field in self._fields.items()})

    async def _on_drag(self, event: viser.TransformControlsEvent) -> None:
        (x, y, _), (w, _, _, z) = event.target.position, event.target.wxyz
        pose = x, y, math.remainder(math.degrees(2 * math.atan2(z, w)), 360)
        self._inbox.put(lambda: self._hold(pose, is_over=event.phase == "end"))

    def _hold(self, pose: tuple[float, float, float], is_over: bool) -> None:
        self._hand = None if is_over else pose
        if is_over:
            self._shown = None  # The handles go back to the thing, wherever it ends up.
            self._tools.set(self._tools.dragged(*pose))
