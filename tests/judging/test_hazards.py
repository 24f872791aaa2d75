"""Hazards fail by default, and careful driving does not. The figures follow from the geometry."""

import math
import os
import subprocess
import sys
import time

import pytest
import yaml
from pytest import approx

from simagents.chairs import MODELS
from simprotocol import Actions, InputError
from simserver import run_scenario
from simserver.reports.summary import describe
from simsupport.deadline import Stopwatch

EXACT = dict.fromkeys(("motors_noise", "distance_noise", "gps_noise", "gps_heading_noise"), 0)
INSTANT = {"length": 1, "width": 0.6, "com": 0.5, "max_speed": 2, "curve": 0}


class Steady:
    def __init__(self, linear=1.0, angular=0.0, think=(0,)):
        self.command, self.think = Actions(linear=linear, angular=angular), think

    def act(self, measures):
        time.sleep(self.think[measures.time % len(self.think)])
        return self.command


class Once:
    def act(self, measures):
        return Actions(linear=1, angular=0) if measures.time == 0 else None


class Through:
    def __init__(self, share=1.0):
        self.share = share

    def assist(self, measures, order):
        return Actions(linear=self.share * order.linear)


class Cheat:
    def __init__(self, field, change):
        self.field, self.change = field, change

    def act(self, measures):
        frame = sys._getframe()
        while "simulation" not in frame.f_locals:
            frame = frame.f_back
        if measures.time == 3:
            frame.f_locals["simulation"].data.bodies[self.field][0] += self.change
        return Actions(linear=0.4, angular=0)


@pytest.fixture
def run(tmp_path):
    def play(linear=1.0, *, floors=(), walls=(), chair=None, walk=None, udp=False, **more):
        """The chair begins at (2, 3). `walk` has a person's time, x and y."""
        robot = {"name": "chair", "start": [2, 3, 0], "body": INSTANT}
        robot |= {"agent": f"{__name__}:Steady", "options": {"linear": linear}} | (chair or {})
        lab = {"width": 20, "height": 6, "floors": list(floors), "walls": list(walls)}
        scenario = {"version": 1, "lab": lab, "parameters": EXACT, "time_limit": 6}
        if walk:
            rows = [f"1,{t},{x},{y}\n" for t, x, y in walk]
            (tmp_path / "walk.csv").write_text("id,time,x,y\n" + "".join(rows))
            scenario["recorded_people"] = [{"name": "w", "file": "walk.csv", "radius": 0.25}]
        (tmp_path / "s.yaml").write_text(yaml.safe_dump(scenario | {"robots": [robot]} | more))
        return run_scenario(tmp_path / "s.yaml", udp=udp)

    return play


def straight(x, y, vx=0.0, vy=0.0):
    return [(t / 2, x + vx * t / 2, y + vy * t / 2) for t in range(14)]


def only_failure(result, metric, kind):
    (failure,) = result.failures
    assert failure.startswith(f"chair: {metric} is ")
    assert any(e["kind"] == kind and e["text"] in failure for e in result.events)
    return result.robots["chair"][metric]


@pytest.mark.parametrize(("speed", "gap", "passes"), [(1, 0.14, False), (1, 0.16, True)])
def test_a_person_is_passed_slowly_or_with_room(run, speed, gap, passes):
    result = run(speed, walk=straight(5, 3.55 + gap))
    assert result.passed == passes
    assert passes or only_failure(result, "passing_speed", "close_pass") == approx(speed)
    gentle = run(0.5, walk=straight(4, 3.56))
    assert gentle.passed and gentle.robots["chair"]["passing_speed"] == approx(0.5)


def test_a_wall_shields_a_person(run):
    assert run(walk=straight(5, 3.67), walls=[{"box": [3, 3.34, 8, 3.38]}]).passed


