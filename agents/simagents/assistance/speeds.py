"""How fast a chair may go, by its brakes, by what it can see, and by who may be near."""

import math

from simagents.assistance.guide import Speeds
from simagents.assistance.senses import Senses
from simagents.assistance.stopping import Brakes
from simagents.assistance.surroundings import Surroundings
from simprotocol import Briefing
from simsupport.geometry import Outline, reach_of

# All of these are assumed. The first three allow for a chair that is worse than it is said to be.
_WORN = 0.6  # the share of the stated braking that is counted on
_LATE = 0.2  # seconds beyond all stated delays
_VEER = 0.04  # metres off its course after each metre, besides the motors' noise
_PULL = 0.08  # and more where floors slope, which turns a chair aside
_GENTLE = 0.45  # m/s, at which a person may be passed closely or a step be taken
_CLOSE = 0.2  # metres from either
_WALKING = 1.0  # m/s
_CREEP = 0.15  # m/s, in a direction that no sensor watches
_TURNING = 0.08  # rad/s, from which a front corner leaves the way that the chair has seen
_NO_LIMITS = math.inf, math.inf, math.inf


class SpeedLimits:
    """`horizon` is how far beyond its outline the chair needs to look, in metres."""

    def __init__(self, briefing: Briefing, margin: float) -> None:
        robot, self._cycle_time = briefing.robot, briefing.parameters.cycle_time
        self._outline, self._margin = Outline.of(robot), margin
        brakes = self.brakes = _brakes_of(briefing)
        delay = (robot.controller and robot.controller.delay) or 0.0
        self._wait, self._braking = delay + brakes.hold + brakes.lag, brakes.linear[2]
        self.horizon = max(self.way_to_stop(robot.top_speeds[0]) + margin + 1, 2.5)

    def way_to_stop(self, speed: float) -> float:
        return speed * self._wait + speed**2 / (2 * self._braking)

    def of_rim(self, linear: float, angular: float) -> float:
        """Gives the speed of the outline's fastest point."""
        outline = self._outline
        nose = abs(outline.ahead) + outline.half_length
        return math.hypot(abs(linear) + abs(angular) * outline.side, angular * nose)

    def slowed(self, command: Speeds, fastest: float) -> Speeds:
        """Gives a command along the same curve, at which no point of the outline is faster."""
        share = min(fastest / max(self.of_rim(*command), 1e-9), 1.0)
        return share * command[0], share * command[1]

    def gentle(self, person: float, step: float, senses: Senses) -> float:
        """Gives the speed from which it can be gentle in time, for things at those gaps."""
        wait, most = self._wait + senses.age * self._cycle_time, math.inf
        for gap, closing in ((person, _WALKING + _GENTLE), (step, _GENTLE)):
            if gap < math.inf:
                way = gap - _CLOSE - closing * wait
                most = min(most, _GENTLE + self._to_stop(way, wait + closing / self._braking))
        return most

    def within_sight(self, command: Speeds, turning: float, around: Surroundings) -> Speeds:
        """What is not seen is not free, so the chair must be able to stop within what is."""
        (linear, angular), sight = command, around.sight
        wait = self._wait + around.senses.age * self._cycle_time
        ahead, most = sight.ahead if linear > 0 else sight.behind, _CREEP
        if not math.isnan(ahead):
            most = self._to_stop(min(ahead, self.horizon) - self._margin, wait)
        if linear > 0 and abs(turning) > _TURNING and turning * angular > 0:
            past = min(around.senses.past_corner(is_left=angular > 0), self.horizon)
            most = min(most, max(self._to_stop(past, wait), _CREEP))
        if abs(linear) > most:
            linear, angular = math.copysign(most, linear), angular * most / abs(linear)
        aside = sight.left if angular > 0 else sight.right
        if math.isnan(aside):
            slowest = 2 * _CREEP / reach_of(self._outline)
            angular = math.copysign(min(abs(angular), slowest), angular)
        return linear, angular if aside else 0.0

    def _to_stop(self, way: float, wait: float) -> float:
        """Gives the speed that it can lose within that way, if it brakes after that wait."""
        way = max(way, 0.0)
        return 2 * way / (wait + math.sqrt(wait**2 + 2 * way / self._braking))


def _brakes_of(briefing: Briefing) -> Brakes:
    """A motor's curve is a lag without limits."""
    robot, parameters = briefing.robot, briefing.parameters
    cycle_time, curve = parameters.cycle_time, robot.curve or 0.0
    hold = cycle_time + _LATE
    # The wheels' noise turns the chair, and a curve carries it on from cycle to cycle.
    noise = (
        parameters.motors_noise / 100 * (1.0 if robot.controller else 2 / math.sqrt(1 - curve**2))
    )
    veer = _VEER + math.sqrt(2) * noise * reach_of(Outline.of(robot)) / robot.wheel_track
    if any(any(floor.plane[1:]) for floor in briefing.lab.floors):
        veer += _PULL
    if not (given := robot.controller):
        lag = -cycle_time / math.log(curve) if curve else 0.0
        return Brakes(_NO_LIMITS, _NO_LIMITS, lag, hold, veer)
    linear, angular = (
        (float(gaining), _WORN * slowing, _WORN * braking)
        for gaining, slowing, braking in (given.linear_limits, given.angular_limits)
    )
    return Brakes(linear, angular, float(given.lag or 0), hold, veer)
