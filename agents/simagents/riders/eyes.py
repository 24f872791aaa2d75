"""How a model of a person sees. Nothing of it is in the Measures, so no assistance can read it."""

import math
from typing import Protocol

import numpy as np

from simagents.navigation.sightings import Sightings
from simagents.perception.edges import DOUBTFUL, Edges, dots
from simagents.perception.prediction import Place, advanced
from simprotocol import Briefing, Measures
from simsupport.geometry import Outline
from simsupport.raster import obstacle_distances


class Eyes(Protocol):
    """What a scenario gives to a bundled rider."""

    def pose(self) -> Place:
        """Gives where the chair is, as well as a person judges that."""

    def things(self) -> Edges:
        """Gives what the rider has seen in the way, besides what the map shows."""


class Sighted:
    """An agent that stands for a person. Without `eyes`, it goes by the chair's sensors."""

    eyes: Eyes | None = None


class ConeSight:
    """The chair's cones in place of eyes, for a rider who joins a server from outside."""

    def __init__(self, briefing: Briefing) -> None:
        self._sightings = Sightings(briefing, obstacle_distances(briefing.lab, briefing.robot))
        self._outline, self._cycle_time = Outline.of(briefing.robot), briefing.parameters.cycle_time

    def update(self, pose: Place, measures: Measures) -> None:
        self._pose, self._now = pose, measures.time * self._cycle_time
        self._sightings.update(pose, measures, self._now)

    def things(self) -> Edges:
        x, y, _ = advanced(self._pose, self._outline.ahead, 0)
        sure, doubtful = self._sightings.sure_and_doubtful(x, y, math.hypot(*self._outline[1:]))
        return Edges.of(np.vstack([dots(sure), dots(doubtful, DOUBTFUL)]))

    def forget(self) -> None:
        """Drops old echoes, which may be all that bars the way."""
        self._sightings.forget(before=self._now - 5)
