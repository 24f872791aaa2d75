"""Searches places for a route of straight drives and turns on the spot.

A node is a place of the axle, with the range of headings through which the chair can turn there.
"""

import math

import numpy as np

from simserver.reach.goals import Region, nearest_in
from simserver.reach.space import Space, clear_share, clearance
from simsupport.geometry import wrap
from simsupport.heap import count_of, pop, push
from simsupport.jit import Array, Record, Records, helper, kernel

# The range runs from `low` for `span`. `cos` and `sin` are of its middle, and `limit` is the cosine
# of its half. From the heading `leave`, the chair can shuffle to the node `onward` and `arrive`.
_FLOATS = ("x", "y", "low", "span", "cos", "sin", "limit", "leave", "arrive")
NODE = np.dtype(
    [(name, "f8") for name in _FLOATS] + [(name, "i8") for name in ("first", "end", "onward")]
)
# Two for each node: come to forwards, and backwards.
STATE = np.dtype([("cost", "f8"), ("heading", "f8"), ("before", "i8"), ("shuffled", "?")])

_BACKING = 30.0  # metres of driving that are worth one reversal less
_SHUFFLING = 1000.0
_BACKWARDS = 3.0  # how much dearer a metre is in reverse
_TURNING = 0.4  # metres that a radian is worth
_GREED = 1.5
_MOVE = 0.1  # metres that one move less is worth
_ROOMY = 0.2  # Less clearance than this makes a place dearer.
_SHORT = 4.0  # how much dearer a metre is that the route ends short of the goal's middle


@helper
def within(node: Record, heading: float) -> float:
    """The heading as an angle from the low end of the node's range; negative if outside it."""
    angle = (heading - node.low + 1e-9) % math.tau
    return angle if angle <= node.span + 2e-9 else -1.0


@helper
def turn_at(node: Record, heading: float, wanted: float) -> float:
    if node.span >= math.tau:
        return wrap(wanted - heading)
    return within(node, wanted) - within(node, heading)


@kernel
def make_nodes(space: Space, poses: Array, level: float, nodes: Records, numbers: Array) -> int:
    """A node for each pose that has the level, unless one just before has its place and heading.

    `numbers` gets each pose's node, or -1.
    """
    count, doubt = 0, min(level / 4, 0.001)
    for row in range(len(poses)):
        x, y, heading = poses[row, 0], poses[row, 1], poses[row, 2]
        other, numbers[row] = count - 1, -1
        while other >= 0 and nodes[other].x == x and nodes[other].y == y:
            if within(nodes[other], heading) >= 0:
                numbers[row] = other
            other -= 1
        if numbers[row] >= 0 or clearance(space, x, y, heading, 0.0) < level:
            continue
        left = clear_share(space, x, y, heading, 0.0, 0.0, math.tau, level, doubt)
        right = 0.0
        if left < 1:
            right = clear_share(space, x, y, heading, 0.0, 0.0, -math.tau, level, doubt)
        node = nodes[count]
        node.x, node.y, node.onward, numbers[row] = x, y, -1, count
        node.low, node.span = heading - right * math.tau, (left + right) * math.tau
        node.cos, node.sin = math.cos(node.low + node.span / 2), math.sin(node.low + node.span / 2)
        node.limit = math.cos(node.span / 2) - 1e-9
        count += 1
    return count


@kernel
def last_heading(node: Record, goal: Region, heading: float) -> float:
    """With which the node meets the goal, for a chair that comes with `heading`; else NaN."""
    if math.hypot(node.x - goal.x, node.y - goal.y) > goal.radius + abs(goal.ahead) + 1e-6:
        return math.nan
    nearest = nearest_in(goal, node.x, node.y, heading)[2]
    ideal = goal.heading if goal.slack < math.pi else nearest
    for wanted in (ideal, nearest, goal.heading - goal.slack, goal.heading + goal.slack):
        if within(node, wanted) >= 0:
            x, y = node.x + goal.ahead * math.cos(wanted), node.y + goal.ahead * math.sin(wanted)
            near_x, near_y, _ = nearest_in(goal, x, y, wanted)
            if math.hypot(near_x - x, near_y - y) < 1e-6:
                return float(wanted)
    return math.nan


@helper
def _faces(node: Record, dx: float, dy: float, length: float) -> bool:
    """Whether that direction is in the node's range."""
    return bool(dx * node.cos + dy * node.sin >= length * node.limit)


@kernel
def search(
    space: Space,
    nodes: Records,
    nearby: Array,
    states: Records,
    goal: Region,
    level: float,
    quota: int,
    tried: Array,
    heap: Array,
) -> int:
    """The last state of a cheap route from the state of node 0 that has no cost; -1 for none.

    A node tries drives to `nearby[first:end]`: `quota` for each doubling of the distance, so that
    the work does not grow with the square of the nodes.
    """
    push(heap, 0.0, 0 if states[0].cost == 0 else 1)
    while count_of(heap):
        index = pop(heap)
        if index >= len(states):  # This stands for ending the route at a state.
            return index - len(states)
        node, state = nodes[index // 2], states[index]
        if state.cost < 0:  # It is done.
            continue
        cost, state.cost = state.cost, -1.0
        last = last_heading(node, goal, state.heading)
        if not math.isnan(last):
            rest = _SHORT * math.hypot(node.x - goal.x, node.y - goal.y)
            rest += _TURNING * abs(turn_at(node, state.heading, last))
            push(heap, cost + rest, len(states) + index)
        if node.onward >= 0 and cost + _SHUFFLING < states[2 * node.onward].cost:
            onward = states[2 * node.onward]
            onward.cost, onward.heading = cost + _SHUFFLING, node.arrive
            onward.before, onward.shuffled = index, True
            push(heap, onward.cost, 2 * node.onward)
        for kind in range(len(tried)):
            tried[kind] = 0
        link = node.first + index * 7919 % (node.end - node.first)
        for _ in range(node.end - node.first):
            link = link + 1 if link + 1 < node.end else node.first
            other = nodes[nearby[link]]
            dx, dy = other.x - node.x, other.y - node.y
            length = math.sqrt(dx * dx + dy * dy)
            for back in range(2):
                ax, ay = (-dx, -dy) if back else (dx, dy)
                if not (_faces(node, ax, ay, length) and _faces(other, ax, ay, length)):
                    continue
                onward, dearness = states[2 * nearby[link] + back], _BACKWARDS if back else 1.0
                total = cost + _MOVE + _BACKING * (back and not index % 2) + dearness * length
                if total >= onward.cost or length < 1e-4:
                    continue
                octave = min(int(math.log2(length * 1e4)), len(tried) // 4 - 1)
                kind = 4 * octave + 2 * back + (other.span > 1)
                tried[kind] += 1
                if tried[kind] > quota:
                    continue
                heading = math.atan2(ay, ax)
                if within(node, heading) < 0 or within(other, heading) < 0:
                    continue
                spare = clearance(space, node.x, node.y, heading, -length if back else length)
                total += _TURNING * abs(turn_at(node, state.heading, heading))
                total += length * max(1 - spare / _ROOMY, 0.0)
                if spare >= level and total < onward.cost and count_of(heap) < len(heap) // 2:
                    onward.cost, onward.heading, onward.before = total, heading, index
                    onward.shuffled = False
                    rest = math.hypot(other.x - goal.x, other.y - goal.y)
                    push(heap, total + _GREED * rest, 2 * nearby[link] + back)
    return -1
