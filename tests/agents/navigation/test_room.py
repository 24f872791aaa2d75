"""The room around an outline, against shapely."""

import numpy as np
import shapely
from pytest import approx
from shapely import affinity

from simagents.navigation.clearance import ROOMY, rooms_along
from simagents.perception.edges import Edges, shortened
from simsupport.geometry import Outline, reach_of


def test_room_is_the_distance_to_the_nearest_edge():
    dice, outline = np.random.default_rng(1), Outline(0.27, 0.45, 0.3, 0.0)
    ends = dice.uniform(-6, 6, (30, 1, 2)) + dice.uniform(-1, 1, (30, 2, 2))
    edges = Edges.of(shortened(np.hstack([ends.reshape(-1, 4), np.zeros((30, 3))])))
    walls = shapely.MultiLineString(ends.tolist())
    for x, y, heading in dice.uniform(-6, 6, (300, 3)):
        body = affinity.rotate(shapely.box(-0.18, -0.3, 0.72, 0.3), heading, (0, 0), True)
        rows = edges.around(x, y, reach_of(outline) + ROOMY)
        room = rooms_along(rows, outline, np.array([(x, y, heading)]))[0, 0]
        assert max(room, 0) == approx(min(affinity.translate(body, x, y).distance(walls), ROOMY))
