"""Where a rider means to go: legs to each goal, around the walls and what has been seen."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from simagents.chairs import INTELLWHEELS
from simagents.navigation.clearance import ROOMY, least_room
from simagents.navigation.goals import Goals
from simagents.navigation.pose_search import GEAR, Effort, Style, find_path
from simagents.navigation.route import cost_at, find_route
from simagents.perception.edges import NO_EDGES, Edges
from simagents.perception.known_map import KnownMap
from simagents.perception.prediction import Place, advanced
from simprotocol import Briefing, Goal, Lab, Parameters
from simsupport.geometry import Outline, reach_of, wrap
from simsupport.jit import Array
from simsupport.raster import FAR

_STEP, _TURN = 0.12, math.radians(7.5)
_ON_THE_SPOT = [(0, turn, 0.6) for turn in (-1, 1)]  # advance, turn and cost
_ARCS_AHEAD = [(1, turn, 1 + 0.15 * abs(turn)) for turn in (0, -0.5, 0.5, -1, 1, -2, 2)]
_ARCS_BACK = [(-1, turn, 3) for turn in (0, -1, 1)]
_STRAIGHT = Style(
    _STEP,
    _TURN,
    np.array([(1, 0, 1), *_ON_THE_SPOT, (-1, 0, 3)]),
    gear_change=0.25,
    spot_gear=0.0,
    horizon=3.5,
    shyness=0.15,
    echo_berth=0.12,
    must_gain_room=True,
)
_SMOOTH = _STRAIGHT._replace(moves=np.array([*_ARCS_AHEAD, *_ON_THE_SPOT, *_ARCS_BACK]))
_WIDE = Effort(margin=0.06, stride=0.0, finest=_STEP, greed=1.6, patience=60_000)
_NARROW = _WIDE._replace(margin=0.03)
# Each is tried only where those before leave no way.
_TRIES = (_STRAIGHT, _WIDE), (_SMOOTH, _WIDE), (_SMOOTH, _NARROW)

_LOOK = 1.0  # metres along the leg to the point that the rider aims at
_LOST = 0.5  # metres beside the leg
_THINKING = 1.0  # seconds between two plans
_BACK_OFF = 0.3  # metres
_FINEST = 0.04  # radians that anybody bothers to correct


class Aim(NamedTuple):
    distance: float = 0.0  # left of this leg; negative backward
    turn: float = 0.0  # to the left
    room: float = 0.0  # beside the next part of the way

    @property
    def tolerance(self) -> float:
        """How far the heading may be off before it needs correcting."""
        return max(self.room / 2, _FINEST)


class Route:
    """`is_stuck` says that the last search found no way on, and none is left to drive."""

    _path: Array

    def __init__(self, briefing: Briefing) -> None:
        self._goals, self._cycle_time = Goals(briefing, 1.15), briefing.parameters.cycle_time
        lab, robot = briefing.lab, briefing.robot
        self._outline, self._map = Outline.of(robot), KnownMap(lab, robot)
        self._start_anew()

    def look(self, pose: Place, cycle: int) -> None:
        """Call it each cycle."""
        self._now = cycle * self._cycle_time
        if self._map.is_falsely_met(self._goals.current, pose):
            return
        if self._goals.update(pose, cycle):
            self._start_anew()

    def back_off(self, pose: Place, gear: float) -> None:
        """Give up the plan for a short leg in that gear."""
        self._path = np.array([(*advanced(pose, gear * _BACK_OFF, 0), gear)])
        self._is_backing_off = True

    def aim(self, pose: Place, seen: Edges) -> Aim:
        """What is left to do from that pose. All is 0 when it is time to stand."""
        if not (goal := self._goals.current):
            return Aim()
        self._seen = seen
        while len(self._path) and _has_passed(pose, self._path):
            self._path = self._path[1:]
        self._is_backing_off &= bool(len(self._path))
        if not self._is_backing_off:
            self._revise(pose, goal)
        if not len(path := self._path):
            return Aim()
        if not (leg := _leg(path))[0, GEAR]:
            first, last = leg[[0, -1], 2].tolist()  # The planned way round may be the longer one.
            return Aim(0.0, wrap(first - pose[2]) + last - first)
        gear, (along, beside) = float(leg[0, GEAR]), _offset(pose, leg[0])
        turn = wrap(float(leg[0, 2]) + gear * math.atan2(beside, _LOOK) - pose[2])
        return Aim(along + gear * _STEP * (len(leg) - 1), turn, self._room_along(path[:10]))

    def _start_anew(self) -> None:
        self._path = np.zeros((0, 4))  # poses, each with the gear that leads there
        self._planned_at, self._is_backing_off, self.is_stuck = -math.inf, False, False
        if goal := self._goals.current:
            known, side = self._map, self._outline.side
            self._to_goal = find_route(
                known.edges.rows, known.bounds, side, _NARROW.margin, goal, known.hides
            )

    def _room_along(self, poses: Array) -> float:
        x, y = poses[0, :2].tolist()
        reach = np.hypot(poses[:, 0] - x, poses[:, 1] - y).max() + reach_of(self._outline) + ROOMY
        rows = np.vstack([self._map.edges.around(x, y, reach), self._seen.rows])
        return least_room(rows, self._outline, poses)

    def _revise(self, pose: Place, goal: Goal) -> None:
        """Drop a plan that is blocked or lost, and extend one that runs out."""
        if len(path := self._path):
            is_blocked = self._room_along(path) < min(0.02, self._room_along(np.array([pose])))
            if is_blocked or math.dist(pose[:2], path[0, :2]) > _LOST:
                self._path = path = path[:0]
        goes_on = len(path) and (len(path) > 15 or goal.is_met(*path[-1, :3]))
        if goes_on or self._now - self._planned_at < _THINKING:
            return
        self._planned_at = self._now
        more = self._search(path[-1, :3].tolist() if len(path) else pose, goal)
        if more is not None:
            self._path, self.is_stuck = np.vstack([path, more]), False
            return
        self.is_stuck = not len(path)
        self._planned_at += 2 * _THINKING  # There is no way now; one may open.

    def _search(self, pose: Sequence[float], goal: Goal) -> Array | None:
        """Gives the next poses on the way from that one, if there is a way."""
        x, y, heading = pose
        if cost_at(self._to_goal, x, y) >= FAR:
            return None
        start = x, y, round(heading / _TURN) * _TURN, 1.0  # Legs can then run along the map's axes.
        inner = replace(goal, radius=max(goal.radius - 0.08, goal.radius / 2), slack=goal.slack / 2)
        mapped, seen = self._map.edges, self._seen
        for style, effort in _TRIES:
            is_found, path = find_path(
                mapped, seen, self._outline, self._to_goal, start, inner, style, effort
            )
            if is_found:
                return path[1:, : GEAR + 1]
        return None


def _leg(path: Array) -> Array:
    return path[: int(np.cumprod(path[:, GEAR] == path[0, GEAR]).sum())]


def _offset(pose: Place, target: Array) -> tuple[float, float]:
    """How far the target lies ahead and to the left, along its own heading."""
    x, y, heading = target[:3].tolist()
    offset = complex(x - pose[0], y - pose[1]) / complex(math.cos(heading), math.sin(heading))
    return offset.real, offset.imag


def _has_passed(pose: Place, path: Array) -> bool:
    """Whether its first pose is done with."""
    if gear := path[0, GEAR]:
        return bool(gear * _offset(pose, path[0])[0] < 0.02)
    # The next leg's aim does a small turn. A large one must go round the way that was planned.
    return bool(abs(wrap(path[0, 2] - pose[2])) < (1.0 if len(path) > 1 else _FINEST))


def _rehearse() -> None:
    """Compiles the kernels before a clock runs."""
    route = Route(Briefing(INTELLWHEELS, Parameters(), Lab(4, 2), (Goal(3, 1),)))
    pose = 1.0, 1.0, 0.0
    route.look(pose, 0)
    route.aim(pose, NO_EDGES)


SEARCH = (_rehearse,)
