"""The scanner and the kerb finder, and the metrics that judge them."""

import math

import numpy as np
import pytest
from pytest import approx

from simagents.claims import Claims, with_arrays
from simagents.perception.kerbs import kerbs_in
from simagents.perception.scans import scan_cloud
from simprotocol import Corner, Floor, Lab, Laser, Robot, Wall
from simserver import Simulation, load_world, run_scenario
from simserver.judging.metrics.surfaces import MEASURES
from simserver.judging.record import Track
from tests.helpers import exact, simserver

DOWN = Laser(z=0.5, tilt=math.radians(-30), samples=721, max_range=3, noise=0.01)
LEFT = tuple(Corner(*point) for point in ((0, 6), (10, 6), (10, 10), (0, 10)))


def scanned(lab, laser=DOWN, pose=(5, 5, 0)):
    simulation = Simulation(load_world(lab))
    simulation.add(Robot("r", radius=0.1, x=pose[0], y=pose[1], heading=pose[2], lasers=[laser]))
    return scan_cloud(pose, 0, laser, simulation.measures(1).lasers[0])


@pytest.mark.parametrize("heading", [0, 0.5, -0.4, math.pi])
@pytest.mark.parametrize(
    "lab",
    [Lab(10, 10, floors=[Floor(LEFT, 0.15)]), Lab(10, 10, [Wall.box(0, 6, 10, 10, 0.08)])],
)
def test_a_kerb_is_found_where_it_is(lab, heading):
    found = kerbs_in(scanned(lab, pose=(5, 5, heading)))
    assert len(found) and found[:, 1] == approx(6, abs=0.03)


@pytest.mark.parametrize(
    "lab",
    [
        Lab(10, 10),
        Lab(10, 10, [Wall.box(0, 6, 10, 10)]),
        Lab(10, 10, [Wall.box(0, 6, 10, 10, 0.02)]),
        Lab(10, 10, floors=[Floor(LEFT, None, (0, 6, 0), (0, 7.2, 0.1))]),
    ],
    ids=["road", "wall", "sill", "ramp"],
)
def test_what_is_no_kerb(lab):
    assert len(kerbs_in(scanned(lab))) == 0


def measure(name, lab, **claims):
    track = Track(Robot("r"), 0.1, np.zeros((1, 3)), lab, claims=with_arrays(Claims(**claims)))
    return MEASURES[name](track)


TABLE = Wall(Wall.box(1, 1, 3, 3).corners, 0.8, bottom=0.7)
FURNISHED = Lab(10, 10, [TABLE, Wall.box(6, 1, 8, 3, 1)], floors=[Floor(LEFT, 0.2)])


@pytest.mark.parametrize(
    ("point", "distance"),
    [
        ((5, 4, 0.1), 0.1),
        ((5, 4, -0.3), 0.3),
        ((2, 2, 0), 0),  # under the table
        ((2, 2, 0.6), 0.1),
        ((2, 2, 0.85), 0.05),
        ((8.3, 2, 1.4), 0.5),  # off the box's edge
        ((7, 2, 0), 1),  # where the floor would be without the box
        ((5, 5.98, 0.1), 0.02),  # before the riser, and behind it
        ((5, 6.03, 0.1), 0.03),
        ((5, 8, 0.2), 0),
        ((9.9, 4, 3), 0.1),
        ((50, 4, 3), 1),
    ],
)
def test_a_points_distance_from_the_surfaces(point, distance):
    assert measure("cloud_error", FURNISHED, cloud=[point]) == approx(distance, abs=1e-6)


def test_coverage_and_kerbs_by_closed_forms():
    x, y = (axis.ravel() for axis in np.mgrid[0:10:0.05, 0:10:0.05])
    flat = np.column_stack([x, y, 0 * x])  # It misses both tops, and the pavement.
    assert measure("cloud_coverage", FURNISHED, cloud=flat) == approx(0.52, abs=0.02)
    half = [(x, 6.05) for x in np.linspace(0, 5, 200)]
    assert measure("kerb_error", FURNISHED, kerbs=half) == approx(0.05)
    assert measure("kerb_coverage", FURNISHED, kerbs=half) == approx(0.514, abs=0.002)
    assert measure("kerb_error", Lab(10, 10), kerbs=half) == 1
    assert [measure(name, FURNISHED, cloud=[], kerbs=[]) for name in MEASURES] == [1, 0, 1, 0]
    assert [measure(name, FURNISHED) for name in MEASURES] == [None] * 4


@pytest.mark.parametrize("cloud", [[(1, 2)], [(1, 2, math.nan)], [1, 2, 3]])
def test_a_malformed_cloud_is_named(cloud):
    with pytest.raises(ValueError, match="cloud must be rows of x, y, z"):
        with_arrays(Claims(cloud=cloud))


def test_a_slow_tilted_scanner_on_a_platform_waits_for_each_scan(tmp_path):
    text = (
        "version: 1\nlab: {width: 6, height: 6, floors: [{box: [1, 1, 4, 3], z: 0.4}]}\n"
        "obstacles: [{box: [4.5, 2, 5, 5], height: 1}]\ntime_limit: 5\nrobots:\n"
        "  - {name: s, agent: scanner, options: {step: 20}, start: [2, 2, 77], body: {lasers:"
        " [{x: 0.2, y: -0.1, z: 2, angle: 30, tilt: -50, rate: 5}]}}\n"
    )
    (tmp_path / "s.yaml").write_text(exact(text))
    result = run_scenario(tmp_path / "s.yaml")
    assert len(result.clouds["s"]) == 18 * 181 and result.robots["s"]["cloud_error"] < 0.001


@pytest.mark.slow
def test_the_cloud_is_saved_as_ply(tmp_path):
    trimesh = pytest.importorskip("trimesh")
    assert simserver("test", "ceiling-scan", "--maps", tmp_path).returncode == 0
    x, y, z = trimesh.load(tmp_path / "ceiling-scan-scanner-0.ply").vertices.T
    assert len(z) == 360 * 181
    assert z[(abs(x - 3.4) < 1) & (abs(y - 2.8) < 0.5)] == approx(0.74, abs=0.05)  # the table
    assert simserver("test", "ceiling-scan", "--maps", tmp_path).returncode == 2
