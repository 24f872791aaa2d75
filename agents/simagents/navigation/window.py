"""A dynamic-window planner on a laser. It stops for traffic lights."""

import math
from dataclasses import replace

import numpy as np

from simagents.building.light import Signal
from simagents.chairs import INTELLWHEELS
from simagents.navigation.clearance import ROOMY, least_room
from simagents.navigation.goals import Goals
from simagents.navigation.guard import without_swing
from simagents.navigation.sightings import SENSE_OF_ROOM
from simagents.perception.edges import dots
from simagents.perception.estimator import PoseEstimator
from simagents.perception.scans import scan_points
from simagents.perception.watchdog import Watchdog
from simprotocol import Actions, Briefing, InputError, Lamp, Laser, Measures
from simsupport.geometry import Outline, wrap
from simsupport.jit import Array
from simsupport.raster import Raster, downhill, goal_distances, obstacle_distances
from simsupport.warmup import warm_up

_TIMES = np.linspace(0.15, 1.5, 10)
_WINDOW = 0.3, 0.6  # the change of speed and of turn that is tried
_TOP_TURN = 0.8
_MARGIN = 0.07
_WIDE_BERTH = 0.33  # for what the map does not show: a person is wider than their legs
_TURNING_BERTH = 0.18  # on the spot, or it could not turn away from what it has stopped for
_NEAR = 2.5
_PATIENCE = 4.0  # seconds without headway, after which it plans round what the map does not show
_STOP = 0.7  # metres within which it can always slow to rest


class DynamicWindow:
    """Tries the arcs within reach of its speeds, and takes the best of those that stay clear."""

    registration = replace(
        INTELLWHEELS, lasers=(Laser(x=0.3, fov=math.tau, samples=360, max_range=5),)
    )

    def __init__(self) -> None:
        warm_up(SENSE_OF_ROOM)

    def prepare(self, briefing: Briefing) -> None:
        if not briefing.robot.lasers or not briefing.parameters.gps:
            raise InputError("the dynamic-window planner needs a laser and the GPS")
        self._estimator, self._outline = PoseEstimator(briefing), Outline.of(briefing.robot)
        self._top_speed = min(
            self._estimator.max_speed, self._estimator.drive.approach_speed(_STOP)
        )
        self._goals = Goals(briefing, strictness=1.2)
        self._walls = obstacle_distances(briefing.lab, briefing.robot)
        self._route: Raster | None = None
        self._signals: dict[complex, tuple[Signal, float]] = {}
        self._points, self._watchdog = np.zeros((0, 2)), Watchdog(briefing, cones=False)
        self._headway = 0.0, self._estimator.pose[:2]  # when and where it last got anywhere

    def act(self, measures: Measures) -> Actions:
        estimator = self._estimator
        estimator.update(measures)
        if self._goals.update(estimator.pose, measures.time):
            self._route = None
        if not (goal := self._goals.current):
            return estimator.steer(0, 0)
        if self._watchdog.misses_one(measures):
            return estimator.note(estimator.drive.actions(estimator.drive.braking()))
        if measures.lasers:
            scans = [
                scan_points(estimator.pose, laser, measures.lasers[laser.id])
                for laser in estimator.robot.lasers
                if laser.id in measures.lasers
            ]
            self._points = np.vstack(scans)
        points = self._points[np.hypot(*(self._points - estimator.pose[:2]).T) < _NEAR]
        is_mapped = self._walls.at(points) < 0.15
        is_stalled = self._is_stalled(measures.time * estimator.cycle_time)
        if self._route is None or is_stalled:
            blocked = _widened(points[~is_mapped & is_stalled], estimator.pose)
            self._route = goal_distances(self._walls, goal, estimator.robot.extent[2], blocked)
        unmapped = np.vstack([points[~is_mapped], self._stop_lines(measures)])
        layers = [(dots(points[is_mapped]), _MARGIN), (dots(unmapped), _WIDE_BERTH)]
        command = self._best(layers, self._route)
        if least_room(layers[1][0], self._outline, np.array([estimator.pose])) < ROOMY:
            command = without_swing(*command, self._outline)
        return estimator.steer(*command)

    def _is_stalled(self, now: float) -> bool:
        (since, where), place = self._headway, self._estimator.pose[:2]
        has_moved = math.dist(where, place) > 0.2
        if has_moved or now - since > _PATIENCE:
            self._headway = now, place
        return not has_moved and now - since > _PATIENCE

    def _best(self, layers: list[tuple[Array, float]], route: Raster) -> tuple[float, float]:
        estimator = self._estimator
        x, y, heading = estimator.pose
        aim_x, aim_y = downhill(route, x, y, 1.5)
        here, outline = np.array([estimator.pose]), self._outline
        limits = [min(margin, least_room(rows, outline, here) - 1e-3) for rows, margin in layers]
        best, best_cost = (0.0, 0.0), math.inf
        speeds = estimator.linear + np.linspace(-1, 1, 5) * _WINDOW[0]
        turns = estimator.angular + np.linspace(-1, 1, 9) * _WINDOW[1]
        speeds = np.unique(speeds.clip(0, self._top_speed))
        turns = np.unique(turns.clip(-_TOP_TURN, _TOP_TURN))
        for linear in speeds.tolist():
            for angular in turns.tolist():
                half = heading + angular * _TIMES / 2
                xs, ys = x + linear * _TIMES * np.cos(half), y + linear * _TIMES * np.sin(half)
                poses = np.column_stack([xs, ys, 2 * half - heading])
                end_x, end_y, end_heading = poses[-1].tolist()
                askew = abs(wrap(math.atan2(aim_y - y, aim_x - x) - end_heading))
                cost = math.hypot(aim_x - end_x, aim_y - end_y) + 0.25 * askew
                if cost >= best_cost:
                    continue
                rooms = [least_room(rows, outline, poses) for rows, _ in layers]
                cost += 0.8 * (ROOMY - min(rooms))
                needs = limits if linear else [min(limit, _TURNING_BERTH) for limit in limits]
                is_clear = all(room >= need for room, need in zip(rooms, needs, strict=True))
                if cost < best_cost and is_clear:
                    best, best_cost = (linear, angular), cost
        return best

    def _stop_lines(self, measures: Measures) -> Array:
        """As points, each that lies ahead and that it could not clear on green."""
        estimator, now = self._estimator, measures.time * self._estimator.cycle_time
        for message in measures.messages:
            if signal := Signal.read(message.text):
                self._signals[signal.left_end] = signal, now + signal.time_left
        points = [np.zeros(0, complex)]
        for signal, until in self._signals.values():
            onward = (signal.right_end - signal.left_end) * 1j
            offset = signal.left_end - complex(*estimator.pose[:2])
            before = (offset * onward.conjugate()).real / abs(onward)
            has_time = signal.lamp is Lamp.GREEN and until - now > before / self._top_speed
            if before > estimator.robot.extent[0] and not has_time:
                count = min(int(abs(onward) * 10) + 2, 500)
                points.append(np.linspace(signal.left_end, signal.right_end, count))
        return np.concatenate(points).view(float).reshape(-1, 2)


def _widened(points: Array, pose: tuple[float, float, float]) -> Array:
    """Rings of the wide berth about the points, but for what would hem in the body itself."""
    ring = _WIDE_BERTH * np.exp(1j * np.arange(8) * math.tau / 8)
    places = np.unique((points @ (1, 1j))[:, None].round(1) + ring)
    return places[abs(places - complex(*pose[:2])) > 0.5].view(float).reshape(-1, 2)
