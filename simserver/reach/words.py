"""An answer in plain sentences, and as JSON."""

import math
from collections.abc import Sequence
from typing import Any

from simprotocol import Robot
from simserver.reach.answer import Answer
from simserver.reach.floor import Survey
from simserver.reach.passages import Passage
from simserver.reach.routes import FEW
from simserver.reach.spots import LITTLE, Spot, Widening
from simserver.world.rooms import Opening
from simsupport.stance import stance_of
from simsupport.terrain import highest, steepest

THINGS = {
    "wall": "a wall or furniture",
    "underside": "something too low to pass under",
    "step": "a step that is too high",
    "drop": "a drop that is too deep",
    "slope": "a slope that is too steep",
}


def cm(metres: float) -> str:
    """To the half centimetre, which is all that a plan or the search can tell."""
    return f"{round(abs(metres) * 200) / 2:g} cm" if abs(metres) >= 0.0025 else "under 0.5 cm"


def _about(metres: float) -> str:
    return f"about {cm(metres)}".replace("about under", "under")


def width_of(metres: float) -> str:
    return f"{round(metres * 100, 1):g} cm"


def times(count: int) -> str:
    return {1: "once", 2: "twice"}.get(count, f"{count} times")


def place(point: tuple[float, ...]) -> str:
    return f"({point[0]:.2f}, {point[1]:.2f})"


def size_of(chair: Robot) -> str:
    front, rear, side = chair.extent
    if chair.radius:
        return f"round, {width_of(2 * side)} across"
    return (
        f"{width_of(front + rear)} long and {width_of(2 * side)} wide,"
        f" with its drive wheels {width_of(rear)} from the back"
    )


def limits_of(chair: Robot) -> str:
    stance = stance_of(chair)
    return (
        f"It is taken to manage steps of {cm(highest(stance))} and slopes of"
        f" {math.degrees(math.atan(steepest(stance))):.3g}°. A step or slope that it could go down"
        " but not up again counts as blocking."
    )


def verdict(answer: Answer) -> str:
    site, spot = answer.site, answer.tightest
    goal = f"goal {(answer.goal or 0) + 1}" if site.goals[1:] else "the goal"
    match answer.problem:
        case None if answer.margin is None:
            return "The chair fits at its start."
        case None:
            where = "every goal" if site.goals[1:] else "the goal"
            but = ", but only just" if (answer.margin or 0) < LITTLE else ""
            return f"Yes, the chair can get to {where}{but}."
        case "reversals":
            return (
                f"No, the best route found to {goal} goes to and fro {answer.reversals} times,"
                f" and a person cannot be asked for more than {FEW}."
            )
        case "unknown":
            assert spot
            return f"Not known, so take it as no: the route crosses {spot.cause}."
        case "start":
            return "No, the chair does not fit at its start."
        case "goal":
            return f"No, {goal} lies in a wall, in furniture or off the floor."
        case "close":
            return f"Too close to call: no route to {goal} was found, so take it as no."
    assert spot
    closed = answer.problem == "sealed" and spot.cause == "wall"
    return f"No, there is no way to {goal}{': walls close it off' if closed else ''}."


def describe(spot: Spot) -> str:
    """What the spot is, how much room it has or lacks, and what would help."""
    if spot.kind == "unknown":
        return f"At {place(spot.touches[0])}, the route crosses {spot.cause}."
    thing, room = THINGS[spot.cause], cm(spot.room)
    if spot.kind == "overhead":
        return f"At {place(spot.touches[0])}, the chair and its rider have {room} above them."
    if spot.kind == "sealed":
        if spot.cause != "wall":
            return f"At {place(spot.touches[0])}, {thing} blocks the way."
        return (
            f"The chair gets nearest at {place(spot.pose)}, with {thing} at"
            f" {place(spot.touches[0])} between. No opening on the way comes near to its size."
        )
    if spot.kind in ("start", "goal"):
        at = f"At the {spot.kind}, {place(spot.pose)}, the chair"
        if spot.room < 0:
            return f"{at} overlaps {thing} by {_about(spot.room)}."
        return f"{at} is {room} from {thing}."
    beside = "" if spot.cause == "wall" else f", beside {thing},"
    advice = _advice(spot.widening, spot.room > 0.001) if spot.widening else ""
    if spot.kind == "gap" and spot.width:
        at = f"The opening at {place(spot.middle)}{beside} is {width_of(spot.width)} wide"
        if spot.room < -0.001:
            text = f"{at}: {_about(2 * spot.room)} too narrow for the chair just to fit."
            return text + (advice or " Turning into it may take more, so try a new width first.")
        return f"{at}, which leaves {room} on each side.{advice}"
    at = f"Turning at {place(spot.middle)}{beside or ','} the chair"
    if spot.room < -0.001:
        text = f"{at} lacks {_about(spot.room)} at each point where it would touch."
    else:
        text = f"{at} has {room} to spare."
    if spot.width:
        text += f" The gap there is {width_of(spot.width)} wide."
    if spot.room < -0.001 and not advice:
        text += " Moving only one of those points takes more, so try a change on the plan first."
    return text + advice


