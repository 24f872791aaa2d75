"""What endangers a rider or a bystander although nothing is hit: speed, edges, slopes, slowness.

Each hazard is a list of incidents. Its metric is the worst of them, and those beyond its default
limit are events.
"""

import math
from collections.abc import Iterator
from functools import cache, lru_cache, partial
from typing import NamedTuple

import numpy as np
import scipy
import shapely
from shapely.geometry.base import BaseGeometry

from simprotocol import Kind
from simprotocol.errors import quoted
from simserver.judging.contacts import in_frame
from simserver.judging.goals import STILL
from simserver.judging.record import Measure, Track, spans_of
from simsupport import terrain
from simsupport.deadline import NOTICEABLE
from simsupport.geometry import Outline, Shape, nearest_on, placed, reach_of, separation
from simsupport.jit import Array
from simsupport.obstacles import partition_walls
from simsupport.polygons import lines
from simsupport.stance import TYPICAL_SLOPE, stance_of

# All assumed.
BESIDE = 0.15  # A person who is nearer than this is being passed.
SCREEN = 1.0  # A wall that is higher than this shields a person, and hides them.
_JOLT = 0.025  # A step that is higher than this throws a rider about.
_GENTLE = 0.5  # m/s
_EDGE_ROOM = 0.1
_SLOW_CYCLES = 2

_FAR_FROM_EDGES = 2.0
_STRIDE = 0.02  # the farthest that anything moves between two looks
_MOST_LOOKS = 200  # in a cycle
_CREEP = 0.1  # m/s
_STEP_SPAN = 0.3  # seconds that a wheel takes, at a gentle speed, to roll over an edge
_POSE_SPAN = 0.5  # seconds over which a Real body's speed is taken, since poses arrive unevenly


class Incident(NamedTuple):
    """The worst moment of one episode."""

    value: float
    cycle: int
    x: float
    y: float
    text: str  # what follows "At 4.2 s"


def limits(track: Track) -> dict[str, float]:
    """Gives what is allowed by default: the least `drop_distance`, and the most of the others."""
    if not track.is_chair:
        return {}
    slope = stance_of(track.robot).max_slope
    return {
        "passing_speed": _GENTLE,
        "drop_distance": _EDGE_ROOM,
        "max_tilt": round(math.degrees(slope if slope < math.pi / 2 else TYPICAL_SLOPE), 4),
        "step_speed": _GENTLE,
        "think_time": round(_SLOW_CYCLES * track.cycle_time, 4),
    }


@lru_cache(1)  # The metrics, the events and the causes of one track all ask.
def incidents(track: Track) -> dict[str, list[Incident]]:
    """Gives each hazard's incidents, the worst first."""
    finders = {
        "passing_speed": _passes,
        "drop_distance": _brinks,
        "max_tilt": _tilts,
        "step_speed": _jolts,
        "think_time": _delays,
    }
    return {
        name: sorted(finders[name](track), key=lambda each: -badness(name, each.value))
        for name in limits(track)
    }


def badness(hazard: str, value: float) -> float:
    """Gives a number that grows as the value gets worse, rounded as the metric is."""
    return round(-value if hazard == "drop_distance" else value, 4)


def _peaks(values: Array, limit: float) -> set[int]:
    """Gives the index of the greatest value, and of that in each stretch above the limit."""
    spans = [*spans_of(values > limit), slice(0, len(values))]
    return {span.start + int(values[span].argmax()) for span in spans}


def _paths(poses: Array, points: Array) -> Array:
    """Gives where points of the body are at each pose. They are all complex numbers."""
    return (poses[:, :2] @ (1, 1j))[:, None] + np.exp(1j * poses[:, 2:3]) * points  # type: ignore[no-any-return]


def _velocities(track: Track, points: Array, span: float = 0.0) -> Array:
    """Gives those of points of the body at each row of `to_rest`, as means over `span` seconds."""
    paths = _paths(track.to_rest[:, :3], points)
    velocities = np.diff(paths, axis=0, prepend=paths[:1]) / track.cycle_time
    span = span if track.pose_ages is None else max(span, _POSE_SPAN)
    if (cycles := round(span / track.cycle_time)) > 1:
        velocities = scipy.ndimage.uniform_filter1d(velocities, cycles, axis=0)
    return velocities


