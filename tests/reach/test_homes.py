"""A yes is one that a person can act on, for each goal and each room."""

import json

import ezdxf
import pytest
from pytest import approx
from typer.testing import CliRunner

from simserver.cli import app
from simserver.reach import reach, words
from simserver.reach.floor import survey
from simserver.reach.report import report_on
from simserver.reach.routes import length_of
from simserver.reach.site import site_of
from tests.reach.plans import chair_of, scenario, wall_with_door

slow = pytest.mark.slow

CHAIR = chair_of(1.15, 0.66, 0.76)


def report(plan):
    return report_on(site_of(plan, None, None, None), True, lambda stage: None)


def run(*arguments):
    result = CliRunner().invoke(app, list(map(str, arguments)))
    lines = [json.loads(line) for line in result.stdout.splitlines() if line.startswith("{")]
    return result.exit_code, lines[0] if lines else result.output


@pytest.mark.parametrize("x", [3.0, 3.05, 3.2])
def test_a_goal_is_not_met_from_before_its_door(x):
    plan = scenario(wall_with_door(3, 1.3, 0.55, 3), [1, 1.3, 0], [[x, 1.3]], CHAIR, (5, 3))
    assert not reach(plan).reachable


@slow
def test_a_chair_that_would_have_to_shuffle_sideways_gets_a_no():
    body = chair_of(0.66, 1.15, 0.58)
    answer = reach(
        scenario(wall_with_door(3, 1.4, 0.75, 3), [1, 1.4, 0], [[4.5, 1.4]], body, (6, 3))
    )
    assert answer.problem == "reversals" and words.verdict(answer).startswith("No")
    assert "swapped" in answer.site.notes[0]


@slow
def test_reversals_count_for_each_goal_apart():
    goals = [[4, 0.5, 0.2], [1, 0.5, 0.2]] * 12
    answer = reach(scenario([], [1, 0.5, 0], goals, CHAIR, (6, 1)))
    assert answer.reachable and answer.reversals == 12


@pytest.mark.parametrize(("start", "leaf_x"), [([1, 1.4, 0], 3.4), ([5, 1.4, 180], 2.7)])
def test_a_hinged_door_opens_away_from_the_chair(start, leaf_x):
    door = {"name": "door", "agent": "door", "options": {"length": 0.8}, "start": [3.05, 1, 90]}
    plan = scenario(wall_with_door(3, 1.4, 0.8, 3), start, [], CHAIR, (6, 3), others=[door])
    (leaf,) = (wall for wall in site_of(plan, None, None, None).lab.walls if wall.leaf)
    xs, ys = zip(*leaf.points, strict=True)
    assert min(xs) < leaf_x < max(xs) and max(ys) == approx(1.05)


@slow
@pytest.mark.parametrize(("depth", "margin"), [(3, 0.005), (1.8, 0.174)])
def test_room_overhead_counts_unless_there_is_a_way_round(depth, margin):
    beam = {"box": [3, 0, 3.5, depth], "bottom": 1.305, "height": 2}
    answer = reach(scenario([beam], [0.45, 1, 0], [[6, 1]], CHAIR, (8, 3)))
    assert answer.margin == approx(margin, abs=0.003)
    assert (answer.tightest.kind == "overhead") == (depth == 3)


def test_forearms_do_not_pass_under_a_basin():
    basin = {"box": [2.5, 0.6, 3.1, 0.9], "bottom": 0.77, "height": 0.9}
    assert not reach(scenario([basin], [0.5, 0.45, 0], [[4.8, 0.45]], CHAIR, (6, 0.9))).reachable


@slow
def test_each_goal_is_answered_after_one_is_blocked():
    goals = [[5, 1.5], [2, 2], [5, 1]]
    found = report(scenario(wall_with_door(3, 1.5, 0.6, 3), [1, 1.5, 0], goals, CHAIR, (6, 3)))
    assert [goal["reachable"] for goal in found.as_json()["goals"]] == [False, True, False]
    assert "Goal 2 at (2.00, 2.00): Yes" in "\n".join(found.as_text())


