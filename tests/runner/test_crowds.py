"""Crowds and recorded people in a scenario."""

import json

import numpy as np
import pytest
import yaml
from pytest import approx

from simprotocol import InputError
from simserver import run_scenario
from simserver.recording.attach import Outputs
from simserver.recording.reader import read_recording
from simserver.recording.verify import first_difference
from simserver.reports.summary import describe
from simserver.runner.running import play
from simserver.scenarios.loading import load_scenario
from tests.helpers import ROOT, SHARED, exact, needs_shared, simserver

STANDS = "{name: chair, start: [5, 3], body: {length: 1, width: 0.6, com: 0.5}}"
DRIVES = (
    "{name: chair, start: [5, 3], body: {length: 1, width: 0.6, com: 0.5, curve: 0,"
    " max_speed: 0.4}, agent: drive, options: {script: forward 9}}"
)
AREAS = "areas: [[0, 0, 3, 6], [9, 0, 12, 6]]"
RECORDED = "recorded_people: [{file: people.csv}]"


@pytest.fixture
def write(tmp_path):
    def write(*keys, seconds=6, walls="", rows=""):
        (tmp_path / "people.csv").write_text("id,time,x,y\n" + rows.replace(" ", "\n"))
        head = f"version: 1\nlab: {{width: 12, height: 6, walls: [{walls}]}}\ntime_limit: {seconds}"
        (tmp_path / "s.yaml").write_text(exact("\n".join([head, *keys])))
        return tmp_path / "s.yaml"

    return write


def test_a_crowd_passes_a_doorway_and_leaves(write):
    walls = "{box: [6, 0, 6.1, 4]}, {box: [6, 5, 6.1, 6]}"
    result = run_scenario(
        write(f"crowds: [{{count: 12, loop: false, {AREAS}}}]", seconds=35, walls=walls)
    )
    facts = result.crowds["crowd"]
    assert (facts["people"], facts["arrivals"], facts["collisions"]) == (12, 12, 0)
    assert all(t.poses[-1, 0] > 9 and not t.on_floor[-1] for t in result.record.tracks)


def test_a_crowd_goes_by_the_seed_and_is_told_in_a_line(write):
    file = write(f"robots: [{STANDS}]", f"crowds: [{{count: 30, {AREAS}}}]", seconds=2)
    first, again, other = (run_scenario(file, seed) for seed in (1, 1, 2))
    assert first.digest == again.digest != other.digest
    sizes = [[track.robot.radius for track in r.record.tracks[1:]] for r in (first, other)]
    assert sizes[0] != sizes[1] and len(set(sizes[0])) > 10
    assert len(describe(first).splitlines()) == 2 and len(json.dumps(first.as_json())) < 1500


def test_the_same_over_udp_and_when_its_recording_is_run_again(write, tmp_path):
    """The recording gives each order as a message, so it also checks the orders given in bulk."""
    crowd = "crowds: [{count: 8, loop: false, areas: [[0, 0, 3, 6], [3, 0, 4, 6]]}]"
    rows = "a,0,1,1 a,1,2,1 b,1,9,1 b,2,8,1"
    file = write(f"robots: [{DRIVES}]", crowd, RECORDED, seconds=3, rows=rows)
    result = play(load_scenario(file), udp=True, outputs=Outputs(tmp_path / "run.mcap"))
    assert result.crowds["crowd"]["arrivals"] and result.crowds["recorded"]["arrivals"] == 2
    assert result.digest == run_scenario(file).digest
    assert first_difference(read_recording(tmp_path / "run.mcap")) is None


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("count: 40, areas: [[0, 0, 1, 1], [3, 0, 4, 1]]", "count is too high: area 1 is full"),
        (f"count: 2, {AREAS}", "no way from area 1 to area 2"),
        ("count: 2, areas: [[0, 0, 1, 1], [30, 0, 40, 1]]", "no free floor in area 2"),
        (f"count: 2, {AREAS}, attention: {{yields: 0}}", "needs a share"),
    ],
)
def test_a_crowd_that_cannot_be_is_refused(write, keys, words):
    with pytest.raises(InputError, match=words) as error:
        run_scenario(write(f"crowds: [{{{keys}}}]", walls="{box: [6, 0, 6.1, 6]}"))
    assert error.value.line == 4


