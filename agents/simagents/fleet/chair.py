"""Plans and drives a wheelchair of a fleet by its outline. Others are the discs that hold them."""

import cmath
import math
from dataclasses import replace
from itertools import islice

import numpy as np

from simagents.chairs import INTELLWHEELS
from simagents.fleet.detours import ChairSpace, is_clear, plan
from simagents.fleet.refuges import NEAR, Refuges, rims_of
from simagents.fleet.roadmap import Budget, T
from simagents.fleet.standoff import Standoff
from simagents.fleet.timetable import PACE, SLACK, Timetable, timed
from simagents.fleet.traffic import BERTH, FOREVER, Rank, Request, Traffic
from simagents.navigation.clearance import ROOMY, rooms_along
from simagents.navigation.follower import RESPONSE, handling_of
from simagents.navigation.guard import stopping_poses
from simagents.navigation.planner import Plan, Planner
from simagents.perception.estimator import PoseEstimator
from simagents.perception.known_map import KnownMap
from simprotocol import Actions, Briefing, Goal, Lab, Parameters
from simsupport.geometry import Outline, reach_of
from simsupport.jit import Array

_WIDER = 0.12  # that a plan keeps from one that moves, beyond the berth
_LEAST = 0.03  # that is kept whatever was planned or heard
_MARGIN = 0.06  # that a detour keeps from walls
_TOP_SPEED, _BOLDNESS = 1.0, 3.0
_ASTRAY = 0.3  # metres off its course
_RETHINK, _GAIN = 2.0, 2.0  # On a detour it plans again so often, for one so many seconds faster.
_SAME = 0.1  # metres
_CIRCLE = [2, 3, 6]  # a disc's x, y and the distance to keep
_REFUGES = 4  # that it tries to reach in one search


