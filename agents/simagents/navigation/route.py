"""How far each place in a window is from the goal, for a disc as wide as the body."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from simagents.perception.edges import DOUBTFUL, PAD, SOURCE, X0, X1, Y0, Y1, nearest
from simprotocol import Goal
from simsupport.heap import count_of, new_heap, pop, push
from simsupport.jit import Array, helper, kernel
from simsupport.raster import FAR, Raster, descent, sample

_COMFORT = 0.3  # With less room than this, a metre counts for more.
_MOST_CELLS = 1_000_000


class Route(NamedTuple):
    costs: Raster  # FAR where the disc does not fit, or has no way
    gaps: Raster  # to the nearest edge
    half_width: float


@helper
def toll(room: float) -> float:
    """What a metre counts for."""
    return 1 + 1.5 * max(1 - room / _COMFORT, 0.0) ** 2


@helper
def cost_at(route: Route, x: float, y: float) -> float:
    """An axle may be nearer to a wall than the disc's middle can; it then goes by a cell nearby."""
    costs = route.costs
    u, v = (x - costs.left) / costs.size, (y - costs.bottom) / costs.size
    height, width = costs.values.shape
    if not (0 <= u < width - 1 and 0 <= v < height - 1):
        return FAR
    row, column, values = int(v), int(u), costs.values
    corners = values[row, column] + values[row, column + 1] + values[row + 1, column]
    if corners + values[row + 1, column + 1] < FAR:
        return sample(costs, x, y)
    for span in range(int(route.half_width / costs.size) + 1):
        best = FAR
        for j in range(max(row - span, 0), min(row + span + 2, height)):
            for i in range(max(column - span, 0), min(column + span + 2, width)):
                best = min(
                    best, values[j, i] + 3 * costs.size * math.sqrt((i - u) ** 2 + (j - v) ** 2)
                )
        if best < FAR:
            return best
    return FAR


@kernel
def _measure(rows: Array, gaps: Raster, reach: float) -> None:
    values, size = gaps.values, gaps.size
    for at in range(len(rows)):
        x0, y0 = rows[at, X0] - gaps.left, rows[at, Y0] - gaps.bottom
        x1, y1 = rows[at, X1] - gaps.left, rows[at, Y1] - gaps.bottom
        far = reach + rows[at, PAD]
        top = min(int((max(y0, y1) + far) / size) + 1, values.shape[0])
        right = min(int((max(x0, x1) + far) / size) + 1, values.shape[1])
        for j in range(max(int((min(y0, y1) - far) / size), 0), top):
            for i in range(max(int((min(x0, x1) - far) / size), 0), right):
                x, y = i * size, j * size
                dx, dy = nearest(x0 - x, y0 - y, x1 - x, y1 - y, 0.0, 1.0)
                values[j, i] = min(values[j, i], math.sqrt(dx * dx + dy * dy) - rows[at, PAD])


@kernel
def _march(route: Route, least: float, seeds: Array, trial: Array, heap: Array) -> None:
    """Fast marching from rows of cell and cost. Unlike Dijkstra's, it favours no direction."""
    costs, gaps, size = route.costs.values, route.gaps.values, route.costs.size
    height, width = costs.shape
    for seed in range(len(seeds)):
        cell = int(seeds[seed, 0])
        trial[cell // width, cell % width] = seeds[seed, 1]
        push(heap, seeds[seed, 1], cell)
    while count_of(heap):
        row, column = divmod(pop(heap), width)
        if costs[row, column] < FAR:
            continue
        cost = costs[row, column] = trial[row, column]
        for down, across in ((0, 1), (0, -1), (1, 0), (-1, 0)):
            j, i = row + down, column + across
            if not (0 < j < height - 1 and 0 < i < width - 1) or costs[j, i] < FAR:
                continue
            if gaps[j, i] < least or gaps[j, i] + gaps[row, column] <= size * 1.001:
                continue  # In the second case a thin wall may lie between.
            step = size * toll(gaps[j, i] - route.half_width)
            apart = cost - min(costs[j + across, i + down], costs[j - across, i - down])
            total = cost + step
            if 0 <= apart < step:
                total = cost + (math.sqrt(2 * step * step - apart * apart) - apart) / 2
            if total < trial[j, i]:
                trial[j, i] = total
                push(heap, total, j * width + i)


def find_route(
    rows: Array,
    window: tuple[float, float, float, float],
    half_width: float,
    margin: float,
    goal: Goal,
    hidden: Callable[[Goal, Array], Array],
) -> Route:
    """It errs on the side of hope: a gap may be too narrow by about a cell."""
    left, bottom, right, top = window
    size = max(half_width / 4, 0.04, math.sqrt((right - left) * (top - bottom) / _MOST_CELLS))
    shape = int((top - bottom) / size) + 3, int((right - left) / size) + 3
    reach = max(half_width + _COMFORT, size)
    gaps = Raster(np.full(shape, reach), left - size, bottom - size, size)
    _measure(rows[rows[:, SOURCE] != DOUBTFUL], gaps, reach)
    route = Route(gaps._replace(values=np.full(shape, FAR)), gaps, half_width)

    least = half_width + margin - 0.71 * size
    xs, ys = gaps.left + size * np.arange(shape[1]), gaps.bottom + size * np.arange(shape[0])
    beyond = np.hypot(xs - goal.x, ys[:, None] - goal.y) - goal.radius
    j, i = np.nonzero((beyond < half_width / 2 + size) & (gaps.values >= least))
    is_seen = ~hidden(goal, np.column_stack([xs[i], ys[j]]))
    seeds = np.column_stack([j * shape[1] + i, beyond[j, i].clip(0)])[is_seen]
    _march(route, least, seeds, np.full(shape, FAR), new_heap(5 * beyond.size))
    return route


def narrowest(route: Route, x: float, y: float, length: float) -> tuple[float, float, float]:
    """The place with the least gap on the next stretch of the way, and that gap."""
    places = np.array([(x, y), *descent(route.costs, x, y, length)])
    gaps = route.gaps.at(places[-max(len(places) - 1, 1) :])
    return *places[gaps.argmin() - len(gaps)], gaps.min()
