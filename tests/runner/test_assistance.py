"""A user's assistance between a rider and the chair, and what is measured of both."""

import pytest
from pytest import approx

from simagents.catalog import make_agent
from simagents.launch import adapt
from simprotocol import InputError
from simserver import run_scenario
from tests.agents.floor import Floor
from tests.helpers import room

CODE = """
from simprotocol import Actions

class Rider:
    def act(self, measures):
        orders = [Actions(joy_forward=1, joy_side=0), Actions(angular=0.3), Actions(0, 0)]
        if measures.time % 2 == 0:  # What it leaves out is held.
            return orders[max(measures.time // 10 - 1, 0)]

class Halves:
    overrides = intervening = 0
    def assist(self, measures, order):
        if measures.time in (*range(5, 10), 12, *range(21, 25)):
            return Actions(linear=order.linear - 0.245)

class Echo:
    def assist(self, measures, order):
        return order

class Stops:
    def assist(self, measures, order):
        return Actions(joy_forward=0, joy_side=0)

class Wrong:
    def assist(self, measures, order):
        return 0, 0
"""


@pytest.fixture
def run(tmp_path):
    (tmp_path / "mine.py").write_text(CODE)

    def run(keys, udp=False):
        (tmp_path / "ride.yaml").write_text(
            "version: 1\nlab: {width: 9, height: 9}\ntime_limit: 4\nrobots:\n"
            f"- {{name: chair, start: [3, 3, 0], agent: 'mine.py:Rider', {keys}}}"
        )
        return run_scenario(tmp_path / "ride.yaml", udp=udp)

    return run


@pytest.mark.parametrize(("more", "udp"), [("", False), ("", True), ("hardware: {}", False)])
def test_overrides_are_measured_and_not_claimed(run, more, udp):
    facts = run(f"assistance: 'mine.py:Halves', {more}", udp).robots["chair"]
    wanted = {"inputs": 3, "overrides": 2, "override_share": 10 / 40, "override_size": 0.5}
    assert {name: facts[name] for name in wanted} == approx(wanted)


def test_an_assistance_that_changes_nothing_overrides_nothing(run):
    plain, echoed = (run(keys).robots["chair"] for keys in ("", "assistance: 'mine.py:Echo'"))
    assert "overrides" not in plain and echoed["overrides"] == 0
    assert {name: echoed[name] for name in plain} == plain


def test_shared_control_is_one_assistance_and_takes_a_joystick(run):
    keys = "shared_control: true", "assistance: shared_control"
    first, second = map(run, keys)
    assert first.digest == second.digest and first.robots["chair"]["path_length"] > 1


def test_a_wrong_answer_fails_the_run(run):
    assert "assist() must return Actions or None" in run("assistance: 'mine.py:Wrong'").failures[0]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ("assistance: shared", "no assistance"),
        ("assistance: 'gone.py:A'", "no file"),
        ("assistance: 'mine.py:Rider'", "needs a method assist"),
        ("assistance: 'mine.py:Echo', shared_control: true", "keep one"),
        ("shared_control: maybe", "shared_control must be true or false"),
    ],
)
def test_bad_assistances_are_refused(run, keys, cause):
    with pytest.raises(InputError, match=cause):
        run(keys)


def test_simagent_uses_the_same_class(run, tmp_path):
    rider, floor = make_agent("mine.py:Rider", {}, tmp_path), Floor(room())
    floor.add(adapt(rider, assistance=f"{tmp_path}/mine.py:Stops"), 5, 5)
    floor.run(2)
    assert floor.place(1) == (5, 5, 0)
