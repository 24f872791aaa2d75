"""A Kalman filter for the pose: wheels, GPS and compass, and what it senses of the map."""

import math

import numpy as np

from simagents.perception.edges import PAD, Edges, cone_ranges
from simagents.perception.estimator import PoseEstimator
from simagents.perception.markers import FloorView, markers_of, of_size
from simagents.perception.prediction import advanced
from simprotocol import Briefing, Measures
from simsupport.geometry import wrap
from simsupport.jit import Array

# Standard deviations, all assumed. A wheel's is in metres after rolling one metre.
_COUNTED_WHEEL, _PREDICTED_WHEEL = 0.01, 0.015
_START = 0.02
_DRIFT = 0.001  # in a second, even at rest
_CONE, _BEAM = 0.01, 0.03  # A beam's allows for the errors that a scan's beams share.
_ROUNDING = 0.0003
_GATE = 3.0  # A range that is off by more deviations is of something that the map lacks.
_MARKER_GATE = 5.0  # Wider, since one that is refused makes the next one fit still worse.
_LOST = 6.0  # A fix that is off by more shows that the body has been moved.
_GOOD_GPS = 0.02  # Ranges add nothing to this.
_CONE_REACH = 3.5
_GRAZING = math.radians(60)  # from square on
_MOST_BEAMS = 120
_AXES = np.eye(3)


