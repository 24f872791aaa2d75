import random
from dataclasses import replace

import pytest
from pytest import approx

from simagents.chairs import MODELS
from simagents.drivers.script import Script
from simagents.perception.estimator import PoseEstimator
from simagents.shared import SharedControl
from simprotocol import Actions, Briefing
from simserver.runner.running import play
from simserver.scenarios.loading import load_scenario, with_model
from tests.helpers import room

CHAIRS = ["whill", "rear-drive", "mid-drive", "front-drive"]


class FlatOut:
    registration = MODELS["whill"]

    def act(self, measures):
        return Actions(joy_forward=1, joy_side=0)


def entered(robot, **parameters):
    simulation = room(size=12, **parameters)
    id = simulation.add(replace(robot, x=6, y=6, heading=0))
    return simulation, id, Briefing(simulation.data.members[id].robot, simulation.world.parameters)


def driven(agent, robot, seconds):
    simulation, id, briefing = entered(robot)
    agent.prepare(briefing)
    for _ in range(10 * seconds):
        simulation.step({id: agent.act(simulation.measures(id))})
        yield simulation.pose(id), simulation.collisions(id)


@pytest.mark.parametrize("cycle_time", [0.02, 0.1])
def test_the_prediction_follows_the_engine_without_a_fix(cycle_time):
    robot, dice = replace(MODELS["mid-drive"], casters=()), random.Random(1)
    simulation, id, briefing = entered(robot, cycle_time=cycle_time, gps=False, compass=False)
    estimator = PoseEstimator(briefing)
    for cycle in range(round(6 / cycle_time)):
        estimator.update(simulation.measures(id))
        pose = simulation.pose(id)
        assert estimator.pose == approx((pose.x, pose.y, pose.heading), abs=0.002)
        if cycle % round(0.6 / cycle_time) == 0:
            actions = Actions(joy_forward=dice.uniform(-0.5, 1), joy_side=dice.uniform(-1, 1))
        simulation.step({id: estimator.note(actions)})


@pytest.mark.parametrize(
    ("name", "top"), [("whill", 1.15), ("front-drive", 1.67), ("rear-drive", 4)]
)
def test_shared_control_stops_a_rider_who_drives_flat_out_at_a_wall(name, top):
    robot = replace(MODELS[name], max_speed=top)
    *_, (pose, collisions) = driven(SharedControl(FlatOut()), robot, 8)
    assert collisions == 0 and pose.x > 10


def test_a_script_does_not_overshoot():
    way = [pose.x - 6 for pose, _ in driven(Script("forward 4"), MODELS["rear-drive"], 12)]
    assert max(way) < 4.01 and way[-1] == approx(4, abs=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("name", CHAIRS)
@pytest.mark.parametrize("scenario", ["slalom", "shared-control", "mixed-reality", "crossing"])
def test_our_agents_drive_every_chair(scenario, name):
    result = play(with_model(load_scenario(scenario), name))
    assert result.robots["chair"]["collisions"] == 0
    assert result.passed, result.failures