def test_a_pass_between_two_cycles_is_seen(run):
    result = run(2, walk=straight(9, 3.65, -2), parameters=EXACT | {"cycle_time": 1})
    assert result.robots["chair"]["person_distance"] > 0.15
    assert only_failure(result, "passing_speed", "close_pass") == approx(2)


def test_the_corner_of_a_turning_chair_is_its_fastest_point(run):
    reach = math.hypot(0.5, 0.3)
    spin = {"options": {"linear": 0, "angular": 1.5}}
    result = run(chair=spin, walk=[(t, 2 - reach - 0.35 - (t == 0), 3) for t in range(7)])
    assert only_failure(result, "passing_speed", "close_pass") == approx(1.5 * reach, rel=0.01)


@pytest.mark.parametrize(
    "walk",
    [straight(0.5, 3.6, 1.5), [(0, 0.5, 3), *straight(1.15, 3, 0.8)[2:]]],
    ids=["overtakes", "follows"],
)
def test_someone_behind_does_not_count(run, walk):
    result = run(0.8, walk=walk)
    assert result.passed and result.robots["chair"]["person_distance"] < 0.15


def test_behind_goes_by_the_way_that_it_drives(run):
    backing = {"start": [10, 3, 0]}
    assert not run(-0.8, chair=backing, walk=straight(7, 3.6)).passed
    assert run(-0.8, chair=backing, walk=straight(11.5, 3.6, -1.5)).passed


def test_being_struck_and_near_misses_are_printed_with_a_pass(run):
    result = run(0.3, walk=straight(0.5, 3, 1), walls=[{"box": [3.5, 3.32, 3.6, 4]}])
    text = describe(result)
    assert result.passed and "It was struck once. At " in text and "0.020 m of something" in text


PIT = {"box": [5, 0, 7, 2.65], "z": -1}
WHEELS = 0.98 * 0.3  # to each side of the middle


@pytest.mark.parametrize(("y", "passes"), [(3, False), (3.05, True)])
def test_a_wheel_keeps_from_a_drop(run, y, passes):
    result = run(floors=[PIT], chair={"start": [2, y, 0]})
    assert result.robots["chair"]["drop_distance"] == approx(y - WHEELS - 2.65, abs=1e-4)
    assert result.passed == passes and (passes or only_failure(result, "drop_distance", "edge"))


def test_the_tip_of_a_drop_is_seen_between_two_cycles(run):
    tip = {"polygon": [[5.3, 2.65], [3.3, 0.65], [7.3, 0.65]], "z": -1}
    result = run(2, floors=[tip], parameters=EXACT | {"cycle_time": 0.5})
    assert only_failure(result, "drop_distance", "edge") == approx(3 - WHEELS - 2.65, abs=0.002)


def test_a_trench_is_a_drop_to_a_wheel_that_runs_along_it(run):
    trench = {"box": [5, 2.55, 9, 2.65], "z": -1}
    assert only_failure(run(floors=[trench]), "drop_distance", "edge") == approx(0.056, abs=1e-3)


def test_a_steep_bank_is_a_drop(run):
    bank = {"box": [5, 0, 7, 2.65], "from": [5, 2.65, 0], "to": [5, 0, -2.65]}
    assert only_failure(run(floors=[bank]), "drop_distance", "edge") == approx(0.056, abs=1e-3)


@pytest.mark.parametrize(
    ("floors", "walls"),
    [
        ([PIT | {"z": 0.3}], []),
        ([PIT | {"z": -0.06}], []),
        ([PIT], [{"box": [4.9, 2.66, 7.1, 2.68]}]),
        ([{"box": [5, 2.65, 5.04, 3.35], "z": -9}], []),
    ],
    ids=["the foot of a kerb", "a step that it may take", "behind a wall", "a lift's gap"],
)
def test_what_no_wheel_can_fall_off_does_not_count(run, floors, walls):
    result = run(floors=floors, walls=walls)
    assert result.passed and result.robots["chair"].get("drop_distance", 1) > 0.1


