"""Watches a run, and gives the verdict. It asks the engine, never an agent."""

import hashlib
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from simkernels.jit import Array
from simprotocol import BodyType
from simserver.engine.state import FINISHED
from simserver.experiments.metrics import METRICS, Track
from simserver.experiments.spec import Limit
from simserver.experiments.stage import Role, Stage

STOPPED = "the run was stopped before its end"

_DEFAULTS = {"reached": True, "collisions": Limit(max=0)}


@dataclass(frozen=True)
class Result:
    scenario: str
    seed: int
    passed: bool
    robots: dict[str, dict[str, Any]] = field(default_factory=dict)
    digest: str = ""
    time: float = 0.0
    failures: list[str] = field(default_factory=list)

    # Each robot's true x, y and heading, a row a cycle.
    paths: dict[str, Array] = field(default_factory=dict, compare=False, repr=False)

    def as_json(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "paths"}

    @property
    def stopped(self) -> bool:
        return self.failures == [STOPPED]


class Judge:
    def __init__(self, stage: Stage) -> None:
        self._stage, self._simulation = stage, stage.simulation
        self._cycle_time = stage.scenario.world.parameters.cycle_time
        self.begin()

    def begin(self) -> None:
        self._poses: list[Array] = []
        self._digest = hashlib.sha256()
        self._goals = {
            role.id: list(role.entry.goals) for role in self._stage.roles if role.entry.goals
        }
        self._arrivals: dict[int, int] = {}
        self._settled_at: int | None = None
        self.observe()

    def observe(self) -> None:
        simulation, roles = self._simulation, self._stage.roles
        bodies, rows = simulation.bodies, [simulation.members[role.id].index for role in roles]
        poses = np.stack([bodies[name][rows] for name in ("x", "y", "heading")], axis=1)
        self._digest.update(poses.tobytes())
        for role in roles:
            if role.chair:  # Its true pose, rather than the odometry that it reports.
                poses[role.id - 1] = role.chair.pose
        self._poses.append(poses)

        places, states = poses[:, :2].tolist(), bodies["state"][rows].tolist()
        for id, goals in self._goals.items():
            while goals and math.dist(places[id - 1], (goals[0].x, goals[0].y)) <= goals[0].radius:
                del goals[0]
            if not goals:
                self._arrivals.setdefault(id, simulation.time)
        awaited = self._goals or [
            role.id
            for role in roles
            if role.entry.agent or role.is_remote
            if role.robot.type is not BodyType.DOOR
        ]
        is_settled = all(id in self._arrivals or states[id - 1] >= FINISHED for id in awaited)
        if awaited and is_settled and self._settled_at is None:
            self._settled_at = simulation.time
        self.done = self._is_over()

    def _is_over(self) -> bool:
        spec, time = self._stage.scenario.spec, self._simulation.time
        settled_for = -math.inf if self._settled_at is None else time - self._settled_at
        tick = self._cycle_time + 1e-12
        return time * tick >= spec.time_limit or settled_for * tick >= spec.linger

    def tracks(self) -> Iterator[tuple[Role, Track]]:
        poses = np.array(self._poses)
        for role in self._stage.roles:
            robot = self._simulation.members[role.id].robot
            collisions = self._simulation.collisions(role.id) + (
                role.chair.collisions if role.chair else 0
            )
            yield role, Track(robot, poses[:, role.id - 1], collisions)

    def result(self, error: str | None = None) -> Result:
        robots, paths, failures = {}, {}, [error] if error else []
        for role, track in self.tracks():
            paths[role.entry.name] = track.poses
            arrival = self._arrivals.get(role.id)
            facts = robots[role.entry.name] = {
                "reached": arrival is not None if role.entry.goals else None,
                "time": None if arrival is None else _plain(arrival * self._cycle_time),
                **{name: _plain(metric.measure(track)) for name, metric in METRICS.items()},
            }
            if not error:
                failures += [f"{role.entry.name}: {miss}" for miss in self._misses(role, facts)]
        stage, time = self._stage, round(self._simulation.time * self._cycle_time, 6)
        digest = self._digest.hexdigest()[:32]
        return Result(
            stage.scenario.name,
            self._simulation.seed,
            not failures,
            robots,
            digest,
            time,
            failures,
            paths,
        )

    def _misses(self, role: Role, facts: dict[str, Any]) -> Iterator[str]:
        expected: dict[str, Any] = dict(_DEFAULTS)
        for section in (self._stage.scenario.spec.expect, role.entry.expect):
            expected |= section.given() if section else {}
        reached, goals = expected.pop("reached"), self._goals.get(role.id)
        if goals and reached is True:
            x, y, _ = self._poses[-1][role.id - 1]
            gap = math.dist((x, y), (goals[0].x, goals[0].y))
            yield (
                f"did not reach the goal ({goals[0].x:g},"
                f" {goals[0].y:g}); it ended {gap:.2f} m away"
            )
        elif facts["reached"] and reached is False:
            yield "reached its goals, and was expected not to"
        elif goals and "within" in expected and expected["within"].max is not None:
            yield f"did not arrive within {expected['within'].max:g} s"
        for name, limit in expected.items():
            name = "time" if name == "within" else name
            if (value := facts[name]) is not None:
                if limit.max is not None and value > limit.max:
                    yield f"{name} is {value:g}, expected at most {limit.max:g}"
                if limit.min is not None and value < limit.min:
                    yield f"{name} is {value:g}, expected at least {limit.min:g}"


def _plain(value: Any) -> float | None:
    return value if value is None or isinstance(value, int) else round(float(value), 4)
