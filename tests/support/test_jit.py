import math
from itertools import product

import numba
import numpy as np
import pytest

from simsupport.jit import compiled, helper, kernel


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
    compiled(halve_both)._cache.disable()  # Else only the first run would compile it.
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
def mistyped(number):
    return number[0]


def test_numba_is_left_as_it_was_for_the_users_own_functions_even_after_an_error():
    resolve = numba.types.Function.get_call_type
    with pytest.raises(numba.TypingError):
        mistyped(1.0)
    assert numba.types.Function.get_call_type is resolve
    with pytest.raises(ZeroDivisionError):  # Kernels would give infinity.
        numba.njit(lambda a, b: a / b)(1.0, 0.0)
