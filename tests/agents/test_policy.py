"""What a learner sees, against values that are worked out from the readings."""

import math
import random
import subprocess
import sys

import pytest

from simagents.policy import Observer, rounded_angle
from simprotocol import (
    Actions,
    Briefing,
    Cone,
    Goal,
    LaneEdge,
    Laser,
    LineSensor,
    Magnetometer,
    Measures,
    Parameters,
    Robot,
)
from simprotocol.messages.readings import ConeReading, Edge, Gps


def observer(goals=()):
    robot = Robot("a", length=1, width=0.5, max_speed=0.5)  # It turns at 2 rad/s.
    return Observer(Briefing(robot, Parameters(cycle_time=0.1), goals=goals))


def test_each_sensor_is_scaled_and_has_a_value_for_no_reading():
    robot = Robot(
        "a",
        cones=(Cone(0, 0, 0, 0, 0.5, 4), Cone(5, 0, 0, 0, 0.5, 20)),
        line_sensor=LineSensor(),
        lasers=(Laser(id=2, samples=3, max_range=20),),
        magnetometers=(Magnetometer(),),
        lane_edges=(LaneEdge(range=0.5),),
    )
    observe = Observer(Briefing(robot, Parameters(beacon=True, beacon_count=2))).observe
    measures = Measures(
        0,
        collision=True,
        cones={0: ConeReading(1, 1.0), 5: ConeReading(0.5, 2.0)},
        beacons={0: None, 1: math.pi / 6},
        line=(True, False, False, True, False, False, False),
        lasers={2: (0.5, 9.0, 15.0)},
        magnetometers={0: 5.0},
        lane_edges={0: Edge(0.2, None)},
    )
    cones, beacons, beams = [0.25, 0.2], [0, 0, 0.75**0.5, 0.5], [0.05, 0.9, 1]
    expected = [*[0] * 5, 1, *cones, *beacons, 1, 0, 0, 1, 0, 0, 0, *beams, math.tanh(1), 0.4]
    assert observe(measures) == pytest.approx(expected)
    assert observe(Measures(1)).tolist() == [*[0] * 23, 1]  # No range shows any room.


def test_the_next_goal_shows_well_inside_the_last():
    observe = observer((Goal(3, 0, 0.5), Goal(3, 20, 0.5))).observe
    for time, x, goal in [(0, 0, [0.3, 1, 0]), (1, 2.5, [0.05, 1, 0]), (2, 3, [1, 0, 1])]:
        assert observe(Measures(time, gps=Gps(x, 0, 0)))[:3] == pytest.approx(goal, abs=1e-7)


def test_the_pace_spans_an_outage_and_the_end_of_the_compass():
    observe = observer().observe
    assert observe(Measures(0, gps=Gps(1, 0, None), compass=0.1 - math.pi))[3:5].tolist() == [0, 0]
    assert observe(Measures(1))[3:5].tolist() == [0, 0]
    later = Measures(2, gps=Gps(0.95, 0, None), compass=math.pi)
    assert observe(later)[3:5] == pytest.approx([0.25 / 0.5, -0.5 / 2])
    assert observe(later)[3:5].tolist() == [0, 0]  # The clock is held.


def test_a_message_leaves_a_rounded_angle_as_it_is():
    dice = random.Random(0)
    for _ in range(1000):
        near_a_tie = math.radians((dice.randrange(-(10**9), 10**9) + 0.5) / 1e6)
        rounded = rounded_angle(near_a_tie)
        assert Actions(angular=rounded).angular == rounded == pytest.approx(near_a_tie, abs=1e-8)


def test_a_policy_runs_without_numba():
    program = """
import sys
from simagents.policy import Policy
from simprotocol import Briefing, Measures, Parameters
policy = Policy(lambda seen: [1, 0])
policy.prepare(Briefing(policy.registration, Parameters()))
assert policy.act(Measures(0)).linear > 0 and "numba" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", program], check=True)
