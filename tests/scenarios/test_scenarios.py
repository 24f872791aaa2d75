import json

import jsonschema
import pytest
import shapely
import yaml

from simprotocol import InputError
from simserver import load_world, run_scenario
from simserver.scenarios.loading import load_scenario
from simserver.world import areas
from simserver.world.bundled import bundled, suite
from tests.helpers import ROOT, exact, simserver

SCENARIO = """version: 1
lab: {width: 10, height: 10}
obstacles: [{box: [6, 0, 6.5, 3]}]
robots:
  - name: chair
    model: intellwheels
    start: [1, 5.5, 0]
    goals: [[4, 5.5]]
    agent: drive
    options: {script: forward 4}
time_limit: 20
"""


def written(tmp_path, text=SCENARIO, *changes):
    for old, new in zip(changes[::2], changes[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    (tmp_path / "s.yaml").write_text(text, encoding="utf-8")
    return tmp_path / "s.yaml"


def variant(tmp_path, name, *changes):
    return written(tmp_path, bundled(".yaml")[name].read_text(), *changes)


QUICK = ["automatic-door", "mixed-reality", "lane-following", "magnet-following", "fleet-2"]
SLOW = ["slalom", "shared-control", "liacc", "mapping", "tracking", "crossing", "fleet-3"]
SURVEYS = ["barriers", "kerb-finding", "ceiling-scan"]


@pytest.mark.parametrize("name", SLOW)
def test_bundled_scenarios_pass(name):
    assert run_scenario(name).failures == []


@pytest.mark.parametrize(
    "name", [*QUICK, *(pytest.param(name, marks=pytest.mark.slow) for name in SLOW + SURVEYS)]
)
def test_bundled_scenarios_pass_with_one_digest_in_process_and_over_udp(name):
    result = run_scenario(name)
    assert result.failures == []
    assert run_scenario(name, udp=True) == result


def test_the_seed_changes_the_digest():
    assert run_scenario("automatic-door", 1).digest != run_scenario("automatic-door", 2).digest


@pytest.mark.parametrize(
    ("name", "changes", "failure"),
    [
        (
            "crossing",
            (
                "agent: window",
                "agent: drive\n    options: {script: forward 5}",
                "time_limit: 180",
                "time_limit: 14",
            ),
            "red_lights is 1",
        ),
        (
            "tracking",
            ("[{name: laser-1}, {name: laser-2}]", "[]", "time_limit: 30", "time_limit: 2"),
            "tracking_error is 1",
        ),
        ("mapping", ("time_limit: 240", "time_limit: 3"), "map_coverage is 0."),
        (
            "mapping",
            ("agent: mapper", "agent: drive", "time_limit: 240", "time_limit: 1"),
            "could not be measured",
        ),
        (
            "magnet-following",
            ("gain: 2,", "gain: 0.2,"),
            "max_route_error is",
        ),
    ],
)
def test_the_bundled_checks_can_fail(tmp_path, name, changes, failure):
    assert failure in str(run_scenario(variant(tmp_path, name, *changes)).failures)


@pytest.mark.parametrize(
    ("name", "limit"), [("tracking", 30), pytest.param("barriers", 60, marks=pytest.mark.slow)]
)
def test_tracks_all_over_the_floor_fail(tmp_path, name, limit):
    (tmp_path / "mine.py").write_text(
        "from simagents.claims import Claims\n"
        "class Mine:\n"
        "    def __init__(self, radius=0): pass\n"
        "    def act(self, measures): pass\n"
        "    def report(self):\n"
        "        grid = [(x / 10, y / 10) for x in range(-22, 23) for y in range(-22, 23)]\n"
        "        still = [dict.fromkeys(range(10), place) for place in grid]\n"
        "        return Claims(tracks=dict(enumerate(still)))\n"
    )
    changes = "agent: tracker", "agent: mine.py:Mine", f"time_limit: {limit}", "time_limit: 1"
    failures = str(run_scenario(variant(tmp_path, name, *changes)).failures)
    assert "tracking_error is" in failures and "spare_tracks is 202" in failures


@pytest.mark.slow
def test_a_users_class_or_command_drives_the_courses(tmp_path):
    (tmp_path / "mine.py").write_text(
        "import simprotocol as s\n"
        "class Mine:\n"
        "    registration = s.Robot('me', max_speed=9, lasers=[s.Laser()])\n"
        "    def act(self, measures):\n"
        "        return s.Actions(linear=9 if measures.lasers[0][90] > 0 else 0,"
        " angular=-4 * measures.gps.heading)\n"
        "if __name__ == '__main__':\n"
        "    s.run(Mine())\n"
    )
    runs = [
        simserver("test", "accessibility/lane", "--json", "--agent", agent, cwd=tmp_path)
        for agent in ("mine.py:Mine", "python mine.py")
    ]
    assert (
        runs[0].stdout == runs[1].stdout
        and json.loads(runs[0].stdout)["robots"]["chair"]["time"] > 10 / 0.49
    )
    assert len(suite("accessibility")) == 10


@pytest.mark.slow
def test_a_map_is_saved_for_ros(tmp_path):
    assert simserver("test", "mapping", "--maps", tmp_path).returncode == 0
    walls = areas.solid(load_world(tmp_path / "mapping-create-0.yaml").lab)
    assert (
        walls.distance(shapely.Point(0.7, 2.1)) < 0.02
        and walls.distance(shapely.Point(1.5, 1.5)) > 0.3
    )


@pytest.mark.parametrize(
    ("name", "on", "off"),
    [
        ("mixed-reality", "merge: true", "merge: false"),
        ("shared-control", "assistance: shared_control", "assistance: none"),
    ],
)
def test_without_its_safeguard_the_chair_hits_something(tmp_path, name, on, off):
    result = run_scenario(variant(tmp_path, name, on, off))
    assert result.robots["chair"]["collisions"] > 0 and not result.passed


def test_the_emulated_chairs_own_obstacle_is_solid(tmp_path):
    changes = (
        "agent: navigate",
        "agent: drive\n    options: {script: forward 9}",
        "[12, 6.1, 0]",
        "[12, 5.6, 0]",
    )
    chair = run_scenario(
        variant(tmp_path, "mixed-reality", *changes, "robots:", "time_limit: 25\nrobots:")
    ).robots["chair"]
    assert chair["collisions"] > 0 and chair["path_length"] == pytest.approx(19 - 12.72, abs=0.1)


def test_the_schema_fits_what_is_bundled():
    schema = json.loads((ROOT / "protocol/schema/scenario.json").read_text())
    validator = jsonschema.validators.validator_for(schema)(schema)  # Checking it is slow.
    for path in bundled(".yaml").values():
        validator.validate(yaml.safe_load(path.read_text()))
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(yaml.safe_load(SCENARIO.replace("goals", "gaols")), schema)


@pytest.mark.parametrize(
    ("changes", "failure"),
    [
        (("time_limit: 20", "expect: {within: 3}"), "time is 5.6, expected at most 3"),
        (("forward 4", "forward 1"), "did not reach the goal (4, 5.5); it ended 2.00 m away"),
        (("[[4, 5.5]]", "[[9, 9], [4, 5.5]]"), "did not reach the goal (9, 9)"),
        (
            ("[6, 0, 6.5, 3]", "[4.3, 0, 5, 9]", "time_limit: 20", "linger: 2"),
            "collisions is 1, expected at most 0",
        ),
        (("time_limit: 20", "expect: {path_length: {min: 5}}"), "expected at least 5"),
    ],
)
def test_each_expectation_can_fail(tmp_path, changes, failure):
    assert run_scenario(written(tmp_path)).passed
    (message,) = run_scenario(written(tmp_path, exact(SCENARIO), *changes)).failures
    assert failure in message


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("goals:", "gaols:", ":8: gaols is not a key here; did you mean goals"),
        ("{width: 10, height: 10}", "liac", ":2: .*no such file.*did you mean liacc"),
        ("[1, 5.5, 0]", "[6, 1, 0]", ":7: .*would overlap a wall.*choose a free place"),
        ("[1, 5.5, 0]", "[1, 5,5]", ":7: 5,5 is ambiguous"),
        ("[1, 5.5, 0]", "[1, .nan]", ":7: y must be a number"),
        ("[1, 5.5, 0]", "3", r":7: start must be \[x, y, heading\]"),
        ("    start: [1, 5.5, 0]\n", "", ":5: start is missing"),
        (
            "version: 1",
            "version: 3\nnovelty: 1",
            ":1: version is 3, but this simserver reads version 2",
        ),
        ("version: 1", "", ":1: .*begins with `version: 2`"),
        ("agent: drive", "agent: navigat", ":9: .*did you mean navigate"),
        ("agent: drive", "agent: mine.py:Mine", ":9: there is no file"),
        ("script:", "skript:", ":10: skript is not an option.*did you mean script"),
        ("forward 4", "fly 4", ":10: there is no move"),
        ("intellwheels", "intelwheels", ":6: .*did you mean intellwheels"),
        (
            "model: intellwheels",
            "body: {cones: [{id: 0, fov: 200}]}",
            ":6: fov must be above 0 and below 180",
        ),
        ("model: intellwheels", "body: {radius: 1, length: 1}", ":6: radius makes a circle"),
        ("[6, 0, 6.5, 3]", "[6, 0, 6]", ":3: box"),
        ("time_limit: 20", "time_limit: 20\ntime_limit: 30", ":12: .*given twice"),
        ("    agent", "\tagent", ":9: broken YAML.*tabs"),
        ("time_limit: 20", "x: " + "[" * 99999, ":11: .*(limit|nesting depth)"),
        ("time_limit: 20", "x: &x [*x]", ":11: aliases unfold"),
        ("forward 4", "!!python/name:os.system ''", ":10: broken YAML"),
    ],
    ids=lambda text: text[:30],
)
def test_a_mistake_names_its_line_and_the_fix(tmp_path, old, new, message):
    with pytest.raises(InputError, match=r"s\.yaml" + message):
        run_scenario(written(tmp_path, SCENARIO, old, new))


