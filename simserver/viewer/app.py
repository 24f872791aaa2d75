"""The viewer: draws a source's frames for any number of tabs."""

import threading
from contextlib import suppress
from time import monotonic, sleep

import viser

from simprotocol import Lab, RobotState, RobotView
from simprotocol.messages.viewing import MAX_WATCHED
from simserver.recording.frames import Frame
from simserver.viewer.bodies import Bodies
from simserver.viewer.marks import Marks
from simserver.viewer.markup import over_scene, paragraph, verdict_strip
from simserver.viewer.models import read_models
from simserver.viewer.overlays import Lines, link_strokes, sensor_strokes
from simserver.viewer.page import address_of, draw_grid, draw_lab, open_page
from simserver.viewer.source import Source
from simserver.viewer.tab import Tab

_PERIOD = 0.04
_SENDING = 0.3  # seconds for the last drawing to reach the tabs
_SWITCHES = (
    "Names",
    "Metre grid",
    "Trails",
    "Sensors",
    "Radio links",
    "Goals",
    "Contacts",
    "Drawings",
)


class Viewer:
    def __init__(self, source: Source, host: str, port: int, models: list[str]) -> None:
        meshes = read_models(models)
        self._source, self.page = source, open_page(host, port, "simserver")
        gui, scene = self.page.gui, self.page.scene
        self._status = gui.add_html("", order=0)
        self._verdict = gui.add_html("", order=0)
        with gui.add_folder(None, order=1):
            source.add_controls(gui)
        with gui.add_folder("Show", order=50):
            self._switches = {name: gui.add_checkbox(name, True) for name in _SWITCHES}
        self._bodies = Bodies(scene, meshes)
        self._trail_lines = Lines(scene, "/trails", 2)
        self._sensor_lines = Lines(scene, "/sensors", 1.2)
        self._link_lines = Lines(scene, "/links", 1.2)
        self._marks = Marks(scene)
        self._tabs: dict[int, Tab] = {}
        self._lab: Lab | None = None
        self._drawn: object = None

    def run(self, ending: threading.Event | None = None) -> None:
        """Until Ctrl-C, or until `ending` is set."""
        print(f"the viewer is at {address_of(self.page)}", flush=True)
        with suppress(KeyboardInterrupt):
            while not (ending and ending.is_set()):
                began = monotonic()
                self.update()
                sleep(max(_PERIOD - (monotonic() - began), monotonic() - began))
        for tab in self._tabs.values():
            tab.close()

    def show_the_end(self) -> None:
        """The tabs keep it after this process has gone."""
        if self.page.get_clients():
            self.update()
            self.page.flush()
            sleep(_SENDING)

    def update(self) -> None:
        source = self._source
        source.update()
        self._follow_tabs(self.page.get_clients())
        lab, frame = source.lab, source.frame
        if not lab or not frame:
            self._status.content = paragraph(source.status, kind="live")
            return
        if lab is not self._lab:
            draw_lab(self.page.scene, lab, source.unmapped)
            self._lab, self._grid = lab, draw_grid(self.page.scene, lab, True)
        robots = [robot for robot in frame.robots if robot.state is not RobotState.REMOVED]
        seconds = frame.time * source.parameters.cycle_time
        count = "1 body" if len(robots) == 1 else f"{len(robots)} bodies"
        status = f"{source.status} · {seconds:.1f} s · cycle {frame.time} · {count}"
        self._status.content = paragraph(status, kind="live")
        verdict = source.verdict
        self._verdict.content = over_scene("top", verdict_strip(verdict)) if verdict else ""

        chosen = [tab.chosen for tab in self._tabs.values() if tab.chosen]
        sensing = [r.id for r in robots if _is_of_interest(r) and (r.driven or r.type == "Fixed")]
        shown = chosen or sensing if self._switches["Sensors"].value else []
        # Goals and the verdict come with a body's details, also once its agent has gone.
        others = [r.id for r in frame.robots if _is_of_interest(r) or r is frame.robots[0]]
        source.watched = list(dict.fromkeys(chosen + sensing + others))[:MAX_WATCHED]
        state = frame, [switch.value for switch in self._switches.values()], source.watched
        with self.page.atomic():
            if state != self._drawn or self._bodies.is_flashing:
                self._drawn = state
                self._draw(lab, frame, robots, set(shown[:MAX_WATCHED]))
            for tab in self._tabs.values():
                tab.update(lab, frame, robots)

    def _draw(self, lab: Lab, frame: Frame, robots: list[RobotView], sensing: set[int]) -> None:
        is_on = {name: switch.value for name, switch in self._switches.items()}
        self._grid.visible = is_on["Metre grid"]
        asked = [robot for robot in robots if robot.id in self._source.watched]
        readings = {view.id: found for view in asked if (found := frame.readings(view.id))}
        self._bodies.draw(robots, {id: robot for id, (robot, _) in readings.items()})
        self._bodies.label(robots if is_on["Names"] else [])
        self._trail_lines.draw(self._source.trails.strokes(robots) if is_on["Trails"] else [])
        self._link_lines.draw(link_strokes(robots) if is_on["Radio links"] else [])
        watched = [(view, readings.get(view.id)) for view in asked if view.id in sensing]
        strokes = [s for view, found in watched if found for s in sensor_strokes(view, *found)]
        self._sensor_lines.draw(strokes)
        detailed = [(robot, details) for robot in asked if (details := frame.details(robot.id))]
        self._marks.draw(
            lab,
            [each for each in detailed if each[1].goals and is_on["Goals"]],
            detailed if is_on["Drawings"] else [],
            self._source.contacts if is_on["Contacts"] else [],
        )

    def _follow_tabs(self, clients: dict[int, viser.ClientHandle]) -> None:
        for id in self._tabs.keys() - clients.keys():
            self._tabs.pop(id).close()
        for id in clients.keys() - self._tabs.keys():
            self._tabs[id] = Tab(clients[id], self._source)


def _is_of_interest(robot: RobotView) -> bool:
    return robot.type != "Door" and robot.kind != "Person"
