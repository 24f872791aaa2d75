"""Drives to each goal in turn."""

import logging
import math
import random
from dataclasses import replace

import numpy as np

from simagents.chairs import INTELLWHEELS
from simagents.navigation.clearance import ROOMY, gaps_to, rooms_along
from simagents.navigation.follower import RESPONSE, Follower, handling_of
from simagents.navigation.goals import Goals
from simagents.navigation.guard import stopping_poses, without_swing
from simagents.navigation.journey import Journey
from simagents.navigation.obstacles import Obstacles
from simagents.navigation.planner import Planner
from simagents.navigation.sightings import REACH
from simagents.perception.known_map import KnownMap
from simagents.perception.localizer import Localizer
from simagents.perception.watchdog import Watchdog
from simprotocol import (
    Actions,
    Briefing,
    ConeReading,
    Draw,
    Goal,
    InputError,
    Lab,
    Laser,
    Measures,
    Parameters,
)
from simsupport.geometry import Outline, reach_of, wrap
from simsupport.jit import Array
from simsupport.warmup import warm_up

_BOLDNESS = 3.0, 6.0  # m/s for each metre of room, with cones alone and with a laser
_MOST_DRAWN = 40  # points of a plan
_PATIENCE = 6.0  # seconds without headway before a long detour, or backing out
_BYSTANDER = 0.4  # Something unmapped that is this near may be a person.
_ASKING = 2.0  # It asks doors to open while it senses something unmapped this near.

_DOWNWARD = Laser(z=0.8, tilt=math.radians(-25), noise=0.01)  # to see drops

log = logging.getLogger(__name__)


