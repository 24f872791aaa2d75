"""An answer as one HTML file, for a reader who is no programmer."""

import base64
import io

from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.figure import Figure

from simprotocol import Robot
from simprotocol.errors import printable
from simserver.reach import picture, table, words
from simserver.reach.floor import Survey
from simserver.reach.report import Report


def page(name: str, reports: list[Report]) -> bytes:
    templates = Environment(
        loader=PackageLoader("simserver.reach", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
    )
    text = templates.get_template("page.html").render(
        name=name,
        reports=reports,
        summaries=[_summary(report) for report in reports],
        notes=dict.fromkeys(note for r in reports for note in table.notes_of(r.answer, r.rooms)),
        words=words,
        rooms=table,
        picture=picture,
        printable=printable,
        passages=_passages,
        encoded=_encoded,
    )
    return text.encode()


def _summary(report: Report) -> list[str]:
    answer, survey = report.answer, report.floor
    chair, margin = answer.site.chair, answer.margin
    size = f"{sum(chair.extent[:2]) * 100:.0f} × {2 * chair.extent[2] * 100:.0f} cm"  # noqa: RUF001
    room = "" if margin is None else f"{words.cm(margin)}{' short' if margin < 0 else ''}"
    reversals = "" if answer.reversals is None else str(answer.reversals)
    floor = f"{survey.area(survey.reached):.1f} m²" if survey else ""
    said = "no" if not answer.reachable else "yes" if answer.site.goals else "fits at the start"
    if report.rooms:
        entered = sum(visit.answer.reachable for visit in report.rooms)
        said = f"{entered} of {len(report.rooms)} rooms"
    return [printable(chair.name), size, said, room, reversals, floor]


def _passages(survey: Survey, chair: Robot) -> list[list[str]]:
    return [
        [words.width_of(each.width), words.place(each.middle), words.about_passage(each, chair)]
        for each in survey.passages
    ]


def _encoded(figure: Figure) -> str:
    figure.savefig(data := io.BytesIO(), format="png", dpi=130)
    return base64.b64encode(data.getvalue()).decode()
