"""The editor's page. All tabs show the one draft."""

from contextlib import suppress
from functools import partial
from pathlib import Path
from queue import Empty
from typing import Any

import viser

from simprotocol import BodyType, InputError, Lab
from simserver.editor import edits
from simserver.editor.answer import AnswerView
from simserver.editor.canvas import Canvas
from simserver.editor.draft import Draft
from simserver.editor.drawing import LEVEL
from simserver.editor.form import Form
from simserver.editor.ground import Ground
from simserver.editor.handles import Handles, slack_of
from simserver.editor.inbox import Inbox, Job
from simserver.editor.inspector import Inspector
from simserver.editor.notices import Notices
from simserver.editor.placer import Placer
from simserver.editor.rewriting import GONE
from simserver.editor.storage import Conflict
from simserver.editor.things import tidy
from simserver.editor.tools import HINTS, OPTIONS, Tools
from simserver.editor.trial import Trial
from simserver.viewer.markup import (
    PANEL,
    add_script,
    over_scene,
    paragraph,
    verdict_strip,
)
from simserver.viewer.page import address_of, on_floor, open_page, show_plan

_PERIOD = 0.2
_BANNER = 0.08  # the share of the floor's height that is kept free above and below it
_MARK_TOOL = """<style class="tools">
div:has(> .tools) + * button:nth-child({}) {{ background: rgb(43, 108, 176); color: white }}
</style>"""
_GRIDS = {f"{step:g} m": step for step in (0.1, 0.05, 0.01, 0.25, 0.5, 1.0)} | {"Off": 0.0}


