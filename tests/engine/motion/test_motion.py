import math

import pytest
from pytest import approx

from simprotocol import Actions, BodyType, InputError, Pose, Robot
from tests.helpers import room


def speeds(curve, cycles=60):
    simulation = room()
    simulation.add(Robot("a", x=2, y=10, curve=curve, max_speed=1))
    result = []
    for _ in range(cycles):
        before = simulation.pose(1).x
        simulation.step({1: Actions(1, 1)})
        result.append((simulation.pose(1).x - before) / 0.1)
    return result


def seconds_to(share, curve):
    return next(n for n, speed in enumerate(speeds(curve), 1) if speed >= share) / 10


@pytest.mark.parametrize(("curve", "seconds"), [(0.8, 2.1), (0.2, 0.3)])
def test_the_thesis_times_to_99_per_cent(curve, seconds):
    assert seconds_to(0.99, curve) == seconds


@pytest.mark.parametrize(("curve", "seconds"), [(0.83, 1.2), (0.855, 1.4)])
def test_rise_times(curve, seconds):
    assert seconds_to(0.9, curve) - seconds_to(0.1, curve) == approx(seconds)


def test_advance_along_the_old_heading_then_turn():
    simulation = room()
    simulation.add(Robot("a", x=5, y=5, heading=1, width=0.6, curve=0, max_speed=0.5))
    simulation.step({1: Actions(0.075, 0.15)})
    pose = simulation.pose(1)
    expected = 5 + 0.0375 * math.cos(1), 5 + 0.0375 * math.sin(1), 1 + 0.1 * 0.5 * 0.5 / 0.6
    assert (pose.x, pose.y, pose.heading) == approx(expected, abs=1e-7)


@pytest.mark.parametrize(("asked", "got"), [((0.2, 0.4), (0.2, 0.4)), ((2, 4), (0.25, 0.5))])
def test_speeds_are_met_or_scaled_down_together(asked, got):
    simulation = room()
    simulation.add(Robot("a", x=5, y=5, curve=0))
    simulation.step({1: Actions(linear=asked[0], angular=asked[1])})
    assert ((simulation.pose(1).x - 5) * 10, simulation.pose(1).heading * 10) == approx(
        got, abs=1e-6
    )


def test_timeout_stops_the_motors():
    simulation = room()
    simulation.act(simulation.add(Robot("a", x=5, y=5, curve=0, timeout=0.5)), Actions(1, 1))
    for _ in range(20):
        simulation.step()
    assert simulation.pose(1).x == approx(5 + 0.5 * 0.5)


def test_a_pose_for_a_simulated_robot_changes_nothing():
    simulation = room()
    simulation.add(Robot("a", x=5, y=5))
    with pytest.raises(InputError, match='Type="Real"'):
        simulation.act(1, Actions(0.1, 0.1, x=9, y=9, say="x", end_led=True))
    simulation.step()
    assert (simulation.pose(1), simulation.measures(1).end_led) == (Pose(5, 5), False)


def test_a_late_pose_is_carried_along_its_arc_for_300_ms_and_an_old_one_is_dropped():
    simulation = room()
    simulation.add(Robot("a", type=BodyType.REAL, x=1, y=1))
    simulation.step({1: Actions(x=5, y=5, heading=0, linear=1, angular=0.5, seq=7)})
    assert simulation.pose(1) == Pose(5, 5)
    for _ in range(9):
        simulation.step({1: Actions(x=9, y=9, seq=6)})
    pose = simulation.pose(1)
    assert (pose.x, pose.y, pose.heading) == approx(
        (5 + 2 * math.sin(0.15), 7 - 2 * math.cos(0.15), 0.15), abs=1e-6
    )
    assert simulation.data.bodies["stale"][0]
