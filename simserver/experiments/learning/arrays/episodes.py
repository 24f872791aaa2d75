"""A task's episodes in many worlds, each of which begins and ends by itself."""

from collections.abc import Sequence
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import shapely

from simagents.catalog import BUNDLED
from simagents.policy import MEMORY, POSE, spec_of
from simprotocol import BodyType, Lab, Pose, Robot
from simprotocol.errors import quoted
from simserver.engine.copies import Copies
from simserver.engine.data import Data
from simserver.engine.motion.starts import placed_body, starting_pose
from simserver.engine.space.walls import index_walls
from simserver.experiments.learning.arrays.stepping import Learners, rules_of, step_worlds
from simserver.experiments.learning.arrays.threads import most_threads, run_together, shares
from simserver.experiments.learning.canvas import Canvas, Frame
from simserver.experiments.learning.outcomes import LEARNER, pass_goals, pose_of
from simserver.experiments.learning.rewards import Outcome, default_reward
from simserver.experiments.learning.task import Task
from simserver.runner.setup import Participant
from simserver.scenarios.clutter import Strewer
from simserver.scenarios.loading import Scenario, blaming
from simsupport.jit import Array, notice_if_compiling
from simsupport.obstacles import partitions
from simsupport.stance import stance_of


class Steps(NamedTuple):
    observations: Array
    rewards: Array
    terminated: Array
    truncated: Array
    infos: dict[str, Array]


def obstacle_to_arrays(task: Task) -> str | None:
    """What needs Python in every cycle of every world, if anything does."""
    (name,), spec, world = task.learners, task.scenario.spec, task.scenario.world
    for entry in spec.robots:
        if entry.agent and entry.name != name:
            return f"{quoted(entry.name)} has an agent"
        if entry.agent and entry.agent.lower() not in BUNDLED:
            return f"{quoted(name)} has no model, so its class may give it a new body each episode"
        if entry.leaves:
            return f"{quoted(entry.name)} leaves the floor"
    if spec.crowds or spec.recorded_people:
        return "the scenario has a crowd or recorded people"
    if task.entries[name].assistance:
        return f"{quoted(name)} has an assistance"
    if world.scoring is not None:
        return "the scenario is a contest"
    if world.profile.gps_shift and world.parameters.gps:
        return "the GPS has a secret origin"
    _, learner = _original(task)
    if learner.robot.type is not BodyType.SIMULATED:
        return f"{quoted(name)} is a {learner.robot.type} body"
    return None


def _original(task: Task) -> tuple[Data, Participant]:
    """The simulation that every world is a copy of, and its learner."""
    setup = task.setup(task.scenario.spec.seed)
    learner = next(each for each in setup.participants if each.entry.name in task.learners)
    return setup.simulation.data, learner


