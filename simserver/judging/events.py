"""A run's timeline: what happened to whom, when and where, each in a sentence."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import shapely

from simprotocol import Robot, Wall
from simprotocol.errors import quoted
from simserver.judging.contacts import in_frame
from simserver.judging.metrics import hazards, poses
from simserver.judging.metrics.progress import stuck_steps
from simserver.judging.metrics.safety import PERSON, THING, gaps_to, red_crossings
from simserver.judging.record import WALL, Contact, Mishap, Touch, Track, spans_of
from simsupport import floors
from simsupport.stance import STEEP, stance_of

_NEAR = {THING: 0.05, PERSON: 0.2}  # Less room than this is a near miss,
_MOVING = 0.1  # at this speed or more.
_LONG_STALL = 5.0
_LOW = 0.2  # The height of a wall up to this is worth telling.
_BESIDE = 0.15  # A wheel that is stopped by an edge is nearer to it than this.

_HAZARD_EVENTS = {
    "passing_speed": "close_pass",
    "drop_distance": "edge",
    "max_tilt": "tilt",
    "step_speed": "jolt",
    "think_time": "slow_answer",
}


class Event(NamedTuple):
    cycle: int
    kind: str  # docs/metrics.md lists them.
    x: float
    y: float
    text: str  # what follows "At 4.2 s"
    more: dict[str, Any]

    def as_json(self, track: Track) -> dict[str, Any]:
        time, x, y = (round(float(n), 3) for n in (self.cycle * track.cycle_time, self.x, self.y))
        head = {"time": time, "robot": track.robot.name, "kind": self.kind, "x": x, "y": y}
        return head | {"text": self.sentence(track)} | self.more

    def sentence(self, track: Track) -> str:
        return f"At {round(self.cycle * track.cycle_time, 3):g} s {self.text}."


def events_of(track: Track) -> list[Event]:
    events = [_contact(track, contact) for contact in track.contacts]
    events += [_struck(track, other, touch) for other, touch in track.struck]
    for number, (cycle, goal) in enumerate(zip(track.reached, track.goals, strict=False), 1):
        text = f"it reached goal {number} of {len(track.goals)}, at {place(goal.x, goal.y)}"
        events.append(Event(cycle, "goal", goal.x, goal.y, text, {"goal": number}))
    if track.mishap:
        events.append(_mishap(track, track.mishap))
    if poses.is_tracked(track):
        events += [_gap(track, gap) for gap in poses.gaps(track)]
    events += [_jump(track, jump) for jump in poses.jumps(track)]
    for name, limit in hazards.limits(track).items():
        events += [
            hazard_event(track, name, incident)
            for incident in hazards.incidents(track)[name]
            if hazards.badness(name, incident.value) > hazards.badness(name, limit)
            and not (name == "drop_distance" and track.mishap and not incident.value)  # the fall
        ]
    if track.is_subject:
        events += [*_near_misses(track), *_stalls(track)]
    for cycle, light in red_crossings(track):
        text = f"it crossed the stop line of {quoted(light.robot.name)} on red"
        events.append(_where_it_is(track, cycle, "red_light", text + _if_coasting(track, cycle)))
    return sorted(events, key=lambda event: event.cycle)


def place(x: float, y: float) -> str:
    return f"({round(x, 2) + 0.0:g}, {round(y, 2) + 0.0:g})"


def hazard_event(track: Track, metric: str, incident: hazards.Incident) -> Event:
    value, cycle, x, y, text = incident
    text += f", at {place(x, y)}{_if_coasting(track, cycle)}"
    return Event(cycle, _HAZARD_EVENTS[metric], x, y, text, {metric: round(float(value), 4)})


def _where_it_is(track: Track, cycle: int, kind: str, text: str, **more: Any) -> Event:
    x, y = track.to_rest[min(cycle, len(track.to_rest) - 1), :2]
    return Event(cycle, kind, x, y, text, more)


def _if_coasting(track: Track, cycle: int) -> str:
    since = round(track.last * track.cycle_time, 3)
    return f", as it rolled on after its run ended at {since:g} s" if cycle > track.last else ""


def _contact(track: Track, contact: Contact) -> Event:
    first, parties = contact[0], [_party(track, touch) for touch in contact]
    side, speed = (
        _side(track.robot, complex(first.ahead, first.left)),
        max(t.speed for t in contact),
    )
    part = _block(track, first) or side
    text = f"its {part} hit {' and '.join(parties)} at {place(first.x, first.y)}"
    text += f", at {speed:.2f} m/s{_if_coasting(track, first.cycle)}"
    others = [track.everyone[t.other].robot.name for t in contact if t.other in track.everyone]
    more = {"with": parties, "robots": others, "side": side, "speed": round(speed, 4)}
    return Event(first.cycle, "contact", first.x, first.y, text, more)


def _struck(track: Track, other: Track, touch: Touch) -> Event:
    pose = track.poses[min(touch.cycle, len(track.poses) - 1)][None]
    side = _side(track.robot, in_frame(pose, np.array(complex(touch.x, touch.y)))[0])
    who = quoted(other.robot.name)
    text = f"{who} moved into its {side} at {place(touch.x, touch.y)}, at {touch.speed:.2f} m/s"
    more = {
        "with": [who],
        "robots": [other.robot.name],
        "side": side,
        "speed": round(touch.speed, 4),
    }
    return Event(touch.cycle, "struck", touch.x, touch.y, text, more)


def _gap(track: Track, gap: poses.Gap) -> Event:
    since, until = gap.last_seen or 0, gap.seen_again or track.last
    seconds = round((until - since) * track.cycle_time, 3)
    text = f"its poses ceased for {seconds:g} s, at {place(*track.poses[since, :2])}"
    if gap.is_lapse:
        text = "it went unseen for over 0.5 s by the wall clock, while the run's was held or slow"
    if gap.last_seen is None:
        text = "no pose had come from it, and none came later"
    elif gap.seen_again is None:
        text += ", and it was not seen again"
    else:
        text += f"; it was next seen {abs(track.places[until] - track.places[since]):.2f} m away"
    return _where_it_is(track, since, "gap", text, seconds=seconds)


def _jump(track: Track, jump: poses.Jump) -> Event:
    before, after = track.poses[[jump.before, jump.after]]
    metres, turn = math.dist(before[:2], after[:2]), math.remainder(after[2] - before[2], math.tau)
    seconds = round((jump.after - jump.before) * track.cycle_time, 3)
    text = f"its pose jumped by {metres:.2f} m and {abs(math.degrees(turn)):.0f}° in {seconds:g} s"
    if jump.is_first:
        text = f"its first pose was {metres:.2f} m off its start"
    text += f", from {place(*before[:2])} to {place(*after[:2])}"
    if track.pose_ages is None:
        text += ", which its motors cannot have done"
    return _where_it_is(track, jump.after, "jump", text, metres=round(metres, 4))


def _party(track: Track, touch: Touch) -> str:
    if other := track.everyone.get(touch.other):
        kind = "door" if other.robot.type == "Door" else other.robot.look.lower()
        return f"the {kind} {quoted(other.robot.name)}"
    if touch.other != WALL:
        return f"robot {touch.other}, which is not the scenario's"
    if isinstance(wall := _thing_at(track, touch), str):
        return wall
    text = "an obstacle that is not on its map" if wall in track.unmapped else "a wall"
    if wall.bottom:
        text = f"{text.replace('a wall', 'an overhang')} (its underside is {wall.bottom:g} m up)"
    elif wall.height <= _LOW:
        text += f" ({1000 * wall.height:g} mm high)"
    return f"{text} (unseen by {', '.join(wall.unseen_by)})" if wall.unseen_by else text


def _thing_at(track: Track, touch: Touch) -> Wall | str:
    """The nearest wall that could stop the robot, or the words for what else is nearer."""
    lab, stance = track.lab, stance_of(track.robot)
    things: list[tuple[Wall | str, shapely.Geometry]] = [
        ("the outer wall", shapely.box(*lab.bounds).boundary)
    ]
    things += [
        (
            wall,
            shapely.Polygon(wall.points).boundary if wall.bottom else shapely.Polygon(wall.points),
        )
        for wall in lab.walls
        if wall.height > stance.sill and (wall.bottom or 0) < track.robot.tallness
    ]
    spot = shapely.Point(touch.x, touch.y)
    for side in floors.steps(lab):
        line = shapely.LineString([side.start, side.end])
        height = np.interp(line.project(spot), (0, line.length), side.steps)
        things += [(f"a kerb of {1000 * height:.0f} mm", line)] * (max(side.steps) > stance.climb)
    for face in floors.faces(lab):
        if (gradient := math.hypot(*face.plane[1:])) > STEEP:
            things.append((f"a bank of {math.degrees(math.atan(gradient)):.0f}°", face.area))
    gaps = shapely.distance(spot, [outline for _, outline in things])
    if lab.floors and gaps.min() > _BESIDE and track.robot.type != "Real":
        return "steps that are together too high for it"
    return things[int(np.argmin(gaps))][0]


def _block(track: Track, touch: Touch) -> str:
    """The name of the part of its shape in height that met an underside, if one did."""
    stance = stance_of(track.robot)
    wall = _thing_at(track, touch) if len(stance.boxes) > 1 and touch.other == WALL else ""
    if isinstance(wall, str) or not wall.bottom:
        return ""
    boxes = [box for box in stance.boxes if box.top > wall.bottom]
    ahead, across = touch.ahead, abs(touch.left)
    return min(boxes, key=lambda b: max(ahead - b.front, -b.rear - ahead, across - b.side)).name


def _mishap(track: Track, mishap: Mishap) -> Event:
    cycle = min(mishap.cycle, len(track.to_rest) - 1)
    pose, speed = track.to_rest[cycle, :3], float(abs(track.speeds[max(cycle - 1, 0)]))
    spot = in_frame(pose[None], np.array(complex(mishap.x, mishap.y)))[0]
    if mishap.kind == "fall":
        x, y = mishap.x, mishap.y
        depth = mishap.z - float(floors.heights(track.lab, x, y))
        text = f"it fell: a wheel went over an edge at {place(x, y)}"
        text += f", where the floor is {depth:.2f} m lower"
        unmapped = [shapely.Polygon(floor.points) for floor in track.unmapped_floors]
        text += " and not on its map" * any(shapely.intersects_xy(each, x, y) for each in unmapped)
    else:
        x, y = pose[:2]
        ways = {"forward": spot.real, "backward": -spot.real}
        ways |= {"to its left": spot.imag, "to its right": -spot.imag}
        text = f"it tipped over {max(ways, key=ways.__getitem__)} at {place(x, y)}"
        tilt = round(math.degrees(track.tilts[mishap.cycle]), 1)
        text += f", tilted by {tilt:.1f}°" if tilt else ", on a level floor"
    text += f", at {speed:.2f} m/s{_if_coasting(track, mishap.cycle)}"
    return Event(mishap.cycle, mishap.kind, x, y, text, {"speed": round(speed, 4)})


def _side(robot: Robot, spot: complex) -> str:
    """`spot` is ahead and left of the axle."""
    front, rear, half_width = robot.extent
    along = (spot.real - (front - rear) / 2) / ((front + rear) / 2)
    across, share = spot.imag / half_width, 0.4 if robot.radius else 0.85
    size = max(abs(along), abs(across), 1e-9)
    end = ("rear", "front")[bool(along > 0)] if abs(along) > share * size else ""
    side = ("right", "left")[bool(across > 0)] if abs(across) > share * size else ""
    return (
        f"{end} {side}{'' if robot.radius else ' corner'}"
        if end and side
        else end or f"{side} side"
    )


def _near_misses(track: Track) -> Iterator[Event]:
    """One for each approach that ends in no contact."""
    speeds, told = abs(track.speeds), set[int]()
    for column in (PERSON, THING):
        gaps = gaps_to(track, column)[: len(speeds)]
        for span in spans_of(gaps < 2 * _NEAR[column]):
            moving = np.where(speeds[span] >= _MOVING, gaps[span], math.inf)
            cycle = span.start + int(moving.argmin())
            if gaps[span].min() > 0 and moving.min() < _NEAR[column] and cycle not in told:
                told.update(range(span.start, span.stop))
                what, gap = ("something", "a person")[column], float(gaps[cycle])
                text = f"it came within {gap:.3f} m of {what}, at {speeds[cycle]:.2f} m/s"
                yield _where_it_is(track, cycle, "near_miss", text, gap=round(gap, 4))


def _stalls(track: Track) -> Iterator[Event]:
    if track.goals and len(steps := stuck_steps(track)):
        for span in spans_of(steps):
            start = span.start + _run_in(track.speeds[span])
            if (seconds := round((span.stop - start) * track.cycle_time, 3)) >= _LONG_STALL:
                text = f"it stalled at {place(*track.poses[span.stop, :2])}, for {seconds:g} s"
                if (
                    span.stop < len(track.tilts)
                    and (tilt := math.degrees(track.tilts[span.stop])) > 1
                ):
                    text += f", tilted by {tilt:.1f}°"
                x, y = track.poses[span.stop, :2]
                yield Event(start, "stall", x, y, text, {"seconds": seconds})


def _run_in(speeds: np.ndarray) -> int:
    """The cycles of driving up to a stall's place. Left in, they put it before its cause."""
    return int(np.argmin(speeds * np.sign(speeds[0]) >= _MOVING))
