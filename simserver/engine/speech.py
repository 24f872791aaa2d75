"""Who hears a Say."""

from collections.abc import Sequence

import numpy as np

from simkernels.jit import Array, kernel
from simprotocol import Heard
from simserver.engine.cells import in_row, window
from simserver.engine.member import Member
from simserver.engine.sensors.kind import Scene
from simserver.engine.state import REMOVED

EARSHOT = 8.0
MAX_HEARD = 24  # more would not fit the 4,096 bytes that stock clients read


@kernel
def _listen(scene: Scene, speakers: Array, heard: Array, squares: Array, counts: Array) -> None:
    """For each row, which of the speakers it hears; a nearer one pushes out the farthest."""
    for number, speaker in enumerate(speakers):
        x, y = scene.bodies[speaker].x, scene.bodies[speaker].y
        if scene.bodies[speaker].state == REMOVED:
            continue
        first, last, bottom, top = window(
            scene.crowd, x - EARSHOT, y - EARSHOT, x + EARSHOT, y + EARSHOT
        )
        for row in range(bottom, top + 1):
            for listener in in_row(scene.crowd, row, first, last):
                square = (scene.bodies[listener].x - x) ** 2 + (scene.bodies[listener].y - y) ** 2
                if square >= EARSHOT**2:
                    continue
                place = counts[listener]
                if place < MAX_HEARD:
                    counts[listener] += 1
                else:
                    place = 0
                    for other in range(MAX_HEARD):
                        if squares[listener, other] > squares[listener, place]:
                            place = other
                    if square >= squares[listener, place]:
                        continue
                heard[listener, place], squares[listener, place] = number, square


def hear(speakers: Sequence[Member], scene: Scene) -> dict[int, tuple[Heard, ...]]:
    """What each listener hears, by its row, in the order of the speakers' Ids."""
    speakers = sorted(speakers, key=lambda speaker: speaker.robot.id)
    messages = [Heard(speaker.robot.id, speaker.saying) for speaker in speakers]
    shape = len(scene.bodies), MAX_HEARD
    heard, counts = np.full(shape, len(speakers)), np.zeros(shape[0], int)
    _listen(scene, np.array([s.index for s in speakers], int), heard, np.empty(shape), counts)
    rows = np.flatnonzero(counts)
    listeners = zip(
        rows.tolist(), np.sort(heard[rows]).tolist(), counts[rows].tolist(), strict=True
    )
    return {
        row: tuple(map(messages.__getitem__, numbers[:count])) for row, numbers, count in listeners
    }
