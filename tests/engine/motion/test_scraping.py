import math
import random
from dataclasses import replace

import pytest
import shapely
from pytest import approx

from simagents.chairs import MODELS
from simprotocol import Actions, Encoders, InputError, Robot, Wall
from simserver.engine.motion.touches import OTHER, find_touches
from tests.helpers import drive, level, on_floors, outline, outside, polygon_wall, random_walls

CHAIRS = ["whill", "rear-drive", "mid-drive", "front-drive"]
MID = replace(MODELS["mid-drive"], encoders=Encoders(1000))
SIDE = Wall.box(0, 0, 20, 9)


@pytest.mark.parametrize("name", CHAIRS)
@pytest.mark.parametrize("degrees", [2, 20])
def test_a_glancing_chair_is_turned_along_the_wall(name, degrees):
    walls = [Wall.box(x, 0, x + 1, 9) for x in range(20)]  # Seams must not catch it.
    start = 2, 9.4 if degrees == 2 else 9.8, -degrees
    body = drive(on_floors(MODELS[name], walls=walls, start=start), 12, 0.8)
    assert body["x"] > 10 and abs(body["heading"]) < 0.01 and body["collisions"] == 1


@pytest.mark.parametrize("name", CHAIRS)
@pytest.mark.parametrize("cycle_time", [0.02, 0.1, 0.25])
@pytest.mark.parametrize("turn", [-0.05, -0.3])
def test_a_chair_that_keeps_steering_into_the_wall_scrapes_on(name, cycle_time, turn):
    simulation = on_floors(MODELS[name], walls=[SIDE], start=(2, 9.45, -5), cycle_time=cycle_time)
    way = []
    for _ in range(round(7 / cycle_time)):
        simulation.step({1: Actions(linear=1, angular=turn)})
        way.append(simulation.pose(1).x)
    assert way[-1] - way[-1 - round(1 / cycle_time)] == approx(1, abs=0.05)
    assert simulation.collisions(1) == 1


def test_scraping_is_the_same_at_any_cycle_time_and_along_a_kerb():
    ends = [
        drive(on_floors(MID, *floors, walls=walls, start=(2, 9.8, -20), cycle_time=cycle), 4, 0.8)
        for cycle in (0.01, 0.1)
        for floors, walls in (([], [SIDE]), ([level(0, 0, 20, 9, 0.15)], []))
    ]
    for end in ends:
        assert end[["x", "y", "heading"]].tolist() == approx(
            ends[0][["x", "y", "heading"]].tolist(), abs=0.01
        )


def test_the_wheels_slip_so_that_odometry_misses_the_turn():
    simulation = on_floors(MID, walls=[SIDE], start=(2, 9.8, -20))
    drive(simulation, 6, 0.8)
    left, right = simulation.measures(1).encoders
    assert abs(right - left) / 1000 / MID.track < math.radians(2)
    assert abs(simulation.pose(1).heading) < math.radians(1)


def test_a_steep_approach_stops_at_the_wall_with_spinning_wheels_and_can_back_off():
    simulation = on_floors(MID, walls=[SIDE], start=(2, 10, -60))
    body = drive(simulation, 6, 0.8)
    assert body["heading"] == approx(math.radians(-60), abs=0.01) and body["left_rolled"] > 4
    assert outline(MID, simulation.pose(1)).bounds[1] == approx(9, abs=1e-4)
    assert not drive(simulation, 3, -0.5)["collision"]


def test_a_chair_scrapes_along_a_still_body():
    simulation = on_floors(MID, start=(2, 9.4, -3))
    simulation.add(Robot("bench", length=16, width=1, x=10, y=8.5))
    while not drive(simulation, 0.1, 0.8)["collision"]:
        pass
    assert find_touches(simulation.data.scene(), 0.1)[:, OTHER].tolist() == [2]
    assert drive(simulation, 8, 0.8)["x"] > 8


@pytest.mark.parametrize(("name", "feels"), [("mid-drive", True), ("intellwheels", False)])
def test_a_struck_chassis_feels_it_and_is_not_blamed(name, feels):
    simulation = on_floors(MODELS["intellwheels"])
    simulation.add(replace(MODELS[name], x=4, y=10))
    drive(simulation, 5, 0.4)
    assert (simulation.measures(2).collision, simulation.collisions(2)) == (feels, 0)
    drive(simulation, 2, -0.4)
    assert not simulation.measures(2).collision


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(n, marks=pytest.mark.slow) for n in range(1, 9))]
)
def test_nothing_sinks_into_anything(seed):
    rng = random.Random(seed)
    polygons = random_walls(rng, 25)
    floors = [level(0, 0, 9, 9, 0.01)] * (seed % 2)
    simulation = on_floors(MID, *floors, start=(10, 10, 0))
    lab = replace(simulation.world.lab, walls=list(map(polygon_wall, polygons)))
    simulation = type(simulation)(replace(simulation.world, lab=lab))
    solid, robots = shapely.union_all([*polygons, outside()]), {}
    while len(robots) < 14:
        robot = rng.choice([*MODELS.values(), replace(MODELS["create"], chassis=MID.chassis)])
        try:
            robots[simulation.add(replace(robot, x=rng.uniform(0, 20), y=rng.uniform(0, 20)))] = (
                robot
            )
        except InputError:
            continue
    for cycle in range(200):
        if cycle % 25 == 0:
            orders = {
                id: Actions(linear=rng.uniform(-1, 2), angular=rng.gauss(0, 0.5)) for id in robots
            }
        simulation.step(orders)
        if cycle % 4 == 0:
            shapes = [outline(robot, simulation.pose(id)) for id, robot in robots.items()]
            assert shapely.area(shapely.intersection(shapes, solid)).max() < 1e-7
            assert shapely.union_all(shapes).area == approx(shapely.area(shapes).sum(), abs=1e-7)
    assert sum(map(simulation.collisions, robots)) > 10
