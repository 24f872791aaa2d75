"""A row of the truth for each cycle and body, taken in one compiled call."""

import hashlib
from collections.abc import Sequence

import numpy as np

from simserver.engine.data import Data
from simserver.engine.space.clearance import measure_gaps, measure_relief
from simserver.engine.space.scene import Scene, blank_scene
from simsupport.jit import Array, kernel

X, Y, HEADING, GAP, PERSON_GAP, LAMP, STATE, POSE_AGE, SHOVED, LEFT_IN, RIGHT_IN = range(11)
_COLUMNS = RIGHT_IN + 1


@kernel(each_cycle=True)
def _take(scene: Scene, order: Array, gaps: Array, rows: Array, cycle: int) -> bool:
    measure_gaps(scene, gaps)
    for column, index in enumerate(order):
        body, row = scene.bodies[index], rows[cycle, column]
        row[X], row[Y], row[HEADING] = body.x, body.y, body.heading
        row[GAP], row[PERSON_GAP] = gaps[index, 0], gaps[index, 1]
        row[LAMP], row[STATE] = body.lamp, body.state
        row[POSE_AGE] = body.shown_age if body.has_pose and body.followed else np.nan
        last = rows[max(cycle - 1, 0), column]
        is_elsewhere = (body.from_x, body.from_y) != (last[X], last[Y])
        row[SHOVED] = cycle > 0 and (is_elsewhere or body.from_heading != last[HEADING])
        row[LEFT_IN], row[RIGHT_IN] = body.left_in, body.right_in
    has_contacts = False
    for body in scene.bodies:
        has_contacts |= body.collision
    return has_contacts


def _compile() -> None:
    scene = blank_scene()
    _take(scene, np.zeros(0, np.int64), np.zeros((0, 2)), np.zeros((0, 0, _COLUMNS)), 0)
    measure_gaps(scene, np.zeros((0, 2)))


SAMPLING = (_compile,)


class Samples:
    """Of the bodies with these Ids, in that order."""

    def __init__(self, data: Data, ids: Sequence[int]) -> None:
        self._data, self._ids = data, ids
        self._scene: Scene | None = None
        self._rows, self._count = np.empty((64, len(ids), _COLUMNS)), 0
        self._digest, self._hashed = hashlib.sha256(), 0

    @property
    def rows(self) -> Array:
        """By cycle, body and column."""
        return self._rows[: self._count]

    def take(self) -> tuple[Array, bool]:
        """This cycle's rows, and whether any body is in contact."""
        if (scene := self._data.scene()) is not self._scene:
            self._scene, self._gaps = scene, np.empty((len(scene.bodies), 2))
            self.order = np.array([self._data.members[id].index for id in self._ids], np.int64)
        if (cycle := self._count) == len(self._rows):
            self._rows, rows = np.empty((2 * cycle, *self._rows.shape[1:])), self._rows
            self._rows[:cycle] = rows
        if scene.on_relief:
            measure_relief(scene, self._gaps)
        has_contacts = _take(scene, self.order, self._gaps, self._rows, cycle)
        self._count += 1
        return self._rows[cycle], has_contacts

    def digest(self) -> str:
        """Of all poses so far. Ask for it before changing one."""
        self._digest.update(self.rows[self._hashed :, :, :GAP].tobytes())
        self._hashed = self._count
        return self._digest.hexdigest()[:32]
