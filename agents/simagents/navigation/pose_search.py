"""Hybrid A*: a search over position and heading, for a body's true outline among exact edges.

Poses are continuous, but each cell of a lattice keeps only the cheapest that falls in it. Where it
is tight, the steps and the cells get finer.
"""

import math
from typing import NamedTuple

import numpy as np

from simagents.navigation.clearance import ROOMY, room_at, rooms_along
from simagents.navigation.route import Route, cost_at, toll
from simagents.perception.edges import Edges, gather
from simprotocol import Goal
from simsupport.geometry import TOUCH, Outline, placed, reach_of, wrap
from simsupport.heap import count_of, new_heap, pop, push
from simsupport.jit import Array, Record, Records, helper, kernel
from simsupport.raster import FAR

# A path's columns. GEAR leads to the pose: 1 is forward, -1 back, and all between is on the spot.
# ROOM and WARY are those of `room_at`.
X, Y, HEADING, GEAR, ROOM, WARY = range(6)

Start = tuple[float, float, float, float]  # x, y, heading and gear

_COLUMNS = "x", "y", "heading", "gear", "room", "wary"
_NODE = np.dtype(
    [(name, "f8") for name in (*_COLUMNS, "cost", "to_go")]
    + [(name, "i8") for name in ("parent", "column", "row", "sector", "fineness")]
)

_SQUEEZE = 0.03  # With this much room, a metre counts for about one more.
_ECHO_TOLL = 6.0  # what a metre counts for more, per metre inside the berth


class Style(NamedTuple):
    """What kind of path is wanted. Costs are in metres."""

    step: float  # the metres and
    turn: float  # the radians that `moves` count in
    moves: Array  # rows of the advance in steps, the turn in turns, and the cost in steps
    gear_change: float  # the cost of each unit by which the gear changes
    spot_gear: float  # the share of its gear that a turn on the spot keeps
    horizon: float = math.inf  # A path may end once it has come this much nearer to the goal.
    shyness: float = 0.0  # the cost of any move, however short, that ends with no room at all
    echo_berth: float = 0.2  # Nearer than this to an echo, a metre counts for more.
    must_gain_room: bool = False  # Inside the margin, each move must gain room.


class Effort(NamedTuple):
    """How hard the search tries."""

    margin: float  # the least room that a path may have
    stride: float  # its longest step, as a share of the room
    finest: float  # and its shortest
    greed: float  # how much more the way to go counts than the way so far
    patience: int  # It gives up after this many poses that bring it no nearer.


class _Target(NamedTuple):
    x: float
    y: float
    radius: float
    heading: float
    slack: float


class _Problem(NamedTuple):
    mapped: Edges
    seen: Edges
    outline: Outline
    route: Route
    goal: _Target
    style: Style
    effort: Effort


class _Memory(NamedTuple):
    nodes: Records  # The first is the start.
    heap: Array  # of the nodes that are still to be expanded
    table: Array  # a hash table of the cheapest node in each cell, in which 0 is none
    near: Array  # rows for the edges about one node


def find_path(
    mapped: Edges,
    seen: Edges,
    outline: Outline,
    route: Route,
    start: Start,
    goal: Goal,
    style: Style,
    effort: Effort,
) -> tuple[bool, Array]:
    """Gives whether it found a way, and the path. Without one, that leads as near as it got."""
    slack = math.pi if goal.heading is None else goal.slack
    target = _Target(*map(float, (goal.x, goal.y, goal.radius, goal.heading or 0, slack)))
    problem = _Problem(mapped, seen, outline, route, target, style, effort)

    to_go = cost_at(route, *start[:2])
    most_nodes = int(2 * effort.patience + 2000 * min(to_go, style.horizon))
    nodes, table = np.empty(most_nodes, _NODE), np.zeros(2 * most_nodes + 1, np.int32)
    near = np.empty((len(mapped.rows) + len(seen.rows), mapped.rows.shape[1]))
    rows = [edges.around(*start[:2], reach_of(outline) + ROOMY) for edges in (mapped, seen)]
    room, wary = rooms_along(np.vstack(rows), outline, np.array([start[:3]], float))[0]
    nodes[0] = *start, room, wary, 0.0, to_go, -1, 0, 0, 0, 0

    is_found, index = _search(problem, _Memory(nodes, new_heap(most_nodes), table, near))
    chain = []
    while index >= 0:
        chain.append(index)
        index = int(nodes["parent"][index])
    path = nodes[chain[::-1]]
    return is_found, np.column_stack([path[name] for name in _COLUMNS])


