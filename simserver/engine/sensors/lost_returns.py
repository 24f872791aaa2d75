"""A laser's lost returns: runs of neighbouring beams, as from a dark or shiny patch."""

import math
from collections.abc import Iterator

from simprotocol import Robot
from simprotocol.messages.sensors import MAX_SAMPLES
from simserver.engine.noise import uniform
from simserver.engine.sensors.kind import Mount, SensorKind
from simserver.engine.sensors.laser import LASER
from simserver.world.world import World
from simsupport.jit import Array, Records, kernel

_RUN = math.radians(2.7)  # with a beam a degree, a run is then 3.3 beams long, as in a real log
_FIRST_DRAW = 2 * MAX_SAMPLES  # after those of the noise


def _mounts(robot: Robot, world: World) -> Iterator[Mount]:
    for laser in robot.lasers:
        if laser.dropouts:
            step = laser.fov / max(laser.samples - 1, 1)
            nothing = int(laser.max_range * 1000 + 0.5)
            fields = laser.samples, nothing, laser.dropouts, math.exp(-step / _RUN)
            yield Mount(0, fields, laser.id)


@kernel
def _sense(sensors: Records, out: Array, time: int) -> None:
    for sensor in sensors:
        chance = sensor.share
        for beam in range(int(sensor.samples)):
            is_lost = uniform(sensor.stream, time, _FIRST_DRAW + beam) < chance
            if is_lost:
                out[sensor.slot + beam] = sensor.nothing
            chance = sensor.share + sensor.likeness * (is_lost - sensor.share)


LOST_RETURNS = SensorKind(
    LASER.name,  # It amends the laser's numbers.
    "lasers",
    _mounts,
    _sense,
    lambda scene, world, seed: (),
    ("samples", "nothing", "share", "likeness"),
)
