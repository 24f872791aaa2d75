"""Delivers what lasts one cycle: each Say to those who hear it, and requests for sensors."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from simprotocol import Heard
from simserver.engine.bodies import REMOVED
from simserver.engine.member import Member
from simserver.engine.space.cells import in_row, window
from simserver.engine.space.scene import Scene
from simsupport.jit import Array, compiled, kernel

EARSHOT = 8.0
MAX_HEARD = 24  # more would not fit the 4,096 bytes that stock clients read


@kernel(seldom=True)
def _listen(scene: Scene, speakers: Array, heard: Array, squares: Array, counts: Array) -> None:
    """For each row, which of the speakers it hears; a nearer one pushes out the farthest."""
    for number, speaker in enumerate(speakers):
        x, y = scene.bodies[speaker].x, scene.bodies[speaker].y
        if scene.bodies[speaker].state == REMOVED:
            continue
        first, last, bottom, top = window(
            scene.body_cells, x - EARSHOT, y - EARSHOT, x + EARSHOT, y + EARSHOT
        )
        for row in range(bottom, top + 1):
            for listener in in_row(scene.body_cells, row, first, last):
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


def compile_speech(scene: Scene) -> None:
    nobody = np.zeros(0, int)
    compiled(_listen)(scene, nobody, np.zeros((0, 0), int), np.zeros((0, 0)), nobody)


class Speech:
    def __init__(self, members: Mapping[int, Member], requests_per_cycle: int) -> None:
        self._members, self._requests_per_cycle = members, requests_per_cycle
        self.signalling: set[int] = set()  # those with LEDs, words or requests to see to
        self.listeners: list[Member] = []

    def deliver(self, scene: Callable[[], Scene]) -> None:
        while self.listeners:
            self.listeners.pop().heard = ()
        if not self.signalling:
            return
        members = [self._members[id] for id in self.signalling]
        if speakers := [member for member in members if member.saying]:
            rows = list(self._members.values())
            for row, heard in _hear(speakers, scene()).items():
                rows[row].heard = heard
                self.listeners.append(rows[row])
        for member in members:
            member.granted = member.asking[: self._requests_per_cycle]
            member.saying, member.asking = "", ()
            if not member.granted and not any(member.leds):
                self.signalling.remove(member.robot.id)


def _hear(speakers: Sequence[Member], scene: Scene) -> dict[int, tuple[Heard, ...]]:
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
