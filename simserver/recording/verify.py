"""Runs a recording's inputs again, and compares the outcome."""

from collections import deque
from collections.abc import Iterator
from typing import Any

import numpy as np

from simprotocol import Actions, InputError, Pose, Robot
from simserver.contest.referee import new_simulation
from simserver.engine.data import Data
from simserver.engine.simulation import Simulation
from simserver.recording.format import this_release
from simserver.recording.reader import Cycle, Recording, from_xml
from simserver.world.faults import Fault

_SENSED = ("collision", "collisions", "stale")  # A body moves the same, whatever these say.


class Differs(Exception):
    """Its text follows the word "it"."""


def replayed(recording: Recording, with_readings: bool = True) -> Iterator[tuple[Cycle, Data]]:
    """Each cycle with the engine's state then, for as long as that is the recorded one."""
    simulation, _ = new_simulation(recording.world, recording.seed)
    for cycle in recording.cycles:
        try:
            for event in cycle.events:
                _repeat(simulation, *event)
        except (InputError, TypeError) as error:
            raise _differs(recording, cycle, str(error)) from None
        if cycle.time:
            simulation.step()
        if how := _compare(simulation.data, cycle, with_readings):
            raise _differs(recording, cycle, how)
        yield cycle, simulation.data


def first_difference(recording: Recording) -> str | None:
    try:
        deque(replayed(recording), maxlen=0)
    except Differs as difference:
        return str(difference)
    return None


def _differs(recording: Recording, cycle: Cycle, how: str) -> Differs:
    why = "" if recording.release == this_release() else ". Another release made it"
    return Differs(f"differs at cycle {cycle.time}: {how}{why}")


def _repeat(simulation: Simulation, event: str, id: int, *details: Any) -> None:
    match event, details:
        case "enter", (robot, start, _):
            simulation.data.enter(from_xml(Robot, robot), from_xml(Pose, start))
        case "refit", (robot, _, _):
            simulation.data.refit(id, from_xml(Robot, robot))
        case "act", (actions,):
            simulation.act(id, from_xml(Actions, actions))
        case "faults", faults:
            simulation.data.plan_faults(id, tuple(Fault(*fault) for fault in faults))
        case "remove", _:
            simulation.remove(id)
        case "retire", _:
            simulation.data.retire(id)
        case "release", _:
            simulation.data.release(id)
        case "renumber", _:
            simulation.data.renumber(id)
        case "lapse", _:  # It changes nothing but the verdict.
            pass
        case "hold", _:
            simulation.data.hold()
        case "reset", _:
            simulation.reset(id)
        case _:
            raise InputError(f"there is no event {event!r}")


def _compare(data: Data, cycle: Cycle, with_readings: bool) -> str | None:
    bodies = data.bodies
    if data.time != cycle.time or bodies["id"].tolist() != cycle.bodies["id"].tolist():
        return "the time or the robots on the floor differ"
    for stored in filter(len, (cycle.bodies, cycle.attitudes)):
        for field in stored.dtype.names or ():
            if field in _SENSED and not with_readings:
                continue
            for row in np.flatnonzero(bodies[field] != stored[field]):
                now, then = bodies[field][row].item(), stored[field][row].item()
                return f"robot {bodies['id'][row]} has {field} {now!r}, recorded {then!r}"
    if with_readings and not np.array_equal(
        readings := data.readings(), cycle.readings, equal_nan=True
    ):
        for id, member in data.members.items():
            span = slice(*data.sensors.starts[member.index : member.index + 2])
            for channel in member.layout.channels:
                now, then = readings[span][channel.span], cycle.readings[span][channel.span]
                if not np.array_equal(now, then, equal_nan=True):
                    return f"robot {id} reads {channel.name} otherwise than recorded"
        return "the readings differ"
    return None
