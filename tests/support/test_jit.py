import math
from itertools import product

import numba
import numpy as np
import pytest

from simsupport.jit import Repeated, helper, kernel


@helper
def halved(row, by):
    return row.value // by


@kernel
def halve_both(short, long):
    return halved(short[0], 2), halved(long[0], 2), halved(short[0], 2.0)


@pytest.mark.filterwarnings("error")
def test_a_helper_is_compiled_for_exactly_the_types_that_it_is_given():
    short = np.array([(7,)], [("value", "i8")])
    long = np.array([(9, 0)], [("value", "i8"), ("more", "i8")])
    assert list(map(repr, halve_both(short, long))) == ["3", "4", "3.0"]


@kernel
def extremes(a, b):
    return min(a, b), max(a, b), min(b, 1, a), max(b, 0.5, a)


def test_min_and_max_are_pythons():
    numbers = math.nan, -math.inf, -0.0, 0.0, 0.75, 3, -2
    for given in product(numbers, repeat=2):
        found, expected = extremes(*given), extremes.py_func(*given)
        assert [str(float(each)) for each in found] == [str(float(each)) for each in expected]


@kernel
def quotient(a, b):
    return a / b


def test_numba_is_left_as_it_was_for_the_users_own_functions():
    locators = numba.config.CACHE_LOCATOR_CLASSES
    assert quotient(1.0, 0.0) == math.inf
    assert locators == numba.config.CACHE_LOCATOR_CLASSES
    with pytest.raises(ZeroDivisionError):
        numba.njit(lambda a, b: a / b)(1.0, 0.0)


@kernel
def doubled(number):
    return 2 * number


def test_repeated_calls_keep_the_types_of_their_own_first():
    whole, real = Repeated(doubled), Repeated(doubled)
    results = whole.call(1), real.call(0.25), whole.call(2), real.call(0.75)
    assert list(map(repr, results)) == ["2", "0.5", "4", "1.5"]
