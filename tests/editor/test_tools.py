"""Clicks and numbers, without a browser."""

import math

import pytest
import shapely

from simprotocol import InputError
from simserver.editor import dimensions
from simserver.editor.rewriting import END
from simserver.placement import Laser, place
from simserver.placement.sensors import sensors_of
from simserver.runner.running import run_scenario
from simserver.world import areas
from tests.editor.hands import add_walls, data, use


def test_walls_snap_to_the_grid_to_square_and_to_corners(tools):
    use(tools, "Wall", (1.02, 0.97), (5.04, 1.12), (5.13, 4), (1.1, 1.1))
    lines = [wall["line"] for wall in data(tools)["lab"]["walls"]]
    assert lines == [[[1, 1], [5, 1]], [[5, 1], [5, 4]], [[5, 4], [1, 1]]]
    assert tools.spots == []
    tools.click((3.123, 1.04))
    assert tools.spots == [(3.123, 1.04)]


def test_undo_takes_back_a_corner(tools):
    use(tools, "Wall", (1, 1), (5, 1), (5, 4))
    tools.undo()
    tools.click((7, 1))
    lines = [wall["line"] for wall in data(tools)["lab"]["walls"]]
    assert lines == [[[1, 1], [5, 1]], [[5, 1], [7, 1]]]


@pytest.mark.parametrize("wall", [{"line": [[6, 0], [6, 8]]}, {"box": [5.95, 0, 6.05, 8]}])
def test_a_door_opens_a_wall_and_a_chair_drives_through(tools, wall):
    tools.draft.change([(("lab", "walls", END), {**wall, "height": 2})])
    use(tools, "Door", (6.03, 3.4), (5.98, 4.6))
    left = shapely.box(5.95, 0, 6.05, 8) - shapely.box(5, 3.4, 7, 4.6)
    assert (areas.solid(tools.draft.plan.lab) ^ left).area < 1e-9
    assert [wall.height for wall in tools.draft.plan.lab.walls] == [2, 2]
    use(tools, "Chair", (3, 4), (9, 4))
    tools.draft.save()
    result = run_scenario(tools.draft.file.path)
    assert result.passed and result.robots["door-1"]["max_offset"] > 1


def test_furniture_is_moved_sized_and_turned(tools):
    use(tools, "Furniture", (4, 3), (2, 2))
    tools.set({"x": "5,5", "heading": 90, "length": 3})
    assert data(tools)["lab"]["walls"] == [{"box": [5, 1, 6, 4], "height": 0.75}]
    tools.set({"heading": 30, "height": 1})
    wanted = {"x": 5.5, "y": 2.5, "heading": 30, "length": 1, "width": 3, "height": 1}
    assert tools.chosen.values == pytest.approx(wanted | {"underside": 0}, abs=0.01)


def test_a_wall_takes_an_exact_length_and_heading(tools):
    use(tools, "Wall", (1, 1), (5, 1))
    tools.set({"length": 2.345, "heading": 90, "thickness": 0.2})
    assert tools.chosen.data == {
        "line": [["1", "1"], ["1", "3.345"]],
        "thickness": "0.2",
        "height": "2.5",
    }


@pytest.mark.parametrize(
    ("tool", "spots", "kind"),
    [
        ("Polygon", [(2, 2), (5, 2), (2, 5), (2, 2)], "furniture"),
        ("Obstacle", [(2, 2), (4, 4)], "obstacle"),
        ("Table", [(2, 2), (4, 4)], "furniture"),
        ("Floor", [(2, 2), (4, 4)], "slope"),
        ("Door", [(2.5, 3), (3.5, 3)], "door"),
        *((t, [(3, 3)], t.lower()) for t in ("Target", "Magnet", "Chair", "Person", "Sensor")),
    ],
)
def test_each_thing_is_added_selected_moved_and_deleted(tools, tool, spots, kind):
    use(tools, tool, *spots)
    use(tools, "Select", (11, 7))
    assert tools.chosen is None
    tools.click((3, 3))
    x, y, heading = tools.chosen.pose
    tools.set(tools.dragged(x + 2.02, y, heading + 44))
    turn = 45 if "heading" in tools.chosen.values else 0
    assert tools.chosen.kind == kind
    assert tools.chosen.pose == pytest.approx((x + 2, y, heading + turn), abs=0.01)
    assert tools.draft.plan.review.problem == ""
    tools.delete()
    assert tools.draft.plan.things == {}


def test_goals_go_to_the_selected_chair_or_person(tools):
    use(tools, "Chair", (1, 1), (2, 1), (3, 1))
    use(tools, "Person", (1, 5))
    use(tools, "Goal", (4, 5), (4, 7))
    use(tools, "Select", (3, 1))
    tools.set({"radius": 0.2})
    chair, person = data(tools)["robots"]
    assert chair["goals"] == [[2, 1], [3, 1, 0.2]]
    assert person["options"] == {"route": [[4, 5], [4, 7]]}
    assert tools.draft.plan.review.problem == ""


@pytest.mark.parametrize(
    ("values", "cause"),
    [({"x": "nan"}, "^x "), ({"range": "-1"}, "max_range"), ({"name": ""}, "name")],
)
def test_a_bad_value_changes_nothing(tools, values, cause):
    use(tools, "Sensor", (3, 3))
    text = tools.draft.plan.text
    with pytest.raises(InputError, match=cause):
        tools.set(values)
    assert tools.draft.plan.text == text