class Editor:
    def __init__(self, draft: Draft, host: str, port: int) -> None:
        self._draft, self._tools, self._inbox = draft, Tools(draft), Inbox()
        self.page = open_page(host, port, "simserver edit")
        self._ground, self._canvas = Ground(self.page.scene), Canvas(self.page.scene)
        self._handles = Handles(self.page.scene, self._tools, self._inbox)
        self._trial: Trial | None = None
        self._tried = draft.plan
        self._taken = self._tools.tool  # whose options are shown
        self._error: InputError | None = None
        self._framed: dict[int, object] = {}  # what each tab's camera was fitted to
        self._add_file_controls(self.page.gui)
        self._add_tools(self.page.gui)
        self._inspector = Inspector(self.page.gui, self._tools, self._inbox, order=1000)
        self._answer = AnswerView(self.page, order=1001)
        self._add_view_controls(self.page.gui, order=1002)
        Placer(self.page.gui, self._tools, self._inbox, order=1003)
        self._notices = Notices(self.page.gui, order=1001.5)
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
            self._answer.checker.close()

    def update(self) -> None:
        with suppress(Empty):
            self._do(self._inbox.get(timeout=_PERIOD))
            while not self._inbox.empty():
                self._do(self._inbox.get())
            self._draw()
        self._answer.ask(self._draft.plan, self._tools.chosen, self._handles.changes)
        self._answer.show()
        self._show_status()
        self._show_trial()
        lab, clients = self._draft.plan.lab, self.page.get_clients()
        for id, client in clients.items():
            if (framing := (lab.bounds, round(client.camera.aspect, 2))) != self._framed.get(id):
                self._framed[id] = framing
                room = _BANNER * lab.height
                show_plan(client, Lab(lab.width, lab.height + 2 * room, x=lab.x, y=lab.y - room))
        if clients:
            self._handles.fit(clients[max(clients)].camera)

    def _do(self, job: Job) -> None:
        self._error, tools = None, self._tools
        tools.options |= self._options.values
        tools.note = ""
        try:
            if job not in (self._undo, self._escape):  # What is typed needs no Enter.
                self._inspector.apply()
            job()
        except InputError as error:
            self._error = error
        self._inspector.update()
        self._handles.update()
        if tools.tool != self._taken:
            self._taken, options = tools.tool, OPTIONS.get(tools.tool, {})
            buttons = {"Set the scale": tools.scale} if tools.tool == "Scale" else {}
            self._options.show({key: tools.options[key] for key in options}, buttons)

    def _add_file_controls(self, gui: viser.GuiApi) -> None:
        calls = self._inbox.calls
        self._name = gui.add_text("File", self._draft.file.path.name)
        actions: dict[str, Job] = {
            "Save": self._save,
            "Run": self._start,
            "Undo": self._undo,
            "Redo": self._tools.redo,
            "Fit": self._framed.clear,
        }
        gui.add_button_group("", list(actions)).on_click(self._inbox.chooses(actions))
        gui.add_upload_button("Trace a picture", mime_type="image/*").on_upload(self._on_upload)
        self._status = gui.add_html("")
        self._overwrite = gui.add_button("Overwrite", color="red", visible=False)
        self._overwrite.on_click(calls(partial(self._save, overwrite=True)))
        self._restore = gui.add_button("Restore the unsaved changes", visible=False)
        self._restore.on_click(calls(self._draft.restore))
        self._report, self._screen = gui.add_html(""), gui.add_html("")
        self._banner = gui.add_html("")
        self._stop = gui.add_button("End the run", color="red", visible=False)
        self._stop.on_click(calls(self._end_trial))

    def _add_tools(self, gui: viser.GuiApi) -> None:
        with gui.add_folder("Tool") as self._toolbox:
            tools = {name: partial(self._tools.take, name) for name in HINTS}
            self._mark = gui.add_html("")
            gui.add_button_group("", list(tools)).on_click(self._inbox.chooses(tools))
            self._hint = gui.add_html("")
            self._options = Form(gui, gui.add_folder(None), self._inbox, self._submit_options)
            self._grid = gui.add_dropdown("Snap to", list(_GRIDS))
            self._grid.on_update(self._inbox.calls(self._snap))
            with gui.add_form(None) as form:
                self._point: Any = gui.add_text(
                    "Exact point", "", hint="Type x y, then Enter: as a click there"
                )
            form.on_submit(self._inbox.calls(self._click_exactly))

    def _add_view_controls(self, gui: viser.GuiApi, order: int) -> None:
        with gui.add_folder("Show", order=order):
            self._untrace = gui.add_button("Remove the picture", color="gray")
            self._has_picture = gui.add_checkbox("Picture", True)
            self._has_dimensions = gui.add_checkbox("Dimensions", True)
        self._untrace.on_click(self._inbox.calls(self._remove_picture))
        for switch in (self._has_picture, self._has_dimensions):
            switch.on_update(self._inbox.calls(lambda: None))  # Any job is followed by drawing.

    def _remove_picture(self) -> None:
        if self._draft.plan.spec.tracing:
            self._draft.change([(("tracing",), GONE)])

    def _add_keys(self, gui: viser.GuiApi) -> None:
        keys: dict[str, tuple[Any, Any, Job]] = {
            "Save": ("S", "cmd/ctrl", self._save),
            "Undo": ("Z", "cmd/ctrl", self._undo),
            "Redo": ("Z", "cmd/ctrl+shift", self._tools.redo),
            "Delete": ("delete", None, self._tools.delete),
            "End the shape, or select nothing": ("escape", None, self._escape),
        }
        for label, (key, modifier, job) in keys.items():
            gui.add_command(label, hotkey=key, modifier=modifier).on_trigger(self._inbox.calls(job))
        add_script(gui, Path(__file__).with_name("keys.js"))

    def _undo(self) -> None:
        if self._inspector.is_changed:
            self._inspector.revert()
        else:
            self._tools.undo()

    def _escape(self) -> None:
        if self._inspector.is_changed:
            self._inspector.revert()
        else:
            self._tools.escape()

    def _submit_options(self) -> None:
        if self._tools.tool == "Scale":
            self._tools.scale()
        else:
            self._tools.note = "That holds for what you draw next. To change a thing, take Select."

    async def _on_upload(self, event: Any) -> None:
        file = event.target.value
        self._inbox.put(partial(self._tools.trace, file.name, file.content))

    async def _on_click(self, click: viser.SceneClickEvent) -> None:
        if spot := on_floor(click, LEVEL):
            slack = slack_of(click.client.camera)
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
        tools, plan = self._tools, self._draft.plan
        self._inspector.update()
        self._handles.update()
        with self.page.atomic():
            self._ground.draw(plan, self._has_picture.value)
            self._canvas.draw(tools, self._handles, self._has_dimensions.value)
        self._has_picture.visible = self._untrace.visible = bool(plan.spec.tracing)
        corner = [f"From {tidy(x)}, {tidy(y)}." for x, y in tools.spots[-1:]]
        self._toolbox.label = f"Tool: {tools.tool}"
        self._mark.content = _MARK_TOOL.format(list(HINTS).index(tools.tool) + 1)
        self._hint.content = paragraph(" ".join([HINTS[tools.tool], *corner]))

    def _show_status(self) -> None:
        draft, plan = self._draft, self._draft.plan
        is_renamed = self._name.value.strip() != draft.file.path.name
        if draft.is_changed or is_renamed or self._inspector.is_changed:
            facts = ["Unsaved changes"]
        else:
            facts = ["Saved" if draft.file.exists else "New"]
        if self._canvas.coverage is not None:
            facts.append(f"sensors see {self._canvas.coverage:.1%} of the floor")
        mounts = (robot for robot in plan.robots if robot.type is BodyType.FIXED)
        if any(laser.tilt for mount in mounts for laser in mount.lasers):
            facts.append("a tilted laser covers no area")
        self._status.content = paragraph(" · ".join(facts))
        self._overwrite.visible = isinstance(self._error, Conflict)
        self._restore.visible = bool(draft.rescued)
        self._notices.show(self._tools, self._ground.trouble, self._error)

    def _show_trial(self) -> None:
        """Its verdict takes the place of the banner's answer, until the plan changes."""
        trial, plan = self._trial, self._draft.plan
        if trial and trial.is_running:
            banner = ""
        elif trial and self._tried is plan:
            banner = verdict_strip(trial.report)
        else:
            banner = self._answer.banner(has_warnings=any(plan.review))
        self._banner.content = over_scene("top", banner)
        if not trial:
            return
        self._report.content = paragraph(trial.report) if trial.is_running else ""
        self._stop.visible = trial.is_running
        # The viewer's own panel is cut off, so that the run has all the room that the plan had.
        place = f"position:fixed;inset:0;width:calc(100vw - {PANEL}px);overflow:hidden"
        frame = f'title="Viewer" src="{trial.address}" style="width:100vw;height:100vh;border:0"'
        link = f'href="{trial.address}" target="_blank" style="margin:12px;font-size:13px"'
        screen = f'<div style="{place}"><iframe {frame}></iframe></div>'
        screen += f"<a {link}>Open the viewer with its controls</a>"
        self._screen.content = screen if trial.is_running and trial.address else ""
