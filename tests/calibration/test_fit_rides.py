import gzip
import json
import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from simagents.chairfile import load_model
from simagents.chairs import MODELS
from simprotocol import FULL_POWER, Actions, Controller, InputError
from simserver.calibration.controller import ASSUMED, fit_controller, split, whole
from simserver.calibration.logs import read_ride
from simserver.cli.fit import fit
from tests.helpers import room

GIVEN = Controller(0.4, 0.9, 0.6, 0.8, 1.4, 1.2, 2.5, lag=0.2, delay=0.15)
TRUE = replace(MODELS["whill"], max_speed=1.3, track=0.6, controller=GIVEN)
RIDE = [(0, 0), (1, 0), (1, 0), (0.3, 0), (0, 1), (-1, 0), (0, -1), (1, 0.4), (0, 0)] * 2
ORDERS = {
    ("joy-forward", "joy-side"): lambda a, b: (a, b, Actions(joy_forward=a, joy_side=b)),
    ("linear", "angular"): lambda a, b: (2 * a, 2 * b, Actions(linear=2 * a, angular=2 * b)),
    ("left", "right"): lambda a, b: (
        left := max(a - b / 8, -1),
        right := min(a + b / 8, 1),
        Actions(FULL_POWER * left, FULL_POWER * right),
    ),
}
STICK = {"joy-forward": "a", "joy-side": "b"}
POSE = {"x": "x", "y": "y", "heading": "yaw"}


def logged(path, kind=("joy-forward", "joy-side"), ride=RIDE, head="time,a,b,x,y,yaw"):
    simulation, lines = room(size=60, cycle_time=0.04), [head]
    id = simulation.add(replace(TRUE, x=30, y=30, heading=2))
    for a, b, actions in (ORDERS[kind](*each) for each in ride for _ in range(50)):
        pose = simulation.pose(id)
        lines.append(f"{simulation.time / 25},{a},{b},{pose.x},{pose.y},{pose.heading}")
        simulation.step({id: actions})
    path.write_text("\n".join(lines))
    return path


@pytest.mark.slow
@pytest.mark.parametrize("kind", list(ORDERS))
def test_a_known_chair_is_found_again(tmp_path, kind):
    ride = read_ride(logged(tmp_path / "log.csv", kind), dict(zip(kind, "ab", strict=True)) | POSE)
    figures = fit_controller([whole(ride)], MODELS["whill"])
    known = vars(GIVEN) | {"max_speed": 1.3, "track": 0.6}
    if "left" in kind:  # These powers turn it gently.
        del figures["max_turn"]
    for name, figure in figures.items():
        assert figure.value == approx(known[name], rel=0.05), name


def test_what_a_log_does_not_show_is_called_assumed(tmp_path):
    path = logged(tmp_path / "log.csv", ride=[(0, 0), (1, 0), (1, 0), (0, 0)])
    figures = fit_controller([whole(read_ride(path, STICK | POSE))], MODELS["whill"])
    assumed = {name for name, figure in figures.items() if figure.source == ASSUMED}
    assert assumed == {"max_reverse", "max_turn", "slowing", "turn_acceleration", "turn_braking"}


def test_the_command_writes_a_chair_and_a_plot_and_judges_the_unseen_part(tmp_path, capsys):
    lines = logged(tmp_path / "log.csv").read_text().split("\n")
    _, unseen = split(read_ride(tmp_path / "log.csv", STICK | POSE))
    for row in range(unseen.start // 2 + 25, len(lines)):  # From here on it ignores the stick.
        lines[row] = ",".join([lines[row].split(",")[0], "0", "0", *lines[row].split(",")[3:]])
    (tmp_path / "log.gz").write_bytes(gzip.compress("\n".join(lines).encode()))
    flags = {"joy_forward": "A", "joy_side": "b", "out": tmp_path / "my.yaml", **POSE}
    fit([tmp_path / "log.gz"], as_json=True, **flags)
    assert json.loads(capsys.readouterr().out)["errors"]["median"] > 0.3
    chair = load_model("my.yaml", tmp_path)
    assert (chair.max_speed, chair.controller.max_turn) == approx((1.3, 0.9), rel=0.02)
    assert (tmp_path / "my.png").read_bytes().startswith(b"\x89PNG")
    with pytest.raises(InputError, match="exists already"):
        fit([tmp_path / "log.gz"], **flags)


def test_units_factors_and_empty_cells(tmp_path):
    rows = [f"{1.7e18 + n * 1e8:.0f};{'' if n % 10 else 50};3,6;-90" for n in range(50)]
    (tmp_path / "log.csv").write_text(
        "\n".join(["Run 1", "At (ns);Stick (%);V (km/h);W [deg/s]", *rows])
    )
    flags = {"time": "at", "joy-forward": "Stick (%)", "speed": "v", "turn-rate": "w*-1"}
    ride = read_ride(tmp_path / "log.csv", flags)
    assert np.unique(ride.orders, axis=0).tolist() == [[0.5, 0]]
    assert ride.poses[50] == approx([2 / math.pi, 2 / math.pi, math.pi / 2], abs=0.001)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (STICK | POSE | {"heading": "yaww"}, "no column .yaww. for --heading; did you mean yaw"),
        (STICK | POSE | {"joy-side": "b*-1"}, "the turn goes against its orders"),
        (STICK | POSE | {"joy-forward": "a*100"}, "must be from -1 to 1"),
        (STICK | POSE | {"heading": "yaw*57.3"}, "in degrees"),
        (STICK | POSE | {"time": "time*1000"}, "for milliseconds"),
        (STICK | POSE | {"x": "x*1000", "y": "y*1000"}, "scale the motion to metres"),
        (STICK | POSE | {"x": "x*a"}, "the factor in"),
        (STICK | POSE | {"linear": "a"}, "one kind of orders"),
        (STICK | {"x": "x"}, "columns of the motion"),
    ],
)
def test_slips_are_named(tmp_path, flags, cause):
    with pytest.raises(InputError, match=cause):
        read_ride(logged(tmp_path / "log.csv", ride=RIDE[3:5]), flags)