def test_recorded_people_come_walk_and_go(write):
    result = run_scenario(write(RECORDED, rows="a,100,0,0 a,101,1,0 b,102,1,1 b,103,1,2 b,104,3,2"))
    b = result.record.tracks[1]
    assert np.flatnonzero(b.on_floor).tolist() == list(range(21, 41))
    assert b.poses[[25, 35], :2] == approx(np.array([[1, 1.5], [2, 2]]))


@pytest.mark.parametrize(
    ("chair", "rows", "collisions", "struck"),
    [
        (STANDS, "a,0,8,3 a,6,2,3", 0, 1),  # through a chair that stands
        (DRIVES, "a,0,2,3 a,6,11,3", 0, 1),  # from behind, and out at the front
        (DRIVES, "a,0,5.9,0 a,6,5.9,6", 0, 1),  # into its side
        (DRIVES, "a,0,9,3 a,6,3,3", 1, 1),  # head on
        (DRIVES, "a,0,7,3 a,6,7,3", 1, 0),  # who stands
        (DRIVES, "a,0,7,3 a,6,7,3 b,0,7.2,3 b,6,7.2,3", 1, 0),  # and overlaps a companion
        (DRIVES, "a,0,6.5,3 a,6,7.1,3", 1, 0),  # who walks away more slowly
        (STANDS, "a,0,1,1 a,1,1,2 b,2,5,3 b,6,9,3", 0, 0),  # who would appear on top of it
    ],
)
def test_who_moved_into_whom(write, chair, rows, collisions, struck):
    result = run_scenario(write(f"robots: [{chair}]", RECORDED, rows=rows))
    facts = result.robots["chair"]
    assert (facts["person_collisions"], facts["struck"]) == (collisions, struck)
    assert result.passed == (not collisions)
    assert (facts["time_to_collision"] == 0) == bool(collisions or struck)
    told = [event["text"] for event in result.events if event["kind"] == "struck"]
    assert len(told) == struck and all("recorded-a" in text for text in told)


def test_time_to_collision_with_someone_who_turns_off(write):
    """At 2 s the outlines are 11 - 2 - 0.2 - (5 + 0.8 + 0.5) m apart, and close at 1.4 m/s."""
    expect = "expect: {time_to_collision: 2}"
    file = write(f"robots: [{DRIVES}]", RECORDED, expect, rows="a,0,11,3 a,2,9,3 a,4,9,5.5")
    result = run_scenario(file)
    assert result.robots["chair"]["time_to_collision"] == approx(2.5 / 1.4, abs=0.005)
    assert "At 2 s it was 1.79 s from meeting" in result.failures[0]


@pytest.mark.slow
def test_a_run_is_drawn_though_some_never_came(write, tmp_path):
    file = write(f"robots: [{STANDS}]", RECORDED, rows="a,0,1,1 a,1,1,2 b,2,5,3 b,3,5,3")
    assert simserver("test", file, "--plot", tmp_path / "run.png").returncode == 0
    assert (tmp_path / "run.png").exists()


@pytest.mark.slow
def test_recorded_people_travel_with_a_batch(write, tmp_path):
    file = write(f"robots: [{DRIVES}]", RECORDED, rows="a,0,1,1 a,2,3,1")
    done = simserver("batch", file, "--seeds", 1, "--json", "--out", tmp_path / "out")
    assert json.loads(done.stdout.splitlines()[0])["crowds"]["recorded"]["people"] == 1


@needs_shared
@pytest.mark.slow
@pytest.mark.parametrize("scene", ["eth", "zara01"])
def test_the_manuals_chair_crosses_a_real_scene(tmp_path, scene):
    page = (ROOT / "docs/people.md").read_text("utf-8")
    spec = yaml.safe_load(page.partition("# eth.yaml\n")[2].partition("```")[0])
    if scene == "zara01":
        spec["lab"] = {"x": -8, "y": 4, "width": 15, "height": 17}
        spec["robots"][0] |= {"start": [-6.5, 13, 0], "goals": [[5, 13]]}
    file = SHARED / f"data/real/pedestrians/{scene}/obsmat.txt.gz"
    spec["recorded_people"][0] |= {"name": scene, "file": str(file)}
    (tmp_path / "s.yaml").write_text(yaml.safe_dump(spec))
    result = run_scenario(tmp_path / "s.yaml")
    assert result.robots["chair"]["reached"] and result.crowds[scene]["people"] > 5
