"""Who hears a Say."""

from collections.abc import Sequence

import numpy as np

from simkernels.jit import Array
from simprotocol import Heard
from simserver.engine.member import Member
from simserver.engine.state import REMOVED

EARSHOT = 8.0
MAX_HEARD = 24  # more would not fit the 4,096 bytes that stock clients read


def hear(speakers: Sequence[Member], bodies: Array) -> dict[int, tuple[Heard, ...]]:
    """What each listener hears, by its row: the nearest speakers, in the order of their Ids."""
    x, y, present = bodies["x"].copy(), bodies["y"].copy(), bodies["state"] != REMOVED
    audible: dict[int, list[tuple[float, Heard]]] = {}
    for speaker in speakers:
        if present[speaker.index]:
            message = Heard(speaker.robot.id, speaker.saying)
            squares = (x - x[speaker.index]) ** 2 + (y - y[speaker.index]) ** 2
            near = np.flatnonzero((squares < EARSHOT**2) & present)
            for row, square in zip(near.tolist(), squares[near].tolist(), strict=True):
                audible.setdefault(row, []).append((square, message))
    return {
        row: tuple(sorted(message for _, message in sorted(heard)[:MAX_HEARD]))
        for row, heard in audible.items()
    }
