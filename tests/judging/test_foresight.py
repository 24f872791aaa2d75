"""The time to collision, against a closed form and against shapely."""

import math

import numpy as np
import shapely
from pytest import approx

from simserver.judging.foresight import time_to_touch
from simsupport.geometry import Shape


def test_two_discs_meet_at_the_root_of_a_quadratic():
    dice, count = np.random.default_rng(0), 300
    offset = dice.uniform(1, 3, count) * np.exp(1j * dice.uniform(-0.6, 0.6, count))
    velocity = dice.uniform(-0.5, 2, count) + 0j
    a, b = Shape(0, 0, 1, 0, 0, 0, 0.3), Shape(offset.real, offset.imag, 0, 1, 0, 0, 0.4)
    along, square = (offset * velocity.conj()).real, abs(velocity) ** 2
    root = along**2 - square * (abs(offset) ** 2 - 0.7**2)
    wanted = np.where((root > 0) & (along > 0), (along - np.sqrt(abs(root))) / square, math.inf)
    assert 50 < np.isfinite(wanted).sum() < 250
    assert time_to_touch(a, b, velocity) == approx(wanted)


def test_rectangles_touch_at_that_time_and_not_before():
    def outline(middle, facing):
        corners = middle + facing * np.array([0.5 + 0.3j, -0.5 + 0.3j, -0.5 - 0.3j, 0.5 - 0.3j])
        return shapely.MultiPoint(np.column_stack([corners.real, corners.imag])).convex_hull

    dice = np.random.default_rng(1)
    own, theirs = np.exp(1j * dice.uniform(0, 7, (2, 100)))
    velocity = np.exp(1j * dice.uniform(-0.6, 0.6, 100))
    a = Shape(0, 0, own.real, own.imag, 0.5, 0.3, 0)
    times = time_to_touch(a, Shape(3, 0, theirs.real, theirs.imag, 0.5, 0.3, 0), velocity)
    assert 20 < np.isfinite(times).sum() < 80
    for time, facing, other, move in zip(times, own, theirs, velocity, strict=True):
        end = min(time, 9) - 1e-6
        swept = (outline(0, facing) | outline(end * move, facing)).convex_hull
        assert swept.distance(outline(3, other)) > 0
        assert (swept.distance(outline(3, other)) < 2e-6) == math.isfinite(time)
