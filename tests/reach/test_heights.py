"""Undersides, steps, drops and slopes."""

import math
from pathlib import Path

import numpy as np
import pytest

from simagents.chairs import MODELS
from simprotocol import Actions
from simserver.reach import reach
from simserver.reach.routes import backings
from simserver.reach.site import site_of
from simserver.reach.words import limits_of
from simserver.runner.setup import Setup
from simserver.runner.supervision import Supervisor
from simserver.scenarios.loading import parse_scenario
from tests.reach.plans import scenario


def across(lab, goal=(7, 1.5), walls=()):
    return scenario(list(walls), [1.2, 1.5, 0], [goal], size=(9, 3), lab=lab, model="mid-drive")


def ramp(rise):
    slope = {"box": [3, 0, 5, 3], "from": [3, 0, 0], "to": [5, 0, rise]}
    return [slope, {"box": [5, 0, 9, 3], "z": rise}]


CASES = {
    "threshold": ([{"box": [4, 0, 4.1, 3], "z": 0.02}], None),
    "kerb": ([{"box": [4, 0, 9, 3], "z": 0.15}], "step"),
    "stairs": ([{"box": [4, 0, 9, 3], "z": -0.5}], "drop"),
    "ramp": (ramp(0.2), None),
    "steep ramp": (ramp(0.7), "slope"),
}


@pytest.mark.parametrize("name", CASES)
def test_floors(name):
    floors, cause = CASES[name]
    answer = reach(across({"floors": floors}))
    assert answer.reachable == (cause is None)
    if cause:
        assert answer.tightest.cause == cause
        assert answer.tightest.touches[0][0] == pytest.approx(floors[0]["box"][0], abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(("bottom", "fits"), [(1.4, True), (1.2, False)])
def test_a_beam(bottom, fits):
    beam = {"box": [4, 0, 4.5, 3], "bottom": bottom, "height": 2}
    assert reach(across({}, walls=[beam])).reachable == fits


@pytest.mark.slow
@pytest.mark.parametrize(("bottom", "fits"), [(0.7, True), (0.6, False)])
def test_knees_fit_under_a_table(bottom, fits):
    table = {"box": [4, 0, 5, 3], "bottom": bottom, "height": 0.74}
    goal = {"x": 3.72, "y": 1.5, "radius": 0.02, "heading": 0, "slack": 2}
    assert reach(across({}, goal, [table])).reachable == fits


def drive(plan, route):
    """Follow a route in the engine, slowly. Gives the last pose, or None after a contact."""
    simulation = Setup(plan, 0, Supervisor(0)).simulation
    body = simulation.data.bodies[:1]
    for (x, y, heading), sign in zip(route[1:], backings(route), strict=True):
        for _ in range(600):
            turn = math.remainder(heading - body["heading"][0], math.tau)
            dx, dy = x - body["x"][0], y - body["y"][0]
            along = (dx * math.cos(heading) + dy * math.sin(heading)) * abs(sign)
            aside = (dy * math.cos(heading) - dx * math.sin(heading)) * sign
            if abs(along if sign else turn) < 0.01:
                break
            speed, rate = np.clip(along, -0.3, 0.3), np.clip(1.5 * turn + 2 * aside, -0.4, 0.4)
            simulation.act(1, Actions(linear=float(speed), angular=float(rate)))
            simulation.step()
            if body["collisions"][0] or body["mishap"][0]:
                return None
    return body["x"][0], body["y"][0], body["heading"][0]


@pytest.mark.slow
def test_the_engine_agrees_about_a_kerb_with_a_ramp_beside_it():
    slope = {"box": [2.5, 1.9, 4, 3], "from": [2.5, 0, 0], "to": [4, 0, 0.15]}
    lab = {"floors": [{"box": [4, 0, 9, 3], "z": 0.15}, slope]}
    plan = scenario([], [1, 1, 0], [[7, 1]], size=(9, 3), lab=lab, model="mid-drive")
    answer = reach(plan)
    assert answer.reachable
    assert answer.site.goals[0].is_met(*drive(plan, answer.route))
    assert drive(plan, np.array([(1, 1, 0), (7, 1, 0)])) is None


def test_a_chair_that_nobody_drives_does_not_pass_under_a_table():
    table = {"box": [4, 0, 5, 3], "bottom": 0.7, "height": 0.74}
    answer = reach(scenario([table], [1.2, 1.5, 0], [[7, 1.5]], size=(9, 3)))
    assert not answer.reachable
    assert answer.tightest.cause == "underside"


def flight(top):
    """Five steps of 4 cm, 10 cm apart."""
    return [{"box": [4 + n / 10, 0, 9, top], "z": 0.04 * (n + 1)} for n in range(5)]


def test_a_steep_flight_of_low_steps_blocks_the_way():
    answer = reach(across({"floors": flight(3)}))
    assert not answer.reachable and answer.tightest.cause == "slope"


def test_the_route_takes_the_ramp_beside_such_a_flight():
    slope = {"box": [2.4, 1.7, 4.4, 3], "from": [2.4, 0, 0], "to": [4.4, 0, 0.2]}
    plan = scenario(
        [],
        [1, 0.7, 0],
        [[7, 0.7]],
        size=(9, 3),
        lab={"floors": [*flight(3), slope]},
        model="mid-drive",
    )
    route = reach(plan).route
    assert np.interp(4.2, route[:, 0], route[:, 1]) > 1.7


@pytest.mark.parametrize("z", [-0.5, 0.15])
def test_a_goal_just_beyond_a_step_is_not_met_from_this_side(z):
    floors = [{"box": [4, 0, 9, 3], "z": z}]
    assert not reach(across({"floors": floors}, goal=(4.1, 1.5, 0.9))).reachable


def test_a_chair_that_states_no_limits_is_given_the_typical_ones():
    assert "steps of 5 cm and slopes of 7.5°" in limits_of(MODELS["intellwheels"])


@pytest.mark.parametrize(
    ("goal", "is_loose"),
    [
        ({"x": 3.72, "y": 1.5, "heading": 0}, True),
        ({"x": 3.72, "y": 1.5, "radius": 0.05}, True),
        ({"x": 3.72, "y": 1.5, "radius": 0.05, "heading": 0}, False),
        ({"x": 2, "y": 1.5}, False),
    ],
)
def test_a_loose_goal_at_a_table_says_that_it_proves_nothing_of_the_knees(goal, is_loose):
    table = {"box": [4, 0, 5, 3], "bottom": 0.6, "height": 0.74}
    heights, *others = site_of(across({}, goal, [table]), None, None, None).notes
    assert heights.endswith("knees 66 cm, armrests 76 cm, forearms 86 cm.")
    assert ["does not say that the knees fit" in note for note in others] == [True] * is_loose


def test_the_actual_body_must_fit():
    def fits(actual):
        text = (
            "version: 2\nlab: {width: 8, height: 3, walls: [{box: [4, 0.9, 4.2, 3]}]}\nrobots:\n"
            f"- {{name: c, model: whill, start: [1, 1.5, 0], goals: [[6, 1.5]], actual: {actual}}}"
        )
        return reach(parse_scenario(text, Path("s.yaml"), "s")).reachable

    assert fits("{lasers: {delay: 0.1}}") and not fits("{width: 0.95}")
