import numpy as np
import pytest
import shapely

from simserver.reach.shape import boxes_at
from simserver.reach.space import clearances, space_of
from simserver.reach.sweep import room_along
from simsupport.geometry import Outline
from simsupport.obstacles import Layer


@pytest.mark.parametrize(
    "part", [Outline(0.3, 0.55, 0.3), Outline(0, 0.2, 0.4), Outline(0, 0, 0, 0.3)]
)
def test_clearance_is_shapelys_distance_or_how_much_the_part_must_shrink(part):
    dice = np.random.default_rng(0)
    starts = dice.uniform(0, 12, (40, 1, 2))
    walls = shapely.MultiLineString(list(starts + dice.normal(0, 0.8, (40, 2, 2))))
    poses = dice.uniform(0, 12, (400, 3))
    found = clearances(space_of([Layer(part, walls)]), poses)
    distances = shapely.distance(boxes_at(part, poses), walls)
    apart = distances > 0
    assert found[apart] == pytest.approx(distances[apart] - part.radius, abs=1e-9)
    for box, room in zip(boxes_at(part, poses[~apart]), found[~apart], strict=True):
        assert box.buffer(room + 1e-4).intersects(walls)
        assert not box.buffer(room - 1e-4).intersects(walls)


@pytest.mark.parametrize("distance", [0.799, 0.801, 0.9])
def test_the_sweep_finds_what_only_a_corner_meets_in_the_middle_of_a_turn(distance):
    part = Outline(0.2, 0.44, 0.48)  # Its front corners are 0.8 m from the axle.
    post = shapely.LineString([(0, distance), (0, 2)])
    room = room_along([Layer(part, post)], np.array([(0, 0, 0), (0, 0, np.pi)]))
    assert room <= max(distance - 0.8, 0)
    assert room == pytest.approx(max(distance - 0.8, 0), abs=3e-4)
