"""Asks `reach` about the draft, in a thread of its own. A new question cancels the old one."""

import logging
import threading
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from shapely.geometry.base import BaseGeometry

from simprotocol import InputError
from simserver.editor.rewriting import Change, rewritten
from simserver.reach import Answer, Cancelled, reach
from simserver.reach.sweep import swept
from simserver.scenarios.loading import parse_scenario

log = logging.getLogger(__name__)


class Question(NamedTuple):
    text: str
    path: Path
    robot: str
    changes: Sequence[Change] = ()  # that a drag would make, were it to end now


@dataclass(frozen=True, eq=False)
class Reply:
    answer: Answer | None
    swept: BaseGeometry | None = None
    trouble: str = ""  # why there is no answer


class Checker:
    def __init__(self) -> None:
        self.question: Question | None = None
        self._last: tuple[Question, Reply] | None = None
        self._asked, self._is_closed = threading.Event(), False
        self._thread = threading.Thread(target=self._work, daemon=True)
        self._thread.start()

    @property
    def reply(self) -> Reply | None:
        """To the question that stands, and never to an earlier one."""
        last = self._last
        return last[1] if last and last[0] == self.question else None

    def ask(self, question: Question | None) -> None:
        if question != self.question:
            self.question = question
            self._asked.set()

    def close(self) -> None:
        self.question, self._is_closed = None, True
        self._asked.set()
        self._thread.join(2)

    def _work(self) -> None:
        while self._asked.wait() and not self._is_closed:
            self._asked.clear()
            if (question := self.question) and not self.reply:
                try:
                    self._last = question, self._answer(question)
                except Cancelled:
                    pass
                except InputError as error:
                    self._last = question, Reply(None, trouble=error.cause)
                except Exception as error:  # The drawing must outlive a fault in the search.
                    log.exception("the search for a way failed")
                    self._last = question, Reply(None, trouble=f"the search failed: {error!r}")

    def _answer(self, question: Question) -> Reply:
        text, path, robot, changes = question
        scenario = parse_scenario(rewritten(text, changes) if changes else text, path, path.name)
        answer = reach(scenario, robot, cancelled=lambda: self.question != question)
        if answer.route is None:
            return Reply(answer)
        return Reply(answer, swept(answer.site.body, answer.route))
