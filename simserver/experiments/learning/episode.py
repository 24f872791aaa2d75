"""One run of a task, a cycle at a time. Every environment wraps this."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple
from warnings import warn

import numpy.typing as npt
from gymnasium.error import ResetNeeded

from simagents.policy import Observation, Observer, blank_record, orders
from simagents.shared import Assistance, Assisted
from simprotocol import Actions, Agent, Briefing, Goal, InputError, Measures
from simprotocol.client.agent import answer, prepare
from simserver.engine.simulation import Simulation
from simserver.experiments.learning.canvas import Canvas, Frame
from simserver.experiments.learning.outcomes import (
    LEARNER,
    Truth,
    follow,
    pass_goals,
    pose_of,
    target_of,
)
from simserver.experiments.learning.rewards import Outcome
from simserver.experiments.learning.task import Task
from simserver.runner.monitor import Monitor
from simserver.runner.setup import Participant, let_act
from simsupport.obstacles import partitions
from simsupport.stance import stance_of

_HALT = Actions(left=0, right=0)


class Step(NamedTuple):
    observation: Observation
    reward: float
    terminated: bool
    truncated: bool
    info: dict[str, Any]


class _Relay:
    """The agent through which a learner's orders pass, so that an assistance can wrap it."""

    def __init__(self, briefing: Briefing) -> None:
        self.registration, self.orders = briefing.robot, _HALT

    def act(self, measures: Measures) -> Actions:
        return self.orders


class _Learner:
    def __init__(
        self, simulation: Simulation, participant: Participant, assistance: Assistance | None
    ) -> None:
        self._simulation, self.id = simulation, participant.id
        self.stated = participant.briefing.robot
        self._observer, self._relay = Observer(participant.briefing), _Relay(participant.briefing)
        self._agent: Agent = Assisted(self._relay, assistance) if assistance else self._relay
        prepare(self._agent, participant.briefing)
        self._walls = partitions(simulation.world.lab, stance_of(participant.robot))
        self._goals = participant.briefing.goals
        self._targets = [target_of(goal) for goal in self._goals]
        self.state = blank_record(LEARNER)
        self.follow()

    @property
    def goals_left(self) -> Sequence[Goal]:
        return self._goals[self.state.goals_reached :]

    def observe(self) -> Observation:
        self._measures = self._simulation.measures(self.id)
        return self._observer.observe(self._measures)

    def act(self, actions: Actions) -> None:
        self._relay.orders = actions
        self._simulation.act(self.id, answer(self._agent, self._measures) or Actions())

    def follow(self) -> Outcome:
        """Call it once in each cycle."""
        data, state = self._simulation.data, self.state
        row, cycle_time = data.members[self.id].index, data.world.parameters.cycle_time
        truth = Truth._make([data.bodies[name].item(row) for name in Truth._fields])
        follow(state, truth, self._targets, data.time, cycle_time)
        if state.may_be_at_goal:
            pass_goals(state, self._goals, self._walls, data.time, cycle_time)
        pose = pose_of(state.x, state.y, state.heading)
        return Outcome(state.progress, state.arrived, state.collided, cycle_time, pose)

    def info(self) -> dict[str, Any]:
        return {"reached": self.state.arrived, "collisions": self.state.collisions}


def render(draw: Callable[[], Frame] | None, mode: str | None) -> Frame | None:
    if not mode:
        warn('there is nothing to render without render_mode="rgb_array"', stacklevel=3)
        return None
    if not draw:
        raise ResetNeeded("call reset() first")
    return draw()


class Episode:
    def __init__(self, task: Task, seed: int) -> None:
        setup = task.setup(seed)  # A new one, so that the other agents start afresh too.
        self._task, self._simulation = task, setup.simulation
        participants = {participant.entry.name: participant for participant in setup.participants}
        self._learners = {
            name: _Learner(
                setup.simulation, participants.pop(name), setup.assistance(task.entries[name])
            )
            for name in task.learners
        }
        self._drawn = list(self._learners.values())  # also once they have ended
        self._others = {each.id: each.agent for each in participants.values() if each.agent}
        for participant in participants.values():
            if participant.agent:
                participant.agent.prepare(participant.briefing)
        # The monitor takes robots off the floor when they arrive, and lets crowds move.
        some_leave = any(participant.entry.leaves for participant in setup.participants)
        self._monitor = Monitor(setup) if some_leave or setup.crowds else None
        self.first = {name: (each.observe(), each.info()) for name, each in self._learners.items()}

    @property
    def active(self) -> list[str]:
        """The learners whose episode goes on."""
        return list(self._learners)

    def render(self) -> Frame:
        data = self._simulation.data
        present = [id for id in data.members if id not in data.removed]
        bodies = [(data.members[id].robot, data.pose(id)) for id in present]
        return self._canvas.frame(bodies, {each.id: each.goals_left for each in self._drawn})

    @cached_property
    def _canvas(self) -> Canvas:
        return Canvas(self._simulation.world.lab)

    def step(self, actions: Mapping[str, npt.ArrayLike]) -> dict[str, Step]:
        task, simulation, learners = self._task, self._simulation, self._learners
        if missing := [name for name in learners if name not in actions]:
            raise InputError(f"there is no action for {', '.join(missing)}")
        # All are checked before any is given, so that a bad one changes nothing.
        checked = [(each, orders(actions[name], each.stated)) for name, each in learners.items()]
        for learner, given in checked:
            learner.act(given)
        let_act(self._others, simulation)
        simulation.step()
        if self._monitor:
            self._monitor.observe()

        steps, time = {}, simulation.time
        for name, learner in list(learners.items()):
            reward, state = float(task.reward(learner.follow())), learner.state
            has_ended, is_cut = task.ending.of(
                state.arrived, state.collided, state.has_fallen, time
            )
            steps[name] = Step(learner.observe(), reward, has_ended, is_cut, learner.info())
            if has_ended or is_cut:  # It stays on the floor, in the others' way.
                simulation.act(learners.pop(name).id, _HALT)
        return steps
