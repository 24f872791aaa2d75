import json
import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from simagents.chairs import MODELS
from simprotocol import Actions, Controller, Encoders, InputError
from simserver.calibration.bags import read_bag_ride
from simserver.calibration.logs import JOYSTICK, SPEEDS
from simserver.cli.fit import fit
from simserver.cli.recordings import export
from simserver.recording.attach import Outputs
from simsupport import extras
from tests.bags import KINDS, joy, pose, twist, write
from tests.helpers import SHARED, needs_shared, room

TIMES = [n / 10 for n in range(41)]


def circle(topic="/odom", rate=1.0, **more):
    """At 0.5 m/s and 1 rad/s, so that the heading passes 180 degrees."""
    return [
        pose(topic, t, math.sin(t) / 2, (1 - math.cos(t)) / 2, t, stamp=t * rate, **more)
        for t in TIMES
    ]


def ordered(topic="/cmd_vel"):
    return [twist(topic, -1, 0.5, 1.0)]


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_bag_gives_the_same_ride(tmp_path, kind):
    later = [twist("/cmd_vel", 4.1, math.nan, 0.0)]
    messages = sorted([*ordered(), twist("/cmd_vel", 3, 0.25, 0.0), *circle()], key=lambda m: m[1])
    path = write(tmp_path / "ride", kind, messages + later)
    parts = [] if kind == "ros1" else list(path.iterdir())
    for each in (path, *parts):
        ride = read_bag_ride(each)
        assert ride.kind == SPEEDS
        assert ride.orders[[0, 149, 151]].tolist() == [[0.5, 1], [0.5, 1], [0.25, 0]]
        assert ride.poses[175] == approx(
            (math.sin(3.5) / 2, (1 - math.cos(3.5)) / 2, 3.5), abs=1e-5
        )
    if parts:
        (path / "metadata.yaml").unlink()
        assert np.array_equal(read_bag_ride(path).poses, ride.poses)


def test_topics_are_found_or_chosen(tmp_path):
    tracked = circle("/vicon/chair", type="geometry_msgs/msg/TransformStamped")[:21]
    messages = [joy("/joy", -1, 1.0, 0.5), *ordered(), *circle(), *tracked]
    path = write(tmp_path / "ride", "mcap", messages)
    assert (read_bag_ride(path).kind, len(read_bag_ride(path).poses)) == (SPEEDS, 200)
    ride = read_bag_ride(path, "joy", "/vicon/chair")
    assert (ride.kind, ride.orders[0].tolist(), len(ride.poses)) == (JOYSTICK, [1, 0.5], 100)
    with pytest.raises(InputError, match=r'no orders on "/odom"; --orders takes /cmd_vel, /joy'):
        read_bag_ride(path, "/odom")


@pytest.mark.parametrize(
    ("messages", "cause"),
    [
        ([], "it is empty"),
        (circle(), r"no topic of orders \(Twist, TwistStamped, Joy\); it has only /odom"),
        (ordered() + circle("/goal_pose", type="geometry_msgs/msg/PoseStamped"), "no topic of pos"),
        (ordered() + ordered("/nav") + circle(), "on /cmd_vel, /nav; choose with --orders"),
        (ordered() + circle()[:5], "5 poses in 0.4 s"),
        (ordered() + circle(rate=5), "--use-sim-time"),
        (ordered() + circle()[:8] + circle()[-8:], "jumps after 0.7 s"),
        ([*ordered(), *circle(), pose("/odom", 4.1, 9, 9, 0)], "jumps after 4.0 s"),
        ([twist("/cmd_vel", 0, math.inf, 0.0), *circle()], "no message on /cmd_vel has numbers"),
        ([*circle(), twist("/cmd_vel", 9, 1.0, 0.0)], "orders no motion"),
        ([twist("/cmd_vel", 0, 0.5, -1.0), *circle()], "turn goes against its orders[^*]*$"),
        ([joy("/joy", 0, 100.0, 0.0), *circle()], "the stick reaches 100"),
    ],
)
def test_a_bag_that_cannot_be_fitted_gets_one_line(tmp_path, messages, cause):
    with pytest.raises(InputError, match=cause) as error:
        read_bag_ride(write(tmp_path / "ride", "db3", messages))
    assert str(error.value).startswith(f"{tmp_path / 'ride'}: ") and "\n" not in str(error.value)


