"""The bridge against real rclpy on Fast DDS, each test in a network with only loopback."""

import csv
import json
import pickle
import shlex
import signal
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest
import yaml
from pytest import approx

from simagents.ros.types import types_of
from tests.agents.ros.conftest import rclpy_python
from tests.agents.ros.frames import Tree, gaps_to_walls, scan_points
from tests.helpers import ROOT, SIMAGENT, SIMSERVER, exact, until

pytestmark = pytest.mark.network

HERE = Path(__file__).parent
EXAMPLE = ROOT / "examples" / "ros_controller.py"
PATIENT = "--agent-timeout", 30
INSTANT = {"curve": 0, "encoders": {"ticks_per_metre": 100000}}


def bridge(flags, *launch, distro="jazzy"):
    return shlex.join(
        ["simagent", "ros", *flags.split(), "--", rclpy_python(distro), *map(str, launch)]
    )


def peer(flags, *role, distro="jazzy"):
    return bridge(flags, HERE / "peer.py", *role, distro=distro)


def write(island, *robots, name="scenario.yaml", **keys):
    robots = [{"name": "chair", "start": [2, 2, 0]} | robot for robot in robots]
    keys = {"version": 1, "lab": {"width": 8, "height": 8}, "robots": robots} | keys
    keys["parameters"] = yaml.safe_load(exact(""))["parameters"] | keys.get("parameters", {})
    (island.folder / name).write_text(yaml.safe_dump(keys))
    return name


def judged(island, scenario, *flags, **variables):
    done = island.run(*SIMSERVER, "test", scenario, "--json", *PATIENT, *flags, **variables)
    assert done.stdout, done.stderr
    return json.loads(done.stdout)


def findings(island):
    return json.loads((island.folder / "findings.json").read_text())


def speeds(island):
    """By simulated time, as far as the peer has written them down."""
    file = island.folder / "speeds.jsonl"
    return dict(map(json.loads, file.read_text().split("\n")[:-1])) if file.exists() else {}


def serve(island, *words):
    server = island.start(*SIMSERVER, "run", *words)
    assert any(line.startswith("serving") for line in server.stdout)


def test_a_plain_node_passes_the_lane_alike_under_jazzy_and_kilted_and_in_a_batch(island):
    command = bridge("--lockstep", EXAMPLE)
    jazzy = judged(island, "accessibility/lane", "--agent", command)
    kilted = bridge("--lockstep", EXAMPLE, distro="kilted")
    kilted = judged(island, "accessibility/lane", "--agent", kilted, ROS_DISTRO="kilted")
    assert jazzy["passed"] and jazzy["robots"]["chair"]["reached"], jazzy
    assert kilted == jazzy

    # Four at once, from a shell that is set to one domain.
    flags = "--seeds", 4, "--workers", 4, "--out", "out", "--agent", command, *PATIENT
    done = island.run(*SIMSERVER, "batch", "accessibility/lane", *flags, ROS_DOMAIN_ID="7")
    assert done.returncode == 0, done.stdout + done.stderr
    rows = list(csv.DictReader((island.folder / "out" / "results.csv").read_text().splitlines()))
    digests = {row["seed"]: row["digest"] for row in rows}
    assert digests["0"] == jazzy["digest"] and len(set(digests.values())) == 4


@pytest.mark.parametrize("distro", ["jazzy", "kilted"])
def test_rclpy_reads_every_topic_of_two_chairs_that_share_one_clock(island, distro):
    usual = ["scan", "odom", "map", "footprint", "contact", "goal_pose", "initialpose"]
    usual += [f"range_{id}" for id in range(8)]
    more = [f"{c}camera_0/{part}" for c in ("", "depth_") for part in ("image_raw", "camera_info")]
    topics = {"/clock", *(f"/b_2/{name}" for name in usual)}
    topics |= {f"/a/{name}" for name in (*usual, *more, "imu", "true_pose")}
    body = {"imu": {}, "cameras": [{}], "depth_cameras": [{}], **INSTANT}
    flags = f"--distro {distro} --true-pose --namespace {{name}}"
    first = {"name": "a", "body": body, "goals": [[2.6, 2, 0.2]]}
    first["command"] = peer(flags, "survey", len(topics), "a", "b_2", distro=distro)
    second = {"name": "b-2", "start": [2, 5, 0], "body": INSTANT, "goals": [[3.2, 5, 0.2]]}
    second["command"] = f"simagent ros --distro {distro} --namespace {{name}}"
    result = judged(island, write(island, first, second, time_limit=60))
    assert result["passed"], result
    found = findings(island)
    assert found["fastest"] == approx({"/a/odom": 0.2, "/b_2/odom": 0.4}, abs=0.001)
    assert set(found["heard"]) == topics
    for topic, facts in found["graph"].items():
        assert (facts["hashes"], facts["publishers"]) == (1, 1), topic
        assert topic == "/clock" or topic.startswith(facts["namespace"] + "/")
    clocks = found["clocks"]
    assert len(clocks) > 20 and clocks == sorted(set(clocks))
    assert not psutil.pid_exists(int((island.folder / "peer.pid").read_text()))


