"""Shows whether the chair can get there: a banner, the panel's details, and marks on the plan."""

from collections.abc import Iterator, Sequence

import shapely
import viser

from simserver.editor.checker import Checker, Question, Reply
from simserver.editor.drawing import ABOVE, Labels, Text, fill, outlines
from simserver.editor.plan import Plan
from simserver.editor.rewriting import Change
from simserver.editor.things import Thing
from simserver.reach import Answer, Spot, words
from simserver.reach.shape import area_at
from simserver.viewer.markup import AMBER, GREEN, GREY, RED, paragraph, strip
from simserver.viewer.overlays import Lines, Stroke

_YES, _NO, _TIGHT, _WAITING = GREEN, RED, AMBER, GREY
_SWEPT = (72, 187, 120)
_NOTICE = "This checks the plan as it is drawn. It is no certificate."


class AnswerView:
    def __init__(self, page: viser.ViserServer, order: int) -> None:
        self._scene, self.checker = page.scene, Checker()
        self._colour, self._head = _WAITING, ""
        with page.gui.add_folder("Can the chair get there?", order=order):
            self._is_on = page.gui.add_checkbox("Check", True)
            self._details = page.gui.add_html("")
        self._lines, self._labels = Lines(page.scene, "/tight", 3), Labels(page.scene, "/spots")
        self._chair: object = None  # where in the file the last one selected is
        self._shown: object = None

    def ask(self, plan: Plan, chosen: Thing | None, changes: Sequence[Change]) -> None:
        """About the chair that was selected last, or else the first with goals."""
        goals = {goal.robot for goal in plan.of_kind("goal")}
        chairs = [
            t for t in plan.of_kind("chair", "robot") if t.robot in goals or t.kind == "chair"
        ]
        if chosen and any(chair.robot == chosen.robot for chair in chairs):
            self._chair = chosen.robot
        chairs.sort(key=lambda chair: (chair.robot != self._chair, chair.robot not in goals))
        name = chairs[0].values["name"] if chairs and self._is_on.value else None
        self.checker.ask(name and Question(plan.text, plan.path, name, changes))

    def banner(self, has_warnings: bool) -> str:
        """A yes is only as good as the plan, so it is not green while that has warnings."""
        if not self._head:
            return ""
        if has_warnings and self._colour == _YES:
            return strip(AMBER, paragraph(f"{self._head} But see the warnings below."))
        return strip(self._colour, paragraph(self._head))

    def show(self) -> None:
        question, reply = self.checker.question, self.checker.reply
        if (state := (question and question.robot, reply)) == self._shown:
            return
        self._shown, answer = state, reply and reply.answer
        self._colour, head, details = _worded(reply)
        self._head = f"{question.robot}: {head}" if question else ""
        self._details.content = paragraph(*details if question else ["Add a chair and a goal."])
        swept = reply and reply.swept
        fill(self._scene, "/swept", swept or shapely.Polygon(), _SWEPT, 0.02, 0.35)
        self._lines.draw(list(_strokes(answer)) if answer else [])
        spots = answer.spots if answer else ()
        self._labels.write([_label(number, spot) for number, spot in enumerate(spots, 1)])


def _worded(reply: Reply | None) -> tuple[tuple[int, int, int], str, list[str]]:
    """The banner's colour and text, and the details."""
    if not reply:
        return _WAITING, "Looking for a way…", []
    if not (answer := reply.answer):
        return _WAITING, f"No answer: {reply.trouble}", []
    spots, chair, verdict = words.about_spots(answer), answer.site.chair, words.verdict(answer)
    details = [f"{number}. {text}" for number, text in enumerate(spots, 1)]
    details += [words.about_route(answer)] if answer.route is not None else []
    details += [f"The chair is {words.size_of(chair)}."]
    details += [words.limits_of(chair)] if answer.site.lab.floors else []
    colour = _YES if verdict.startswith("Yes") else _TIGHT if answer.reachable else _NO
    if answer.reachable and not answer.site.goals:
        colour, spots = _WAITING, ["Give it a goal."]
    return colour, " ".join([verdict, *spots[:1]]), [*details, *answer.site.notes, _NOTICE]


def _strokes(answer: Answer) -> Iterator[Stroke]:
    if answer.route is not None:
        yield [(x, y, ABOVE) for x, y, _ in answer.route.tolist()], _YES
    for number, spot in enumerate(answer.spots):
        colour = _NO if spot.room < 0 or not (answer.reachable or number) else _TIGHT
        yield from outlines(area_at(answer.site.body, spot.pose), colour)
        for point in spot.touches:
            yield from outlines(shapely.Point(point).buffer(0.04, quad_segs=2), colour)


def _label(number: int, spot: Spot) -> Text:
    """Above the spot, since a doorway's own width is written in its middle."""
    text = f"{words.cm(spot.room)} {'short' if spot.room < 0 else 'spare'}"
    if spot.kind == "gap":
        text = f"{words.cm(2 * spot.room)} too narrow" if spot.room < 0 else f"{text} a side"
    x, y = spot.middle
    return f"{number}: {'blocked' if spot.kind == 'sealed' else text}", (x, y + 0.22)
