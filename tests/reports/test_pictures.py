import io
import json
import math
import shlex
from dataclasses import replace

import jsonschema
import numpy as np
import pytest
from mcap.reader import make_reader
from pytest import approx

from simprotocol import Actions, Draw, InputError, Robot, Wall, decode_from_client, encode
from simserver.cli.pictures import Pictures
from simserver.judging.result import Result
from simserver.recording.attach import Outputs
from simserver.recording.reader import open_replay, read_recording
from simserver.recording.verify import first_difference
from simserver.reports.run_picture import draw, write_picture
from simserver.reports.summary import describe
from simserver.reports.traces import run_of_replay, run_of_result
from simserver.runner.running import play
from simserver.scenarios.loading import load_scenario
from tests.helpers import ROOT, Raw, exact, room, serving, simserver, valid

SCENARIO = """
version: 1
lab: {width: 60, height: 40, walls: [{box: [0, 3, 4, 3.1], unseen_by: [laser]}]}
obstacles: [{box: [4, 0, 4.2, 3]}]
time_limit: 7
robots:
  - {name: $a$, model: intellwheels, start: [2, 1.5, 0], agent: "blind.py:%s",
     goals: [{x: 20, y: 1.5, heading: 90}]}
  - {name: crate, start: [30, 30]}
"""
AGENTS = """
from simprotocol import Actions, Draw

class Plain:
    def act(self, measures):
        return Actions(linear=0.4)

class Drawing:
    def act(self, measures):
        draw = [Draw([(2, 1.5), (measures.time, 2)], text="$<b>")]
        return Actions(linear=0.4, draw=draw if measures.time in (3, 10, 65) else None)
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("it's here")
    (folder / "blind.py").write_text(AGENTS)
    for name in ("Plain", "Drawing"):
        (folder / f"{name}.yaml").write_text(exact(SCENARIO % name))
    return folder


@pytest.fixture(scope="module")
def failure(folder):
    return play(load_scenario(folder / "Drawing.yaml"), outputs=Outputs(folder / "run.mcap"))


def test_a_picture_shows_the_cause_where_it_happened(failure):
    figure = draw(run_of_result(failure))
    texts = " ".join(text.get_text() for part in figure.subfigs for text in part.texts)
    assert "FAIL" in texts and "hit an obstacle that is not on its map" in texts
    whole, close = figure.subfigs[1].axes
    assert whole.get_xlim()[0] < 2 and 20.5 < whole.get_xlim()[1] < 30 and whole.get_ylim()[1] < 20
    assert np.mean(close.get_xlim()) == approx(4, abs=0.05)
    labels = whole.get_legend_handles_labels()[1]
    assert {"glass: unseen by Laser", "obstacle: not on the map", "goal's heading"} <= set(labels)
    (plan,) = (line for line in whole.lines if line.get_label().startswith("drawn by"))
    assert list(plan.get_xdata()) == [2, 10]  # the one at the contact, and not the last


@pytest.mark.parametrize(("format", "magic"), [("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_a_run_that_never_began_has_a_picture_too(format, magic):
    write_picture(Result("x", 0, False, failures=["$\\no agent$"]), file := io.BytesIO(), format)
    assert file.getvalue().startswith(magic)


def test_a_recording_keeps_what_the_picture_needs(failure, folder):
    replay = open_replay(folder / "run.mcap")
    kept, fresh = run_of_replay(replay, ""), run_of_result(failure)
    assert replace(kept.outcome, ways={}) == replace(fresh.outcome, ways={})
    assert kept.outcome.goals[1][0].heading == approx(math.pi / 2)
    assert np.array_equal(kept.traces[0].poses, fresh.traces[0].poses)
    for cycle in (3, 4, 10, 11, 70):
        assert kept.traces[0].drawing(cycle) == fresh.traces[0].drawing(cycle)
    details = replay.frame(35).details(1)
    assert details.linear == approx(0.4, abs=0.01) and details.order.linear == 0.4
    assert first_difference(read_recording(folder / "run.mcap")) is None
    with (folder / "run.mcap").open("rb") as file:
        outcomes = list(make_reader(file).iter_messages(["/simserver/outcome"]))
    for schema, _, message in outcomes:
        jsonschema.validate(json.loads(message.data), json.loads(schema.data))
    assert json.loads(outcomes[0][2].data)["goals"]  # before the run, in case it is killed


@pytest.mark.parametrize("name", ["run.mcap", "run.log"])
def test_without_a_judge_contacts_and_clearance_are_worked_out(tmp_path, name):
    simulation = room(Wall.box(7, 0, 8, 20))
    with Outputs(tmp_path / "run.mcap", tmp_path / "run.log").attached(simulation):
        simulation.add(Robot("a", x=5, y=5, length=1, width=0.6, com=0.8))
        simulation.add(Robot("b", x=5, y=6.3, radius=0.5))
        for _ in range(60):
            simulation.step({1: Actions(linear=0.4)})
    run = run_of_replay(open_replay(tmp_path / name), name)
    (event,) = run.outcome.events
    assert (event["robot"], event["x"]) == ("a", approx(6.2, abs=0.05))
    assert run.clearance(run.traces[0])[[0, -1]] == approx([0.5, 0], abs=0.05)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["recording/version-1.mcap", "released/73dfe41/everything.mcap"])
def test_old_recordings_are_drawn(tmp_path, name):
    assert simserver("plot", ROOT / "tests" / name, "-o", tmp_path / "run.svg").returncode == 0


def test_drawing_changes_no_run_and_crosses_the_wire(failure, folder):
    over_udp = play(load_scenario(folder / "Drawing.yaml"), udp=True)
    assert play(load_scenario(folder / "Plain.yaml")).digest == failure.digest == over_udp.digest
    near, far = (run_of_result(result).traces[0].drawing(70) for result in (failure, over_udp))
    assert near == far == (Draw([(2, 1.5), (65, 2)], text="$<b>"),)


def test_a_drawing_is_bounded_and_the_same_on_the_wire():
    for parts in ([], [Draw(np.array([[1 / 3, 2]]), [(0, -1)], "a\n&")]):
        actions = Actions(draw=parts)
        valid(encode(actions), "agent")
        assert decode_from_client(encode(actions)) == actions and actions.draw
    for line in ([(0, 0)] * 201, [1, 2], [(1, 2, 3)], [(math.nan, 0)], "1 2"):
        with pytest.raises(InputError, match="line"):
            Draw(line)
    with pytest.raises(InputError, match="7000 bytes"):
        Actions(draw=[Draw([(1.234, 5.678)] * 200)] * 3)
    with pytest.raises(InputError, match="an x and a y"):
        decode_from_client(b'<Actions><Draw Dots="1 2 3"/></Actions>')


def test_a_viewer_is_told_speeds_orders_and_drawings():
    with serving(room(cycle_time=0.01)) as server:
        agent = Raw(server.port, '<Robot Name="a" X="5" Y="5"/>')
        viewer = Raw(server.port, '<View Batch="On"/>')
        agent.send('<Actions Linear="-0.2"><Draw Line="1 2 3 4"/></Actions>')
        agent.send("<Actions><Say>no order</Say></Actions>")
        viewer.send('<Watch Ids="1" Details="On"/>')
        details = viewer.next("Details", lambda each: float(each.get("Linear", 0)) < -0.1)
        assert details.find("Actions").get("Linear") == "-0.2"
        assert details.find("Draw").get("Line") == "1 2 3 4"


def test_a_failure_fits_the_terminal(failure):
    narrow, whole = describe(failure, width=60).split("\n")[1:], describe(failure, width=999)
    assert max(map(len, narrow)) <= 60 and "crate" not in whole
    assert set(whole.split()) - set(" ".join(narrow).split()) <= set(whole.split("\n")[0].split())
    heads = [row for row, line in enumerate(narrow) if "time, s" in line]
    assert len(heads) > 1
    assert all(len({len(line) for line in narrow[row : row + 5]}) == 1 for row in heads)


def test_the_command_comes_once_and_overwrites_nothing(failure, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "Drawing-4.png").touch()
    flags = ["--agent", "./my controller; x"]
    pictures = Pictures(None, False, [(failure.scenario, seed) for seed in (3, 4, 5)], flags)
    *quiet, last = (pictures.after(replace(failure, seed=s, passed=s == 3)) for s in (3, 4, 5))
    assert quiet == [None, None]
    words = shlex.split(last.removeprefix("  To see the first of 2 failures: "))
    assert words[2:] == [failure.scenario, "--seed", "4", *flags, "--plot", "Drawing-4-2.png"]


def test_of_several_runs_each_failure_gets_a_file(tmp_path):
    runs = [("a/x.yaml", 0), ("a/x.yaml", 1), ("b/x.yaml", 1)]
    pictures = Pictures(tmp_path / "p.svg", False, runs)
    for name, seed in runs:
        pictures.after(Result(name, seed, passed=not seed))
    assert {path.name for path in tmp_path.iterdir()} == {"p-1-x-1.svg", "p-2-x-1.svg"}
    assert set(tmp_path.iterdir()) < set(pictures.paths)


@pytest.mark.slow
def test_the_printed_command_draws_the_same_failure(folder):
    flags = "--agent", "blind.py:Plain", "--set", "time_limit=6", "--seed", "3"
    first = simserver("test", folder / "Drawing.yaml", *flags, cwd=folder).stdout.splitlines()
    words = shlex.split(first[-1].partition(": ")[2])
    again = simserver(*words[1:], cwd=folder).stdout.splitlines()
    assert again == [*first[:-1], "  Drawn in Drawing-3.png"]
    assert (folder / "Drawing-3.png").read_bytes().startswith(b"\x89PNG")
