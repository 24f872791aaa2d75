import json
import pickle

import pytest

from simserver.scenarios.loading import load_scenario
from simserver.world.bundled import bundled
from tests.helpers import simserver

pytestmark = pytest.mark.slow

AGENT = """
import os, pathlib, time
from simprotocol import Actions

class Agent:
    def prepare(self, briefing):
        folder = pathlib.Path(__file__).parent
        (folder / f"{os.getpid()}.pid").touch()
        while len(list(folder.glob("*.pid"))) == 2:  # The second command waits for its worker.
            time.sleep(0.01)

    def act(self, measures):
        return Actions(linear=1, angular=0)
"""
DEADLY = """
import os, pathlib, time

class Agent:
    def prepare(self, briefing):
        died = pathlib.Path(__file__).with_name("died")
        if "SIMSERVER_WORKER_OF" in os.environ and not died.exists():
            died.touch()
            os._exit(7)
        while not died.exists():  # So it is a worker that takes the second run.
            time.sleep(0.01)

    def act(self, measures):
        return None
"""
SCENARIO = """
version: 1
lab: {width: 4, height: 4}
parameters: {motors_noise: 5}
time_limit: 5
robots: [{name: chair, model: intellwheels, start: [1, 2, 0], agent: "agent.py:Agent"}]
"""


def test_two_processes_give_the_results_and_pictures_of_one(tmp_path):
    (tmp_path / "agent.py").write_text(AGENT)
    (scenario := tmp_path / "bump.yaml").write_text(SCENARIO)
    one = simserver("test", scenario, "--seeds", 8, "--json", "--workers", 1)
    assert len(list(tmp_path.glob("*.pid"))) == 1
    flags = "--plot", tmp_path / "run.png", "--agent-timeout", 30
    two = simserver("test", scenario, "--seeds", 8, "--json", "--workers", 2, *flags)
    assert len(list(tmp_path.glob("*.pid"))) == 3 and len(list(tmp_path.glob("*.png"))) == 8
    results = [json.loads(line) for line in two.stdout.splitlines()]
    assert one.stdout == two.stdout and one.returncode == two.returncode == 1
    assert [each["seed"] for each in results] == list(range(8))
    assert len({each["digest"] for each in results}) == 8


def test_every_bundled_scenario_can_be_sent_to_a_worker():
    for name in bundled(".yaml"):
        scenario = load_scenario(name)
        assert pickle.loads(pickle.dumps(scenario)).spec == scenario.spec


def test_a_run_that_kills_its_worker_fails_and_the_others_pass(tmp_path):
    (tmp_path / "agent.py").write_text(DEADLY)
    (scenario := tmp_path / "s.yaml").write_text(SCENARIO)
    done = simserver("test", scenario, "--seeds", 4, "--json", "--workers", 2, "--agent-timeout", 0)
    failures = [json.loads(line)["failures"] for line in done.stdout.splitlines()]
    assert failures == [[], ["the process that played it ended with status 7"], [], []]
    assert done.returncode == 1 and "Warning" not in done.stderr
