"""The table of rooms: whether the chair gets into each, and can turn round there."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from simprotocol import Drive, Goal, InputError, Lab
from simserver.reach.answer import Answer, Search
from simserver.reach.crossings import unknown_layers
from simserver.reach.goals import region_in
from simserver.reach.routes import FEW, best_route, reversals
from simserver.reach.shape import ahead, area_at
from simserver.reach.site import Site
from simserver.reach.space import clearances, space_of
from simserver.reach.spots import LITTLE, Point, Spot
from simserver.reach.ways import LEAST, Ways
from simserver.reach.widening import with_widenings
from simserver.world.rooms import Opening, Space, openings_of, spaces_of, structure_of
from simsupport.jit import Array
from simsupport.obstacles import Layer, obstacles_for
from simsupport.polygons import pieces, segments

OUTSIDE = "outside"

_ENOUGH = 2 * LITTLE  # The table does not say how much more room a way has.
_NECKS = 0.7, 1.25  # the widest that parts a small room, and a large one
_HALLS = re.compile("hall|entr[yaé]|foyer|lobby|corr[ei]dor|pasillo|couloir|flur|diele", re.I)
_MOST_CELLS = 200_000  # A turn that takes more to find counts as impossible.


class Room(NamedTuple):
    name: str
    place: Point
    area: BaseGeometry  # the space, or the name's own part of it
    space: Space
    is_enclosed: bool = True  # A plan may name a room of which it draws only a corner.

    @property
    def doorways(self) -> list[Opening]:
        return [each for each in self.space.openings if each.area.dwithin(self.area, 2)]


@dataclass(frozen=True)
class Visit:
    room: Room
    answer: Answer
    is_start: bool
    turn: int | None  # the reversals with which it turns round there; None if it cannot


def rooms_of(lab: Lab) -> list[Room]:
    """Each name, then each room that has none, and last the ground outside."""
    spaces, places = spaces_of(lab), [(room.x, room.y) for room in lab.rooms]
    homes = [_space_at(shapely.Point(place), spaces) for place in places]
    parts = [_part_at(shapely.Point(p), home.area) for p, home in zip(places, homes, strict=True)]
    found = []
    for room, place, space, part in zip(lab.rooms, places, homes, parts, strict=True):
        mates = [other for other, own in zip(places, parts, strict=True) if own == part]
        area = _cell(place, mates, part) if len(set(mates)) > 1 or space.is_outside else part
        is_enclosed = not space.is_outside or _is_enclosed(place, lab)
        found.append(Room(room.name, place, area, space, is_enclosed))
    unnamed = [each for each in spaces if each not in homes and _is_listed(each, spaces, lab)]
    for number, space in enumerate(unnamed, 1):
        found.append(Room(f"room {number}", _place_in(space.area), space.area, space))
    if outside := [space for space in spaces if space.is_outside]:
        outside = [space for space in outside if space.openings] or outside[:1]
        whole = shapely.union_all([space.area for space in outside])
        doorways = tuple(dict.fromkeys(each for space in outside for each in space.openings))
        # A hall or a porch may be open to the ground outside, and is not yet outside.
        beyond = whole - structure_of(lab).convex_hull
        area = whole if beyond.buffer(-1).is_empty else beyond
        found.append(Room(OUTSIDE, _place_in(area), area, Space(whole, doorways, True)))
    return found


def _place_in(area: BaseGeometry) -> Point:
    middle = _deepest(area)
    return middle.x, middle.y


def _is_listed(space: Space, spaces: Sequence[Space], lab: Lab) -> bool:
    """For one without a name. Most that are small or sealed are the insides of walls or beds."""
    if space.is_outside:
        return False
    if any(each.has_door for each in space.openings):
        return space.is_room
    if space.openings:
        return space.is_room and not space.area.buffer(-0.5).is_empty
    if lab.rooms or space.area.buffer(-1).is_empty:
        return False
    others = [other.area for other in spaces if other is not space and not other.is_outside]
    filled = shapely.polygons(shapely.get_exterior_ring(np.array(others, object)))
    return not shapely.covers(filled, space.area).any()


def _is_enclosed(place: Point, lab: Lab) -> bool:
    """Whether nearly every way from there meets a wall."""
    ends = complex(*place) + (lab.width + lab.height) * np.exp(1j * np.arange(32) * math.tau / 32)
    rays = shapely.linestrings([[place, (end.real, end.imag)] for end in ends])
    doors = shapely.MultiLineString([each.ends for each in openings_of(lab) if each.has_door])
    is_stopped = shapely.intersects(structure_of(lab), rays) | shapely.intersects(doors, rays)
    return bool(is_stopped.mean() > 0.75)


def _part_at(point: shapely.Point, area: BaseGeometry) -> BaseGeometry:
    """Without what lies beyond a neck: a closet with folding doors, or a passage to the room."""
    radius, part = _NECKS[0] / 2, area
    for _ in range(2):  # The second time, what counts as a neck goes by the size of the room.
        core = min(pieces(area.buffer(-radius, quad_segs=4)), key=point.distance)
        if not core.dwithin(point, radius + 0.35):
            return _cell((point.x, point.y), [(point.x, point.y)], part)
        part = core.buffer(radius, quad_segs=4) & area
        size = 2 * _radius_of(part).length
        radius = float(np.clip(size / 2, *_NECKS)) / 2
    return part


def _space_at(point: shapely.Point, spaces: Sequence[Space]) -> Space:
    """A name may be written across a wall, a bath or a counter."""
    near = [space for space in spaces if space.area.dwithin(point, 0.3)]
    near = [space for space in near if space.openings or space.area.area > 4] or near
    nowhere = Space(point.buffer(0.05), (), False)
    return min(near, key=lambda space: space.area.distance(point), default=nowhere)


def _cell(place: Point, names: list[Point], area: BaseGeometry) -> BaseGeometry:
    """The floor that is nearer to a name than to any wall, doorway or other name."""
    walls = shapely.get_coordinates(area.boundary.segmentize(0.1))
    sites = shapely.multipoints(np.unique(np.vstack([walls, names]).round(4), axis=0))
    cells = shapely.get_parts(shapely.voronoi_polygons(sites))
    own = cells[shapely.distance(cells, shapely.Point(place)).argmin()] & area
    return own if own.area else shapely.Point(place).buffer(0.05)


def _deepest(area: BaseGeometry) -> shapely.Point:
    return shapely.Point(_radius_of(area).coords[0])


def _radius_of(area: BaseGeometry) -> shapely.LineString:
    """Of the largest circle in the area, from its centre."""
    polygons = shapely.MultiPolygon([part for part in pieces(area) if part.area])
    return shapely.maximum_inscribed_circle(polygons, 0.02)


def from_the_hall(site: Site) -> Site:
    """With the chair started in a hall, or else in the room with most doorways that it fits in."""
    space = space_of([*site.layers, *unknown_layers(site)])
    rooms = sorted(rooms_of(site.lab), key=_rank_as_hall)
    rooms += [Room("", (0, 0), each.area, each) for each in spaces_of(site.lab)]
    for room in rooms:
        if (free := _free(site, room.area, room.space)).is_empty:
            continue
        poses = ahead(_poses_in(free, room.space.area), -site.body.ahead)
        room_there = clearances(space, poses)
        if room_there.max() > LITTLE:
            x, y, heading = poses[room_there.argmax()].round(3).tolist()
            layers = obstacles_for(site.lab, replace(site.chair, x=x, y=y))
            return replace(site, start=(x, y, heading), layers=layers)
    raise InputError('the chair fits in no room; check the units, or add --start "x y degrees"')


def _rank_as_hall(room: Room) -> tuple[bool, bool, int]:
    count = sum(1 + doorway.has_door for doorway in room.doorways)
    return room.name == OUTSIDE or not room.is_enclosed, not _HALLS.search(room.name), -count


def _poses_in(free: BaseGeometry, room: BaseGeometry) -> Array:
    """On a grid, facing along the room's longest wall or turned from it by eighths."""
    left, bottom, right, top = free.bounds
    step = max(0.05, math.sqrt((right - left) * (top - bottom)) / 50)
    xs, ys = np.meshgrid(np.arange(left, right, step), np.arange(bottom, top, step))
    places = np.column_stack([xs.ravel(), ys.ravel()])
    places = np.vstack([_deepest(free).coords, places[shapely.contains_xy(free, *places.T)]])
    wall = max(np.diff(segments(room).reshape(-1, 2, 2) @ (1, 1j)).ravel(), key=abs)
    headings = np.angle(wall * np.exp(1j * np.arange(8) * math.tau / 8))
    return np.column_stack([places.repeat(8, axis=0), np.tile(headings, len(places))])


