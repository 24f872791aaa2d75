"""Notices a range sensor that has fallen silent, since no reading is not the same as free space."""

from simprotocol import Briefing, Measures
from simprotocol.messages.sensors import period_of

_MOST_MISSED = 1  # readings in a row, as when a datagram is lost


class Watchdog:
    """Watches the cones and the lasers that a controller relies on."""

    def __init__(self, briefing: Briefing, cones: bool = True, lasers: bool = True) -> None:
        robot, given = briefing.robot, briefing.parameters
        self._periods: dict[tuple[str, int], int] = {}  # by the field of Measures and the Id
        if cones and not given.obstacle_requestable:
            self._periods |= {("cones", cone.id): 1 for cone in robot.cones}
        for laser in robot.lasers if lasers else ():
            self._periods["lasers", laser.id] = period_of(laser.rate, given.cycle_time)
        self._heard_at: dict[tuple[str, int], int] = {}

    def misses_one(self, measures: Measures) -> bool:
        """Call it in every cycle."""
        is_missing = False
        for sensor, period in self._periods.items():
            field, id = sensor
            if id in getattr(measures, field) or sensor not in self._heard_at:
                self._heard_at[sensor] = measures.time
            elif measures.time - self._heard_at[sensor] >= (_MOST_MISSED + 1) * period:
                is_missing = True
        return is_missing
