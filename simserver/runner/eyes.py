"""A rider's eyes, which see the true world and have none of the faults of the chair's sensors."""

import math
import random

import numpy as np
import shapely

from simagents.perception.edges import PAD, SOLID, X1, Edges, shortened
from simagents.perception.known_map import KnownMap
from simagents.perception.prediction import Place
from simprotocol import Briefing, Lab
from simserver.engine.bodies import FIXED, REMOVED, shape_of
from simserver.engine.data import Data
from simsupport.geometry import corner
from simsupport.jit import Array
from simsupport.polygons import lines, union

_SIGHT = 4.0  # metres from the axle; assumed
_EYE_LEVEL = 1.2  # metres; assumed
_ERROR, _HEADING_ERROR = 0.004, math.radians(0.2)  # the deviations of each look; assumed
_NEW_VIEW = 0.2  # metres after which something new may have come into sight
_SKIN = 0.02  # A line of sight ends this far short of a face, which would else hide itself.


class TrueEyes:
    """`lab` is all that stands around the chair, and `carrier` is the state in which it moves.

    The other bodies are those of `others`, if there are any to see.
    """

    def __init__(self, briefing: Briefing, lab: Lab, carrier: Data, others: Data | None) -> None:
        self._id, self._carrier, self._others = briefing.robot.id, carrier, others
        mapped = set(_keys(KnownMap(briefing.lab, briefing.robot).edges.rows))
        rows = KnownMap(lab, briefing.robot).edges.rows
        self._unseen = rows[[key not in mapped for key in _keys(rows)]]
        self._seen = Edges.of(rows[:0])
        high = [wall for wall in lab.walls if (wall.bottom or 0) < _EYE_LEVEL < wall.height]
        self._screens = union(wall for wall in high if not wall.unseen_by)
        shapely.prepare(self._screens)
        self._viewpoint = math.inf, math.inf
        self._random = random.Random(f"eyes {briefing.seed}")

    def pose(self) -> Place:
        pose, gauss = self._carrier.pose(self._id), self._random.gauss
        return gauss(pose.x, _ERROR), gauss(pose.y, _ERROR), gauss(pose.heading, _HEADING_ERROR)

    def things(self) -> Edges:
        """What stands still is remembered. A body is seen where it is now."""
        place = self.pose()[:2]
        if len(self._unseen) and math.dist(place, self._viewpoint) > _NEW_VIEW:
            self._viewpoint = place
            is_seen = self._in_sight(self._unseen, place)
            self._seen = Edges.of(np.vstack([self._seen.rows, self._unseen[is_seen]]))
            self._unseen = self._unseen[~is_seen]
        if not len(bodies := self._bodies_near(place)):
            return self._seen
        return Edges.of(np.vstack([self._seen.rows, bodies[self._in_sight(bodies, place)]]))

    def _in_sight(self, rows: Array, place: tuple[float, float]) -> Array:
        ways = (rows[:, :X1] + rows[:, X1:PAD]) / 2 - place
        lengths = np.hypot(*ways.T)
        is_seen = lengths < _SIGHT
        shares = 1 - _SKIN / np.maximum(lengths[is_seen], _SKIN)
        ends = place + ways[is_seen] * shares[:, None]
        sights = lines(np.stack([np.broadcast_to(place, ends.shape), ends], axis=1))
        is_seen[is_seen] = ~shapely.intersects(self._screens, sights)
        return np.asarray(is_seen)

    def _bodies_near(self, place: tuple[float, float]) -> Array:
        """Gives their outlines as edges."""
        if not self._others or len(bodies := self._others.bodies) == 1:
            return self._unseen[:0]
        gaps = np.hypot(bodies["x"] - place[0], bodies["y"] - place[1]) - bodies["reach"]
        is_there = (bodies["type"] != FIXED) & (bodies["state"] != REMOVED)
        rows = []
        for body in bodies[is_there & (gaps < _SIGHT) & (bodies["id"] != self._id)].view(
            np.recarray
        ):
            shape = shape_of(body)
            for side in range(1 if shape.radius else 4):
                rows.append(
                    (*corner(shape, side), *corner(shape, side + 1), shape.radius, 0, SOLID)
                )
        return shortened(np.array(rows, float).reshape(-1, 7))


def _keys(rows: Array) -> list[tuple[float, ...]]:
    """Gives what tells edges apart, whichever way they run."""
    middles = (rows[:, :X1] + rows[:, X1:PAD]) / 2
    return list(map(tuple, np.hstack([middles, rows[:, PAD:]]).round(6).tolist()))
