"""Takes the truth about a scenario's robots from the engine, each cycle. It asks no agent."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from simprotocol import BodyType, Pose
from simprotocol.messages.measures import STALE_AFTER
from simprotocol.messages.viewing import speeds_between
from simserver.engine.bodies import FINISHED, MISHAPS, REMOVED
from simserver.engine.coasting import coast, rolling
from simserver.engine.motion.touches import find_touches
from simserver.engine.space.clearance import clearances
from simserver.judging.meetings import add_meetings
from simserver.judging.metrics.poses import TOP_SPEED
from simserver.judging.record import Mishap, Touch, Track
from simserver.runner.samples import GAP, LEFT_IN, POSE_AGE, SHOVED, STATE, Samples
from simserver.runner.setup import Participant, Setup
from simsupport.jit import Array, Record

_SPEED_SPAN = 0.3  # seconds


class Sampler:
    def __init__(self, setup: Setup) -> None:
        self._data, self._participants = setup.simulation.data, setup.participants
        self._cycle_time = self._data.world.parameters.cycle_time
        self._emulated = [(each.id, each.chair) for each in setup.participants if each.chair]
        self._people = [(crowd.name, robot) for crowd in setup.crowds for robot in crowd.robots]
        ids = [each.id for each in setup.participants] + [r.id for _, r in self._people]
        self._samples = Samples(self._data, ids)
        self._touches: dict[int, list[Touch]] = defaultdict(list)
        self._ends: dict[int, tuple[int, Array]] = {}  # the cycle, and the coasting from there
        self._tilts: dict[int, dict[int, float]] = defaultdict(dict)  # by Id and cycle
        self._mishaps: dict[int, Mishap] = {}
        self.digest = self._samples.digest

    def sample(self) -> list[list[float]]:
        """Returns the row of each of the scenario's robots. A mishap makes its state Finished."""
        data, (rows, has_contacts) = self._data, self._samples.take()
        if has_contacts:
            self._note(find_touches(data.scene(), self._cycle_time), data.time)
        for id, chair in self._emulated:  # Its true pose, rather than the odometry that it reports.
            self.digest()
            scene = chair.data.scene()
            rows[id - 1, :4] = (*chair.pose, min(rows[id - 1, GAP], clearances(scene)[0, 0]))
            self._note(find_touches(scene, self._cycle_time), data.time, id)
        own: list[list[float]] = rows[: len(self._participants)].tolist()
        if data.scene().on_relief:
            for each, index in zip(self._participants, self._samples.order, strict=False):
                # An emulated chair has every floor in its own world, and its odometry may stray.
                id, body = each.id, each.chair.data.bodies[0] if each.chair else data.bodies[index]
                self._note_balance(id, data.time, [float(body["tilt"])], body)
                if id in self._mishaps:  # That ends its run.
                    own[id - 1][STATE] = max(own[id - 1][STATE], FINISHED)
        return own

    def end(self, participant: Participant) -> None:
        """Its run is over, but a chair does not stop at once: what it would hit counts."""
        id, data, chair = participant.id, self._data, participant.chair
        if id in self._ends:
            return
        coasts = []
        if chair:  # in both its worlds
            coasts = [coast(chair.data, chair.robot.id), coast(data, id, chair.data.bodies[0])]
        elif data.members[id].robot.type is BodyType.SIMULATED and id not in data.removed:
            coasts = [coast(data, id)]
        elif participant.entry.is_subject and id in data.real - data.removed:
            body = data.bodies[data.members[id].index]
            coasts = [coast(data, id, rolling(body, *self._last_speeds(id)))]
        rows = np.zeros((0, 5))
        if coasts:
            rows, touches, tilts, body = min(
                coasts, key=lambda one: (len(one.rows), -len(one.touches))
            )
            for cycle, found in touches.items():
                self._note(found, data.time + cycle, id)
            self._note_balance(id, data.time + len(rows), tilts, body)
        self._ends[id] = data.time, rows

    def tracks(self) -> list[Track]:
        rows, tracks = self._samples.rows.copy().swapaxes(0, 1), dict[int, Track]()
        for each, own in zip(self._participants, rows, strict=False):
            robot = each.chair.robot if each.chair else self._data.members[each.id].robot
            lab = self._data.world.lab
            if hardware := each.entry.hardware:  # It can meet the obstacles of both its worlds.
                lab = replace(lab, walls=(*lab.walls, *hardware.obstacles))
            track = Track(robot, self._cycle_time, own[:, :3], lab, own[:, 3:5], own[:, 5])
            track.motor_inputs = own[:, LEFT_IN:]
            track.shoves = () if each.chair else np.flatnonzero(own[:, SHOVED]).tolist()
            track.motor_noise = self._data.world.parameters.motors_noise / 100
            track.is_contestant = not self._data.world.profile.has_riders
            track.pose_ages = own[:, POSE_AGE] if robot.type is BodyType.REAL else None
            track.ended, track.coast = self._ends.get(each.id, (None, track.coast))
            track.mishap, tilts = self._mishaps.get(each.id), self._tilts[each.id]
            track.tilts = np.array([tilts.get(n, 0.0) for n in range(max(tilts, default=-1) + 1)])
            tracks[each.id] = track
        for (crowd, robot), own in zip(self._people, rows[len(tracks) :], strict=True):
            track = Track(robot, self._cycle_time, own[:, :3], self._data.world.lab, own[:, 3:5])
            track.crowd, track.is_subject, track.ended = crowd, False, len(own) - 1
            tracks[robot.id] = track
        for track, own in zip(tracks.values(), rows, strict=True):
            track.absent = own[:, STATE] == REMOVED
        add_meetings(tracks, self._touches)
        return list(tracks.values())

    def _last_speeds(self, id: int) -> tuple[float, float]:
        """Of a Real body, over several poses, since they do not arrive evenly."""
        rows = self._samples.rows[:, id - 1]
        cycles = np.flatnonzero(rows[:, POSE_AGE] == 0)
        if len(cycles) < 2 or rows[-1, POSE_AGE] >= STALE_AFTER:
            return 0.0, 0.0
        early = cycles[cycles <= cycles[-1] - round(_SPEED_SPAN / self._cycle_time)]
        first = min(early[-1] if len(early) else cycles[0], cycles[-2])
        before, after = (Pose(*rows[cycle, :GAP].tolist()) for cycle in (first, cycles[-1]))
        linear, angular = speeds_between(before, after, (cycles[-1] - first) * self._cycle_time)
        return (linear, angular) if abs(linear) <= TOP_SPEED else (0.0, 0.0)  # Else it jumped.

    def _note(self, touches: Array, cycle: int, mover: int = 0) -> None:
        for id, other, *details in touches.tolist():
            self._touches[mover or int(id)].append(Touch(cycle, int(other), *details))

    def _note_balance(self, id: int, cycle: int, tilts: list[float], body: Record) -> None:
        """`tilts` are those of the cycles up to this one."""
        known = self._tilts[id]
        for when, tilt in enumerate(tilts, cycle + 1 - len(tilts)):
            known[when] = max(tilt, known.get(when, 0.0))
        if kind := MISHAPS[body["mishap"]]:
            where = (float(body[name]) for name in ("mishap_x", "mishap_y", "mishap_z"))
            self._mishaps.setdefault(id, Mishap(cycle, kind, *where))
