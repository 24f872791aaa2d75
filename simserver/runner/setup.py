"""Sets a scenario up for one run: the simulation, the robots and their agents."""

import logging
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

from simagents.bodies import altered, with_sensors_of
from simagents.catalog import ASSISTANCES, BUNDLED, Adapted, make_agent, make_assistance
from simagents.chairfile import load_model
from simagents.chairs import INTELLWHEELS, warn_of_curve
from simagents.claims import Claims, with_arrays
from simagents.hardware.modes import OnChair
from simagents.riders.eyes import Sighted
from simagents.shared import Assistance, Assisted
from simprotocol import Agent, BodyType, Briefing, InputError, Kind, Parameters, Robot
from simprotocol.errors import advice, printable, quoted
from simprotocol.messages.robot import EQUIPMENT
from simserver.contest.referee import new_simulation
from simserver.engine.sensors.sensor_set import sensors_of
from simserver.engine.simulation import Simulation
from simserver.runner.crowd import WalkingCrowd
from simserver.runner.emulator import EmulatedChair, SteppedChair
from simserver.runner.eyes import TrueEyes
from simserver.runner.recorded import RecordedCrowd
from simserver.runner.supervision import STARTUP, Supervised, Supervisor
from simserver.scenarios.imperfections import actual_body, check_fault
from simserver.scenarios.loading import Scenario, assistance_folder, blaming
from simserver.scenarios.spec import Entry
from simserver.server.requests import brief
from simsupport.warmup import putting_off

_STAND_IN = Robot("stand-in", radius=0.01)  # until another program says what body it has
_EXACT = Parameters()


@dataclass
class Participant:
    id: int
    entry: Entry
    robot: Robot  # as it truly is; its agent knows only `briefing.robot`
    briefing: Briefing
    agent: Supervised | None = None
    chair: EmulatedChair | None = None
    assisted: Assisted | None = None
    report: Callable[[], Claims] | None = None

    @property
    def is_remote(self) -> bool:
        return self.entry.is_remote


