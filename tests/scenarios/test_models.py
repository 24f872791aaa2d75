import logging
from dataclasses import replace

import pytest
import shapely
from pytest import approx

from simagents.bodies import altered, with_sensors_of
from simagents.catalog import make_agent
from simagents.chairfile import load_model
from simagents.chairs import INTELLWHEELS, MODELS
from simagents.launch import adapt
from simprotocol import Cone, Controller, InputError, Laser, Pose, Robot
from simserver.cli.check import check
from simserver.experiments.batch.plan import plan
from simserver.recording.attach import Outputs
from simserver.runner.running import play
from simserver.runner.setup import Setup
from simserver.runner.supervision import Supervisor
from simserver.scenarios.loading import load_scenario, parse_scenario, with_model
from simserver.world.bundled import suite
from tests.helpers import outline, simserver

CHAIRS = ["whill", "rear-drive", "mid-drive", "front-drive"]
CHAIR = "version: 1\nbase: mid-drive\nchair: {width: 0.32, controller: {delay: 0.3}}\n"


def scenario(folder, entry, more=""):
    robots = f"robots: [{{name: a, start: [4, 4], agent: wander, {entry}}}]"
    (folder / "s.yaml").write_text(f"version: 1\nlab: {{width: 9, height: 9}}\n{more}\n{robots}")
    return load_scenario(folder / "s.yaml")


def robot_of(scenario):
    return Setup(scenario, 0, Supervisor(0), dry=True).participants[0].robot


@pytest.mark.parametrize("name", ["intellwheels", *CHAIRS])
@pytest.mark.parametrize(
    "size",
    [{"length": 0.5}, {"width": 0.3}, {"com": 0.1}, {"length": 2, "com": 1}, {"radius": 0.2}],
)
def test_sensors_and_casters_stay_on_a_resized_body(name, size):
    robot = altered(MODELS[name], **size)
    shape = outline(robot, Pose(0, 0, 0)).buffer(1e-4)
    assert all(shape.covers(shapely.Point(cone.x, cone.y)) for cone in robot.cones)
    assert all(-robot.extent[1] <= each.x <= robot.extent[0] for each in robot.casters)
    assert robot.cones[0].x == approx(robot.extent[0], abs=0.05)
    assert robot.wheel_track <= 2 * robot.extent[2]


def test_the_mass_stays_among_the_wheels_of_a_resized_chair():
    robot = altered(MODELS["front-drive"], com=0.9)
    assert min(caster.x for caster in robot.casters) < robot.chassis.mass_ahead < 0


def test_sensors_given_with_the_size_stay_where_they_are_put():
    assert altered(INTELLWHEELS, length=2, cones=(Cone(0, 5, 0),)).cones == (Cone(0, 5, 0),)


def test_an_agent_brings_its_sensors_and_nothing_else():
    model, laser = MODELS["front-drive"], Laser(x=0.72)
    assert with_sensors_of(INTELLWHEELS, model) == with_sensors_of(Robot("a"), model) == model
    own = replace(INTELLWHEELS, lasers=(laser,), curve=0, controller=Controller(), timeout=99)
    assert with_sensors_of(own, model) == replace(model, lasers=(Laser(x=0.462),))
    with pytest.raises(InputError, match=r"one of its lasers is 2\.\d+ m outside the chair"):
        with_sensors_of(Robot("a", lasers=(Laser(x=3),)), model)
    assert with_sensors_of(Robot("a", cones=(Cone(7),)), model).cones == (Cone(7),)
    assert adapt(make_agent("wander", {}), model="whill").registration == MODELS["whill"]


