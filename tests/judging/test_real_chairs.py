"""A real chair's run passes only if it was seen whole: in a scenario, and from a recording."""

import csv
import io
import json
import math
import random

import pytest
from pytest import approx
from typer.testing import CliRunner

from simprotocol import Actions, InputError, Robot, Wall, encode
from simserver import run_scenario
from simserver.cli import app
from simserver.recording.attach import Outputs
from tests.helpers import room
from tests.server.bench import Bench

SCENARIO = """
version: 1
lab: {width: 12, height: 6}
obstacles: [{box: [5, 2.5, 5.1, 3.5]}]
time_limit: 12
robots:
  - name: chair
    start: [2, %g, 0]
    goals: [[9, %g]]
    agent: pusher.py:Pusher
    body: {type: Real}
"""
PUSHER = """
import math
from simprotocol import Actions

class Pusher:
    def act(self, measures):
        t, y = measures.time / 10, %g
        pose = %s
        return pose and Actions(x=pose[0], y=y, heading=pose[1], seq=measures.time)
"""


def pushed(folder, pose, y=1, *changes):
    """Along y = 3 lies a box. `pose` is an expression in t, for x and the heading, or None."""
    (folder / "pusher.py").write_text(PUSHER % (y, pose))
    (folder / "run.yaml").write_text((SCENARIO % (y, y)).replace(*changes or ("", "")))
    return run_scenario(folder / "run.yaml")


def kinds(result):
    return [event["kind"] for event in result.events]


@pytest.mark.parametrize(
    "pose",
    [
        "(2 + t, 0)",
        "(2 + t, 0) if measures.time % 5 == 0 else None",
        "(max(t, 2), 0) if t > 1.5 else None",
        "(2 + 4 * t, 0)",
        "(2 + 1.6 * (t - 0.15 * (measures.time % 2)), 0)",
    ],
    ids=["whole", "2 Hz", "a late first pose", "14 km/h", "bunched"],
)
def test_a_run_that_was_seen_passes(tmp_path, pose):
    result = pushed(tmp_path, pose)
    assert result.failures == [] and kinds(result) == ["goal"]
    assert result.robots["chair"]["pose_gaps"] == result.robots["chair"]["pose_jumps"] == 0


@pytest.mark.parametrize(
    ("pose", "kind", "cause"),
    [
        (
            "None if 2 < t < 4 else (2 + t, 0)",
            "gap",
            "ceased for 2 s, at (4, 1); it was next seen 2.00",
        ),
        ("None if 2 < t < 2.6 else (2 + t, 0)", "gap", "ceased for 0.6 s"),
        ("None if t > 2 else (2 + t, 0)", "gap", "and it was not seen again"),
        ("None", "gap", "no pose had come"),
        (
            "(2 + t + (t > 2), 0)",
            "jump",
            "jumped by 1.10 m and 0° in 0.1 s, from (4, 1) to (5.1, 1)",
        ),
        ("(2 + 6.5 * t, 0)", "jump", "its pose jumped"),
        ("(2 + t, 2 * (t > 2))", "jump", "115°"),
        ("(9, 0)", "jump", "its first pose was 7.00 m off its start"),
    ],
)
def test_a_gap_or_a_jump_is_an_event_and_no_pass(tmp_path, pose, kind, cause):
    result = pushed(tmp_path, pose)
    assert not result.passed and kinds(result).count(kind) == 1
    assert (
        result.failures[0].startswith(f"chair: pose_{kind}s is 1") and cause in result.failures[0]
    )


def test_a_move_through_a_wall_is_a_contact(tmp_path):
    result = pushed(tmp_path, "None if 2 < t < 4 else (2 + t, 0)", y=3)
    [contact] = [event for event in result.events if event["kind"] == "contact"]
    assert (contact["x"], contact["side"]) == (approx(5, abs=0.01), "front")
    assert result.robots["chair"]["clearance"] == 0


@pytest.mark.parametrize("model", ["intellwheels", "whill"])
@pytest.mark.parametrize("z", [0.01, 0.2])
def test_a_step_that_is_too_high_is_a_contact(tmp_path, model, z):
    floor = f"height: 6, floors: [{{box: [6, 0, 12, 6], z: {z}}}]}}"
    (tmp_path / "pusher.py").write_text(PUSHER % (1, "(2 + t, 0)"))
    text = (SCENARIO % (1, 1)).replace("height: 6}", floor) + f"    model: {model}\n"
    (tmp_path / "run.yaml").write_text(
        text.replace("[[9, 1]]", "[]").replace("limit: 12", "limit: 7")
    )
    result = run_scenario(tmp_path / "run.yaml")
    assert result.passed == (z < 0.1) and (z < 0.1 or "a kerb of 200 mm" in result.failures[0])


@pytest.mark.parametrize(("speed", "passes"), [(0.3, True), (1.1, False)])
def test_it_rolls_to_rest_when_its_run_ends(tmp_path, speed, passes):
    """Its nose is 0.83 m ahead, and so about 0.2 m from the box as it arrives."""
    change = "goals: [[9, 3]]", "goals: [[4.4, 3]]\n    model: whill"
    result = pushed(tmp_path, f"(2 + {speed} * t, 0)", 3, *change)
    assert result.passed == passes and (passes or "as it rolled on" in result.failures[0])


@pytest.mark.parametrize(("last", "arrives"), [(7.25, False), (7.55, True)])
def test_only_poses_show_that_it_stood_still(tmp_path, last, arrives):
    change = "[[9, 1]]", "[{x: 9, y: 1, stop: true}]"
    result = pushed(tmp_path, f"(min(2 + t, 9), 0) if t < {last} else None", 1, *change)
    assert result.robots["chair"]["reached"] == result.passed == arrives


