"""Means, rates and paired differences, each with its 95 % interval."""

from collections.abc import Sequence
from math import sqrt
from statistics import fmean, stdev
from typing import NamedTuple

from scipy import stats

_NOISE = 1e-9  # A spread this small is only rounding.
_LEAST_IN_A_ROW = 6  # of one sign, for the sign test to give p < 0.05


class Estimate(NamedTuple):
    value: float
    runs: int  # or pairs of them
    interval: tuple[float, float] | None = None  # None if the runs show no spread
    is_clear: bool = False  # of a difference: chance would give it less than once in 20


def rate(outcomes: Sequence[float]) -> Estimate:
    """Wilson's interval holds up at 0 % and 100 % too."""
    test = stats.binomtest(round(sum(outcomes)), len(outcomes))
    low, high = test.proportion_ci(method="wilson")
    return Estimate(fmean(outcomes), len(outcomes), (float(low), float(high)))


def mean(values: Sequence[float]) -> Estimate:
    """With Student's interval."""
    value, count = fmean(values), len(values)
    if max(values) - min(values) < _NOISE:
        return Estimate(value, count, None, abs(value) > _NOISE and count >= _LEAST_IN_A_ROW)
    half = float(stats.t.ppf(0.975, count - 1)) * stdev(values) / sqrt(count)
    return Estimate(value, count, (value - half, value + half), abs(value) > half)


def rate_difference(differences: Sequence[float]) -> Estimate:
    """Each is 1, 0 or -1. The interval is Bonett and Price's, and the test McNemar's exact one.

    With few pairs that interval is too narrow, so it is widened to 0 if the test allows 0.
    """
    count, wins, losses = len(differences), differences.count(1), differences.count(-1)
    up, down = (wins + 1) / (count + 2), (losses + 1) / (count + 2)
    half = float(stats.norm.ppf(0.975)) * sqrt((up + down - (up - down) ** 2) / (count + 2))
    low, high = max(up - down - half, -1), min(up - down + half, 1)
    if wins == losses or stats.binomtest(wins, wins + losses).pvalue >= 0.05:
        low, high = min(low, 0), max(high, 0)
    return Estimate(fmean(differences), count, (low, high), is_clear=not low <= 0 <= high)