def test_a_chair_file_is_a_model_and_travels_with_a_batch(tmp_path, capsys):
    (tmp_path / "my.yaml").write_text(CHAIR)
    named = scenario(tmp_path, "model: my.yaml, body: {controller: {lag: 0}}")
    robot = robot_of(named)
    assert robot.controller == replace(MODELS["mid-drive"].controller, delay=0.3, lag=0)
    assert robot.track == approx(0.603 / 2)
    check([str(tmp_path / "my.yaml")])
    assert "a chair file without warnings" in capsys.readouterr().out
    assert suite(str(tmp_path)) == [str(tmp_path / "s.yaml")]
    runs = plan([named]) + plan([load_scenario("slalom")], model=str(tmp_path / "my.yaml"))
    assert f"--model {tmp_path}" in runs[1].repeat
    (tmp_path / "my.yaml").unlink()
    for files in (run.variant.files for run in runs):
        text = files.unpack(tmp_path / "worker")
        assert robot_of(parse_scenario(text, tmp_path / "worker" / files.path, "s")).width == 0.32


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("version: 2\nchair: {wings: 2}", "my.yaml:1: version is 2"),
        ("version: 1\nchair:\n  controller: {brakng: 1}", "my.yaml:3: .*did you mean braking"),
        ("version: 1\nbase: whill\nchair:\n  curve: 0.5", "my.yaml:4: curve has no effect"),
        ("version: 1\nbase: whil\nchair: {}", "did you mean whill"),
        ("version: 1\nlab: liacc", "no chair file"),
        ("", "no chair file"),
    ],
)
def test_a_bad_chair_file_says_where(tmp_path, text, cause):
    (tmp_path / "my.yaml").write_text(text)
    with pytest.raises(InputError, match=cause):
        scenario(tmp_path, "model: my.yaml")
    with pytest.raises(InputError, match="which is not there"):
        load_model("my.yaml", tmp_path / "elsewhere")


@pytest.mark.parametrize("name", CHAIRS)
def test_every_course_takes_every_chair(name):
    for course in suite("accessibility"):
        robot = robot_of(with_model(load_scenario(course), name))
        assert (robot.extent, robot.controller) == (MODELS[name].extent, MODELS[name].controller)


@pytest.mark.parametrize(("model", "warns"), [("intellwheels", True), ("whill", False)])
def test_a_curve_at_another_cycle_time_is_warned_of(tmp_path, caplog, model, warns):
    with caplog.at_level(logging.WARNING):
        robot_of(scenario(tmp_path, f"model: {model}"))
        assert not caplog.text
        robot_of(scenario(tmp_path, f"model: {model}", "parameters: {cycle_time: 0.037}"))
    assert ("holds for a cycle of 0.1 s" in caplog.text) == warns


@pytest.mark.slow
def test_a_joystick_on_a_model_runs_the_same_over_udp_and_in_its_recording(tmp_path):
    (tmp_path / "rider.py").write_text(
        "from simprotocol import Actions\n"
        "class Rider:\n"
        "    def act(self, m): return Actions(joy_forward=1 if m.time < 10 else -1, joy_side=0.3)"
    )
    robots = "robots: [{name: a, start: [4, 4], model: rear-drive, agent: 'rider.py:Rider'}]"
    head = "version: 1\nlab: {width: 9, height: 9}\ntime_limit: 3\nparameters: {motors_noise: 3}"
    (tmp_path / "s.yaml").write_text(f"{head}\n{robots}")
    ride, record = load_scenario(tmp_path / "s.yaml"), tmp_path / "run.mcap"
    result = play(ride, outputs=Outputs(record))
    assert result.as_json()["robots"]["a"]["path_length"] > 0.5
    assert play(ride, udp=True).digest == result.digest
    assert simserver("replay", record, "--verify").returncode == 0


def test_blocks_that_leave_the_rider_out_are_refused_and_a_taller_rider_counts(tmp_path):
    def chair(keys):
        (tmp_path / "c.yaml").write_text(f"version: 1\nbase: rear-drive\nchair:\n  {keys}")
        return load_model("c.yaml", tmp_path)

    knees = "{name: knees, top: 0.68}"
    with pytest.raises(InputError, match=r"c.yaml:4: blocks replace all .*forearms, rider"):
        chair(f"blocks: [{knees}]")
    assert chair(f"blocks: [{knees}, {{name: rider, front: 0.5, top: 1.45}}]").tallness == 1.45
    assert chair(f"blocks: [{knees}, {{name: rider, front: 0.5}}]").tallness == 1.3
    assert chair(f"blocks: [{knees}]\n  top: 0.68").tallness == 0.68