class Navigate:
    """Plans on the stated map, avoids what it senses, asks doors to open, and backs out."""

    registration = INTELLWHEELS

    def __init__(self, speed: float = 1.0, looks_down: bool = False) -> None:
        self._top_speed = speed
        if looks_down:
            self.registration = replace(INTELLWHEELS, lasers=(_DOWNWARD,))
        warm_up((_rehearse,))

    def prepare(self, briefing: Briefing) -> None:
        robot, given = briefing.robot, briefing.parameters
        if not (given.gps or ((robot.lasers or robot.cameras) and robot.encoders)):
            raise InputError("navigate needs the GPS, or a laser and encoders")
        self._briefing = briefing
        self._head_for(briefing.goals)
        self._map, self._outline = KnownMap(briefing.lab, robot), Outline.of(robot)
        self._localizer = Localizer(briefing, self._map.edges)
        self._obstacles = Obstacles(briefing, self._map.edges)
        precision = min(given.gps_noise, 0.01) if given.gps else 0.01
        self._planner = Planner(self._map, self._outline, precision)
        has_laser = any(not laser.tilt for laser in robot.lasers)
        self._sight = 2 * REACH if has_laser else REACH
        top = min(self._top_speed, self._localizer.drive.approach_speed(self._sight - ROOMY))
        self._handling = handling_of(robot, given.cycle_time, max(top, 1e-3), _BOLDNESS[has_laser])
        self._random, self._watchdog = random.Random(briefing.seed), Watchdog(briefing)
        self._backing_until = -math.inf
        self._headway = 0.0, self._localizer.pose  # when and where it last got anywhere
        self._drawn: tuple[Follower | None, str | None] = None, None

    def act(self, measures: Measures) -> Actions:
        """Its plan goes with the orders, whenever that has changed."""
        now = measures.time * self._localizer.cycle_time
        actions, journey = self._drive(measures, now), self._journey
        follower, note = (journey.follower, journey.note) if journey else (None, None)
        if now < self._backing_until:
            note = "backing out"
        if (follower, note) == self._drawn:
            return actions
        self._drawn, plan = (follower, note), None
        if follower and len(ahead := follower.ahead()):
            rows = np.linspace(0, len(ahead) - 1, min(len(ahead), _MOST_DRAWN))
            plan = ahead[rows.astype(int), :2].tolist()
        return replace(actions, draw=(Draw(plan, text=note),))

    def _head_for(self, goals: tuple[Goal, ...]) -> None:
        self._goals = Goals(replace(self._briefing, goals=goals), strictness=1.15)
        self._journey: Journey | None = None

    def _drive(self, measures: Measures, now: float) -> Actions:
        localizer = self._localizer
        localizer.update(measures)
        self._obstacles.update(localizer, measures, now)
        journey = self._journey_to_goal(measures.time)
        if self._watchdog.misses_one(measures):
            self._headway = now, localizer.pose
            return localizer.note(localizer.drive.actions(localizer.drive.braking()))
        if not journey or not journey.follower:
            self._headway = now, localizer.pose
            return localizer.steer(0, 0)
        (x, y, _), reach = localizer.pose, reach_of(self._outline)
        self._watch_headway(journey, now, bool(measures.collision))
        layers = self._obstacles.around(x, y, reach + ROOMY + 2 * abs(localizer.linear) + 0.5)
        if now < self._backing_until:
            orders = [self._backing]
        else:
            within = journey.review(now)
            orders = journey.follower.orders(localizer, np.vstack(layers), within) if within else []
        if len(self._obstacles.seen.around(x, y, reach + _BYSTANDER)):
            orders = [without_swing(*order, self._outline) for order in orders]
        asks = measures.time % 5 == 0 and len(self._obstacles.seen.around(x, y, reach + _ASKING))
        say = f"open {x:.1f} {y:.1f}" if asks else None
        for order in orders:
            actions = localizer.steer(*order, say, RESPONSE)
            if self._can_stop(layers, journey.follower.least):
                return actions
        return localizer.note(replace(localizer.drive.actions(localizer.drive.braking()), say=say))

    def _journey_to_goal(self, cycle: int) -> Journey | None:
        pose, goal = self._localizer.pose, self._goals.current
        if not self._map.is_falsely_met(goal, pose) and self._goals.update(pose, cycle):
            self._journey = None
        if (
            self._journey
            and not self._journey.follower
            and math.dist(pose, self._journey.start) > 0.5
        ):
            self._journey = None  # It had no way, and has been moved.
        if not self._journey and (goal := self._goals.current):
            self._journey = Journey(
                goal, self._planner, self._obstacles, self._localizer, self._handling, self._outline
            )
            if not self._journey.follower:
                log.info(f"{self._localizer.robot.name} finds no way to ({goal.x:g}, {goal.y:g})")
        return self._journey

    def _can_stop(self, layers: list[Array], least: float) -> bool:
        """After the last order: with that much room or, if it has less now, hardly less."""
        pose = self._localizer.pose
        poses = np.array([pose, *stopping_poses(self._localizer, self._localizer.inputs)])
        for rows in layers:  # Being near to an echo is no excuse for coming near to a wall.
            rooms = rooms_along(rows, self._outline, poses)[:, 0]
            if rooms.min() < min(least, rooms[0] - 0.05 * abs(rooms[0]) - 1e-5):
                return False
        return math.dist(poses[-1, :2], pose[:2]) < self._sight

    def _watch_headway(self, journey: Journey, now: float, has_hit: bool) -> None:
        (since, where), pose = self._headway, self._localizer.pose
        moved = math.hypot(math.dist(pose[:2], where[:2]), wrap(pose[2] - where[2]))
        if moved > min(3 * journey.margin, 0.2) or now < self._backing_until:
            self._headway = now, pose
        elif has_hit or now - since > _PATIENCE:
            self._headway = now, pose
            if has_hit or not journey.detour(now):
                # A random way out, so that two chairs that block each other part.
                reverse = -0.2 if self._localizer.linear >= 0 or not has_hit else 0.2
                self._backing = reverse, self._random.uniform(-0.3, 0.3)
                self._backing_until = now + self._random.uniform(1, 3)


class _Rehearsal(Navigate):
    def __init__(self) -> None:
        self._top_speed = 1.0


def _rehearse() -> None:
    """Compiles the kernels before a clock runs."""
    agent, robot = _Rehearsal(), replace(INTELLWHEELS, x=1.0, y=1.0)
    agent.prepare(Briefing(robot, Parameters(), Lab(4, 2), (Goal(3, 1),)))
    agent.act(Measures(0, {5: ConeReading(1, 0.85)}))
    gaps_to(np.zeros((1, 2)), Outline.of(robot), (1.0, 1.0, 0.0))
