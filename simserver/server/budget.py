"""What robots may cost the server, so that no registration can stall it for all the others."""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from simprotocol import Actions, BodyType, InputError, Robot
from simprotocol.messages.robot import MAX_ID
from simserver.engine.data import Data
from simserver.engine.motion.motors import MAX_PARTS
from simserver.engine.sensors.sensor_set import numbers_held
from simsupport.jit import Array
from simsupport.stance import reach_of

_LONGEST_CYCLE = 0.1  # Or a plain robot would be too fast for a long cycle.


class Limit(NamedTuple):
    most: float
    what: str
    advice: str


SIZE = Limit(20, "m across", "make it smaller")
STRIDE = Limit(10, "m a cycle at top speed", "lower MaxSpeed")
# These are for all robots together.
BEAMS = Limit(2_000_000, "beams a cycle", "ask for fewer Samples or sensors")
PIXELS = Limit(2_000_000, "camera pixels a cycle", "ask for fewer or smaller pictures")
LISTED = Limit(200_000, "bodies listed a cycle", "lower Most")
LOOKS = Limit(100_000_000, "walls, bodies and magnets in range", "ask for fewer or shorter sensors")
CHECKS = Limit(200_000, "contact checks a cycle", "make the body thicker or slower")
DELAYED = Limit(20_000_000, "numbers held back", "ask for less Delay, or fewer beams or pixels")
RADIOS = Limit(500, "radios", "leave the radio out")


class _Cost(NamedTuple):
    """Of a cycle in which all its sensors are due and it moves at top speed."""

    beams: float = 0
    pixels: float = 0
    listed: float = 0
    looks: float = 0  # at walls and magnets,
    looks_a_body: float = 0  # and for each body on the floor
    checks: float = 0
    radios: float = 0
    delayed: float = 0


class Budget:
    """A journal of the engine's, which keeps the cost of each robot on the floor."""

    def __init__(self, data: Data, times: float) -> None:
        self._data, self._times = data, times
        self._costs = np.zeros((MAX_ID + 1, len(_Cost._fields)))  # by Id; 0 is the applicant's
        self._linked: dict[int, Robot] = {}  # those that read others, or can be read
        for id in data.members:
            self.note("enter", id)
        data.journals.append(self)

    def note(self, event: str, id: int = 0, actions: Actions | None = None) -> None:
        if event in ("enter", "refit"):
            self._enter(id, self._data.members[id].robot)

    def before_step(self) -> None:
        pass

    def after_step(self) -> None:
        pass

    def check(self, robot: Robot, instead_of: int | None = None) -> None:
        """Raise InputError if it takes anything past its limit, or further past it.

        What is on the floor already may stay, so a scenario's own robots are never refused.
        """
        robot, ids = self._data.world.complete(robot), self._data.bodies["id"]
        old = self._data.members[instead_of].robot if instead_of else None
        for limit, verb, measure in ((SIZE, "be", _size), (STRIDE, "move", self._stride)):
            if measure(robot) > max(limit.most * self._times, measure(old) if old else 0):
                raise self._refusal(f"this robot would {verb} {measure(robot):g}", limit)
        self._enter(0, robot)
        after = np.where(ids == instead_of, 0, ids) if instead_of else np.append(ids, 0)
        for limit, total in self._totals(after).items():
            if total > limit.most * self._times and total > self._totals(ids)[limit]:
                raise self._refusal(f"with this robot there would be {total:,.0f}", limit)

    def _refusal(self, lead: str, limit: Limit) -> InputError:
        return InputError(
            f"{lead} {limit.what}, and the budget is {limit.most * self._times:,.10g};"
            f" {limit.advice}, or serve with a larger --budget"
        )

    def _enter(self, id: int, robot: Robot) -> None:
        self._costs[id] = self._cost(robot)
        self._linked.pop(id, None)
        if robot.reads or robot.type is BodyType.FIXED:
            self._linked[id] = robot

    def _totals(self, ids: Array) -> dict[Limit, float]:
        """What a Fixed body senses is sent, and so counts, again for each robot that reads it."""
        linked = {id: self._linked[id] for id in self._linked.keys() & ids.tolist()}
        readers = Counter(reads.name for robot in linked.values() for reads in robot.reads)
        times = [readers[robot.name] * (robot.type is BodyType.FIXED) for robot in linked.values()]
        own, again = _Cost(*self._costs[ids].sum(0)), _Cost(*times @ self._costs[list(linked)])
        return {
            BEAMS: own.beams + again.beams,
            PIXELS: own.pixels + again.pixels,
            LISTED: own.listed + again.listed,
            LOOKS: own.looks + own.looks_a_body * len(ids),
            CHECKS: own.checks,
            RADIOS: own.radios,
            DELAYED: own.delayed,
        }

    def _stride(self, robot: Robot) -> float:
        return robot.top_speeds[0] * min(self._data.world.parameters.cycle_time, _LONGEST_CYCLE)

    def _cost(self, robot: Robot) -> _Cost:
        lab, cameras = self._data.world.lab, (*robot.cameras, *robot.depth_cameras)

        def share(reach: float) -> float:
            """Of the floor that is in range, and so of all on it if that is spread evenly."""
            return min(2 * reach / lab.width, 1) * min(2 * reach / lab.height, 1)

        # A fan of beams tries all in its range. So does each row of pixels.
        fans = sum(share(laser.max_range) for laser in robot.lasers)
        fans += sum(camera.height * share(camera.max_range) for camera in cameras)
        rays = sum(edge.samples * share(edge.range) for edge in robot.lane_edges)
        searches = sum(share(cone.range or 0) for cone in robot.cones)
        searches += bool(robot.positioning) + (share(robot.detector.range) if robot.detector else 0)
        samples = [laser.samples for laser in robot.lasers] + [e.samples for e in robot.lane_edges]
        return _Cost(
            len(robot.cones) + sum(samples),
            sum(camera.width * camera.height for camera in cameras),
            sum(each.most for each in (robot.detector, robot.positioning) if each),
            (fans + rays) * len(self._data.walls.edges)
            + len(robot.magnetometers) * len(lab.magnets),
            fans + searches,
            _checks(robot, self._data.world.parameters.cycle_time),
            bool(robot.radio),
            numbers_held(robot, self._data.world),
        )


def _size(robot: Robot) -> float:
    front, rear, side = robot.extent
    return max(front + rear, 2 * side)


def _checks(robot: Robot, cycle_time: float) -> float:
    """A move is checked in parts of a quarter of the body's thickness."""
    if robot.type in (BodyType.REAL, BodyType.FIXED):
        return 0
    (front, rear, side), (speed, _, turn) = robot.extent, robot.top_speeds
    swing = 0 if robot.radius else turn * reach_of(robot)
    return min(
        math.ceil(4 * max(speed, swing) * cycle_time / min(front + rear, 2 * side)), MAX_PARTS
    )
