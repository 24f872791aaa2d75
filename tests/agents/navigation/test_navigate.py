"""Planning and driving to goals."""

import math
import tracemalloc
from dataclasses import replace

import pytest

from simagents.building.door import Door
from simagents.navigation.navigate import Navigate
from simprotocol import Floor as LabFloor
from simprotocol import Goal, Lab, Laser, Measures, Wall
from simserver import run_scenario
from simserver.runner.running import play
from simserver.scenarios.loading import load_scenario, with_model
from tests.agents.floor import Floor
from tests.helpers import SHARED, needs_shared, room


def test_navigate_asks_a_door_to_open():
    floor = Floor(room(Wall.box(5, 0, 5.1, 9.5), Wall.box(5, 10.5, 5.1, 20)))
    floor.add(Door(opens_on="message"), 5.05, 9.5, 90)
    chair = floor.add(Navigate(), 2, 8, goals=(Goal(8, 10),))
    floor.run(40)
    assert math.dist(floor.place(chair)[:2], (8, 10)) < 0.5 and not floor.simulation.collisions(
        chair
    )


def test_navigate_backs_out_of_a_way_that_is_blocked_and_takes_another():
    walls = (Wall.box(3, 0, 6, 2), Wall.box(3, 3.1, 6, 6))
    floor = Floor(room(*walls, Wall.box(5, 2, 5.3, 3.1), size=9))
    floor.add(Navigate(), 1, 2.5, goals=(Goal(8, 2.5),), lab=Lab(9, 9, walls))
    floor.run(150)
    assert math.dist(floor.place(1)[:2], (8, 2.5)) < 0.5 and not floor.simulation.collisions(1)


def test_navigate_knows_its_outline():
    """A corner 0.95 m wide, which no disc around the chair would pass."""
    walls = [
        Wall.box(0, 0, 4, 1),
        Wall.box(4, 0, 5, 1),
        Wall.box(0, 1.95, 4.05, 5),
        Wall.box(5, 0, 8, 5),
    ]
    floor = Floor(room(*walls, size=8))
    floor.add(Navigate(), 1, 1.5, goals=(Goal(4.5, 6.5),))
    floor.run(60)
    assert math.dist(floor.place(1)[:2], (4.5, 6.5)) < 0.5 and not floor.simulation.collisions(1)


NOISE = "motors_noise: 1.5, distance_noise: 0.01"
CORNER = "lab: {width: 4, height: 4, walls: [{box: [0, 0.915, 3.085, 4]}]}"
KERB = "{box: [5, 0, 9, 6], z: 0.15}"


def run(tmp_path, top, robot):
    text = f"version: 1\n{top}\nrobots: [{{name: chair, agent: navigate, {robot}}}]\n"
    (tmp_path / "s.yaml").write_text(text)
    return run_scenario(tmp_path / "s.yaml")


@pytest.mark.parametrize(
    "inside",
    [
        "walls: [{box: [5, 0, 5.02, 6]}]",
        pytest.param(
            "walls: [{box: [5, 0, 5.1, 2.7]}, {box: [5, 3.28, 5.1, 6]}]", marks=pytest.mark.slow
        ),
        "walls: [{box: [5, 0, 6, 6], bottom: 0.7, height: 0.75}]",
        f"floors: [{KERB}]",
        "floors: [{box: [5, 0, 9, 6], z: -0.3}]",
    ],
)
def test_with_no_way_it_stays_put_and_says_so(tmp_path, inside):
    top = f"lab: {{width: 9, height: 6, {inside}}}\ntime_limit: 2"
    result = run(tmp_path, top, "start: [3, 3, 0], goals: [[8, 3]]")
    assert "no way" in result.failures[0] and "it ended 5.00 m away" in result.failures[0]


