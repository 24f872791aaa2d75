"""Puts a crowd on the floor, and carries its readings and orders in whole arrays."""

import math
from dataclasses import replace

import numpy as np
import shapely

from simagents.building.noticing import MOST_SEEN
from simagents.building.walkers import Walkers, walker_body
from simagents.building.ways import Box, route_to, ways_to
from simprotocol import Actions, InputError, Lab, Robot
from simprotocol.errors import FieldError
from simserver.engine.bodies import FIXED, REMOVED
from simserver.engine.bulk import drive_in_bulk, slots_of
from simserver.engine.noise import stream
from simserver.engine.simulation import Simulation
from simserver.scenarios.people import FASTEST, Crowd
from simserver.world import areas
from simsupport.jit import Array
from simsupport.raster import FAR

_BODY = walker_body(0.2, max_speed=FASTEST + 1, sight=2.5, touch=1)
_INSIDE = 0.5  # They make for this far inside an area, and have arrived when as near to that.
_APART = 0.05  # at the start
_FROM_ROBOTS = 0.5
_TRIES = 200  # for each person


class WalkingCrowd:
    def __init__(self, crowd: Crowd, simulation: Simulation, stated: Lab) -> None:
        self.name, self._crowd, self._simulation = crowd.name, crowd, simulation
        if not (simulation.world.parameters.gps and simulation.world.profile.gps_heading):
            raise InputError("a crowd needs the GPS of the wheelchair profile")
        self._seed = stream(simulation.seed, crowd.name, "crowd")
        dice, count = np.random.default_rng(self._seed), crowd.count
        spread = crowd.speed_deviation * dice.normal(size=count).clip(-2.5, 2.5)
        self._speeds = (crowd.speed + spread).clip(min(0.3, crowd.speed), FASTEST)
        self._radii = dice.uniform(min(crowd.radius), max(crowd.radius), count).round(3)
        kinds, shares = list(crowd.attention), np.cumsum(list(crowd.attention.values()))
        ranks = (dice.permutation(count) + 0.5) / count * shares[-1]
        self._attentions = [kinds[n] for n in np.searchsorted(shares, ranks)]
        self._homes = np.arange(count) % (len(crowd.areas) if crowd.loop else 1)
        self._areas = [(x0, y0, x1, y1) for x0, y0, x1, y1 in crowd.areas]
        self._stated, self._places = stated, [_inside(area) for area in self._areas]
        self.robots = list(self._enter(dice))
        self._ids = np.array([robot.id for robot in self.robots])
        self._ways = ways_to(stated, self._places)

    def begin(self) -> None:
        cycle_time, count = self._simulation.world.parameters.cycle_time, len(self.robots)
        self._walkers = Walkers(count, _BODY.cones, self._ways, cycle_time, self._seed + 1)
        self._walkers.attend(self._attentions)
        rows = self._walkers.rows
        rows["speed"], rows["radius"] = self._speeds, self._radii
        rows["place"] = (self._homes + 1) % len(self._places)
        self._scene: object = None
        self.arrivals = 0
        # A call for nobody compiles its kernel before a clock runs.
        drive_in_bulk(self._simulation.data, np.zeros(0, int), np.zeros((0, 3)))

    def come_and_go(self) -> None:
        rows, last = self._walkers.rows, len(self._places) - 1
        for n in np.flatnonzero(rows["to_go"] < _INSIDE):
            if self._crowd.loop or rows["place"][n] == last:
                self.arrivals += 1
            if not self._crowd.loop and rows["place"][n] == last:
                self._simulation.data.retire(int(self._ids[n]))
            rows["place"][n], rows["to_go"][n] = (rows["place"][n] + 1) % (last + 1), math.inf

    def act(self) -> None:
        data = self._simulation.data
        if data.scene() is not self._scene:  # Bodies have come or gone.
            self._scene = data.scene()
            self._rows = np.array([data.members[id].index for id in self._ids.tolist()])
            self._slots = [slots_of(data, self._rows, f) for f in ("gps", "cones", "detected")]
        poses, cones, detected = (data.readings()[slots] for slots in self._slots)
        here = data.bodies["state"][self._rows] != REMOVED
        poses[~here], poses[:, 2] = math.nan, np.radians(poses[:, 2])
        orders, said = self._walkers.act(
            data.time,
            poses,
            np.ascontiguousarray(cones[:, 1::2]),
            np.ascontiguousarray(detected.reshape(len(poses), MOST_SEEN, -1)[:, :, 1:]),
        )
        orders[:, :2] = orders[:, :2].round(4)  # As a message holds them, which has degrees.
        orders[:, 2] = np.radians(np.degrees(orders[:, 2]).round(2))
        drive_in_bulk(data, self._rows[here], orders[here])
        for n, text in said.items():
            self._simulation.act(int(self._ids[n]), Actions(say=text))

    def _enter(self, dice: np.random.Generator) -> list[Robot]:
        simulation, robots, count = self._simulation, [], len(self._radii)
        bodies = simulation.data.bodies[simulation.data.bodies["type"] != FIXED]
        bodies = bodies[bodies["state"] != REMOVED]
        taken = np.append(bodies["x"] + 1j * bodies["y"], np.full(count, math.inf))
        room = np.where(bodies["is_person"], _APART, _FROM_ROBOTS)
        sizes = np.append(bodies["reach"] + room, self._radii + _APART)
        spots = {home: iter(self._spots(home, dice)) for home in sorted(set(self._homes.tolist()))}
        for n, (home, radius) in enumerate(
            zip(self._homes.tolist(), self._radii.tolist(), strict=True)
        ):
            spot = next((s for s in spots[home] if (abs(taken - s) > sizes + radius).all()), None)
            if spot is None:
                raise FieldError(
                    "count",
                    f"is too high: area {home + 1} is full after {sum(self._homes[:n] == home)}"
                    f" people with seed {simulation.seed}; ask for fewer, or make it larger",
                )
            taken[len(bodies) + n] = spot
            left, bottom, right, top = self._places[(home + 1) % len(self._places)]
            heading = round(
                math.atan2(bottom + top - 2 * spot.imag, left + right - 2 * spot.real), 2
            )
            name = f"{self.name[:56]}-{n + 1}"
            robot = replace(
                _BODY, name=name, radius=radius, x=spot.real, y=spot.imag, heading=heading
            )
            robots.append(simulation.data.members[simulation.add(robot)].robot)
        return robots

    def _spots(self, home: int, dice: np.random.Generator) -> list[complex]:
        """Random places in an area that are clear of walls, and have a way to the other areas."""
        lab, area = self._simulation.world.lab, self._areas[home]
        floor = shapely.box(*lab.bounds) - areas.solid(lab)
        free = floor.buffer(-self._radii.max() - _APART) & shapely.box(*area)
        if not free.area:
            raise FieldError("areas", f"has no free floor in area {home + 1}")
        count = _TRIES * int(sum(self._homes == home))
        spots: Array = dice.uniform(free.bounds[:2], free.bounds[2:], (count, 2)).round(3)
        spots = spots[shapely.contains_xy(free, spots)]
        for number, (other, place) in enumerate(zip(self._areas, self._places, strict=True)):
            if not (floor & shapely.box(*other)).area:
                raise FieldError("areas", f"has no free floor in area {number + 1}")
            if not len(spots := spots[route_to(self._stated, place).at(spots) < FAR / 2]):
                raise FieldError("areas", f"has no way from area {home + 1} to area {number + 1}")
        return (spots @ (1, 1j)).tolist()  # type: ignore[no-any-return]


def _inside(area: Box) -> Box:
    left, bottom, right, top = area
    across, up = min(_INSIDE, (right - left) / 2), min(_INSIDE, (top - bottom) / 2)
    return left + across, bottom + up, right - across, top - up