@pytest.mark.parametrize(
    ("settings", "pause", "gaps"),
    [
        ({}, "", 0),
        ({}, "held", 1),
        ({}, "silent", 1),
        ({"lockstep": True}, "silent", 1),
        ({"speed": 0.25}, "silent", 1),
    ],
)
def test_a_gap_counts_by_the_wall_clock_too(tmp_path, settings, pause, gaps):
    simulation = room()
    with Outputs(tmp_path / "lab.mcap").attached(simulation):
        bench = Bench(simulation, **settings)
        bench.say({1: encode(CHAIR), 2: "<View/>"})
        for tick in range(60):
            if pause == "held" and tick in (20, 32):
                bench.say({2: "<Stop/>" if tick == 20 else "<Start/>"})
            if not (pause == "silent" and 20 <= tick < 32):
                bench.say({1: f'<Actions X="{2 + tick / 100}" Y="3" DIR="0"/>'})
            bench.wait(0.1)
    verdict = judged(tmp_path / "lab.mcap")
    assert verdict["robots"]["chair"]["pose_gaps"] == gaps and verdict["passed"] == (not gaps)


CHAIR = Robot("chair", type="Real", length=0.9, width=0.6, com=0.8)


def recorded(folder, play, **parameters):
    simulation = room(Wall.box(5, 2.5, 5.1, 3.5), **parameters)
    with Outputs(folder / "lab.mcap").attached(simulation):
        play(simulation)
    return folder / "lab.mcap"


def judged(file, *words):
    done = CliRunner().invoke(app, ["test", str(file), "--json", *words], catch_exceptions=False)
    verdict = json.loads(done.stdout)
    assert done.exit_code == (not verdict["passed"])
    return verdict


def along(y, lost=(), since=0, until=60):
    def play(simulation):
        id = simulation.add(CHAIR)
        for cycle in range(since, until):
            pose = Actions(x=2 + cycle / 10, y=y, heading=0, seq=cycle)
            simulation.step(None if cycle in lost else {id: pose})
        simulation.remove(id)

    return play


def test_a_labs_recording_gives_the_clearance_and_takes_expectations(tmp_path):
    file = recorded(tmp_path, along(2, lost=range(3)))
    verdict = judged(file)
    assert verdict["passed"] and verdict["robots"]["chair"]["clearance"] == approx(0.2)
    assert "clearance is 0.2" in judged(file, "--set", "expect.clearance=0.3")["failures"][0]
    judged(file, "--plot", str(tmp_path / "lab.png"))
    assert (tmp_path / "lab.png").stat().st_size
    for flags, cause in [
        ("--set expect.clerance=1", "did you mean clearance"),
        ("--set expect.within=9", "no goals"),
        ("--set time_limit=1", "time_limit is not a key"),
        ("--seeds 2", "give a recording alone"),
    ]:
        with pytest.raises(InputError, match=cause):
            judged(file, *flags.split())


def test_its_gaps_and_contacts_fail_and_its_export_shows_staleness(tmp_path):
    file = recorded(tmp_path, along(3, lost=range(20, 40)))
    assert [event["kind"] for event in judged(file)["events"]] == ["gap", "contact"]
    table = CliRunner().invoke(app, ["export", str(file), "--readings"]).stdout
    stale = [row for row in csv.DictReader(io.StringIO(table)) if row["stale"] == "1"]
    assert [int(row["cycle"]) for row in stale] == [0, *range(25, 41)]
    assert {row["cones_0_distance"] for row in stale} == {"0.0"}


def test_a_real_chair_that_leaves_and_comes_back_was_not_seen_whole(tmp_path):
    def play(simulation):
        along(3, until=15)(simulation)
        for _ in range(30):
            simulation.step()
        along(3, since=45)(simulation)

    verdict = judged(recorded(tmp_path, play))
    assert list(verdict["robots"]) == ["chair"] and verdict["robots"]["chair"]["pose_gaps"] == 1


def test_simulated_chairs_that_come_and_go_are_judged_each_by_itself(tmp_path):
    def play(simulation):
        rng = random.Random(1)
        for y in (3, 6):
            simulation.add(Robot("a", x=3, y=y))
            for _ in range(50):
                simulation.step({1: Actions(linear=rng.uniform(0.4, 0.5), angular=0)})
            simulation.remove(1)
        along(9)(simulation)
        simulation.add(Robot("box", x=15, y=15))
        simulation.reset()
        along(9, since=20)(simulation)

    robots = judged(recorded(tmp_path, play, motors_noise=2))["robots"]
    collisions = {name: facts["collisions"] for name, facts in robots.items()}
    assert collisions == {"a": 1, "a (2)": 0, "chair": 0, "box": 0, "chair (2)": 0}
    assert robots["a (2)"]["path_length"] == approx(2.2, abs=0.1)
    assert math.isfinite(robots["box"]["clearance"])


def test_a_recording_without_a_chair_or_without_its_end_does_not_pass(tmp_path):
    empty = recorded(tmp_path, lambda simulation: [simulation.step() for _ in range(5)])
    assert judged(empty)["failures"] == ["nobody drove or placed a chair in it"]
    empty.unlink()
    file = recorded(tmp_path, along(2))
    file.write_bytes(file.read_bytes()[:-100])
    assert judged(file)["failures"] == ["the recording is cut short, so its end was not seen"]


def test_a_scenarios_recording_keeps_its_own_verdict(tmp_path):
    pushed(tmp_path, "(2, 0)")
    CliRunner().invoke(
        app, ["test", str(tmp_path / "run.yaml"), "--record", str(tmp_path / "r.mcap")]
    )
    with pytest.raises(InputError, match="has its verdict already"):
        judged(tmp_path / "r.mcap")
