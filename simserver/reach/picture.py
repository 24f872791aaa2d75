"""Draws an answer on the plan."""

import math
import re
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Patch

from simprotocol.errors import printable
from simserver.reach import words
from simserver.reach.answer import Answer
from simserver.reach.crossings import unknown_layers
from simserver.reach.floor import Survey
from simserver.reach.report import Report
from simserver.reach.rooms import Visit
from simserver.reach.routes import backings
from simserver.reach.shape import ahead, area_at
from simserver.reach.spots import LITTLE, Point, Spot
from simserver.reach.sweep import swept
from simserver.reach.widening import doorway_at
from simserver.reports.plotting import draw_area, draw_lab_on

_BLUE, _RED, _ORANGE, _GREEN = "#1f5fa8", "#c42b1c", "#b45f06", "#1e7a3c"
_SWEPT = "#c9def5"
_FLOOR = {
    "reached": ("#e3f1de", "floor that it can get to"),
    "turning": ("#a9d8a5", "it can turn on the spot"),
    "reversing": ("#fbd58a", "it must reverse in or out"),
}
_MOST_LABELS = 40


def picture(reports: list[Report]) -> Figure:
    """A plan for each chair: its route if it has one, or else the floor that it can get to."""
    width, height = _size(reports[0].answer)
    figure = Figure((width, (height + 0.4) * len(reports)), layout="constrained")
    panels = figure.subfigures(len(reports), squeeze=False)[:, 0]
    for report, panel in zip(reports, panels, strict=True):
        axes, answer = panel.add_subplot(), report.answer
        _draw_plan(axes, answer, report.floor if answer.route is None else None, report.rooms)
        title = printable(f"{answer.site.chair.name}: {report.verdict}")
        axes.set_title(textwrap.fill(title, 90), parse_math=False)
    return figure


def plan(answer: Answer, survey: Survey | None, rooms: Sequence[Visit] = ()) -> Figure:
    figure = Figure(_size(answer), layout="constrained")
    _draw_plan(figure.add_subplot(), answer, survey, rooms)
    return figure


def close_up(answer: Answer, spot: Spot) -> Figure:
    figure, body = Figure((4, 4), layout="constrained"), answer.site.body
    axes = figure.add_axes((0, 0, 1, 1))
    figure.set_layout_engine("none")
    _draw_ground(axes, answer, True)
    _draw_spot(axes, answer, spot)
    x, y, _ = ahead(np.array(spot.pose), body.ahead)
    half = 2 * (math.hypot(body.half_length, body.half_width) + body.radius) + max(spot.room, 0)
    axes.set(xlim=(x - half, x + half), ylim=(y - half, y + half))
    axes.set_axis_off()
    return figure


def _size(answer: Answer) -> tuple[float, float]:
    lab = answer.site.lab
    return 9, min(max(8.4 * lab.height / lab.width, 1.5), 9) + 1.3


def _draw_ground(axes: Axes, answer: Answer, with_route: bool) -> None:
    site = answer.site
    draw_lab_on(axes, site.lab, site.furniture)
    for layer in unknown_layers(site):
        style = {"facecolor": "none", "edgecolor": "#c9a227", "hatch": "////", "linewidth": 0.6}
        draw_area(axes, layer.blocked, zorder=0.96, label="not known to be free", **style)
    if with_route and answer.route is not None:
        area = swept(site.body, answer.route)
        draw_area(
            axes, area, facecolor=_SWEPT, edgecolor=_BLUE, linewidth=0.4, zorder=0.9, alpha=0.8
        )


def _draw_plan(axes: Axes, answer: Answer, survey: Survey | None, rooms: Sequence[Visit]) -> None:
    site, route = answer.site, None if survey else answer.route
    _draw_ground(axes, answer, not survey)
    found, labels = axes.get_legend_handles_labels()
    kinds = dict(zip(labels, found, strict=True))
    keys: list[Any] = list(kinds.values())
    for key in keys:
        key.set_label(_plain(key.get_label()))
    if survey:
        for name, (colour, label) in _FLOOR.items():
            if (mask := getattr(survey, name)).any():
                axes.contourf(survey.xs, survey.ys, mask, [0.5, 1.5], colors=[colour], zorder=0.95)
                keys.append(Patch(color=colour, label=label))
    if rooms:
        keys += _draw_rooms(axes, rooms)
    elif survey and not (answer.spots and answer.route is None):
        # Those nearest to the chair's own width matter most.
        width = 2 * site.chair.extent[2]
        ranked = sorted(survey.passages, key=lambda each: abs(each.width - width))
        for rank, passage in enumerate(ranked):
            colour = _GREEN if passage.is_passed else _RED
            _dimension(axes, passage.ends, colour, len(ranked) <= _MOST_LABELS or rank < 12)
        for colour, label in ((_GREEN, "narrow passage"), (_RED, "passage that it does not take")):
            if any(each.is_passed == (colour == _GREEN) for each in ranked):
                keys.append(Line2D([], [], color=colour, label=label))
    else:
        for number, spot in enumerate(answer.spots, 1):
            _draw_spot(axes, answer, spot, number)
        if answer.spots:
            keys.append(Patch(fill=False, color=_colour(answer.spots[0]), label="at a tight spot"))
    if route is not None:
        keys.append(Patch(color=_SWEPT, label="floor that the chair passes over"))
        signs, moves = backings(route), np.stack([route[:-1, :2], route[1:, :2]], axis=1)
        for is_back, style in ((False, "-"), (True, ":")):
            if len(lines := moves[(signs < 0) == is_back]):
                points = np.pad(lines, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan)
                label = "route, in reverse" if is_back else "route"
                keys += axes.plot(*points.reshape(-1, 2).T, style, color=_BLUE, label=label)
        _draw_chair(axes, answer, tuple(route[-1]), _GREEN)
    _draw_chair(axes, answer, site.start, _BLUE)
    _label(axes, site.start[:2], "start", _BLUE, -14)
    for number, goal in enumerate(site.goals[:_MOST_LABELS], 1):
        axes.add_artist(Circle((goal.x, goal.y), goal.radius, fill=False, ls="--", color=_GREEN))
        axes.plot(goal.x, goal.y, "*", color=_GREEN, markersize=10)
        _label(axes, (goal.x, goal.y), f"goal {number}" if site.goals[1:] else "goal", _GREEN, 14)
    axes.legend(
        handles=keys,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        borderaxespad=4,
        ncols=3,
        frameon=False,
    )


