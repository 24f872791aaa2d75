"""Watches a run: it says when the scenario has ended, and gives the record of it.

It is called after each step however the run is served, so it also lets the crowds move on.
"""

import math
from functools import cache, partial

from simagents.catalog import BUNDLED
from simagents.claims import Claims
from simprotocol import BodyType
from simserver.engine.bodies import FINISHED
from simserver.judging.goals import GoalProgress
from simserver.judging.record import Record
from simserver.runner.agentlog import AgentLog
from simserver.runner.sampler import Sampler
from simserver.runner.samples import GAP, POSE_AGE, STATE
from simserver.runner.setup import Participant, Setup
from simsupport.deadline import Stopwatch
from simsupport.obstacles import partitions
from simsupport.stance import stance_of

_SCENERY = (BodyType.DOOR, BodyType.FIXED)


class Monitor:
    def __init__(self, setup: Setup) -> None:
        self._setup, self._data = setup, setup.simulation.data
        self._cycle_time = setup.scenario.world.parameters.cycle_time
        self._log = AgentLog(self._data)
        self.claims: dict[int, Claims] = {}
        self.begin()

    def begin(self) -> None:
        for crowd in self._setup.crowds:
            crowd.begin()
        everyone, self._sampler = self._setup.participants, Sampler(self._setup)
        walls = cache(partial(partitions, self._data.world.lab))
        self._goals = {
            each.id: GoalProgress(each.entry.goals, walls(stance_of(each.robot)), self._cycle_time)
            for each in everyone
        }
        self._subjects = {
            each.id
            for each in everyone
            if each.entry.is_subject and each.robot.type not in _SCENERY
        }
        self._placed = {each.id for each in everyone if not each.chair} & self._data.real
        self._log.begin(self._subjects)
        self._settled: set[int] = set()  # those that have arrived or finished
        self._removed: set[int] = set()
        self._awaited, self._settled_at = self._find_awaited(), math.inf
        self.observe()

    def _find_awaited(self) -> set[int]:
        """Those whose arrival or finish ends the run. A passer-by's never does so alone."""
        everyone, subjects = self._setup.participants, self._subjects
        with_goals = {each.id for each in everyone if each.entry.goals}
        users = {each.id for each in everyone if (each.entry.agent or "").lower() not in BUNDLED}
        return with_goals | (subjects & users if subjects & with_goals else subjects)

    def observe(self) -> None:
        data, setup = self._data, self._setup
        time = self._time = data.time
        for id, row in enumerate(self._sampler.sample(), 1):
            progress = self._goals[id]
            if id in self._placed and row[POSE_AGE] != 0:  # Only a pose shows that it got there.
                progress.skip()
            elif progress.remaining and progress.follow(row[:GAP]):
                self._arrive(setup.participants[id - 1])
            if row[STATE] >= FINISHED:
                self._settle(id)
                self._sampler.end(setup.participants[id - 1])
        if data.removed != self._removed:
            self._removed = set(data.removed)
        tick, spec = self._cycle_time + 1e-12, setup.scenario.spec
        self.done = (
            time * tick >= spec.time_limit or (time - self._settled_at) * tick >= spec.linger
        )
        if self.done:
            for each in setup.participants:
                self._sampler.end(each)
        elif setup.crowds:
            for crowd in setup.crowds:
                crowd.come_and_go()
            for crowd in setup.crowds:  # Only now, when all can see who has come.
                crowd.act()

    def _arrive(self, participant: Participant) -> None:
        self._settle(participant.id)
        if participant.entry.leaves:
            self._sampler.end(participant)
            self._data.retire(participant.id)

    def _settle(self, id: int) -> None:
        self._settled.add(id)
        if id in self._awaited and self._awaited <= self._settled:
            self._settled_at = min(self._settled_at, self._time)

    def time_answers(self, id: int, pid: int | None) -> None:
        """Take the think times of another program, whose process may not be known."""
        self._log.stopwatches[id] = Stopwatch(pid, is_elsewhere=True)

    def is_settled(self, id: int) -> bool:
        return id in self._settled

    def record(self) -> Record:
        """Up to the last cycle that was observed, whatever has happened since."""
        tracks, ranges = self._sampler.tracks(), self._log.ranges(self._time + 1)
        stated = self._setup.scenario.stated_lab
        for each, track in zip(self._setup.participants, tracks, strict=False):
            track.goals, track.route = each.entry.goals, each.entry.route
            track.reached = self._goals[each.id].reached
            track.unmapped = track.lab.walls[len(stated.walls) :]
            track.unmapped_floors = track.lab.floors[len(stated.floors) :]
            track.orders, track.ranges = self._log.orders[each.id], ranges[each.id]
            if each.is_remote:  # Our own agents live by the run's clock.
                track.lapses = self._log.lapses[each.id]
            watch = each.agent.stopwatch if each.agent else self._log.stopwatches.get(each.id)
            track.think_times = dict(watch.laps) if watch else None
            if assisted := each.assisted:
                track.exchanges = list(assisted.exchanges)
                track.is_assisted = assisted.assistance is not None
            track.claims = self.claims.get(each.id, Claims())
            track.is_subject, track.was_removed = (
                each.id in self._subjects,
                each.id in self._removed,
            )
        seconds = round(self._time * self._cycle_time, 6)
        digest = self._sampler.digest()
        arrivals = {crowd.name: crowd.arrivals for crowd in self._setup.crowds}
        return Record(self._data.seed, seconds, digest, tracks, arrivals)
