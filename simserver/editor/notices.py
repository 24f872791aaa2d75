"""Warnings and errors. They stand below the plan, where they cannot be scrolled out of sight."""

import viser

from simprotocol import InputError
from simserver.editor.tools import Tools
from simserver.viewer.markup import AMBER, GREY, RED, over_scene, paragraph, strip

_MOST_WARNINGS = 3  # The panel has the rest.


class Notices:
    def __init__(self, gui: viser.GuiApi, order: float) -> None:
        self._strips, self._rest = gui.add_html(""), gui.add_html("", order=order)

    def show(self, tools: Tools, trouble: str, error: InputError | None) -> None:
        """`trouble` is why the picture is not shown, and `error` why the last step failed."""
        problem, warnings = tools.draft.plan.review
        notes = [tools.note]
        if rescued := tools.draft.rescued:
            notes.append(f"{rescued.name} has changes that were never saved.")
        doubts = [f"Warning: {warning}" for warning in warnings[:_MOST_WARNINGS]]
        if rest := warnings[_MOST_WARNINGS:]:
            doubts.append(f"The panel has {len(rest)} more.")
        doubts += [problem and f"Not ready: {problem}", trouble]
        errors = [f"Error: {error.cause}"] if error else []
        strips = [
            strip(colour, paragraph(*filter(None, lines)))
            for colour, lines in ((GREY, notes), (AMBER, doubts), (RED, errors))
            if any(lines)
        ]
        self._strips.content = over_scene("bottom", *strips)
        self._rest.content = paragraph("More warnings:", *rest) if rest else ""
