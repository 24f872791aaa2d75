"""The panel's part that places sensors automatically."""

import math
from functools import partial
from typing import Any

import viser

from simprotocol import InputError
from simprotocol.messages.lab import MAX_EXTENT
from simserver.editor.inbox import Inbox
from simserver.editor.tools import Tools
from simserver.placement import STRATEGIES, Laser, Site, fewest, place
from simserver.placement.rooms import doubt, point_in
from simserver.placement.search import MAX_SENSORS
from simserver.viewer.markup import paragraph


class Placer:
    def __init__(self, gui: viser.GuiApi, tools: Tools, inbox: Inbox, order: int) -> None:
        self._tools, self._is_cancelled = tools, False
        with gui.add_folder("Place sensors automatically", order=order, expand_by_default=False):
            self._count = gui.add_number("Lasers", 3, min=1, max=MAX_SENSORS, step=1)
            self._range = gui.add_number("Range (m)", 5.0, min=0.1, max=MAX_EXTENT, step=0.1)
            self._fov = gui.add_number("View (°)", 180, min=1, max=360, step=1)
            self._enough = gui.add_number(
                "Enough (%)", 100, min=1, max=100, step=1, hint="Below 100, fewer lasers may do"
            )
            self._strategy = gui.add_dropdown("Strategy", STRATEGIES)
            self._on_walls = gui.add_checkbox("On walls", True)
            self._room = gui.add_text("Room", "", hint="x y of a point in a closed room, or blank")
            self._start = gui.add_button("Place", hint="Replaces those that were placed so before")
            self._bar: Any = gui.add_progress_bar(0, visible=False)
            self._cancel = gui.add_button("Cancel", color="gray", visible=False)
            self._advice = gui.add_html("")
        self._start.on_click(inbox.calls(self._place))
        # Not through the inbox, which waits for the search.
        self._cancel.on_click(lambda _: setattr(self, "_is_cancelled", True))

    def _place(self) -> None:
        laser = Laser(self._range.value, math.radians(self._fov.value))
        wanted = self._enough.value / 100
        search = partial(fewest, wanted=wanted) if wanted < 1 else place
        plan, text = self._tools.draft.plan, self._room.value.strip()
        room = point_in(text, "Room") if text else None
        site = Site(plan.lab, room=room) if room else plan.site
        self._advice.content = paragraph(doubt(plan.lab, site.target, room, "Room"))
        self._show(is_busy=True)
        try:
            found = search(
                site,
                [laser] * min(self._count.value, MAX_SENSORS + 1),
                strategy=self._strategy.value,
                on_walls=self._on_walls.value,
                progress=self._progress,
            )
        finally:
            self._show(is_busy=False)
        self._tools.mount(found.sensors)

    def _show(self, is_busy: bool) -> None:
        self._is_cancelled, self._bar.value = False, 0
        self._start.visible = not is_busy
        self._bar.visible = self._cancel.visible = is_busy

    def _progress(self, _: int, done: float) -> None:
        if self._is_cancelled:
            raise InputError("the placement was cancelled")
        self._bar.value = min(100 * done, 100)
