"""One walker, with a route or goals of its own."""

import cmath
import math
import random

import numpy as np

from simagents.building.noticing import MOST_SEEN
from simagents.building.walkers import Attention, Walkers, walker_body
from simagents.building.ways import no_ways, ways_to
from simprotocol import Actions, Briefing, InputError, Measures

RADIUS = 0.25

_ARRIVED = 0.3
_STOP = 1.0  # seconds at a goal that asks for a stop


class Person:
    """Walks `route`, or else its goals, or else roams. Vectors are complex numbers.

    One who `yields` steps aside for others. One who is `unaware` holds its line, halts at the last
    moment, and walks round only what has stayed in its way. One who `stops` yields, but now and
    then stops dead. One who `steps_out` stands until something comes near, and is then unaware.
    """

    registration = walker_body(RADIUS, max_speed=2.5, sight=4, touch=2)

    def __init__(
        self,
        route: tuple[tuple[float, float], ...] = (),
        loop: bool = False,
        speed: float = 1.1,
        wait: float = 0.0,
        attention: Attention = "yields",
    ) -> None:
        self._route = [complex(*point) for point in route]
        self._loop, self._speed, self._wait = loop, speed, wait
        self._attention = attention

    def prepare(self, briefing: Briefing) -> None:
        if not briefing.parameters.gps:
            raise InputError("a person needs the GPS")
        self._robot = robot = briefing.robot
        self._lab = briefing.lab
        self._cones, self._cycle_time = robot.cones, briefing.parameters.cycle_time
        self._ahead = list(self._route) or [complex(goal.x, goal.y) for goal in briefing.goals]
        self._roams, self._random = not self._ahead, random.Random(briefing.seed)
        self._bearing = robot.heading or 0.0
        self._stops = {
            complex(g.x, g.y): min(g.radius / 2, _ARRIVED) for g in briefing.goals if g.stop
        }
        ways = no_ways(self._lab, robot)
        self._walkers = Walkers(1, robot.cones, ways, self._cycle_time, briefing.seed)
        self._walkers.attend([self._attention])
        self._own = own = self._walkers.rows[0]
        own["speed"], own["radius"], own["stands_until"] = self._speed, robot.extent[2], self._wait
        self._head_on()
        self._decide(Measures(0), (math.nan,) * 3)  # It compiles now, and not in a cycle.

    def act(self, measures: Measures) -> Actions:
        if not (gps := measures.gps):
            return Actions()
        now = measures.time * self._cycle_time
        if now >= self._own["stands_until"]:
            (self._roam if self._roams else self._pass_goal)(complex(gps.x, gps.y), now)
        return self._decide(measures, (gps.x, gps.y, gps.heading or measures.compass or 0.0))

    def _decide(self, measures: Measures, pose: tuple[float, ...]) -> Actions:
        readings = [measures.cones.get(cone.id) for cone in self._cones]
        ranges = [reading.distance if reading else math.inf for reading in readings]
        detected = np.full((1, MOST_SEEN, 4), math.inf)
        for row, (id, body) in zip(detected[0], (measures.detected or {}).items(), strict=False):
            row[:] = id, *body
        orders, said = self._walkers.act(
            measures.time, np.array([pose], float), np.array([ranges], float), detected
        )
        linear, lateral, angular = orders[0].tolist()
        return Actions(linear=linear, lateral=lateral, angular=angular, say=said.get(0))

    def _roam(self, here: complex, now: float) -> None:
        is_held_up = abs(self._own["velocity"]) < self._speed / 2
        veer = self._random.gauss(0, 2.0 if is_held_up else 0.3)
        self._bearing += veer * math.sqrt(self._cycle_time)
        aim = here + cmath.rect(2, self._bearing)
        self._walkers.ways.places[0] = (aim.real, aim.imag) * 2

    def _pass_goal(self, here: complex, now: float) -> None:
        if self._ahead and abs(self._ahead[0] - here) < self._stops.get(self._ahead[0], _ARRIVED):
            reached = self._ahead.pop(0)
            self._ahead += [reached] * self._loop
            if reached in self._stops:
                self._own["stands_until"] = now + _STOP + 2 * self._cycle_time
            self._head_on()

    def _head_on(self) -> None:
        if self._ahead:
            x, y = self._ahead[0].real, self._ahead[0].imag
            self._walkers.ways = ways_to(self._lab, [(x, y, x, y)], self._robot)
        elif not self._roams:
            self._own["stands_until"] = math.inf
