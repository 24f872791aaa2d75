"""Each metric against a closed formula."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from simagents.chairs import MODELS
from simagents.claims import Claims, OccupancyMap
from simprotocol import BodyType, Goal, Kind, Lab, Robot, Wall
from simserver import run_scenario
from simserver.judging.record import Track
from simserver.judging.verdict import facts_of
from simserver.scenarios.loading import load_scenario
from tests.helpers import exact, level

DISC = Robot("a", 1, radius=0.3)
T = np.arange(101) / 10


def track(x, y=5, heading=0, robot=DISC, lab=Lab(20, 20), **more):  # noqa: B008
    poses = np.column_stack(np.broadcast_arrays(x, y, heading)).astype(float)
    return Track(robot, 0.1, poses, lab, np.full((len(poses), 2), 2.0), **more)


def test_acceleration_and_jerk_of_a_cubic():
    facts = facts_of(track(0.2 * T**3 / 6))
    assert (facts["peak_jerk"], facts["rms_jerk"]) == approx((0.2, 0.2), rel=0.01)
    assert (facts["peak_acceleration"], facts["rms_acceleration"]) == approx(
        (2, 2 / math.sqrt(3)), rel=0.02
    )


def test_a_seat_ahead_of_the_axle_swings_round():
    chair = Robot("a", type=BodyType.REAL, length=1, com=0.8)
    turning = facts_of(track(5, heading=0.3 * T[:40] + 0.2, robot=chair))
    assert turning["peak_acceleration"] == approx(0.3**2 * 0.3, rel=0.01)


@pytest.mark.parametrize("jump", [0.03, 4])
def test_a_jump_in_a_pushed_pose_is_no_acceleration(jump):
    x = 0.4 * T + jump * (T > 5)
    assert facts_of(track(x, robot=replace(DISC, type=BodyType.REAL)))["peak_acceleration"] == 0
    assert facts_of(track(x))["peak_acceleration"] >= jump / 0.01


def test_path_length_ratio_and_spl_in_the_open():
    angle = T / 10 * math.pi
    half_circle = track(
        10 - 4 * np.cos(angle), 5 + 4 * np.sin(angle), goals=[Goal(14, 5, 0.001)], reached=[100]
    )
    facts = facts_of(half_circle)
    assert (facts["path_length"], facts["path_ratio"], facts["spl"]) == approx(
        (4 * math.pi, math.pi / 2, 2 / math.pi), rel=1e-3
    )
    assert facts_of(replace(half_circle, reached=[]))["spl"] == 0


def test_the_shortest_way_round_the_end_of_a_wall():
    """Two tangents and an arc about the wall's end, for a disc of 0.3 m."""
    lab = Lab(10, 8, [Wall.box(4.99, 0, 5.01, 5)])
    arc = 2 * (math.atan2(4, 3) + math.asin(0.3 / 5)) * 0.3
    shortest = 2 * math.sqrt(5**2 - 0.3**2) + arc - 0.5
    facts = facts_of(track(2 + T, 1, lab=lab, goals=[Goal(8, 1)], reached=[100]))
    assert 10 / facts["path_ratio"] == approx(shortest, rel=0.015)


def test_the_shortest_way_on_the_kerb_course_takes_the_cut():
    """The kerb is low enough for this chair from (3, 3) on. Two tangents and an arc lead round."""
    chair, lab = MODELS["whill"], load_scenario("terrain/kerb").world.lab
    radius, before, after = chair.extent[2], math.hypot(1.8, 2), math.hypot(3, 2)
    tangents = math.sqrt(before**2 - radius**2) + math.sqrt(after**2 - radius**2)
    turn = math.atan2(2, 1.8) + math.atan2(2, 3)
    turn += math.asin(radius / before) + math.asin(radius / after)
    shortest = tangents + radius * turn - 0.5
    facts = facts_of(track(1.2 + T, 1, robot=chair, lab=lab, goals=[Goal(6, 1)], reached=[100]))
    assert facts["spl"] == approx(shortest / 10, rel=0.015)


@pytest.mark.parametrize("heights", [{"height": 0.02}, {"bottom": 1.9, "height": 2.2}])
def test_the_shortest_way_goes_over_a_sill_and_under_a_beam(heights):
    lab = Lab(10, 8, [replace(Wall.box(4.9, 0, 5.1, 5), **heights)])
    run = track(2 + T, 1, robot=MODELS["whill"], lab=lab, goals=[Goal(8, 1)], reached=[100])
    assert facts_of(run)["spl"] == approx(5.5 / 10)


