"""Worlds in arrays: against the judge, against known values, and against single environments."""

import copy
import math
import multiprocessing
import subprocess
import sys
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import cloudpickle
import distributed
import gymnasium
import numpy as np
import pytest
from gymnasium.vector import SyncVectorEnv
from gymnasium.wrappers import TimeLimit, TransformReward

from simagents import policy
from simprotocol import InputError
from simserver import run_scenario
from simserver.experiments.learning import WheelchairEnv, WheelchairVectorEnv
from simserver.scenarios.loading import load_scenario
from tests.helpers import exact

ROOM = """
version: 1
lab: {width: 6, height: 4}
time_limit: 8
parameters: {motors_noise: 2, distance_noise: 0.01, gps_noise: 0.01, gps_heading_noise: 0.5}
robots:
  - {name: box, start: [1.5, 3.2], body: {radius: 0.3}}
  - {name: a, model: intellwheels, start: [1, 2, 0], goals: [[2, 2], [2.8, 2.3]]}
"""
GOALS = "[[2, 2], [2.8, 2.3]]"
CROWD = "{name: c, count: 2, areas: [[4, 0, 6, 2], [4, 2, 6, 4]]}"
NO_MODEL = '"a" has no model, so its class may give it a new body each episode'
EVERY_SENSOR = """
version: 1
lab:
  width: 6
  height: 4
  walls: [{line: [[0.5, 2.3], [5, 2.1]], height: 0, thickness: 0.1}, {box: [3, 0, 3.2, 1.5]}]
  beacons: [{x: 5, y: 1}, {x: 5, y: 3}]
  magnets: [[1.3, 2], [1.6, 2.05], [2, 2]]
time_limit: 8
parameters: {motors_noise: 2, distance_noise: 0.01, gps_noise: 0.01, beacon: On, beacon_noise: 2,
  beacon_latency: 2, obstacle_latency: 1, collision_latency: 1}
robots:
  - {name: box, start: [1.5, 3.2], body: {radius: 0.3}}
  - name: a
    model: intellwheels
    sensor_faults: true
    start: [1, 2, 0]
    goals: [[2, 2], [2.8, 2.3]]
    body:
      line_sensor: {}
      gps_faults: {delay: 0.2, outage_every: 2, outage_time: 0.5}
      lasers: [{id: 0, x: 0.7, samples: 31, noise: 0.01, rate: 4, dropouts: 0.1},
        {id: 3, x: 0.7, samples: 9, max_range: 20}, {id: 4, samples: 2, rate: 3}]
      magnetometers: [{x: 0.2, noise: 0.05}]
      lane_edges: [{x: 0.2, range: 0.6, noise: 0.005}]
      encoders: {slip: 0.1}
"""
IMPERFECT = (
    EVERY_SENSOR
    + """    actual:
      max_speed: 0.6
      track: 0.5
      lasers: [{id: 0, delay: 0.3}, {id: 3, delay: 0, angle: 10}, {id: 4, rate: 2}]
    faults:
      - {sensor: lasers, id: 0, kind: frozen, at: 0.5, for: 1}
      - {sensor: lasers, kind: silent, at: 1, for: 1}
      - {sensor: cones, id: 1, kind: silent, at: 0, for: 0.7}
      - {sensor: gps, kind: frozen, at: 0.3, for: 0.4}
      - {sensor: collision, kind: silent, at: 1}
"""
)
SQUARE_ON = """
version: 1
lab: {width: 6, height: 4, beacons: [{x: 3, y: 3}]}
parameters: {beacon: On}
robots:
  - name: a
    start: [1, 1, 90]
    goals: [[3, 1]]
    body:
      radius: 0.3
      cones: [{id: 0, x: 0, y: 0, angle: 0, fov: 10, range: 5}]
      lasers: [{id: 0, fov: 180, samples: 3, max_range: 8}]
"""
SEEKER = """
from simagents.policy import Policy

class Seeker(Policy):
    def __init__(self, stop_within):
        super().__init__(lambda seen: seen[1:3] * (seen[0] * 10 >= stop_within))
"""
CIBER = """
version: 1
lab: example
profile: ciber
time_limit: 3
parameters: {beacon: On, compass_requestable: On}
robots: [{name: a, start: [22, 12, 0]}]
"""