class Episodes:
    """For a task with one learner and no `obstacle_to_arrays`."""

    def __init__(self, task: Task, count: int, most_steps: int | None) -> None:
        data, learner = _original(task)
        self._task, self._most_steps, self.robot = task, most_steps or np.inf, learner.robot
        self._robots = [member.robot for member in data.members.values()]
        self._goals, self._cycle_time = learner.briefing.goals, data.world.parameters.cycle_time
        clutter = task.scenario.spec.clutter
        # Else a box may reach a body's start, or stand at another height.
        self._only_boxes_differ = bool(
            clutter and clutter.gap > data.bodies["reach"].max() and not data.world.lab.floors
        )
        spec = spec_of(learner.briefing)
        fields = {feature.field for feature in (*POSE, *spec.features)}
        if data.world.profile.gps_heading:
            fields.remove("compass")  # It would never be looked at.
        self._copies = Copies(data, count, learner.id, fields, share_walls=not clutter)
        self._rules = rules_of(learner.briefing, data)
        self._floors = [_Floor(task.scenario, data.seed, self.robot)] * count
        # Only a box within a goal's circle can part a robot from it, and else one floor serves.
        may_hide_goals = clutter and any(goal.radius >= clutter.gap for goal in self._goals)
        self._common_floor = None if may_hide_goals else self._floors[0]
        self._threads = most_threads()
        self.observations = np.zeros((count, spec.size), np.float32)
        self._learners = Learners(
            actions=np.zeros((count, 2)),
            states=np.zeros(count, LEARNER),
            memories=np.zeros(count, MEMORY),
            readings=np.zeros((count, self._rules.sources["length"].sum())),
            observations=self.observations,
        )
        self.has_begun, self.is_going = np.zeros(count, bool), np.zeros(count, bool)
        with notice_if_compiling("compiling the worlds' step; it is kept for the next time"):
            self._run(0, 0)

    def restart(self, worlds: Sequence[int], seeds: Sequence[int]) -> None:
        """The next step of each is its cycle 0."""
        rows, seeds = np.array(worlds), list(map(int, seeds))
        self._copies.restart(rows, seeds)
        self._learners.states[rows] = self._learners.memories[rows] = 0
        self.is_going[rows] = False  # in case a seed's boxes do not fit
        if strewer := self._task.scenario.strewer:
            for world, seed in zip(worlds, seeds, strict=True):
                self._strew(world, strewer, seed)
        self.has_begun[rows] = self.is_going[rows] = True

    def step(self, actions: Array | None, first: int, end: int) -> Steps:
        """Of the worlds from `first` up to `end`. Only restarted ones can do without actions."""
        if actions is not None:
            self._learners.actions[first:end] = actions
        self._run(first, end)
        states, times = self._learners.states[first:end], self._copies.times[first:end]
        for index in states["may_be_at_goal"].nonzero()[0].tolist():
            self._pass_goals(first + index)
        has_moved, arrived = times > 0, states["arrived"].copy()
        ending = self._task.ending.of(arrived, states["collided"], states["has_fallen"], times)
        has_ended, is_late = (each & has_moved for each in ending)
        is_cut = is_late | (times >= self._most_steps)
        self.is_going[first:end] = ~(has_ended | is_cut)
        rewards = self._rewards(states, has_moved)
        infos = {"reached": arrived, "collisions": states["collisions"].copy()}
        return Steps(self.observations[first:end].copy(), rewards, has_ended, is_cut, infos)

    def render(self, world: int) -> Frame:
        poses = [Pose(body["x"], body["y"], body["heading"]) for body in self._copies.bodies[world]]
        goals = {self.robot.id: self._goals[self._learners.states["goals_reached"][world] :]}
        return self._floors[world].canvas.frame(zip(self._robots, poses, strict=True), goals)

    def _strew(self, world: int, strewer: Strewer, seed: int) -> None:
        """Put its robots among that seed's boxes, without the cost of a whole Setup."""
        scenario, bodies = self._task.scenario, self._copies.bodies[world]
        self._floors[world] = _Floor(scenario, seed, self.robot)
        if self._only_boxes_differ:
            with blaming(scenario.path, scenario.document, "clutter"):
                if self._copies.move_boxes(world, strewer.corners(seed)):
                    return
        strewn = scenario.world_for(seed)
        walls = index_walls(strewn.lab)
        for index, robot in enumerate(self._robots):
            with scenario.placing(index, robot, seed):
                pose = starting_pose(strewn, walls, bodies[:index], robot)
            bodies[index : index + 1] = placed_body(walls, robot, pose, seed)
        self._copies.take_walls(world, walls)

    def _run(self, first: int, end: int) -> None:
        common = self._rules, self._learners
        run_together(
            [
                partial(step_worlds, self._copies.for_thread(thread), *common, *share)
                for thread, share in enumerate(shares(first, end, self._threads))
            ]
        )

    def _pass_goals(self, world: int) -> None:
        state = self._learners.states.view(np.recarray)[world]
        walls = (self._common_floor or self._floors[world]).barriers
        pass_goals(state, self._goals, walls, self._copies.times[world], self._cycle_time)

    def _rewards(self, states: Array, has_moved: Array) -> Array:
        reward, seconds = self._task.reward, self._cycle_time
        if reward is default_reward:  # It is plain arithmetic, which serves for whole arrays.
            columns: Any = states["progress"], states["arrived"], states["collided"], seconds, None
            return np.where(has_moved, reward(Outcome(*columns)), 0.0)
        names = "progress", "arrived", "collided", "x", "y", "heading"
        rows = zip(*(states[name][has_moved].tolist() for name in names), strict=True)
        rewards = np.zeros(len(states))
        rewards[has_moved] = [
            float(reward(Outcome(progress, arrived, collided, seconds, pose_of(x, y, heading))))
            for progress, arrived, collided, x, y, heading in rows
        ]
        return rewards


class _Floor:
    """What is worked out from a lab only when it is needed."""

    def __init__(self, scenario: Scenario, seed: int, robot: Robot) -> None:
        self._scenario, self._seed, self._robot = scenario, seed, robot

    @cached_property
    def _lab(self) -> Lab:
        return self._scenario.world_for(self._seed).lab

    @cached_property
    def barriers(self) -> shapely.Geometry:
        return partitions(self._lab, stance_of(self._robot))

    @cached_property
    def canvas(self) -> Canvas:
        return Canvas(self._lab)
