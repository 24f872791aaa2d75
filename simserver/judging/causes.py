"""Why an expectation failed: a sentence, and the cycle that it is about."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from simprotocol import Goal, Kind
from simprotocol.errors import quoted
from simserver.judging.events import Event, hazard_event, place
from simserver.judging.goals import is_behind_wall
from simserver.judging.metrics.hazards import incidents
from simserver.judging.metrics.safety import PERSON, THING, gaps_to, party_kind
from simserver.judging.orders import drawing
from simserver.judging.record import Track
from simsupport.geometry import Outline, gap_to_point, placed
from simsupport.obstacles import partitions
from simsupport.stance import stance_of

_EVENTS = {"struck": "struck", "red_lights": "red_light", "stuck_time": "stall"}
_EVENTS |= {"tips": "tip", "falls": "fall", "pose_gaps": "gap", "pose_jumps": "jump"}
_GAPS = {"clearance": THING} | dict.fromkeys(
    ("person_distance", "intimate_time", "personal_time"), PERSON
)


class Cause(NamedTuple):
    text: str = ""
    cycle: int | None = None


def cause_of(metric: str, track: Track, events: Sequence[Event]) -> Cause:
    """For a metric that is worse than expected. Not every one has a moment to point at."""
    contacts = [event for event in events if event.kind == "contact"]
    bumps = contacts + [event for event in events if event.kind == "struck"]
    found = [event for event in events if event.kind == _EVENTS.get(metric)]
    if metric.endswith("collisions"):
        found = [
            event
            for event, contact in zip(contacts, track.contacts, strict=True)
            if any(
                metric in ("collisions", f"{party_kind(track, t.other)}_collisions")
                for t in contact
            )
        ]
    elif metric == "impact_speed":
        found = sorted(bumps, key=lambda event: -event.more["speed"])
    elif worst := incidents(track).get(metric):
        found = [hazard_event(track, metric, worst[0])]
    elif metric == "max_tilt" and len(track.tilts):
        cycle = int(track.tilts.argmax())
        where = place(*track.to_rest[min(cycle, len(track.to_rest) - 1), :2])
        found = [Event(cycle, "", 0, 0, f"it was tilted most, at {where}", {})]
    elif metric == "time_to_collision" and (threat := track.threat):
        found = [event for event in bumps if event.more["robots"]]
        if other := track.everyone.get(threat.other):
            where = place(*track.poses[threat.cycle, :2])
            text = f"it was {threat.seconds:.2f} s from meeting {quoted(other.robot.name)}"
            found.append(Event(threat.cycle, "", 0, 0, f"{text}, at {where}", {}))
    elif metric in _GAPS:
        gaps = gaps_to(track, _GAPS[metric])
        cycle = int(gaps.argmin())
        where = place(*track.to_rest[min(cycle, len(track.to_rest) - 1), :2])
        what = _nearest_person(track, cycle) if _GAPS[metric] == PERSON else "something"
        nearest = Event(
            cycle, "", 0, 0, f"it was nearest to {what}: {gaps[cycle]:.3f} m, at {where}", {}
        )
        found = [*(event for event in bumps if event.cycle == cycle), nearest]
    elif metric in ("time", "waiting_time"):
        stalls = [event for event in events if event.kind == "stall"]
        found = sorted(stalls, key=lambda event: -event.more["seconds"])
    return Cause(found[0].sentence(track), found[0].cycle) if found else Cause()


def _nearest_person(track: Track, cycle: int) -> str:
    """While the robot coasts, people are taken to be where its run left them."""
    pose, cycle = tuple(track.to_rest[cycle, :3]), min(cycle, track.last)
    shape = placed(Outline.of(track.robot), *pose)

    def gap(person: Track) -> float:
        to_middle = gap_to_point(shape, *person.poses[cycle, :2])
        return float(to_middle) - person.robot.extent[2]

    people = [person for person in track.others(Kind.PERSON) if person.on_floor[cycle]]
    return f"the person {quoted(min(people, key=gap).robot.name)}" if people else "a person"


def missed_goal(track: Track, events: Sequence[Event]) -> Cause:
    """Whether distance, a wall, heading or speed was in the way; and what ended the try."""
    goal, since = track.goals[len(track.reached)], max(track.reached, default=0)
    poses = track.poses[since : track.last + 1]
    text = f"did not reach the goal {place(goal.x, goal.y)}; {_shortfall(track, goal, poses)}."
    text += _last_words(track)
    stalls = [event for event in events if event.kind == "stall"]
    if stalls and stalls[-1].cycle + stalls[-1].more["seconds"] / track.cycle_time > track.last - 1:
        return Cause(
            f"{text} {stalls[-1].sentence(track)}", stalls[-1].cycle + round(3 / track.cycle_time)
        )
    if track.mishap and track.mishap.cycle <= track.last:
        return Cause(f"{text} A {track.mishap.kind} ended its run.", track.last)
    seconds = round(track.last * track.cycle_time, 3)
    if any(actions.end_led or actions.returning_led for _, actions in track.orders[-2:]):
        return Cause(f"{text} An LED finished its run at {seconds:g} s.", track.last)
    return Cause(f"{text} Its run ended at {seconds:g} s.", track.last)


def _last_words(track: Track) -> str:
    """The text of the agent's last drawing, in which it may say what holds it up."""
    words = "; ".join(part.text for part in drawing(track.orders) if part.text)
    return f' Its agent\'s last note was "{words}".' if words else ""


def _shortfall(track: Track, goal: Goal, poses: np.ndarray) -> str:
    gaps = np.hypot(poses[:, 0] - goal.x, poses[:, 1] - goal.y)
    if gaps.min() > goal.radius:
        nearest = f" and came no nearer than {gaps.min():.2f} m" * bool(
            gaps.min() < gaps[-1] - 0.01
        )
        return f"it ended {gaps[-1]:.2f} m away{nearest}, and must come within {goal.radius:g} m"
    walls = partitions(track.lab, stance_of(track.robot))
    near = np.unique(poses[gaps <= goal.radius], axis=0)
    headings = [heading for x, y, heading in near if not is_behind_wall(goal, x, y, walls)]
    if not headings:
        return f"it came within {gaps.min():.2f} m, but a wall or a step lay between"
    if goal.heading is not None:
        wanted = goal.heading
        off = min(abs(math.remainder(heading - wanted, math.tau)) for heading in headings)
        if off > goal.slack:
            return (
                f"it was near enough, but its heading was at best {math.degrees(off):.0f}° off the"
                f" {math.degrees(wanted):g}° asked for, where {math.degrees(goal.slack):g}° will do"
            )
    return "it got there, but never stood still there for half a second"