class ChairPilot:
    def __init__(
        self,
        briefing: Briefing,
        estimator: PoseEstimator,
        traffic: Traffic,
        rank: Rank,
        budget: Budget,
    ) -> None:
        robot, given = briefing.robot, briefing.parameters
        self._estimator, self._traffic, self._rank, self._budget = estimator, traffic, rank, budget
        self._dice, self._outline = np.random.default_rng(briefing.seed), Outline.of(robot)
        known_map = KnownMap(briefing.lab, robot)
        self._walls = known_map.edges
        self._planner = Planner(known_map, self._outline, min(given.gps_noise, 0.01))
        self._handling = handling_of(robot, given.cycle_time, _TOP_SPEED, _BOLDNESS)
        self.radius = math.hypot(self._outline.half_length, self._outline.half_width)
        self._refuges = Refuges(known_map, self._outline, self._planner)
        self._standoff = Standoff(traffic, rank, self._outline)
        self.plan: Timetable | None = None
        self._mapped: tuple[Goal, tuple[float, float, float], Plan | None] | None = None
        self._lay_by: Timetable | None = None  # the way there, since it last had a way on
        self._shut = np.zeros(0)  # where all stood when it last found no way round them
        self._rethink_at = math.inf
        self._late_at = -math.inf  # how far along its plan it was when last it was late

    def is_done(self, now: float) -> bool:
        return self.plan is not None and not self.plan.follower.left

    def trajectory(self, now: float) -> Array:
        x, y, heading = self._estimator.pose
        middle = complex(x, y) + cmath.rect(self._outline.ahead, heading)
        return self.plan.middles(now) if self.plan else np.array([(now, middle.real, middle.imag)])

    def standoff(self) -> tuple[Request | None, int | None]:
        """For the radio: the way that it asks for, and the chair that it is backing out for."""
        standoff, mapped = self._standoff, self._mapped and self._mapped[2]
        request = standoff.request(mapped.path) if mapped and standoff.is_stuck else None
        return request, standoff.yields_to if self.plan else None

    def revise(self, goal: Goal, now: float) -> None:
        """Keep the plan if it is still good; else make another; else pull over and wait."""
        discs, kept = self._discs(), self.plan
        if kept and not self._holds(kept, discs, now):
            kept = self.plan = None
        if self._is_in_standoff(now):
            return
        if (kept and now < self._rethink_at) or not (mapped := self._on_map(goal)):
            return
        guide, handling = self._guide(mapped, goal, discs, now), self._handling
        direct = timed(guide.path, now, handling)
        course = plan(self._space(discs), direct, self._budget, self._dice)
        self._rethink_at = now + _RETHINK
        if course is None:
            if not (kept or self._lay_by or self._standoff.is_stuck):
                self.plan = self._lay_by = self._pull_over(mapped.path, discs, now)
        elif not kept or kept is self._lay_by or course[-1, T] < kept.course[-1, T] - _GAIN:
            self.plan, self._lay_by = self._timetable(course, guide.margin), None
            if guide is mapped and course[-1, T] < direct[-1, T] + _GAIN:
                self._rethink_at = math.inf

    def move(self, now: float) -> Actions:
        """It could always stop within half of any gap, plans or no plans."""
        estimator, timetable = self._estimator, self.plan
        if timetable and timetable.follower.advance(estimator.pose):
            x, y, _ = estimator.pose
            reach = reach_of(self._outline) + ROOMY + 2 * abs(estimator.linear) + 0.5
            walls, follower = self._walls.around(x, y, reach), timetable.follower
            for order in follower.orders(estimator, walls, timetable.allowance(now)):
                actions = estimator.steer(*order, None, RESPONSE)
                if self._can_stop(walls, follower.least):
                    return actions
        return estimator.note(estimator.drive.actions(estimator.drive.braking()))

    def _discs(self) -> Array:
        """One that moves is there three times: on time, early and late."""
        self._traffic.believe_those_who_stand()
        discs = self._traffic.discs(complex(*self._estimator.pose[:2]), self._rank, BERTH)
        stands = discs[:, 1] >= FOREVER
        moving = [discs[~stands] + (by, by, 0, 0, 0, 0, _WIDER) for by in (0, -SLACK, SLACK)]
        return np.vstack([discs[stands], *moving])

    def _holds(self, timetable: Timetable, discs: Array, now: float) -> bool:
        follower = timetable.follower
        if not follower.left or follower.off > _ASTRAY:
            return False
        if (late := timetable.lateness(now)) > SLACK:
            if follower.along < self._late_at + 0.02:
                return False
            timetable.put_off(late)
            self._late_at = follower.along
        lenient = discs - (0, 0, 0, 0, 0, 0, BERTH / 2)
        return timetable is self._lay_by or is_clear(
            lenient, self._outline, timetable.rest(now), 0.0
        )

    def _start(self) -> tuple[float, float, float, float]:
        speed = self._estimator.linear
        return *self._estimator.pose, math.copysign(1, speed) if abs(speed) > 0.03 else 0.0

    def _on_map(self, goal: Goal) -> Plan | None:
        """A chair that waits does not search the map again."""
        pose, known = self._estimator.pose, self._mapped
        if not known or known[0] != goal or math.dist(known[1], pose) > 0.04:
            known = self._mapped = goal, pose, self._planner.on_map(self._start(), goal)
        return known[2]

    def _guide(self, mapped: Plan, goal: Goal, discs: Array, now: float) -> Plan:
        """Round those that stand, if that is no long way."""
        course, standing = timed(mapped.path, now, self._handling), discs[discs[:, 1] >= FOREVER]
        if is_clear(standing, self._outline, course, 0.0):
            return mapped
        scene = np.vstack([self._estimator.pose[:2], (goal.x, goal.y), standing[:, 2:4]])
        if scene.shape == self._shut.shape and abs(scene - self._shut).max() < _SAME:
            return mapped
        longest = 1.5 * float(np.hypot(*np.diff(mapped.path[:, :2], axis=0).T).sum()) + NEAR
        around = self._planner.around(self._start(), goal, rims_of(standing[:, _CIRCLE]), longest)
        self._shut = np.zeros(0) if around else scene  # Finding no way is what takes longest.
        return around or mapped

    def _space(self, discs: Array) -> ChairSpace:
        handling, walls = self._handling, self._walls.around(*self._estimator.pose[:2], NEAR)
        speeds = PACE * handling.forward, PACE * handling.backward, PACE * handling.turn
        settling = handling.preview + handling.forward / handling.linear_limits[0]
        return ChairSpace(discs, walls, self._outline, _MARGIN, speeds, settling)

    def _timetable(self, course: Array, margin: float) -> Timetable:
        self._late_at = -math.inf
        return Timetable(course, margin, self._walls, self._handling, self._outline)

    def _along(self, way: Plan, now: float) -> Timetable:
        return self._timetable(timed(way.path, now, self._handling), way.margin)

    def _pull_over(self, path: Array, discs: Array, now: float) -> Timetable | None:
        """To a wall on the right of its way, so that another chair can pass."""
        x, y, _ = self._estimator.pose
        ahead = (np.hypot(path[:, 0] - x, path[:, 1] - y) > 2 * self._outline.half_length).argmax()
        heading, bodies = float(path[ahead, 2]), rims_of(discs[discs[:, 1] >= FOREVER][:, _CIRCLE])
        for advance in (1.5, 0.5, -1.0, -3.0):
            place = complex(x, y) + cmath.rect(advance, heading)
            spot = self._refuges.lay_by(place, heading, self._outline.half_width)
            if (
                spot
                and abs(complex(spot.x, spot.y) - place) > _SAME
                and (way := self._refuges.way_to(self._start(), spot, bodies, 6.0))
            ):
                return self._along(way, now)
        return None

    def _is_in_standoff(self, now: float) -> bool:
        """Whether it gives way, or stands still so that another can."""
        standoff, pose = self._standoff, self._estimator.pose
        here = complex(*pose[:2])
        if standoff.yields_to is not None and (self.plan or standoff.keeps_waiting(here, now)):
            return True
        if asked := standoff.asker(here, now):
            asker, request = asked
            bodies = rims_of(standoff.obstacles(asker))
            found = self._refuges.nearest(pose, request, bodies, standoff.refuges_taken())
            for spot, metres in islice(found, _REFUGES):
                way = self._refuges.way_to(self._start(), spot, bodies, metres + NEAR)
                if way := way or self._refuges.way_back(self._start(), spot, bodies, request):
                    self.plan = self._lay_by = self._along(way, now)
                    standoff.give_way(asker, request, complex(spot.x, spot.y))
                    return True
            standoff.find_no_refuge(now)
        if standoff.is_given_way:
            self.plan = None
        return standoff.is_given_way

    def _can_stop(self, walls: Array, least: float) -> bool:
        estimator, outline = self._estimator, self._outline
        poses = np.array([estimator.pose, *stopping_poses(estimator, estimator.inputs)])
        rooms = rooms_along(walls, outline, poses)[:, 0]
        if rooms.min() < min(least, rooms[0] - 0.05 * abs(rooms[0]) - 1e-5):
            return False
        axles, facings = poses[:, 0] + 1j * poses[:, 1], np.exp(1j * poses[:, 2])
        for seen in self._traffic.seen.values():
            own = (seen.place - axles) / facings - outline.ahead
            along, across = abs(own.real) - outline.half_length, abs(own.imag) - outline.half_width
            gaps = np.hypot(along.clip(0), across.clip(0)) - seen.radius - _LEAST
            if gaps.min() < min(gaps[0] / 2, gaps[0] - 1e-4):
                return False
        return True


def rehearse_chair() -> None:
    briefing = Briefing(replace(INTELLWHEELS, x=1.0, y=1.0), Parameters(), Lab(4, 2))
    estimator, traffic = PoseEstimator(briefing), Traffic(0.1)
    pilot = ChairPilot(briefing, estimator, traffic, (0.0, 0), Budget(1, math.inf))
    pilot.revise(Goal(3, 1), 0.0)
    pilot.move(0.0)
