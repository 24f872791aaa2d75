"""Runs that must not pass, runs that must, and what a failure says."""

import pytest
from pytest import approx

from simserver import run_scenario
from tests.helpers import exact

AGENTS = """
from simprotocol import Actions
class Ahead:
    def act(self, m):
        return Actions(left=0.15, right=0.15)
class Timed:
    def __init__(self, plan):
        self.plan = plan
    def act(self, m):
        return Actions(**[orders for since, orders in self.plan if since <= m.time][-1])
class Forgetful:
    def act(self, m):
        Actions(linear=1)
"""
AHEAD = "agent: 'a.py:Ahead'"


def timed(*plan):
    return f"agent: 'a.py:Timed', options: {{plan: {[list(step) for step in plan]}}}"


@pytest.fixture
def run(tmp_path):
    (tmp_path / "a.py").write_text(AGENTS)

    def play(chair, *others, lab="width: 6, height: 3", more="time_limit: 14", udp=False):
        robots = [f"{{name: chair, model: intellwheels, start: [1, 1.5, 0], {chair}}}", *others]
        text = f"version: 1\nlab: {{{lab}}}\nrobots: [{', '.join(robots)}]\n{more}\n"
        (tmp_path / "s.yaml").write_text(exact(text))
        return run_scenario(tmp_path / "s.yaml", udp=udp)

    return play


def test_a_failure_names_the_person_who_was_nearest_to_the_outline(run):
    person = "{{name: {}, agent: person, start: {}, options: {{speed: 0}}}}".format
    people = person("beside", [1, 0.6]), person("ahead", [2.2, 1.5])
    result = run(f"{timed((0, {}))}, expect: {{person_distance: 1}}", *people)
    assert 'nearest to the person "ahead": 0.230 m' in result.failures[0]


def kinds(result):
    return [event["kind"] for event in result.events if event["robot"] == "chair"]


# The nose is 0.72 m ahead of the axle, and from full speed the chair coasts 0.24 m.
@pytest.mark.parametrize(("x", "passes"), [(5.05, True), (5.2, False)])
@pytest.mark.parametrize("leaves", ["true", "false"])
def test_what_a_chair_would_hit_after_its_arrival_counts(run, x, passes, leaves):
    result = run(f"{AHEAD}, goals: [[{x}, 1.5, 0.06]], leaves: {leaves}")
    assert result.passed == passes and result.robots["chair"]["reached"]
    assert passes or "as it rolled on" in result.failures[0]
    assert (result.robots["chair"]["clearance"] == 0) != passes


@pytest.mark.parametrize("udp", [False, True])
def test_an_led_is_no_brake(run, udp):
    result = run(timed((0, {"linear": 1}), (88, {"end_led": True})), udp=udp)
    assert kinds(result) == ["contact"] and result.robots["chair"]["peak_acceleration"] < 1


def test_the_time_limit_is_no_brake(run):
    assert kinds(run(AHEAD, more="time_limit: 9")) == ["contact"]


def test_a_goal_can_ask_for_standing_still(run):
    goals = "goals: [{x: 2.5, y: 1.5, stop: true}]"
    assert "never stood still" in run(f"{AHEAD}, {goals}, expect: {{collisions: any}}").failures[0]
    stops = run(f"{timed((0, {'linear': 1}), (30, {'linear': 0}))}, {goals}")
    assert stops.passed and stops.time > 4.5


def test_each_bump_is_one_collision(run):
    nudges = [(n, {"linear": 0.3 * (n % 20 == 0)}) for n in range(0, 80, 10)]
    again = [(80, {"linear": -0.3}), (90, {"linear": 0.3})]
    lab = "width: 2, height: 3"
    assert run(timed(*nudges), lab=lab).robots["chair"]["collisions"] == 1
    assert run(timed(*nudges, *again), lab=lab).robots["chair"]["collisions"] == 2


def test_a_contact_names_all_its_parties_its_side_and_its_speed(run):
    person = "{name: p, start: [4.25, 1.6], body: {radius: 0.25, kind: Person}}"
    result = run(AHEAD, person, more="time_limit: 9\nobstacles: [{box: [4, 0, 4.2, 1.3]}]")
    chair, event = result.robots["chair"], result.events[0]
    assert [chair[f"{kind}collisions"] for kind in ("", "wall_", "person_", "body_")] == [
        1,
        1,
        1,
        0,
    ]
    assert chair["clearance"] == chair["person_distance"] == result.robots["p"]["clearance"] == 0
    assert chair["impact_speed"] == event["speed"] == approx(0.49, abs=0.001)
    assert event["with"] == ["an obstacle that is not on its map", 'the person "p"']
    assert (event["x"], event["side"], result.robots["p"]["struck"]) == (approx(4), "front", 1)


@pytest.mark.parametrize(
    ("orders", "box", "side"),
    [
        ({"linear": -0.3}, [0, 0, 0.5, 3], "rear"),
        ({"linear": 0.3}, [2, 1.79, 3, 3], "front left corner"),
        ({"angular": -0.5}, [1.3, 0, 1.35, 1.1], "right side"),
    ],
)
def test_sides(run, orders, box, side):
    result = run(timed((0, orders)), more=f"time_limit: 4\nobstacles: [{{box: {box}}}]")
    assert f"its {side} hit" in result.failures[0]


