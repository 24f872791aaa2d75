"""The selected thing's numbers in the panel."""

import viser

from simserver.editor import edits
from simserver.editor.form import Form
from simserver.editor.inbox import Inbox
from simserver.editor.tools import Tools

# A tool's own fields are for the next thing that it makes. Two of one name would be confused.
_ASKED_BY_TOOL = {("Wall", "wall"): ("thickness", "ends"), ("Doorway", "doorway"): ("width",)}


class Inspector:
    def __init__(self, gui: viser.GuiApi, tools: Tools, inbox: Inbox, order: int) -> None:
        self._tools, self._folder = tools, gui.add_folder("Scenario", order=order)
        self._form = Form(gui, self._folder, inbox, self.apply)
        self._more = gui.add_folder("Its sensors", order=order + 0.5, expand_by_default=False)
        self._aims = Form(gui, self._more, inbox, self.apply)
        self._shown: object = None

    @property
    def is_changed(self) -> bool:
        """Whether a field shows something that is not in the draft."""
        return bool(self._form.changes or self._aims.changes)

    def apply(self) -> None:
        if changes := self._form.changes | self._aims.changes:
            self._tools.set(changes)
            self.revert()

    def revert(self) -> None:
        """Show the draft's values again."""
        self._shown = None
        self.update()

    def update(self) -> None:
        plan, thing, tool = self._tools.draft.plan, self._tools.chosen, self._tools.tool
        if (plan, thing, tool) == self._shown:
            return
        self._shown = plan, thing, tool
        self._folder.label = thing.kind.capitalize() if thing else "Scenario"
        # A mount with one sensor has a plain height and tilt, among its other numbers.
        aims = {k: aim.value for k, aim in thing.aims.items() if " " in k} if thing else {}
        self._more.visible = bool(aims)
        self._aims.show(aims, {"Apply": self.apply})
        if thing:
            models = plan.models if "model" in thing.values else []
            buttons = {"Apply": self.apply, "Delete": self._tools.delete}
            elsewhere = (*aims, *_ASKED_BY_TOOL.get((tool, thing.kind), ()))
            values = {key: value for key, value in thing.values.items() if key not in elsewhere}
            self._form.show(values, buttons, models)
        else:
            self._form.show(edits.settings(plan), {"Apply": self.apply})