def singles(scenario, count, max_episode_steps=10**9, **options):
    loaded = load_scenario(scenario)
    return SyncVectorEnv(
        [lambda: TimeLimit(WheelchairEnv(loaded, **options), max_episode_steps)] * count
    )


def assert_same(ours, theirs):
    (*ours, our_infos), (*theirs, their_infos) = ours, theirs
    assert our_infos.keys() == their_infos.keys()
    pairs = [(our_infos[name], their_infos[name]) for name in our_infos]
    for mine, other in [*zip(ours, theirs, strict=True), *pairs]:
        np.testing.assert_array_equal(mine, other, strict=True)


def heading_for_goal(seen, stop_within=0.0):
    return seen[:, 1:3] * (seen[:, :1] * policy.HORIZON >= stop_within)


def compare(scenario, steps, count=4, slow_because=None, **options):
    """Even worlds head for the goal, and odd ones roam. Returns how their episodes ended."""
    ours, theirs = (kind(scenario, count, **options) for kind in (WheelchairVectorEnv, singles))
    assert ours.slow_because == slow_because
    dice, endings = np.random.default_rng(0), Counter()
    assert_same(result := ours.reset(seed=11), theirs.reset(seed=11))
    for step in range(steps):
        if step % 25 == 0:
            actions = dice.uniform([-0.8, -1.2], [1.4, 1.2], (count, 2)).astype(np.float32)
        actions[::2] = heading_for_goal(result[0][::2])
        assert_same(result := ours.step(actions), theirs.step(actions))
        _, _, ended, cut, info = result
        endings["arrived"] += (ended & info["reached"]).sum()
        endings["stopped"] += (ended & ~info["reached"]).sum()
        endings["cut"] += cut.sum()
    return {name for name, times in endings.items() if times}


def test_each_world_is_the_single_one_through_every_kind_of_ending(write):
    assert compare(write(ROOM), 200) == {"arrived", "stopped", "cut"}


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [
        *("slalom", "magnet-following", "mapping"),
        *(f"accessibility/{name}" for name in ("clutter", "corner", "docking", "doorway", "lane")),
        *(f"accessibility/{name}" for name in ("glass-door", "lift", "t-turn", "turning-circle")),
        *(f"terrain/{name}" for name in ("cross-slope", "kerb", "ramp", "stairwell", "table")),
        "terrain/threshold",
    ],
)
def test_each_world_of_a_bundled_scenario_is_the_single_one(name):
    assert compare(name, 600, max_episode_steps=280)


@pytest.mark.slow
@pytest.mark.parametrize("model", ["whill", "mid-drive", "front-drive", "create"])
def test_so_it_is_for_other_chairs_that_scrape_on_among_clutter(write, model):
    text = ROOM.replace("intellwheels", model) + "clutter: {count: 2, gap: 0.9}\n"
    assert "cut" in compare(
        write(text.replace("width: 6", "width: 9")), 300, stop_on_collision=False
    )


@pytest.mark.slow
def test_a_fall_ends_an_episode_that_a_collision_does_not():
    assert "stopped" in compare("terrain/stairwell", 200, stop_on_collision=False)


@pytest.mark.slow
@pytest.mark.parametrize(
    "text", [EVERY_SENSOR, IMPERFECT, CIBER], ids=["every sensor", "imperfect", "ciber"]
)
def test_so_it_is_with_late_slow_absent_and_faulty_sensors(write, text):
    assert compare(write(text), 300, stop_on_collision=False)


