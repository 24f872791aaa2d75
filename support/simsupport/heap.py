"""A priority queue for kernels, which cannot use `heapq` since they allocate nothing.

It is a binary heap in an array. Row 0 holds the count, and each other row a priority and an item.
"""

import numpy as np

from simsupport.jit import Array, helper


def new_heap(capacity: int) -> Array:
    """Makes an empty heap. Its user must never put more than `capacity` items in it at once."""
    heap = np.empty((capacity + 1, 2))
    clear(heap)
    return heap


@helper
def clear(heap: Array) -> None:
    heap[0, 0] = 0


@helper
def count_of(heap: Array) -> int:
    return int(heap[0, 0])


@helper
def push(heap: Array, priority: float, item: int) -> None:
    heap[0, 0] += 1
    row = count_of(heap)
    while row > 1 and heap[row // 2, 0] > priority:
        parent = row // 2
        heap[row, 0], heap[row, 1] = heap[parent, 0], heap[parent, 1]
        row = parent
    heap[row, 0], heap[row, 1] = priority, item


@helper
def pop(heap: Array) -> int:
    """Takes out the item with the least priority."""
    item, last, row = int(heap[1, 1]), count_of(heap), 1
    heap[0, 0] -= 1
    while 2 * row < last:
        child = 2 * row
        if child + 1 < last and heap[child + 1, 0] < heap[child, 0]:
            child += 1
        if heap[child, 0] >= heap[last, 0]:
            break
        heap[row, 0], heap[row, 1] = heap[child, 0], heap[child, 1]
        row = child
    heap[row, 0], heap[row, 1] = heap[last, 0], heap[last, 1]
    return item
