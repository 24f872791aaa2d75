import random

import pytest
from pytest import approx

from simagents.chairs import INTELLWHEELS
from simagents.drivers.script import Script
from simagents.drivers.wander import Wander
from simagents.shared import SharedControl
from simprotocol import Actions, InputError, Wall
from tests.agents.floor import Floor
from tests.helpers import room


@pytest.mark.parametrize(
    ("script", "seconds", "pose"),
    [
        ("forward 2; left 90; FORWARD 1,5", 25, (7, 6.5, 90)),
        ("backward 1\nright 270", 20, (4, 5, 90)),
        ("speed 0.2; wait 5; stop", 10, (6, 5, 0)),
        ("rotation speed 10; wait 9; stop", 12, (5, 5, 90)),
    ],
)
def test_scripted_moves(script, seconds, pose):
    floor = Floor(room())
    floor.add(Script(script), 5, 5)
    floor.run(seconds)
    assert floor.place(1)[:2] == approx(pose[:2], abs=0.03) and floor.place(1)[2] == approx(
        pose[2], abs=1
    )


@pytest.mark.parametrize(
    ("script", "cause"),
    [("foward 1", "did you mean forward"), ("left", "one number"), ("left x", "number")],
)
def test_bad_scripts(script, cause):
    with pytest.raises(InputError, match=cause):
        Script(script)


class Reckless:
    registration = INTELLWHEELS

    def prepare(self, briefing):
        self.random = random.Random(briefing.seed)

    def act(self, measures):
        if measures.time % 20:
            return Actions()
        return Actions(self.random.uniform(-0.1, 0.2), self.random.uniform(-0.1, 0.2))


@pytest.mark.parametrize("seed", range(6))
def test_shared_control_keeps_a_reckless_driver_off_everything(seed):
    counts = []
    for driver in (Reckless(), SharedControl(Reckless())):
        walls = Wall.box(3.5, 1, 4, 1.5), Wall.box(1, 3, 1.1, 5)
        floor = Floor(room(*walls, size=5, seed=seed, motors_noise=1.5, distance_noise=0.01))
        floor.add(driver, 2, 2)
        floor.run(120)
        counts.append(floor.simulation.collisions(1))
    assert counts[0] > 0 == counts[1]


class Forward(Reckless):
    def act(self, measures):
        return Actions(joy_forward=1, joy_side=0)


@pytest.mark.parametrize("degrees", [2, 4, 7, 11, -3, -9])
def test_shared_control_keeps_off_a_wall_at_a_glancing_angle(degrees):
    counts = []
    for driver in (Forward(), SharedControl(Forward())):
        walls = Wall.box(0, 0, 20, 1), Wall.box(0, 2.2, 20, 3)
        floor = Floor(room(*walls, seed=abs(degrees), motors_noise=1.5, distance_noise=0.01))
        floor.add(driver, 2, 1.6, degrees)
        floor.run(25)
        counts.append(floor.simulation.collisions(1))
    assert counts[0] > 0 == counts[1]
    assert abs(degrees) > 4 or floor.place(1)[0] > 10  # At a steeper one it may stop instead.


def test_shared_control_changes_nothing_in_the_open():
    poses = []
    for driver in (Reckless(), SharedControl(Reckless())):
        floor = Floor(room(size=60))
        floor.add(driver, 30, 30)
        floor.run(30)
        poses.append(floor.place(1))
    assert poses[0] == approx(poses[1], abs=1e-9)


def test_wander_gets_about():
    floor, cells = Floor(room(size=8)), set()
    floor.add(Wander(), 4, 4)
    for _ in range(120):
        floor.run(1)
        cells.add(tuple(round(value) for value in floor.place(1)[:2]))
    assert len(cells) > 15 and not floor.simulation.collisions(1)
