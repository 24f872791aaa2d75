"""All poses, cut into boxes of x, y and heading that are halved only where a search needs it.

A cell knows the clearance at its centre, and so the most that any pose in it can have. If the
cells that may have some level do not join up, then no route keeps that level.
"""

import math
from typing import NamedTuple

import numpy as np

from simserver.reach.goals import Region, nearest_in
from simserver.reach.space import Space, clear_share, clearance
from simsupport.heap import clear, count_of, pop, push
from simsupport.jit import Array, Record, Records, helper, kernel

CELL = np.dtype(
    [
        ("at", "f8", 3),
        ("half", "f8", 3),
        ("clearance", "f4"),
        ("most", "f4"),
        ("cost", "f4"),  # from where the search began
        ("left", "f4"),  # to the goal, as earlier searches found it
        ("parent", "i4"),
        ("child", "i4"),  # the first of two, or 0
        ("before", "i4"),
        ("seen", "i4"),  # the last search that queued it, negative once that has gone on from it
    ],
    align=True,
)
NO_WAY, FULL = -1, -2
SPARE = 20_000  # cells kept free for one step of a search

_GREED = 2.0  # Any way will do, so the search presses on towards the goal.
_DOUBTFUL = 4.0  # how much dearer a cell is whose centre is too tight


class Cells(NamedTuple):
    rows: Records
    used: Array  # how many rows, as its one number
    heap: Array
    done: Array  # the cells that a search has finished with
    stack: Array
    found: Array
    axle: float  # The poses are those of a point this far ahead of the axle.


@helper
def _size(space: Space, cell: Record) -> float:
    """The most that the outline moves between the centre and any pose of the cell."""
    return math.hypot(cell.half[0], cell.half[1]) + space.lever * float(cell.half[2])


@kernel
def _split(space: Space, cells: Cells, index: int) -> None:
    cell = cells.rows[index]
    axis = 0 if cell.half[0] >= cell.half[1] else 1
    if space.lever * cell.half[2] > cell.half[axis]:
        axis = 2
    cell.child = cells.used[0]
    cells.used[0] += 2
    for side in range(2):
        new = cells.rows[cell.child + side]
        for each in range(3):
            new.at[each], new.half[each] = cell.at[each], cell.half[each]
        new.half[axis] /= 2
        new.at[axis] += (2 * side - 1) * new.half[axis]
        new.clearance = clearance(space, new.at[0], new.at[1], new.at[2], 0.0)
        lever = math.hypot(space.touch[0] - new.at[0], space.touch[1] - new.at[1])
        shift = math.hypot(new.half[0], new.half[1]) + min(lever, space.lever) * new.half[2]
        new.most = min(new.clearance + shift, cell.most)
        new.parent, new.child, new.seen, new.left = index, 0, 0, cell.left


@kernel
def leaf_at(cells: Cells, x: float, y: float, heading: float) -> int:
    pose, rows, index = (x, y, heading % math.tau), cells.rows, 0
    while rows[index].child:
        cell = rows[index]
        for axis in range(3):
            if rows[cell.child].half[axis] < cell.half[axis]:
                index = cell.child + (pose[axis] >= cell.at[axis])
    return index


@kernel
def _neighbours(space: Space, cells: Cells, index: int, level: float, coarse: float) -> int:
    """Put in `found` the cells that share a face with this one and may have the level.

    Those that are too tight at their centre are first cut to the size `coarse`.
    """
    rows, stack, cell, count = cells.rows, cells.stack, cells.rows[index], 0
    for face in range(6 if space.lever else 4):
        axis = face // 2
        beyond = cell.at[axis] + (2 * (face % 2) - 1) * (cell.half[axis] + 1e-7)
        if axis == 2:
            beyond %= math.tau
        above = index
        while above and abs(beyond - rows[above].at[axis]) > rows[above].half[axis]:
            above = rows[above].parent
        stack[0], top = above, 1
        while top:
            top -= 1
            other = stack[top]
            near, is_touching = rows[other], rows[other].most >= level
            for each in range(3):
                if each == axis:
                    is_touching &= abs(beyond - near.at[each]) <= near.half[each]
                else:
                    apart = abs(cell.at[each] - near.at[each])
                    is_touching &= apart < near.half[each] + cell.half[each] - 1e-7
            if not is_touching:
                continue
            is_large = near.clearance < level and _size(space, near) > coarse
            if not near.child and is_large:
                if cells.used[0] + 2 > len(rows):
                    return FULL
                _split(space, cells, other)
            if near.child:
                stack[top], stack[top + 1] = near.child, near.child + 1
                top += 2
            elif count == len(cells.found):
                return FULL
            else:
                cells.found[count] = other
                count += 1
    return count