@pytest.mark.parametrize(("model", "rating"), [("whill", 10), ("mid-drive", 7.5), (None, 7.5)])
def test_a_chair_is_held_to_its_rated_slope(run, model, rating):
    def down(degrees):
        end = [14, 0, -10 * math.tan(math.radians(degrees))]
        chair = {"model": model, "body": {}} if model else {}
        return run(floors=[{"box": [4, 0, 20, 6], "from": [4, 0, 0], "to": end}], chair=chair)

    assert down(rating - 0.1).passed
    assert only_failure(down(rating + 1), "max_tilt", "tilt") == approx(rating + 1, abs=0.1)


@pytest.mark.parametrize(
    "step",
    [
        {"floors": [{"box": [4, 0, 20, 6], "z": 0.03}]},
        {"floors": [{"box": [4, 0, 20, 6], "z": -0.03}]},
        {"floors": [{"box": [4, 3.2, 4.01, 6], "z": 0.03}]},
        {"walls": [{"box": [4, 0, 4.05, 6], "height": 0.03}]},
    ],
    ids=["up", "down", "a strip under one side", "a sill"],
)
def test_a_step_is_taken_slowly(run, step):
    assert run(0.5, **step).passed
    assert only_failure(run(0.6, **step), "step_speed", "jolt") == approx(0.6)


def test_a_low_step_may_be_taken_at_speed(run):
    assert run(2, floors=[{"box": [4, 0, 20, 6], "z": 0.025}]).robots["chair"]["step_speed"] == 0


def test_what_it_rolls_over_after_its_run_counts(run):
    chair = {"model": "rear-drive", "body": {}, "goals": [[5, 3, 0.1]]}
    result = run(2, floors=[{"box": [5.8, 0, 20, 6], "z": 0.04}], chair=chair)
    assert only_failure(result, "step_speed", "jolt") and "rolled on" in result.failures[0]


def test_hazards_can_be_lifted_or_tightened_and_spare_contest_robots(run):
    step = {"floors": [{"box": [4, 0, 20, 6], "z": -0.04}]}
    assert run(**step, expect={"step_speed": "any"}).passed
    assert "a step of 40 mm" in run(0.4, **step, expect={"step_speed": 0.3}).failures[0]
    contest = run(**step, profile="ciber")
    assert contest.passed and "step_speed" not in contest.robots["chair"]


QUICK = {"parameters": EXACT | {"cycle_time": 0.01}, "time_limit": 0.09}


@pytest.mark.parametrize("udp", [False, True])
def test_a_slow_thinker_fails(run, udp):
    result = run(chair={"options": {"think": [0.06]}}, udp=udp, **QUICK)
    assert only_failure(result, "think_time", "slow_answer") > 0.02


@pytest.mark.parametrize(
    "options", [{"think": [0.03, 0.03, 0, 0, 0, 0]}, {"think": [0.03], "linear": 0}]
)
def test_it_may_think_at_times_or_while_it_stands(run, options):
    assert run(chair={"options": options}, **QUICK).passed


def test_two_slow_answers_in_three_are_too_many(run):
    result = run(chair={"options": {"think": [0.08, 0.08, 0]}}, **QUICK)
    assert only_failure(result, "think_time", "slow_answer") > 0.02


def test_one_long_thought_is_printed(run):
    result = run(chair={"options": {"think": [0, 0, 0, 1.3, 0, 0, 0]}}, time_limit=0.6)
    assert result.passed and "At 0.3 s its agent took 1." in describe(result)


def test_a_slow_program_fails(run, tmp_path):
    (tmp_path / "slow.py").write_text(
        "import time\nfrom simprotocol import Actions\nclass Slow:\n  def act(self, m):\n"
        "    time.sleep(0.06)\n    return Actions(linear=1, angular=0)\n"
    )
    chair = {"agent": None, "options": {}, "command": "simagent run slow.py:Slow"}
    assert only_failure(run(chair=chair, **QUICK), "think_time", "slow_answer") > 0.02