def test_a_way_that_the_rule_does_not_know_earns_no_spl():
    """The chair can go down this step, but not up again."""
    lab = Lab(20, 8, floors=[level(5, 0, 20, 8, -0.08)])
    run = track(2 + T, 4, robot=MODELS["whill"], lab=lab, goals=[Goal(12, 4)], reached=[100])
    assert not {"spl", "path_ratio"} & facts_of(run).keys()


def test_waiting_stuck_time_and_turns():
    x, y = np.interp(T, [0, 1, 6, 7, 8, 10], [0, 2, 2, 4, 4, 4]), np.interp(T, [8, 10], [0, 4])
    facts = facts_of(track(x, y, goals=[Goal(9, 9)]))
    assert (facts["waiting_time"], facts["stuck_time"], facts["turns"]) == approx((6, 5, 1))


def test_route_error_and_offsets():
    facts = facts_of(track(T, 5 + 0.2 * np.sin(T * math.pi / 5), route=[(0, 5), (10, 5)]))
    assert (facts["route_error"], facts["max_route_error"]) == approx(
        (0.4 / math.pi, 0.2), rel=0.02
    )
    swung = facts_of(track(5, heading=np.sin(T * math.pi / 10) * math.pi / 2))
    assert (swung["max_offset"], swung["final_offset"]) == approx((0.3 * math.sqrt(2), 0), abs=1e-4)


def test_a_map_is_judged_cell_by_cell():
    cells = np.full((10, 10), -1)
    cells[:, :5] = 0  # Column 4 lies wholly in the wall.
    cells[1:9, 1] = cells[:2, 6] = 100  # Only the last two touch a wall.
    lab, claims = Lab(10, 10, [Wall.box(3.9, 0, 10, 10)]), Claims(OccupancyMap(cells, (0, 0), 1))
    facts = facts_of(track(2 + 0 * T, lab=lab, claims=claims))
    assert (facts["wall_accuracy"], facts["map_accuracy"], facts["map_coverage"]) == approx(
        (0.2, 34 / 52, 1), abs=1e-4
    )


def test_tracks_that_swap():
    people = [track(T, y, robot=Robot("p", y, kind=Kind.PERSON)) for y in (3, 7)]
    tracks = {
        label: {n: (n / 10, (3.1, 7.1)[label == (n < 50)]) for n in range(100)} for label in (0, 1)
    }
    facts = facts_of(track(T, everyone=dict(enumerate(people)), claims=Claims(tracks=tracks)))
    assert (facts["tracking_error"], facts["identity_swaps"]) == approx((0.1, 2))


@pytest.mark.parametrize(
    ("ys", "error", "spare"),
    [
        ([3.1], 0.1, 0),
        ([], 1, 0),
        ([8], 1, 1),
        ([3.1, 8], (0.1 + 1) / 2, 1),
        ([3.2, 3.1, 2.7], (0.1 + 1 + 1) / 3, 2),
    ],
)
def test_a_track_too_many_costs_as_much_as_one_too_few(ys, error, spare):
    person = track(T, 3, robot=Robot("p", kind=Kind.PERSON))
    tracks = {label: {n: (n / 10, y) for n in range(100)} for label, y in enumerate(ys)}
    facts = facts_of(track(T, everyone={0: person}, claims=Claims(tracks=tracks)))
    assert (facts["tracking_error"], facts["spare_tracks"]) == approx((error, spare))


def test_contacts_and_gaps_from_the_engine(tmp_path):
    text = """version: 1
lab: {width: 12, height: 40}
time_limit: 20
robots:
  - &r {name: wall, agent: drive, options: {script: speed 0.5}, start: [9, 5],
        body: {radius: 0.3, curve: 0, max_speed: 0.5}}
  - {<<: *r, name: rams-box, start: [1, 10]}
  - {<<: *r, name: rams-person, start: [1, 15]}
  - {<<: *r, name: passes, start: [1, 20]}
  - {name: box, start: [5, 10]}
  - {name: hit, start: [5, 15], body: {radius: 0.25, kind: Person}}
  - {name: missed, start: [5, 20.85], body: {radius: 0.25, kind: Person}}
"""
    (tmp_path / "s.yaml").write_text(exact(text))
    robots = run_scenario(tmp_path / "s.yaml").robots
    kinds = ("wall_collisions", "body_collisions", "person_collisions", "struck")
    counts = [
        [robots[name][kind] for kind in kinds]
        for name in ("wall", "rams-box", "rams-person", "hit")
    ]
    assert counts == np.eye(4).tolist()
    passes = robots["passes"]
    assert (passes["clearance"], passes["person_distance"]) == approx((0.3, 0.3))
    within = [2 * math.sqrt((gap + 0.55) ** 2 - 0.85**2) / 0.5 for gap in (0.45, 1.2)]
    assert [passes["intimate_time"], passes["personal_time"]] == approx(within, abs=0.1)
