"""The one rule for what blocks a body, against the engine."""

import random
from dataclasses import replace

import numpy as np
import pytest

from simagents.building.person import Person
from simagents.chairs import MODELS
from simprotocol import Actions, Floor, Goal, Lab, Wall
from simprotocol.messages.lab import MAX_FLOORS
from simserver.reach.shape import area_at
from simsupport.obstacles import is_hidden, obstacles_for, partitions
from simsupport.stance import stance_of
from tests.helpers import level, on_floors

WHILL = MODELS["whill"]
BODIES = {name: MODELS[name] for name in ("intellwheels", "whill", "mid-drive", "create")}
BODIES["person"] = Person.registration
BODIES["drops less than it climbs"] = replace(WHILL, chassis=replace(WHILL.chassis, drop=0.02))


def thing(dice, kind, box):
    """Gives the floors and the walls of one thing, whose height is near some body's limit."""
    x0, y0, x1, _ = box
    corners, height = Wall.box(*box).corners, 0.01 * 30 ** dice.random()
    if kind == "wall":
        return (), (Wall(corners, height),)
    if kind == "top":
        return (), (Wall(corners, 2.5, bottom=0.02 * 100 ** dice.random()),)
    if kind == "slope":
        rise = (x1 - x0) * dice.uniform(0.02, 0.7)
        return (Floor(corners, start=(x0, y0, 0), end=(x1, y0, rise)),), ()
    return (level(*box, height if kind == "step" else -height),), ()


def cause_at(layers, pose, margin):
    """Gives what the rule finds within the margin of a body at that pose, if anything."""
    near = (each for each in layers if each.blocked.dwithin(area_at(each.part, pose), margin))
    return next((each.cause for each in near), None)


def drive(simulation, speed, until):
    """Drives straight on. Gives the last pose, and whether nothing stopped or felled the body."""
    body = simulation.data.bodies[:1]
    for _ in range(600):
        simulation.step({1: Actions(linear=speed, angular=0)})
        pose = body["x"][0], body["y"][0], body["heading"][0]
        if body["collisions"][0] or body["mishap"][0]:
            break
        if until(pose):
            return pose, True
    return pose, False


def layers_in(simulation):
    return obstacles_for(simulation.world.lab, simulation.data.members[1].robot)


@pytest.mark.parametrize("name", BODIES)
@pytest.mark.parametrize("kind", ["wall", "top", "step", "drop", "slope"])
def test_a_thing_across_the_way_is_free_just_if_the_engine_drives_there_and_back(kind, name):
    dice, answers = random.Random(kind + name), set()
    for _ in range(12):
        floors, walls = thing(dice, kind, (4, 0, 8, 20))
        simulation = on_floors(BODIES[name], *floors, walls=walls, start=(2.5, 10, 0))
        layers = layers_in(simulation)
        is_free = not any(cause_at(layers, (x, 10, 0), 0) for x in np.arange(2.5, 6, 0.1))
        is_driven = drive(simulation, 0.4, lambda pose: pose[0] > 6)[1]
        is_driven = is_driven and drive(simulation, -0.4, lambda pose: pose[0] < 2.5)[1]
        assert is_free == is_driven, (floors, walls)
        answers.add(is_free)
    assert False in answers


@pytest.mark.parametrize("name", BODIES)
def test_among_scattered_things_the_engine_stops_a_body_only_where_the_rule_says(name):
    dice, causes = random.Random(name), []
    for _ in range(40):
        floors, walls = [], []
        for x, y in ((4, 7.5), (4, 10.1), (6.5, 7.5), (6.5, 10.1)):
            box = x, y + dice.random() / 2, x + dice.uniform(0.5, 2.5), y + dice.uniform(2, 2.5)
            more = thing(dice, dice.choice(["wall", "top", "step", "drop", "slope"]), box)
            floors, walls = [*floors, *more[0]], [*walls, *more[1]]
        start = 2.5, dice.uniform(9, 11), dice.uniform(-20, 20)
        simulation = on_floors(BODIES[name], *floors, walls=walls, start=start)
        layers = layers_in(simulation)

        def is_done(pose, layers=layers):
            return pose[0] > 10 or cause_at(layers, pose, 0.05)

        pose, is_unharmed = drive(simulation, 0.3, is_done)
        assert is_unharmed, (pose, floors, walls)
        causes.append(cause_at(layers, pose, 0.05))
    assert len(set(causes)) >= 4


@pytest.mark.parametrize("is_sill", [True, False])
def test_a_threshold_lifts_the_footrest_against_a_top_that_it_clears_on_a_level_floor(is_sill):
    top, box = replace(Wall.box(6, 0, 7, 20), bottom=0.4, height=1), (5.7, 0, 5.9, 20)
    floors = () if is_sill else (level(*box, 0.045),)
    sills = (replace(Wall.box(*box), height=0.045),) if is_sill else ()
    for floors_, walls, cause in (((), (top,), None), (floors, (top, *sills), "underside")):
        simulation = on_floors(WHILL, *floors_, walls=walls, start=(4, 10, 0))
        pose, is_unharmed = drive(simulation, 0.1, lambda pose: pose[0] > 6.05 - WHILL.extent[0])
        assert is_unharmed == (cause is None)
        assert cause_at(layers_in(simulation), pose, 0.01) == cause


def test_a_platform_near_a_table_takes_none_of_its_knee_room():
    table = replace(Wall.box(4, 1, 5, 2), bottom=0.685, height=0.725)
    bare, beside = (Lab(9, 5, [table], floors=f) for f in ([], [level(0, 2.5, 9, 5, 0.3)]))
    assert obstacles_for(beside, WHILL)[:-1] == obstacles_for(bare, WHILL)


def test_a_lab_may_have_more_sills_than_it_may_have_floors():
    places = [(n % 50, n // 50) for n in range(MAX_FLOORS + 1)]
    sills = [replace(Wall.box(x, y, x + 0.5, y + 0.5), height=0.02) for x, y in places]
    (layer,) = obstacles_for(Lab(60, 60, sills), WHILL)
    assert layer.blocked.length == 4 * 60


def test_an_edge_is_a_drop_from_above_and_a_step_from_below_or_from_nowhere():
    lab = Lab(9, 3, floors=[level(4, 0, 9, 3, 0.15)])
    for x, cause in ((6, "drop"), (2, "step"), (None, "step")):
        robot = replace(WHILL, x=x, y=x and 1.5)
        assert [layer.cause for layer in obstacles_for(lab, robot)] == ["wall", cause]


@pytest.mark.parametrize(
    ("floors", "walls", "hides"),
    [
        ([], [Wall.box(4, 0, 4.01, 3)], True),
        ([], [replace(Wall.box(4, 0, 4.1, 3), height=0.02)], False),
        ([], [replace(Wall.box(4, 0, 5, 3), bottom=0.7, height=0.75)], False),
        ([], [Wall.box(4.2, 0, 5, 3)], False),  # The goal is on its face.
        ([level(4, 0, 9, 3, 0.15)], [], True),
        ([level(4, 0, 9, 3, -0.5)], [], True),
        ([level(4, 0, 9, 3, 0.02)], [], False),
    ],
)
def test_what_hides_a_goal(floors, walls, hides):
    parting = partitions(Lab(9, 3, walls, floors=floors), stance_of(WHILL))
    points = np.array([(3.5, 1.2), (4.1, 1.5), (4.2, 1.5)])
    assert is_hidden(Goal(4.2, 1.5, 1), points, parting).tolist() == [hides, False, False]
