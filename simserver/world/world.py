"""The fixed part of a run."""

from dataclasses import dataclass, field, replace
from typing import TypeVar

from simprotocol import DepthCamera, Grid, Lab, Laser, Parameters, Robot
from simserver.world.profile import WHEELCHAIR, Profile

Scanner = TypeVar("Scanner", Laser, DepthCamera)


@dataclass(frozen=True)
class World:
    """What never changes in a run. `load_world` makes one, and Simulations may share it.

    - lab: The map.
    - grid: Where robots start.
    - parameters: The cycle's time, the noises and the sensors that all robots have.
    - profile: The defaults for bodies and sensors; `load_world` takes its name.
    - scoring: The mode of Ciber-Rato's contest, if one is held.
    """

    lab: Lab
    grid: Grid = field(default_factory=Grid)
    parameters: Parameters = WHEELCHAIR.parameters
    profile: Profile = WHEELCHAIR
    scoring: int | None = None

    def __post_init__(self) -> None:
        # Clients are sent these: the lab's count of beacons, and no path of the server's.
        told = replace(
            self.parameters, beacon_count=len(self.lab.beacons), lab_file=None, grid_file=None
        )
        object.__setattr__(self, "parameters", told)

    def complete(self, robot: Robot) -> Robot:
        if robot.lasers or robot.depth_cameras:
            robot = replace(
                robot,
                lasers=tuple(map(self._with_noise, robot.lasers)),
                depth_cameras=tuple(map(self._with_noise, robot.depth_cameras)),
            )
        return self.profile.complete(robot, self.parameters.cycle_time)

    def _with_noise(self, sensor: Scanner) -> Scanner:
        if sensor.noise is None:
            return replace(sensor, noise=self.parameters.distance_noise)
        return sensor