def test_it_passes_a_door_that_is_too_narrow_for_one_that_is_not(tmp_path):
    walls = "{box: [5, 0, 5.1, 1]}, {box: [5, 1.62, 5.1, 6]}, {box: [5, 7, 5.1, 8]}"
    top = f"lab: {{width: 9, height: 8, walls: [{walls}]}}"
    assert run(tmp_path, top, "start: [3, 1.3, 0], goals: [[7, 1.3]]").failures == []


def test_its_cones_make_up_for_a_poor_gps(tmp_path):
    top = f"{CORNER}\nparameters: {{{NOISE}, gps_noise: 0.3, gps_heading_noise: 10}}"
    assert run(tmp_path, top, "start: [0.5, 0.4575, 0], goals: [[3.5425, 3, 0.3]]").failures == []


def test_a_laser_and_slipping_encoders_do_without_gps(tmp_path):
    top = f"{CORNER}\nparameters: {{{NOISE}, gps: Off, compass: Off}}"
    body = "body: {cones: [{id: 0, range: 0.01}], lasers: [{fov: 270}], encoders: {slip: 0.2}}"
    robot = f"{body}, start: [0.5, 0.4575, 0], goals: [[3.5425, 3, 0.3]]"
    assert run(tmp_path, top, robot).failures == []


def test_a_laser_above_the_chairs_top_shows_it_obstacles(tmp_path):
    top = "lab: {width: 8, height: 4}\nobstacles: [{box: [3.5, 1.5, 4, 2.5]}]"
    body = "body: {cones: [{id: 0, range: 0.01}], lasers: [{fov: 270, z: 1.4}]}"
    assert run(tmp_path, top, f"{body}, start: [1, 2, 0], goals: [[7, 2]]").failures == []


def test_a_huge_floor_costs_no_memory():
    floor, agent = Floor(room(Wall.box(6, 0, 6.1, 4), size=300)), Navigate()
    tracemalloc.start()
    floor.add(agent, 3, 3, goals=(Goal(9, 3),))
    agent.act(Measures(0))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 30e6


@pytest.mark.slow
def test_it_takes_the_kerb_cut(tmp_path):
    cut = "{box: [3.2, 4, 5, 5.3], from: [3.2, 0, 0], to: [5, 0, 0.15]}"
    top = f"lab: {{width: 9, height: 6, floors: [{KERB}, {cut}]}}"
    robot = "model: whill, start: [2, 1, 0], goals: [[7, 1], [2, 1]]"
    assert run(tmp_path, top, robot).failures == []


@pytest.mark.slow
@pytest.mark.parametrize("depth", [0.15, 20])
def test_a_tilted_laser_keeps_it_from_a_drop_that_the_map_lacks(depth):
    pit = LabFloor(Wall.box(4, 3, 5.5, 5).corners, z=-depth)
    floor, agent = Floor(room(size=9, marks={"floors": (pit,)})), Navigate()
    laser = Laser(x=0.5, z=1, tilt=math.radians(-35), noise=0.01)
    agent.registration = replace(agent.registration, lasers=(laser,))
    floor.add(agent, 1, 4, goals=(Goal(8, 4),), lab=Lab(9, 9))
    floor.run(60)
    assert math.dist(floor.place(1)[:2], (8, 4)) < 0.5


@pytest.mark.slow
@needs_shared
@pytest.mark.parametrize("name", ["flat", "pillars", "big-floor", "corner-poor-gps"])
def test_the_shared_cases(name):
    # The flat has 1 cm to spare, which it rightly does not try with 1 cm of noise on its GPS.
    settings = {"parameters.gps_noise": 0} if name == "flat" else {}
    assert run_scenario(SHARED / f"cases/navigation/{name}.yaml", settings=settings).failures == []


@pytest.mark.slow
@pytest.mark.parametrize("model", ["whill", "rear-drive", "mid-drive", "front-drive"])
@pytest.mark.parametrize("course", ["clutter", "docking", "doorway", "glass-door", "lift"])
def test_it_drives_every_chair(course, model):
    assert play(with_model(load_scenario(f"accessibility/{course}"), model)).failures == []
