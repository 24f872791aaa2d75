"""Roams without a map, keeping clear of what its cones see."""

import random

from simagents.chairs import INTELLWHEELS
from simagents.perception.watchdog import Watchdog
from simprotocol import Actions, Briefing, Measures


class Wander:
    registration = INTELLWHEELS

    def prepare(self, briefing: Briefing) -> None:
        self._random = random.Random(briefing.seed)
        self._turn = 0.0
        self._backing = 0
        self._watchdog = Watchdog(briefing, lasers=False)

    def act(self, measures: Measures) -> Actions:
        if self._watchdog.misses_one(measures):
            return Actions(linear=0, angular=0)
        distance = {id: cone.distance for id, cone in measures.cones.items()}
        ahead = min(distance.get(id, 5) for id in (0, 1, 2))
        left, right = (min(distance.get(a, 5), distance.get(b, 5)) for a, b in ((1, 3), (2, 4)))
        if measures.collision and not self._backing:
            self._backing, self._turn = 15, -self._turn
        if self._backing:
            self._backing -= 1
            return Actions(linear=-0.2 if distance.get(7, 5) > 0.4 else 0.1, angular=0)
        if ahead < (0.9 if self._turn else 0.6):
            self._turn = self._turn or (0.6 if left > right else -0.6)
            return Actions(linear=0, angular=self._turn)
        self._turn = 0.0
        away = 1 / max(right, 0.2) - 1 / max(left, 0.2)
        return Actions(linear=0.3 * ahead, angular=0.3 * away + self._random.gauss(0, 0.2))
