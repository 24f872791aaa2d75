"""Users' classes, commands and external agents, well-behaved or not."""

import asyncio
import subprocess
import threading
from dataclasses import replace

import psutil
import pytest

from simprotocol import Actions, InputError, Link, Robot
from simserver import Simulation
from simserver.runner.running import FULL_SPEED, play
from simserver.scenarios.loading import load_scenario
from simserver.server.server import Server
from tests.helpers import PATIENCE, SIMSERVER, free_port, until

SCENARIO = """version: 1
lab: {width: 10, height: 10}
time_limit: 20
robots:
  - {name: chair, start: [1, 5], goals: [[4, 5]], %s}
"""

CONTROLLER = """import subprocess, sys, time
import simprotocol
from simprotocol import Actions, BodyType, Robot

def leave_a_daemon():
    sleeper = [sys.executable, "-c", "import time; time.sleep(60)"]
    open(__file__ + ".pid", "w").write(str(subprocess.Popen(sleeper, start_new_session=True).pid))

class Mine:
    registration = Robot("mine", type=BodyType.REAL, length=0.8, max_speed=1)

    def act(self, measures):
        if measures.time == 5:
            %s
        return Actions(0.15, 0.15)

if __name__ == "__main__":
    simprotocol.run(Mine())
"""
AS_CLASS, AS_COMMAND = "agent: 'mine.py:Mine'", "command: python mine.py"


def run(tmp_path, driver, statement="pass", udp=False, **settings):
    (tmp_path / "s.yaml").write_text(SCENARIO % driver)
    (tmp_path / "mine.py").write_text(CONTROLLER % statement)
    settings = replace(FULL_SPEED, **{"agent_timeout": PATIENCE, **settings})
    return play(load_scenario(tmp_path / "s.yaml"), settings=settings, udp=udp)


def is_dead(pid_file):
    try:
        return psutil.Process(int(pid_file.read_text())).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_class_and_a_command_give_the_same_run(tmp_path):
    results = [
        run(tmp_path, AS_CLASS),
        run(tmp_path, AS_CLASS, udp=True),
        run(tmp_path, AS_COMMAND),
    ]
    assert results[0].passed and results[0] == results[1] == results[2]


@pytest.mark.parametrize("driver", [AS_CLASS, AS_COMMAND])
def test_an_order_that_the_server_loses_fails_the_run_and_blames_no_agent(
    tmp_path, monkeypatch, driver
):
    monkeypatch.setattr(Simulation, "act", lambda *_: {}["our fault"])
    (failure,) = run(tmp_path, driver, udp=True).failures
    assert failure.startswith("simserver failed") and "our fault" in failure


@pytest.mark.parametrize(
    ("driver", "udp"), [(AS_CLASS, False), (AS_CLASS, True), (AS_COMMAND, True)]
)
@pytest.mark.parametrize(
    ("statement", "words"),
    [
        ("1 / 0", ["ZeroDivisionError", "line 15"]),
        ("sys.exit(3)", ["3"]),
        ("while True: pass", ["hangs"]),
    ],
)
def test_a_crash_or_a_hang_fails_the_run_and_leaves_no_process(
    tmp_path, driver, udp, statement, words
):
    timeout = 1 if "hangs" in words else PATIENCE
    result = run(
        tmp_path, driver, f"leave_a_daemon()\n            {statement}", udp, agent_timeout=timeout
    )
    assert not result.passed
    assert all(word in result.failures[0] for word in words), result.failures
    until(lambda: is_dead(tmp_path / "mine.py.pid"))


@pytest.mark.slow
def test_nothing_outlives_a_runner_that_is_killed(tmp_path):
    (tmp_path / "s.yaml").write_text(SCENARIO % AS_COMMAND)
    (tmp_path / "mine.py").write_text(CONTROLLER % "leave_a_daemon(); time.sleep(60)")
    pid_file = tmp_path / "mine.py.pid"
    with subprocess.Popen([*SIMSERVER, "test", tmp_path / "s.yaml"]) as runner:
        until(lambda: pid_file.exists() and pid_file.read_text())
        runner.kill()
    until(lambda: is_dead(pid_file))


@pytest.mark.parametrize("driver", [AS_CLASS, AS_COMMAND])
def test_an_agent_cannot_place_itself_at_the_goal(tmp_path, driver):
    result = run(tmp_path, driver, "return Actions(x=4, y=5)", agent_timeout=1)
    assert not result.passed and not result.robots["chair"]["reached"]


def test_faults_before_the_first_cycle(tmp_path):
    assert "SyntaxError" in run(tmp_path, AS_CLASS, "def").failures[0]
    assert "before it joined" in run(tmp_path, "command: python -c pass").failures[0]
    with pytest.raises(InputError, match=r"s\.yaml:5: .*cannot be started"):
        run(tmp_path, "command: ./absent")
    with pytest.raises(InputError, match=r"s\.yaml:5: .*did you mean Mine"):
        run(tmp_path, "agent: 'mine.py:Mien'")


