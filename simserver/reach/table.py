"""The table of rooms in words, and as JSON."""

import math
from collections.abc import Sequence
from typing import Any

from simserver.reach import words
from simserver.reach.answer import Answer
from simserver.reach.rooms import Visit
from simserver.reach.spots import LITTLE, Spot
from simserver.reach.widening import doorway_at

HEADS = ["Room", "Place", "Doorways (cm)", "Gets in", "Turns round", "What is in the way"]
CLOSED = "Drawn steps close a room off as walls do, and so does a door that is drawn shut."
LEVEL = "The plan gives no levels, so look for steps and sills, above all at outer doors."


def verdict(visits: Sequence[Visit]) -> str:
    entered = sum(visit.answer.reachable for visit in visits)
    if entered == len(visits):
        return f"Yes, the chair gets into each room that was found: {entered} in all."
    text = f"No, the chair gets into only {entered} of {len(visits)} rooms"
    unknown = sum(visit.answer.problem == "unknown" for visit in visits)
    return f"{text}, and perhaps {unknown} more." if unknown else f"{text}."


def about_start(answer: Answer) -> str:
    degrees = round(math.degrees(answer.site.start[2]))
    return f"It starts at {words.place(answer.site.start)}, with a heading of {degrees}°."


def row_of(visit: Visit) -> list[str]:
    room = visit.room
    widths = sorted(round(each.width * 100) for each in room.doorways)
    doorways = ", ".join(map(str, widths[:5])) + (" and more" if widths[5:] else "")
    unseen = "open" if room.space.openings else "none"
    said = [_gets_in(visit), _turns(visit), _obstacles(visit.answer)]
    return [room.name, words.place(room.place), doorways or unseen, *said]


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
    if answer.problem == "unknown" and not answer.spots:
        return "the plan does not draw its walls"
    spots = [spot for spot in answer.spots if spot.room < LITTLE or spot.widening]
    if answer.problem == "reversals":
        spots = spots or list(answer.spots[:1])
    if answer.problem in (None, "unknown"):
        spots = spots[:1] + [spot for spot in spots if spot.widening]
    said = [_obstacle(answer, spot) for spot in spots]
    if answer.problem == "reversals":
        said.insert(0, f"it would go to and fro {answer.reversals} times")
    return "; ".join(dict.fromkeys(said))


def _obstacle(answer: Answer, spot: Spot) -> str:
    if spot.widening and (spot.widening.easy or spot.room <= 0):
        fits, easy, _, doorway = spot.widening
        now = f"the doorway at {words.place(doorway.middle)} from {words.width_of(doorway.width)}"
        return f"widen {now} to {words.width_of(easy or fits)}" + ("" if easy else ", just to fit")
    if spot.kind == "unknown":
        return f"the route crosses {spot.cause} at {words.place(spot.touches[0])}"
    if spot.kind == "sealed":
        by = "" if spot.cause == "wall" else f" by {words.THINGS[spot.cause]}"
        return f"closed off{by} at {words.place(spot.touches[0])}"
    room = f"{words.cm(spot.room)} {'short' if spot.room < 0 else 'to spare'}"
    if spot.kind == "goal":
        return f"little floor inside: {room}"
    if near := doorway_at(answer.site, spot):
        width = words.width_of(near.width)
        what = "the doorway" if spot.kind == "gap" else "the turn at the doorway"
        return f"{what} of {width} at {words.place(near.middle)}: {room}"
    gap = f"a gap of {words.width_of(spot.width)}" if spot.width else "a tight spot"
    return f"{gap} at {words.place(spot.middle)}: {room}"


def notes_of(answer: Answer, visits: Sequence[Visit]) -> list[str]:
    notes = list(answer.site.notes)
    if any(visit.answer.problem == "sealed" for visit in visits):
        notes.append(CLOSED)
    if visits and not answer.site.lab.floors:
        notes.append(LEVEL)
    return notes


def as_text(answer: Answer, visits: Sequence[Visit]) -> list[str]:
    chair, rows = answer.site.chair, [HEADS, *map(row_of, visits)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [f"The chair is {words.size_of(chair)}.", about_start(answer)]
    lines += ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    lines += notes_of(answer, visits)
    return [f"{chair.name}: {verdict(visits)}", *(f"  {line}" for line in lines)]


def as_json(answer: Answer, visits: Sequence[Visit]) -> dict[str, Any]:
    """The keys that the table adds to an answer's, or changes."""
    rooms = []
    for visit in visits:
        own, (x, y) = words.as_json(visit.answer, None), visit.room.place
        rooms.append(
            {
                "name": visit.room.name,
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
    return {"reachable": is_all, "notes": notes_of(answer, visits), "rooms": rooms}
