"""The table of rooms in words, and as JSON."""

from collections.abc import Sequence
from typing import Any

from simserver.reach import words
from simserver.reach.answer import Answer
from simserver.reach.rooms import Visit
from simserver.reach.spots import LITTLE, Spot
from simserver.reach.widening import doorway_at

HEADS = ["Room", "Place", "Doorways (cm)", "Gets in", "Turns round", "What is in the way"]
LEVEL = (
    "A plan without floors is taken to be level, so look for steps and sills, above all outside."
)


def verdict(visits: Sequence[Visit]) -> str:
    entered = sum(visit.answer.reachable for visit in visits)
    if entered == len(visits):
        return "Yes, the chair gets into every room."
    return f"No, the chair gets into only {entered} of {len(visits)} rooms."


def about_start(answer: Answer, visits: Sequence[Visit]) -> str:
    names = [visit.room.name for visit in visits if visit.is_start and visit.room.name]
    return f"It starts at {words.place(answer.site.start)}" + (
        f", in {names[0]}." if names else "."
    )


def row_of(visit: Visit) -> list[str]:
    room = visit.room
    widths = sorted(round(each.width * 100) for each in room.doorways)
    doorways = ", ".join(map(str, widths[:5])) + (" and more" if widths[5:] else "")
    said = [_gets_in(visit), _turns(visit), _obstacles(visit.answer)]
    return [room.name or "unnamed", words.place(room.place), doorways or "none", *said]


def _gets_in(visit: Visit) -> str:
    answer = visit.answer
    if visit.is_start:
        return "starts here"
    if not answer.reachable:
        return "not known" if answer.problem == "unknown" else "no"
    text = "only just" if (answer.margin or 0) < LITTLE else "yes"
    return f"{text}, backs up {words.times(answer.reversals)}" if answer.reversals else text


def _turns(visit: Visit) -> str:
    if visit.turn is None:
        return "no" if visit.answer.reachable else ""
    return f"yes, backs up {words.times(visit.turn)}" if visit.turn else "yes"


def _obstacles(answer: Answer) -> str:
    if answer.problem == "goal":
        return "it is too small for the chair"
    spots = [spot for spot in answer.spots if spot.room < LITTLE]
    if answer.problem in (None, "unknown"):
        spots = spots[:1]
    said = [_obstacle(answer, spot) for spot in spots]
    if answer.problem == "reversals":
        said.insert(0, f"it would go to and fro {answer.reversals} times")
    return "; ".join(dict.fromkeys(said))


def _obstacle(answer: Answer, spot: Spot) -> str:
    if spot.widening:
        fits, easy, _, doorway = spot.widening
        now = f"the doorway at {words.place(doorway.middle)} from {words.width_of(doorway.width)}"
        return f"widen {now} to {words.width_of(easy or fits)}" + ("" if easy else ", just to fit")
    if spot.kind == "unknown":
        return f"the route crosses {spot.cause} at {words.place(spot.touches[0])}"
    if spot.kind == "sealed":
        things = "a wall, furniture, steps or a door with no swing"
        thing = things if spot.cause == "wall" else f"a {spot.cause}"
        return f"it is closed off at {words.place(spot.touches[0])} by {thing}"
    room = f"{words.cm(spot.room)} {'short' if spot.room < 0 else 'to spare'}"
    if spot.kind == "goal":
        return f"little floor inside: {room}"
    if doorway := doorway_at(answer.site, spot):
        width = words.width_of(doorway.width)
        return f"the doorway of {width} at {words.place(doorway.middle)}: {room}"
    gap = f"a gap of {words.width_of(spot.width)}" if spot.width else "a tight spot"
    return f"{gap} at {words.place(spot.middle)}: {room}"


def notes_of(answer: Answer) -> list[str]:
    return [*answer.site.notes, *([] if answer.site.lab.floors else [LEVEL])]


def as_text(answer: Answer, visits: Sequence[Visit]) -> list[str]:
    chair, rows = answer.site.chair, [HEADS, *map(row_of, visits)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [f"The chair is {words.size_of(chair)}. {about_start(answer, visits)}"]
    lines += ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    return [f"{chair.name}: {verdict(visits)}", *(f"  {s}" for s in (*lines, *notes_of(answer)))]


def as_json(answer: Answer, visits: Sequence[Visit]) -> dict[str, Any]:
    """The keys that the table adds to an answer's, or changes."""
    rooms = []
    for visit in visits:
        own, (x, y) = words.as_json(visit.answer, None), visit.room.place
        rooms.append(
            {
                "name": visit.room.name or None,
                "x": round(x, 3),
                "y": round(y, 3),
                "doorways": [words.doorway_facts(each) for each in visit.room.doorways],
                **{key: own[key] for key in ("reachable", "problem", "reversals")},
                "turns": visit.turn is not None,
                "spots": [] if visit.answer.reachable else own["spots"],
                "text": _obstacles(visit.answer),
            }
        )
    is_all = all(visit.answer.reachable for visit in visits)
    return {"reachable": is_all, "notes": notes_of(answer), "rooms": rooms}
