"""Strewn boxes against shapely, and their moves against indexing a lab anew."""

import math
import random
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
import shapely
from shapely import affinity

from simprotocol import Corner, Lab, Wall
from simserver.engine.space.moving_walls import move_walls
from simserver.engine.space.walls import index_walls
from simserver.scenarios import clutter
from simserver.scenarios.loading import load_scenario
from simserver.scenarios.spec import Clutter
from simserver.world import areas
from simsupport.jit import compiled

SPEC = load_scenario("accessibility/clutter").spec
PLACES = [shapely.Point(1, 3.5), shapely.Point(15, 3.5)]  # its start and its goal


def wall(*points, **more):
    return Wall(tuple(Corner(*point) for point in points), **more)


LAB = Lab(
    18,
    9,
    x=-1,
    y=-1,
    walls=(
        Wall.box(2, -3, 7, 3),  # thick enough to hold a box, and partly beyond the border
        Wall.box(3, 4, 12, 4.5, height=0),  # paint
        wall((9, 0), (12, 3), (12, 0), (9, 3)),  # crosses itself
        wall((3, 6), (5, 6), (8, 6)),  # a mere line
        Wall.box(13, 6, 13.02, 6.02),  # small enough to lie within a box
        wall((14, 0), (16, 0), (16, 2), (14, 2), bottom=0.7, height=0.8),
    ),
)


def by_shapely(given, seed):
    dice, boxes = random.Random(seed), []
    fixed = [areas.solid(LAB), shapely.box(*LAB.bounds).boundary, *PLACES]
    while len(boxes) < given.count:
        length, width = (dice.uniform(*given.size) / 2 for _ in "lw")
        box = shapely.box(-length, -width, length, width)
        box = affinity.rotate(box, dice.uniform(0, math.pi), use_radians=True)
        box = affinity.translate(box, dice.uniform(-1, 17), dice.uniform(-1, 8))
        if not shapely.dwithin(box, fixed + boxes, given.gap).any():
            boxes.append(box)
    return np.array([box.exterior.coords[:-1] for box in boxes])


@pytest.mark.parametrize("is_compiled", [False, True])
@pytest.mark.parametrize(
    "given", [{"count": 3}, {"count": 8, "gap": 0.3}, {"count": 12, "gap": 0, "size": (0.05, 2)}]
)
def test_the_boxes_are_those_that_shapely_would_choose(monkeypatch, given, is_compiled):
    place = compiled(clutter._place) if is_compiled else clutter._place.py_func
    monkeypatch.setattr(clutter, "_place", place)
    strewer = clutter.Strewer(given := Clutter(**given), SPEC, LAB)
    for seed in range(20):
        np.testing.assert_array_equal(strewer.corners(seed), by_shapely(given, seed))


def test_clutter_follows_the_seed_and_keeps_its_gaps():
    scenario = load_scenario("accessibility/clutter")
    walls = [scenario.world_for(seed).lab.walls for seed in (1, 1, 2)]
    assert walls[0] == walls[1] != walls[2] and scenario.stated_lab.walls == ()
    boxes = [shapely.Polygon(each.points) for each in walls[0][3:]]  # Three are fixed.
    assert len(boxes) == 6 and min(a.distance(b) for a, b in combinations(boxes, 2)) >= 1.1


def test_moving_boxes_gives_the_walls_that_indexing_them_anew_gives():
    strewer, outcomes = clutter.Strewer(Clutter(count=8, gap=0.3), SPEC, LAB), set()

    def indexed(seed):
        return index_walls(replace(LAB, walls=(*LAB.walls, *strewer.walls(seed))))

    for seed in range(1, 40):
        moved, new = indexed(0), indexed(seed)
        grids = (moved.edge_cells, new.edge_cells), (moved.polygon_cells, new.polygon_cells)
        fits = move_walls(moved, 6, strewer.corners(seed))
        assert fits == all(len(ours.items) >= len(theirs.items) for ours, theirs in grids)
        outcomes.add(fits)
        assert moved.edges.tolist() == new.edges.tolist()
        for ours, theirs in grids if fits else ():
            assert ours.starts.tolist() == theirs.starts.tolist()
            assert ours.items[: len(theirs.items)].tolist() == theirs.items.tolist()
    assert outcomes == {False, True}
