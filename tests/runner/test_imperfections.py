"""A scenario's default noise, and a robot's `actual` and `faults`."""

import json
import math
import pickle
from dataclasses import replace

import pytest
from typer.testing import CliRunner

from simagents.chairs import MODELS
from simprotocol import InputError, Parameters
from simserver import load_world, run_scenario
from simserver.cli import app
from simserver.recording.reader import open_replay
from simserver.runner.networked import reservations_of
from simserver.runner.setup import Setup
from simserver.runner.supervision import Supervisor
from simserver.scenarios.loading import load_scenario
from simserver.world.profile import CIBER
from tests.helpers import exact
from tests.server.bench import Bench

# It drives at the wall, and notes all that it is told. It asks for a flawless laser.
CONTROLLER = """import json, simprotocol
from simprotocol import Actions, Laser, Reads, Robot

class Mine:
    registration = Robot("mine", radius=0.3, max_speed=1, curve=0, reads=[Reads("mount")],
        lasers=[Laser(samples=1, delay=0, noise=0)])

    def prepare(self, briefing):
        self.log = open(__file__ + ".log", "w", buffering=1)
        print(json.dumps(repr(briefing)), file=self.log)

    def act(self, measures):
        told = [measures.lasers.get(0), repr(measures.mounts["mount"].robot)]
        print(json.dumps(told), file=self.log)
        return Actions(joy_forward=1, joy_side=0)

if __name__ == "__main__":
    simprotocol.run(Mine())
"""
HIDDEN = """version: 1
lab: {width: 8, height: 3}
time_limit: 2
parameters: {obstacle_latency: 2}
robots:
  - name: chair
    start: [1, 1.5, 0]
    DRIVER
    actual: {max_speed: 0.7171, lasers: {x: 0.1717}}
    faults: [{sensor: lasers, kind: frozen, at: 1}, {sensor: lasers, kind: silent, at: 1.5}]
  - {name: mount, start: [4, 2.9], body: {type: Fixed, lasers: [{}]}, actual: {lasers: {z: 0.1717}}}
"""


def written(folder, keys="", head="", model="model: whill,"):
    robot = f"{{name: chair, {model} start: [1, 1.5, 0], {keys}}}"
    text = f"version: 1\nlab: {{width: 8, height: 3}}\nrobots: [{robot}]\n{head}"
    (folder / "s.yaml").write_text(text)
    return folder / "s.yaml"


def set_up(file):
    return Setup(load_scenario(file), 0, Supervisor(0))


def command(*words):
    return CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)


def test_each_noise_that_is_not_stated_is_that_of_the_courses(tmp_path):
    def parameters(head):
        return load_scenario(written(tmp_path, head=head)).world.parameters

    usual = load_scenario("accessibility/doorway").world.parameters
    assert parameters("") == usual != Parameters()
    assert parameters("parameters: {motors_noise: 0}") == replace(usual, motors_noise=0)
    assert parameters(exact("")) == Parameters() == load_world("liacc").parameters
    assert parameters("profile: ciber") == replace(CIBER.parameters, sim_time=0)


@pytest.mark.parametrize(
    ("driver", "flags"),
    [
        ("agent: mine.py:Mine", []),
        ("agent: mine.py:Mine", ["--udp"]),
        pytest.param("command: python mine.py", [], marks=pytest.mark.slow),
    ],
)
def test_what_is_hidden_holds_and_is_recorded_but_never_told(tmp_path, driver, flags):
    (tmp_path / "mine.py").write_text(CONTROLLER)
    (tmp_path / "s.yaml").write_text(exact(HIDDEN.replace("DRIVER", driver)))
    recording = tmp_path / "run.mcap"
    assert command("test", tmp_path / "s.yaml", "--record", recording, *flags).exit_code == 0

    log = (tmp_path / "mine.py.log").read_text()
    assert "max_speed=1.0" in log and "717" not in log
    scans = [json.loads(line)[0] for line in log.splitlines()[1:21]]
    ahead = [7 - 0.1717 - 0.07171 * min(max(time - 2, 0), 8) for time in range(15)]
    assert [scan[0] for scan in scans[:15]] == pytest.approx(ahead, abs=6e-4)
    assert scans[15:] == [None] * 5

    assert "cycles agree" in command("replay", recording, "--verify").stdout
    replayed = [frame.readings(1)[1].lasers.get(0) for frame in open_replay(recording)]
    assert [scan and list(scan) for scan in replayed[:20]] == scans
    assert "nan" not in command("export", recording, "--readings").stdout


def test_an_agent_cannot_register_less_noise_than_the_scenario_has(tmp_path):
    (tmp_path / "mine.py").write_text(CONTROLLER.replace('Reads("mount")', ""))
    [chair] = set_up(written(tmp_path, "agent: 'mine.py:Mine'", model="")).participants
    assert chair.robot.lasers[0].noise == 0.01


def test_a_client_that_leaves_a_failing_sensor_out_is_refused_and_not_told_why(tmp_path, caplog):
    keys = "agent: external, faults: [{sensor: lasers, id: 3, kind: frozen, at: 1}]"
    setup = set_up(written(tmp_path, keys, model=""))
    bench = Bench(setup.simulation, reservations_of(setup))
    bench.say({1: '<Robot Name="chair"><Laser Id="0"/></Robot>'})
    assert bench.last(1).get("Reason").startswith("the scenario needs other sensors")
    assert "s.yaml:3: id is 3, but this robot's lasers are 0" in caplog.text
    bench.say({2: '<Robot Name="chair"><Laser Id="3"/></Robot>'})
    assert bench.last(2).get("Status") == "Ok"


