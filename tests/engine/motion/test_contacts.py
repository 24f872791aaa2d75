import itertools
import math
import random
from dataclasses import replace

import pytest
import shapely
from pytest import approx

from simprotocol import Actions, BodyType, Chassis, Grid, InputError, Pose, Robot, Wall
from tests.helpers import outline, outside, polygon_wall, random_walls, room

CHAIR = Robot("chair", length=0.9, width=0.6, com=0.8, curve=0)
AHEAD, BACK = Actions(0.15, 0.15), Actions(-0.15, -0.15)


def at(x, y, heading=0, robot=CHAIR, **more):
    return replace(robot, x=x, y=y, heading=heading, **more)


def run(simulation, cycles, actions=None):
    for _ in range(cycles):
        simulation.step(actions)


def random_robots(rng, simulation, count, size, top_speed):
    robots = {}
    while len(robots) < count:
        shape = {"length": rng.uniform(0.2, 1.5), "width": rng.uniform(0.1, 1), "com": rng.random()}
        if rng.random() < 0.3:
            shape = {"radius": rng.uniform(0.1, 0.6)}
        place = {
            "x": rng.uniform(0, size),
            "y": rng.uniform(0, size),
            "heading": rng.uniform(-3, 3),
        }
        robot = Robot("r", max_speed=rng.uniform(0.3, top_speed), **shape, **place)
        try:
            robots[simulation.add(robot)] = robot
        except InputError:
            continue
    return robots


def random_orders(rng):
    return Actions(rng.uniform(-0.1, 0.2), rng.uniform(-0.1, 0.2))


@pytest.mark.parametrize("seed", range(8))
def test_bodies_never_overlap(seed):
    rng = random.Random(seed)
    walls = random_walls(rng, 3, 8)
    simulation = room(*map(polygon_wall, walls), size=8)
    robots = random_robots(rng, simulation, 12, 8, 40 if seed % 2 else 2)
    solid = shapely.union_all([*walls, outside(8)])
    for _ in range(100):
        simulation.step({id: random_orders(rng) for id in robots if rng.random() < 0.2})
        shapes = [outline(robot, simulation.pose(id)) for id, robot in robots.items()]
        for a, b in itertools.combinations([solid, *shapes], 2):
            assert not a.intersects(b) or a.intersection(b).area < 1e-6
    assert sum(map(simulation.collisions, robots)) > 20


@pytest.mark.parametrize("seed", range(5))
def test_a_short_move_is_refused_only_if_it_would_overlap(seed):
    rng = random.Random(seed)
    walls = random_walls(rng, 5, 6)
    simulation, solid = (
        room(*map(polygon_wall, walls), size=6),
        shapely.union_all([*walls, outside(6)]),
    )
    simulation.add(CHAIR)
    verdicts = []
    for cycle in range(1000):
        if cycle % 25 == 0:
            left, right = rng.uniform(-1, 1), rng.uniform(-1, 1)
        old, advance = simulation.pose(1), 0.025 * (left + right)
        x, y = old.x + advance * math.cos(old.heading), old.y + advance * math.sin(old.heading)
        wanted = outline(CHAIR, Pose(x, y, old.heading + 0.05 * (right - left) / 0.6))
        simulation.step({1: Actions(0.15 * left, 0.15 * right)})
        verdicts.append(simulation.measures(1).collision)
        assert verdicts[-1] == wanted.intersects(solid)
    assert any(verdicts) and not all(verdicts)


@pytest.mark.parametrize("speed", [0.5, 3, 20, 150, 1000])
def test_nothing_crosses_a_wall_of_one_centimetre(speed):
    rng = random.Random(speed)
    simulation = room(Wall.box(10, 0, 10.01, 20))
    robots = [at(7, 3, max_speed=speed), Robot("dot", radius=0.01, x=7, y=9, max_speed=speed)]
    ids = [simulation.add(robot) for robot in robots]
    for cycle in range(300):
        simulation.step({id: AHEAD if cycle < 80 else random_orders(rng) for id in ids})
        assert all(simulation.pose(id).x < 10 for id in ids)
    assert all(map(simulation.collisions, ids))


def test_fast_bodies_do_not_swap_places():
    simulation = room()
    simulation.add(at(7, 5, max_speed=50))
    simulation.add(at(11, 5, math.pi, max_speed=50))
    simulation.step({1: AHEAD, 2: AHEAD})
    assert [(simulation.pose(id).x, simulation.collisions(id)) for id in (1, 2)] == [
        (7, 1),
        (11, 1),
    ]


@pytest.mark.parametrize(("clearance", "contacts"), [(0.001, 0), (0, 0), (-0.001, 1)])
def test_a_millimetre_of_clearance_is_no_contact(clearance, contacts):
    gap = 0.3 + clearance
    simulation = room(Wall.box(5, 0, 6, 10 - gap), Wall.box(5, 10 + gap, 6, 20))
    simulation.add(at(3, 10))
    run(simulation, 100, {1: AHEAD})
    assert (simulation.collisions(1), simulation.pose(1).x > 7) == (contacts, not contacts)


