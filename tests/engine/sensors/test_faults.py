"""Sensors' faults, each against a closed form, shapely or its own stated rate."""

import csv
import io
import math
import random
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from simprotocol import (
    Actions,
    Cone,
    Corner,
    Floor,
    GpsFaults,
    Imu,
    InputError,
    Laser,
    Point,
    Robot,
    Wall,
    decode_from_server,
    encode,
)
from simprotocol.wire.layout import Phase
from simserver.recording.attach import Outputs
from simserver.recording.export import write_csv
from simserver.recording.reader import open_replay, read_recording
from simserver.recording.verify import first_difference
from simserver.server.encoding import encode_measures
from tests.helpers import polygon_wall, random_walls, room, valid

NARROW = math.radians(10)
TABLE = replace(Wall.box(10, 8, 11, 12, 0.75), bottom=0.7)


def story(simulation, cycles, orders=Actions(), **body):  # noqa: B008
    id = simulation.add(Robot("a", **{"x": 10, "y": 10, "radius": 0.05, "curve": 0} | body))
    told = []
    for _ in range(cycles):
        simulation.step({id: orders})
        told.append(simulation.measures(id))
    return told


def echoes(simulation, x, y=10, heading=0, cycles=1, **cone):
    cones = [Cone(0, 0, 0, 0, **{"fov": NARROW, "range": 5} | cone)]
    told = story(simulation, cycles, x=x, y=y, heading=math.radians(heading), top=0.4, cones=cones)
    return np.array([measures.cones[0].distance for measures in told])


@pytest.mark.parametrize(
    ("x", "z", "distance"),
    [(7, 0.3, math.hypot(3, 0.4)), (9, 0.3, 5), (10.1, 0.3, 5), (9, 0.72, 1)],
)
def test_a_low_cone_sees_a_table_top_only_from_afar(x, z, distance):
    spread = math.radians(30)
    assert echoes(room(TABLE), x, z=z, vertical_fov=spread) == approx(distance, abs=1e-3)


@pytest.mark.parametrize(("x", "distance"), [(18, 2 * math.sqrt(2)), (15, 5)])
def test_a_cone_hears_by_way_of_a_wall_that_it_meets_at_a_slant(x, distance):
    """The floor ends at x = 20, so the sound goes that far along the wall, or out of range."""
    heard = echoes(room(), x, y=0.5, heading=-45, max_slant=math.radians(10))
    assert heard == approx(distance, abs=1e-3)


def floor(x0, x1, **level):
    return {"floors": [Floor(Wall.box(x0, 0, x1, 20).corners, **level)]}


@pytest.mark.parametrize(
    ("z", "distance"), [(0.1, math.hypot(2, 0.2)), (0.5, 2), (0.01, 5), (-0.2, 5)]
)
def test_a_cone_hears_a_kerb_but_no_sill_or_drop(z, distance):
    heard = echoes(room(marks=floor(12, 20, z=z)), 10, z=0.3, vertical_fov=math.radians(30))
    assert heard == approx(distance, abs=1e-3)


def test_a_cone_tilts_with_its_body():
    ramp, low = floor(8, 11, start=(8, 0, -0.45), end=(11, 0, 0)), Wall.box(13, 0, 14, 20, 0.25)
    assert echoes(room(low), 10, z=0.3) == approx(3, abs=1e-3)
    assert echoes(room(low, marks=ramp), 10, z=0.3) == 5


@pytest.mark.parametrize("heading", [0, 1, math.pi / 2, -2.5])
def test_an_imu_feels_gravity_on_a_slope(heading):
    ramp = floor(5, 15, start=(5, 0, 0), end=(15, 0, 1))
    [told] = story(room(marks=ramp), 1, heading=heading, imu=Imu(x=0.2))
    ahead = np.array([math.cos(heading), math.sin(heading), 0.1 * math.cos(heading)])
    up = np.array([-0.1, 0, 1])
    axes = ahead, np.cross(up, ahead), up
    gravity = [9.81 * axis[2] / np.linalg.norm(axis) for axis in axes]
    assert told.imu == approx((*gravity, 0, 0, 0), abs=1e-3)


def test_turning_on_a_slope_is_about_the_bodys_own_axis():
    simulation = room(marks=floor(5, 15, start=(5, 0, 0), end=(15, 0, 1)), cycle_time=0.01)
    told = story(simulation, 200, Actions(angular=1), imu=Imu())
    rates = np.array([measures.imu[3:] for measures in told])
    assert rates == approx(np.tile((0, 0, 1), (200, 1)), abs=0.006)