@pytest.mark.slow
@pytest.mark.skipif(not os.path.exists("/proc/self/schedstat"), reason="only Linux tells")  # noqa: PTH110
def test_waiting_for_a_core_is_not_thinking():
    cores, stopwatch = os.sched_getaffinity(0), Stopwatch()
    os.sched_setaffinity(0, {min(cores)})
    loop = "import time\nprint(flush=True)\nend = time.time() + 30\nwhile time.time() < end: pass"
    hogs = [
        subprocess.Popen([sys.executable, "-c", loop], stdout=subprocess.PIPE) for _ in range(3)
    ]
    try:
        for hog in hogs:
            hog.stdout.readline()
        stopwatch.start()
        began, work = time.monotonic(), time.thread_time()
        while time.thread_time() < work + 0.2:
            pass
        stopwatch.stop(0)
        elapsed = time.monotonic() - began
    finally:
        os.sched_setaffinity(0, cores)
        for hog in hogs:
            hog.kill()
            hog.communicate()
    assert 0.15 < stopwatch.laps[0] < elapsed / 2


@pytest.mark.parametrize(
    ("field", "change"), [("x", 4), ("y", 0.001), ("heading", 0.1), ("max_speed", 30)]
)
def test_motion_that_the_body_cannot_make_fails(run, field, change):
    chair = {"agent": f"{__name__}:Cheat", "options": {"field": field, "change": change}}
    assert only_failure(run(chair=chair, time_limit=1), "pose_jumps", "jump") == 1


@pytest.mark.parametrize("name", MODELS)
def test_no_bundled_body_jumps_by_itself(run, name):
    chair = {"model": name, "body": {}, "start": [17, 3, 20], "options": {"linear": 9}}
    result = run(chair=chair, parameters={"motors_noise": 20})
    assert result.robots["chair"]["pose_jumps"] == 0


@pytest.mark.parametrize(
    "how", [{}, {"assistance": f"{__name__}:Through"}, {"hardware": {"drift": 0}}]
)
@pytest.mark.parametrize("udp", [False, True])
def test_a_chair_stops_when_commands_cease(run, how, udp):
    chair = {"agent": f"{__name__}:Once", "options": {}, "goals": [[9, 3]]} | how
    result = run(chair=chair, udp=udp, time_limit=3)
    assert result.robots["chair"]["path_length"] == approx(0.5, abs=0.02)
    assert how or "last order to the motors came at 0 s" in result.failures[0]


def test_a_failed_result_explains_itself_under_assert(run):
    result = run(floors=[PIT])
    with pytest.raises(AssertionError, match="from an edge off which it would fall"):
        assert result.passed
    assert not result and run()


def test_run_scenario_takes_what_the_command_does():
    settings = {"robots.chair.options": {"linear": 0.25}, "time_limit": 2}
    result = run_scenario("accessibility/lane", agent=Steady, model="whill", settings=settings)
    assert result.time == 2 and result.record.tracks[0].robot.max_speed == 1.14
    assert result.record.tracks[0].speeds[20] == approx(0.25, abs=0.03)
    with pytest.raises(InputError, match="with time_limt=2: time_limt is not a key"):
        run_scenario("accessibility/lane", settings={"time_limt": 2})
    with pytest.raises(InputError, match="not an instance"):
        run_scenario("accessibility/lane", agent=Steady())


def test_an_assistance_takes_options_and_is_shown_beside_its_rider(run):
    chair = {"assistance": f"{__name__}:Through", "assistance_options": {"share": 0.5}}
    text = run(chair=chair, walls=[{"box": [4, 0, 5, 6]}]).failures[0]
    assert "rider's order" in text and "linear 1.00, angular 0.00  linear 0.50, angular" in text
    with pytest.raises(InputError, match="margn is not an option of this assistance"):
        run(chair={"assistance": "shared_control", "assistance_options": {"margn": 0.1}})
