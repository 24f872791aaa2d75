"""Gives the tracks of a run their contacts and threats, which take two of them to tell."""

from collections.abc import Mapping, Sequence

from simprotocol import Kind
from simserver.judging.blame import to_blame
from simserver.judging.contacts import contacts_of
from simserver.judging.foresight import least_times
from simserver.judging.record import Touch, Track


def add_meetings(tracks: Mapping[int, Track], touches: Mapping[int, Sequence[Touch]]) -> None:
    """Both go by Id; the touches by that of the body that moved."""
    for track in tracks.values():
        track.everyone = tracks
    for id, own in touches.items():
        for touch in own:
            _close_gaps(tracks.get(id), tracks.get(touch.other), touch.cycle)
    blamed, threats = to_blame(tracks, touches), least_times(tracks)
    for id, track in tracks.items():
        track.contacts, track.threat = contacts_of(track, blamed.get(id, ())), threats.get(id)
        for touch in (touch for contact in track.contacts for touch in contact):
            if other := tracks.get(touch.other):
                other.struck = [*other.struck, (track, touch)]


def _close_gaps(mover: Track | None, other: Track | None, cycle: int) -> None:
    """The engine stops a body short of what it hits, but contact is a clearance of 0."""
    for track, met in ((mover, other), (other, mover)):
        if track:
            is_coasting = track is mover and cycle > track.last
            if is_coasting:
                gaps = track.coast[min(cycle - track.last, len(track.coast)) - 1, 3:]
            else:
                gaps = track.gaps[min(cycle, len(track.gaps) - 1)]
            gaps[: 2 if met and met.robot.look is Kind.PERSON else 1] = 0.0