def fastest(track: Track) -> Array:
    """Gives the speed of the body's fastest point, on the way to each row of `to_rest`."""
    front, rear, side = track.robot.extent
    points = [complex(ahead, left) for ahead in (front, -rear) for left in (side, -side)]
    if track.robot.radius:
        points = [complex(0, side), complex(0, -side)]
    return abs(_velocities(track, np.array(points))).max(axis=1)  # type: ignore[no-any-return]


def _between(before: Array, after: Array, share: Array | float) -> Array:
    """Gives the poses at that share of the way, turning the shorter way round."""
    change = after - before
    change[..., 2] = (change[..., 2] + math.pi) % math.tau - math.pi
    return before + np.asarray(share)[..., None] * change  # type: ignore[no-any-return]


def _passes(track: Track) -> Iterator[Incident]:
    """Gives one for each time that a person was beside the moving chair."""
    if not (people := track.others(Kind.PERSON)):
        return
    speeds, poses = fastest(track), track.to_rest[:, :3]
    front, rear, side = track.robot.extent
    screens = cache(partial(partition_walls, track.lab, SCREEN))
    for person in people:
        rows = np.arange(len(poses)).clip(max=len(person.poses) - 1)  # The chair may coast on.
        here, places = person.on_floor[rows], person.places[rows]
        moves = abs(np.diff(places)) + speeds[1:] * track.cycle_time
        local = in_frame(poses, places)[1:]
        outside = local - local.real.clip(-rear, front) - 1j * local.imag.clip(-side, side)
        may_be_near = abs(outside) - reach_of(Outline.of(person.robot)) - moves < BESIDE
        is_candidate = may_be_near & here[:-1] & here[1:] & (speeds[1:] > STILL)
        for span in spans_of(is_candidate):
            looks = [*_looks(track, person, range(span.start + 1, span.stop + 1), screens())]
            if looks:
                cycle, _, x, y = max(looks, key=lambda look: speeds[look.cycle])
                gap = max(min(look.gap for look in looks), 0.0)
                text = f"it came within {gap:.2f} m of the person {quoted(person.robot.name)}"
                yield Incident(speeds[cycle], cycle, x, y, f"{text}, at {speeds[cycle]:.2f} m/s")


class _Look(NamedTuple):
    cycle: int
    gap: float
    x: float  # of the chair's point that is nearest to the person
    y: float


def _looks(track: Track, person: Track, cycles: range, screens: BaseGeometry) -> Iterator[_Look]:
    """Gives the moments at which the person is beside it, but for one who came from behind."""
    outline, theirs = Outline.of(track.robot), Outline.of(person.robot)
    has_overtaken: bool | None = None
    for cycle in cycles:
        own = track.to_rest[cycle - 1 : cycle + 1, :3]
        other = person.poses[np.clip([cycle - 1, cycle], 0, len(person.poses) - 1)]
        drive, walk = (complex(*(after - before)[:2]) for before, after in (own, other))
        turn = math.remainder(own[1, 2] - own[0, 2], math.tau)
        way = abs(drive) + abs(walk) + abs(turn) * outline.lever
        shares = np.linspace(0, 1, min(math.ceil(way / _STRIDE), _MOST_LOOKS) + 1)
        is_driving = abs(drive) > _CREEP * track.cycle_time
        poses = [_between(before, after, shares).tolist() for before, after in (own, other)]
        for pose, their_pose in zip(*poses, strict=True):
            chair, body = placed(outline, *pose), placed(theirs, *their_pose)
            if (gap := separation(chair, body)) >= BESIDE:
                has_overtaken = None
                continue
            if has_overtaken is None:
                has_overtaken = is_driving and (walk / drive).real > 1
            nearest = complex(*nearest_on(chair, body.x, body.y))
            step = drive + 1j * turn * (nearest - complex(*pose[:2]))
            toward = np.sign(complex(body.x, body.y) - nearest).conjugate()
            is_closing = (step * toward).real > max((walk * toward).real, _CREEP * track.cycle_time)
            is_behind = is_driving and (has_overtaken or _is_astern(chair, body, drive))
            sight = shapely.LineString([(nearest.real, nearest.imag), (body.x, body.y)])
            if (is_closing or not is_behind) and not screens.intersects(sight):
                yield _Look(cycle, gap, nearest.real, nearest.imag)


