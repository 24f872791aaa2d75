"""Users' classes, commands and external agents, well-behaved or not."""

import subprocess
import threading
from dataclasses import replace

import psutil
import pytest

from simprotocol import Actions, InputError, Link, Robot
from simserver.experiments.running import FULL_SPEED, play
from simserver.experiments.scenario import load_scenario
from tests.support import SIMSERVER, free_port, until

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
    settings = replace(FULL_SPEED, **{"agent_timeout": 1, **settings})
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
    result = run(tmp_path, driver, f"leave_a_daemon()\n            {statement}", udp)
    assert not result.passed
    assert all(word in result.failures[0] for word in words), result.failures
    until(lambda: is_dead(tmp_path / "mine.py.pid"))


def test_nothing_outlives_a_runner_that_is_killed(tmp_path):
    (tmp_path / "s.yaml").write_text(SCENARIO % AS_COMMAND)
    (tmp_path / "mine.py").write_text(CONTROLLER % "leave_a_daemon(); time.sleep(60)")
    pid_file = tmp_path / "mine.py.pid"
    with subprocess.Popen([*SIMSERVER, "test", tmp_path / "s.yaml"]) as runner:
        until(lambda: pid_file.exists() and pid_file.read_text(), 60)
        runner.kill()
    until(lambda: is_dead(pid_file))


@pytest.mark.parametrize("driver", [AS_CLASS, AS_COMMAND])
def test_an_agent_cannot_place_itself_at_the_goal(tmp_path, driver):
    result = run(tmp_path, driver, "return Actions(x=4, y=5)")
    assert not result.passed and not result.robots["chair"]["reached"]


def test_faults_before_the_first_cycle(tmp_path):
    assert "SyntaxError" in run(tmp_path, AS_CLASS, "def").failures[0]
    assert "before it joined" in run(tmp_path, "command: python -c pass").failures[0]
    with pytest.raises(InputError, match=r"s\.yaml:5: .*cannot be started"):
        run(tmp_path, "command: ./absent")
    with pytest.raises(InputError, match=r"s\.yaml:5: .*did you mean Mine"):
        run(tmp_path, "agent: 'mine.py:Mien'")


def test_an_external_agent_takes_the_open_seat_and_is_not_told_the_obstacles(tmp_path):
    port, briefings = free_port(), []

    def join():
        with Link(Robot("guest"), port=port) as link:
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
