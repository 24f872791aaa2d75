"""Lining a chair's frame up with the lab's."""

import cmath
import logging
import math
import random

import numpy as np
import pytest
from pytest import approx
from scipy.spatial.transform import Rotation
from typer.testing import CliRunner

from simagents.cli import app
from simagents.hardware.frames import Transform
from simagents.launch import alignment
from simprotocol import InputError, Pose
from tests.helpers import room, serving

QUARTER_TURN = "--align", "0,0=12,6", "--align", "2,0=12,8"


@pytest.mark.parametrize("count", [2, 3, 9])
def test_the_fit_and_its_residual_are_scipys(count, caplog):
    caplog.set_level(logging.INFO, "simagents")
    rng = random.Random(count)
    own = np.array([complex(rng.uniform(-5, 5), rng.uniform(-5, 5)) for _ in range(count)])
    lab = own * cmath.rect(1, 2.5) + 7 - 3j + [rng.gauss(0, 0.02) for _ in own]
    fit = Transform.fitted(list(zip(own, lab, strict=True)))
    arms = [np.c_[(p - p.mean()).real, (p - p.mean()).imag, 0 * p.real] for p in (lab, own)]
    up = [[0, 0, 1]]  # It keeps the turn in the plane.
    turn, root = Rotation.align_vectors(*(np.r_[each, up] for each in arms))
    assert fit.turn == approx(turn.as_rotvec()[2])
    assert f"the residual is {root / math.sqrt(count):.3f} m rms" in caplog.text
    pose = fit.to_lab(Pose(own.mean().real, own.mean().imag, 0.1))
    assert (pose.x, pose.y, pose.heading) == approx(
        (lab.mean().real, lab.mean().imag, fit.turn + 0.1)
    )


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("0,0=1,1", "two or more points"),
        ("0,0=1,1 0.1,0=1.1,1", "0.5 m or more apart"),
        ("0,0=1,1 2000,0=3,1", "check their units"),
        ("0,0=0,0 2,0=2,0 0,2=0,-2", "mirrored"),
        ("0,0 2,0=2,0", "write --align as"),
        ("0,0,90=1,1 2,0=2,0", "write --align as"),
        ("0,nan=1,1 2,0=2,0", "write --align as"),
    ],
)
def test_points_that_cannot_be_right_are_refused(words, cause):
    with pytest.raises(InputError, match=cause):
        alignment(words.split(), None)


@pytest.mark.parametrize("command", ["poses", "run wander", "ros --pose odom"])
def test_it_takes_the_place_of_a_start(command):
    with pytest.raises(InputError, match="--start or --align, not both"):
        words = [*command.split(), *QUARTER_TURN, "--start", "1,1"]
        CliRunner().invoke(app, words, catch_exceptions=False)


def test_a_trackers_poses_are_carried_into_the_lab(tmp_path):
    (tmp_path / "poses.csv").write_text("x,y,heading\n1,0.5,10\n")
    with serving(room(cycle_time=0.01)) as server:
        simulation, seen = server.hub.simulation, []
        server.hub.cycles.watchers.append(lambda: seen.extend(map(simulation.pose, simulation.ids)))
        words = ["poses", str(tmp_path / "poses.csv"), *QUARTER_TURN, "--port", str(server.port)]
        assert CliRunner().invoke(app, words, catch_exceptions=False).exit_code == 0
    assert tuple(vars(seen[-1]).values()) == approx((11.5, 7, math.radians(100)))


def test_a_chairs_odometry_starts_at_its_origin(monkeypatch):
    started = []
    monkeypatch.setattr("simagents.hardware.serialchair.SerialChair.open", lambda *_: None)
    monkeypatch.setattr("simagents.cli.drive_chair", lambda *given: started.append(given))
    words = ["run", "wander", "--mode", "augmented", "--serial", "none", *QUARTER_TURN]
    CliRunner().invoke(app, words, catch_exceptions=False)
    [(driver, *_, localizes)] = started
    robot = driver.registration
    assert (robot.x, robot.y, robot.heading) == approx((12, 6, math.pi / 2)) and localizes
