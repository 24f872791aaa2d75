"""Draws a run from above: who went where, the goals, and the events."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.patches import Circle, Polygon, Wedge

from simprotocol import DrawnMap, Goal
from simprotocol.errors import printable
from simserver.judging.outcome import EventJson
from simserver.reports.plotting import draw_lab_on
from simserver.reports.traces import Run, Trace
from simsupport.jit import Array

_MOMENTS = dict.fromkeys(("contact", "struck"), "at a contact")
_MOMENTS |= {"tip": "as it tipped", "fall": "as it fell"}
BUMPS = tuple(_MOMENTS)
_MOMENTS |= dict.fromkeys(("close_pass", "edge", "tilt", "jolt", "slow_answer"), "at a hazard")

_RED, _GREEN, _AMBER = "#d61f1f", "#22874b", "#c77700"
_DRAWN = "#d628aa"
_OTHERS = {"Person": "#8b4fc9", "Door": "#9c6b30", "Light": "#1a202c", "Box": "#8d8573"}
_MOST_OUTLINES = 60
_MOST_NAMED = 12


def colour_of(event: EventJson) -> str:
    return {"goal": _GREEN, "near_miss": _AMBER, "stall": _AMBER}.get(event["kind"], _RED)


def badge(event: EventJson) -> dict[str, Any]:
    """The style of an event's number."""
    box = {"boxstyle": "circle,pad=0.25", "color": colour_of(event)}
    return {"bbox": box, "color": "white", "size": 8, "weight": "bold", "ha": "center"}


def draw_run(
    axes: Axes, run: Run, colours: Mapping[Trace, str], events: Sequence[EventJson], moment: int
) -> None:
    """Those with `colours` are followed. All others stand where they were in cycle `moment`."""
    draw_lab_on(axes, run.lab, run.outcome.unmapped)
    for trace in run.traces:
        if trace in colours:
            _follow(axes, trace, colours[trace])
            _drawing(axes, trace, moment, run.cycle_time)
            goals = run.outcome.goals.get(trace.body.id, ())
            for number, goal in enumerate(goals, 1):
                name = f"goal {number}" if len(goals) > 1 else "goal"
                _goal(axes, goal, name, _GREEN if len(colours) == 1 else colours[trace])
        elif np.isfinite(trace.poses[min(moment, len(trace.poses) - 1), 0]):
            _other(axes, trace, moment, run.cycle_time, len(run.traces) <= _MOST_NAMED)
    for number, event in enumerate(events, 1):
        place, cycle = (event["x"], event["y"]), round(event["time"] / run.cycle_time)
        if event["kind"] in _MOMENTS:
            for trace in run.traces:
                if trace.body.name in (event["robot"], *event.get("robots", ())):
                    _body(axes, trace, cycle, _RED, fill=False, label=_MOMENTS[event["kind"]])
        axes.plot(*place, "X", color=colour_of(event), markeredgecolor="white", ms=9, zorder=6)
        angle = -0.9 + 2.4 * (number - 1)  # so that the numbers of one place stand apart
        axes.annotate(
            str(number),
            place,
            (24 * math.cos(angle), 24 * math.sin(angle)),
            textcoords="offset points",
            arrowprops={"arrowstyle": "-", "color": colour_of(event), "shrinkB": 4},
            va="center",
            zorder=7,
            **badge(event),
        ).set_in_layout(False)


def _follow(axes: Axes, trace: Trace, colour: str) -> None:
    ended = int(trace.present[-1]) if trace.ended is None else trace.ended
    driven, coasted = trace.poses[: ended + 1], trace.poses[ended:]
    axes.plot(*driven[:, :2].T, color=colour, lw=1.6, label=printable(trace.body.name), zorder=3)
    axes.plot(*trace.poses[trace.present[0], :2], "o", color=colour, mfc="white", label="start")
    outlines = trace.outlines(_spaced(trace, trace.present[trace.present <= ended]))
    axes.add_collection(
        PolyCollection(list(outlines), facecolor="none", edgecolor=colour, lw=0.7, alpha=0.4)
    )
    _body(axes, trace, ended, colour, alpha=0.35, label="where its run ended")
    if len(coasted) > 1 and abs(coasted[-1] - coasted[0]).max() > 0.02:
        axes.plot(*coasted[:, :2].T, ":", color=colour, lw=2, zorder=3)
        style = {"fill": False, "linestyle": "--", "label": "then it rolled on to here"}
        _body(axes, trace, len(trace.poses) - 1, colour, zorder=4.5, **style)