def _advice(widening: Widening, fits_now: bool) -> str:
    fits, easy, jambs, doorway = widening
    how = "equally at both sides" if jambs == 2 else "at the side where its wall can be cut back"
    text = f" Widened {how}, the doorway at {place(doorway.middle)} lets the chair"
    spare = f"with {cm(LITTLE)} to spare at {width_of(easy)}." if easy else ""
    if fits_now:
        return f"{text} through {spare}" if easy else ""
    return f"{text} just through at {width_of(fits)}" + (f", and {spare}" if easy else ".")


def about_spots(answer: Answer) -> list[str]:
    """Only the first is sure to be on every route."""
    also = "Also on this route" if answer.route is not None else "Also in the way"
    texts = [describe(spot) for spot in answer.spots]
    return texts[:1] + [f"{also}: {text[0].lower()}{text[1:]}" for text in texts[1:]]


def about_route(answer: Answer) -> str:
    count = answer.reversals
    text = f"The route backs up {times(count)}" if count else "The route needs no reversing"
    kept, margin = cm(answer.route_margin or 0), cm(answer.margin or 0)
    text = f"{text}, and keeps {kept} from everything."
    if kept != margin:
        text += f" To keep all of the {margin} may take more going to and fro, or a longer way."
    return text


def about_floor(survey: Survey) -> str:
    reached, turning, reversing = (
        f"{survey.area(mask):.1f} m²" for mask in (survey.reached, survey.turning, survey.reversing)
    )
    return (
        f"The chair can get to about {reached} of floor. It can turn on the spot in {turning} of"
        f" that, and must reverse into or out of {reversing}."
    )


def about_passage(passage: Passage, chair: Robot) -> str:
    if passage.is_passed:
        return "the chair gets to both sides"
    short = 2 * chair.extent[2] - passage.width
    return f"{cm(short)} too narrow" if short > -0.002 else "wide enough, but the chair stops short"


def about_goals(answers: Sequence[Answer]) -> list[str]:
    """A line for each goal, as it is by itself."""
    lines = []
    for number, answer in enumerate(answers, 1):
        goal, why = answer.site.goals[0], about_spots(answer)[:1]
        said = [verdict(answer).replace("the goal", "it"), *([] if answer.reachable else why)]
        lines.append(f"Goal {number} at {place((goal.x, goal.y))}: {' '.join(said)}")
    return lines


def as_text(answer: Answer, survey: Survey | None, each: Sequence[Answer] = ()) -> list[str]:
    chair = answer.site.chair
    lines = [f"{chair.name}: {verdict(answer)}", f"The chair is {size_of(chair)}."]
    lines += [f"{number}. {text}" for number, text in enumerate(about_spots(answer), 1)]
    lines += [about_route(answer)] if answer.route is not None else []
    lines += [limits_of(chair)] if answer.site.lab.floors else []
    lines += about_goals(each)
    if survey and not answer.site.goals:
        lines.append(about_floor(survey))
        lines += [
            f"Passage of {width_of(each.width)} at {place(each.middle)}: "
            + about_passage(each, chair)
            for each in survey.passages
        ]
    return [lines[0], *(f"  {line}" for line in (*lines[1:], *answer.site.notes))]


def as_json(answer: Answer, survey: Survey | None, each: Sequence[Answer] = ()) -> dict[str, Any]:
    """Metres and degrees."""
    spots = [
        {
            "pose": _pose(spot.pose),
            "room": None if spot.kind in ("sealed", "unknown") else _rounded(spot.room),
            "kind": spot.kind,
            "cause": spot.cause,
            "width": _rounded(spot.width),
            "widening": spot.widening and _widening(spot.widening),
            "touches": [list(map(_rounded, point)) for point in spot.touches],
            "text": describe(spot),
        }
        for spot in answer.spots
    ]
    facts = {
        "chair": answer.site.chair.name,
        "reachable": answer.reachable,
        "margin": _rounded(answer.margin),
        "tightest": spots[0]["pose"] if spots else None,
        "problem": answer.problem,
        "goal": None if answer.goal is None else answer.goal + 1,
        "reversals": answer.reversals,
        "route_margin": _rounded(answer.route_margin),
        "spots": spots,
        "notes": list(answer.site.notes),
    }
    if each:
        keys = ("reachable", "margin", "problem", "reversals", "spots")
        facts["goals"] = [{key: as_json(own, None)[key] for key in keys} for own in each]
    if survey:
        masks = {
            "reached": survey.reached,
            "turning": survey.turning,
            "reversing": survey.reversing,
        }
        facts["floor"] = {name: round(survey.area(mask), 1) for name, mask in masks.items()}
        facts["passages"] = [
            {
                "x": _rounded(each.middle[0]),
                "y": _rounded(each.middle[1]),
                "width": _rounded(each.width),
                "passed": each.is_passed,
            }
            for each in survey.passages
        ]
    route = None if answer.route is None else [_pose(pose, 6) for pose in answer.route]
    return facts | {"route": route}


def doorway_facts(doorway: Opening) -> dict[str, Any]:
    x, y = doorway.middle
    return {"x": _rounded(x), "y": _rounded(y), "width": _rounded(doorway.width)}


def _widening(widening: Widening) -> dict[str, Any]:
    return widening._asdict() | {"doorway": doorway_facts(widening.doorway)}


def _rounded(value: float | None) -> float | None:
    return None if value is None else round(value, 4) + 0.0


def _pose(pose: Any, digits: int = 3) -> list[float]:
    return [round(float(value), digits) + 0.0 for value in (*pose[:2], math.degrees(pose[2]))]
