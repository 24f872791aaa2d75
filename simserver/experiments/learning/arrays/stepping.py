"""The one compiled call: each world's command, cycle, outcome and observation."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from simagents import policy
from simagents.policy import Feature, ObservationSpec, Waypoint, observe, speeds_for
from simprotocol import Briefing
from simprotocol.messages.actions import Drivetrain, drivetrain_of
from simserver.engine.copies import UNBORN, Worlds, step_world
from simserver.engine.data import Data
from simserver.engine.motion.steering import drive_body
from simserver.experiments.learning.outcomes import Target, Truth, follow, target_of
from simsupport.jit import Array, Records, helper, kernel

_ABSENT = -1  # the slot of a reading that never comes


class Source(NamedTuple):
    """Where a Feature's numbers stand in the engine's row of readings."""

    slot: int
    period: int  # in cycles
    length: int
    wire_unit: int


class Rules(NamedTuple):
    """What is the same for the learners of all worlds."""

    row: int  # among the bodies
    drivetrain: Drivetrain  # the true one, where `spec` has the stated one
    targets: Records
    spec: ObservationSpec
    sources: Records


class Learners(NamedTuple):
    """What differs between them, with a row a world."""

    actions: Array
    states: Records  # of LEARNER
    memories: Records  # of MEMORY
    readings: Array
    observations: Array


def rules_of(briefing: Briefing, data: Data) -> Rules:
    member, spec = data.members[briefing.robot.id], policy.spec_of(briefing)
    start = data.sensors.starts[member.index]
    channels = {(each.reading.field, each.id): each for each in member.layout.channels}
    sources = []
    for feature in (*policy.POSE, *spec.features):
        slot, period = _ABSENT, 1
        channel = channels.get((feature.field, feature.id or 0))
        if channel and not channel.requestable:
            slot, period = start + channel.span.start + feature.first, channel.period
        sources.append(Source(slot, period, feature.length, feature.wire_unit))
    spec = spec._replace(
        features=_records(spec.features, Feature), waypoints=_records(spec.waypoints, Waypoint)
    )
    targets = _records([target_of(goal) for goal in briefing.goals], Target)
    return Rules(
        member.index, drivetrain_of(member.robot), targets, spec, _records(sources, Source)
    )


def _records(rows: Sequence[Any], kind: type) -> Records:
    """The numeric fields of named tuples of that kind, as a kernel takes them."""
    fields = [(name, type) for name, type in kind.__annotations__.items() if type in (int, float)]
    return np.array([tuple(getattr(row, name) for name, _ in fields) for row in rows], fields)


@kernel(nogil=True)
def step_worlds(worlds: Worlds, rules: Rules, learners: Learners, first: int, end: int) -> None:
    """A world that was restarted takes no action, and gives its first observation."""
    stated, actions = rules.spec.drivetrain, learners.actions
    for world in range(first, end):
        body = worlds.bodies[world, rules.row]
        if worlds.times[world] != UNBORN:
            linear, angular = speeds_for(actions[world, 0], actions[world, 1], stated)
            drive_body(body, linear, 0.0, angular, rules.drivetrain)
        step_world(worlds, world)
        time, readings = worlds.times[world], learners.readings[world]
        truth = Truth(body.x, body.y, body.heading, body.collisions, body.mishap)
        follow(learners.states[world], truth, rules.targets, time, worlds.cycle_time)
        _gather(rules.sources, worlds.numbers[world], time, readings)
        observe(rules.spec, learners.memories[world], time, readings, learners.observations[world])


@helper
def _gather(sources: Records, numbers: Array, time: int, readings: Array) -> None:
    """Fills `readings` with what Measures would hold, and with NaN for what is not sent."""
    start = 0
    for source in sources:
        is_sent = source.slot != _ABSENT and time % source.period == 0
        for index in range(source.length):
            number = numbers[source.slot + index] if is_sent else math.nan
            if source.wire_unit == policy.MILLIMETRES:
                number /= 1000
            elif source.wire_unit == policy.DEGREES:
                number = math.radians(number)
            readings[start + index] = number
        start += source.length
