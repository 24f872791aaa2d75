"""The scenario being edited, with its history."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

from simprotocol import InputError
from simserver.editor.plan import Plan
from simserver.editor.rewriting import Change, rewritten
from simserver.editor.storage import free_path, open_file
from simsupport.files import reading, writing


class Draft:
    def __init__(self, name: str | None) -> None:
        self.file, text = open_file(name)
        try:
            self.plan = Plan(text, self.file.path)
        except InputError as error:
            error.file = error.file or self.file.path
            raise
        self._saved = text
        self.rescued = self._find_rescued()
        self.past: list[str] = []
        self.future: list[str] = []

    @property
    def is_changed(self) -> bool:
        return self.plan.text != self._saved

    def change(self, changes: Sequence[Change]) -> None:
        """One step to undo. If it cannot be drawn, it raises and nothing changes."""
        if not changes:
            return
        old = self.plan.text
        if isinstance(lab := self.plan.data["lab"], str) and any(w[0] == "lab" for w, _ in changes):
            changes = [(("lab",), {"file": lab}), *changes]
        if (text := rewritten(old, changes)) != old:
            self.step_to(text)

    def step_to(self, text: str) -> None:
        old, self.plan = self.plan.text, Plan(text, self.file.path)
        self.past.append(old)
        self.future.clear()

    def restore(self) -> None:
        """Take up the work that `rescue` kept last time, as one step to undo."""
        if self.rescued:
            with reading(self.rescued) as text:
                self.step_to(text)
            self.rescued = None

    def undo(self) -> None:
        self._step(self.past, self.future)

    def redo(self) -> None:
        self._step(self.future, self.past)

    def save(self, name: str | None = None, overwrite: bool = False) -> None:
        if problem := self.plan.review.problem:
            raise InputError(f"not saved: {problem}")
        self.plan.check()  # Its lab's file may have changed since.
        self.file.write(self.plan.text, self.file.path.name if name is None else name, overwrite)
        self._saved = self.plan.text

    def rescue(self) -> Path | None:
        """Keep unsaved work beside the file, finished or not."""
        if not self.is_changed:
            return None
        path = free_path(self.file.path.parent, f"{self.file.path.stem}-unsaved")
        with writing(path) as file:
            file.write(self.plan.text.encode())
        return path

    def _find_rescued(self) -> Path | None:
        """The latest file that `rescue` wrote, unless the scenario has been saved since."""
        path = self.file.path
        name = re.compile(rf"{re.escape(path.stem)}-unsaved(-\d+)?\.yaml")
        files = [each for each in path.parent.glob("*.yaml") if name.fullmatch(each.name)]
        existing = filter(os.path.isfile, [path, *files])
        latest = max(existing, key=os.path.getmtime, default=path)
        return None if latest == path else latest

    def _step(self, source: list[str], target: list[str]) -> None:
        if source:
            plan = Plan(source[-1], self.file.path)
            source.pop()
            target.append(self.plan.text)
            self.plan = plan
