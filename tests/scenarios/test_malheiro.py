"""Malheiro's course, and what wheels that are off do to a real chair on it."""

import subprocess
from dataclasses import replace

import pytest

from simserver import run_scenario
from simserver.runner.running import play
from simserver.scenarios.loading import load_scenario
from simserver.scenarios.sweep import one_choice, with_choice
from simserver.world.bundled import suite
from tests.helpers import SIMAGENT

TABLE_7_2 = [(17, 6.1, 17.6, 6.4), (19.4, 5.5, 20, 5.9)]


def bounds(walls):
    return [(*min(wall.points), *max(wall.points)) for wall in walls]


def with_hardware(name, setting):
    return with_choice(load_scenario(name), one_choice([f"robots.chair.hardware.{setting}"]))[0]


def test_each_mode_has_his_obstacles_in_the_worlds_that_it_uses():
    specs = [load_scenario(name).spec for name in suite("malheiro")]
    virtual = [bounds(spec.obstacles) for spec in specs]
    real = [bounds(getattr(spec.robots[0].hardware, "obstacles", ())) for spec in specs]
    assert virtual == [[], TABLE_7_2, [], TABLE_7_2, TABLE_7_2]
    assert real == [TABLE_7_2, [], TABLE_7_2, [], TABLE_7_2]


@pytest.mark.parametrize("name", ["slalom", *suite("malheiro")])
def test_the_course_ends_with_the_whole_chair_past_the_second_obstacle(name):
    goal = load_scenario(name).spec.robots[0].goals[-1]
    assert goal.x - goal.radius - 0.18 > TABLE_7_2[1][2]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["3-real-automatic", "5-augmented-automatic"])
def test_wheels_that_are_off_fail_the_course_unless_the_chair_localizes(name):
    blind = with_hardware(f"malheiro/{name}", "localize=false")
    short = replace(blind, spec=blind.spec.model_copy(update={"time_limit": 40}))
    assert not all(play(short, seed).passed for seed in range(3))
    for seed in range(5):
        assert run_scenario(f"malheiro/{name}", seed).failures == []


@pytest.mark.slow
def test_mixed_reality_passes_with_such_wheels():
    assert load_scenario("mixed-reality").spec.robots[0].hardware.drift == 0.005
    assert [seed for seed in range(3, 8) if not run_scenario("mixed-reality", seed).passed] == []


@pytest.mark.parametrize("words", [[], ["--mode", "real", "--serial", "none", "--start", "1,1"]])
def test_localizing_needs_a_chair_and_a_map(words):
    done = subprocess.run(
        [*SIMAGENT, "run", "drive", "--localize", *words], capture_output=True, text=True
    )
    assert done.returncode == 2 and "--localize needs" in done.stderr