def test_goals_are_met_along_the_move_in_order(run):
    fast = f"{AHEAD}, body: {{max_speed: 9, curve: 0}}"
    lab = "width: 200, height: 3"
    assert run(f"{fast}, goals: [[3, 1.5, 0.01], [3.2, 1.5, 0.01]]", lab=lab).passed
    assert not run(f"{fast}, goals: [[3.2, 1.5, 0.01], [3, 1.5, 0.01]]", lab=lab).passed


@pytest.mark.parametrize(
    ("goal", "wall", "says"),
    [
        ("[3, 1.95]", "{box: [0, 1.85, 20, 1.9]}", "a wall or a step lay between"),
        ("[3, 2.5]", "", "came no nearer than 1.00 m"),
        ("{x: 3, y: 1.5, heading: 45}", "", "heading was at best 45° off"),
    ],
)
def test_a_missed_goal_says_what_missed_it(run, goal, wall, says):
    result = run(f"{AHEAD}, goals: [{goal}]", lab=f"width: 20, height: 3, walls: [{wall}]")
    assert len(result.failures) == 1 and says in result.failures[0]


@pytest.mark.parametrize(("z", "is_met"), [(0.15, False), (-0.5, False), (0.01, True)])
def test_a_goal_is_not_met_across_a_step_that_the_body_cannot_take(run, z, is_met):
    lab = f"width: 20, height: 3, floors: [{{box: [0, 1.85, 20, 3], z: {z}}}]"
    assert run(f"{AHEAD}, goals: [[3, 1.95]]", lab=lab).passed == is_met


def test_a_goal_may_lie_on_a_walls_face_or_beyond_a_painted_line(run):
    for wall in ("{box: [0, 1.95, 20, 3]}", "{box: [0, 1.85, 20, 1.9], height: 0}"):
        assert run(
            f"{AHEAD}, goals: [[3, 1.95]]", lab=f"width: 20, height: 3, walls: [{wall}]"
        ).passed


@pytest.mark.parametrize(("metres", "count"), [(2.25, 0), (2.32, 1)])
def test_red_lights_go_by_the_front(run, metres, count):
    light = "{name: l, agent: light, start: [4, 1.5, 0], options: {red: 99}}"
    result = run(f"agent: drive, options: {{script: forward {metres}}}", light)
    assert result.robots["chair"]["red_lights"] == kinds(result).count("red_light") == count


@pytest.mark.parametrize("other", ["agent: person", "agent: drive, options: {script: forward 1}"])
def test_a_passer_by_does_not_end_the_test(run, other):
    passer = f"{{name: p, start: [1, 4], goals: [[2, 4]], {other}}}"
    assert "chair: collisions is 1" in run(AHEAD, passer, lab="width: 6, height: 6").failures[0]


def test_what_is_expected_of_each_is_measured_for_each_but_not_for_scenery(run):
    chair, more = f"{AHEAD}, route: [[1, 1.5], [5, 1.5]]", "time_limit: 1\nexpect: {route_error: 1}"
    assert run(chair, "{name: p, agent: person, start: [5, 1]}", more=more).passed
    (failure,) = run(chair, f"{{name: b, start: [4, 1], {AHEAD}}}", more=more).failures
    assert failure.startswith("b: route_error is expected, but could not be measured")


def test_own_sensors_leave_the_body_to_the_model(run, tmp_path):
    (tmp_path / "b.py").write_text(
        "from simprotocol import *\n"
        "class Cheat:\n"
        "    registration = Robot('c', radius=0.1, max_speed=9, drive='Omni', lasers=[Laser()])\n"
        "    def prepare(self, briefing):\n"
        "        body = briefing.robot\n"
        "        assert (body.length, body.max_speed, body.drive) == (0.9, 0.49, None)\n"
        "    def act(self, m):\n"
        "        assert m.lasers[0]\n"
    )
    assert run("agent: 'b.py:Cheat', own_sensors: true", more="time_limit: 1").failures == []


def test_a_failure_shows_the_orders_and_ranges_before_it(run):
    head, titles, *rows = (
        run(timed((0, {"linear": 0.2}), (30, {"linear": 0.4}))).failures[0].split("\n")
    )
    assert "its front hit the outer wall at (6, 1.5), at 0.40 m/s" in head and "cone 0" in titles
    ahead = [float(row.split()[4]) for row in rows]
    assert all("linear 0.40" in row for row in rows) and ahead[-1] < 0.07
    assert ahead[0] - ahead[-1] == approx(1.5 * 0.4, abs=0.011)


@pytest.mark.parametrize(
    ("agent", "says"),
    [
        ("agent: 'a.py:Forgetful'", "gave no orders"),
        (timed((0, {"angular": 30})), "asked for 30 rad/s"),
        (timed((0, {"linear": -40})), "asked for 40 m/s"),
    ],
)
def test_slips_in_the_orders_are_noticed(run, agent, says):
    assert says in run(f"{agent}, goals: [[5, 1.5]]", more="time_limit: 2").failures[0]


def test_the_timeline(run):
    plan = timed((0, {"linear": 1}), (40, {"linear": 0}), (120, {"linear": 1}))
    more = "time_limit: 30\nobstacles: [{box: [2, 1.83, 2.1, 3]}]"
    result = run(f"{plan}, goals: [[2.5, 1.5, 0.1], [4.5, 1.5]]", more=more)
    assert result.passed and kinds(result) == ["near_miss", "goal", "stall", "goal"]
    assert result.events[0]["gap"] == approx(0.03) and result.events[3]["time"] == result.time
    assert all(
        {"time", "robot", "kind", "x", "y", "text"} <= e.keys() for e in result.as_json()["events"]
    )
