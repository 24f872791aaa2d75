"""Late, frozen and silent sensors, each against the same run with a sound one."""

from dataclasses import replace

import pytest

from simprotocol import (
    Actions,
    BodyType,
    Camera,
    Cone,
    DepthCamera,
    Detector,
    Encoders,
    Imu,
    LaneEdge,
    Laser,
    LineSensor,
    Magnetometer,
    Positioning,
    Robot,
    decode_from_server,
)
from simprotocol.messages.lab import Beacon
from simprotocol.messages.measures import READINGS
from simprotocol.wire.layout import Phase
from simserver.server.encoding import encode_measures
from simserver.world.faults import Fault
from tests.helpers import room, valid
from tests.server.bench import Bench

SMALL = {"width": 8, "height": 6, "rate": 10}
SENSORS = {
    "cones": Cone(0, fov=0.2),
    "lasers": Laser(samples=5),
    "cameras": Camera(**SMALL),
    "depth_cameras": DepthCamera(**SMALL),
}
BODY = Robot("a", x=2, y=2, radius=0.2, curve=0, max_speed=2)


def story(field, sensor, *faults, cycles=20, **parameters):
    """What that sensor reads in each cycle, while its robot drives in a circle."""
    simulation, told = room(size=5, **parameters), []
    simulation.data.plan_faults(1, tuple(Fault(field, None, *fault) for fault in faults))
    simulation.add(replace(BODY, **{field: [sensor]}))
    for _ in range(cycles):
        told.append(getattr(simulation.measures(1), field).get(0))
        simulation.step({1: Actions(linear=1, angular=2)})
    return told


@pytest.mark.parametrize("field", SENSORS)
@pytest.mark.parametrize(("delay", "cycles"), [(0.3, 3), (0.01, 1)])
def test_a_delay_gives_an_older_reading(field, delay, cycles):
    sound = story(field, SENSORS[field])
    late = story(field, replace(SENSORS[field], delay=delay))
    assert sound != late == sound[:1] * cycles + sound[:-cycles]


@pytest.mark.parametrize("cycles", [1, 3, 4, 9])
def test_a_slow_scanner_is_late_by_its_delay_and_not_by_whole_scans(cycles):
    sound = story("lasers", SENSORS["lasers"])
    late = story("lasers", Laser(samples=5, rate=2.5, delay=cycles / 10))
    assert late == [None if time % 4 else sound[max(time - cycles, 0)] for time in range(20)]


def test_a_slow_late_scanner_still_loses_returns():
    late = story("lasers", Laser(samples=5, rate=2.5, delay=0.1, dropouts=1))
    assert late[::4] == [(10,) * 5] * 5


@pytest.mark.parametrize("field", SENSORS)
def test_the_runs_latency_holds_for_each_range_sensor_without_its_own(field):
    sensor = SENSORS[field]
    expected = sensor if field == "cameras" else replace(sensor, delay=0.2)
    assert story(field, sensor, obstacle_latency=2) == story(field, expected)
    assert story(field, replace(sensor, delay=0), obstacle_latency=2) == story(field, sensor)


@pytest.mark.parametrize("field", ["lasers", "depth_cameras"])
def test_so_does_its_noise(field):
    sensor, exact = SENSORS[field], story(field, SENSORS[field])
    noisy = story(field, replace(sensor, noise=0.05))
    assert exact != noisy == story(field, sensor, distance_noise=0.05)
    assert exact == story(field, replace(sensor, noise=0), distance_noise=0.05)


@pytest.mark.parametrize("field", SENSORS)
def test_a_sensor_freezes_or_falls_silent_and_recovers(field):
    sensor = replace(SENSORS[field], delay=0.2)
    sound = story(field, sensor)
    assert story(field, sensor, ("frozen", 0.3, 0.6)) == sound[:3] + sound[3:4] * 6 + sound[9:]
    assert story(field, sensor, ("silent", 0.3, None)) == sound[:3] + [None] * 17


def test_faults_may_overlap_or_fall_between_two_scans():
    laser = Laser(samples=5, rate=5)
    sound = story("lasers", laser)[::2]
    both = story("lasers", laser, ("frozen", 0.3, None), ("silent", 0.1, 0.6), ("frozen", 1.2, 0.2))
    assert both[::2] == [sound[0], None, None, None, *[sound[4]] * 6]
    assert story("lasers", laser, ("silent", 0.25, 0.01))[::2] == [*sound[:2], None, *sound[3:]]


def test_late_and_frozen_readings_outlast_another_robot_but_not_a_new_agent():
    simulation, robot = room(size=5), replace(BODY, lasers=[Laser(samples=5, delay=0.3)])
    simulation.add(replace(robot, x=4, y=4, cones=[Cone(0, delay=1)]))
    simulation.data.plan_faults(2, (Fault("lasers", 0, "frozen", 1, None),))
    simulation.add(robot)
    told = []
    for time in range(20):
        told.append(simulation.measures(2).lasers[0])
        if time == 0:
            simulation.remove(1)
        simulation.step({2: Actions(linear=1, angular=2)})
    assert told[4:] == story("lasers", robot.lasers[0], ("frozen", 1, None))[4:]
    simulation.data.refit(2, robot)
    assert not simulation.measures(2).lasers


@pytest.mark.parametrize("field", READINGS)
def test_any_silent_sensor_is_left_out_in_process_and_on_the_wire(field):
    simulation = room(marks={"beacons": [Beacon(9, 9)]}, beacon=True)
    simulation.data.plan_faults(1, (Fault(field, None, "silent", 0.1, None),))
    others = {"encoders": Encoders(), "imu": Imu(), "line_sensor": LineSensor()}
    others |= {"detector": Detector(), "positioning": Positioning()}
    others |= {"magnetometers": [Magnetometer()], "lane_edges": [LaneEdge()]}
    simulation.add(replace(BODY, **{name: [each] for name, each in SENSORS.items()}, **others))
    assert getattr(simulation.measures(1), field) is not None
    simulation.step()
    datagram = encode_measures(simulation.data, simulation.data.members[1], Phase(1))
    valid(datagram)
    assert decode_from_server(datagram) == simulation.measures(1)
    assert getattr(simulation.measures(1), field) == ({} if READINGS[field].numbered else None)


def test_a_door_knows_its_place_whatever_the_noise():
    simulation = room(gps_noise=0.5, gps_heading_noise=0.5)
    simulation.add(Robot("door", type=BodyType.DOOR, x=3, y=4))
    assert simulation.measures(1).gps == (3, 4, 0)


def test_a_server_refuses_delays_that_would_fill_its_memory():
    bench = Bench(room(cycle_time=0.001))
    bench.say({1: '<Robot Name="a"><DepthCamera Rate="1000" Delay="10"/></Robot>'})
    assert "numbers held back" in bench.last(1).get("Reason")
