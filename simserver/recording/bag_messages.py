"""A recording as a ROS 2 bag, with the topics and frames of the live bridge."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from simagents.navigation.goals import Goals
from simagents.ros.messages import Messages, Published, Topic, namespace_for
from simagents.ros.types import Types, stamp
from simprotocol import Actions, BodyType, Briefing, InputError, Measures, Pose, Robot
from simprotocol.errors import advice, quoted
from simprotocol.messages.actions import motor_inputs, ordered_speeds, speeds_of
from simserver.recording.reader import Cycle, Recording, from_xml

Stamped = tuple[int, str, Topic, Any]  # nanoseconds, a topic's name and kind, and a message

_MOST_UNASKED = 10  # robots; each has a map of its own

log = logging.getLogger("simserver")


def bag_messages(
    recording: Recording, types: Types, names: Sequence[str], true_pose: bool
) -> Iterator[Stamped]:
    """In the order of time. The clock counts the recording's cycles, so it outlasts a reset."""
    robots = _chosen(recording, names)
    namespaces, cycle_time = _namespaces(robots), recording.world.parameters.cycle_time
    if not true_pose and (lost := [robot.name for robot in robots.values() if not robot.encoders]):
        log.warning(f"{quoted(lost[0])} has no encoders, so no odom; --true-pose adds its pose")
    publishers: dict[int, _Publisher] = {}
    bodies: dict[int, Robot] = {}  # as each publisher knows its robot

    def stamped(tick: int, publisher: _Publisher, published: Published) -> Iterator[Stamped]:
        seconds, nanoseconds = stamp(tick * cycle_time)
        for name, message in published:
            yield seconds * 10**9 + nanoseconds, name, publisher.topics[name], message

    def ordered(tick: int, id: int, text: str) -> Iterator[Stamped]:
        return stamped(tick, publishers[id], publishers[id].order(from_xml(Actions, text), tick))

    for tick, cycle in enumerate(recording.cycles):
        first_orders = []  # of robots that have not been seen yet
        for event, id, *details in cycle.events:
            if event == "act" and id in publishers:
                yield from ordered(tick - 1, id, details[0])  # It answers the cycle before.
            elif event == "act":
                first_orders.append((id, details[0]))
            elif event == "reset" and publishers:
                log.warning(f"the poses jump at {tick * cycle_time:g} s, where the run was reset")
                publishers.clear()
        for count, (id, pose, measures) in enumerate(_sensed(cycle, robots)):
            robot, publisher = cycle.robots[id].robot, publishers.get(id)
            if not publisher or bodies[id] != robot:
                briefing, bodies[id] = _briefing(recording, id, robot, pose), robot
                publisher = publishers[id] = _Publisher(types, briefing, namespaces[id])
                yield from stamped(tick, publisher, publisher.start(tick))
            if not count:
                yield from stamped(tick, publisher, iter([publisher.messages.clock(tick)]))
            published = publisher.cycle(replace(measures, time=tick), pose, true_pose)
            yield from stamped(tick, publisher, published)
        for id, text in first_orders:
            if id in publishers:
                yield from ordered(tick, id, text)


def _chosen(recording: Recording, names: Sequence[str]) -> dict[int, Robot]:
    """Those named, or else those under test, or else all but doors and fixed sensors."""
    robots: dict[int, Robot] = {}
    known = None
    for cycle in recording.cycles:
        if cycle.robots is not known:
            known = cycle.robots
            robots |= {id: described.robot for id, described in known.items()}
    present = list(dict.fromkeys(robot.name for robot in robots.values()))
    if not robots:
        raise InputError("no robot joined in this recording, so a bag would be empty")
    for name in (name for name in names if name not in present):
        raise InputError(f"the recording has no robot {quoted(name)}; {advice(name, present[:20])}")
    if names:
        return {id: robot for id, robot in robots.items() if robot.name in names}
    mobile = [id for id, r in robots.items() if r.type in (BodyType.SIMULATED, BodyType.REAL)]
    ids = [id for id in recording.outcome.ways if id in robots] or mobile or list(robots)
    if len(ids) > _MOST_UNASKED:
        raise InputError(f"the recording has {len(ids)} robots; name those you want with --robot")
    return {id: robots[id] for id in ids}


def _namespaces(robots: dict[int, Robot]) -> dict[int, str]:
    if len(robots) == 1:
        return dict.fromkeys(robots, "")
    names: dict[int, str] = {}
    for id, robot in robots.items():
        name = namespace_for(robot.name)
        while name in names.values():
            name += f"_{id}"
        names[id] = name
    return names


def _briefing(recording: Recording, id: int, robot: Robot, start: Pose) -> Briefing:
    """What a bridge would have been told."""
    world, unmapped = recording.world, set(recording.outcome.unmapped)
    stated = replace(world.lab, walls=tuple(w for w in world.lab.walls if w not in unmapped))
    placed = replace(robot, x=start.x, y=start.y, heading=start.heading)
    return Briefing(placed, world.parameters, stated, tuple(recording.outcome.goals.get(id, ())))


def _sensed(cycle: Cycle, ids: dict[int, Robot]) -> Iterator[tuple[int, Pose, Measures]]:
    start = 0
    for id, x, y, heading in cycle.bodies[["id", "x", "y", "heading"]].tolist():
        _, layout, size = cycle.robots[id]
        if id in ids:
            numbers = cycle.readings[start : start + size]
            yield id, Pose(x, y, heading), layout.measures({"time": cycle.time}, numbers)
        start += size


class _Publisher:
    """One robot's part, for as long as it keeps its body and the run is not reset."""

    def __init__(self, types: Types, briefing: Briefing, namespace: str) -> None:
        self.robot, self._cycle_time = briefing.robot, briefing.parameters.cycle_time
        self._types, self._lab, self._goals = types, briefing.lab, Goals(briefing, 1.0)
        self._inputs, self._lateral = (0.0, 0.0), 0.0
        self._is_stamped = types.distro == "kilted"
        self.messages = Messages(types, self.robot, self._cycle_time, namespace)
        twist = Topic("geometry_msgs/msg/Twist" + "Stamped" * self._is_stamped)
        self.topics = self.messages.topics | {self.messages.name("cmd_vel"): twist}

    def start(self, tick: int) -> Published:
        yield from self.messages.start(self._lab)
        yield from self._goal(tick)

    def cycle(self, measures: Measures, pose: Pose, true_pose: bool) -> Published:
        if self._goals.update((pose.x, pose.y, pose.heading), measures.time):
            yield from self._goal(measures.time)
        yield from self.messages.cycle(measures, pose if true_pose else None)

    def _goal(self, tick: int) -> Published:
        if goal := self._goals.current:
            yield self.messages.goal(goal, tick)

    def order(self, actions: Actions, tick: int) -> Published:
        """Powers and a joystick as the speeds that they ask for. A Real body's are no orders."""
        if self.robot.type is BodyType.REAL or not actions.has_motion:
            return
        self._inputs = motor_inputs(actions, self._inputs, self.robot)
        linear, angular = ordered_speeds(actions, self.robot)
        if linear is None or angular is None:
            linear, angular = speeds_of(self._inputs, self.robot)
        if actions.lateral is not None:
            self._lateral = actions.lateral
        fields: Any = {"linear": (linear, self._lateral, 0.0), "angular": (0.0, 0.0, angular)}
        if self._is_stamped:
            fields = {"header": (stamp(tick * self._cycle_time), "base_link"), "twist": fields}
        name = self.messages.name("cmd_vel")
        yield name, self._types.new(self.topics[name].type, **fields)
