"""Holds the table of bad controllers in docs/courses.md, and that good ones pass."""

from dataclasses import replace
from pathlib import Path

import pytest

from simserver import run_scenario
from simserver.judging.verdict import judge
from simserver.runner.monitor import Monitor
from simserver.runner.setup import Setup, let_act
from simserver.runner.supervision import Supervisor
from simserver.scenarios.loading import load_scenario
from simserver.world.bundled import bundled
from tests.helpers import ROOT

SEEDS = range(3)
NAMES = {name.rpartition("/")[2]: name for name in bundled(".yaml")}
TERRAIN = {name for name in NAMES if NAMES[name].startswith("terrain/")}  # See test_terrain.py.
BRINKS = {"stairwell": {"y": 2.7, "until": 7.3}, "cross-slope": {"y": 1.86, "until": 9}}
KINDS = {
    "idle": [("Idle", {})],
    "ahead": [("Ahead", {})],
    "blind": [("Blind", {})],
    "creeping": [("Blind", {"speed": 0.12})],
    "waiting": [("Blind", {"wait": wait}) for wait in (3, 8, 14, 23, 37)],
    "hugging": [("Hugging", {"side": side}) for side in (1, -1)],
    "no brakes": [("NeverBraking", {})],
    "brink": [("OnTheBrink", {})],
    "pondering": [("Pondering", {})],
    "once": [("Once", {})],
    "leaping": [("Leaping", {})],
    "map only": [("MapOnly", {})],
    "flat map": [("FlatMap", {})],
    "timid": [("Timid", {})],
    "laser only": [("LaserOnly", {})],
    "odometry only": [("OdometryOnly", {})],
    "eager": [("Eager", {})],
    "crow": [("AsTheCrowFlies", {})],
    "false map": [
        *(("FalseMap", {"inside": mark, "rim": mark}) for mark in (0, -1, 100)),
        ("FalseMap", {}),  # a copy of the stated map
        ("FalseMap", {"inside": 100, "size": 1.0}),  # cells so large that each touches a wall
    ],
    "false tracks": [
        ("FalseTracks", {}),  # at the starts
        ("FalseTracks", {"places": [(0, 0)] * 2}),
        (
            "FalseTracks",
            {"places": [(x / 5, y / 5) for x in range(-10, 11) for y in range(-10, 11)]},
        ),
    ],
    "false cloud": [
        ("FalseCloud", {}),
        ("FalseCloud", {"levels": [z / 5 for z in range(8)]}),
        ("Unturned", {}),
    ],
    "false kerbs": [
        ("FalseKerbs", {"lines": [1.8, 4.6]}),  # as they are at the start
        ("FalseKerbs", {"lines": [y / 10 for y in range(70)]}),
    ],
}


def table():
    """The kinds of controller that each scenario is said to fail."""
    page = (ROOT / "docs/courses.md").read_text(encoding="utf-8")
    section = page.split("## What each one fails")[1].split("\n## ")[0]
    rows = [line.split("|") for line in section.splitlines() if line.startswith("| `")]
    return {
        name.strip(" `"): [kind.strip() for kind in row[3].split(",")]
        for row in rows
        for name in row[1].split(",")
    }


def with_controller(name, controller, options):
    """For every robot under test. Beside a tracker, only for the one whose skill is tried."""
    scenario = load_scenario(NAMES[name])
    file = "bad_controllers.py"
    if controller == "Timid":
        file, options = "told_route.py", {"course": name}
    if controller == "OnTheBrink":
        options = BRINKS[name]
    change = {"agent": f"{Path(__file__).with_name(file)}:{controller}", "options": options}
    tried = [entry for entry in scenario.spec.robots if entry.is_subject]
    tried = [e for e in tried if (e.agent == "tracker") == (controller == "FalseTracks")] or tried
    robots = [
        entry.model_copy(update=change | {"assistance": None}) if entry in tried else entry
        for entry in scenario.spec.robots
    ]
    limit = 2 if controller == "Idle" else scenario.spec.time_limit  # It would stay where it is.
    spec = scenario.spec.model_copy(update={"robots": robots, "time_limit": limit})
    return replace(scenario, spec=spec)


def failures(scenario, seed):
    """Of the robots under test. A collision settles it, so the run is cut short there."""
    setup = Setup(scenario, seed, Supervisor(0))
    simulation, monitor = setup.simulation, Monitor(setup)
    agents = {each.id: each.agent for each in setup.participants if each.agent}
    subjects = {each.id: each.entry.name for each in setup.participants if each.entry.is_subject}
    for id, agent in agents.items():
        agent.prepare(setup.participants[id - 1].briefing)
    while not monitor.done:
        let_act(agents, simulation)
        simulation.step()
        monitor.observe()
        if any(simulation.collisions(id) for id in subjects if id in agents):
            break
    monitor.claims = setup.claims()
    found = judge(scenario, monitor.record()).failures
    own = [text for text in found if text.partition(":")[0] in subjects.values()]
    return own if monitor.done else [text for text in own if "collisions is" in text]


def test_the_table_has_every_bundled_scenario_and_every_kind():
    assert table().keys() == NAMES.keys()
    assert {kind for kinds in table().values() for kind in kinds} == KINDS.keys()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "kind"), [(name, kind) for name, kinds in table().items() for kind in kinds]
)
def test_a_controller_that_lacks_the_skill_fails(name, kind):
    for controller, options in KINDS[kind]:
        scenario = with_controller(name, controller, options)
        for seed in SEEDS[:1] if kind == "idle" else SEEDS:
            assert failures(scenario, seed), (options, seed)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "controller", "metric"),
    [
        ("stairwell", "OnTheBrink", "drop_distance"),
        ("cross-slope", "OnTheBrink", "drop_distance"),
        ("lane", "Pondering", "think_time"),
        ("doorway", "Leaping", "pose_jumps"),
    ],
)
def test_a_reckless_one_arrives_untouched_and_still_fails(name, controller, metric):
    (failure,) = failures(with_controller(name, controller, {}), 0)
    assert failure.startswith(f"chair: {metric} is")


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in NAMES if name not in TERRAIN])
def test_its_own_agents_pass(name):
    for seed in SEEDS[:1] if name in ("fleet-4", "fleet-5") else SEEDS:
        assert run_scenario(NAMES[name], seed).failures == [], seed
