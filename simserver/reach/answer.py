"""Puts the answer together: the margin, the spots that set it, and a checked route."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from simprotocol import Drive, Robot
from simserver.reach.crossings import lowest_top, unknown_layers, unknowns_crossed
from simserver.reach.goals import Region, region_at
from simserver.reach.routes import FEW, best_route, most_reversals, reversals
from simserver.reach.shape import ahead, boxes_at, stepped
from simserver.reach.site import Site, site_of
from simserver.reach.space import clearances, space_of
from simserver.reach.spots import LITTLE, Spot, eased, narrowest, spot_at
from simserver.reach.sweep import room_along
from simserver.reach.ways import ERROR, LEAST, SHRINK, Ways, Widest, off_the_wall
from simserver.scenarios.loading import Scenario
from simserver.world.rooms import structure_of
from simsupport.geometry import wrap
from simsupport.jit import Array
from simsupport.obstacles import Layer
from simsupport.polygons import pieces
from simsupport.stance import stance_of
from simsupport.terrain import gradients, steepest

TIGHT = 0.1  # Spots with less room than this are listed.

_MOST_SPOTS = 6
_PROMISED = 0.01  # A margin that is less sure than this gets a note.
_TOUCH = 1e-6


class Cancelled(Exception):
    """Raised by `reach` once its `cancelled` has returned True."""


@dataclass(frozen=True)
class Answer:
    """Whether a chair can get through its goals.

    - site: The chair, the lab, the start and the goals that were asked about.
    - problem: None if it can. Otherwise start (it does not fit there), goal (one lies in a wall),
      sealed (no opening comes near its size), tight, close (it may fit, but no route was found),
      reversals (too many for a person), or unknown (the route crosses what may not be free).
    - margin: The most room that some route keeps all along, in metres. Negative is how much the
      chair would have to lose on each side. None if there is no goal, or no opening.
    - spots: Where it is tight, or blocked. The first sets the margin.
    - goal: The index of the goal that sets the margin.
    - route: Rows of x, y and heading in metres and radians, joined by straight drives and turns.
    - route_margin: The room that shapely finds along that route, in metres. It is less than the
      margin where passing closer saves a reversal.
    """

    site: Site
    problem: str | None = None
    margin: float | None = None
    spots: tuple[Spot, ...] = ()
    goal: int | None = None
    route: Array | None = None
    route_margin: float | None = None

    @property
    def reachable(self) -> bool:
        """With no goals, whether the chair fits at its start."""
        return self.problem is None

    @property
    def tightest(self) -> Spot | None:
        """The spot that sets the margin."""
        return self.spots[0] if self.spots else None

    @property
    def reversals(self) -> int | None:
        """How many times the chair backs up on the route."""
        if self.route is None:
            return None
        return 0 if self.site.chair.drive is Drive.OMNI else reversals(self.route)


def reach(
    scenario: Scenario,
    robot: str | None = None,
    *,
    chair: Robot | None = None,
    seed: int | None = None,
    cancelled: Callable[[], bool] = lambda: False,
) -> Answer:
    """The Answer for the robot of that name, or else for the first with goals.

    `chair` takes the place of its body, and `seed` strews the clutter. `cancelled` is asked often,
    and when it returns True the search raises Cancelled. Bad input raises InputError.
    """

    def tick() -> None:
        if cancelled():
            raise Cancelled

    return Search(site := site_of(scenario, robot, chair, seed), tick).answer(site)


def each_goal(site: Site) -> list[Answer]:
    """An answer for each goal by itself, from the start."""
    search = Search(site, lambda: None)
    return [
        search.answer(replace(site, goals=(goal,), regions=(region,)))
        for goal, region in zip(site.goals, site.regions, strict=True)
    ]


class Search:
    """For one chair at one start. What it learns of the floor serves each later question."""

    def __init__(self, site: Site, tick: Callable[[], None], enough: float = math.inf) -> None:
        """No more room than `enough` is looked for."""
        self._site, self._tick, self._space = site, tick, space_of(site.layers)
        self._ways, self._enough = Ways(self._space, site.lab.bounds, tick), enough
        self._apart = 2 * max(site.body.half_length, site.body.depth)

    def answer(self, site: Site) -> Answer:
        """The site may differ from the first only in its goals."""
        self._site, avoided = site, list[Layer]()
        found = self._fitted()
        if found.route is not None and (crossed := unknowns_crossed(site, found.route)):
            avoided += unknown_layers(site)
            if not (wary := self._avoiding(avoided)).reachable:
                decisive = wary.spots[0].touches[0] if wary.spots else site.start[:2]
                spot = min(crossed, key=lambda spot: math.dist(spot.touches[0], decisive))
                return replace(found, problem="unknown", spots=(spot, *found.spots))
            found = wary
        found, top = self._with_headroom(found)
        if top and (found.margin or 0) < LITTLE:  # There may be a way round it.
            other, _ = self._with_headroom(self._avoiding([*avoided, top]))
            is_known = other.route is not None and not unknowns_crossed(site, other.route)
            if other.reachable and is_known and (other.margin or 0) > (found.margin or 0):
                return other
        return found

    @cached_property
    def joined(self) -> BaseGeometry:
        """The floor that is joined to the start by openings that come near the chair's size."""
        site = self._site
        solid = shapely.buffer(pieces(site.layers[0].blocked), (1 - SHRINK) * site.body.depth)
        middle = shapely.Point(ahead(np.array(site.start), site.body.ahead)[:2])
        floors: list[BaseGeometry] = list(pieces(site.floor - shapely.union_all(solid)))
        return min(floors, key=middle.distance)

    def _avoiding(self, more: Sequence[Layer]) -> Answer:
        site = replace(self._site, layers=(*self._site.layers, *more))
        return replace(Search(site, self._tick, self._enough)._fitted(), site=self._site)

    def _with_headroom(self, found: Answer) -> tuple[Answer, Layer | None]:
        """Also gives the top that sets the margin, if one does."""
        if found.route is None or not (lowest := lowest_top(self._site, found.route)):
            return found, None
        spot, top = lowest
        found = replace(found, route_margin=min(found.route_margin or 0.0, spot.room))
        if spot.room >= (found.margin or 0):
            return found, None
        return replace(found, margin=spot.room, spots=self._listed(spot, list(found.spots))), top

    def _fitted(self) -> Answer:
        """By the room on the floor alone."""
        site, start = self._site, np.array(self._site.start)
        room = float(clearances(self._space, start))
        if room < -_TOUCH or self._is_buried(start):
            room = room if room < -_TOUCH else -self._ways.depth
            return Answer(site, "start", room, (self._spot(start, room, "start"),))
        if not site.goals:
            return Answer(site)
        regions = list(site.regions)
        for index, region in enumerate(regions):
            if not len(region.sides):
                return Answer(site, "goal", goal=index)
        lead = off_the_wall(self._space, start)
        found = self._through(lead, regions)
        if found.margin is not None and room < found.margin:
            spots = self._spot(start, max(room, 0.0), "start"), *found.spots[1:]
            return replace(found, margin=spots[0].room, spots=spots)
        return found

    def _is_buried(self, pose: Array) -> bool:
        """Clearance is measured to outlines, so it misses a part that is wholly in a wall."""
        middles = [(e.blocked, boxes_at(e.part, pose)[0].centroid) for e in self._site.layers]
        is_off = not self._site.floor.intersects(middles[0][1])
        return is_off or any(blocked.intersects(middle) for blocked, middle in middles)

    def _through(self, lead: Array, regions: list[Region]) -> Answer:
        """Every move can be undone, so the margin is the least of those from the start to each."""
        site, start, ways = self._site, lead[-1], self._ways
        low = high = min(float(clearances(self._space, start)), self._enough)
        spot, worst, first = self._spot(start, high, "start"), 0, None
        for index, region in enumerate(regions):
            widest = ways.widest(start, region, high)
            if widest.way is None:
                return Answer(site, "sealed", None, (self._dead_end(start, region),), index)
            first = widest.way if first is None else first
            # Where a proof was cut short, only `low` says which goal is the harder.
            if widest.low < low + (ERROR if widest.high < high else -ERROR):
                (spot, around), worst = self._limit(start, region, widest), index
            low, high = min(low, widest.low), widest.high
        if high - spot.room > _PROMISED:
            note = (
                f"The room may be up to {math.ceil((high - spot.room) * 100)} cm more than stated."
            )
            site = replace(site, notes=(*site.notes, note))
        if low < LEAST / 2:
            more = [] if spot.kind == "start" else self._blockers(start, regions[worst], around)
            problem = "tight" if spot.room < -LEAST else "close"
            return Answer(site, problem, spot.room, self._listed(spot, more), worst)
        assert first is not None
        route = self._route(lead, regions, first, low)
        if route is None or (kept := self._checked(route, len(lead) - 1)) is None:
            return Answer(site, "close", spot.room, (spot,), worst)
        if site.lab.floors:
            poses, stance = stepped(route, 0.02), stance_of(site.chair)
            if (is_steep := gradients(site.lab, stance, poses) > steepest(stance)).any():
                x, y, heading = poses[is_steep.argmax()].tolist()
                slope = Spot((x, y, heading), 0.0, "sealed", ((x, y),), None, "slope")
                return Answer(site, "sealed", None, (slope,), worst)
        poses = stepped(route[:: len(route) // 2000 + 1], 0.04)
        poses, room = eased(self._space, poses, ways.middle)
        poses[0], room[0] = route[0], clearances(self._space, route[0])
        more = [
            self._spot(poses[row], max(room[row], spot.room), None if row else "start")
            for row in narrowest(poses, room, TIGHT, self._apart)[:_MOST_SPOTS]
        ]
        spot = self._as_driven(spot, poses)
        found = Answer(site, None, spot.room, self._listed(spot, more), worst, route, kept)
        if (found.reversals or 0) > FEW:
            count, leg = most_reversals(route, regions)
            return replace(found, problem="reversals", goal=leg) if count > FEW else found
        return found

    def _dead_end(self, start: Array, goal: Region) -> Spot:
        """Where the way that the walls leave is blocked; or else the nearest pose to the goal."""
        site, pose = self._site, self._ways.nearest_searched(goal, self.joined)
        if site.layers[1:]:
            among_walls = Ways(space_of(site.layers[:1]), site.lab.bounds, self._tick)
            if (way := among_walls.widest(start, goal, TIGHT).way) is not None:
                others = space_of(site.layers[1:])
                room = clearances(others, way)
                deep = np.argmax(room <= max(room.min(), -self._ways.depth / 2))
                row = np.flatnonzero(room[: deep + 1] >= 0).max(initial=0)
                return spot_at(others, site.layers[1:], way[row], 0.0, "sealed")
        spot = self._spot(start if pose is None else pose, 0.0, "sealed")
        # What the chair happens to stand beside is not what parts it from the goal.
        x, y, _ = ahead(np.array(spot.pose), site.body.ahead)
        line = shapely.LineString([(x, y), (goal.x, goal.y)])
        for blocked in (structure_of(site.lab), site.layers[0].blocked):
            if len(met := shapely.get_coordinates(line & blocked)):
                x, y = min(met.tolist(), key=lambda point: math.dist(point, spot.pose[:2]))
                return replace(spot, touches=((x, y),))
        return spot

    def _limit(self, start: Array, goal: Region, widest: Widest) -> tuple[Spot, list[Array]]:
        """The spot that sets the margin, and the last and next poses about it that have room."""
        low, high, way = widest
        assert way is not None
        poses, room = eased(self._space, way, self._ways.middle)
        poses[-1], room[-1] = way[-1], clearances(self._space, way[-1])
        # The way may be as tight elsewhere by choice. It has none where more room gives out.
        self._ways.keeping(start, goal, high, LEAST)
        cut = int(np.flatnonzero(self._ways.were_searched(way)).max(initial=0))
        first = cut + int(np.argmax(room[cut:] <= max(high + ERROR / 2, room[cut:].min())))
        is_near = np.hypot(*(poses[:, :2] - poses[first, :2]).T) < self._apart
        if first < len(way) - 1:
            is_near[-1] = False
        row = narrowest(poses, np.where(is_near, room, math.inf), math.inf, self._apart)[0]
        kind = "goal" if row == len(way) - 1 else None
        spot = self._spot(poses[row], min(max(room[row], low), high), kind)
        if spot.kind == "gap" and spot.width:  # This is exact.
            spot = replace(spot, room=min(max(spot.width / 2 - self._ways.depth, low), high))
        roomy = np.flatnonzero(room > 2 * ERROR)
        return spot, [poses[roomy[roomy < row][-1:]], poses[roomy[roomy > row][:1]]]

    def _blockers(self, start: Array, goal: Region, around: list[Array]) -> list[Spot]:
        """What would still block the way before and after a spot, were that made wide enough."""
        pending, found = [(start, goal, around)], list[Spot]()
        while pending and len(found) < _MOST_SPOTS // 2:
            start, goal, (before, after) = pending.pop()
            legs = [(start, region_at(pose)) for pose in before] + [(p, goal) for p in after]
            for pose, region in legs:
                widest = self._ways.widest(pose, region, ERROR)
                if widest.way is not None and widest.high < LEAST:
                    spot, around = self._limit(pose, region, widest)
                    found.append(spot)
                    pending.append((pose, region, around))
        return found

    def _route(self, lead: Array, regions: list[Region], way: Array, low: float) -> Array | None:
        legs = [way]
        for region in regions[1:]:
            # Each leg may end with a little less room than it began with.
            end, doubt = legs[-1][-1], min(ERROR, low) / 4 / len(regions)
            level = low - (len(legs) - 1) * doubt
            if (leg := self._ways.keeping(end, region, level, doubt)) is None:
                return None
            legs.append(leg)
        if self._site.chair.drive is Drive.OMNI:
            poses = np.concatenate([lead, *legs])
            return np.column_stack([poses[:, :2], np.unwrap(poses[:, 2])])
        return best_route(self._space, lead, legs, regions, low, self._ways.middle, self._tick)

    def _as_driven(self, spot: Spot, poses: Array) -> Spot:
        """Facing as the chair does on its route, if it covers the same floor either way round."""
        middle, pose = self._ways.middle, np.array(spot.pose)
        offsets = ahead(poses, middle) - ahead(pose, middle)
        turn = offsets[np.hypot(offsets[:, 0], offsets[:, 1]).argmin(), 2]
        if spot.kind in ("start", "goal") or self._site.layers[1:] or math.cos(turn) >= 0:
            return spot
        x, y, heading = ahead(pose, 2 * middle).tolist()
        return replace(spot, pose=(x, y, wrap(heading + math.pi)))

    def _checked(self, route: Array, parked: int) -> float | None:
        """The room along it. Only the drive from a parked start may touch."""
        layers = self._site.layers
        if (room := room_along(layers, route[parked:])) <= 0:
            return None
        return max(min(room, room_along(layers, route[:2])), 0.0) if parked else room

    def _spot(self, pose: Array, room: float, kind: str | None = None) -> Spot:
        return spot_at(self._space, self._site.layers, pose, float(room), kind)

    def _listed(self, first: Spot, others: list[Spot]) -> tuple[Spot, ...]:
        spots = [first]
        for spot in others:
            if all(math.dist(spot.pose[:2], each.pose[:2]) > self._apart * 0.9 for each in spots):
                spots.append(spot)
        return tuple(spots[:_MOST_SPOTS])