@pytest.mark.parametrize(
    ("old", "new", "arrives"),
    [
        (GOALS, "[{x: 1.8, y: 2, radius: 0.4, stop: true}]", True),
        (GOALS, "[{x: 1.8, y: 2, heading: 360}]", True),
        (GOALS, "[{x: 1.8, y: 2, heading: 90}]", False),
        (GOALS, "[[1, 2], [1.1, 2]]", True),  # both at the start
        (GOALS, "[[1.6, 2, 0.02], [1.62, 2, 0.03]]", True),  # passed within one cycle
        (GOALS, "[]", False),
        ("model: intellwheels", "model: intellwheels, body: {drive: Omni}", True),
    ],
)
def test_an_episode_ends_in_the_cycle_in_which_the_judge_sees_a_policy_arrive(
    write, tmp_path, old, new, arrives
):
    (tmp_path / "seeker.py").write_text(SEEKER)
    stop_within, text = 0.3 * ("stop" in new), ROOM.replace(old, new)
    agent = f"agent: 'seeker.py:Seeker', options: {{stop_within: {stop_within}}}"
    file = write(text.replace("name: a,", f"name: a, {agent},"))
    track = run_scenario(file, seed=3).record.tracks[1]
    assert (track.arrival is not None) == arrives

    for kind in (WheelchairVectorEnv, singles):
        worlds = kind(write(text), 1, robot="a")
        seen, info = worlds.reset(seed=3)
        cycle, is_over = 0, info["reached"][0]
        while not is_over:
            seen, _, ended, cut, info = worlds.step(heading_for_goal(seen, stop_within))
            cycle, is_over = cycle + 1, ended[0] or cut[0]
        assert (cycle if info["reached"][0] else None) == track.arrival


def test_a_silent_range_shows_no_room_and_a_slow_one_holds(write):
    faults = "[{sensor: lasers, kind: silent, at: 1, for: 1}, {sensor: cones, kind: silent, at: 2}]"
    text = exact(SQUARE_ON).replace("max_range: 8", "max_range: 8, rate: 2")
    worlds = WheelchairVectorEnv(
        write(text.replace("    body:", f"    faults: {faults}\n    body:")), 1
    )
    seen = np.vstack([worlds.reset(seed=0)[0], *(worlds.step([[0, 0]])[0] for _ in range(29))])
    assert seen[:, 6] == pytest.approx([3 / 5] * 20 + [0] * 10)
    assert seen[:, -2] == pytest.approx([3 / 8] * 10 + [0] * 10 + [3 / 8] * 10)


def test_without_goals_progress_is_the_way_forward(write):
    file = write(
        ROOM.replace(GOALS, "[]")
        .replace("motors_noise: 2", "motors_noise: 0")
        .replace("2, 0]", "2, 30]")
    )
    worlds = WheelchairVectorEnv(file, 2, robot="a", reward=lambda outcome: outcome.progress)
    worlds.reset(seed=0)
    total = sum(worlds.step([[1, 0], [-0.5, 0]])[1] for _ in range(10))
    metres = 0.049 * (10 - (1 - 0.83**10) * 0.83 / 0.17)  # the motor curve, summed
    assert total == pytest.approx([metres, -metres / 2])


def test_the_observation_follows_the_geometry(write):
    worlds = WheelchairVectorEnv(write(exact(SQUARE_ON)), 1)
    assert worlds.slow_because is None
    (seen,), _ = worlds.reset(seed=0)
    course, collision, cone, beacon = [0.2, 0, -1, 0, 0], 0, 3 / 5, [0.5**0.5, -(0.5**0.5)]
    beams = [5 / 8, 3 / 8, 1 / 8]  # to the right, ahead and to the left
    assert seen == pytest.approx([*course, collision, cone, *beacon, *beams], abs=1e-6)


def test_a_goal_behind_a_wall_is_not_reached(write):
    text = ROOM.replace(GOALS, "[[2.4, 2, 1.2]]") + "obstacles: [{box: [2.2, 0, 2.25, 4]}]\n"
    assert compare(write(text), 45, 1) == {"stopped"}