class Localizer(PoseEstimator):
    """Call `update` with each Measures, and then `match` with what its lasers have hit."""

    def __init__(self, briefing: Briefing, edges: Edges) -> None:
        super().__init__(briefing)
        self._given, self._edges = briefing.parameters, edges
        self._covariance = _AXES * _START**2
        self._ticks: tuple[int, int] | None = None
        self._is_well_fixed = False
        self._markers = markers_of(briefing.lab) if self.robot.cameras else np.zeros((0, 3))
        self._views = [FloorView(camera) for camera in self.robot.cameras if len(self._markers)]
        encoders, noise = self.robot.encoders, self._given.motors_noise / 100
        self._wheel = (
            _COUNTED_WHEEL + encoders.slip / 2 if encoders else _PREDICTED_WHEEL + noise / 3
        )
        if briefing.lab.floors or (self.robot.casters and not encoders):
            self._wheel *= 2  # Slopes and casters turn it in ways that are not predicted.

    @property
    def spread(self) -> tuple[float, float]:
        """The standard deviation of its place along the worse axis, and that of its heading."""
        x, y, heading = self._covariance.diagonal().tolist()
        return math.sqrt(max(x, y)), math.sqrt(heading)

    def update(self, measures: Measures) -> None:
        self._predict(measures)
        given, gps = self._given, measures.gps
        self._is_well_fixed = False
        if gps and gps.heading is not None:  # Ciber-Rato's has a secret origin.
            self._fix((gps.x, gps.y, gps.heading))
            self._is_well_fixed = given.gps_noise <= _GOOD_GPS
        elif measures.compass is not None and not given.compass_latency:
            off = wrap(measures.compass - self.pose[2])
            variance = given.compass_noise**2 + math.radians(1) ** 2
            self._correct(_AXES[2:], np.array([off]), np.array([variance]))
        if not (self._is_well_fixed or given.obstacle_latency):
            self._match_cones(measures)
        for view in () if self._is_well_fixed else self._views:
            if picture := measures.cameras.get(view.id):
                for place, area, pixel in view.patches(picture):
                    self._match_marker(place, of_size(self._markers, area), pixel)

    def match(self, hits: Array) -> None:
        """Moves the pose so that these points, ahead and left of the axle, lie on the walls."""
        if self._is_well_fixed or not len(hits):
            return
        hits = hits[:: len(hits) // _MOST_BEAMS + 1]
        prior, covariance = self.pose, self._covariance
        for _ in range(3):
            points = self.on_map(hits)
            offsets = self._edges.offsets(points, 0.5)
            found = np.isfinite(offsets[:, 2]) & (offsets[:, 2] > 0)
            gaps, arms = offsets[found, 2], points[found] - self.pose[:2]
            normals = offsets[found, :2] / gaps[:, None]
            turning = normals[:, 1] * arms[:, 0] - normals[:, 0] * arms[:, 1]
            slopes = np.column_stack([normals, turning])
            expected = (slopes @ self._covariance * slopes).sum(1) + _BEAM**2
            variances = _BEAM**2 * (1 + gaps**2 / expected) ** 2  # Far ones count for little.
            errors = slopes @ np.subtract(self.pose, prior) - gaps
            fits = gaps**2 < _GATE**2 * expected
            self.pose, self._covariance = prior, covariance
            self._correct(slopes[fits], errors[fits], variances[fits])

    def on_map(self, points: Array) -> Array:
        """Rows of metres ahead and left of the axle, as x and y."""
        cos, sin = math.cos(self.pose[2]), math.sin(self.pose[2])
        return points @ np.array([[cos, sin], [-sin, cos]]) + self.pose[:2]  # type: ignore[no-any-return]

    def _predict(self, measures: Measures) -> None:
        cycles = 0 if self._time is None else measures.time - self._time
        self._time, before = measures.time, self.pose
        pose, track = before, self.robot.wheel_track
        for _ in range(cycles):
            pose = self.drive.step(pose, self.inputs)
        if self.robot.encoders and measures.encoders and self._ticks:
            left, right = np.subtract(measures.encoders, self._ticks).tolist()
            metre = self.robot.encoders.ticks_per_metre
            turn = (right - left) / metre / track
            pose = advanced(advanced(before, 0, turn / 2), (left + right) / metre / 2, turn / 2)
        self._ticks = measures.encoders
        rolled = math.dist(pose[:2], before[:2]) + abs(pose[2] - before[2]) * track / 2
        wheel = self._wheel**2 * rolled + _DRIFT**2 * cycles * self.cycle_time
        if measures.collision:  # It may have stuck, or scraped along.
            pose, wheel = before, wheel + rolled**2
        move = self.relative(*pose[:2])[0], pose[2] - before[2]
        self._moves.extend([(move[0] / cycles, move[1] / cycles) for _ in range(cycles)])
        swing = _AXES.copy()
        swing[:2, 2] = before[1] - pose[1], pose[0] - before[0]
        noise = _AXES * (wheel / 2, wheel / 2, 2 * wheel / track**2)
        self._covariance = swing @ self._covariance @ swing.T + noise
        heading = math.remainder(pose[2], math.tau)  # Unlike `wrap`, this is exact.
        self.pose = pose[0], pose[1], heading

    def _fix(self, fix: tuple[float, float, float]) -> None:
        for move in self._moves:
            fix = advanced(fix, *move)
        (x, y, heading), given = self.pose, self._given
        errors = np.array([fix[0] - x, fix[1] - y, math.remainder(fix[2] - heading, math.tau)])
        variances = np.square([given.gps_noise, given.gps_noise, given.gps_heading_noise])
        variances += _ROUNDING**2
        if (errors**2 > _LOST**2 * (variances + self._covariance.diagonal())).any():
            self._covariance = self._covariance + _AXES * errors**2
        self._correct(_AXES, errors, variances)

    def _match_cones(self, measures: Measures) -> None:
        heard = [
            (cone.x or 0.0, cone.y or 0.0, cone.angle or 0.0, (cone.fov or 1.0) / 2, echo.distance)
            for cone in self.robot.cones
            if (echo := measures.cones.get(cone.id))
            and echo.distance < min((cone.range or 0.0) - 0.001, _CONE_REACH)
        ]
        if not heard:
            return
        cones, given = np.array(heard), self._given
        nudges = 1.5 * np.sqrt(self._covariance.diagonal()) + 0.002
        poses = self.pose + np.vstack([np.zeros(3), _AXES * nudges, -_AXES * nudges])
        rows = self._edges.around(*self.pose[:2], cones[:, 4].max() + max(self.robot.extent))
        ranges = np.full((len(cones), len(poses)), 2 * _CONE_REACH)
        cone_ranges(rows[rows[:, PAD] == 0], poses, cones, ranges)  # A drop gives no echo.
        slopes = (ranges[:, 1:4] - ranges[:, 4:]) / (2 * nudges)
        # Where a corner enters the cone the range jumps, and says little.
        bends = np.square(ranges[:, 1:4] + ranges[:, 4:] - 2 * ranges[:, :1]).sum(1)
        noise = given.distance_noise + given.obstacle_noise * cones[:, 4] ** 2
        variances, errors = noise**2 + _CONE**2 + 4 * bends, cones[:, 4] - ranges[:, 0]
        expected = (slopes @ self._covariance * slopes).sum(1) + variances
        fits = errors**2 < _GATE**2 * expected
        # A slight turn makes a grazed wall fit any echo, such as that of an obstacle ahead.
        fits &= np.hypot(*slopes[:, :2].T) < 1 / math.cos(_GRAZING)
        self._correct(slopes[fits], errors[fits], variances[fits])

    def _match_marker(self, seen: complex, markers: Array, deviation: float) -> None:
        """`seen` is ahead and left of the axle. It counts if just one of `markers` can be there."""
        arm = seen * np.exp(1j * self.pose[2])
        slopes = np.array([[1, 0, -arm.imag], [0, 1, arm.real]])
        errors, variances = markers - self.pose[:2] - (arm.real, arm.imag), np.full(2, deviation**2)
        weights = np.linalg.inv(slopes @ self._covariance @ slopes.T + np.diag(variances))
        fitting = errors[(errors @ weights * errors).sum(1) < _MARKER_GATE**2]
        if len(fitting) == 1:
            self._correct(slopes, fitting[0], variances)

    def _correct(self, slopes: Array, errors: Array, variances: Array) -> None:
        """For each reading: how it changes with the pose, how far it is off, and its variance."""
        weighted = slopes.T / variances
        self._covariance = np.linalg.inv(np.linalg.inv(self._covariance) + weighted @ slopes)
        x, y, heading = (self.pose + self._covariance @ weighted @ errors).tolist()
        self.pose = x, y, heading