@kernel
def _search(problem: _Problem, memory: _Memory) -> tuple[bool, int]:
    """Gives whether it got there, and the last node or else the one that got farthest."""
    nodes, patience = memory.nodes, problem.effort.patience
    count, farthest, limit = 1, 0, patience
    push(memory.heap, 0.0, 0)
    while count_of(memory.heap) and count + len(problem.style.moves) < min(len(nodes), limit):
        index = pop(memory.heap)
        node = nodes[index]
        if index and memory.table[_slot_of(memory, node)] != index:
            continue  # A cheaper one has taken its cell.
        if index and _is_end(problem, nodes[0], node):
            return True, index
        if node.to_go < nodes[farthest].to_go - 0.02:
            farthest, limit = index, count + patience
        count = _expand(problem, memory, index, count)
    return False, farthest


@helper
def _is_at_goal(problem: _Problem, node: Record) -> bool:
    """A place that is near the goal but has a long way to it lies behind a wall."""
    is_near = math.hypot(node.x - problem.goal.x, node.y - problem.goal.y) < problem.goal.radius
    return bool(is_near and node.to_go < 0.5 + 3 * problem.route.costs.size)


@helper
def _is_end(problem: _Problem, start: Record, node: Record) -> bool:
    if node.gear == 1 and node.to_go < start.to_go - problem.style.horizon:
        return True
    is_facing = abs(wrap(node.heading - problem.goal.heading)) <= problem.goal.slack
    return is_facing and _is_at_goal(problem, node)


@helper
def _expand(problem: _Problem, memory: _Memory, index: int, count: int) -> int:
    """Adds a node for each move that fits and is the cheapest in its cell, and gives the count."""
    style, effort, nodes = problem.style, problem.effort, memory.nodes
    start, node = nodes[0], nodes[index]
    step = _step_from(problem, node)
    edges = _edges_about(problem, node, step, memory.near)
    least = _least_room_after(problem, start, node)
    for move in range(len(style.moves)):
        child, length = nodes[count], style.moves[move, 2] * step
        _move(style, node, move, step, child)
        _find_cell(style, start, step, child)
        slot = _slot_of(memory, child)
        to_beat = nodes[memory.table[slot]].cost - 0.1 * step if memory.table[slot] else FAR
        if child.cost + length >= to_beat:
            continue  # Its room could only make it dearer.
        shape = placed(problem.outline, child.x, child.y, child.heading)
        child.room, child.wary = room_at(memory.near[:edges], shape)
        child.cost += length * _toll_at(style, child)
        child.cost += style.shyness * (1 - child.room / ROOMY) ** 3
        if child.room < least or child.cost >= to_beat:
            continue
        child.to_go = cost_at(problem.route, child.x, child.y)
        if child.to_go < FAR:
            child.parent, memory.table[slot] = index, count
            guess = child.to_go + 0.3 * _turning_left(problem, child)
            push(memory.heap, child.cost + effort.greed * guess, count)
            count += 1
    return count


@helper
def _least_room_after(problem: _Problem, start: Record, node: Record) -> float:
    """A start may be inside the margin. The path then needs less, until it is out of it."""
    if node.room >= problem.effort.margin:
        return problem.effort.margin
    if problem.style.must_gain_room:
        return float(min(node.room + TOUCH, problem.effort.margin))
    return float(start.room - 0.03 * abs(start.room))