class Setup:
    """With `dry`, no code of the user's is run: enough to check the file."""

    def __init__(
        self, scenario: Scenario, seed: int, supervisor: Supervisor, dry: bool = False
    ) -> None:
        self.scenario, self._supervisor, self._dry = scenario, supervisor, dry
        self.simulation, _ = new_simulation(scenario.world_for(seed), seed)
        with putting_off() as self.jobs:  # A run compiles them together, and a check never.
            self.participants = [
                self._add(index, entry) for index, entry in enumerate(scenario.spec.robots)
            ]
        self.crowds: list[WalkingCrowd | RecordedCrowd] = []  # Their Ids follow the robots'.
        for index, crowd in enumerate(scenario.spec.crowds):
            with blaming(scenario.path, scenario.document, "crowds", index):
                self.crowds.append(WalkingCrowd(crowd, self.simulation, scenario.stated_lab))
        for index, people in enumerate(scenario.spec.recorded_people):
            with blaming(scenario.path, scenario.document, "recorded_people", index):
                self.crowds.append(RecordedCrowd(people, self.simulation, scenario))

    def blaming(self, index: int, *keys: str | int) -> AbstractContextManager[None]:
        if index == self.scenario.driven and keys in (("agent",), ("command",)):
            return nullcontext()  # It came from --agent, and the file's line names another.
        return blaming(self.scenario.path, self.scenario.document, "robots", index, *keys)

    def restart_agents(self) -> None:
        """New agents and emulated chairs, as at the start."""
        for participant in self.participants:
            self._equip(participant, self._agent(participant.entry))

    def claims(self) -> dict[int, Claims]:
        claims = {}
        for participant in self.participants:
            if participant.report:
                with self._supervisor.calling(participant.entry.name, STARTUP):
                    claims[participant.id] = participant.report()
                    if not isinstance(claims[participant.id], Claims):
                        raise TypeError("report() must return simagents.claims.Claims")
                    claims[participant.id] = with_arrays(claims[participant.id])
        return claims

    def assistance(self, entry: Entry) -> Assistance | None:
        name = entry.assistance
        if not name or (self._dry and name.lower() not in ASSISTANCES):
            return None
        if name.lower() in ASSISTANCES:  # Compiling its kernels is no hang.
            return make_assistance(name, entry.assistance_options)
        with self._supervisor.calling(entry.name, STARTUP):
            folder = assistance_folder(name, self.scenario.path)
            return make_assistance(name, entry.assistance_options, folder)

    def actual_of(self, index: int, stated: Robot) -> Robot:
        """What a body truly is. It must have each sensor that `actual` and `faults` name."""
        entry, world, robot = self.scenario.spec.robots[index], self.simulation.world, stated
        if entry.actual:
            with self.blaming(index, "actual"):
                robot = actual_body(stated, entry.actual, world)
        for number, fault in enumerate(entry.faults):
            with self.blaming(index, "faults", number):
                check_fault(fault, sensors_of(world.complete(robot), world))
        return robot

    def _add(self, index: int, entry: Entry) -> Participant:
        id, simulation = index + 1, self.simulation
        with self.blaming(index, "options" if entry.options else "agent"):
            agent = self._agent(entry)
        with self.blaming(index, "body"):
            robot = replace(body_of(entry, agent, simulation.world.parameters), id=id)
            if agent and (entry.agent or "").lower() not in BUNDLED:
                warn_of_dropped_sensors(entry, getattr(agent, "registration", INTELLWHEELS))
            names = [other.name for other in self.scenario.spec.robots]
            for name in (mount.name for mount in robot.reads if mount.name not in names):
                raise InputError(f"there is no mount {quoted(name)} to read; {advice(name, names)}")
        if entry.hardware:
            robot = replace(robot, type=BodyType.REAL)
        actual = self.actual_of(index, robot) if agent or _is_body_known(entry) else robot
        if entry.faults:
            simulation.data.plan_faults(id, tuple(entry.faults))
        with self.scenario.placing(index, actual, simulation.seed):
            simulation.add(actual)
            if entry.actual:
                simulation.data.stated[id] = simulation.world.complete(robot)
            briefing = replace(
                brief(simulation.data, id), lab=self.scenario.stated_lab, goals=tuple(entry.goals)
            )
        warn_of_curve(briefing.robot, briefing.parameters.cycle_time)
        participant = Participant(id, entry, simulation.data.members[id].placed, briefing)
        self._equip(participant, agent)
        return participant

    def _equip(self, participant: Participant, agent: Agent | None) -> None:
        entry, briefing, hardware = (
            participant.entry,
            participant.briefing,
            participant.entry.hardware,
        )
        if hardware:
            with self.blaming(participant.id - 1, "start"):
                walls = (*briefing.lab.walls, *hardware.obstacles)
                lab = replace(self.scenario.world.lab, walls=walls)
                world = replace(self.scenario.world, lab=lab, scoring=None)
                participant.chair = EmulatedChair(
                    world, participant.robot, briefing.seed, hardware.drift, hardware.dropouts
                )
        if isinstance(agent, Sighted) and (entry.agent or "").lower() in BUNDLED and not self._dry:
            agent.eyes = self._eyes(participant)
        if agent:
            participant.report = getattr(agent, "report", None)
            agent = Adapted(agent, briefing.robot)
            if entry.assistance or hardware:  # The server never sees such a rider's orders.
                key = "assistance_options" if entry.assistance_options else "assistance"
                with self.blaming(participant.id - 1, key):
                    agent = participant.assisted = Assisted(agent, self.assistance(entry))
            if participant.chair and hardware:
                chair = SteppedChair(participant.chair)
                agent = OnChair(agent, chair, hardware.merge, hardware.localize)
            blaming = partial(self.blaming, participant.id - 1, "agent")
            participant.agent = Supervised(agent, self._supervisor, blaming)

    def _eyes(self, participant: Participant) -> TrueEyes:
        """On an emulated chair they see the real obstacles, and any that are merged in."""
        data, hardware = self.simulation.data, participant.entry.hardware
        briefing, lab = participant.briefing, data.world.lab
        if not (hardware and participant.chair):
            return TrueEyes(briefing, lab, data, data)
        walls = lab.walls if hardware.merge else briefing.lab.walls
        lab = replace(lab, walls=(*walls, *hardware.obstacles))
        return TrueEyes(briefing, lab, participant.chair.data, data if hardware.merge else None)

    def _agent(self, entry: Entry) -> Agent | None:
        if entry.agent is None or entry.is_remote:
            return None
        if entry.agent.lower() in BUNDLED:
            return make_agent(entry.agent, entry.options)
        if self._dry:
            return None
        with self._supervisor.calling(entry.name, STARTUP):
            agent = make_agent(entry.agent, entry.options, self.scenario.folder_of(entry))
            if not isinstance(getattr(agent, "registration", INTELLWHEELS), Robot):
                raise TypeError("registration must be a simprotocol.Robot")
            return agent


