"""How one walker finds its way, and what it attends to."""

import numpy as np
import pytest

from simserver import run_scenario

WALL = "{box: [5, 0, 5.1, 2.5]}, {box: [5, 3.5, 5.1, 6]}"


def walk(
    tmp_path, walls="", floors="", more="", others="", options="", start="1, 3.1", goal="9, 3.1"
):
    (tmp_path / "s.yaml").write_text(f"""version: 1
lab: {{width: 10, height: 6, walls: [{walls}], floors: [{floors}]}}
time_limit: 40
{more}
robots:
  - {{name: w, start: [{start}], goals: [[{goal}]], agent: person, options: {{{options}}}}}
  {others}
""")
    return run_scenario(tmp_path / "s.yaml")


@pytest.mark.parametrize("attention", ["yields", "unaware"])
@pytest.mark.parametrize(
    "keys",
    [
        {"walls": "{box: [4.5, 2, 5.5, 4]}", "start": "1, 3", "goal": "9, 3"},
        {"walls": "{line: [[3, 1], [6, 1], [6, 5], [3, 5]]}"},  # a dead end
        {"walls": WALL, "start": "1, 1", "goal": "9, 1"},
        {"more": "obstacles: [{box: [4.5, 2, 5.5, 4]}]"},
        {"floors": "{box: [4, 1, 6, 5], z: -1}"},
        {"walls": "{box: [5, 0, 5.2, 6], bottom: 2, height: 2.5}"},  # a lintel
    ],
)
def test_it_finds_its_way(tmp_path, keys, attention):
    result = walk(tmp_path, options=f"attention: {attention}", **keys)
    assert result.failures == [] and result.time < 22


@pytest.mark.parametrize("kind", ["sliding", "hinged"])
def test_it_asks_a_door_to_open(tmp_path, kind):
    y = {"sliding": 3, "hinged": 2.52}[kind]
    options = f"{{kind: {kind}, length: 0.95, opens_on: message}}"
    door = f"- {{name: d, agent: door, start: [5.05, {y}, 90], options: {options}}}"
    assert walk(tmp_path, WALL, others=door, start="1, 1").failures == []


def test_one_who_stops_does_so_dead_and_goes_on(tmp_path):
    result = walk(tmp_path, options="attention: stops, speed: 0.4")
    steps = abs(np.diff(result.paths["w"][:, 0]))
    assert result.passed and ((steps[:-1] > 0.039) & (steps[1:] == 0)).any()


def test_one_steps_out_of_a_doorway_when_a_chair_comes(tmp_path):
    chair = "- {name: c, start: [4, 0.6, 90], agent: drive, options: {script: wait 3; forward 2}}"
    keys = {"start": "5.5, 3", "goal": "1, 3", "options": "attention: steps_out"}
    paths = walk(tmp_path, WALL, others=chair, **keys).paths
    leaves = np.flatnonzero(paths["w"][:, 0] != 5.5)[0]
    assert 1 < paths["c"][leaves, 1] < 2.5
