"""A recording as a ROS 2 bag."""

import json
import math
import sqlite3
from collections import defaultdict
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest
import yaml
from mcap.reader import make_reader
from pytest import approx
from rosbags.highlevel import AnyReader

from simagents.chairs import MODELS
from simagents.ros.messages import Messages
from simagents.ros.types import types_of
from simprotocol import Actions, Encoders, Imu, InputError, Laser, Robot, Wall
from simserver.cli.recordings import export
from simserver.recording.attach import Outputs
from simsupport import extras
from tests.agents.ros.conftest import island, rclpy_python  # noqa: F401 - a fixture
from tests.helpers import room, simserver

CHAIR = replace(
    MODELS["whill"],
    x=5,
    y=5,
    heading=0.5,
    lasers=[Laser(samples=9)],
    encoders=Encoders(),
    imu=Imu(),
)
BOX = Wall.box(9, 0, 10, 9)


@pytest.fixture
def run(tmp_path):
    """run.mcap, and each cycle's true pose and Measures."""
    simulation = room(BOX, seed=4, distance_noise=0.01)
    with Outputs(tmp_path / "run.mcap", tmp_path / "run.log").attached(simulation):
        simulation.add(CHAIR)
        story = []
        for cycle in range(31):
            story.append((simulation.pose(1), simulation.measures(1)))
            if cycle < 30:
                stick = Actions(joy_forward=0.5, joy_side=-1)
                simulation.step({1: stick if cycle >= 20 else Actions(linear=2, angular=0.1)})
    return tmp_path / "run.mcap", story


def read(folder):
    """For each topic, its times in seconds with its messages."""
    topics = defaultdict(list)
    with AnyReader([folder]) as reader:
        for connection, time, data in reader.messages():
            topics[connection.topic].append(
                (time / 1e9, reader.deserialize(data, connection.msgtype))
            )
    return dict(topics)


def test_a_bag_has_what_the_bridge_would_have_published(run, tmp_path):
    file, story = run
    export(file, bag=tmp_path / "bag", true_pose=True)
    topics, types = read(tmp_path / "bag"), types_of("jazzy")
    world = room(BOX).world
    live, expected = Messages(types, world.complete(CHAIR), 0.1), defaultdict(list)
    said = [*live.start(world.lab)]
    for pose, measures in story:
        said += [live.clock(measures.time), *live.cycle(measures, pose)]
    for name, message in said:
        expected[name].append(message)

    def raw(message):
        return bytes(types.store.serialize_cdr(message, message.__msgtype__))

    assert topics.keys() == {*expected, "/cmd_vel"} >= {"/scan", "/odom", "/imu", "/tf", "/map"}
    for name, messages in expected.items():
        assert [raw(each) for _, each in topics[name]] == [*map(raw, messages)], name
    assert [time for time, _ in topics["/scan"]] == approx([n / 10 for n in range(31)])


@pytest.mark.parametrize("distro", ["jazzy", "Kilted"])
def test_orders_are_speeds_at_the_time_of_the_readings_that_they_answer(run, tmp_path, distro):
    export(run[0], bag=tmp_path / "bag", distro=distro)
    topics = read(tmp_path / "bag")
    times, orders = zip(*topics["/cmd_vel"], strict=True)
    orders = [order.twist if distro == "Kilted" else order for order in orders]
    assert times == approx([n / 10 for n in range(30)])
    speeds = [(order.linear.x, order.angular.z) for order in orders[19:21]]
    assert speeds == [approx((2, 0.1)), approx((0.57, -1.12))]
    assert "/true_pose" not in topics
    assert {each.header.frame_id for _, tf in topics["/tf"] for each in tf.transforms} == {"odom"}


def test_humble_gets_sqlite_and_the_map_is_latched(run, tmp_path):
    export(run[0], bag=tmp_path / "bag", distro="humble")
    with closing(sqlite3.connect(tmp_path / "bag/bag.db3")) as database:
        offers = dict(database.execute("SELECT name, offered_qos_profiles FROM topics"))
    latched = {name for name, text in offers.items() if yaml.safe_load(text)[0]["durability"] == 1}
    assert latched == {"/map", "/tf_static", "/footprint", "/initialpose"}


def test_several_robots_get_namespaces_and_one_clock_that_outlasts_a_reset(tmp_path, caplog):
    simulation = room()
    with Outputs(tmp_path / "run.mcap", None).attached(simulation):
        simulation.add(Robot("a b", x=2, y=2))
        for cycle in range(12):
            simulation.step({1: Actions(linear=0.2, angular=0)})
            if cycle == 2:
                simulation.add(Robot("a-b", x=8, y=2))
            elif cycle == 4:
                simulation.data.refit(2, Robot("a-b", radius=0.2, lasers=[Laser(samples=3)]))
            elif cycle == 6:
                simulation.reset()
            elif cycle == 9:
                simulation.remove(2)
    export(tmp_path / "run.mcap", bag=tmp_path / "both", true_pose=True)
    topics = read(tmp_path / "both")
    assert [time for time, _ in topics["/clock"]] == approx([n / 10 for n in range(14)])
    assert len(topics["/a_b/true_pose"]) == 14 and len(topics["/a_b/cmd_vel"]) == 12
    assert topics["/a_b_2/scan"][0][0] == approx(0.6)
    assert "jump at 0.8 s" in caplog.text
    export(tmp_path / "run.mcap", bag=tmp_path / "one", robot=["a-b"])
    assert "/scan" in read(tmp_path / "one") and "--true-pose adds" in caplog.text


