"""The Real body that stands for a chair in the server, and when its readings may be believed."""

import logging
import math

from simagents.hardware.chair import QUIET
from simprotocol import Actions, Measures, Pose

POSE_PERIOD = 0.05  # seconds. Twice a cycle, so that a lost pose seldom costs one.

_OLDEST = 2 * QUIET  # seconds from sending a pose to using its readings

log = logging.getLogger(__name__)


class Twin:
    """It has no socket and no clock: each `now` is in the caller's own seconds."""

    def __init__(self, start: Pose, now: float) -> None:
        """`start` is where the server has the body until the first pose comes."""
        self._sent: dict[int | None, tuple[Pose, float]] = {None: (start, now)}  # by Seq
        self._seq, self._measures, self._heard_at = 0, Measures(0, stale=True), now
        self._said, self._explains_from = "", now + _OLDEST  # A link takes a moment to come up.

    def report(self, pose: Pose, now: float) -> Actions:
        """The message for this pose. It has no speeds, so that readings are for that very pose."""
        self._seq += 1
        self._sent = {seq: sent for seq, sent in self._sent.items() if now - sent[1] <= _OLDEST}
        self._sent[self._seq] = pose, now
        return Actions(x=pose.x, y=pose.y, heading=pose.heading, seq=self._seq)

    def hear(self, measures: Measures, now: float) -> None:
        self._measures, self._heard_at = measures, now

    def pose_of_readings(self, now: float, trouble: str = "") -> Pose | None:
        """For which the last Measures were made. With None the chair must stop, and this says why.

        `trouble` is a reason of the caller's own.
        """
        pose, sent_at = self._sent.get(self._measures.seq, (None, -math.inf))
        if trouble := trouble or self._trouble(now, sent_at):
            if trouble != self._said and now >= self._explains_from:
                self._said = trouble
                log.warning("the chair is stopped, because %s", trouble)
            return None
        if self._said:
            log.warning("the virtual readings are fresh again, so the chair may drive")
        self._said, self._explains_from = "", now
        return pose

    def _trouble(self, now: float, sent_at: float) -> str:
        if now - self._heard_at >= QUIET:
            return (
                "no cycle has come from the server for 0.5 s: the link is down, or its clock held"
            )
        if self._measures.stop:
            return "the server's clock is held"
        if self._measures.stale:
            return (
                "its poses have not reached the server for 0.5 s, so the virtual readings are stale"
            )
        if now - sent_at > _OLDEST:
            return "the network is too slow: the virtual readings are for a pose over 1 s old"
        return ""