@pytest.mark.parametrize("gap", [0.95, 0.7], ids=["moved in place", "near enough to be checked"])
def test_each_episode_has_the_boxes_of_the_single_one(write, gap):
    text = ROOM.replace("width: 6", "width: 9") + f"clutter: {{count: 2, gap: {gap}}}\n"
    assert "cut" in compare(write(text), 60, max_episode_steps=4)


def test_a_box_within_a_wide_goal_hides_it_as_in_the_single_one(write):
    text = ROOM.replace(GOALS, "[[6, 2, 4.6]]").replace("width: 6", "width: 9")
    file = write(text + "clutter: {count: 4, gap: 0.8, size: [0.3, 0.5]}\n")
    assert compare(file, 60, max_episode_steps=14) >= {"arrived", "cut"}


@pytest.mark.parametrize(
    ("clutter", "cause"),
    [
        ("{count: 3, gap: 0.8}", "only . of 3 boxes fit"),
        ("{count: 1, gap: 0.1}", r"would overlap.*With seed \d+ .*gap must be above 0.(3|78) m"),
    ],
)
def test_a_seed_whose_boxes_do_not_fit_is_refused_alike(write, clutter, cause):
    file, refusals = write(f"{ROOM}clutter: {clutter}\nseed: 5"), []
    for worlds in (WheelchairVectorEnv(file, 1), singles(file, 1)):
        with pytest.raises(InputError, match=cause) as refusal:
            for seed in range(50):
                worlds.reset(seed=seed)
        refusals.append((seed, str(refusal.value)))
    assert refusals[0] == refusals[1]


def test_a_users_reward_gets_the_same_outcomes_in_the_same_order(write):
    logs = [], []
    for kind, log in zip((WheelchairVectorEnv, singles), logs, strict=True):
        worlds = kind(write(ROOM), 3, reward=lambda given, log=log: log.append(given) or len(log))
        worlds.reset(seed=2)
        total = sum(worlds.step([[1, 0], [-1, 0.1], [1, 1]])[1].sum() for _ in range(50))
        assert total == sum(range(len(log) + 1)) and len(log) < 150
    assert repr(logs[0]) == repr(logs[1])


def test_another_robots_agent_makes_them_step_in_turn(write):
    file = write(ROOM.replace("body: {radius: 0.3}", "agent: wander, model: create"))
    assert compare(file, 12, 2, slow_because='"box" has an agent', max_episode_steps=5)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("name: a,", "name: a, leaves: true,", '"a" leaves the floor'),
        ("name: a,", "name: a, agent: joystick, shared_control: true,", '"a" has an assistance'),
        ("time_limit: 8", f"crowds: [{CROWD}]", "the scenario has a crowd or recorded people"),
        ("time_limit: 8", "profile: ciber", "the GPS has a secret origin"),
        ("model: intellwheels", "agent: 'simagents.drivers.wander:Wander'", NO_MODEL),
    ],
    ids=["leaves", "assistance", "crowd", "secret origin", "own class"],
)
def test_so_does_all_else_that_needs_python(write, old, new, cause):
    text = ROOM.replace(old, new).replace("{motors", "{gps: On, motors")
    assert compare(write(text), 12, 2, slow_because=cause, max_episode_steps=5)


def test_gymnasiums_ways_to_reset_and_to_reach_one_world_still_work(write):
    options = {"render_mode": "rgb_array", "max_episode_steps": 40}
    ours, theirs = (kind(write(ROOM), 3, **options) for kind in (WheelchairVectorEnv, singles))
    ahead = np.tile([1.0, 0.1], (3, 1))

    def both(call):
        assert_same(call(ours), call(theirs))

    both(lambda worlds: worlds.reset(seed=[7, 2**70, 7]))
    for _ in range(32):
        both(lambda worlds: worlds.step(ahead))
    both(lambda worlds: worlds.reset(options={"reset_mask": np.array([False, True, False])}))
    both(lambda worlds: worlds.envs[2].step([0, 1]))
    both(lambda worlds: (*worlds.render(), *worlds.call("render"), {}))
    assert ours.get_attr("robot") == ("a",) * 3 and ours.np_random_seed == theirs.np_random_seed
    for worlds in (ours, theirs):
        worlds.envs[0] = TransformReward(worlds.envs[0], lambda reward: 2 * reward)
    assert ours.slow_because == "one of its envs was wrapped or replaced"
    for _ in range(12):
        both(lambda worlds: worlds.step(ahead))
    both(lambda worlds: worlds.reset())


