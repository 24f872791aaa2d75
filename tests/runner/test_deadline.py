"""An agent that is suspended or starved does not hang, and one that hangs does."""

import json
import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

from simprotocol.client import clock
from simsupport import deadline
from tests.helpers import SIMSERVER, until

SCENARIO = """
version: 1
lab: {width: 6, height: 4}
time_limit: 8
robots:
  - {name: chair, model: intellwheels, start: [1, 2, 0], goals: [[3, 2]]}
"""
AGENT = """
import os, pathlib, signal, subprocess, sys, time
import simprotocol

def pause():
    '''As Ctrl-Z would. The test names a group of processes, in which 0 is this one's.'''
    folder = pathlib.Path(os.environ["FOLDER"])  # A worker plays in another.
    while not (folder / "group").is_symlink():
        time.sleep(0.01)
    group = int((folder / "group").readlink().name) or os.getpgid(0)
    (folder / "paused").symlink_to(str(group))
    os.killpg(group, signal.SIGSTOP)

def starve():
    '''A tenth of a second's work, behind a process that keeps its core for 3 s.'''
    os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    hog = "import time\\nprint(flush=True)\\nend = time.time() + 3\\nwhile time.time() < end: pass"
    command = ["sh", "-c", '"$0" -c "$1" &', sys.executable, hog]
    process = subprocess.Popen(command, stdout=subprocess.PIPE)
    process.stdout.readline()
    os.nice(19)
    began, end = time.time(), time.thread_time() + 0.1
    while time.thread_time() < end:
        pass
    pathlib.Path("waited").write_text(str(time.time() - began))

def spin():
    while True:
        pass

def sleep():
    time.sleep(1000)

class Agent:
    registration = simprotocol.Robot("chair")

    def __init__(self):
        exec(os.environ.get("JOINING", ""))

    def act(self, measures):
        if measures.time == 3:
            exec(os.environ.get("ACTING", ""))
        return simprotocol.Actions(linear=0.4, angular=0)

if __name__ == "__main__":
    simprotocol.run(Agent(), patience=1)
"""
CLASS, COMMAND = ("--agent", "agent.py:Agent"), ("--agent", "python agent.py")
WAYS = {"in-process": CLASS, "udp": (*CLASS, "--udp"), "command": COMMAND}
linux = pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells a thread's state")


@pytest.fixture
def start(tmp_path):
    (tmp_path / "s.yaml").write_text(SCENARIO)
    (tmp_path / "agent.py").write_text(AGENT)
    processes = []

    def start(command, *flags, **calls):
        words = [*SIMSERVER, command, "s.yaml", "--agent-timeout", "0.6", *flags]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        environment = os.environ | calls | {"FOLDER": str(tmp_path)}
        options = {"cwd": tmp_path, "env": environment, "start_new_session": True}
        processes.append(subprocess.Popen(words, **options, **pipes))
        return processes[-1]

    yield start
    for process in processes:
        process.kill()
        process.communicate()


@pytest.mark.parametrize(
    ("asleep", "cpu_share", "gap", "looks"),
    [
        (True, 0, 0.25, 21),
        (False, 1, 0.25, 22),
        (False, 0.1, 0.25, 201),  # starved
        (False, 0, 0.25, 1200),  # stopped for good
        (True, 0, 3600, 15),  # The watcher was suspended, each time.
    ],
)
def test_only_the_agents_own_time_counts(monkeypatch, asleep, cpu_share, gap, looks):
    now, count = 0, 0
    monkeypatch.setattr(deadline, "monotonic", lambda: now)
    monkeypatch.setattr(
        deadline, "_threads_of", lambda _: {"1": deadline._Thread(now * cpu_share, asleep)}
    )
    limit = deadline.Deadline(5, pid=1)
    while not limit.has_passed():
        now, count = now + gap, count + 1
    assert count == pytest.approx(looks, abs=1)
    assert not limit.has_passed("the next cycle")


def test_a_stall_does_not_use_up_a_wait(monkeypatch):
    naps = []
    monkeypatch.setattr(deadline, "monotonic", lambda: sum(naps))
    monkeypatch.setattr(deadline, "sleep", lambda nap: naps.append(nap if naps else 3600))
    deadline.wait_until(lambda: False, 1)
    assert 0.75 < sum(naps[1:]) < 1


def test_a_links_clock_leaves_out_a_suspension(monkeypatch):
    monkeypatch.setattr(clock, "monotonic", iter([0, 0.5, 3600, 3600.25]).__next__)
    now = clock.AwakeClock()
    assert [now(), now(), now()] == [0.5, 1.5, 1.75]


@linux
@pytest.mark.slow
@pytest.mark.parametrize(
    ("words", "when", "who"),
    [
        *((("test", *way), "ACTING", "runner") for way in WAYS.values()),
        (("test", *CLASS), "JOINING", "runner"),
        (("test", *COMMAND), "JOINING", "runner"),
        (("test", *COMMAND), "JOINING", "agent"),
        (("test", *COMMAND), "ACTING", "agent"),
        (("run", *COMMAND, "--port", "0", "--speed", "5"), "ACTING", "runner"),
        (("batch", *CLASS), "ACTING", "runner"),
    ],
)
def test_a_suspension_is_not_a_hang(start, tmp_path, words, when, who):
    process, mark = start(*words, **{when: "pause()"}), tmp_path / "paused"
    (tmp_path / "group").symlink_to(str(process.pid if who == "runner" else 0))  # whole at once
    until(mark.is_symlink)
    group = int(mark.readlink().name)
    until(lambda: psutil.Process(group).status() == psutil.STATUS_STOPPED)
    time.sleep(3)
    os.killpg(group, signal.SIGCONT)
    assert process.wait() == 0, process.communicate()


@linux
@pytest.mark.slow
@pytest.mark.parametrize("way", WAYS)
def test_waiting_for_a_core_is_not_a_hang(start, tmp_path, way):
    process = start("test", *WAYS[way], ACTING="starve()")
    assert process.wait() == 0, process.communicate()
    assert float((tmp_path / "waited").read_text()) > 1


@pytest.mark.slow
@pytest.mark.parametrize("call", ["spin()", "sleep()"])
@pytest.mark.parametrize("way", WAYS)
def test_a_hang_is_one(start, way, call):
    process = start("test", *WAYS[way], ACTING=call)
    assert "hangs" in process.communicate()[0] and process.returncode == 1


@linux
@pytest.mark.slow
@pytest.mark.parametrize("way", ["in-process", "command"])
def test_progress_and_ctrl_c_keep_out_of_the_results(start, tmp_path, way):
    flags = "--seeds", "3", "--json", "--agent-timeout", "0", "--workers", "1"
    second = "os.path.exists('ran') and sleep(); pathlib.Path('ran').touch()"
    process = start("test", *WAYS[way], *flags, ACTING=second)
    status = "1 of 3 runs done, 0 failed; s.yaml, seed 1, at 0.3 s of at most 8\n"
    assert status in iter(process.stderr.readline, "")
    process.send_signal(signal.SIGINT)
    printed, said = process.communicate()
    assert (process.returncode, said) == (130, f"stopped with {status}")
    assert json.loads(printed)["seed"] == 0