def _drawing(axes: Axes, trace: Trace, moment: int, cycle_time: float) -> None:
    label = f"drawn by its agent, at {round(moment * cycle_time, 3):g} s"
    for part in trace.drawing(moment):
        for points, style in ((part.line, "-"), (part.dots, ".")):
            if points:
                axes.plot(*np.transpose(points), style, color=_DRAWN, lw=1.3, label=label, zorder=5)
        if part.map:
            _drawn_map(axes, part.map)
        if part.text:
            _name(axes, part.anchor(*trace.poses[trace.row_at(moment), :2]), part.text, _DRAWN)


def _drawn_map(axes: Axes, drawn: DrawnMap) -> None:
    for mark, name, alpha, layer in ((".", "free", 0.12, 0.99), ("#", "occupied", 1.0, 5)):
        cells = [[(x0, y0), (x1, y0), (x1, y1), (x0, y1)] for x0, y0, x1, y1 in drawn.boxes(mark)]
        if cells:
            style: dict[str, Any] = {"facecolor": _DRAWN, "alpha": alpha, "antialiased": False}
            label = f"{name} on its agent's map"
            axes.add_collection(
                PolyCollection(cells, lw=0, zorder=layer, label=label, **style), False
            )


def _spaced(trace: Trace, rows: Array) -> Array:
    """Rows between which the outline has moved about equally far, turning included."""
    moves = np.linalg.norm(np.diff(trace.outlines(rows), axis=0), axis=2).max(axis=1)
    far = np.append(0, moves.cumsum())
    step = max(trace.body.length * 0.6, far[-1] / _MOST_OUTLINES)
    return rows[np.unique(far // step, return_index=True)[1]]


def _other(axes: Axes, trace: Trace, moment: int, cycle_time: float, is_named: bool) -> None:
    body = trace.body
    kind = "Door" if body.type == "Door" else body.kind
    colour, label = _OTHERS.get(kind, "#718096"), kind.lower()
    if trace.travels or kind == "Door":
        label += f", at {round(moment * cycle_time, 3):g} s"
    if trace.travels:
        axes.plot(*trace.poses[: moment + 1, :2].T, "--", color=colour, linewidth=0.9)
    place = trace.poses[trace.row_at(moment), :2]
    if kind == "Light":
        across = body.width / 2 * 1j * np.exp(1j * trace.poses[trace.row_at(moment), 2])
        ends = complex(*place) + np.array([across, -across])
        axes.plot(ends.real, ends.imag, "-.", color=colour, lw=2, label="a light's stop line")
    elif body.type == "Fixed":
        axes.plot(*place, "D", color=colour, markersize=5, label="fixed sensor")
    else:
        _body(axes, trace, moment, colour, alpha=0.75, label=label)
    if is_named:
        _name(axes, place + np.array([0, min(body.width / 2, 0.4)]), body.name, colour)


def _body(axes: Axes, trace: Trace, cycle: int, colour: str, **style: Any) -> None:
    row, body = trace.row_at(cycle), trace.body
    style = dict[str, Any](color=colour, linewidth=1.4, zorder=4) | style
    axes.add_patch(Polygon(trace.outlines([row])[0], **style))
    if trace.travels or body.kind == "Chair":  # which way it faces
        x, y, heading = trace.poses[row]
        tip = (body.com * body.length + 0.14 * np.array([-1 + 0.6j, 0, -1 - 0.6j])) * np.exp(
            1j * heading
        )
        axes.plot(x + tip.real, y + tip.imag, color=colour, linewidth=1.2, zorder=4)


def _goal(axes: Axes, goal: Goal, name: str, colour: str) -> None:
    place, style = (goal.x, goal.y), dict[str, Any](color=colour, zorder=5)
    axes.add_patch(Circle(place, goal.radius, fill=False, lw=1.6, label="goal's radius", **style))
    axes.plot(*place, "+", **style)
    if goal.heading is not None:
        reach, (heading, slack) = max(goal.radius, 0.7), np.degrees([goal.heading, goal.slack])
        sector = Wedge(place, reach, heading - slack, heading + slack, alpha=0.25, **style)
        axes.add_patch(sector).set_label("goal's heading")
        dx, dy = reach * math.cos(goal.heading), reach * math.sin(goal.heading)
        axes.arrow(*place, dx, dy, head_width=reach / 7, length_includes_head=True, **style)
    _name(axes, (goal.x, goal.y + goal.radius), name + ", stop" * bool(goal.stop), colour)


def _name(axes: Axes, place: Any, text: str, colour: str) -> None:
    axes.annotate(
        printable(text),
        tuple(place),
        (0, 4),
        textcoords="offset points",
        bbox={"boxstyle": "square,pad=0.1", "color": "white", "alpha": 0.7},
        color=colour,
        size=8,
        ha="center",
        zorder=5,
        parse_math=False,
    ).set_in_layout(False)