def _inside(site: Site, area: BaseGeometry, space: Space) -> BaseGeometry:
    """Where the chair's middle is once all of it is through the doorway."""
    doorways = shapely.union_all([shapely.LineString(each.ends) for each in space.openings])
    half = site.body.half_length + site.body.radius
    if not space.openings:
        return area
    inside = area - doorways.buffer(half)
    if space.openings[1:] and _free(site, inside, space).is_empty:
        return area - doorways.buffer(half / 2)  # A small lobby is only passed through.
    return inside


def _free(site: Site, area: BaseGeometry, space: Space) -> BaseGeometry:
    """The part of an area where the chair's middle may be. It is not within a bed's outline."""
    near = shapely.clip_by_rect(site.layers[0].blocked, *space.area.buffer(1).bounds)
    solid = shapely.union_all(shapely.buffer(pieces(near), 0.15, quad_segs=2))
    floors = pieces(space.area - solid)
    if space.openings:
        doorways = shapely.union_all([each.area for each in space.openings])
        floors = floors[shapely.dwithin(floors, doorways, 0.2)]
    parts = pieces(shapely.MultiPolygon(list(floors)) & area)
    return shapely.MultiPolygon(list(parts[shapely.area(parts) > 1e-4]))


def visits(site: Site, tick: Callable[[], None] = lambda: None) -> Iterator[Visit]:
    """One for each room. The chair must fit at its start."""
    search, start = Search(site, tick, _ENOUGH), np.array(site.start)
    middle = shapely.Point(ahead(start, site.body.ahead)[:2])
    for room in rooms_of(site.lab):
        inside = _inside(site, room.area, room.space)
        if inside.covers(middle):
            yield Visit(room, Answer(site), True, _turn(site, room, start, tick))
            continue
        free = _free(site, inside, room.space)
        target = next(area for area in (free, inside, room.area) if area.area)
        aim = _deepest(target)
        region = region_in(target, aim, site.body.ahead)
        asked = replace(site, goals=(Goal(aim.x, aim.y),), regions=(region,))
        if not inside.area:
            answer = Answer(asked, "goal")
        elif search.joined.intersects(target):
            answer = with_widenings(search.answer(asked))
        else:  # The search would find the same, but only after trying the whole floor.
            x, y = shapely.get_coordinates(shapely.shortest_line(search.joined, target))[0].tolist()
            spot = Spot((x, y, 0), 0, "sealed", ((x, y),), None, "wall")
            answer = Answer(asked, "sealed", spots=(spot,))
        turn = None
        if answer.reachable and not room.is_enclosed:
            answer = Answer(asked, "unknown")
        if answer.reachable and answer.route is not None:
            turn = _turn(site, room, answer.route[-1], tick)
        yield Visit(room, answer, False, turn)


def _turn(site: Site, room: Room, pose: Array, tick: Callable[[], None]) -> int | None:
    """How often the chair backs up to face the other way, without leaving the room."""
    area = room.area.buffer(site.body.lever + site.body.radius) & room.space.area
    area = area.buffer(0.02) | area_at(site.body, pose).buffer(0.05)
    space = space_of([*site.layers, *unknown_layers(site), Layer(site.body, area.boundary)])
    level = min(float(clearances(space, pose)), LITTLE / 3)
    if level < LEAST:
        return None
    free = _free(site, area, room.space)
    aim = _deepest(free if free.area else area)
    goal = region_in(area, aim, site.body.ahead, float(pose[2]) + math.pi)
    ways = Ways(space, area.bounds, tick)
    if (way := ways.keeping(pose, goal, level, level / 3, _MOST_CELLS)) is None:
        return None
    if site.chair.drive is Drive.OMNI:
        return 0
    route = best_route(space, pose[None], [way], [goal], level * 2 / 3, ways.middle, tick)
    return None if route is None or reversals(route) > FEW else reversals(route)
