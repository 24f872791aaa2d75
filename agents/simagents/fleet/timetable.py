"""A chair's course with its times, and how far along it the chair is."""

import numpy as np

from simagents.fleet.detours import GEAR, HEADING
from simagents.fleet.roadmap import T, X, Y
from simagents.navigation import planner, pose_search
from simagents.navigation.clearance import rooms_along
from simagents.navigation.follower import Follower
from simagents.navigation.steering import Handling
from simagents.perception.edges import Edges
from simsupport.geometry import Outline, reach_of
from simsupport.jit import Array

SLACK = 1.5  # seconds that a chair may be early or late
PACE = 0.85  # the share of its speeds that it plans with, so that it can catch up

_STEP = 0.15  # metres between the poses that it steers by


def timed(path: Array, now: float, handling: Handling) -> Array:
    """A path of the navigator's as a course. Like the navigator, it is slow where it is tight."""
    moves, after = np.diff(path[:, :3], axis=0), path[1:]
    length, turn = np.hypot(moves[:, 0], moves[:, 1]), abs(moves[:, 2])
    top = np.where(after[:, pose_search.GEAR] < 0, handling.backward, handling.forward)
    wary = 0.05 + handling.boldness * after[:, pose_search.ROOM].clip(0)
    seconds = np.max(
        [length / top, turn / handling.turn, np.hypot(length, handling.lever * turn) / wary], 0
    )
    return np.column_stack([now + np.append(0, seconds.cumsum()) / PACE, path[:, :4]])


class Timetable:
    def __init__(
        self, course: Array, margin: float, walls: Edges, handling: Handling, outline: Outline
    ) -> None:
        self.course, self._outline = course, outline
        moves = np.diff(course[:, X:GEAR], axis=0) * (1, 1, handling.lever)
        lengths = np.linalg.norm(moves, axis=1)
        self._marks = np.append(0, lengths.cumsum())
        rows = [course[:1]] + [
            np.linspace((*a[:GEAR], b[GEAR]), b, int(length / _STEP) + 2)[1:]
            for a, b, length in zip(course, course[1:], lengths, strict=False)
            if length > 1e-6
        ]
        path = np.vstack(rows)[:, X:]
        (x, y), size = path[:, :2].mean(0), np.ptp(path[:, :2], axis=0)
        near = walls.around(x, y, np.hypot(*size) + reach_of(outline) + 1)
        path = np.hstack([path, rooms_along(near, outline, path)])
        self.follower = Follower(planner.Plan(path, margin), handling, outline)

    def lateness(self, now: float) -> float:
        """In seconds. A chair that waits where it meant to is not late."""
        return float(now - np.interp(self.follower.along + _STEP, self._marks, self.course[:, T]))

    def allowance(self, now: float) -> float:
        """The metres that it may go on without being early."""
        return float(np.interp(now + SLACK, self.course[:, T], self._marks) - self.follower.along)

    def put_off(self, seconds: float) -> None:
        self.course[:, T] += seconds

    def rest(self, now: float) -> Array:
        return self.course[max(int(self.course[:, T].searchsorted(now)) - 1, 0) :]

    def middles(self, now: float) -> Array:
        """The trajectory of the outline's middle, a row a second."""
        times = np.append(np.arange(now, self.course[-1, T], 1.0), max(now, self.course[-1, T]))
        x, y, heading = (
            np.interp(times, self.course[:, T], self.course[:, n]) for n in (X, Y, HEADING)
        )
        ahead = self._outline.ahead
        return np.column_stack([times, x + ahead * np.cos(heading), y + ahead * np.sin(heading)])