@pytest.mark.parametrize("seed", range(30))
def test_a_chair_can_back_out_of_a_contact(seed):
    rng = random.Random(seed)
    simulation = room(*map(polygon_wall, random_walls(rng, 4, 10)), size=10)
    simulation.add(replace(CHAIR, heading=rng.uniform(-3, 3), curve=0.83))
    while not simulation.measures(1).collision:
        simulation.step({1: AHEAD})
    run(simulation, 10)
    stuck = simulation.pose(1)
    run(simulation, 12, {1: BACK})
    assert not simulation.measures(1).collision
    assert math.dist((stuck.x, stuck.y), (simulation.pose(1).x, simulation.pose(1).y)) > 0.1


@pytest.mark.parametrize("seed", range(5))
def test_shuffling_ids_changes_no_pose(seed):
    rng = random.Random(seed)
    first, second = room(size=6), room(size=6)
    robots = random_robots(rng, first, 14, 6, 3)
    twin = dict(zip(rng.sample(list(robots), 14), rng.sample(range(1, 99), 14), strict=True))
    for id, other in twin.items():
        second.add(replace(robots[id], id=other))
    for _ in range(200):
        orders = {id: random_orders(rng) for id in robots if rng.random() < 0.2}
        first.step(orders)
        second.step({twin[id]: actions for id, actions in orders.items()})
        assert all(first.pose(id) == second.pose(twin[id]) for id in robots)
    assert sum(map(first.collisions, robots)) > 20


def test_only_the_one_that_closes_in_is_refused():
    simulation = room()
    simulation.add(at(5, 5))
    simulation.add(at(6, 5, max_speed=0.2))
    run(simulation, 30, {1: AHEAD, 2: AHEAD})
    assert simulation.collisions(1) > 0
    assert (simulation.collisions(2), simulation.pose(2).x) == (0, approx(6.6))


def test_the_turn_is_kept_if_it_is_free():
    simulation = room(Wall.box(5.5, 0, 6, 20))
    simulation.add(Robot("a", radius=0.5, x=5, y=5, curve=0))
    simulation.step({1: Actions(0, 0.15)})
    assert simulation.pose(1) == Pose(5, 5, 0.05) and simulation.measures(1).collision


@pytest.mark.parametrize(
    "wall", [Wall.box(5.5, 0, 5.51, 20), Wall.box(5.5, 0, 9, 20), Wall.box(4, 0, 12, 20)]
)
def test_a_body_in_a_wall_may_leave_but_not_go_deeper(wall):
    simulation = room(wall, grid=Grid([Pose(5, 5)]))
    simulation.add(CHAIR)
    run(simulation, 5, {1: AHEAD})
    assert simulation.pose(1).x == 5
    run(simulation, 40, {1: BACK})
    assert simulation.pose(1).x == approx(3)


def test_containment_is_overlap():
    simulation = room(Wall.box(1, 1, 6, 6), Wall.box(10, 10, 10.1, 10.1))
    simulation.add(Robot("big", length=4, width=4, x=15, y=5))
    for x, y, cause in [(3, 3, "wall"), (10, 10, "wall"), (15, 5, "robot 1"), (30, 5, "border")]:
        with pytest.raises(InputError, match=cause):
            simulation.add(at(x, y))


def test_a_real_body_is_never_blocked_and_blocks_others():
    simulation = room(Wall.box(1, 1, 6, 6))
    simulation.add(at(10, 10, type=BodyType.REAL))
    simulation.add(at(15, 10))
    for x, y, collides in [
        (3, 3, True),
        (9, 9, True),
        (9, 9, False),
        (-5, 9, True),
        (15.7, 10, True),
    ]:
        simulation.step({1: Actions(x=x, y=y, heading=0)})
        assert (simulation.pose(1), simulation.measures(1).collision) == (Pose(x, y), collides)
    run(simulation, 3, {2: AHEAD})
    assert simulation.pose(2).x == 15
    run(simulation, 10, {2: BACK})
    assert simulation.pose(2).x == approx(14.5) and not simulation.measures(1).collision


@pytest.mark.parametrize("chassis", [None, Chassis()], ids=["flat", "on relief"])
@pytest.mark.parametrize("thing", ["wall", "body"])
def test_a_real_body_touches_what_lies_between_two_poses(thing, chassis):
    rng, box, seen = random.Random(1), shapely.box(9.9, 9.5, 10.1, 10.5), set()
    for _ in range(40):
        simulation = room(*[Wall.box(*box.bounds)] * (thing == "wall"))
        real = Robot("real", type=BodyType.REAL, length=0.9, width=0.6, chassis=chassis)
        simulation.add(real)
        if thing == "body":
            simulation.add(Robot("box", length=0.2, width=1, x=10, y=10))
        ends = [Pose(x + rng.uniform(-1, 1), rng.uniform(8, 12)) for x in (7.5, 12.5)]
        for pose in ends:
            assert not simulation.collisions(1)
            simulation.step({1: Actions(**vars(pose))})
        swept = shapely.union_all([outline(real, pose) for pose in ends]).convex_hull
        if abs(swept.distance(box)) > 0.01 or swept.buffer(-0.08).intersects(box):
            assert simulation.collisions(1) == swept.intersects(box)
            seen.add(simulation.collisions(1))
    assert seen == {0, 1}


def test_a_door_passes_through_walls_but_not_bodies():
    simulation = room(Wall.box(6, 0, 7, 20))
    simulation.add(Robot("door", type=BodyType.DOOR, length=1, width=0.1, x=5, y=5))
    simulation.add(Robot("box", x=9, y=5))
    run(simulation, 100, {1: AHEAD})
    assert simulation.pose(1).x == approx(8, abs=0.051) and simulation.collisions(1) == 1
