"""The typical faults against real logs. They were set from the first half of the Intel laser log
and of the sonar log, so only the other halves and the CSAIL log are judged."""

import gzip
import math

import numpy as np
import pytest
import shapely

from simprotocol import Actions, BodyType, Cone, Lab, Laser, Robot
from simserver import Simulation, load_world
from simserver.world.occupancy import boxes
from tests.helpers import SHARED, needs_shared, polygon_wall

pytestmark = [pytest.mark.comparison, needs_shared]

CELL, REACH = 0.025, 50


def opened(name):
    return gzip.open(SHARED / "data/real" / name, "rt")


def mean_run(marks):
    """Of the stretches of True along each row."""
    return marks.sum() / (np.diff(marks.astype(int), prepend=0) > 0).sum()


def mapped(poses, angles, ranges):
    """A cell is solid if beams ended in it at least a third as often as they passed it."""
    starts = np.repeat(poses[:, 0] + 1j * poses[:, 1], len(angles)).reshape(ranges.shape)
    ways, seen = np.exp(1j * (poses[:, 2:] + angles)), ranges < REACH
    starts, ways, ranges = starts[seen], ways[seen], ranges[seen]
    ends = starts + ways * ranges
    corner = complex(ends.real.min() - 1, ends.imag.min() - 1)
    shape = int((np.ptp(ends.imag) + 2) / CELL), int((np.ptp(ends.real) + 2) / CELL)

    def cells(points):
        points = (points - corner) / CELL
        return points.imag.astype(int), points.real.astype(int)

    hits, passes = np.zeros(shape), np.zeros(shape)
    np.add.at(hits, cells(ends), 1)
    for along in np.arange(0, ranges.max(), CELL):
        on = along < ranges - 2 * CELL
        np.add.at(passes, cells(starts[on] + ways[on] * along), 1)
    solid = shapely.transform(boxes((hits > 0) & (3 * hits >= passes)), lambda xy: xy * CELL)
    return Lab(shape[1] * CELL, shape[0] * CELL, [polygon_wall(box) for box in solid]), corner


def scans_at(lab, poses, laser):
    simulation = Simulation(load_world(lab))
    for id, (x, y, heading) in enumerate(poses.tolist(), 1):
        place = {"x": x, "y": y, "heading": heading}
        simulation.add(Robot("a", id, BodyType.FIXED, lasers=[laser], sensor_faults=True, **place))
    return np.array([simulation.measures(id).lasers[0] for id in simulation.ids])


@pytest.mark.parametrize(
    ("log", "degrees", "judged"),
    [
        ("intel", 1, "The Intel lab's CARMEN log, second half"),
        ("csail", 0.5, "The MIT CSAIL CARMEN log"),
    ],
)
def test_laser_against_carmen(row, log, degrees, judged):
    with opened(f"carmen/{log}-corrected.log.gz") as file:
        lines = [line.split() for line in file if line.startswith("FLASER")]
    count = int(lines[0][1])
    table = np.array([line[2 : 5 + count] for line in lines], float)
    ranges, poses = table[:, :count], table[:, count:]
    angles = np.radians(np.arange(count) * degrees - 90)
    lab, corner = mapped(poses[::2], angles, ranges[::2])
    unused = np.arange(1, len(poses), 2)
    unused = unused[unused >= len(poses) // 2] if log == "intel" else unused
    real, poses = ranges[unused], poses[unused] - (corner.real, corner.imag, 0)
    laser = Laser(angle=angles.mean(), fov=np.ptp(angles), samples=count, max_range=REACH)
    ours = scans_at(lab, poses, laser)
    errors = abs(ours - real)[(ours < REACH) & (real < REACH)]
    row(
        "Laser ranges",
        f"{judged}: {len(real)} scans, in a map of 2.5 cm made from other scans of that run",
        f"{100 * np.median(errors):.1f} cm at the median; {(errors < 0.1).mean():.0%} within 10 cm",
    )
    # Ours are counted in an empty room, since beams also escape through the gaps in the map.
    lost = scans_at(Lab(9, 9), np.tile((4.0, 4.0, 0.0), (len(real), 1)), laser) >= REACH
    real_lost = real >= REACH
    row(
        "Lost laser returns",
        judged,
        f"{lost.mean():.1%} in runs of {mean_run(lost):.1f} beams;"
        f" really {real_lost.mean():.1%} in runs of {mean_run(real_lost):.1f}",
    )
    assert np.median(errors) < 0.05
    assert (errors < 0.1).mean() > 0.75
    assert real_lost.mean() / 2 < lost.mean() < 0.05  # It may err on the hard side.
    assert 0.5 < mean_run(lost) / mean_run(real_lost) < 2


def sonar_figures(ranges):
    """The shares at full range, of jumps over 1 m, and of lone dropouts."""
    full, steps = ranges >= 4.999, abs(np.diff(ranges, axis=0))
    is_steady = (abs(ranges[2:] - ranges[:-2]) < 0.1) & (ranges[2:] < 4)
    return full.mean(), (steps > 1).mean(), full[1:-1][is_steady].mean()


def sonar_ring(samples, has_faults):
    """The log has no poses or map. We assume two laps 0.7 m inside a bare room of 6 by 5 m."""
    lap = shapely.box(1.3, 1.3, 4.7, 3.7).buffer(0.6, quad_segs=64).exterior
    shares = np.linspace(0, 2, samples + 1) % 1
    x, y = shapely.get_coordinates(shapely.line_interpolate_point(lap, shares, normalized=True)).T
    cones = [Cone(n, angle=math.radians(15 * n), fov=math.radians(25), range=5) for n in range(24)]
    simulation, readings = Simulation(load_world(Lab(6, 5))), []
    ring = Robot("ring", 1, BodyType.REAL, radius=0.25, cones=cones, sensor_faults=has_faults)
    simulation.add(ring)
    for time, heading in enumerate(np.arctan2(np.diff(y), np.diff(x))):
        simulation.step({1: Actions(x=x[time], y=y[time], heading=heading, seq=time)})
        readings.append([cone.distance for cone in simulation.measures(1).cones.values()])
    return np.array(readings)


SCITOS = "A SCITOS G5's log, second half. With no map, ours circles a bare room of 6 by 5 m"


@pytest.fixture(scope="module")
def sonars():
    """The figures of the real ring, of ours, and of ours without faults."""
    with opened("sonar/sensor_readings_24.csv.gz") as file:
        log = np.loadtxt(file, delimiter=",", usecols=range(24), skiprows=1)
    log = log[len(log) // 2 :]
    rings = log, sonar_ring(len(log), True), sonar_ring(len(log), False)
    return np.array([sonar_figures(ranges) for ranges in rings]).T


def compared(real, ours, flawless):
    return f"{ours:.1%}, or {flawless:.1%} without faults; really {real:.1%}"


def test_sonar_dropouts_and_jumps(row, sonars):
    _, jumps, dropouts = sonars
    row("Sonar: lone dropouts between two steady readings", SCITOS, compared(*dropouts))
    row("Sonar: jumps of over 1 m", "The same", compared(*jumps))
    for real, ours, _ in (jumps, dropouts):
        assert 0.5 < ours / real < 2


def test_sonar_at_full_range(row, sonars):
    real, ours, _ = sonars[0]
    row("Sonar: readings at full range", "The same", compared(*sonars[0]))
    assert 0.5 < ours / real < 2
