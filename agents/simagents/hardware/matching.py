"""Keeps a real chair's odometry on the map, by matching its sonars with the walls."""

from collections.abc import Mapping
from dataclasses import replace

from simagents.chairs import INTELLWHEELS
from simagents.hardware.chair import ChairState
from simagents.perception.known_map import KnownMap
from simagents.perception.localizer import Localizer
from simprotocol import Briefing, ConeReading, Encoders, Lab, Measures, Parameters
from simprotocol.messages.readings import Ticks

_ENCODERS = Encoders(ticks_per_metre=1e6)  # finer than any chair's


class WallMatching:
    def __init__(self, briefing: Briefing) -> None:
        robot = replace(briefing.robot, encoders=_ENCODERS)
        edges = KnownMap(briefing.lab, robot).edges
        self._localizer = Localizer(replace(briefing, robot=robot), edges)
        self._cycle = 0  # its own count, which a reset of the server leaves alone

    def pose(
        self, state: ChairState, sonars: Mapping[int, ConeReading]
    ) -> tuple[float, float, float]:
        """Call it once a cycle."""
        self._cycle += 1
        ticks = (round(metres * _ENCODERS.ticks_per_metre) for metres in (state.left, state.right))
        self._localizer.update(Measures(self._cycle, sonars, encoders=Ticks(*ticks)))
        return self._localizer.pose


def rehearse() -> None:
    """Compiles the kernels before a chair moves."""
    briefing = Briefing(replace(INTELLWHEELS, x=1.0, y=1.0), Parameters(), Lab(4, 2))
    WallMatching(briefing).pose(ChairState(0, 0, 0, False, ()), {5: ConeReading(1, 0.85)})