def test_results_and_copies_are_their_own(write):
    worlds, ahead = WheelchairVectorEnv(write(ROOM), 2), [[1, 0], [-1, 0]]
    worlds.reset(seed=0)
    twin = copy.deepcopy(worlds)
    ours = [worlds.step(ahead) for _ in range(60)]
    for result in ours:
        assert_same(result, twin.step(ahead))


def test_bad_actions_are_named_and_change_nothing(write):
    ours, theirs = (
        kind(write(ROOM), 2, max_episode_steps=2) for kind in (WheelchairVectorEnv, singles)
    )
    with pytest.raises(gymnasium.error.ResetNeeded):
        ours.step(np.zeros((2, 2)))
    assert_same(ours.reset(seed=0), theirs.reset(seed=0))
    for bad in ([[1, 0], [math.nan, 0]], [[1, 0], [1]], [1, 0], "go", np.ones((2, 3))):
        with pytest.raises(InputError, match="two finite numbers"):
            ours.step(bad)
    for bad in ([[1, 0]], 1, None, np.ones((3, 2))):
        with pytest.raises(InputError, match="for each of 2 worlds"):
            ours.step(bad)
    for actions in (np.eye(2), np.eye(2, dtype=int).T, np.full((2, 2), math.nan)):  # then ended
        assert_same(ours.step(actions), theirs.step(actions))


def played(worlds):
    worlds.reset(seed=0)
    actions = np.random.default_rng(0).uniform(-1, 1, (worlds.num_envs, 2))
    return np.array([worlds.step(actions)[0] for _ in range(40)])


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_threads_change_nothing_and_survive_a_fork(write, monkeypatch):
    file = write(ROOM)
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    alone = played(WheelchairVectorEnv(file, 150))
    monkeypatch.setenv("OMP_NUM_THREADS", "3")
    worlds = WheelchairVectorEnv(file, 150)
    with ThreadPoolExecutor(2) as callers:  # as a Dask worker's threads would
        for result in callers.map(played, [worlds, WheelchairVectorEnv(file, 150)]):
            assert np.array_equal(result, alone)

    def child():
        is_same = np.array_equal(played(worlds), alone)
        sys.exit(not (is_same and threading.active_count() > 1))

    process = multiprocessing.get_context("fork").Process(target=child, daemon=True)
    process.start()
    process.join(60)
    assert process.exitcode == 0


@pytest.mark.slow
def test_worlds_step_in_dask_workers_and_can_be_sent_there_in_mid_episode(write):
    def onward(worlds):
        return [worlds.step(np.ones((150, 2)))[0] for _ in range(40)]

    played(worlds := WheelchairVectorEnv(write(ROOM), 150))
    with (
        distributed.LocalCluster(
            n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address="127.0.0.1:0"
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        pickled = cloudpickle.dumps(worlds)
        tasks = client.map(lambda _: onward(cloudpickle.loads(pickled)), range(2), pure=False)
        first, second = client.gather(tasks)
    assert np.array_equal(first, second) and np.array_equal(first, onward(worlds))


@pytest.mark.slow
def test_a_single_environment_starts_no_thread_and_compiles_nothing_for_the_worlds():
    program = """
import threading
from simserver.experiments.learning import WheelchairEnv
from simserver.experiments.learning.arrays.stepping import step_worlds
from simsupport.jit import compiled
(env := WheelchairEnv("slalom")).reset()
env.step([1, 0])
assert threading.active_count() == 1 and not compiled(step_worlds).signatures
"""
    subprocess.run([sys.executable, "-c", program], check=True)
