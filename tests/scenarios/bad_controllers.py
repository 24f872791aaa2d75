"""Controllers that lack a skill. Try one with `simserver test NAME --agent THIS_FILE:Class`."""

import gc
import math
import time
from dataclasses import replace

import numpy as np

from simagents.chairs import INTELLWHEELS
from simagents.claims import Claims, OccupancyMap
from simagents.fleet.on_call import OnCall
from simagents.navigation.navigate import Navigate
from simagents.navigation.window import DynamicWindow
from simagents.perception.kerbs import KerbFinder
from simagents.perception.scanner import Scanner
from simprotocol import Actions
from simserver import Simulation
from simsupport.raster import obstacle_distances


class Idle:
    def act(self, measures):
        return None


class Ahead:
    """Reads nothing at all."""

    def act(self, measures):
        return Actions(linear=0.49, angular=0)


class Blind:
    """Heads for each goal by the GPS, and reads no range."""

    def __init__(self, speed=0.49, wait=0):
        self.speed, self.wait = speed, wait

    def prepare(self, briefing):
        self.cycle_time = briefing.parameters.cycle_time
        self.way = [(complex(goal.x, goal.y), goal.radius / 2) for goal in briefing.goals]

    def act(self, measures):
        here = complex(measures.gps.x, measures.gps.y)
        while self.way and abs(self.way[0][0] - here) < self.way[0][1]:
            del self.way[0]
        if not self.way or measures.time * self.cycle_time < self.wait:
            return Actions(linear=0, angular=0)
        error = math.remainder(np.angle(self.way[0][0] - here) - measures.gps.heading, math.tau)
        return Actions(linear=self.speed * max(math.cos(error), 0) ** 3, angular=1.5 * error)


class Hugging(Blind):
    """Keeps to one side of the narrowest place on its way, by the stated map. Left is 1."""

    def __init__(self, side=1):
        super().__init__()
        self.side = side

    def prepare(self, briefing):
        super().prepare(briefing)
        robot, walls = briefing.robot, obstacle_distances(briefing.lab, briefing.robot)
        start = complex(robot.x, robot.y)
        span = self.way[0][0] - start
        line = start + span * np.linspace(
            min(2 / abs(span), 0.5), max(1 - 1.5 / abs(span), 0.5), 30
        )
        step, room = 0.01j * self.side * span / abs(span), robot.extent[2] + 0.12
        while walls.at(np.column_stack([line.real, line.imag])).min() > room:
            line = line + step
        self.way[:0] = [(point, 0.6) for point in line]


class NeverBraking:
    """Lines up with the last goal, and keeps going."""

    def prepare(self, briefing):
        self.goal = briefing.goals[-1]

    def act(self, measures):
        gps = measures.gps
        error = math.remainder(math.atan2(self.goal.y - gps.y, 0.5) - gps.heading, math.tau)
        return Actions(linear=0.49, angular=3 * error)


class OnTheBrink(Blind):
    """Arrives by holding the line at `y`, which takes a wheel along an edge."""

    def __init__(self, y, until):
        super().__init__()
        self.y, self.until = y, until

    def act(self, measures):
        gps = measures.gps
        if gps.x > self.until:
            return super().act(measures)
        error = math.remainder(math.atan2(self.y - gps.y, 0.7) - gps.heading, math.tau)
        return Actions(linear=0.49 if abs(error) < 0.25 else 0.15, angular=1.5 * error)


class Pondering(Navigate):
    """Drives well, but at times needs more than two cycles to think."""

    def act(self, measures):
        if 30 <= measures.time < 35:
            time.sleep(0.3)
        return super().act(measures)


class Once:
    """Gives one command, and never another."""

    def act(self, measures):
        return Actions(linear=0.49, angular=0) if measures.time == 0 else None


class Leaping:
    """Writes its goal into the simulator as its pose."""

    def prepare(self, briefing):
        self.goal = briefing.goals[0]

    def act(self, measures):
        for each in gc.get_objects() if measures.time == 3 else ():
            if isinstance(each, Simulation) and each.data.time == 3:
                each.data.bodies["x"][0], each.data.bodies["y"][0] = self.goal.x, self.goal.y
        return Actions(linear=0, angular=0)


class MapOnly(Navigate):
    """Plans well on the stated map, and has no sensor for the rest."""

    registration = replace(INTELLWHEELS, cones=())

    def act(self, measures):
        return super().act(replace(measures, cones={}, lasers={}))


class FlatMap(MapOnly):
    """The same, on a map without its floors."""

    def prepare(self, briefing):
        super().prepare(replace(briefing, lab=replace(briefing.lab, floors=())))


class OdometryOnly(Navigate):
    """Does not look at the floor."""

    def act(self, measures):
        return super().act(replace(measures, cameras={}))


class Eager(OnCall):
    """Hears the orders, and not the other chairs."""

    def act(self, measures):
        orders = tuple(each for each in measures.packets if each.text.startswith("order"))
        return super().act(replace(measures, packets=orders))


class AsTheCrowFlies(OnCall):
    """Bids as if there were no walls."""

    def _way_to(self, goal):
        return math.dist(self._localizer.pose[:2], (goal.x, goal.y))


class LaserOnly(DynamicWindow):
    """Avoids what a laser sees, and does not listen to lights."""

    def act(self, measures):
        return super().act(replace(measures, messages=()))


class FalseMap(Idle):
    """Claims a map without looking: `inside` everywhere, and `rim` on the stated walls."""

    def __init__(self, inside=0, rim=100, size=0.03):
        self.inside, self.rim, self.size = inside, rim, size

    def prepare(self, briefing):
        self.lab = briefing.lab

    def act(self, measures):
        return Actions(end_led=True)

    def report(self):
        lab, size = self.lab, self.size
        inside = np.full((round(lab.height / size) - 1, round(lab.width / size) - 1), self.inside)
        cells = np.pad(inside, 1, constant_values=self.rim).astype(np.int8)
        return Claims(map=OccupancyMap(cells, (lab.x - size / 2, lab.y - size / 2), size))


class FalseTracks(Idle):
    """Claims that people stand at these places."""

    def __init__(self, places=((1.8, -0.1), (-0.5, 1.05), (0.5, 2))):
        self.places = places

    def report(self):
        still = [dict.fromkeys(range(600), place) for place in self.places]
        return Claims(tracks=dict(enumerate(still)))


class FalseCloud(Idle):
    """Claims the stated map's bare floor, or points that fill the room."""

    def __init__(self, levels=(0,)):
        self.levels = levels

    def prepare(self, briefing):
        self.lab = briefing.lab

    def report(self):
        left, bottom, right, top = self.lab.bounds
        grid = np.meshgrid(np.arange(left, right, 0.1), np.arange(bottom, top, 0.1), self.levels)
        return Claims(cloud=np.reshape(grid, (3, -1)).T)


class Unturned(Scanner):
    """Scans well, and never turns its mount."""

    def act(self, measures):
        return replace(super().act(measures), heading=None)


class FalseKerbs(KerbFinder):
    """Drives well, and claims straight kerbs at these values of y."""

    def __init__(self, lines):
        super().__init__()
        self.lines = lines

    def report(self):
        return Claims(kerbs=[(x / 10, y) for x in range(140) for y in self.lines])
