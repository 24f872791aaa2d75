"""Keeps what viewers may ask of a robot besides its pose and readings."""

from dataclasses import replace

import numpy as np

from simprotocol import Actions, Draw, Pose
from simprotocol.messages.viewing import MAX_GOALS_SHOWN, Details, speeds_between
from simserver.engine.data import Data
from simserver.server.roster import Roster


class DetailLog:
    """A journal of the engine's."""

    def __init__(self, data: Data, roster: Roster) -> None:
        self._data, self._roster = data, roster
        self._orders: dict[int, Actions] = {}
        self._drawings: dict[int, tuple[Draw, ...]] = {}
        self._before = np.zeros((0, 4))  # Id, x, y and heading, a cycle ago
        data.journals.append(self)

    def note(self, event: str, id: int = 0, actions: Actions | None = None) -> None:
        if actions:
            if actions.has_motion:
                self._orders[id] = actions
            if actions.draw:
                self._drawings[id] = actions.draw
        elif event == "reset":
            self._orders, self._drawings, self._before = {}, {}, self._before[:0]
        elif event in ("remove", "refit"):
            self._orders.pop(id, None)
            self._drawings.pop(id, None)
            self._before = self._before[self._before[:, 0] != id]

    def before_step(self) -> None:
        self._before, bodies = self._before[:0], self._data.bodies
        if self._roster.viewers:
            self._before = np.column_stack([bodies[name] for name in ("id", "x", "y", "heading")])

    def after_step(self) -> None:
        pass

    def of(self, id: int) -> Details:
        reservation, order = self._roster.reservations.get(id), self._orders.get(id)
        speed = turning = None
        for before in self._before[self._before[:, 0] == id, 1:].tolist():
            now, period = self._data.pose(id), self._data.world.parameters.cycle_time
            speed, turning = speeds_between(Pose(*before), now, period)
        return Details(
            id,
            speed,
            turning,
            order and replace(order, draw=None, send=None, say=None),
            reservation.briefing.goals[:MAX_GOALS_SHOWN] if reservation else (),
            self._drawings.get(id, ()),
            reservation.verdict if reservation else None,
        )
