import copy
import json
import math

import cloudpickle
import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from pettingzoo.test import parallel_api_test, parallel_seed_test

from simprotocol import InputError
from simserver import run_scenario
from simserver.experiments.learning import WheelchairEnv, WheelchairParallelEnv, WheelchairVectorEnv
from tests.helpers import exact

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
    seen, _ = WheelchairEnv(write(exact(ROOM).replace("[1, 2, 0]", "[1, 2, 90]"))).reset(seed=0)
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
    straight = exact(ROOM).replace("[[3, 2], [4, 3]]", "[[3, 2]]")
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


@pytest.mark.parametrize(
    "clone", [copy.deepcopy, lambda x: cloudpickle.loads(cloudpickle.dumps(x))]
)
def test_a_copy_made_in_mid_episode_goes_on_by_itself(write, clone):
    (env := WheelchairEnv(write(ROOM + NOISE))).reset(seed=0)
    env.step([1, 0])
    rewards = [[each.step([1, 0.2])[1] for _ in range(5)] for each in (clone(env), env)]
    assert rewards[0] == rewards[1] and min(rewards[0]) > 0


def test_a_learner_that_has_ended_leaves_the_others_going(write):
    env = WheelchairParallelEnv(write(ROOM + WANDERER), ["a", "b"])
    env.reset(seed=0)
    while "a" in env.agents:
        env.step({"a": [-1, 0], "b": [0, 0]})
    assert env.agents == ["b"] and list(env.step({"b": [0, 0]})[0]) == ["b"]


@pytest.mark.parametrize("mode", [None, "sync"])
def test_make_vec_takes_gymnasiums_options(write, mode):
    options = {"scenario": write(ROOM), "max_episode_steps": 3, "render_mode": "rgb_array"}
    worlds = gymnasium.make_vec("simserver/Wheelchair-v0", 2, mode, **options)
    worlds.reset(seed=0)
    cuts = [worlds.step([[1, 0], [0, 0]])[3].tolist() for _ in range(3)]
    assert cuts == [[False, False], [False, False], [True, True]]
    moved, still = worlds.render()
    assert moved.shape == still.shape and (moved != still).any()


def test_without_a_render_mode_there_is_no_frame(write):
    for env in (
        gymnasium.make("simserver/Wheelchair-v0", scenario=write(ROOM), render_mode=None).unwrapped,
        WheelchairVectorEnv(write(ROOM), 1, render_mode=None).envs[0],
        WheelchairParallelEnv(write(ROOM), render_mode=None),
    ):
        env.reset(seed=0)
        with pytest.warns(UserWarning, match="rgb_array"):
            assert env.render() is None


@pytest.mark.parametrize("kind", [WheelchairEnv, WheelchairParallelEnv])
def test_a_frame_shows_the_floor_from_above(write, kind):
    text = ROOM.replace("height: 6", "height: 6, walls: [{box: [6, 5, 7, 6]}]")
    other = "  - {name: b, body: {length: 1, width: 0.4, com: 0.8}, start: [6, 2, 90]}\n"
    env = kind(write(text + other), render_mode="rgb_array")
    with pytest.raises(gymnasium.error.ResetNeeded):
        env.render()
    env.reset(seed=0)
    frame = env.render()
    assert (frame.shape, frame.dtype, env.metadata["render_fps"]) == ((608, 800, 3), np.uint8, 10)

    def colour(x, y):
        return env.render()[round(100 * (6 - y)), round(100 * x)].tobytes().hex()

    floor, wall, blue, brown, green = "ffffff", "4a5568", "3373d9", "b58350", "38a169"
    assert [colour(6.5, 5.5), colour(6.5, 0.5)] == [wall, floor]
    assert [colour(6.1, y) for y in (1.75, 1.85, 2.75, 2.85)] == [floor, brown, brown, floor]
    assert [colour(1, 2.1), colour(2, 2.1), colour(3, 2.49)] == [blue, floor, green]
    for _ in range(40):  # 1.72 m, and so past the first goal
        env.step([1, 0] if kind is WheelchairEnv else {"a": [1, 0]})
    assert [colour(1, 2.1), colour(2.7, 2.1), colour(3, 2.49)] == [floor, blue, floor]


def test_bad_input_is_named(write):
    with pytest.raises(InputError, match="render_mode must be"):
        WheelchairParallelEnv("slalom", render_mode="ansi")
    with pytest.raises(InputError, match="max_episode_steps must be"):
        WheelchairVectorEnv("slalom", 2, max_episode_steps=0)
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
