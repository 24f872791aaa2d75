"""A form in the panel for a thing's values."""

from collections.abc import Mapping, Sequence
from typing import Any

import viser

from simserver.editor import floors
from simserver.editor.inbox import Inbox, Job
from simserver.editor.things import tidy

_UNITS = dict.fromkeys(("heading", "fov", "slack", "slope", "direction", "tilt"), "°")
_UNITS |= {"time limit": "s", "moment": "A m²"}
_WORDS = ("name", "agent")
_CHOICES = {
    "kind": ("hinged", "sliding", "revolving"),
    "ends": ("square", "flat"),
    "floor": floors.KINDS,
}
_HINTS = {
    "ends": "Square ends reach half the thickness past the wall's points; flat ones stop there",
    "clear width": "Of the next doorway. To change one, take Select and click it",
    "underside": "The clear height under it; 0 if it is solid to the floor",
    "axle from back": "From the back of the chair to the middle of its drive wheels",
    "slack": "How far the chair's heading may be off",
    "tilt": "Upward; -90 looks straight down",
    "stop": "Whether the chair must stand still there",
    "direction": "From its start level to its end level; 0 is to the right, and 90 is up the page",
}


class Form:
    """Enter, a choice or a button submits it. Its numbers are text, which nothing rounds."""

    def __init__(self, gui: viser.GuiApi, folder: Any, inbox: Inbox, submit: Job) -> None:
        self._gui, self._folder, self._inbox, self._submit = gui, folder, inbox, submit
        self._form: Any = None
        self._fields: dict[str, Any] = {}
        self._shown: dict[str, Any] = {}
        self._layout: object = None

    @property
    def values(self) -> dict[str, Any]:
        return {key: field.value for key, field in self._fields.items()}

    @property
    def changes(self) -> dict[str, Any]:
        """What has been typed or chosen since `show`."""
        return {key: value for key, value in self.values.items() if value != self._shown[key]}

    def show(
        self, values: Mapping[str, Any], buttons: Mapping[str, Job], models: Sequence[str] = ()
    ) -> None:
        choices = _CHOICES | {"model": tuple(dict.fromkeys([*models, values.get("model", "")]))}
        if (layout := ([(key, choices.get(key)) for key in values], list(buttons))) != self._layout:
            self._layout = layout
            self._build(values, choices, buttons)
        for key, value in values.items():
            text = "" if value is None else value
            self._fields[key].value = text if isinstance(text, str | bool) else str(tidy(text))
        self._shown = self.values

    def _build(
        self, values: Mapping[str, Any], choices: Mapping[str, Any], buttons: Mapping[str, Job]
    ) -> None:
        if self._form:
            self._form.remove()
        gui, self._fields, self._form = self._gui, {}, None
        if not values:
            return
        with self._folder, gui.add_form(None) as self._form:
            for key, value in values.items():
                quantity = "tilt" if key.endswith(" tilt") else key
                hint = _HINTS.get(quantity)
                if key in choices:
                    self._fields[key] = gui.add_dropdown(key, choices[key], hint=hint)
                elif isinstance(value, bool):
                    self._fields[key] = gui.add_checkbox(key, value, hint=hint)
                else:
                    unit = "" if key in _WORDS else f" ({_UNITS.get(quantity, 'm')})"
                    self._fields[key] = gui.add_text(key + unit, "", hint=hint)
                    continue
                self._fields[key].on_update(self._on_choice)
            if buttons:
                gui.add_button_group("", list(buttons)).on_click(self._inbox.chooses(buttons))
        self._form.on_submit(self._inbox.calls(self._submit))

    async def _on_choice(self, event: viser.GuiEvent[Any]) -> None:
        if event.client:  # It is also called when `show` sets the value.
            self._inbox.put(self._submit)
