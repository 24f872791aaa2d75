"""What needs no network: the bridge's parts beside a node that only keeps lists."""

import math
import socket
import subprocess
import sys
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pytest
import yaml
from pytest import approx
from typer.testing import CliRunner

from simagents.chairs import INTELLWHEELS, OKADA
from simagents.cli import app
from simagents.hardware.frames import Transform
from simagents.ros.augmented import RealChair
from simagents.ros.domains import private_domain
from simagents.ros.node import Endpoint
from simagents.ros.orders import Orders
from simagents.ros.types import types_of
from simprotocol import Actions, Briefing, InputError, Measures, Parameters, Pose, Wall
from tests.helpers import room

new = types_of("jazzy").new
TWIST = "geometry_msgs/msg/Twist"
STOP = Actions(linear=0, angular=0)


class Lists:
    types, domain = types_of("jazzy"), 0

    def __init__(self):
        self.inbox, self.outbox = defaultdict(list), defaultdict(list)
        self.others, self.warnings = [], []
        self.subscribe = self.advertise = self.wait = lambda *_, **__: None
        self.warn = self.warnings.append

    def take(self, topic):
        return self.inbox.pop(topic, [])

    def publish(self, topic, message):
        self.outbox[topic].append(message)

    def publishers(self, topic):
        return [each for each in self.others if each.topic == topic]


def orders_of(robot=INTELLWHEELS):
    orders = Orders(node := Lists(), "", is_strict=False)
    orders.begin(robot)

    def after(topic, message, now=0):
        node.inbox[topic].append(message)
        orders.take(now)
        return orders.actions(now)

    return node, orders, after


def test_an_order_holds_for_half_a_second():
    _, orders, after = orders_of(OKADA)
    moving = after("/cmd_vel", new(TWIST, linear=(0.3, 0.2), angular=(0, 0, -1)), 0.2)
    assert moving == Actions(linear=0.3, lateral=0.2, angular=-1) == orders.actions(6 * 0.1)
    assert orders.actions(7 * 0.1) == replace(STOP, lateral=0)


@pytest.mark.parametrize(
    ("topic", "message", "cause"),
    [
        ("/cmd_vel", new(TWIST, angular=(0, 0, math.nan)), "/cmd_vel has NaN in angular.z"),
        ("/cmd_vel", new(TWIST, linear=(-math.inf,)), "absurd number in linear.x"),
        ("/joy", new("sensor_msgs/msg/Joy", axes=[0, math.nan]), "/joy has NaN in axes[1]"),
        ("/joy", new("sensor_msgs/msg/Joy"), "/joy needs two axes"),
    ],
)
def test_a_bad_order_stops_the_chair_with_one_line(topic, message, cause):
    node, _, after = orders_of()
    after("/cmd_vel", new(TWIST, linear=(0.3,)))
    assert after(topic, message) == STOP
    (line,) = node.warnings
    assert cause in line


def test_joy_does_not_bypass_a_node_that_publishes_cmd_vel():
    node, _, after = orders_of()
    stick = new("sensor_msgs/msg/Joy", axes=[-0.5, 1])
    assert after("/joy", stick) == Actions(joy_forward=1, joy_side=-0.5)
    node.others.append(Endpoint("/cmd_vel", TWIST, True, True, b""))
    assert after("/joy", stick, now=1) == STOP


class InProcess:
    """A link whose server is a simulation. The test says when a cycle runs."""

    parameters, lockstep = Parameters(), False

    def __init__(self, simulation):
        self.simulation, self.waiting, self.up, self.down = simulation, [], True, True

    def briefing(self):
        return Briefing(self.simulation.data.members[1].robot, self.parameters)

    def receive(self, timeout):
        return self.waiting.pop(0) if self.waiting else None

    def send(self, actions):
        if self.up:
            self.simulation.act(1, actions)

    def cycle(self):
        self.simulation.step()
        self.waiting += [self.simulation.measures(1)] * self.down


SCAN = new(
    "sensor_msgs/msg/LaserScan",
    header=((5, 6), "lidar"),
    angle_min=-math.pi / 2,
    angle_increment=math.pi / 4,
    range_min=0.1,
    range_max=11,
    # In its own frame: right, right ahead, ahead, left ahead, and two more to the left.
    ranges=[math.inf, 0.4, math.nan, 9, math.inf, -math.inf],
)