def test_an_external_agent_takes_the_open_reservation_and_is_not_told_the_obstacles(tmp_path):
    port, briefings = free_port(), []

    def join():
        with Link(Robot("guest"), port=port, patience=PATIENCE) as link:
            briefings.append(link.briefing())
            for _ in link:
                link.send(Actions(0.15, 0.15))

    thread = threading.Thread(target=join)
    thread.start()
    result = run(
        tmp_path,
        "agent: external, model: intellwheels}\nobstacles:\n  - {box: [8, 8, 9, 9]",
        port=port,
    )
    thread.join()
    assert result.passed
    assert (briefings[0].lab.walls, briefings[0].goals[0].x, briefings[0].robot.length) == (
        (),
        4,
        0.9,
    )


@pytest.mark.parametrize("statement", ["sys.exit(0)", "import os; os._exit(0)"])
def test_a_command_that_leaves_does_not_coast_to_a_pass(tmp_path, statement):
    assert "left before" in run(tmp_path, AS_COMMAND, statement).failures[0]


@pytest.mark.parametrize("udp", [False, True])
@pytest.mark.parametrize(
    ("orders", "cause"), [("lateral=1", "Omni"), ("send=[simprotocol.Send('a')]", "Radio")]
)
def test_orders_that_the_body_cannot_obey_fail_the_run(tmp_path, orders, cause, udp):
    (failure,) = run(tmp_path, AS_CLASS, f"return Actions({orders})", udp).failures
    assert failure.startswith("chair:") and cause in failure


def test_each_run_gets_its_own_helper_modules(tmp_path):
    for name, power in (("ahead", 0.15), ("back", -0.15)):
        (tmp_path / name).mkdir()
        (tmp_path / name / "gains.py").write_text(f"POWERS = [{power}]")
        (tmp_path / name / "s.yaml").write_text(SCENARIO % AS_CLASS)
        (tmp_path / name / "mine.py").write_text(
            "from gains import POWERS\nfrom simprotocol import Actions\nPOWER = POWERS.pop()\n"
            "class Mine:\n    def act(self, measures): return Actions(POWER, POWER)"
        )
    results = [play(load_scenario(tmp_path / n / "s.yaml")) for n in ("ahead", "back", "ahead")]
    assert [result.robots["chair"]["reached"] for result in results] == [True, False, True]


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        ("agent: wander, expect: {collisions: }", "collisions is empty"),
        ("agent: wander, expect: {collisions: {max: }}", "collisions is empty"),
        ("body: {reads: [{name: nope}]}", "no mount"),
        ("agent: window, model: intellwheels", "laser"),
    ],
)
def test_a_mistake_in_the_scenario_names_its_line(tmp_path, more, cause):
    with pytest.raises(InputError, match=rf"s\.yaml:5: .*{cause}"):
        run(tmp_path, more)


def test_an_emulated_chair_hits_a_mapped_wall_once(tmp_path):
    more = f"{AS_CLASS}, hardware: {{drift: 0}}}}\nlinger: 15\nexpect: {{collisions: 1"
    result = run(tmp_path, more)
    assert result.passed and result.robots["chair"]["collisions"] == 1


INTERRUPTER = """import pathlib
from mine import Mine
from simprotocol import Link, Remove, Reset, View

class Slow(Mine):
    def act(self, measures):
        if measures.time == 45 and not (mark := pathlib.Path(__file__ + ".said")).exists():
            mark.touch()
            with Link(View(), port=%d) as viewer:
                viewer.send(%s)
        return super().act(measures)
"""


def interrupted(tmp_path, driver, message):
    """A second robot keeps the run going. Once the first has left, it speaks as a viewer too."""
    port = free_port()
    (tmp_path / "slow.py").write_text(INTERRUPTER % (port, message))
    slow = "name: slow, start: [1, 8], goals: [[8, 8]], agent: 'slow.py:Slow'"
    both = f"{driver}, leaves: true}}\n  - {{{slow}"
    return run(tmp_path, both, udp=True, port=port), run(tmp_path, both)


@pytest.mark.parametrize("driver", [AS_COMMAND, f"{AS_CLASS}, hardware: {{}}"])
def test_a_reset_equals_a_fresh_start(tmp_path, driver, caplog):
    caplog.set_level("INFO", "simserver")
    after_reset, fresh = interrupted(tmp_path, driver, "Reset()")
    assert "reset to cycle 0" in caplog.text
    assert fresh.passed and fresh.robots["chair"]["time"] < 4.5 and after_reset == fresh


def test_removing_a_robot_is_no_way_to_pass(tmp_path):
    result, _ = interrupted(tmp_path, AS_CLASS, "Remove(2)")
    assert "slow: a viewer removed it" in result.failures


def test_a_server_that_stays_for_its_viewers_gives_the_last_cycles_verdict(tmp_path):
    fresh, times = run(tmp_path, AS_CLASS), []

    def serve(simulation, settings, reservations, alongside):
        async def main():
            with Server(simulation, settings, reservations) as server:
                playing = asyncio.create_task(alongside(server))
                while not server.hub.clock.over:
                    await asyncio.sleep(0.01)
                server.hub.clock.start()
                simulation.data.retire(1)  # as a viewer may
                await asyncio.sleep(0.3)
                times.append(simulation.time)
                server.stop()
                await playing

        asyncio.run(main())

    scenario = load_scenario(tmp_path / "s.yaml")
    assert play(scenario, settings=replace(FULL_SPEED, stays=True), serve=serve) == fresh
    assert fresh.passed and times == [round(fresh.time * 10)]