@pytest.mark.parametrize("kind", KINDS)
def test_a_bag_that_was_cut_short_gets_one_line(tmp_path, kind):
    path = write(tmp_path / "ride", kind, ordered() + circle())
    file = path if kind == "ros1" else max(path.iterdir(), key=lambda each: each.stat().st_size)
    file.write_bytes(file.read_bytes()[: file.stat().st_size // 2])
    with pytest.raises(InputError, match=r"cannot be read as a bag: .+\Z"):
        read_bag_ride(path)


def test_what_is_no_bag_is_named(tmp_path, monkeypatch):
    (tmp_path / "text.bag").write_text("time,x\n")
    (tmp_path / "empty").mkdir()
    write(tmp_path / "run#2", "old", ordered())
    simulation = room()
    with Outputs(tmp_path / "run.mcap", None).attached(simulation):
        simulation.step()
    for name, cause in {
        "text.bag": "is not a ROS bag",
        "empty": "no ROS 2 bag",
        "run#2": 'cannot have "#"',
        "gone.db3": "No such file",
        "run.mcap": "export --bag",
    }.items():
        with pytest.raises(InputError, match=cause):
            fit([tmp_path / name], out=tmp_path / "chair.yaml")
    with pytest.raises(InputError, match="no columns"):
        fit([tmp_path / "text.bag"], speed="v")
    with pytest.raises(InputError, match="no log is a bag"):
        fit([tmp_path / "log.csv"], orders="/cmd_vel")
    monkeypatch.setattr(extras, "find_spec", lambda name: None)
    with pytest.raises(InputError, match="needs the extra 'ros'"):
        read_bag_ride(tmp_path / "text.bag")


@pytest.mark.slow
def test_a_known_chair_is_found_again_from_its_exported_bag(tmp_path, capsys):
    given = Controller(0.4, 0.9, 0.6, 0.8, 1.4, 1.2, 2.5, lag=0.2, delay=0.15)
    chair = replace(MODELS["whill"], max_speed=1.3, controller=given, encoders=Encoders(1e5))
    ride = [(0, 0), (2, 0), (2, 0), (0.4, 0), (0, 2), (-2, 0), (0, -2), (2, 0.8), (0, 0)] * 2
    simulation = room(size=60, cycle_time=0.04)
    with Outputs(tmp_path / "run.mcap", None).attached(simulation):
        simulation.add(replace(chair, x=30, y=30, heading=2))
        for linear, angular in (each for each in ride for _ in range(50)):
            simulation.step({1: Actions(linear=linear, angular=angular)})
    export(tmp_path / "run.mcap", bag=tmp_path / "bag", distro="kilted")
    fit([tmp_path / "bag"], out=tmp_path / "chair.yaml", as_json=True)
    figures = json.loads(capsys.readouterr().out)["figures"]
    found = {name: figure["value"] for name, figure in figures.items()}
    assert found == approx(vars(given) | {"max_speed": 1.3}, rel=0.05)


@pytest.mark.slow
@needs_shared
def test_a_real_robots_bag_gives_its_top_speed(tmp_path, capsys):
    """A Neato. Ordered 1 m/s, it covers 0.502 m in the 1.64 s after 3.08 s of the bag."""
    fit([SHARED / "data/real/bags/neato-drive.bag"], out=tmp_path / "neato.yaml", as_json=True)
    found = json.loads(capsys.readouterr().out)
    assert found["figures"]["max_speed"]["value"] == approx(0.502 / 1.64, rel=0.1)
    assert found["errors"]["median"] < 0.15
