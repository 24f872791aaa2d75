"""Steers a chair along what is in its way, through a door or round a box, as its rider pushes on.

Only small corrections are offered at first. A wider detour needs a rider who insists on being held.
"""

import cmath
import math

from simagents.assistance.detours import Search, Wish, is_clear
from simagents.perception.estimator import clamp
from simagents.perception.prediction import Place
from simsupport.geometry import Outline, wrap
from simsupport.jit import Array

Speeds = tuple[float, float]

_PUSH = 0.05  # m/s: less is no wish to go forward
_STEADY = 1.5  # seconds of pushing on. A rider who manoeuvres in shorter moves has their own plan.
_POINTING, _SHARPEST = (
    0.45,
    1.2,
)  # A rider points where so many metres of their curve lead; radians.
_MEMORY = 1.5  # seconds over which that direction is smoothed
_LOOK, _BEYOND = 0.9, 0.4  # metres that are looked ahead, and that a way must gain beyond them
_CORRECTION, _DETOUR = 0.35, 2.0  # metres to the side
_INSISTING, _GRANTED = 0.5, 10.0  # seconds of being held, and for which detours are then offered
_REPLAN, _RETRY = 1.0, 0.5  # seconds
_CARROT = 0.2  # metres that the nose has to go to the pose that is steered for
_TOP_TURN = 0.6  # rad/s


class Guide:
    def __init__(self, outline: Outline, cycle_time: float) -> None:
        self._outline, self._cycle_time, self._search = outline, cycle_time, Search(outline)
        self._path: list[Place] = []
        self._pointing = 0j
        self._pushed = self._held = self._granted = self._wait = 0.0

    def reach(self, linear: float) -> float:
        """Gives how far from the outline it needs to know the limits."""
        return _look_at(linear) + _BEYOND + (_DETOUR if self._granted > 0 else _CORRECTION)

    def note(self, wanted: Speeds, given: Speeds) -> None:
        """Call it in each cycle, with what the rider asked for and what the chair got."""
        is_held = wanted[0] > _PUSH and given[0] < 0.3 * wanted[0]
        self._held = max(self._held + (self._cycle_time if is_held else -self._cycle_time), 0.0)
        if wanted[0] > _PUSH:
            self._pushed += self._cycle_time
        elif wanted[0] > -_PUSH:
            self._pushed = 0.0
        self._granted -= self._cycle_time
        self._wait -= self._cycle_time
        self._pointing *= math.exp(-self._cycle_time / _MEMORY)
        if self._held > _INSISTING:
            self._held, self._granted = _INSISTING, _GRANTED

    def steer(self, limits: Array, pose: Place, wanted: Speeds, margin: float) -> Speeds:
        """Gives the command that follows a way, or the rider's own. It is never a faster one."""
        linear, angular = wanted
        turn = clamp(angular * _POINTING / max(abs(linear), 0.15), _SHARPEST)
        if linear > -_PUSH:
            self._pointing += cmath.rect(1, pose[2] + turn)
        look, direction = _look_at(linear), cmath.phase(self._pointing)
        turns = [turn]
        if self._path and self._granted > 0:  # A twitch of the hand does not end a detour.
            turns.append(wrap(direction - pose[2]))
        if (
            linear <= _PUSH
            or self._pushed < _STEADY
            or all(is_clear(limits, self._outline, pose, each, look, margin) for each in turns)
        ):
            if self._path:
                self._path, self._wait = [], 0.0
            return wanted
        if self._wait <= 0:
            aside = _DETOUR if self._granted > 0 else _CORRECTION
            path = self._search.way(limits, pose, Wish(direction, look + _BEYOND, aside, margin))
            if path or self._held >= _INSISTING / 2:  # Else the old one still serves.
                self._path = path
            self._wait = _REPLAN if path else _RETRY
        return self._follow(pose, linear) or wanted

    def _follow(self, pose: Place, linear: float) -> Speeds | None:
        """Heads for a pose that is a little way on from the nearest one."""
        path = self._path
        while len(path) > 1 and self._apart(pose, path[1]) <= self._apart(pose, path[0]):
            del path[0]
        if len(path) < 2:
            return None
        (x, y, heading), (near_x, near_y, near_heading) = pose, path[0]
        carrot = _CARROT if self._apart(path[0], path[1]) > _CARROT / 2 else _CARROT / 2
        to_x, to_y, to_heading = next(
            (p for p in path if self._apart(path[0], p) > carrot), path[-1]
        )
        ahead = max((to_x - x) * math.cos(heading) + (to_y - y) * math.sin(heading), 0.0)
        beside = (near_y - y) * math.cos(near_heading) - (near_x - x) * math.sin(near_heading)
        turn = wrap(to_heading - heading) + 3 * beside * ahead
        rate = min(linear / max(ahead, 1e-6), _TOP_TURN / max(abs(turn), 1e-6))
        if abs(turn) > 0.05:
            rate = min(rate, 1.5)
        return rate * ahead, rate * turn

    def _apart(self, one: Place, other: Place) -> float:
        swing = self._outline.front * wrap(one[2] - other[2])
        return math.hypot(one[0] - other[0], one[1] - other[1], swing)


def _look_at(linear: float) -> float:
    return min(max(_LOOK, 1.5 * linear), 2.5)