def test_an_imus_rates_add_up_to_the_slope_that_it_has_driven_onto():
    simulation = room(marks=floor(10.5, 15, start=(10.5, 0, 0), end=(14.5, 0, 0.4)))
    told = story(simulation, 30, Actions(linear=0.4), imu=Imu(), radius=0.2)
    assert 0.1 * sum(m.imu.pitch_rate for m in told) == approx(-math.atan(0.1), abs=1e-4)


def test_a_cone_looks_under_a_table_and_over_a_box():
    simulation = room(TABLE, Wall.box(9.6, 9, 9.8, 11, 0.1), Wall.box(12, 0, 13, 20))
    simulation.add(Robot("low", x=9.3, y=10, radius=0.1, top=0.1))
    assert echoes(simulation, 9, z=0.4) == approx(3)


@pytest.mark.parametrize(("degrees", "share"), [(0, 1), (20, 0.84), (25, 0.5), (30, 0.16), (50, 0)])
def test_a_smooth_wall_is_lost_at_a_slant(degrees, share):
    heard = echoes(room(), 18, heading=degrees, cycles=1200, max_slant=math.radians(20))
    assert (heard < 5).mean() == approx(share, abs=0.06)
    assert heard[heard < 5] == approx(2 / math.cos(math.radians(max(degrees - 5, 0))), abs=1e-3)


def test_a_corner_and_a_body_answer_at_any_slant():
    assert echoes(room(), 18, 18, 45, max_slant=0.1) == approx(8**0.5, abs=1e-3)
    simulation = room()
    simulation.add(Robot("box", x=12, y=10, heading=math.pi / 4))
    assert echoes(simulation, 10, max_slant=0.1) == approx(2 - 0.5**0.5, abs=1e-3)


def test_a_silent_wall_hides_what_is_behind_it_and_not_what_is_beside_it():
    mirror = Wall([Corner(6, 5), Corner(16, 15), Corner(16, 14.9), Corner(6, 4.9)])
    simulation = room(mirror, Wall.box(13, 9, 14, 11))
    simulation.add(Robot("round", x=12, y=10, radius=0.2))
    simulation.add(Robot("square", x=12.6, y=10, length=0.4, width=0.4))
    assert echoes(simulation, 10, max_slant=0.2) == 5
    assert echoes(room(), 16, 0.1, max_slant=0.2) == 4  # along a wall, to the end of the room


def test_faults_that_cannot_bite_leave_the_flawless_reading():
    rng = random.Random(1)
    simulation = room(*map(polygon_wall, random_walls(rng, 12)))
    for index in range(40):
        cones = [
            Cone(2 * n + faulty, 0, 0, n, fov, z=0.3 if faulty else None)
            for n, fov in enumerate((0.2, 1, 2, 3))
            for faulty in (0, 1)
        ]
        shape = {"radius": 0.3} if index % 2 else {"length": 0.8, "width": 0.5}
        simulation.add(Robot("a", heading=rng.uniform(0, 6), cones=cones, **shape))
    for id in simulation.ids:
        distances = [cone.distance for cone in simulation.measures(id).cones.values()]
        assert distances[1::2] == approx(distances[::2], abs=1.1e-3)


def test_lost_echoes_read_as_nothing_in_range():
    cones = [Cone(0, 0, 0, range=12, dropouts=0.2, response=[Point(0, 0), Point(12, 6)])]
    readings = [measures.cones[0] for measures in story(room(), 2000, cones=cones)]
    assert set(readings) == {(5, 10), (6, 12)}
    assert readings.count((6, 12)) == approx(400, abs=55)


@pytest.mark.parametrize("share", [0.05, 0.5, 1])
def test_a_laser_loses_its_share_of_returns(share):
    lasers = [Laser(max_range=30), Laser(1, max_range=30, dropouts=share, rate=5)]
    told = [m for m in story(room(), 600, lasers=lasers) if 1 in m.lasers]
    whole, holed = (np.array([measures.lasers[id] for measures in told]) for id in (0, 1))
    assert (holed == 30).mean() == approx(share, rel=0.15)
    assert ((holed == whole) | (holed == 30)).all()


