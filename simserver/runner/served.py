"""Judges the recording of a served lab, by playing its inputs again and watching the engine."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from simprotocol import Actions, BodyType, InputError, Kind, Robot
from simserver.engine.bodies import FINISHED, MISHAPS
from simserver.engine.data import Data
from simserver.engine.member import Member
from simserver.engine.motion.touches import find_touches
from simserver.engine.space.clearance import clearances
from simserver.judging.meetings import add_meetings
from simserver.judging.record import Mishap, Record, Touch, Track
from simserver.judging.result import Result
from simserver.judging.verdict import judge_robots
from simserver.recording.reader import Recording, from_xml, read_recording
from simserver.recording.verify import Differs, replayed
from simserver.scenarios.spec import VERSION, Entry, Expect
from simsupport.sections import Section, validated
from simsupport.yamlfile import Document

_PEOPLE_AND_SIGNS = (Kind.PERSON, Kind.LIGHT)


@dataclass(eq=False)
class _Stay:
    """One body's time on the floor, by the recording's frames."""

    robot: Robot  # with an Id and a name that no other stay has
    name: str  # as it registered
    rows: dict[int, tuple[float, ...]] = field(default_factory=dict)
    touches: list[Touch] = field(default_factory=list)
    orders: list[tuple[int, Actions]] = field(default_factory=list)
    lapses: list[int] = field(default_factory=list)
    mishap: Mishap | None = None
    ended: int | None = None


class _Settings(Section):
    version: int
    expect: Expect | None = None


def judge_recording(path: Path, settings: dict[str, Any]) -> Result:
    """Every body is held to the default expectations, and to `expect` if the settings have it."""
    text = yaml.safe_dump({"version": VERSION} | settings)
    expect = validated(_Settings, Document(text), "setting", VERSION).expect
    if (expected := expect.given() if expect else {}).keys() & {"reached", "within"}:
        raise InputError("a lab has no goals, so no chair can be expected to reach one")
    recording = read_recording(path)
    if recording.outcome.title or recording.outcome.goals:
        cause = "is a scenario's, and has its verdict already; `simserver plot` shows that"
        raise InputError(cause, file=path)
    try:
        stays = _Watcher(recording).stays
    except Differs as difference:
        raise InputError(f"cannot be judged, since it {difference}", file=path) from None
    tracks = {stay.robot.id: _track(stay, recording) for stay in stays}
    add_meetings(tracks, {stay.robot.id: stay.touches for stay in stays})
    seconds = round((len(recording.cycles) - 1) * recording.world.parameters.cycle_time, 6)
    entries = [Entry.model_construct(name=stay.robot.name) for stay in stays]
    record = Record(recording.seed, seconds, "", list(tracks.values()))
    result = judge_robots(str(path), entries, expected, record)
    faults = [] if recording.is_whole else ["the recording is cut short, so its end was not seen"]
    if not any(track.is_subject for track in tracks.values()):
        faults.append("nobody drove or placed a chair in it")
    return replace(result, passed=False, failures=result.failures + faults) if faults else result


class _Watcher:
    def __init__(self, recording: Recording) -> None:
        self.stays: list[_Stay] = []
        self._by_id: dict[int, _Stay] = {}  # those on the floor, by the Id that they have there
        self._left: list[_Stay] = []  # Real ones, which may come back
        for frame, (cycle, data) in enumerate(replayed(recording, with_readings=False)):
            for event, id, *_ in cycle.events:
                if event == "reset":
                    self._by_id, self._left = {}, []
                elif event == "remove" and (stay := self._by_id.pop(id, None)):
                    self._left += [stay] * (stay.robot.type is BodyType.REAL)
            self._look(data, frame)
            for event, id, *details in cycle.events:
                if event == "act" and id in self._by_id:
                    self._by_id[id].orders.append((frame - 1, from_xml(Actions, details[0])))
                elif event == "lapse" and id in self._by_id:
                    self._by_id[id].lapses.append(frame)

    def _look(self, data: Data, frame: int) -> None:
        gaps = clearances(data.scene())
        for id in sorted(data.members.keys() - data.removed):
            member = data.members[id]
            stay = self._by_id[id] = self._by_id.get(id) or self._stay_for(member)
            body = data.bodies[member.index]
            age = body["shown_age"] if body["has_pose"] and body["followed"] else np.nan
            pose = body[["x", "y", "heading"]].item()
            stay.rows[frame] = (*pose, *gaps[member.index], body["lamp"], body["tilt"], age)
            if (kind := MISHAPS[body["mishap"]]) and not stay.mishap:
                stay.mishap = Mishap(
                    frame, kind, *body[["mishap_x", "mishap_y", "mishap_z"]].item()
                )
            if stay.ended is None and (body["state"] == FINISHED or stay.mishap):
                stay.ended = frame
        ids = defaultdict(int, {id: stay.robot.id for id, stay in self._by_id.items()})
        for mover, other, *details in find_touches(data.scene(), data.world.parameters.cycle_time):
            self._by_id[mover].touches.append(Touch(frame, ids[other], *map(float, details)))

    def _stay_for(self, member: Member) -> _Stay:
        """A real chair is still about when its host has left, so its absence is a gap."""
        robot = member.robot
        for stay in self._left:
            if (stay.name, stay.ended) == (robot.name, None) and robot.type is BodyType.REAL:
                self._left.remove(stay)
                return stay
        taken = {stay.robot.name for stay in self.stays}
        name = next(name for name in _variants(robot.name) if name not in taken)
        self.stays.append(_Stay(replace(robot, id=len(self.stays) + 1, name=name), robot.name))
        return self.stays[-1]


def _variants(name: str) -> Iterator[str]:
    yield name
    yield from (f"{name[:56]} ({number})" for number in count(2))


def _track(stay: _Stay, recording: Recording) -> Track:
    """While it is absent it stands where it was last seen, or will first be."""
    world, robot, frames = recording.world, stay.robot, np.arange(len(recording.cycles))
    seen, rows = np.array(list(stay.rows)), np.array(list(stay.rows.values()))
    if is_real := robot.type is BodyType.REAL:  # Before its first pose, its place is a guess.
        first = np.isfinite(rows[:, -1]).argmax()
        seen, rows = seen[first:], rows[first:]
    rows, absent = rows[(seen.searchsorted(frames, "right") - 1).clip(0)], ~np.isin(frames, seen)
    poses, gaps, (lamps, tilts, ages) = rows[:, :3], rows[:, 3:5], rows[:, 5:].T
    gaps[absent], ages[absent] = np.inf, np.nan
    track = Track(robot, world.parameters.cycle_time, poses, world.lab, gaps, lamps, tilts=tilts)
    track.absent, track.pose_ages, track.mishap = absent, ages if is_real else None, stay.mishap
    track.ended, track.orders = stay.ended or int(seen[-1]), stay.orders
    track.lapses, track.motor_noise = stay.lapses, world.parameters.motors_noise / 100
    track.is_contestant = not world.profile.has_riders
    is_driven = is_real or (robot.type is BodyType.SIMULATED and bool(stay.orders))
    track.is_subject = is_driven and robot.look not in _PEOPLE_AND_SIGNS
    return track