@pytest.mark.slow
def test_a_scenario_gives_its_subject_its_goals_and_the_map_that_was_stated(tmp_path):
    (tmp_path / "s.yaml").write_text(
        "version: 1\nlab: {width: 8, height: 4, walls: [{box: [6, 3, 7, 4]}]}\n"
        "obstacles: [{box: [1, 3, 2, 4]}]\nrobots:\n"
        "- {name: chair, agent: navigate, start: [1, 1, 0], goals: [[3, 1], [5, 1]]}\n"
        "- {name: walker, agent: person, start: [7, 1, 90], goals: [[7, 2]]}\n"
    )
    assert simserver("test", "s.yaml", "--record", "run.mcap", cwd=tmp_path).returncode == 0
    assert (
        simserver("export", "run.mcap", "--bag", "bag", "--true-pose", cwd=tmp_path).returncode == 0
    )
    topics = read(tmp_path / "bag")
    [(_, grid)], [(_, first), (when, second)] = topics["/map"], topics["/goal_pose"]
    cells, size = grid.data.reshape(grid.info.height, -1), grid.info.resolution
    assert [cells[int(3.5 / size), int(x / size)] for x in (1.5, 6.5)] == [0, 100]
    assert (first.pose.position.x, second.pose.position.x) == (3, 5)
    place = dict(topics["/true_pose"])[when].pose.position
    assert math.hypot(place.x - 3, place.y - 1) < 0.6


def test_only_a_bag_is_overwritten_and_only_when_asked(run, tmp_path):
    export(run[0], bag=tmp_path / "bag")
    with pytest.raises(InputError, match="--force"):
        export(run[0], bag=tmp_path / "bag")
    with pytest.raises(InputError, match="did you mean chair"):
        export(run[0], bag=tmp_path / "bag", robot=["chiar"], force=True)
    assert "/scan" in read(tmp_path / "bag")
    export(run[0], bag=tmp_path / "bag", distro="humble", force=True)
    assert {each.name for each in (tmp_path / "bag").iterdir()} == {"bag.db3", "metadata.yaml"}
    (tmp_path / "bag/mine.mcap").write_text("kept")
    for target in (tmp_path / "bag", tmp_path, run[0]):
        with pytest.raises(InputError, match="not just a bag"):
            export(run[0], bag=target, force=True)
    assert {each.name for each in tmp_path.iterdir()} == {"bag", "run.mcap", "run.log"}


def test_what_cannot_be_exported_is_named(run, tmp_path, monkeypatch):
    file, bag = run[0], tmp_path / "bag"
    for cause, arguments in {
        "no sensor mounts": {"file": tmp_path / "run.log", "bag": bag},
        "did you mean jazzy": {"file": file, "bag": bag, "distro": "jazy"},
        'cannot have "#"': {"file": file, "bag": tmp_path / "run#2", "distro": "humble"},
        "no such folder": {"file": file, "bag": bag / "deeper"},
        "are for CSV": {"file": file, "bag": bag, "readings": True},
        "with --bag": {"file": file, "output": tmp_path / "run.bag"},
    }.items():
        with pytest.raises(InputError, match=cause):
            export(**arguments)
    monkeypatch.setattr(extras, "find_spec", lambda name: None)
    with pytest.raises(InputError, match="needs the extra 'ros'"):
        export(file, bag=bag)


@pytest.mark.network
@pytest.mark.timeout(900)  # The first run installs rclpy.
@pytest.mark.parametrize("distro", ["jazzy", "kilted"])
def test_rclpy_reads_what_was_sensed_and_ordered(run, tmp_path, island, distro):  # noqa: F811
    """MCAP's own library opens the file, and ROS decodes it. Only tf2_msgs has no wheel."""
    file, story = run
    export(file, bag=tmp_path / "bag", true_pose=True, distro=distro)
    with (tmp_path / "bag/bag.mcap").open("rb") as stored:
        reader = make_reader(stored)
        assert reader.get_header().profile == "ros2"
        raw = [(c.topic, s.name, m.data.hex()) for s, c, m in reader.iter_messages()]
    (tmp_path / "raw.json").write_text(json.dumps([m for m in raw if "tf2_msgs" not in m[1]]))
    script = Path(__file__).with_name("rclpy_reader.py")
    done = island.run(rclpy_python(distro), script, "raw.json", "decoded.json")
    assert done.returncode == 0, done.stderr
    topics = json.loads((tmp_path / "decoded.json").read_text())

    assert topics.keys() == {topic for topic, *_ in raw} - {"/tf", "/tf_static"}
    for cycle, (pose, measures) in enumerate(story):
        scan, sonar, imu, true = (
            topics[n][cycle] for n in ("/scan", "/range_0", "/imu", "/true_pose")
        )
        stamp = {"sec": cycle // 10, "nanosec": cycle % 10 * 10**8}
        assert scan["header"] == {"stamp": stamp, "frame_id": "laser"}
        assert [min(r, scan["range_max"]) for r in scan["ranges"]] == approx(measures.lasers[0])
        assert sonar["range"] == approx(measures.cones[0].distance)
        assert [*imu["angular_velocity"].values()] == approx(measures.imu[3:])
        assert [*true["pose"]["position"].values()] == approx([pose.x, pose.y, 0])
    odom, end = topics["/odom"][-1]["pose"]["pose"]["position"], story[-1][0]
    way = math.hypot(end.x - 5, end.y - 5)
    assert way > 1 and math.hypot(odom["x"], odom["y"]) == approx(way, abs=0.01)
    order = topics["/cmd_vel"][0]
    assert (order["twist"] if distro == "kilted" else order)["linear"]["x"] == 2
    [grid] = topics["/map"]
    assert grid["data"].count(100) * grid["info"]["resolution"] ** 2 == approx(9 + 4, rel=0.15)
