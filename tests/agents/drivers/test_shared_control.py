"""Shared control, judged by the engine's truth."""

import json
import math
from pathlib import Path

import pytest

from simprotocol import Actions
from simserver.runner.running import play, run_scenario
from simserver.scenarios.loading import parse_scenario

LASER = {"lasers": [{"x": 0.3, "fov": 270, "samples": 271}]}
LOOKING_DOWN = {"lasers": [{"x": 0.6, "z": 0.8, "tilt": -25}]}
WALL = {"box": [6, 0, 6.2, 3]}


class Stick:
    def __init__(self, forward=1.0, side=0.0, until=math.inf):
        self.forward, self.side, self.until = forward, side, until

    def act(self, measures):
        if measures.time >= self.until:
            return Actions(joy_forward=0, joy_side=0)
        return Actions(joy_forward=self.forward, joy_side=self.side)


def ride(chair=(), others=(), seed=0, **keys):
    own = {"name": "chair", "model": "whill", "start": [1, 1.5, 0], "assistance": "shared_control"}
    robots = [own | {"agent": f"{__name__}:Stick"} | dict(chair), *others]
    scenario = {"version": 1, "lab": {"width": 12, "height": 3}, "time_limit": 15, "robots": robots}
    result = play(parse_scenario(json.dumps(scenario | keys), Path("ride.yaml"), "ride"), seed)
    assert "chair" in result.robots, result.failures
    return result


def end_of(result):
    return result.paths["chair"][-1]


@pytest.mark.parametrize("model", ["whill", "intellwheels", "rear-drive"])
@pytest.mark.parametrize("late", [0, 5])
def test_it_stops_near_a_wall_that_is_not_on_the_map_however_late_its_cones_are(model, late):
    result = ride({"model": model}, obstacles=[WALL], parameters={"obstacle_latency": late})
    assert result.passed and 0.04 < result.robots["chair"]["clearance"] < 0.25


@pytest.mark.parametrize("margin", [0.07, 0.4])
def test_it_stops_by_its_margin(margin):
    result = ride({"assistance_options": {"margin": margin}}, lab={"width": 6, "height": 3})
    assert margin - 0.01 < result.robots["chair"]["clearance"] < margin + 0.06


def test_it_allows_for_a_chair_that_is_worse_than_it_is_said_to_be():
    actual = {"controller": {"braking": 0.9, "lag": 0.27}, "cones": {"delay": 0.2}}
    assert ride({"model": "mid-drive", "actual": actual}, obstacles=[WALL]).passed


@pytest.mark.parametrize("degrees", [15, 35, 50, 65])
def test_it_keeps_off_an_unmapped_wall_at_a_slant_that_cones_hardly_hear(degrees):
    chair = {"sensor_faults": True, "start": [1, 1, degrees]}
    result = ride(chair, lab={"width": 20, "height": 9}, obstacles=[{"box": [0, 3, 20, 3.2]}])
    assert result.passed and result.robots["chair"]["path_length"] > 1


@pytest.mark.parametrize("kind", ["silent", "frozen"])
@pytest.mark.parametrize("noise", [0, 0.01])
@pytest.mark.parametrize("sensor", ["cones", "lasers"])
def test_a_sensor_that_fails_for_good_does_not_show_free_space(sensor, kind, noise):
    """The other kind of sensor cannot see the wall."""
    chair = {"faults": [{"sensor": sensor, "kind": kind, "at": 2}]}
    if sensor == "lasers":
        chair["body"] = LASER | {"cones": [{"id": 0, "angle": 180}]}
    assert ride(chair, obstacles=[WALL], parameters={"distance_noise": noise}).passed


def test_it_backs_away_from_where_a_cone_has_failed():
    faults = [{"sensor": "cones", "id": 0, "kind": "silent"}]
    for forward, is_moved in ((1, False), (-1, True)):
        chair = {"start": [6, 1.5, 0], "faults": faults, "options": {"forward": forward}}
        assert (abs(end_of(ride(chair, time_limit=5))[0] - 6) > 0.05) == is_moved


def test_it_creeps_where_it_has_no_sensor():
    chair = {"start": [9, 1.5, 0], "body": {"cones": [{"id": 0}]}, "options": {"forward": -1}}
    assert 0.5 < 9 - end_of(ride(chair, time_limit=10))[0] < 1.6