def let_act(agents: dict[int, Supervised], simulation: Simulation) -> None:
    """One cycle's orders, in-process. Those that have finished or left are dropped."""
    for id, agent in list(agents.items()):
        measures = simulation.measures(id)
        if measures.end_led or id in simulation.data.removed:
            del agents[id]
        else:
            simulation.act(id, agent.act(measures))


def _is_body_known(entry: Entry) -> bool:
    """Whether the file alone says what sensors it has."""
    return not (entry.agent or entry.command) or bool(entry.model and not entry.own_sensors)


def no_better_than(parameters: Parameters, own: Robot) -> Robot:
    """An agent's registration, without any delay or noise that is less than the run's."""
    least = {
        "delay": parameters.obstacle_latency * parameters.cycle_time,
        "noise": parameters.distance_noise,
    }

    def held(sensor: Any) -> Any:
        for key, bound in least.items():
            if (value := getattr(sensor, key, None)) is not None and value < bound:
                sensor = replace(sensor, **{key: None})
        return sensor

    return replace(
        own,
        cones=tuple(map(held, own.cones)),
        lasers=tuple(map(held, own.lasers)),
        depth_cameras=tuple(map(held, own.depth_cameras)),
    )


def body_of(entry: Entry, agent: Agent | None, parameters: Parameters = _EXACT) -> Robot:
    """The body as its agent is told it."""
    if agent:
        own = getattr(agent, "registration", INTELLWHEELS)
        if (entry.agent or "").lower() in BUNDLED:
            return with_overrides(entry, own, is_trusted=True)
        return with_overrides(entry, no_better_than(parameters, own))
    if entry.agent or entry.command:  # Not known yet.
        return with_overrides(entry, _STAND_IN)
    return with_overrides(entry, Robot("box", kind=None if entry.model else Kind.BOX))


def warn_of_dropped_sensors(entry: Entry, own: Robot) -> None:
    """A controller that misses them fails in ways that do not point here."""
    if not entry.model or entry.own_sensors:
        return
    stated, model = entry.body.given() if entry.body else {}, load_model(entry.model)
    dropped = [
        name
        for name in EQUIPMENT
        if (asked := getattr(own, name))
        and name not in stated
        and asked not in (getattr(model, name), getattr(INTELLWHEELS, name))
    ]
    if dropped:
        _warn_once(
            f"{entry.name}: its model's sensors replace the {' and '.join(dropped)} that its agent"
            " registers; to keep those, give the robot own_sensors: true"
        )


@cache
def _warn_once(text: str) -> None:
    logging.getLogger(__name__).warning("%s", printable(text))


def with_overrides(entry: Entry, own: Robot, is_trusted: bool = False) -> Robot:
    """The scenario's word comes first, then its model's, then the agent's own registration."""
    robot = load_model(entry.model) if entry.model else own
    if entry.own_sensors:
        robot = with_sensors_of(own, robot)
    if not is_trusted:  # An agent may not free itself of physics.
        robot = replace(robot, type=BodyType.SIMULATED)
    if entry.sensor_faults:
        robot = replace(robot, sensor_faults=True)
    robot, start = altered(robot, **(entry.body.given() if entry.body else {})), entry.start
    return replace(robot, name=entry.name, x=start.x, y=start.y, heading=start.heading)
