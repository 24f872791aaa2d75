import json
import math

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from pettingzoo.test import parallel_api_test, parallel_seed_test

from simprotocol import InputError
from simserver import run_scenario
from simserver.experiments.learning import WheelchairEnv, WheelchairParallelEnv, WheelchairVectorEnv

ROOM = """
version: 1
lab: {width: 8, height: 6}
time_limit: 20
robots:
  - {name: a, model: intellwheels, start: [1, 2, 0], goals: [[3, 2], [4, 3]]}
"""
NOISE = "parameters: {motors_noise: 2, distance_noise: 0.01, gps_noise: 0.01}\n"
WANDERER = "  - {name: b, agent: wander, start: [4, 4.5, 200]}\n"
SEEKER = """
import json
from simagents.policy import Policy

def decide(seen):
    return [0.8 * seen[1], 0.6 * seen[2] + 0.1 * (seen[9] - seen[10])]

class Seeker(Policy):
    def __init__(self, log):
        def logged(seen):
            with open(log, "a") as file:
                print(json.dumps(seen.tolist()), file=file)
            return decide(seen)
        super().__init__(logged)
"""


@pytest.fixture
def write(tmp_path):
    def write(text):
        (tmp_path / "room.yaml").write_text(text)
        return tmp_path / "room.yaml"

    return write


def episode(env, decide, seed=0):
    steps = [(env.reset(seed=seed)[0], 0.0, False, False, {})]
    while not any(steps[-1][2:4]):
        steps.append(env.step(decide(steps[-1][0])))
    return steps


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["slalom", "automatic-door", "mixed-reality", "shared-control"])
def test_gymnasium_accepts_it(name):
    check_env(gymnasium.make("simserver/Wheelchair-v0", scenario=name).unwrapped)


def test_the_ciber_profile_has_its_own_sensors(write):
    lab = "lab: example\nprofile: ciber\nparameters: {beacon: On}\n"
    file = write(f"version: 1\n{lab}robots: [{{name: a, start: [22, 12, 0]}}]")
    env = gymnasium.make("simserver/Wheelchair-v0", scenario=file).unwrapped
    check_env(env)
    assert env.observation_space.shape == (5 + 1 + 4 + 2 + 7,)


@pytest.mark.filterwarnings("error")
def test_pettingzoo_accepts_it(write):
    file = write(ROOM + WANDERER + NOISE)
    parallel_api_test(WheelchairParallelEnv(file, ["a", "b"]), num_cycles=300)
    parallel_api_test(WheelchairParallelEnv("automatic-door"), num_cycles=20)
    parallel_seed_test(lambda: WheelchairParallelEnv(file, ["a", "b"]))


def test_the_observation_follows_the_geometry(write):
    seen, _ = WheelchairEnv(write(ROOM.replace("[1, 2, 0]", "[1, 2, 90]"))).reset(seed=0)
    assert seen[:6] == pytest.approx([0.2, 0, -1, 0, 0, 0], abs=1e-6)  # 2 m off, to the right
    assert seen[6] == pytest.approx((6 - 2 - 0.7) / 5)  # cone 0, of its range


def test_a_policy_sees_and_does_the_same_over_udp(write, tmp_path):
    (tmp_path / "seeker.py").write_text(SEEKER)
    exec(SEEKER, seeker := {})
    agent = f"agent: 'seeker.py:Seeker', options: {{log: '{tmp_path / 'log'}'}}, start"
    file = write(ROOM.replace("start", agent) + WANDERER + NOISE)
    poses = []
    env = WheelchairEnv(file, reward=lambda outcome: poses.append(outcome.pose) or 0)
    steps = episode(env, seeker["decide"], seed=7)
    result = run_scenario(file, seed=7, udp=True)

    assert result.robots["a"]["reached"] and steps[-1][4]["reached"]
    np.testing.assert_allclose(
        [(p.x, p.y, p.heading) for p in poses], result.paths["a"][1:], atol=1e-6
    )
    logged = [json.loads(line) for line in (tmp_path / "log").read_text().splitlines()]
    np.testing.assert_allclose([step[0] for step in steps[:-1]], logged[: len(poses)], atol=1e-6)


def test_the_others_keep_their_agents():
    """A door that nobody drove would stay shut."""
    steps = episode(WheelchairEnv("automatic-door", "chair-2"), lambda seen: [0.7, seen[2]])
    assert steps[-1][4] == {"reached": True, "collisions": 0}


def test_rewards_and_endings(write):
    straight = ROOM.replace("[[3, 2], [4, 3]]", "[[3, 2]]")
    steps = episode(WheelchairEnv(write(straight)), lambda seen: [1, 0])
    cycles = len(steps) - 1
    metres = 0.049 * (cycles - (1 - 0.83**cycles) * 0.83 / 0.17)  # the motor curve, summed
    assert metres - 0.049 < 1.5 <= metres and steps[-1][2:4] == (True, False)
    assert sum(step[1] for step in steps) == pytest.approx(metres + 10 - 0.005 * cycles)

    crash = episode(env := WheelchairEnv(write(straight)), lambda seen: [-1, 0])[-1]
    assert crash[1] < -5 and crash[2:] == (True, False, {"reached": False, "collisions": 1})
    with pytest.raises(gymnasium.error.ResetNeeded):
        env.step([0, 0])
    steps = episode(WheelchairEnv(write(straight), stop_on_collision=False), lambda seen: [-1, 0])
    assert len(steps) - 1 == 200 and steps[-1][2:4] == (False, True)


def test_shared_control_guards_a_learner(write):
    guarded = ROOM.replace("start", "agent: joystick, shared_control: true, start")
    for text, collisions in ((ROOM, 1), (guarded, 0)):
        env = WheelchairEnv(write(text.replace("[1, 2, 0]", "[6, 2, 0]").replace("20", "8")))
        assert episode(env, lambda seen: [1, 0])[-1][4]["collisions"] == collisions


def test_each_world_of_a_vector_is_the_single_one(write):
    file = write(ROOM + WANDERER + NOISE)
    worlds = gymnasium.make_vec("simserver/Wheelchair-v0", 3, scenario=file)
    assert isinstance(worlds, WheelchairVectorEnv)
    actions = np.random.default_rng(0).uniform(-1, 1, (20, 3, 2))
    worlds.reset(seed=5)
    together = np.array([worlds.step(row)[0] for row in actions])
    for index in range(3):
        (env := WheelchairEnv(file)).reset(seed=5 + index)
        assert np.array_equal([env.step(row[index])[0] for row in actions], together[:, index])


def test_a_learner_that_has_ended_leaves_the_others_going(write):
    env = WheelchairParallelEnv(write(ROOM + WANDERER), ["a", "b"])
    env.reset(seed=0)
    while "a" in env.agents:
        env.step({"a": [-1, 0], "b": [0, 0]})
    assert env.agents == ["b"] and list(env.step({"b": [0, 0]})[0]) == ["b"]


def test_bad_input_is_named(write):
    with pytest.raises(InputError, match="did you mean chair"):
        WheelchairEnv("slalom", "chiar")
    with pytest.raises(InputError, match="another program"):
        WheelchairEnv(write(ROOM + WANDERER.replace("wander", "external")))
    with pytest.raises(InputError, match="different names"):
        WheelchairParallelEnv("slalom", [])
    (env := WheelchairEnv(write(ROOM))).reset()
    for action in ([math.nan, 0], [1], 1, "go", [[1, 0], [1, 0]]):
        with pytest.raises(InputError, match="two finite numbers"):
            env.step(action)
