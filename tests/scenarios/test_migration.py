"""How a line ends in each version of the format."""

import json
from pathlib import Path

import pytest
import shapely

from simserver.editor.draft import Draft
from simserver.editor.rewriting import END
from simserver.scenarios.loading import load_scenario, parse_scenario
from simserver.world import areas

APART = [{"line": [[1, 2], [3, 2]]}, {"line": [[3.8, 2], [5, 2]]}]


def text_of(version, walls=(), robot=(), **more):
    chair = {"name": "chair", "model": "whill", "start": [1, 4, 0], **dict(robot)}
    lab = {"width": 6, "height": 6, "walls": walls}
    return json.dumps({"version": version, "lab": lab, "robots": [chair], **more})


def scenario_of(*arguments, **more):
    return parse_scenario(text_of(*arguments, **more), Path("s.yaml"), "s")


@pytest.mark.parametrize(("version", "gap"), [(1, 0.7), (2, 0.8)])
def test_the_gap_between_two_lines(version, gap):
    robot = {"agent": "navigate", "hardware": {"obstacles": APART}}
    spec = scenario_of(version, APART, robot, obstacles=APART).spec
    for walls in (spec.lab.walls, spec.obstacles, spec.robots[0].hardware.obstacles):
        one, other = (shapely.Polygon(wall.points) for wall in walls)
        assert one.distance(other) == pytest.approx(gap)


def test_paint_and_stated_ends_mean_the_same_in_both_versions():
    walls = [APART[0] | {"height": 0}, APART[1] | {"ends": "flat"}, APART[0] | {"ends": "square"}]
    assert scenario_of(1, walls).world.lab == scenario_of(2, walls).world.lab


@pytest.mark.parametrize("far", [[3, 0.5], [4, 1], [5, 2]])
def test_lines_that_share_an_end_make_the_corner_of_one_line(far):
    apart = scenario_of(2, [{"line": [[1, 2], [3, 2]]}, {"line": [far, [3, 2]]}])
    whole = scenario_of(2, [{"line": [[1, 2], [3, 2], far]}])
    assert (areas.solid(apart.world.lab) ^ areas.solid(whole.world.lab)).area < 1e-9


def test_the_editor_keeps_the_geometry_of_version_1(tmp_path):
    (path := tmp_path / "old.yaml").write_text(text_of(1, APART))
    before = load_scenario(path).world.lab.walls
    draft = Draft(str(path))
    assert 0.7 in [doorway.values["width"] for doorway in draft.plan.of_kind("doorway")]
    draft.change([(("lab", "walls", END), {"box": [5, 5, 6, 6]})])
    draft.save()
    assert load_scenario(path).world.lab.walls[:2] == before
