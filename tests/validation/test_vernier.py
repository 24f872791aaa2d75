"""Vernier's robot on his path. None of our figures was set from his tables 1 and 2."""

import numpy as np
import pytest
from pytest import approx

from simserver.scenarios.loading import load_scenario
from tests.validation.vernier import (
    AHEAD,
    HALF_LANE,
    HIS,
    LENGTH,
    LOST,
    SPEED,
    TRIALS,
    TURN,
    drive,
    options_of,
    ours,
    span,
)

pytestmark = pytest.mark.comparison

WHEELS_IN_LANE = 0.12


def told(errors, unit):
    return (
        f"mean {span(errors.mean)}, deviation {span(errors.deviation)}, mean size"
        f" {span(errors.mean_size)}, extremes {min(errors.least):.2f} and {max(errors.most):.2f}"
        f" {unit}"
    )


def test_the_scenarios_have_his_gains():
    robots = [*load_scenario("lane-following").spec.robots]
    robots += load_scenario("magnet-following").spec.robots
    for entry, table in zip(robots, (1, 2, 4), strict=True):
        wanted = options_of(TRIALS[table])
        assert {key: entry.options.get(key, 0) for key in wanted} == approx(wanted)


@pytest.mark.parametrize(("table", "control"), [(1, "P"), (2, "PI")])
def test_lane_errors_against_vernier(row, table, control):
    his, (errors, farthest) = HIS[table], ours(TRIALS[table])
    row(
        f"`create` along a painted edge under {control} control: the sensor's error",
        f"Three runs of a real Create (Vernier, table {table}): {told(his, 'm')}",
        f"Ours: {told(errors, 'm')}",
    )
    assert np.mean(errors.mean) == approx(np.mean(his.mean), rel=0.2)
    assert np.mean(errors.deviation) == approx(np.mean(his.deviation), rel=0.3)
    assert farthest < WHEELS_IN_LANE


@pytest.mark.parametrize(("table", "control"), [(3, "P"), (4, "PI")])
def test_magnet_errors_against_vernier(row, table, control):
    trial, his = TRIALS[table], HIS[table]
    errors, _ = ours(trial)
    row(
        f"`create` over magnets under {control} control: the sensors' error. This is no independent"
        " check, since [one gain](theses.md#vernier) was inferred from his tables",
        f"Three runs of a real Create (Vernier, table {table}): {told(his, 'G')}",
        f"Ours: {told(errors, 'G')}",
    )
    assert np.mean(errors.mean) == approx(np.mean(his.mean), rel=0.3)
    assert drive(trial._replace(proportional=0.01))[1].max() >= LOST


@pytest.mark.parametrize("driver", [False, True])
def test_the_mean_error_is_the_turn_over_gain_and_time(driver):
    """Under P control the turn rate is the error times the gain, and it sums to a right angle."""
    errors, _ = drive(TRIALS[1], driver=driver)
    gain = TRIALS[1].proportional * (2 if driver else 1)
    assert errors.mean() == approx(np.pi / 2 / gain / (0.1 * len(errors)), rel=0.07)


@pytest.mark.parametrize("driver", [False, True])
@pytest.mark.parametrize("table", [1, 2])
def test_the_linear_loop_leaves_the_lane_just_where_the_robot_does(table, driver):
    """For small offsets and headings to the path, in steps of 1 cm."""
    gain, integral = np.multiply(TRIALS[table][1:], 2 if driver else 1)
    ahead, dt = np.arange(0, AHEAD, 0.001), 0.01 / SPEED
    offset = heading = total = farthest = 0.0
    for way in np.arange(0, LENGTH, 0.01):
        bends = abs(way + ahead - 2.72 - TURN / 2) < TURN / 2
        curved_away = (bends * (AHEAD - ahead)).sum() * 0.001 / (0.93 - HALF_LANE)  # the edge
        error, curvature = curved_away - offset - AHEAD * heading, bends[0] / 0.93
        total += error * dt
        path_turns = SPEED * curvature * (1 + curvature * offset)
        heading += (gain * error + integral * total - path_turns) * dt
        offset += SPEED * heading * dt
        farthest = max(farthest, abs(offset))
    assert drive(TRIALS[table], driver=driver, delay=0)[1].max() == approx(farthest, rel=0.2)
    assert (farthest < WHEELS_IN_LANE) == driver