@pytest.mark.parametrize(
    "data",
    [
        SCENARIO.encode("utf-16"),
        SCENARIO.replace("\n", "\r\n").encode("utf-8-sig"),
        ("# sala de exposição\n" + SCENARIO).encode("latin-1"),
        SCENARIO.replace("robots", "Robots")
        .replace("drive", "Drive")
        .replace("t: 20", "t: 20,0")
        .encode(),
    ],
)
def test_scenarios_as_people_save_them(tmp_path, data):
    (tmp_path / "saved.yaml").write_bytes(data)
    assert run_scenario(tmp_path / "saved.yaml").digest == run_scenario(written(tmp_path)).digest


def test_names_stay_text(tmp_path):
    for name in ("no", "007", "1.10"):
        assert (
            load_scenario(written(tmp_path, SCENARIO, "name: chair", f"name: {name}"))
            .spec.robots[0]
            .name
            == name
        )


def test_new_writes_what_passes_and_overwrites_nothing(tmp_path):
    assert simserver("new", tmp_path / "mine").returncode == 0
    scenario = tmp_path / "mine/scenario.yaml"
    assert len(scenario.read_text().splitlines()) == 10
    failing = written(tmp_path, SCENARIO, "forward 4", "stop")
    result = simserver("test", scenario, failing, "--json", "--seed", 3)
    first, second = map(json.loads, result.stdout.splitlines())
    assert (result.returncode, first["passed"], first["seed"], second["passed"]) == (
        1,
        True,
        3,
        False,
    )
    assert first["robots"]["chair"]["reached"] and len(first["digest"]) == 32
    assert simserver("new", tmp_path / "mine").returncode == 2
    assert "slalom" in simserver("list").stdout


def test_run_serves_a_scenario_to_its_verdict(tmp_path):
    result = simserver("run", written(tmp_path), "--lockstep", "--port", 0)
    assert result.returncode == 0 and "PASS" in result.stdout and "joined" in result.stdout
