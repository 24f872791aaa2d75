"""The editor's page. All tabs show the one draft."""

import math
from contextlib import suppress
from functools import partial
from queue import Empty
from typing import Any

import viser

from simprotocol import InputError
from simserver.editor import edits
from simserver.editor.canvas import LEVEL, Canvas
from simserver.editor.draft import Draft
from simserver.editor.inbox import Inbox, Job
from simserver.editor.inspector import Inspector
from simserver.editor.placer import Placer
from simserver.editor.storage import Conflict
from simserver.editor.tools import HINTS, Tools
from simserver.editor.trial import Trial
from simserver.viewer.page import PANEL, address_of, on_floor, open_page, paragraph, show_plan

_PERIOD = 0.2
_SLACK = 0.015  # how far a click may miss, as a share of the view's height
_GRIDS = {"0.1 m": 0.1, "0.25 m": 0.25, "0.5 m": 0.5, "1 m": 1.0, "0.01 m": 0.01, "Off": 0.0}


class Editor:
    def __init__(self, draft: Draft, host: str, port: int) -> None:
        self._draft, self._tools, self._inbox = draft, Tools(draft), Inbox()
        self.page = open_page(host, port, "simserver edit")
        self._canvas = Canvas(self.page.scene)
        self._trial: Trial | None = None
        self._tried = draft.plan
        self._error: InputError | None = None
        self._framed: dict[int, object] = {}  # what each tab's camera was fitted to
        self._add_file_controls(self.page.gui)
        self._add_tools(self.page.gui)
        self._inspector = Inspector(self.page, self._tools, self._inbox, order=1000)
        Placer(self.page.gui, self._tools, self._inbox, order=1001)
        self._add_keys(self.page.gui)
        self.page.scene.on_click()(self._on_click)  # type: ignore[arg-type]  # It takes coroutines.

    def run(self) -> None:
        try:
            with suppress(KeyboardInterrupt):
                self._draw()
                print(f"the editor is at {address_of(self.page)}", flush=True)
                while True:
                    self.update()
        finally:
            self._end_trial()

    def update(self) -> None:
        with suppress(Empty):
            self._do(self._inbox.get(timeout=_PERIOD))
            while not self._inbox.empty():
                self._do(self._inbox.get())
            self._draw()
        self._show_trial()
        lab = self._draft.plan.lab
        for id, client in self.page.get_clients().items():
            if (framing := (lab.bounds, round(client.camera.aspect, 2))) != self._framed.get(id):
                self._framed[id] = framing
                show_plan(client, lab)

    def _do(self, job: Job) -> None:
        self._error = None
        try:
            job()
        except InputError as error:
            self._error = error
        self._inspector.update()

    def _add_file_controls(self, gui: viser.GuiApi) -> None:
        calls = self._inbox.calls
        self._name = gui.add_text("File", self._draft.file.path.name)
        actions: dict[str, Job] = {
            "Save": self._save,
            "Run": self._start,
            "Undo": self._tools.undo,
            "Redo": self._tools.redo,
            "Fit": self._framed.clear,
        }
        self._add_buttons(gui, actions)
        self._status = gui.add_html("")
        self._overwrite = gui.add_button("Overwrite", color="red", visible=False)
        self._overwrite.on_click(calls(self._save, True))
        self._report, self._screen = gui.add_html(""), gui.add_html("")
        self._stop = gui.add_button("End the run", color="red", visible=False)
        self._stop.on_click(calls(self._end_trial))

    def _add_tools(self, gui: viser.GuiApi) -> None:
        with gui.add_folder("Tool") as self._toolbox:
            self._add_buttons(gui, {name: partial(self._tools.take, name) for name in HINTS})
            self._hint = gui.add_html("")
            self._grid = gui.add_dropdown("Snap to", list(_GRIDS))
            self._grid.on_update(self._inbox.calls(self._snap))
            with gui.add_form(None) as form:
                self._point: Any = gui.add_text(
                    "Exact point", "", hint="Type x y, then Enter: as a click there"
                )
            form.on_submit(self._inbox.calls(self._click_exactly))

    def _add_buttons(self, gui: viser.GuiApi, jobs: dict[str, Job]) -> None:
        async def press(event: Any) -> None:
            self._inbox.put(jobs[event.target.value])

        gui.add_button_group("", list(jobs)).on_click(press)

    def _add_keys(self, gui: viser.GuiApi) -> None:
        keys: dict[str, tuple[Any, Any, Job]] = {
            "Save": ("S", "cmd/ctrl", self._save),
            "Undo": ("Z", "cmd/ctrl", self._tools.undo),
            "Redo": ("Z", "cmd/ctrl+shift", self._tools.redo),
            "Delete": ("delete", None, self._tools.delete),
            "End the shape, or select nothing": ("escape", None, self._tools.escape),
        }
        for label, (key, modifier, job) in keys.items():
            gui.add_command(label, hotkey=key, modifier=modifier).on_trigger(self._inbox.calls(job))

    async def _on_click(self, click: viser.SceneClickEvent) -> None:
        if spot := on_floor(click, LEVEL):
            distance = math.dist(click.ray_origin, (*spot, LEVEL))
            slack = _SLACK * 2 * distance * math.tan(click.client.camera.fov / 2)
            self._inbox.put(lambda: self._tools.click(spot, slack))

    def _click_exactly(self) -> None:
        words = [word.rstrip(",;") for word in self._point.value.split()]
        if len(words) != 2:
            raise InputError("give x and y with a space between, as in 2.5 4")
        self._tools.click((edits.number("x", words[0]), edits.number("y", words[1])))
        self._point.value = ""

    def _snap(self) -> None:
        self._tools.grid = _GRIDS[self._grid.value]

    def _save(self, overwrite: bool = False) -> None:
        self._draft.save(self._name.value.strip(), overwrite)

    def _start(self) -> None:
        self._save()
        self._end_trial()
        self._trial, self._tried = Trial(self._draft.file.path), self._draft.plan

    def _end_trial(self) -> None:
        if self._trial:
            self._trial.stop()

    def _draw(self) -> None:
        draft, tools, plan = self._draft, self._tools, self._draft.plan
        self._inspector.update()
        with self.page.atomic():
            self._canvas.draw(plan, tools.chosen, tools.spots, self._inspector.drag)
        facts = ["Unsaved changes" if draft.is_changed else "Saved" if draft.file.exists else "New"]
        if self._canvas.coverage is not None:
            facts.append(f"sensors see {self._canvas.coverage:.1%} of the floor")
        colour, trouble = "#b7791f", plan.problem and f"Not ready: {plan.problem}"
        if self._error:
            colour, trouble = "#c53030", f"Error: {self._error.cause}"
        # Room is kept for it, so that the buttons below stay where the hand expects them.
        style = f"color:{colour};min-height:50px;margin-top:-8px"
        self._status.content = (
            f'{paragraph(" · ".join(facts))}<div style="{style}">{paragraph(trouble)}</div>'
        )
        self._overwrite.visible = isinstance(self._error, Conflict)
        corner = [f"From {x}, {y}." for x, y in tools.spots[-1:]]
        self._toolbox.label = f"Tool: {tools.tool}"
        self._hint.content = paragraph(" ".join([HINTS[tools.tool], *corner]))

    def _show_trial(self) -> None:
        if not (trial := self._trial):
            return
        is_current = trial.is_running or self._tried is self._draft.plan
        self._report.content = paragraph(trial.report) if is_current else ""
        self._stop.visible = trial.is_running
        place = f"position:fixed;inset:0;width:calc(100vw - {PANEL}px);height:100vh;border:0"
        screen = f'<iframe title="Viewer" src="{trial.address}" style="{place}"></iframe>'
        self._screen.content = screen if trial.is_running and trial.address else ""