def _draw_rooms(axes: Axes, rooms: Sequence[Visit]) -> list[Line2D]:
    """Their names and doorways. Gives the keys for the legend."""
    spots = [(v.answer.site, s) for v in rooms if not v.answer.reachable for s in v.answer.spots]
    blocking = {doorway_at(site, spot) for site, spot in spots if spot.room < LITTLE}
    for doorway in dict.fromkeys(each for visit in rooms for each in visit.room.doorways):
        colour = _RED if doorway in blocking else "black"
        axes.plot(*np.transpose(doorway.ends), ":", color=colour, linewidth=1.2)
        _label(axes, doorway.middle, f"{doorway.width * 100:.0f}", colour, 0, size=6.5)
    for visit in rooms:
        colour = _GREEN if visit.answer.reachable else _RED
        name = re.sub(r"^room (?=\d+$)", "#", printable(visit.room.name))
        _label(axes, visit.room.place, name, colour, 0, size=7.5)
    return [
        Line2D([], [], ls=":", color="black", label="doorway, with its width in cm"),
        Line2D([], [], ls=":", color=_RED, label="doorway that is in the way"),
    ]


def _plain(label: str) -> str:
    """What sensors and agents know of a thing is beside the point here."""
    return {"obstacle": "other obstacle", "glass": "glass"}.get(label.split(":")[0], label)


def _colour(spot: Spot) -> str:
    return _ORANGE if spot.room > 0 else _RED


def _draw_chair(axes: Axes, answer: Answer, pose: tuple[float, ...], colour: str) -> None:
    """Its outline, with an arrow from the axle to its front."""
    area, front = area_at(answer.site.body, pose), answer.site.chair.extent[0]
    axes.plot(
        *shapely.get_coordinates(area).T, color=colour, linewidth=1.4, scalex=False, scaley=False
    )
    x, y, _ = ahead(np.array(pose), 0.8 * front) - pose
    head = answer.site.body.depth / 3
    axes.arrow(
        pose[0], pose[1], x, y, color=colour, head_width=head, length_includes_head=True, lw=0.6
    )


def _draw_spot(axes: Axes, answer: Answer, spot: Spot, number: int | None = None) -> None:
    colour = _colour(spot)
    _draw_chair(axes, answer, spot.pose, colour)
    axes.plot(*np.transpose(spot.touches), "o", color=_RED, markersize=5, markeredgecolor="white")
    if spot.gap:
        _dimension(axes, spot.gap, "black", True)
    if number:
        style = {"boxstyle": "circle", "facecolor": colour, "edgecolor": "white"}
        axes.annotate(
            str(number),
            spot.touches[0],
            (-16, 16),
            textcoords="offset points",
            color="white",
            weight="bold",
            ha="center",
            va="center",
            bbox=style,
        )


def _dimension(axes: Axes, ends: tuple[Point, Point], colour: str, is_labelled: bool) -> None:
    axes.plot(*np.transpose(ends), color=colour, linewidth=1.2)
    if is_labelled:
        x, y = np.mean(ends, axis=0)
        _label(axes, (x, y), words.width_of(math.dist(*ends)), colour, 0)


def _label(
    axes: Axes, point: tuple[float, ...], text: str, colour: str, rise: float, size: float = 9
) -> None:
    style = {"boxstyle": "round,pad=0.15", "facecolor": "white", "edgecolor": "none", "alpha": 0.9}
    axes.annotate(
        text,
        (point[0], point[1]),
        (0, rise),
        textcoords="offset points",
        color=colour,
        ha="center",
        va="center",
        fontsize=size,
        parse_math=False,
        bbox=style,
    )