@helper
def _goal_from(cells: Cells, goal: Region, cell: Record) -> tuple[float, float, float, bool]:
    """The nearest pose that meets the goal, and whether the cell may hold one that does."""
    heading, back = cell.at[2], cells.axle - goal.ahead
    x, y = cell.at[0] - back * math.cos(heading), cell.at[1] - back * math.sin(heading)
    shift = math.hypot(cell.half[0], cell.half[1]) + abs(back) * cell.half[2]
    if math.hypot(x - goal.x, y - goal.y) > goal.radius + shift:
        return x, y, heading, False
    gx, gy, facing = nearest_in(goal, x, y, heading)
    is_near = math.hypot(gx - x, gy - y) <= shift and abs(facing - heading) <= cell.half[2] + 1e-9
    return gx + back * math.cos(facing), gy + back * math.sin(facing), facing, is_near


@kernel
def search(
    space: Space, cells: Cells, first: int, goal: Region, level: float, coarse: float, number: int
) -> int:
    """The last of a chain of cells from `first` to the goal that may all have the level."""
    rows, heap = cells.rows, cells.heap
    done_count = 0
    clear(heap)
    rows[first].cost, rows[first].before, rows[first].seen = 0, -1, number
    push(heap, 0.0, first)
    while count_of(heap):
        index = pop(heap)
        cell = rows[index]
        if cell.seen != number or cell.child:
            continue
        cell.seen = -number
        if cell.most >= level and _goal_from(cells, goal, cell)[3]:
            for each in range(done_count):
                passed = rows[cells.done[each]]
                passed.left = max(passed.left, cell.cost - passed.cost)
            return index
        count = _neighbours(space, cells, index, level, coarse)
        if count == FULL or count_of(heap) + count >= len(heap):
            return FULL
        cells.done[done_count] = index
        done_count += 1
        for each in range(count):
            near = rows[cells.found[each]]
            turn = abs(near.at[2] - cell.at[2])
            step = math.hypot(near.at[0] - cell.at[0], near.at[1] - cell.at[1])
            step += space.lever * min(turn, math.tau - turn)
            cost = cell.cost + step * (_DOUBTFUL if near.clearance < level else 1.0)
            if abs(near.seen) != number or (near.seen == number and cost < near.cost):
                near.cost, near.before, near.seen = cost, index, number
                left = math.hypot(near.at[0] - goal.x, near.at[1] - goal.y) - goal.radius
                push(heap, cost + _GREED * max(left, near.left), cells.found[each])
    return NO_WAY


@kernel
def trace(cells: Cells, last: int, goal: Region, poses: Array) -> int:
    """Write the chain from its end: the goal, then each centre and the face that led to it.

    Gives the number of cells, which are put in `found`.
    """
    count, index = 0, last
    poses[0, 0], poses[0, 1], poses[0, 2], _ = _goal_from(cells, goal, cells.rows[last])
    while index >= 0:
        if 2 * count + 3 > len(poses) or count == len(cells.found):
            return FULL
        cell = cells.rows[index]
        before = cells.rows[cell.before if cell.before >= 0 else index]
        for axis in range(3):
            at = before.at[axis]
            if axis == 2 and abs(at - cell.at[2]) > cell.half[2] + before.half[2] + 1e-7:
                at += math.copysign(math.tau, cell.at[2] - at)
            low = max(cell.at[axis] - cell.half[axis], at - before.half[axis])
            high = min(cell.at[axis] + cell.half[axis], at + before.half[axis])
            poses[2 * count + 1, axis], poses[2 * count + 2, axis] = cell.at[axis], (low + high) / 2
        cells.found[count], index = index, cell.before
        count += 1
    return count


@kernel
def refine(
    space: Space, cells: Cells, chain: Array, poses: Array, level: float, doubt: float
) -> int:
    """Cut the cells in and beside which the poses do not keep `level - doubt`.

    Cell n is entered at pose 2n. Gives how many cells are passed before the first such one.
    """
    passed = len(chain)
    for link in range(len(chain)):
        index, is_clear = chain[link], True
        for row in range(2 * link, 2 * link + 2):
            x, y, heading = poses[row, 0], poses[row, 1], poses[row, 2]
            dx, dy, turn = poses[row + 1, 0] - x, poses[row + 1, 1] - y, poses[row + 1, 2] - heading
            is_clear = is_clear and (
                clear_share(space, x, y, heading, dx, dy, turn, level - doubt, doubt / 4) == 1
            )
        if is_clear:
            continue
        passed = min(passed, link)
        if cells.rows[index].child or cells.used[0] + SPARE > len(cells.rows):
            continue
        size = _size(space, cells.rows[index])
        count = _neighbours(space, cells, index, level, math.inf)
        _split(space, cells, index)
        for each in range(min(count, SPARE // 4)):
            near = cells.rows[cells.found[each]]
            is_doubtful = near.clearance - _size(space, near) < level
            if not near.child and is_doubtful and _size(space, near) >= size * 0.99:
                _split(space, cells, cells.found[each])
    return passed