def test_actual_changes_only_what_it_names(tmp_path):
    body = "body: {lasers: [{id: 0, samples: 9}, {id: 4, x: 0.5}], encoders: {ticks_per_metre: 9}}"
    actual = (
        "{controller: {braking: 0.6}, encoders: {slip: 0.1}, gps_faults: {delay: 1},"
        " lasers: [{id: 4, delay: 0.5}, {delay: 0.2, angle: 90}]}"
    )
    file = written(tmp_path, f"{body}, actual: {actual}")
    [chair] = set_up(file).participants
    told, (first, second) = chair.briefing.robot, chair.briefing.robot.lasers
    assert told.controller == MODELS["whill"].controller and not told.gps_faults
    assert chair.robot.gps_faults.delay == 1
    assert replace(chair.robot, gps_faults=None) == replace(
        told,
        controller=replace(told.controller, braking=0.6),
        encoders=replace(told.encoders, slip=0.1),
        lasers=[
            replace(first, delay=0.2, angle=math.pi / 2),
            replace(second, delay=0.5, angle=math.pi / 2),
        ],
    )
    spec = load_scenario(file).spec
    assert pickle.loads(pickle.dumps(spec)) == spec


def test_typical_faults_can_be_hidden_too(tmp_path):
    [chair] = set_up(written(tmp_path, "actual: {sensor_faults: true}")).participants
    assert chair.robot.cones[0].dropouts and not chair.briefing.robot.cones[0].dropouts
    assert not chair.robot.imu


def test_an_emulated_chair_is_the_actual_one(tmp_path):
    keys = "agent: wander, hardware: {}, actual: {controller: {braking: 0.6}}"
    [chair] = set_up(written(tmp_path, keys)).participants
    assert chair.chair.robot.controller.braking == 0.6
    assert chair.agent.registration.controller.braking == 1.88


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ("actual: {lasers: [{delay: 1}]}", "lasers is not on this robot"),
        ("actual: {imu: {}}", "imu is not on this robot"),
        ("actual: {cones: [{id: 9, delay: 1}]}", "cones has no id 9 on this robot; it has 0, 1,"),
        ("actual: {cones: [{delay: 1}, {delay: 2}]}", "cones has two entries for one sensor"),
        ("actual: {cones: []}", "cones cannot be taken away"),
        ("actual: {cones: {range: 1}}", "another range, which cannot be hidden"),
        ("actual: {cones: {vertical_fov: 9}}", "cones cannot be so: z is missing"),
        ("body: {lasers: [{}]}, actual: {lasers: {samples: 9}}", "another samples"),
        ("actual: {type: Real}", "type cannot be hidden"),
        ("actual: {controller: {breaking: 1}}", "did you mean braking"),
        ("faults: [{sensor: laser, kind: frozen}]", "did you mean lasers"),
        ("faults: [{sensor: lasers, kind: frozen}]", "lasers, which this robot lacks; it has"),
        ("faults: [{sensor: cones, id: 8, kind: silent}]", "id is 8, but this robot's cones are"),
        ("faults: [{sensor: gps, id: 0, kind: silent}]", "id has no meaning for gps"),
        ("faults: [{sensor: gps, kind: dead}]", "'frozen' or 'silent'"),
        ("faults: [{sensor: gps, kind: silent, for: 0}]", "for must be"),
        ("agent: wander, hardware: {}, faults: [{sensor: gps, kind: silent}]", "beside hardware"),
    ],
)
def test_what_cannot_hold_is_refused(tmp_path, keys, cause):
    with pytest.raises(InputError, match=f"s.yaml:3: .*{cause}"):
        set_up(written(tmp_path, keys))


def test_a_fault_after_the_time_limit_is_a_likely_slip(tmp_path, caplog):
    load_scenario(written(tmp_path, "faults: [{sensor: gps, kind: silent, at: 3000}]"))
    assert "it is at 3000 s, and the run ends at 120 s" in caplog.text


def test_a_run_that_passes_before_its_fault_says_so(tmp_path, caplog):
    keys = "agent: navigate, goals: [[2, 1.5]], faults: [{sensor: gps, kind: silent, at: 30}]"
    assert command("test", written(tmp_path, keys)).exit_code == 0
    assert "this fault never comes: it is at 30 s" in caplog.text


@pytest.mark.parametrize(
    ("driver", "sensor"),
    [
        ("agent: navigate", "cones, id: 0"),
        ("agent: wander", "cones"),
        ("agent: drive, options: {script: speed 0.5}, assistance: shared_control", "cones"),
        ("agent: window", "lasers"),
        ("agent: fleet, body: {radius: 0.3}", "detected"),
    ],
)
def test_our_agents_stand_while_a_range_sensor_is_silent(tmp_path, driver, sensor):
    keys = (
        f"{driver}, goals: [[7, 1.5]], faults: [{{sensor: {sensor}, kind: silent, at: 1, for: 4}}]"
    )
    path = run_scenario(written(tmp_path, keys, "time_limit: 8", model="")).paths["chair"]
    assert math.dist(path[35][:2], path[50][:2]) < 0.01
    assert math.dist(path[50][:2], path[80][:2]) > 0.3


@pytest.mark.parametrize(("head", "is_one_run"), [("", False), (exact(""), True)])
def test_seeds_that_give_one_run_are_said_to(tmp_path, head, is_one_run):
    file = written(tmp_path, "agent: drive, options: {script: speed 0.5}", f"time_limit: 2\n{head}")
    said = command("test", file, "--seeds", 3, "--workers", 1).stderr
    assert ("all 3 seeds gave the same run, so they count as one" in said) == is_one_run
