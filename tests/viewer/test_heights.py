"""Floors, undersides and tilt as the viewer, Foxglove and the pictures draw them."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
import trimesh
from foxglove_schemas_protobuf.SceneUpdate_pb2 import SceneUpdate
from mcap.reader import make_reader
from pytest import approx
from scipy.spatial.transform import Rotation

from simserver.recording.attach import Outputs
from simserver.recording.reader import open_replay
from simserver.reports.run_picture import draw
from simserver.reports.traces import run_of_replay, run_of_result
from simserver.runner.running import play
from simserver.scenarios.loading import load_scenario
from simserver.viewer.overlays import sensor_strokes
from simserver.viewer.page import on_floors
from simserver.world.levels import DROP, STEP, edges, levels
from simserver.world.solids import prisms, risers, surfaces
from simserver.world.turns import quaternion, turned
from simsupport.floors import heights
from tests.helpers import exact

SCENARIO = """
version: 1
lab:
  width: 9
  height: 9
  floors:
    - {box: [1, 1, 5, 8], from: [1, 0, 0], to: [5, 0, 0.4]}
    - {box: [5, 1, 6, 8], z: 0.4}
  walls: [{box: [5, 7, 6, 8], bottom: 0.7, height: 0.75}]
time_limit: 6
robots:
  - {name: a, model: rear-drive, start: [3, 4, 20], agent: "go.py:Go",
     body: {lasers: [{z: 0.6, tilt: -40, fov: 60, samples: 5}]}}
"""


@pytest.fixture(scope="module")
def fall(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fall")
    (folder / "s.yaml").write_text(exact(SCENARIO))
    (folder / "go.py").write_text(
        "from simprotocol import Actions\nclass Go:\n  def act(self, m): return Actions(linear=1)"
    )
    file = folder / "run.mcap"
    result = play(load_scenario(folder / "s.yaml"), outputs=Outputs(file))
    replay = open_replay(file)
    return SimpleNamespace(result=result, replay=replay, lab=replay.lab, file=file)


def test_a_turn_is_scipys():
    turn = Rotation.from_euler("ZYX", [2.0, -0.3, 0.2])
    assert turned(1, 2, 3, 2.0, 0.3, 0.2) == approx(turn.apply([1, 2, 3]))
    assert np.roll(quaternion(2.0, 0.3, 0.2), -1) == approx(turn.as_quat())


def test_floors_and_a_table_top_have_their_volumes(fall):
    lab = fall.lab
    ground = [trimesh.Trimesh(*mesh) for mesh in (surfaces(levels(lab)), risers(lab))]
    assert trimesh.util.concatenate(ground).volume == approx(7 * (4 * 0.2 + 0.4))
    table = trimesh.Trimesh(*prisms(lab.walls, lab=lab))
    assert (table.volume, *table.bounds[:, 2]) == approx((0.05, 1.1, 1.15))


def test_a_ramps_arrow_points_down_and_its_side_becomes_a_drop(fall):
    (ramp,) = [level for level in levels(fall.lab) if level.arrow]
    assert ramp.caption == "5.7°, 0 to 0.4 m"
    assert np.subtract(ramp.arrow[1], ramp.arrow[0]) == approx((-1.2, 0))
    found = {kind: np.array(lines)[..., 0] for kind, lines in edges(fall.lab).items()}
    ends = found[STEP].min(), found[STEP].max(), found[DROP].min()
    assert ends == approx((1, 1.6, 1.6), abs=1e-3)  # It is 0.06 m high there.


def test_a_tilted_chairs_beams_are_drawn_to_where_the_engine_met_the_floor(fall):
    frame = fall.replay.frame(3)
    (view,) = frame.robots
    assert min(abs(view.pitch), abs(view.roll)) > 0.02
    x, y, z = np.transpose(list(sensor_strokes(view, *frame.readings(1)))[-1][0][1:-1])
    assert z - heights(fall.lab, x, y) == approx([0.01] * 5, abs=0.003)


def test_a_click_lands_on_a_raised_floor(fall):
    click = SimpleNamespace(ray_origin=(5.5, 0, 4.4), ray_direction=(0, 0.5, -0.5))
    assert on_floors(click, fall.lab) == approx((5.5, 4))


def test_a_picture_shows_floors_the_fall_and_the_tilt(fall):
    for run in (run_of_result(fall.result), run_of_replay(fall.replay, "")):
        plan, *_, tilt = draw(run).axes
        assert {"as it fell", DROP, "overhang"} <= set(plan.get_legend_handles_labels()[1])
        assert {"0.4 m", "underside 0.7 m"} <= {text.get_text() for text in plan.texts}
        assert tilt.lines[0].get_ydata()[3] == approx(math.degrees(math.atan(0.1)), abs=0.01)


def test_foxglove_gets_floors_and_blocks_that_turn_red(fall):
    with fall.file.open("rb") as file:
        lab, first, *_, last = (
            SceneUpdate.FromString(message.data).entities[0]
            for _, _, message in make_reader(file).iter_messages(["/lab", "/bodies"])
        )
    lab, first = (lab, first) if lab.triangles else (first, lab)
    assert {round(p.z, 3) for each in lab.triangles for p in each.points} == {0, 0.4, 1.1, 1.15}
    assert [cube.size.z for cube in first.cubes] == [0.35, 0.66, 0.76, 0.86, 1.3]
    assert first.cubes[0].color.r < 0.3 < last.cubes[0].color.r