@helper
def _step_from(problem: _Problem, node: Record) -> float:
    """Halves the style's step until it overshoots neither the room nor the goal."""
    goal, style = problem.goal, problem.style
    away = math.hypot(node.x - goal.x, node.y - goal.y)
    longest = min(problem.effort.stride * node.room, max(away, goal.radius))
    if _is_at_goal(problem, node):
        longest = min(longest, style.step * 2 * goal.slack / style.turn)
    step = style.step
    while step > max(longest, problem.effort.finest):
        step /= 2
    return step


@helper
def _edges_about(problem: _Problem, node: Record, step: float, near: Array) -> int:
    """Puts in `near` the edges that may be the nearest after one more step, and counts them."""
    around = reach_of(problem.outline) + ROOMY - 0.1
    count = gather(problem.mapped, node.x, node.y, around, near, 0)
    count = gather(problem.seen, node.x, node.y, around, near, count)
    shape, kept, slack = placed(problem.outline, node.x, node.y, node.heading), 0, 4 * step
    for at in range(count):
        room, wary = room_at(near[at : at + 1], shape)
        if room < min(node.room + slack, ROOMY) or wary < min(node.wary + slack, ROOMY):
            for column in range(near.shape[1]):
                near[kept, column] = near[at, column]
            kept += 1
    return kept


@helper
def _move(style: Style, node: Record, move: int, step: float, child: Record) -> None:
    """Gives the child its pose and gear, and the cost up to the start of the move."""
    advance = style.moves[move, 0] * step
    turn = style.moves[move, 1] * (style.turn * step / style.step)
    child.x = node.x + advance * math.cos(node.heading + turn / 2)
    child.y = node.y + advance * math.sin(node.heading + turn / 2)
    child.heading = node.heading + turn
    child.gear = np.sign(advance) if advance else style.spot_gear * np.sign(node.gear)
    shifting = style.gear_change * abs(child.gear - node.gear)
    child.cost = node.cost + shifting * math.sqrt(step / style.step)


@helper
def _find_cell(style: Style, start: Record, step: float, node: Record) -> None:
    """Each size of step has a lattice of its own, with the start in the middle of a cell."""
    size, angle = 0.6 * step, 0.5 * (style.turn * step / style.step)
    node.column = math.floor((node.x - start.x) / size + 0.5)
    node.row = math.floor((node.y - start.y) / size + 0.5)
    node.sector = math.floor(wrap(node.heading - start.heading) / angle + 0.5)
    node.fineness = int(style.step / step)


@helper
def _cell_of(node: Record) -> tuple[int, int, int, int]:
    return node.column, node.row, node.sector, node.fineness


@helper
def _slot_of(memory: _Memory, node: Record) -> int:
    """Finds where the table has that node's cell, or else the free slot where it would."""
    table, cell = memory.table, _cell_of(node)
    # Large primes scatter neighbouring cells over the table.
    scattered = 73_856_093 * node.column + 19_349_663 * node.row + 83_492_791 * node.sector
    slot: int = (scattered + node.fineness) % len(table)
    while table[slot] and _cell_of(memory.nodes[table[slot]]) != cell:
        slot = (slot + 1) % len(table)
    return slot


@helper
def _toll_at(style: Style, node: Record) -> float:
    """Gives what a metre counts for there."""
    near_echo = _ECHO_TOLL * max(style.echo_berth - node.wary, 0.0)
    squeezed = _SQUEEZE * (1 / max(node.room, 0.005) - 1 / ROOMY)
    return float(toll(node.room) + (near_echo + squeezed))


@helper
def _turning_left(problem: _Problem, node: Record) -> float:
    """Guesses how many radians it still has to turn."""
    if node.to_go < 0.3:
        return max(abs(wrap(node.heading - problem.goal.heading)) - problem.goal.slack, 0.0)
    x, y = node.x + 0.1 * math.cos(node.heading), node.y + 0.1 * math.sin(node.heading)
    slope = (cost_at(problem.route, x, y) - node.to_go) / 0.1  # It is -1 facing the right way.
    return float(min(max(1 + slope, 0.0), 2.0))
