"""What the judge says of floors and undersides, and how they reach viewers and recordings."""

import io
import math

import pytest
from pytest import approx

from simagents.chairs import MODELS
from simprotocol import InputError, decode_from_client, decode_from_server, encode
from simserver import run_scenario
from simserver.recording.attach import Outputs
from simserver.recording.export import write_csv
from simserver.recording.reader import open_replay, read_recording
from simserver.recording.verify import first_difference
from simserver.server.views import robot_views
from tests.helpers import drive, exact, level, on_floors, slope, valid

AGENT = """
from simprotocol import Actions
class Ahead:
    def act(self, m):
        return Actions(linear=1, angular=0)
"""
STAIRS = "floors: [{box: [4, 0, 9, 3], z: -0.5}]"
TABLE = "walls: [{box: [4, 1, 5, 2], bottom: 0.7, height: 0.74}]"


@pytest.fixture
def run(tmp_path):
    (tmp_path / "a.py").write_text(AGENT)

    def play(lab, goal="[7, 1.5]", more="", start="[1, 1.5, 0]", udp=False, own=""):
        chair = (
            f"name: chair, model: mid-drive, start: {start}, goals: [{goal}], agent: 'a.py:Ahead'"
        )
        text = f"version: 1\nlab: {{width: 9, height: 3, {lab}}}\nrobots: [{{{chair}{own}}}]\n"
        (tmp_path / "s.yaml").write_text(exact(f"{text}time_limit: 9\n{more}\n"))
        return run_scenario(tmp_path / "s.yaml", udp=udp)

    return play


def test_a_fall_ends_and_fails_the_run_unless_it_is_expected(run):
    result = run(STAIRS, more="expect: {reached: any, collisions: any}")
    assert not result.passed and result.time < 5 and result.robots["chair"]["falls"] == 1
    assert (
        "went over an edge at (4.0" in result.failures[0] and "0.50 m lower" in result.failures[0]
    )
    assert run(STAIRS, more="expect: {reached: false, falls: {min: 1}}").passed
    assert run(STAIRS, udp=True).digest == result.digest


def test_a_fall_after_arrival_counts(run):
    assert run(STAIRS, "[2.9, 1.5, 0.05]").passed
    assert "as it rolled on" in run(STAIRS, "[3.5, 1.5, 0.05]").failures[0]


def test_an_emulated_chair_does_not_fall_where_its_spinning_wheels_say_it_is(run):
    result = run(f"{STAIRS}, walls: [{{box: [3, 0, 3.1, 3]}}]", own=", hardware: {}")
    facts = result.robots["chair"]
    assert (facts["collisions"], facts["falls"], facts["max_tilt"]) == (1, 0, 0)
    assert result.failures[0].count("linear 1.00, angular 0.00") == 4  # not its odometry


def test_a_virtual_obstacle_that_an_emulated_chair_hits_is_named(run):
    result = run("", more="obstacles: [{box: [3, 1, 3.1, 2]}]", own=", hardware: {}")
    assert result.events[0]["with"] == ["an obstacle that is not on its map"]


def test_a_tip_fails_the_run_and_says_to_which_side(run):
    result = run("floors: [{box: [0, 0, 9, 3], from: [0, 0, 0], to: [0, 1, 0.6]}]")
    assert result.robots["chair"]["tips"] == 1
    assert "tipped over to its right at (1, 1.5), tilted by 31.0°" in result.failures[0]


def test_too_much_tilt_is_told_with_its_place(run):
    ramp = "floors: [{box: [2, 0, 9, 3], from: [2, 0, 0], to: [8, 0, 0.5]}]"
    result = run(ramp, more="expect: {max_tilt: 3}")
    assert result.robots["chair"]["max_tilt"] == approx(math.degrees(math.atan(1 / 12)), abs=1e-3)
    assert "expected at most 3 degrees. At" in result.failures[0]


@pytest.mark.parametrize(
    ("lab", "words"),
    [
        ("floors: [{box: [4, 0, 9, 3], z: 0.15}]", "its front hit a kerb of 150 mm at (4, 1.5)"),
        ("floors: [{box: [4, 0, 9, 3], from: [4, 0, 0], to: [5, 0, 2]}]", "hit a bank of 63°"),
        ("walls: [{box: [4, 0, 5, 3], height: 0.08}]", "hit a wall (80 mm high)"),
        (TABLE, "its armrests hit an overhang (its underside is 0.7 m up) at (4, 1.5)"),
    ],
)
def test_a_contact_is_one_and_is_named(run, lab, words):
    result = run(lab)
    assert (result.robots["chair"]["collisions"], result.robots["chair"]["clearance"]) == (1, 0)
    assert words in result.failures[0]


def test_a_goal_under_a_table_is_met_with_room_to_spare(run):
    result = run(TABLE, "[4.2, 1.5, 1.2]")
    assert result.passed and 0 < result.robots["chair"]["clearance"] < 0.4


def test_a_long_scrape_with_noise_is_one_collision(run):
    wall, more = "walls: [{box: [0, 0, 9, 1]}]", "parameters: {motors_noise: 1.5}"
    assert run(wall, more=more, start="[1, 1.4, -5]").robots["chair"]["collisions"] == 1


@pytest.mark.parametrize(
    ("lab", "words"),
    [
        ("floors: [{box: [0, 0, 1, 1]}]", "z is missing"),
        ("floors: [{z: 1}]", "needs one of box and polygon"),
        ("floors: [{box: [0, 0, 1, 1], from: [0, 0, 0]}]", "to needs three numbers"),
        ("floors: [{box: [0, 0, 1, 1], from: [0, 0, 0], to: [0, 0, 1]}]", "to must differ"),
        ("walls: [{box: [0, 0, 1, 1], bottom: 5}]", "bottom must be below"),
    ],
)
def test_a_wrong_floor_is_explained(run, lab, words):
    with pytest.raises(InputError, match=words):
        run(lab)


def test_floors_chairs_and_attitudes_go_over_the_wire():
    simulation = on_floors(MODELS["whill"], slope(5), level(0, 0, 1, 1, -1), start=(2, 10, 90))
    lab = simulation.world.lab
    valid(encode(lab)), valid(encode(MODELS["whill"]), "agent")
    assert decode_from_server(encode(lab)) == lab
    assert decode_from_client(encode(MODELS["whill"])) == MODELS["whill"]
    [datagram] = robot_views(simulation.data, None, simulation.data.members.values(), ())
    valid(datagram + b"\0")
    view, angle = decode_from_server(datagram), math.radians(5)
    assert (view.z, view.pitch, view.roll) == approx((2 * math.tan(angle), 0, -angle), abs=1e-5)


def test_a_recording_keeps_the_attitude_and_verifies(tmp_path):
    simulation = on_floors(MODELS["whill"], slope(5, box=(0, 0, 4, 20)))
    with Outputs(record=tmp_path / "r.mcap").attached(simulation):
        drive(simulation, 4, 1)
    assert first_difference(read_recording(tmp_path / "r.mcap")) is None
    replay, text = open_replay(tmp_path / "r.mcap"), io.StringIO()
    assert replay.frame(3).robots[0].pitch == approx(math.radians(5))
    assert replay.frame(40).robots[0].fallen
    write_csv(replay, text, False)
    assert text.getvalue().splitlines()[1].endswith(",0.174977,5.0,0.0,0")
