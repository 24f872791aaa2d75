import json

import pytest
import typer

from simagents.catalog import BUNDLED
from simagents.needs import _NEEDS
from simserver.cli.check import check
from simserver.scenarios.loading import load_scenario
from simserver.world.bundled import bundled
from tests.helpers import simserver


def scenario(tmp_path, keys="", top="", start="[1, 2]"):
    path = tmp_path / "s.yaml"
    path.write_text(
        "version: 1\nlab: {width: 6, height: 4, walls: [{box: [3, 1, 4, 3]}]}\ntime_limit: 0.2\n"
        f"robots:\n  - {{name: a, start: {start}, {keys}}}\n{top}\n"
    )
    return str(path)


def warnings(capsys, *files):
    check(list(files), as_json=True)
    return [
        w for line in capsys.readouterr().out.splitlines() for w in json.loads(line)["warnings"]
    ]


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        ({"keys": "goals: [[2, 2], [3.5, 2]]"}, "goal 2 of a, at (3.5, 2), lies in a wall"),
        ({"keys": "goals: [[5, 2]]", "top": "obstacles: [{box: [4.5, 1, 6, 3]}]"}, "in a wall"),
        ({"keys": "goals: [[1.3, 2]]"}, "a starts within all its goals"),
        ({"keys": "goals: [[5000, 2000]]"}, "outside the floor"),
        ({"top": "obstacles: [{box: [2500, 1000, 2600, 3000]}]"}, "millimetres"),
        ({"top": "obstacles: [{box: [5, 0, 2600, 300]}]"}, "reaches far outside"),
        ({"top": "obstacles: [{box: [7, 0, 8, 1]}]"}, "lies outside"),
        ({"keys": "body: {lasers: [{fov: 4.71}]}"}, "write 270"),
        ({"keys": "body: {lasers: [{fov: 4}]}"}, "fov is 4 degrees"),
        ({"keys": "body: {cones: [{id: 0, fov: 0.5}]}"}, "fov is 0.5 degrees"),
        ({"keys": "body: {cones: [{id: 0, angle: -0.785}]}"}, "write -45"),
        ({"keys": "body: {lasers: [{tilt: -0.26}]}"}, "tilt"),
        ({"start": "[1, 2, 1.57]"}, "heading is 1.57 degrees"),
        ({"keys": "goals: [{x: 2, y: 2, heading: 3.1}]"}, "heading is 3.1 degrees"),
        ({"keys": "goals: [{x: 2, y: 2, heading: 90, slack: 0.2}]"}, "slack"),
        ({"keys": "agent: navigate"}, "navigate needs goals"),
        ({"keys": "agent: fleet, goals: [[2, 2]], model: create, body: {detector: {}}"}, "a radio"),
        ({"keys": "agent: lane"}, "a painted line"),
        ({"keys": "agent: magnets"}, "needs magnets"),
    ],
)
def test_check_warns_of_a_slip(tmp_path, capsys, parts, words):
    (warning,) = warnings(capsys, scenario(tmp_path, **parts))
    assert words in warning and "s.yaml" in warning


@pytest.mark.parametrize(
    "parts",
    [
        {"keys": "goals: [[2, 2], [1, 2]]"},  # there and back
        {"keys": "goals: [{x: 1, y: 2, heading: 180}]"},
        {"keys": "goals: [[1, 2]]", "top": "linger: 5"},
        {"keys": "goals: [[3, 2]]"},  # on a wall's face
        {"keys": "goals: [[5, 2]]", "top": "obstacles: [{box: [4.5, 1, 6, 3], bottom: 0.7}]"},
        {"keys": "goals: [[5, 2]]", "top": "obstacles: [{box: [4.5, 1, 6, 3], height: 0}]"},
        {"top": "obstacles: [{box: [5, -1, 7, 5]}, {box: [-0.1, 0, 0, 4]}]"},
        {"keys": "body: {cones: [{id: 0, fov: 5, angle: 6}], lasers: [{fov: 0, samples: 1}]}"},
        {"keys": "goals: [{x: 2, y: 2, heading: 5.5, slack: 2}]", "start": "[1, 2, 3]"},
    ],
)
def test_what_may_well_be_meant_is_let_be(tmp_path, capsys, parts):
    assert warnings(capsys, scenario(tmp_path, **parts)) == []


@pytest.mark.parametrize(
    ("keys", "top", "lack"),
    [("model: intellwheels", "", "a laser"), ("", "parameters: {gps: Off}", "the GPS")],
)
def test_an_agent_that_could_not_start_fails_the_check(tmp_path, caplog, keys, top, lack):
    with pytest.raises(typer.Exit):
        check([scenario(tmp_path, f"agent: window, goals: [[2, 2]], {keys}", top)])
    assert f"window needs {lack}" in caplog.text


def test_needs_are_those_of_bundled_agents():
    assert _NEEDS.keys() <= BUNDLED.keys()


def test_no_bundled_scenario_has_a_slip(caplog):
    for name in bundled(".yaml"):
        load_scenario(name)
    assert caplog.text == ""


@pytest.mark.slow
def test_no_bundled_agent_lacks_anything(capsys):
    assert warnings(capsys, *bundled(".yaml")) == []


@pytest.mark.slow
@pytest.mark.parametrize("command", ["test", "run"])
def test_a_run_warns_too(tmp_path, command):
    done = simserver(command, scenario(tmp_path, start="[1, 2, 1.57]"), "--port", "0")
    assert done.stderr.count("looks like radians") == 1
