"""Whether a body was seen whole: gaps in its poses, and jumps that it could not make."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from simprotocol import BodyType, Drive
from simprotocol.messages.measures import STALE_AFTER
from simserver.judging.record import Measure, Track, spans_of
from simsupport.jit import Array
from simsupport.stance import stance_of

# All assumed, and far beyond what a chair does indoors.
TOP_SPEED = 15 / 3.6
_TOP_TURN = math.tau  # rad/s
_SLACK, _TURN_SLACK = 0.3, math.radians(45)  # for a tracker's noise, and poses that arrive bunched
_START_SLACK = 0.5
_SCRAPE = 0.02  # metres by which a wall may push a simulated body aside in a cycle
_WINDOW = 10  # poses, so that the slack is not granted anew to each of a run of jumps


class Gap(NamedTuple):
    last_seen: int | None  # the cycle of the pose before it; None if no pose ever came
    seen_again: int | None
    is_lapse: bool = False  # Only the wall clock shows it.


class Jump(NamedTuple):
    before: int  # the cycles of the two poses
    after: int
    is_first: bool = False  # `before` is then its start, where it was taken to be.


def _arrivals(track: Track) -> Array:
    """The cycles that have a new pose."""
    assert track.pose_ages is not None
    return np.flatnonzero(track.pose_ages[: track.last + 1] == 0)


def is_tracked(track: Track) -> bool:
    """A Real body that nobody moves and that is not under test is furniture."""
    return track.pose_ages is not None and (track.is_subject or bool(len(_arrivals(track))))


def gaps(track: Track) -> Iterator[Gap]:
    """The wait for its first pose is none, since `jumps` holds that pose to its start."""
    assert track.pose_ages is not None
    if not len(arrivals := _arrivals(track)):
        yield Gap(None, None)
        return
    is_unseen = ~(track.pose_ages[: track.last + 1] < STALE_AFTER - 1e-9)
    is_unseen[: arrivals[0]] = False
    for span in spans_of(is_unseen):
        last_seen = int(arrivals[arrivals < span.start][-1])
        yield Gap(last_seen, span.stop if span.stop <= track.last else None)
    for cycle in track.lapses:
        if arrivals[0] < cycle <= track.last and not is_unseen[cycle - 1]:
            yield Gap(int(arrivals[arrivals < cycle][-1]), cycle, is_lapse=True)


def jumps(track: Track) -> list[Jump]:
    if is_tracked(track):
        return [*_jumps_of_real(track)]
    return _jumps_of_simulated(track) if _is_simulated(track) else []


def _is_simulated(track: Track) -> bool:
    return track.is_subject and track.robot.type is BodyType.SIMULATED


def _jumps_of_simulated(track: Track) -> list[Jump]:
    """Only code that reaches into the simulator can cause one."""
    top = (track.robot.max_speed or 1.0) * (1.1 + 6 * track.motor_noise)
    top *= 1 + stance_of(track.robot).droop * math.sin(track.tilts.max(initial=0.0))
    top *= math.sqrt(2) if track.robot.drive is Drive.OMNI else 1
    is_jump = abs(track.speeds[: track.last + 1]) > top + _SCRAPE / track.cycle_time
    is_jump[[cycle for cycle in track.shoves if cycle <= track.last]] = True
    spans = spans_of(is_jump)
    return [Jump(span.start - 1, span.stop - 1) for span in spans]


def _jumps_of_real(track: Track) -> Iterator[Jump]:
    if not len(cycles := _arrivals(track)):
        return
    places, headings = track.places[cycles], track.poses[cycles, 2]
    if abs(places[0] - track.places[0]) > _START_SLACK:
        yield Jump(0, int(cycles[0]), is_first=True)
    top, times = max(TOP_SPEED, track.robot.max_speed or 0.0), cycles * track.cycle_time
    back = np.zeros(len(cycles), int)  # to the nearest pose from which it cannot have got here
    for n in range(_WINDOW, 0, -1):
        back[n:][abs(places[n:] - places[:-n]) > top * (times[n:] - times[:-n]) + _SLACK] = n
    if not track.robot.radius:  # A tracker can only guess which way a round body faces.
        turns = abs(np.angle(np.exp(1j * np.diff(headings))))
        back[1:][turns > _TOP_TURN * np.diff(times) + _TURN_SLACK] = 1
    for span in spans_of(back):
        yield Jump(int(cycles[span.start - back[span.start]]), int(cycles[span.start]))


MEASURES: dict[str, Measure] = {
    "pose_gaps": lambda track: len([*gaps(track)]) if is_tracked(track) else None,
    "pose_jumps": lambda track: (
        len(jumps(track)) if is_tracked(track) or _is_simulated(track) else None
    ),
}
