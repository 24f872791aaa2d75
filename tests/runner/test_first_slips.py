"""What the author of a first controller gets wrong, and what they are told."""

from dataclasses import replace

import pytest

from simprotocol import InputError
from simserver.reports.summary import describe
from simserver.runner.running import FULL_SPEED, play
from simserver.runner.setup import _warn_once
from simserver.scenarios.loading import driven_by, load_scenario

AGENTS = """
import simprotocol
from simagents.chairs import INTELLWHEELS
from simprotocol import Actions, Cone, Laser, Robot
class Idle:
    def act(self, measures):
        pass
class Standard(Idle):
    registration = INTELLWHEELS
class Equipped(Idle):
    registration = Robot("mine", cones=[Cone(0)], lasers=[Laser()])
class Ahead:
    def act(self, measures):
        return Actions(linear=0.45, angular=0)
class Helper:
    pass
if __name__ == "__main__":
    simprotocol.run(Equipped())
"""
PATIENT = replace(FULL_SPEED, agent_timeout=0)


@pytest.fixture
def scenario(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.py").write_text(AGENTS)
    (tmp_path / "built").write_text("")
    _warn_once.cache_clear()

    def load(keys="agent: 'a.py:Idle'", more="time_limit: 0.3"):
        (tmp_path / "s.yaml").write_text(
            f"version: 1\nlab: {{width: 3, height: 3}}\n{more}\n"
            f"robots: [{{name: chair, model: intellwheels, start: [1, 1.5], {keys}}}]\n"
        )
        return load_scenario("s.yaml")

    return load


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("a.py", "as in a.py:Ahead. If it is a program, write {} 'python a.py'"),
        ("built", "make it executable and write {} ./built"),
        ("./built", "make it executable and write {} ./built"),
        ("./unbuilt", "there is no file unbuilt"),
        ("b.py", "there is no file b.py"),
    ],
)
def test_a_file_given_as_an_agent(scenario, name, words):
    with pytest.raises(InputError) as in_file:
        scenario(f"agent: {name}")
    with pytest.raises(InputError) as by_flag:
        driven_by(scenario(), name)
    assert words.format("command:") in str(in_file.value)
    assert words.format("--agent") in str(by_flag.value)


def test_a_controller_given_as_a_scenario(scenario):
    with pytest.raises(InputError, match="name a controller with --agent"):
        load_scenario("a.py")


def test_the_scenario_is_blamed_only_for_its_own_agent(scenario):
    with pytest.raises(InputError, match=r"^s\.yaml:4: a\.py has no class"):
        play(scenario("agent: 'a.py:ahead'"), settings=PATIENT)
    with pytest.raises(InputError, match=r"^a\.py has no class"):
        play(driven_by(scenario(), "a.py:ahead"), settings=PATIENT)


def test_time_is_expected_as_within(scenario):
    with pytest.raises(InputError, match=r"s\.yaml:3: .*write within"):
        scenario("goals: [[2, 2]]", "expect: {time: 40}")


@pytest.mark.parametrize(
    ("keys", "dropped"),
    [
        ("agent: 'a.py:Equipped'", "cones and lasers"),
        ("agent: 'a.py:Equipped', body: {cones: [{id: 0}]}", "lasers"),
        ("agent: 'a.py:Equipped', own_sensors: true", None),
        ("agent: 'a.py:Standard'", None),
        pytest.param("command: python a.py", "cones and lasers", marks=pytest.mark.slow),
    ],
)
def test_sensors_that_the_model_replaces_are_named(scenario, caplog, keys, dropped):
    play(scenario(keys), settings=PATIENT)
    said = [text for text in caplog.messages if "own_sensors: true" in text]
    assert [f"replace the {dropped} that" in text for text in said] == [True] * bool(dropped)


@pytest.mark.parametrize(
    ("keys", "last_line"),
    [
        ("agent: 'a.py:Idle'", "chair passed without any order to move."),
        ("", "Nothing moved, and no robot was under test."),
        ("goals: [[2, 2]]", "Nothing drives it. Give it an agent or a command, or use --agent."),
        ("agent: 'a.py:Ahead'", "collisions 0"),
    ],
)
def test_a_run_in_which_nothing_drove_says_so(scenario, keys, last_line):
    assert describe(play(scenario(keys), settings=PATIENT), width=999).endswith(last_line)


def test_a_stall_does_not_begin_before_the_contact_that_caused_it(scenario):
    loaded = scenario("agent: 'a.py:Ahead', goals: [[1, 0.5, 0.1]]", "time_limit: 10")
    contact, stall = play(loaded, settings=PATIENT).events
    assert (contact["kind"], stall["kind"]) == ("contact", "stall")
    assert 0 <= stall["time"] - contact["time"] < 0.15
    assert stall["time"] + stall["seconds"] == pytest.approx(10)