@slow
def test_the_table_of_rooms():
    """The box room is narrower than the chair's diagonal, and the bath's door than the chair."""
    walls = [{"box": [x0, 2, x1, 2.1]} for x0, x1 in ((0, 1), (1.9, 3.2), (4.1, 5), (5.6, 7))]
    walls += [{"box": [x, 2.1, x + 0.1, 5]} for x in (3, 4.2)]
    names = {"hall": (3, 1), "bedroom": (1.5, 4), "box room": (3.6, 4), "bath": (5.5, 4)}
    lab = {"rooms": [{"name": name, "x": x, "y": y} for name, (x, y) in names.items()]}
    found = report(scenario(walls, [1, 1, 0], [], CHAIR, (7, 5), lab))
    rooms = found.as_json()["rooms"]
    assert [(room["name"], room["reachable"], room["turns"]) for room in rooms] == [
        ("hall", True, True),
        ("bedroom", True, True),
        ("box room", True, False),
        ("bath", False, False),
    ]
    assert rooms[3]["text"] == "widen the doorway at (5.30, 2.05) from 60 cm to 73 cm"
    assert not found.is_yes


FLAT = [
    {"line": [[4, 3.2], [4, 6]]},
    {"line": [[6.2, 3.2], [6.2, 6]]},
    {"line": [[0, 2.1], [6.5, 2.1]]},
    *({"line": [[x0, 3.2], [x1, 3.2]]} for x0, x1 in ((0, 2.35), (3.35, 4.75), (5.65, 8))),
    {"box": [4.9, 5.3, 5.3, 6], "height": 0.75},
]


@slow
def test_a_route_makes_no_detour_for_a_little_more_room():
    assert length_of(reach(scenario(FLAT, [2.1, 5, 0], [[5.1, 4.5]], model="whill")).route) < 8


@slow
def test_mirrored_gaps_are_alike_and_a_sealed_room_is_marked_on_its_wall():
    answer = reach(scenario(FLAT, [2.1, 5, 0], [[7, 5.6]], chair_of(1.1, 0.68, 0.5)))
    assert answer.tightest.touches[0][0] == approx(6.15)
    assert [each.is_passed for each in survey(answer.site).passages if each.middle[1] > 5] == [1, 1]


def plan_with_a_window(path, door):
    """Two rooms, with a window and a door between them."""
    drawing = ezdxf.new(units=6)
    boxes = [(0, 0, 6, 4), (3, 0, 3.1, 0.5), (3, 1.7, 3.1, 2.5), (3, 2.5 + door, 3.1, 4)]
    for number, (x0, y0, x1, y1) in enumerate([*boxes, (3, 0.5, 3.1, 1.7)]):
        keys = {"layer": "WALLS" if number < len(boxes) else "WINDOWS"}
        corners = [(x0, y0), (x1, y0), (x1, y1), (x0, y1)]
        drawing.modelspace().add_lwpolyline(corners, close=True, dxfattribs=keys)
    for name, x in (("Hall", 1), ("Kitchen", 4)):
        drawing.modelspace().add_text(name, height=0.2).set_placement((x, 2))
    drawing.saveas(path)
    return path


@slow
@pytest.mark.parametrize(("door", "problem"), [(0.6, "unknown"), (0.9, None)])
def test_a_dropped_layer_gives_a_yes_only_by_a_way_round_it(tmp_path, door, problem):
    plan, lab = plan_with_a_window(tmp_path / "a.dxf", door), tmp_path / "a.xml"
    run("convert", plan, lab, "--layer", "WALLS")
    for source in ([lab], [plan, "--layer", "walls"]):
        status, facts = run("reach", *source, "--start", "1 1.1 0", "--goal", "4.8 1.1", "--json")
        assert (status, facts["problem"]) == (int(bool(problem)), problem)
        assert ("WINDOWS" in facts["spots"][0]["text"]) == bool(problem)


@slow
def test_one_command_gives_a_plans_table_and_its_page(tmp_path):
    plan, page = plan_with_a_window(tmp_path / "a.dxf", 0.6), tmp_path / "a.html"
    status, said = run("reach", plan, "--page", page)
    assert status == 1 and "from 60 cm to 71 cm" in said and "from 60 cm" in page.read_text()
    assert all(name in said for name in ("Hall", "Kitchen", "outside"))
