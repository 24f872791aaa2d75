"""Shared control: the driver's command goes through unless it would hit something."""

from dataclasses import replace

from simagents.navigation.clearance import Outline, Surroundings
from simagents.navigation.floor import OPEN_FLOOR
from simagents.navigation.guard import braking, is_safe
from simagents.navigation.sightings import Sightings
from simagents.navigation.warmup import warm_up
from simagents.tracker import Tracker
from simprotocol import FULL_POWER, Actions, Agent, Briefing, Measures
from simprotocol.agent import answer, prepare
from simprotocol.robot import motor_inputs, wheel_inputs

_MARGIN = 0.07
# What to try in its place, the least change first: a share of the speed, and a turn added.
_AMENDS = [(share, turn) for share in (1, 0.5, 0) for turn in (0, 0.3, -0.3, 0.7, -0.7)][1:-4]


class SharedControl:
    """Wraps any agent. It uses the cones and no map."""

    def __init__(self, driver: Agent) -> None:
        self.driver, self.registration = driver, driver.registration
        self.is_on, self.intervening = True, False
        warm_up()

    def prepare(self, briefing: Briefing) -> None:
        prepare(self.driver, briefing)
        self._tracker, self._outline = Tracker(briefing), Outline.of(briefing.robot)
        self._sightings = Sightings(briefing, OPEN_FLOOR)
        self._wanted = 0.0, 0.0

    def act(self, measures: Measures) -> Actions:
        tracker = self._tracker
        tracker.update(measures)
        self._sightings.update(tracker.pose, measures, measures.time * tracker.cycle_time)
        actions = answer(self.driver, measures) or Actions()
        self._wanted = motor_inputs(actions, self._wanted, tracker.robot)
        left, right = tracker.inputs = self._nearest_safe() if self.is_on else self._wanted
        self.intervening = tracker.inputs != self._wanted
        # Always as powers: the server must not hold an amended order that the driver left out.
        return replace(
            actions, left=left * FULL_POWER, right=right * FULL_POWER, linear=None, angular=None
        )

    def _nearest_safe(self) -> tuple[float, float]:
        tracker = self._tracker
        near = Surroundings(self._outline, OPEN_FLOOR, self._sightings.points)
        if is_safe(tracker, near, self._wanted, _MARGIN):
            return self._wanted
        linear, angular = tracker.speeds_of(self._wanted)
        for share, turn in _AMENDS:
            turn *= abs(linear) / tracker.max_speed  # A chair that is not driven does not steer.
            inputs = wheel_inputs(share * linear, angular + turn, tracker.max_speed, tracker.track)
            if is_safe(tracker, near, inputs, _MARGIN):
                return inputs
        return braking(tracker, tracker.linear, tracker.angular)
