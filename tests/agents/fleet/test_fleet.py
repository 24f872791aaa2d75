import pytest

from simserver import run_scenario
from simserver.scenarios.loading import load_scenario
from simserver.world.bundled import bundled
from tests.helpers import exact


def fleet(tmp_path, name, old, new):
    text = bundled(".yaml")[name].read_text()
    assert old in text
    (tmp_path / "s.yaml").write_text(text.replace(old, new))
    return run_scenario(tmp_path / "s.yaml")


@pytest.mark.parametrize(
    "settings",
    ["options: {rule: 1, ", *(f"body: {{radio: {{loss: {x}}}}}, options: {{" for x in (0.3, 1))],
)
def test_the_fleet_arrives_by_either_rule_and_without_messages(tmp_path, settings):
    assert fleet(tmp_path, "fleet-3", "options: {", settings).failures == []


@pytest.mark.parametrize(
    ("priority", "first", "second"), [(1, "rb02", "rb01"), (2, "rb01", "rb02")]
)
def test_the_higher_priority_goes_straight_or_else_the_lower_id(tmp_path, priority, first, second):
    robots = fleet(tmp_path, "fleet-2", "priority: 1", f"priority: {priority}").robots
    assert robots[first]["turns"] == 0
    assert robots[first]["path_ratio"] < 1.001 < robots[second]["path_ratio"]


@pytest.mark.parametrize(
    ("name", "count", "obstacles"), [("fleet-4", 55, 20), ("fleet-5", 110, 40)]
)
def test_the_large_fleets_are_okadas(name, count, obstacles):
    entries = load_scenario(name).spec.robots
    assert [entry.options["priority"] for entry in entries[:count]] == [*range(1, count + 1)]
    radii = [entry.body.radius for entry in entries[count:]]
    assert len(radii) == obstacles and 1 <= min(radii) < 1.2 and 1.8 < max(radii) <= 2


def test_a_robot_waits_where_there_is_no_way(tmp_path):
    text = (
        "version: 1\nlab: {width: 20, height: 3}\ntime_limit: 20\nrobots:\n"
        "  - {name: a, agent: fleet, start: [2, 1.5], goals: [[18, 1.5]]}\n"
        "  - {name: plug, start: [8, 1.5], body: {radius: 1}}\n"
    )
    (tmp_path / "s.yaml").write_text(exact(text))
    assert run_scenario(tmp_path / "s.yaml").robots["a"]["waiting_time"] == 20


def test_the_fleet_drives_wheelchairs_among_walls(tmp_path):
    chair = "agent: fleet, model: intellwheels, body: {detector: {}, radio: {}}, leaves: true"
    ways = [
        ((2, 2, 0), (14, 10)),
        ((14, 10, 180), (2, 2)),
        ((2, 10, 0), (14, 2)),
        ((14, 2, 90), (2, 10)),
    ]
    (tmp_path / "s.yaml").write_text(
        "version: 1\nlab: {width: 16, height: 12, walls: [{box: [7.5, 0, 8.5, 4]}]}\nrobots:\n"
        + "".join(
            f"  - {{name: c{n}, start: {list(a)}, goals: [{list(b)}], {chair}}}\n"
            for n, (a, b) in enumerate(ways)
        )
    )
    assert run_scenario(tmp_path / "s.yaml").failures == []
