"""What the judge is told of contacts and room, against shapely."""

import math
import random

import pytest
import shapely
from pytest import approx

from simprotocol import Actions, InputError, Kind, Robot, Wall
from simserver.engine.coasting import coast
from simserver.engine.motion.touches import find_touches
from simserver.engine.space.clearance import clearances
from tests.helpers import outline, outside, polygon_wall, random_walls, room


def crowded(seed, size):
    rng = random.Random(seed)
    polygons = random_walls(rng, 5, size)
    simulation, robots = room(*map(polygon_wall, polygons), size=size), {}
    while len(robots) < 8:
        shape = (
            {"radius": 0.3, "kind": Kind.PERSON}
            if len(robots) % 4 == 0
            else {"length": 0.9, "width": 0.6, "com": 0.8}
        )
        place = {
            "x": rng.uniform(0, size),
            "y": rng.uniform(0, size),
            "heading": rng.uniform(-3, 3),
        }
        try:
            robot = Robot("r", max_speed=1, curve=0, **shape, **place)
            robots[simulation.add(robot)] = robot
        except InputError:
            continue
    return rng, simulation, robots, shapely.union_all([*polygons, outside(size)])


@pytest.mark.parametrize("size", [12, 90])
def test_clearances_are_not_capped(size):
    _, simulation, robots, walls = crowded(1, size)
    shapes = {id: outline(robot, simulation.pose(id)) for id, robot in robots.items()}
    for id, gaps in zip(robots, clearances(simulation.data.scene()), strict=True):
        others = {
            other: shapes[id].distance(shape) for other, shape in shapes.items() if other != id
        }
        people = [gap for other, gap in others.items() if robots[other].radius]
        assert gaps == approx(
            [min(shapes[id].distance(walls), *others.values()), min(people)], abs=1e-4
        )


@pytest.mark.parametrize("seed", range(3))
def test_each_refused_move_has_a_party_that_is_really_there(seed):
    rng, simulation, robots, walls = crowded(seed, 7)
    seen = 0
    for cycle in range(150):
        orders = {id: Actions(*(rng.uniform(-0.1, 0.15) for _ in "lr")) for id in robots}
        if cycle % 10 == 0:
            held = orders
        simulation.step(held)
        touches, bodies = find_touches(simulation.data.scene(), 0.1), simulation.data.bodies
        assert set(touches[:, 0]) == set(bodies["id"][bodies["collision"]])
        for mover, other, x, y, _, _, speed in touches:
            spot, seen = shapely.Point(x, y), seen + 1
            assert spot.distance(outline(robots[mover], simulation.pose(mover))) < 0.27  # a move
            if other:
                assert spot.distance(outline(robots[other], simulation.pose(other))) < 0.27
            else:
                assert spot.distance(walls) < 0.011
            assert 0 < speed < 5.3
    assert seen > 50


def test_two_that_meet_head_on_hit_at_the_sum_of_their_speeds():
    simulation = room()
    for x, heading in ((5, 0), (6.05, math.pi)):
        simulation.add(Robot("r", x=x, y=5, heading=heading, curve=0))
    simulation.step({1: Actions(linear=0.4), 2: Actions(linear=0.3)})
    first, second = find_touches(simulation.data.scene(), 0.1)
    assert first == approx([1, 2, 5.5 + 0.05 * 4 / 7, 5, 0.5, 0, 0.7], abs=1e-3)
    assert second[[0, 1, 4, 6]] == approx([2, 1, 0.5, 0.7], abs=1e-3)


def test_a_person_behind_a_thin_wall_is_not_hit():
    simulation = room(Wall.box(6, 0, 6.02, 9))
    simulation.add(Robot("fast", x=5.45, y=5, max_speed=3, curve=0))
    simulation.add(Robot("person", x=6.28, y=5, radius=0.25))
    simulation.step({1: Actions(linear=3)})
    assert find_touches(simulation.data.scene(), 0.1)[:, 1].tolist() == [0]


def test_coasting_goes_as_far_as_the_motor_curve_says_and_changes_no_run():
    simulation = room()
    simulation.add(Robot("r", x=1, y=5, max_speed=0.5, curve=0.8))
    for _ in range(80):
        simulation.step({1: Actions(0.15, 0.15)})
    before = simulation.data.bodies.copy()
    rolled = coast(simulation.data, 1).rows[-1, 0] - simulation.pose(1).x
    assert rolled == approx(0.05 * 0.8 / (1 - 0.8), abs=1e-3)
    assert (simulation.data.bodies == before).all()