def test_the_transforms_form_one_tree_that_puts_each_scan_on_the_walls(island):
    command = shlex.join(
        [
            "simagent",
            "ros",
            "--lockstep",
            "--true-pose",
            "--",
            sys.executable,
            str(HERE / "listener.py"),
        ]
    )
    chair = {"command": command, "start": [3, 2, 20], "body": {"encoders": {"slip": 0.3}}}
    lab = {"width": 8, "height": 6, "x": -1, "y": 0.5, "walls": [{"box": [5, 4, 6, 5]}]}
    assert judged(island, write(island, chair, lab=lab, time_limit=10))["passed"]
    kept = {
        topic: [types_of("jazzy").store.deserialize_cdr(*each) for each in messages]
        for topic, messages in pickle.loads((island.folder / "kept.pickle").read_bytes()).items()
    }
    tree = Tree()
    tree.add(*kept["/tf_static"])
    assert len(kept["/scan"]) >= 100
    for transforms, scan in zip(kept["/tf"], kept["/scan"], strict=False):
        assert transforms.transforms[0].header.stamp == scan.header.stamp
        tree.add(transforms)
        points = tree.on_map(scan.header.frame_id, scan_points(scan))
        assert tree.roots == {"map"} and len(points) == 541
        assert gaps_to_walls(*kept["/map"], points).max() < 0.08  # half a cell, and the noise


@pytest.mark.parametrize(
    ("kind", "ordered"), [("stamped", (0.3, 0)), ("joy", (0.3 * 0.49, 0.5 * 2 * 0.49 / 0.6))]
)
def test_the_chair_obeys_and_stops_half_a_second_after_the_last_order(island, kind, ordered):
    """Its laser scans once a second, and each scan waits for an order."""
    body = INSTANT | {"lasers": [{"rate": 1}]}
    chair = {"command": peer("--lockstep", "order", kind, 0.3, 9), "body": body}
    assert judged(island, write(island, chair, time_limit=4.5))["passed"]
    second = {at: each for at, each in speeds(island).items() if 1 < at <= 2}
    assert second == {
        n / 10: approx(ordered if n <= 15 else (0, 0), abs=0.001) for n in range(11, 21)
    }


@pytest.mark.parametrize(
    ("flags", "role", "timeout", "line"),
    [
        ("--lockstep", ("order", "twist", "nan", 9), 30, "error: /cmd_vel has NaN in linear.x"),
        ("--namespace a", ("order", "twist", 1, 9), 4, "nobody publishes /a/cmd_vel in ROS domain"),
        (
            "--lockstep --distro humble",
            ("order", "twist", 0.1, 0.2),
            10,
            "later than humble; check --distro",
        ),
        (
            "--lockstep --namespace a",
            ("survey", 1, "a"),
            30,
            "/a/cmd_vel has orders that answer no scan",
        ),
    ],
)
def test_a_slip_fails_the_run_with_one_line(island, flags, role, timeout, line):
    """The runs with short timeouts end by them."""
    scenario = write(island, {"command": peer(flags, *role)})
    result = judged(island, scenario, "--agent-timeout", timeout)
    (failure,) = result["failures"]
    assert failure.count(line) == 1 and "Traceback" not in failure, failure


def test_a_controller_that_crashes_fails_the_run_and_leaves_nothing_running(island):
    node = shlex.join([rclpy_python("jazzy"), str(HERE / "peer.py"), "crash"])
    script = f"trap '' INT; sleep 100 & echo $! >child; {node}; exit 3"
    chair = {"command": ["simagent", "ros", "--", "sh", "-c", script]}
    (failure,) = judged(island, write(island, chair))["failures"]
    assert 'error: the controller "sh" exited with status 3' in failure
    with suppress(psutil.NoSuchProcess):
        assert psutil.Process(int((island.folder / "child").read_text())).status() == "zombie"


def test_by_hand_nodes_come_and_go_and_slips_only_warn(island):
    """They have none of the settings that a launch command gets."""
    room = write(island, {"agent": "external", "body": INSTANT}, time_limit=300)
    serve(island, room)
    chair = island.start(*SIMAGENT, "ros")
    assert chair.stderr.readline() == "nobody publishes /cmd_vel in ROS domain 0\n"
    for kind, speed, line in ("twist", "nan", "NaN in linear.x"), ("stamped", 0.3, "--distro"):
        node = island.start(rclpy_python("jazzy"), HERE / "peer.py", "order", kind, speed, 300)
        assert line in chair.stderr.readline()
        count, wanted = len(speeds(island)) + 10, approx([0.3 * (speed == 0.3), 0], abs=0.001)
        until(lambda n=count, w=wanted: w in [*speeds(island).values()][n:])
        node.send_signal(signal.SIGINT)
        node.wait()
        assert speed == 0.3 or not any(map(any, speeds(island).values()))
    time.sleep(0.5)
    chair.terminate()
    assert not chair.communicate()[1].strip()


def test_a_real_chair_stops_for_a_box_that_only_the_simulator_has(island):
    """A second server plays the real world, in real time."""
    lab = {"width": 8, "height": 1.2}
    chair = {"agent": "external", "start": [1, 0.6, 0]}
    real = write(island, chair, name="real.yaml", lab=lab, time_limit=300)
    serve(island, real, "--port", 6001)
    island.start(*SIMAGENT, "ros", "--true-pose", "--port", 6001)
    remapped = "--ros-args", "-r", "scan:=merged_scan"
    command = bridge("--domain 0 --pose true_pose", EXAMPLE, *remapped)
    twin = {"command": command, "start": [1, 0.6, 0], "body": {"type": "Real"}}
    twin["goals"] = [[2.6, 0.6, 0.12]]
    virtual = write(
        island, twin, lab=lab, obstacles=[{"box": [3.5, 0, 4, 1.2]}], time_limit=100, linger=3
    )
    robot = judged(island, virtual)["robots"]["chair"]
    # Its laser is 0.7 m ahead of the axle, and the node wants 0.2 m before that.
    assert robot["reached"] and robot["collisions"] == 0
    assert robot["path_length"] == approx(3.5 - 0.9 - 1, abs=0.12)
