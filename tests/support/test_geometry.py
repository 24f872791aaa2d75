"""Distances from a box, and the heap, against plainer ways to the same."""

import heapq
import random

import numpy as np
import pytest
from pytest import approx

from simsupport.geometry import Outline, gap_to_point, gap_to_segment, placed
from simsupport.heap import count_of, new_heap, pop, push


@pytest.mark.parametrize("outline", [Outline(0.3, 0.5, 0.3), Outline(0, 0.1, 0.7, 0.2)])
def test_the_gap_to_a_segment_is_the_least_to_any_of_its_points(outline):
    """On a coarse grid, many segments are points, run along a side or go through the middle."""
    dice, shape = random.Random(0), placed(outline, 0.0, 0.0, 0.0)
    for _ in range(300):
        start, end = np.reshape([0.7 * dice.randint(-2, 2) for _ in range(4)], (2, 2))
        gap, share = gap_to_segment(shape, *start.tolist(), *end.tolist(), np.inf)
        least = min(gap_to_point(shape, *point) for point in np.linspace(start, end, 200).tolist())
        assert least - 0.011 < gap < least + 1e-9
        assert gap == approx(gap_to_point(shape, *(start + share * (end - start))))


def test_the_heap_gives_items_in_the_order_of_heapq():
    dice, heap, plain = random.Random(0), new_heap(200), []
    for item in range(200):
        priority = dice.random()
        push(heap, priority, item)
        heapq.heappush(plain, (priority, item))
        while plain and (dice.random() < 0.3 or item == 199):
            assert pop(heap) == heapq.heappop(plain)[1]
        assert count_of(heap) == len(plain)
