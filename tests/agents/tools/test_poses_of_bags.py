import math
import subprocess
import time
from dataclasses import astuple

import pytest
from pytest import approx

from simagents.tools.poses import in_lab, paced, read_bag
from simprotocol import BodyType, InputError, Pose, Robot
from tests.bags import KINDS, pose, twist, write
from tests.helpers import SHARED, SIMAGENT, needs_shared, room, serving, until

BODY = Robot("tag", length=0.5, width=0.5)
TYPES = ["PoseStamped", "PoseWithCovarianceStamped", "TransformStamped"]


def table(samples):
    samples = list(samples)
    assert all(robot.type is BodyType.REAL for _, robot in samples)
    return [
        (r.name, approx((t - samples[0][0], r.x, r.y, r.heading), abs=1e-5)) for t, r in samples
    ]


@pytest.mark.parametrize("kind", KINDS)
def test_a_bags_only_poses_need_no_flag(tmp_path, kind):
    poses = [
        pose("/odom", 0, 1, 2, 3),
        pose("/odom", 0.1, math.nan, 0, 0),
        pose("/odom", 0.5, 2, 2, -3),
    ]
    path = write(tmp_path / "run", kind, [twist("/cmd_vel", 0, 1.0, 0.0), *poses])
    assert table(read_bag(path, [], BODY)) == [("odom", (0, 1, 2, 3)), ("odom", (0.5, 2, 2, -3))]


@pytest.mark.parametrize("type", TYPES)
def test_each_topic_is_a_body_and_all_are_moved_together(tmp_path, type):
    poses = [
        pose("/chair/pose", 0, 1, 0, math.pi / 2, f"geometry_msgs/msg/{type}"),
        pose("/box/odom", 0.1, 1, 2, 0),
        pose("/box/filtered", 0.2, 1, 2, 0),
    ]
    path = write(tmp_path / "run", "mcap", poses)
    samples = in_lab(Pose(5, 5, 0), read_bag(path, ["chair/pose", "/box/odom"], BODY))
    assert table(samples) == [("chair", (0, 5, 5, 0)), ("box", (0.1, 7, 5, -math.pi / 2))]
    alike = read_bag(path, ["/box/odom", "/box/filtered"], BODY)
    assert [robot.name for _, robot in alike] == ["box/odom", "box/filtered"]
    with pytest.raises(InputError, match="/box/odom, /chair/pose; choose with --topic"):
        next(read_bag(path, [], BODY))


def test_a_bag_without_poses_gets_one_line(tmp_path):
    path = write(tmp_path / "run", "db3", [twist("/cmd_vel", 0, 1.0, 0.0)])
    with pytest.raises(InputError, match=r"run: has no topic of poses .*; it has only /cmd_vel"):
        next(read_bag(path, [], BODY))


def test_poses_come_at_their_own_times_and_a_stall_does_not_add_up(monkeypatch):
    naps = [100]
    monkeypatch.setattr("simagents.tools.poses.monotonic", lambda: sum(naps))
    monkeypatch.setattr("simagents.tools.poses.sleep", naps.append)
    times = []
    for _ in paced([(at, BODY) for at in (7, 7.5, 8, 12)], 0.1):
        times.append(sum(naps) - 100)
        naps.append(2 * (len(times) == 2))
    assert times == [0, 0.5, 2.5, 5]


@pytest.mark.slow
@needs_shared
def test_a_real_robots_bag_moves_a_body_at_its_own_pace():
    """After 22.8 s its odometry rests 0.38 m behind its start and 1.88 m to the left."""
    with serving(room()) as server:
        simulation, bag = server.hub.simulation, SHARED / "data/real/bags/neato-drive.bag"
        flags = f"--start 10,10,0 --hold --port {server.port}".split()
        began, end = time.monotonic(), approx((9.62, 11.88, 1.23), abs=0.02)
        with subprocess.Popen([*SIMAGENT, "poses", bag, *flags]) as process:
            try:
                until(lambda: simulation.data.members)
                until(lambda: simulation.pose(1).y > 11.5)
                assert time.monotonic() - began > 19  # A slow machine can only make it later.
                until(lambda: astuple(simulation.pose(1)) == end)
            finally:
                process.terminate()