def followed(monkeypatch, frame, each_tick):
    """A chair with an upside-down laser, for 3 s. `each_tick(now, link)` gives its x, or None."""
    node, now = Lists(), 0.0
    link = InProcess(room(Wall.box(12, 0, 13, 20), Wall.box(0, 11.5, 20, 12)))
    flipped = ((0, 0), "base_link"), "lidar", ((0.5, 0, 0.2), (1, 0, 0, 0))
    node.inbox["/tf_static"].append(new("tf2_msgs/msg/TFMessage", transforms=[flipped]))

    def wait(_):
        nonlocal now
        now = round(now + 0.01, 2)
        if (x := each_tick(now, link)) is not None:
            node.inbox["/where"] = [new("geometry_msgs/msg/PoseStamped", pose=((x,), (0, 0, 0, 1)))]
        node.inbox["/scan"] = [SCAN]
        if now >= 3:
            link.waiting.append(Measures(999, start=False))
        elif round(now * 100) % 10 == 0:
            link.cycle()

    node.wait = wait
    monkeypatch.setattr("simagents.ros.augmented.monotonic", lambda: now)
    chair = RealChair(node, "", "where", frame, lambda: None)
    link.simulation.add(chair.registration(INTELLWHEELS))
    chair.follow(link)
    return node.outbox


@pytest.mark.parametrize("frame", [Pose(10, 10), Transform(0, 7 + 10j)], ids=["start", "aligned"])
def test_a_scan_of_an_upside_down_laser_is_merged_where_the_chair_is_now(monkeypatch, frame):
    sent = followed(monkeypatch, frame, lambda now, link: 3 if now < 2.95 else 3.3)
    *_, merged, last = sent["/merged_scan"]  # It has moved since the virtual scan.
    assert merged.header == SCAN.header
    assert list(merged.ranges) == approx([1.5, 0.4, 1.2, 1.2 * 2**0.5, 10, -math.inf], abs=0.05)
    assert max(last.ranges) == approx(0.101) and sent["/virtual_stale"][-1].data
    assert len(sent["/cmd_vel"]) < 5  # before the first virtual scan, and as the bridge ends


@pytest.mark.parametrize(
    ("lost", "cause"),
    [
        ("up", "have not reached the server"),
        ("down", "no cycle"),
        ("poses", "/where has gone quiet"),
    ],
)
def test_whatever_is_lost_the_bridge_stops_the_chair_and_says_why(monkeypatch, caplog, lost, cause):
    def each_tick(now, link):
        setattr(link, lost, now < 1)
        return None if lost == "poses" and now >= 1 else 3

    sent = followed(monkeypatch, Pose(10, 10), each_tick)
    farthest = [max(scan.ranges) for scan in sent["/merged_scan"]]
    assert min(farthest[20:130]) > 1 and max(farthest[160:]) == approx(0.101)
    assert len(sent["/cmd_vel"]) > 20 and all(each == new(TWIST) for each in sent["/cmd_vel"])
    assert all(flag.data for flag in sent["/virtual_stale"][-20:])
    assert caplog.text.count("the chair is stopped") == 1 and cause in caplog.text


def test_each_server_gets_a_domain_in_which_nobody_is(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    with private_domain("a") as a, private_domain("b") as b, private_domain("a") as sibling:
        assert a == sibling != b
    with socket.socket(type=socket.SOCK_DGRAM) as stranger:
        stranger.bind(("127.0.0.1", 7400 + 250 * a + 12))
        with private_domain("c") as c:
            assert c == b


def test_nav2_gets_the_chairs_outline_and_limits_as_real_numbers():
    text = (
        CliRunner().invoke(app, ["ros", "--nav2", "--model", "whill", "--distro", "Jazzy"]).output
    )
    nodes = yaml.safe_load(text)
    corners = yaml.safe_load(
        nodes["local_costmap"]["local_costmap"]["ros__parameters"]["footprint"]
    )
    assert np.ptp(corners, axis=0) == approx([0.99, 0.55])
    limits = nodes["velocity_smoother"]["ros__parameters"]
    assert (limits["max_velocity"], limits["min_velocity"]) == ([1.14, 0, 1.12], [-0.5, 0, -1.12])
    assert all(type(number) is float for numbers in limits.values() for number in numbers)


@pytest.mark.parametrize(
    ("words", "variables", "cause"),
    [
        (["--distro", "jazy"], {}, 'no ROS 2 distro "jazy".*jazzy'),
        (["--pose", "my pose"], {"ROS_DISTRO": "jazzy"}, "--pose takes a topic's name"),
        (["--interface", "no such"], {"ROS_DISTRO": "jazzy"}, 'no interface "no such"'),
        ([], {"ROS_DISTRO": "noetic"}, 'no ROS 2 distro "noetic"'),
        ([], {"ROS_DISTRO": "jazzy", "ROS_DOMAIN_ID": "x"}, "ROS_DOMAIN_ID must be from 0 to 232"),
    ],
)
def test_a_wrong_setting_is_named(words, variables, cause):
    with pytest.raises(InputError, match=cause):
        CliRunner().invoke(app, ["ros", *words], env=variables, catch_exceptions=False)


@pytest.mark.slow
def test_without_the_extra_there_is_one_line():
    code = "import sys; sys.modules['cyclonedds'] = sys.modules['rosbags'] = None;"
    code += "from simagents.cli import main; main()"
    done = subprocess.run([sys.executable, "-c", code, "ros"], capture_output=True, text=True)
    assert done.returncode == 2 and done.stderr.count("\n") == 1 and "[ros]'" in done.stderr