def coverage(tools):
    plan = tools.draft.plan
    return plan.site.coverage(sensors_of(plan.robots))


def test_coverage_follows_a_sensor(tools):
    use(tools, "Sensor", (6, 4))
    tools.set({"range": 2, "fov": 360})
    assert coverage(tools) == pytest.approx(4 * math.pi / 96, rel=1e-3)
    tools.set({"x": 0, "y": 0})
    assert coverage(tools) == pytest.approx(math.pi / 96, rel=1e-3)


def test_placing_again_replaces_only_what_was_placed(tools):
    use(tools, "Sensor", (6, 4))
    for count in (2, 1):
        found = place(tools.draft.plan.site, [Laser(3, math.pi)] * count, strategy="walls")
        tools.mount(found.sensors)
    assert [robot.name for robot in tools.draft.plan.robots] == ["sensor-1", "laser-1"]
    use(tools, "Select", (6, 4))
    tools.delete()
    assert coverage(tools) == pytest.approx(found.coverage, rel=1e-4)


def test_a_chair_is_chosen_and_sized(tools):
    use(tools, "Chair", (3, 3))
    tools.set({"model": "mid-drive"})
    tools.set(tools.chosen.values | {"length": "1,2", "width": 0.7})
    assert tools.draft.plan.robots[0].extent == pytest.approx((1.2 - 0.48, 0.48, 0.35), abs=0.005)
    tools.set({"axle from back": 0.3})
    assert tools.draft.plan.robots[0].extent == pytest.approx((0.9, 0.3, 0.35))
    with pytest.raises(InputError, match="in metres"):
        tools.set({"width": 68})
    with pytest.raises(InputError, match="within the length"):
        tools.set({"length": 0.2})
    tools.set(tools.chosen.values | {"model": "whill"})
    assert "body" not in data(tools)["robots"][0] and tools.chosen.values["width"] == 0.55


def test_a_chair_file_beside_the_scenario_is_offered(tools, tmp_path):
    (tmp_path / "clinic.yaml").write_text("version: 1\nbase: whill\nchair: {width: 0.61}\n")
    (tmp_path / "other.yaml").write_bytes(b"\xff\x00\x01")
    use(tools, "Chair", (3, 3))
    assert [name for name in tools.draft.plan.models if "." in name] == ["clinic.yaml"]
    tools.set({"model": "clinic.yaml"})
    assert tools.chosen.values["width"] == 0.61


def test_a_goal_takes_a_heading_and_a_stop_and_loses_them(tools):
    use(tools, "Chair", (1, 1), (3, 1))
    tools.set(tools.chosen.values | {"heading": ""})
    assert data(tools)["robots"][0]["goals"] == [[3, 1]]
    tools.set(tools.chosen.values | {"heading": "0", "stop": True})
    assert data(tools)["robots"][0]["goals"] == [{"x": 3, "y": 1, "heading": 0, "stop": True}]
    tools.set(tools.chosen.values | {"heading": " ", "stop": False})
    (goal,) = tools.draft.plan.spec.robots[0].goals
    assert goal.heading is None and not goal.stop


def test_a_turned_table_keeps_its_underside(tools):
    use(tools, "Table", (2, 2), (4, 3))
    tools.set({"heading": 30})
    assert tools.draft.plan.lab.walls[0].bottom == 0.7
    with pytest.raises(InputError, match="below the height"):
        tools.set({"underside": 0.8})


@pytest.mark.parametrize(("ends", "past"), [("square", 0.1), ("flat", 0)])
def test_a_walls_ends(tools, ends, past):
    use(tools, "Wall", (1, 1), (5, 1), ends=ends, thickness="0.2")
    assert areas.solid(tools.draft.plan.lab).bounds == pytest.approx((1 - past, 0.9, 5 + past, 1.1))


def test_only_a_line_has_ends(tools):
    with pytest.raises(InputError, match="ends is for a line"):
        add_walls(tools, {"box": [1, 1, 2, 2], "ends": "flat"})


def test_a_dragged_corner_keeps_walls_joined_and_a_box_square(tools):
    use(tools, "Wall", (1, 1), (5, 1), (5, 4))
    tools.pull(0, (6.02, 1.07), 0.2)
    use(tools, "Furniture", (2, 2), (3, 3))
    tools.pull(1, (4.01, 1.48), 0.2)
    first, second, box = data(tools)["lab"]["walls"]
    assert (first["line"], second["line"]) == ([[1, 1], [6, 1.1]], [[6, 1.1], [5, 4]])
    assert box["box"] == [2, 1.5, 4, 3]
    with pytest.raises(InputError, match="keep an area"):
        tools.pull(0, (4, 3), 0.2)


def test_dimensions_are_clear_ones(tools):
    use(tools, "Wall", (1, 1), (1, 7))
    use(tools, "Furniture", (2, 2), (4, 3))
    found = dimensions.clearances(tools.draft.plan, tools.chosen)
    assert sorted(each.text for each in found) == ["0.95 m", "2 m", "5 m"]
    use(tools, "Measure", (1.12, 2.5), (1.9, 2.53))
    assert dimensions.Dimension(*tools.spots).text == "0.95 m"
