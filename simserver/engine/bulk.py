"""Readings and orders of many robots at once, without a message for each."""

import numpy as np

from simprotocol import Actions
from simprotocol.messages.actions import Drivetrain
from simserver.engine.data import Data
from simserver.engine.motion.steering import drive_body
from simsupport.jit import Array, Records, kernel


def slots_of(data: Data, rows: Array, field: str) -> Array:
    """For robots with the same sensors: where each one's numbers are, for a field of Measures."""
    channels = list(data.members.values())[rows[0]].layout.channels
    own = np.r_[tuple(channel.span for channel in channels if channel.reading.field == field)]
    return np.array(data.sensors.starts)[rows, None] + own  # type: ignore[no-any-return]


def drive_in_bulk(data: Data, rows: Array, speeds: Array) -> None:
    """Gives omnidirectional bodies a row of linear, lateral and angular speed each."""
    bodies = data.bodies
    _drive_omnis(bodies, rows, speeds)
    for journal in data.journals:
        if getattr(journal, "keeps_every_order", False):
            for id, given in zip(bodies["id"][rows].tolist(), speeds.tolist(), strict=True):
                journal.note(
                    "act", id, Actions(linear=given[0], lateral=given[1], angular=given[2])
                )


@kernel
def _drive_omnis(bodies: Records, rows: Array, speeds: Array) -> None:
    for index in range(len(rows)):
        body = bodies[rows[index]]
        top = body.max_speed
        drivetrain = Drivetrain(top, top, 2 * top / body.track, body.track, False, True)
        drive_body(body, speeds[index, 0], speeds[index, 1], speeds[index, 2], drivetrain)
