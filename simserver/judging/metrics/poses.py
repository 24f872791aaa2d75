"""Whether a Real body was seen whole: gaps in its poses, and jumps that no chair could make."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy

from simprotocol.messages.measures import STALE_AFTER
from simserver.judging.record import Measure, Track
from simsupport.jit import Array

# All assumed, and far beyond what a chair does indoors.
TOP_SPEED = 15 / 3.6
_TOP_TURN = math.tau  # rad/s
_SLACK, _TURN_SLACK = 0.3, math.radians(45)  # for a tracker's noise, and poses that arrive bunched
_START_SLACK = 0.5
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
    for (span,) in scipy.ndimage.find_objects(scipy.ndimage.label(is_unseen)[0]):
        last_seen = int(arrivals[arrivals < span.start][-1])
        yield Gap(last_seen, span.stop if span.stop <= track.last else None)
    for cycle in track.lapses:
        if arrivals[0] < cycle <= track.last and not is_unseen[cycle - 1]:
            yield Gap(int(arrivals[arrivals < cycle][-1]), cycle, is_lapse=True)


def jumps(track: Track) -> Iterator[Jump]:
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
    for (span,) in scipy.ndimage.find_objects(scipy.ndimage.label(back)[0]):
        yield Jump(int(cycles[span.start - back[span.start]]), int(cycles[span.start]))


MEASURES: dict[str, Measure] = {
    "pose_gaps": lambda track: len([*gaps(track)]) if is_tracked(track) else None,
    "pose_jumps": lambda track: len([*jumps(track)]) if is_tracked(track) else None,
}
