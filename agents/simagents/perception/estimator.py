"""An agent's own idea of its pose and speeds: its orders and motor model, corrected by GPS."""

import math
from collections import deque

from simagents.perception.prediction import advanced, drive_of
from simprotocol import Actions, Briefing, Measures, Robot
from simprotocol.messages.actions import motor_inputs
from simsupport.geometry import wrap

_NOISY_GAIN = 0.25


def clamp(value: float, limit: float) -> float:
    return max(-limit, min(value, limit))


class PoseEstimator:
    """Call `update` with each Measures, then `note` or `steer` with what is ordered."""

    def __init__(self, briefing: Briefing) -> None:
        robot, given = briefing.robot, briefing.parameters
        self.robot: Robot = robot
        self.cycle_time, self.drive = given.cycle_time, drive_of(robot, given.cycle_time)
        self.max_speed = robot.top_speeds[0]
        self.pose = robot.x or 0.0, robot.y or 0.0, robot.heading or 0.0
        self.inputs = 0.0, 0.0
        self.surprise = 0.0, 0.0, 0.0  # how far the last fix was from the pose that was expected
        self._gain = _NOISY_GAIN if given.gps_noise or given.gps_heading_noise else 1.0
        self._time: int | None = None
        self._fixes = 0
        delay = robot.gps_faults.delay if robot.gps_faults else 0.0
        # The distance and turn of each cycle since a fix was taken.
        self._moves = deque[tuple[float, float]](maxlen=round(delay / self.cycle_time))

    @property
    def linear(self) -> float:
        return self.drive.linear

    @property
    def angular(self) -> float:
        return self.drive.angular

    def update(self, measures: Measures) -> None:
        cycles = 0 if self._time is None else measures.time - self._time
        self._time = measures.time
        for _ in range(cycles):
            pose = self.drive.step(self.pose, self.inputs)
            pose = self.pose if measures.collision else pose
            self._moves.append((self.relative(*pose[:2])[0], pose[2] - self.pose[2]))
            self.pose = pose
        self._fixes += 1
        gain = max(self._gain, 1 / self._fixes)
        x, y, heading = self.pose
        if (gps := measures.gps) and gps.heading is not None:  # Ciber-Rato's has a secret origin.
            fix = gps.x, gps.y, gps.heading
            for move in self._moves:
                fix = advanced(fix, *move)
            self.surprise = fix[0] - x, fix[1] - y, math.remainder(fix[2] - heading, math.tau)
            x, y = x + gain * (fix[0] - x), y + gain * (fix[1] - y)
            heading += gain * self.surprise[2]
        elif measures.compass is not None:
            heading += min(gain, _NOISY_GAIN) * wrap(measures.compass - heading)
        self.pose = x, y, math.remainder(heading, math.tau)  # Unlike `wrap`, this is exact.

    def note(self, actions: Actions) -> Actions:
        self.inputs = motor_inputs(actions, self.inputs, self.robot)
        return actions

    def steer(
        self, linear: float, angular: float, say: str | None = None, within: float = 0.25
    ) -> Actions:
        """Orders to come near these speeds within some seconds."""
        linear, angular = self.drive.orders_for(linear, angular, within)
        return self.note(Actions(linear=linear, angular=angular, say=say))

    def relative(self, x: float, y: float) -> tuple[float, float]:
        """How far a point lies ahead, and to the left."""
        dx, dy, heading = x - self.pose[0], y - self.pose[1], self.pose[2]
        cos, sin = math.cos(heading), math.sin(heading)
        return dx * cos + dy * sin, dy * cos - dx * sin