@pytest.mark.parametrize("kind", ["silent", "frozen"])
def test_it_goes_on_safely_without_its_gps(kind):
    result = ride({"faults": [{"sensor": "gps", "kind": kind, "at": 1}]}, time_limit=25)
    assert result.passed and end_of(result)[0] > 10


def test_a_laser_finds_what_cones_miss_and_cones_find_glass():
    for unseen_by in ("Cone", "Laser"):
        result = ride({"body": LASER}, obstacles=[WALL | {"unseen_by": [unseen_by]}])
        assert result.passed and end_of(result)[0] > 4.8


@pytest.mark.parametrize("degrees", [0, 30, 60])
@pytest.mark.parametrize("is_mapped", [False, True])
def test_it_keeps_from_a_drop(degrees, is_mapped):
    lab, pit = {"width": 12, "height": 20}, [{"box": [5, 0, 9, 20], "z": -1}]
    chair = {
        "start": [2, 1.5, degrees],
        "sensor_faults": True,
        "body": {} if is_mapped else LOOKING_DOWN,
    }
    keys = {"lab": lab | {"floors": pit}} if is_mapped else {"lab": lab, "unmapped_floors": pit}
    result = ride(chair, **keys)
    assert result.passed and 0.1 < result.robots["chair"]["drop_distance"] < 0.8


def test_it_takes_a_mapped_step_gently_and_refuses_a_steep_slope():
    step = {"box": [5, 0, 12, 3], "z": 0.04}
    slope = {"box": [9, 0, 12, 3], "from": [9, 0, 0.04], "to": [12, 0, 1]}
    result = ride(lab={"width": 12, "height": 3, "floors": [step, slope]}, time_limit=20)
    assert result.passed and 7 < end_of(result)[0] < 9


@pytest.mark.slow
@pytest.mark.parametrize("speed", [0, 1.2])
def test_it_passes_a_person_gently(speed):
    options = {"route": [[0.5, 2.13]], "speed": speed, "attention": "unaware"}
    person = {"name": "walker", "agent": "person", "start": [9, 2.13, 180], "options": options}
    chair = {"model": "rear-drive", "body": LASER}
    assert ride(chair, [person | {"expect": {"collisions": "any"}}], time_limit=20).passed


@pytest.mark.parametrize(("y", "degrees"), [(1.35, 0), (1.7, 0), (1.2, 12)])
def test_it_lines_the_chair_up_with_a_door(y, degrees):
    walls = [{"box": [4, 0, 4.1, 1.1]}, {"box": [4, 1.9, 4.1, 3]}]
    chair = {"start": [1, y, degrees], "options": {"forward": 0.5}, "sensor_faults": True}
    lab = {"width": 12, "height": 3, "walls": walls}
    assert not ride(chair | {"assistance": None}, lab=lab).passed
    result = ride(chair, lab=lab)
    assert result.passed and end_of(result)[0] > 6


def test_it_never_drives_a_chair_whose_rider_asks_for_nothing():
    """The rider lets go while being steered along the wall."""
    result = ride({"start": [1, 1.5, 35], "options": {"until": 40}})
    orders = [order for cycle, order in result.record.tracks[0].orders if cycle >= 40]
    assert result.passed and result.robots["chair"]["overrides"]
    assert orders and not any(order.linear or order.angular for order in orders)


@pytest.mark.parametrize("course", ["table", "ramp"])
def test_it_lets_a_good_driver_pull_up_to_a_table_and_turn_on_a_landing(course):
    settings = {"robots.chair.assistance": "shared_control", "robots.chair.options.course": course}
    agent = "tests.scenarios.told_route:ToldRoute"
    assert run_scenario(f"terrain/{course}", agent=agent, settings=settings).passed


@pytest.mark.slow
@pytest.mark.parametrize("rider", ["joystick", "joystick-rider", "head-array"])
@pytest.mark.parametrize("course", ["doorway", "corner", "lane", "clutter"])
def test_assisted_riders_never_collide(course, rider):
    settings = {"robots.chair.assistance": "shared_control", "robots.chair.sensor_faults": True}
    results = [
        run_scenario(f"accessibility/{course}", seed, agent=rider, model="whill", settings=settings)
        for seed in range(50, 54)
    ]
    assert not any(result.robots["chair"]["collisions"] for result in results)
    assert course == "corner" or sum(result.passed for result in results) >= 3
