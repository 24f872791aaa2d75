"""Watches a run, and gives the verdict. It asks the engine, never an agent."""

import hashlib
import math

import numpy as np

from simagents.claims import Claims
from simkernels.jit import Array
from simprotocol import BodyType
from simserver.engine.state import FINISHED
from simserver.experiments.metrics.track import Track
from simserver.experiments.stage import Stage
from simserver.experiments.verdict import Result, facts_of, misses, unmeasured

_SCENERY = (BodyType.DOOR, BodyType.FIXED)


class Judge:
    def __init__(self, stage: Stage) -> None:
        self._stage, self._simulation = stage, stage.simulation
        self._cycle_time = stage.scenario.world.parameters.cycle_time
        self.claims: dict[int, Claims] = {}
        self.begin()

    def begin(self) -> None:
        roles = self._stage.roles
        self._rows: list[Array] = []  # for each cycle and role: the pose, two gaps and the lamp
        self._digest = hashlib.sha256()
        self._goals = {role.id: list(role.entry.goals) for role in roles if role.entry.goals}
        self._hits: dict[int, list[int]] = {role.id: [] for role in roles}
        self._counts = np.zeros(len(roles), int)
        self._touching = [False] * len(roles)
        self._arrivals: dict[int, int] = {}
        self._settled_at: int | None = None
        drivers = [
            r for r in roles if (r.entry.agent or r.is_remote) and r.robot.type not in _SCENERY
        ]
        self._awaited = list(self._goals) or [role.id for role in drivers]
        self.observe()

    def observe(self) -> None:
        simulation, roles = self._simulation, self._stage.roles
        order = [simulation.members[role.id].index for role in roles]
        bodies = simulation.bodies[order]
        poses = np.column_stack([bodies["x"], bodies["y"], bodies["heading"]])
        self._digest.update(poses.tobytes())
        rows = np.column_stack([poses, simulation.gaps()[order], bodies["lamp"]])
        counts, hit = bodies["collisions"], bodies["hit"]
        for index, chair in enumerate(role.chair for role in roles):
            if chair:  # Its true pose, rather than the odometry that it reports.
                rows[index, :4] = (*chair.pose, min(rows[index, 3], chair.clearance))
                counts[index] += chair.collisions
                if self._touching[index]:  # A wall that is in both its worlds counts once.
                    self._counts[index] = counts[index]
                self._touching[index] = chair.is_touching or bodies["collision"][index]
                hit[index] = 0 if chair.is_touching else hit[index]
        for index in np.flatnonzero(counts > self._counts).tolist():
            self._hits[index + 1].append(int(hit[index]))
        self._counts = counts
        self._rows.append(rows)
        self._follow_goals(rows[:, :3].tolist())

        self._states = bodies["state"].tolist()
        is_settled = all(map(self.is_settled, self._awaited))
        if self._awaited and is_settled and self._settled_at is None:
            self._settled_at = simulation.time
        spec, tick = self._stage.scenario.spec, self._cycle_time + 1e-12
        settled_for = -math.inf if self._settled_at is None else simulation.time - self._settled_at
        self.done = simulation.time * tick >= spec.time_limit or settled_for * tick >= spec.linger

    def is_settled(self, id: int) -> bool:
        return id in self._arrivals or self._states[id - 1] >= FINISHED

    def _follow_goals(self, poses: list[list[float]]) -> None:
        for id, goals in self._goals.items():
            while goals and goals[0].is_met(*poses[id - 1]):
                del goals[0]
            if not goals and id not in self._arrivals:
                self._arrivals[id] = self._simulation.time
                if self._stage.roles[id - 1].entry.leaves:
                    self._simulation.retire(id)

    def tracks(self) -> list[Track]:
        rows, tracks = np.array(self._rows), []
        for role in self._stage.roles:
            own, chair = rows[:, role.id - 1], role.chair
            robot = chair.robot if chair else self._simulation.members[role.id].robot
            hits = self._hits[role.id]
            lab = chair.lab if chair else self._simulation.world.lab
            track = Track(robot, self._cycle_time, own[:, :3], lab, own[:, 3:5], own[:, 5], hits)
            track.goals, track.route = role.entry.goals, role.entry.route
            track.arrival, track.claims = (
                self._arrivals.get(role.id),
                self.claims.get(role.id, Claims()),
            )
            tracks.append(track)
        for track in tracks:
            track.others = [other for other in tracks if other is not track]
        return tracks

    def result(self, error: str | None = None) -> Result:
        scenario, simulation = self._stage.scenario, self._simulation
        common = scenario.spec.expect.given() if scenario.spec.expect else {}
        robots, paths, maps, failures = {}, {}, {}, []
        for role, track in zip(self._stage.roles, self.tracks(), strict=True):
            name, own = role.entry.name, role.entry.expect.given() if role.entry.expect else {}
            robots[name], paths[name] = facts_of(track), track.poses
            if track.claims.map:
                maps[name] = track.claims.map
            next_goal = next(iter(self._goals.get(role.id, ())), None)
            found = (
                *misses(track, robots[name], common | own, next_goal),
                *unmeasured(own, [robots[name]]),
            )
            failures += [f"{name}: {miss}" for miss in found]
            if role.id in simulation.removed and not (
                role.entry.leaves and track.arrival is not None
            ):
                failures.append(f"{name}: a viewer removed it")
        failures = [error] if error else [*failures, *unmeasured(common, list(robots.values()))]
        digest, time = self._digest.hexdigest()[:32], round(simulation.time * self._cycle_time, 6)
        return Result(
            scenario.name,
            simulation.seed,
            not failures,
            robots,
            digest,
            time,
            failures,
            paths,
            maps,
        )