def _is_astern(chair: Shape, body: Shape, drive: complex) -> bool:
    """Says whether the body is beyond the end of the chair that it drives away from."""
    along = (complex(body.x - chair.x, body.y - chair.y) / drive).real * abs(drive)
    return along < -chair.half_length - chair.radius


def _wheels(track: Track) -> Array:
    return np.array(stance_of(track.robot).wheels) @ (1, 1j)  # type: ignore[no-any-return]


def _xy(places: Array) -> Array:
    return np.stack([places.real, places.imag], axis=-1)


def _brinks(track: Track) -> Iterator[Incident]:
    """Gives one for each time that a wheel was near an edge off which it would fall."""
    stance = stance_of(track.robot)
    if not len(edges := terrain.ledges(track.lab, stance, stance.drop)):
        return
    cycles, poses = _finely(track)
    places: Array = _paths(poses, _wheels(track)).ravel()
    wheels, segments = np.asarray(shapely.points(_xy(places))), lines(edges["ends"])
    heights = terrain.heights(track.lab, stance, places.real, places.imag)
    tree, walls = shapely.STRtree(segments), partition_walls(track.lab, stance.sill)
    shapely.prepare(walls := walls.buffer(terrain.SEAM))
    bearings = np.angle(np.diff(edges["ends"] @ (1, 1j))[:, 0])
    room: Array = np.full(len(places), _FAR_FROM_EDGES)
    for reach in (_FAR_FROM_EDGES / 8, _FAR_FROM_EDGES / 3, _FAR_FROM_EDGES):
        wheel, edge = tree.query(wheels, "dwithin", reach)
        is_above = heights[wheel] > edges["foot"][edge] + stance.drop / 2
        squareness = abs(np.sin(poses[wheel // len(stance.wheels), 2] - bearings[edge]))
        counts = is_above & (edges["width"][edge] > terrain.bridged(stance.drop) * squareness)
        ways = np.asarray(shapely.shortest_line(wheels[wheel[counts]], segments[edge[counts]]))
        is_open = ~shapely.intersects(walls, ways)
        np.minimum.at(room, wheel[counts][is_open], shapely.length(ways[is_open]))
        if is_open.any():
            break
    room, places = room.reshape(len(poses), -1), places.reshape(len(poses), -1)
    if track.mishap and track.mishap.kind == "fall":
        room[-1, abs(places[-1] - complex(track.mishap.x, track.mishap.y)).argmin()] = 0.0
    for look in _peaks(-room.min(axis=1), -_EDGE_ROOM):
        least, spot = room[look].min(), places[look, room[look].argmin()]
        text = f"a wheel was {least:.3f} m from an edge off which it would fall"
        yield Incident(least, int(cycles[look]), spot.real, spot.imag, text)


def _finely(track: Track) -> tuple[Array, Array]:
    """Gives poses all along its way, each with the cycle that it leads up to."""
    poses, moves = track.to_rest[:, :3], fastest(track)[1:] * track.cycle_time
    counts = np.ceil(moves / _STRIDE).clip(max=_MOST_LOOKS).astype(int)
    cycles = np.repeat(np.arange(1, len(poses)), counts)
    shares = (np.arange(len(cycles)) - np.searchsorted(cycles, cycles) + 1) / counts[cycles - 1]
    on_the_way = _between(poses[cycles - 1], poses[cycles], shares)
    return np.append(0, cycles), np.vstack([poses[:1], on_the_way])


def _tilts(track: Track) -> Iterator[Incident]:
    degrees, rating = np.degrees(track.tilts), limits(track)["max_tilt"]
    for cycle in _peaks(degrees, rating) if degrees.any() else ():
        x, y = track.to_rest[min(cycle, len(track.to_rest) - 1), :2]
        text = f"it was tilted by {degrees[cycle]:.1f}°, and is rated for slopes of {rating:g}°"
        yield Incident(degrees[cycle], cycle, x, y, text)


def _jolts(track: Track) -> Iterator[Incident]:
    """Gives one for each step that it took, by its fastest wheel there."""
    edges = terrain.ledges(track.lab, stance := stance_of(track.robot), _JOLT)
    edges = edges[np.isinf(edges["width"])]
    if track.mishap and track.mishap.kind == "fall":  # That was no step.
        edges = edges[edges["top"] - edges["foot"] <= stance.drop + terrain.SLACK]
    if not len(edges) or len(track.to_rest) < 2:
        return
    wheels = _wheels(track)
    paths = _paths(track.to_rest[:, :3], wheels)
    speeds = abs(_velocities(track, wheels, _STEP_SPAN))
    moves = lines(_xy(np.stack([paths[:-1], paths[1:]], axis=-1)))
    move, edge = shapely.STRtree(lines(edges["ends"])).query(moves, "intersects")
    cycles, wheel = np.divmod(move + len(wheels), len(wheels))
    apart = np.diff(cycles, prepend=-math.inf) * track.cycle_time > 1  # The next wheel is sooner.
    for crossings in np.split(np.arange(len(move)), np.flatnonzero(apart))[1:]:
        worst = crossings[speeds[cycles[crossings], wheel[crossings]].argmax()]
        cycle, step = int(cycles[worst]), edges[edge[worst]]
        before, spot = paths[cycle - 1 : cycle + 1, wheel[worst]]
        start, end = step["ends"] @ (1, 1j)
        way = "up" if ((spot - before) / (end - start)).imag > 0 else "down"
        speed, height = speeds[cycle, wheel[worst]], 1000 * (step["top"] - step["foot"])
        text = f"a wheel went {way} a step of {height:.0f} mm"
        if height > 1000 * max(stance.drop, stance.climb) + 1:
            text = "a wheel sank into a gap"
        text += f", at {speed:.2f} m/s"
        yield Incident(speed, cycle, spot.real, spot.imag, text)


def _delays(track: Track) -> Iterator[Incident]:
    """One slow answer may be a new plan, or the machine's fault. More are a habit."""
    if not track.think_times:
        return
    seconds = np.array([track.think_times.get(cycle, 0.0) for cycle in range(track.last + 1)])
    is_moving = fastest(track)[: len(seconds)] > STILL
    kept_up = scipy.ndimage.minimum_filter1d(seconds * is_moving, 3, mode="constant")
    lately = np.lib.stride_tricks.sliding_window_view(np.pad(seconds * is_moving, (9, 0)), 10)
    usual = (lately.sum(axis=1) - lately.max(axis=1)) / 9
    kept_up = np.maximum(kept_up, np.where(usual < NOTICEABLE, 0.0, usual))
    limit = _SLOW_CYCLES * track.cycle_time
    for cycle in _peaks(kept_up, limit) if kept_up.any() else ():
        text = f"its agent took {kept_up[cycle]:.2f} s to think, time after time"
        text += f", at {abs(track.speeds[cycle]):.2f} m/s; a cycle lasts {track.cycle_time:g} s"
        x, y = track.poses[cycle, :2]
        yield Incident(round(kept_up[cycle], 3), cycle, x, y, text)


def _worst(hazard: str, track: Track, otherwise: float | None = 0.0) -> float | None:
    if not track.is_chair:
        return None
    found = incidents(track)[hazard]
    return found[0].value if found else otherwise


MEASURES: dict[str, Measure] = {
    "passing_speed": partial(_worst, "passing_speed"),
    "drop_distance": partial(_worst, "drop_distance", otherwise=None),
    "step_speed": partial(_worst, "step_speed"),
    "think_time": lambda track: None if track.think_times is None else _worst("think_time", track),
}
