"""An answer as one HTML file, for a reader who is no programmer."""

import base64
import io

from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.figure import Figure

from simprotocol import Robot
from simprotocol.errors import printable
from simserver.reach import picture, words
from simserver.reach.answer import Answer
from simserver.reach.floor import Survey
from simserver.reach.routes import FEW


def page(name: str, shown: list[picture.Shown]) -> bytes:
    templates = Environment(
        loader=PackageLoader("simserver.reach", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
    )
    text = templates.get_template("page.html").render(
        name=name,
        shown=shown,
        summaries=[_summary(answer, survey) for answer, survey in shown],
        notes=dict.fromkeys(note for answer, _ in shown for note in answer.site.notes),
        words=words,
        picture=picture,
        printable=printable,
        is_practical=_is_practical,
        passages=_passages,
        encoded=_encoded,
    )
    return text.encode()


def _summary(answer: Answer, survey: Survey | None) -> list[str]:
    chair, margin = answer.site.chair, answer.margin
    size = f"{2 * chair.extent[2] * 100:.0f} × {sum(chair.extent[:2]) * 100:.0f} cm"  # noqa: RUF001
    room = "" if margin is None else f"{words.cm(margin)}{' short' if margin < 0 else ''}"
    reversals = "" if answer.reversals is None else str(answer.reversals)
    floor = f"{survey.area(survey.reached):.1f} m²" if survey else ""
    said = "no" if not answer.reachable else "yes" if answer.site.goals else "fits at the start"
    said = "only in theory" if (answer.reversals or 0) > FEW else said
    return [printable(chair.name), size, said, room, reversals, floor]


def _is_practical(answer: Answer) -> bool:
    return answer.reachable and (answer.reversals or 0) <= FEW


def _passages(survey: Survey, chair: Robot) -> list[list[str]]:
    return [
        [words.width_of(each.width), words.place(each.middle), words.about_passage(each, chair)]
        for each in survey.passages
    ]


def _encoded(figure: Figure) -> str:
    figure.savefig(data := io.BytesIO(), format="png", dpi=130)
    return base64.b64encode(data.getvalue()).decode()