@pytest.mark.parametrize(("cycle_time", "delay"), [(0.1, 0.3), (0.02, 0.3), (0.002, 1)])
def test_a_fix_is_late_by_its_delay(cycle_time, delay):
    simulation, faults = room(cycle_time=cycle_time), GpsFaults(delay)
    told = story(simulation, round(2 / cycle_time), Actions(linear=0.5), gps_faults=faults)
    assert told[0].gps.x == 10
    assert told[-1].gps.x == approx(10 + 0.5 * (2 - delay), abs=1e-3)


def test_outages_are_the_same_in_seconds_at_any_cycle():
    def outages(cycle_time, seed=0):
        simulation = room(cycle_time=cycle_time, seed=seed)
        told = story(simulation, round(50 / cycle_time), gps_faults=GpsFaults(0, 10, 2))
        return [measures.gps is None for measures in told]

    coarse = outages(0.1)
    assert sum(coarse) == 100
    assert coarse == outages(0.02)[4::5]
    assert coarse != outages(0.1, seed=1)


@pytest.mark.parametrize("cycle_time", [0.1, 0.01])
def test_an_imu_in_a_steady_turn(cycle_time):
    body = {"imu": Imu(x=0.4), "max_speed": 2}
    told = story(room(cycle_time=cycle_time), 9, Actions(linear=1, angular=0.5), **body)
    assert told[0].imu.x == approx(1 / cycle_time, rel=0.02)
    assert told[-1].imu == approx((-0.4 * 0.5**2, 1 * 0.5, 9.81, 0, 0, 0.5), abs=0.015)


@pytest.mark.parametrize("cycle_time", [0.1, 0.02])
def test_an_imus_noise_is_that_of_a_seconds_mean(cycle_time):
    imu = Imu(force_noise=0.1, rate_noise=0.02)
    told = story(room(cycle_time=cycle_time), round(100 / cycle_time), imu=imu)
    means = np.array([measures.imu for measures in told]).reshape(100, -1, 6).mean(1)
    assert means.std(0) == approx([0.1] * 3 + [0.02] * 3, rel=0.25)


def test_an_imus_bias_stays_for_a_run_and_newcomers_do_not_jolt_it():
    simulation, imu = room(), Imu(force_bias=0.1, rate_bias=0.02)
    for _ in range(100):
        simulation.add(Robot("a", radius=0.1, imu=imu))
    first = np.array([simulation.measures(id).imu for id in simulation.ids])
    assert first.std(0) == approx([0.1] * 3 + [0.02] * 3, rel=0.25)
    simulation.step({1: Actions(linear=0.3)})
    moving = simulation.measures(1).imu
    simulation.add(Robot("newcomer"))
    assert simulation.measures(1).imu == moving != tuple(first[0])
    assert simulation.measures(2).imu == tuple(first[1])


@pytest.mark.parametrize("profile", ["wheelchair", "ciber"])
def test_faults_come_whole_over_the_wire_and_through_a_recording(tmp_path, profile):
    simulation = room(profile=profile, gps=True)
    robot = Robot(
        "a", x=9, y=9, lasers=[Laser()], gps_faults=GpsFaults(0, 2, 1), sensor_faults=True
    )
    valid(encode(robot), "agent")
    with Outputs(tmp_path / "run.mcap").attached(simulation):
        simulation.add(replace(robot, sensor_faults=None))
        simulation.add(replace(robot, x=5))
        told = []
        for _ in range(40):
            simulation.step({1: Actions(0.05, 0.1)})
            for id in (1, 2):
                data, phase = simulation.data, Phase(simulation.time)
                datagram = encode_measures(data, data.member(id), phase)
                valid(datagram)
                told.append(decode_from_server(datagram))
                assert told[-1] == simulation.measures(id)
    assert {measures.gps is None for measures in told} == {True, False}
    assert first_difference(read_recording(tmp_path / "run.mcap")) is None
    replay, table = open_replay(tmp_path / "run.mcap"), io.StringIO()
    assert [frame.readings(1)[1].gps for frame in replay][1:] == [m.gps for m in told[::2]]
    write_csv(replay, table, True)
    last = list(csv.DictReader(table.getvalue().splitlines()))[-1]
    assert float(last["imu_yaw_rate"]) == approx(math.degrees(told[-1].imu.yaw_rate))


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Cone(0, vertical_fov=1), "needs a height"),
        (lambda: Laser(dropouts=3), "at most 1"),
        (lambda: GpsFaults(outage_time=1), "how often"),
        (lambda: GpsFaults(0, 1, 2), "cannot be longer"),
    ],
)
def test_faults_that_make_no_sense(make, cause):
    with pytest.raises(InputError, match=cause):
        make()
