"""All that a body knows to be in its way: what its map shows, and what it has sensed."""

import numpy as np

from simagents.navigation.clearance import gaps_to
from simagents.navigation.sightings import REACH, Sightings
from simagents.perception.edges import DOUBTFUL, ECHO, INSET, NO_EDGES, Edges, dots, thinned
from simagents.perception.laser_memory import LaserMemory
from simagents.perception.localizer import Localizer
from simagents.perception.prediction import advanced
from simprotocol import Briefing, Measures
from simsupport.geometry import Outline, reach_of
from simsupport.jit import Array
from simsupport.raster import OPEN_FLOOR

_ARC = np.linspace(-0.5, 0.5, 41)
_DOUBT_SPACING = 0.1


class Obstacles:
    def __init__(self, briefing: Briefing, mapped: Edges) -> None:
        self._mapped, self._given = mapped, briefing.parameters
        self._outline, self._cones = Outline.of(briefing.robot), briefing.robot.cones
        self._lasers = [LaserMemory(briefing, laser, mapped) for laser in briefing.robot.lasers]
        self._sightings = Sightings(briefing, OPEN_FLOOR)
        self._scanned = self.seen = NO_EDGES
        self._echoes = self._kept = NO_EDGES.rows

    def update(self, localizer: Localizer, measures: Measures, now: float) -> None:
        scans = [(each, measures.lasers.get(each.laser.id)) for each in self._lasers]
        for memory, scan in scans:
            if scan:
                memory.update(localizer, scan, now)
        if any(scan for _, scan in scans):
            self._scanned = Edges.of(np.vstack([memory.rows for memory in self._lasers]))
        self._sightings.update(localizer.pose, measures, now, self._explained(localizer, measures))
        x, y, _ = advanced(localizer.pose, self._outline.ahead, 0)
        around = reach_of(self._outline._replace(ahead=0.0))
        sure, doubtful = self._sightings.sure_and_doubtful(x, y, around)
        if len(sure):  # Nothing can be where the body is.
            sure = sure[gaps_to(sure, self._outline, localizer.pose) >= 0]
        self._echoes, self.seen = dots(sure, ECHO), self._scanned
        if len(sure) + len(doubtful):
            doubtful = thinned(doubtful, _DOUBT_SPACING)
            self.seen = Edges.of(
                np.vstack([self.seen.rows, self._echoes, dots(doubtful, DOUBTFUL)])
            )

    @property
    def remembered(self) -> Edges:
        """What is seen, and the echoes that were kept."""
        return Edges.of(np.vstack([self.seen.rows, self._kept])) if len(self._kept) else self.seen

    @property
    def has_echoes(self) -> bool:
        return bool(len(self._echoes))

    def around(self, x: float, y: float, reach: float) -> list[Array]:
        """The rows of the mapped edges, and of the sensed ones."""
        return [self._mapped.around(x, y, reach), self.seen.around(x, y, reach)]

    def keep_echoes(self) -> None:
        """Cones soon forget, and a detour must not lead back to what it is for."""
        self._kept = thinned(np.vstack([self._kept, self._echoes]), _DOUBT_SPACING / 2)

    def forget_echoes(self, before: float) -> None:
        """Those that no cone has heard since then, unless they were kept."""
        self._sightings.forget(before)

    def forget(self, before: float) -> None:
        """What has not been sensed since then."""
        self._kept = NO_EDGES.rows
        self.forget_echoes(before)
        for memory in self._lasers:
            memory.forget(before)

    def _explained(self, localizer: Localizer, measures: Measures) -> set[int]:
        """The cones whose echo may come from a mapped wall, or from what a laser has placed."""
        heard = [
            (
                cone.id,
                cone.x or 0.0,
                cone.y or 0.0,
                cone.angle or 0.0,
                cone.fov or 1.0,
                echo.distance,
            )
            for cone in self._cones
            if (echo := measures.cones.get(cone.id)) and echo.distance <= REACH
        ]
        if not heard:
            return set()
        ids, x, y, angle, fov, distance = np.array(heard).T[:, :, None]
        arcs = x + 1j * y + distance * np.exp(1j * (angle + fov * _ARC))
        points = localizer.on_map(arcs.view(float).reshape(-1, 2))
        gaps = self._mapped.offsets(points, 0.25)[:, 2]
        if len(self._scanned.rows):
            gaps = np.minimum(gaps, self._scanned.offsets(points, 0.25)[:, 2])
        (spread, swing), given = localizer.spread, self._given
        noise = given.distance_noise + given.obstacle_noise * distance**2
        slack = 0.025 + 3 * (noise + spread) + distance * (2 * swing + fov / len(_ARC) / 2)
        is_known = gaps.reshape(arcs.shape).min(1, keepdims=True) < slack
        if distance.min() < slack.max():  # Under a table top, a cone reads 0.
            rows = self._mapped.around(*localizer.pose[:2], reach_of(self._outline))
            is_known |= (distance < slack) & rows[:, INSET].any()
        return set(ids[is_known].astype(int).tolist())
