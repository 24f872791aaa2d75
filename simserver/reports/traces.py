"""A run as a picture needs it, from a result or from a recording."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np
import shapely

from simprotocol import Draw, Lab, Pose, RobotState, RobotView
from simserver.judging.orders import drawing
from simserver.judging.outcome import Outcome
from simserver.judging.record import Track
from simserver.judging.result import Result
from simserver.recording.frames import Replay
from simsupport.jit import Array


@dataclass(eq=False)
class Trace:
    """One body's way. Arrays have a row for each cycle, which is NaN while it is not there."""

    body: RobotView
    poses: Array
    drawing: Callable[[int], Sequence[Draw]]  # what its agent had drawn by a cycle
    ended: int | None = None  # The rows after this one are its coasting.
    clearance: Array | None = None
    tilts: Array = field(default_factory=lambda: np.zeros(0))  # in radians; they may end early

    @cached_property
    def present(self) -> Array:
        return np.flatnonzero(np.isfinite(self.poses[:, 0]))

    @cached_property
    def travels(self) -> bool:
        return self.body.type != "Door" and bool(np.ptp(self.poses[self.present], axis=0).any())

    def row_at(self, cycle: int) -> int:
        """That cycle, or the nearest in which it was there."""
        return int(self.present[abs(self.present - cycle).argmin()])

    def outlines(self, rows: Sequence[int] | Array) -> Array:
        """Corners, by row."""
        body, (x, y, heading) = self.body, self.poses[rows].T[..., None]
        if body.radius:
            shape = body.radius * np.exp(2j * np.pi * np.arange(32) / 32)
        else:
            front, rear, side = body.com * body.length, (body.com - 1) * body.length, body.width / 2
            shape = np.array([front, rear, rear, front]) + side * np.array([1j, 1j, -1j, -1j])
        corners = x + 1j * y + shape * np.exp(1j * heading)
        return np.stack([corners.real, corners.imag], axis=-1)

    def speeds(self, cycle_time: float) -> Array:
        """Of the axle. They are negative backward."""
        x, y, heading = self.poses.T
        steps = np.diff(x + 1j * y, prepend=complex(x[0], y[0])) * np.exp(-1j * heading)
        return np.copysign(abs(steps), steps.real + 1e-9) / cycle_time  # type: ignore[no-any-return]


@dataclass(frozen=True)
class Run:
    lab: Lab
    cycle_time: float
    traces: Sequence[Trace]
    outcome: Outcome

    def clearance(self, trace: Trace) -> Array:
        """The judge's, or else worked out from the outlines."""
        if trace.clearance is not None:
            return trace.clearance
        rows, gaps = trace.present, np.full(len(trace.poses), np.nan)
        own = np.asarray(shapely.polygons(trace.outlines(rows)))
        solid = (w for w in self.lab.walls if w.height > 0 and (w.bottom or 0) < trace.body.top)
        walls = [shapely.Polygon(wall.points) for wall in solid]
        tree = shapely.STRtree([*walls, shapely.box(*self.lab.bounds).boundary])
        gaps[rows] = tree.query_nearest(own, return_distance=True, all_matches=False)[1]
        for other in self.traces:
            if other is not trace and other.body.type != "Fixed":
                both = np.intersect1d(rows, other.present)
                apart = np.hypot(*(trace.poses[both, :2] - other.poses[both, :2]).T)
                reach = sum(t.body.length + t.body.width for t in (trace, other))
                both = both[apart - reach < gaps[both]]
                theirs = shapely.polygons(other.outlines(both))
                between = shapely.distance(own[np.searchsorted(rows, both)], theirs)
                gaps[both] = np.minimum(gaps[both], between)
        return gaps


def run_of_result(result: Result) -> Run:
    outcome = Outcome.of(result)
    if not result.record:  # It failed before it began.
        return Run(Lab(1, 1), 1.0, (), outcome)
    tracks, traces = result.record.tracks, []
    for id, track in enumerate(tracks, 1):
        if not track.on_floor.any():  # The run ended before they came.
            continue
        body = RobotView.of(track.robot, 0, RobotState.RUNNING, Pose(0, 0), False, 0, False)
        poses = track.poses.copy()
        poses[~track.on_floor] = np.nan
        if track.was_removed:
            poses[track.last + 1 :] = np.nan
        trace = Trace(replace(body, id=id), poses, partial(_drawn, track), tilts=track.tilts)
        traces.append(_judged(trace, outcome))
    return Run(tracks[0].lab, tracks[0].cycle_time, traces, outcome)


def run_of_replay(replay: Replay, name: str) -> Run:
    """`name` is the title of one that has no verdict."""
    frames = replay.frames
    length, time, traces = len(frames), -1, dict[tuple[int, str], Trace]()

    def drawn(id: int, row: int) -> Sequence[Draw]:
        details = replay.frame(frames[min(row, length - 1)]).details(id)
        return details.draw if details else ()

    for row, frame in enumerate(map(replay.frame, frames)):
        for body in frame.robots:
            if body.state is RobotState.REMOVED:
                continue
            if not (trace := traces.get(key := (body.id, body.name))):
                poses = np.full((length, 3), np.nan)
                trace = traces[key] = Trace(body, poses, partial(drawn, body.id))
                trace.tilts = poses[:, 0].copy()
            elif frame.time < time:  # A reset breaks the line.
                trace.poses[row - 1] = np.nan
            trace.body, trace.poses[row] = body, (body.pose.x, body.pose.y, body.pose.heading)
            trace.tilts[row] = math.acos(math.cos(body.pitch) * math.cos(body.roll))
        time = frame.time
    outcome = replace(replay.outcome, title=replay.outcome.title or name, events=replay.events())
    judged = [_judged(trace, outcome) for trace in traces.values()]
    return Run(replay.lab, replay.parameters.cycle_time, judged, outcome)


def _drawn(track: Track, cycle: int) -> Sequence[Draw]:
    return drawing(track.orders, until=cycle - 1)


def _judged(trace: Trace, outcome: Outcome) -> Trace:
    """The judge knows the coasting, and an emulated chair's true way."""
    if not (way := outcome.ways.get(trace.body.id)):
        return trace
    return replace(trace, poses=way.rows[:, :3], ended=way.ended, clearance=way.rows[:, 3])
