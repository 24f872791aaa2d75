"""Draws what a reader made of a file, and what it left out."""

import textwrap
from itertools import cycle
from typing import Any, BinaryIO

import numpy as np
import shapely
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Rectangle
from shapely.geometry.base import BaseGeometry

from simprotocol import Corner, Lab
from simprotocol.errors import printable
from simserver.reports.plotting import draw_area
from simserver.world import areas
from simserver.world.findings import Findings, Shapes
from simserver.world.rooms import spaces_of
from simserver.world.solids import is_furniture
from simsupport.polygons import segments

_COLOURS = ("#d55e00", "#0072b2", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7b3294", "#8c510a")
_DOOR = "#0a7d28"
_MAX_WARNING = 300  # characters; the terminal has it whole
_MOST_LAYERS, _MOST_LABELS = 19, 150


def draw(findings: Findings, title: str, file: BinaryIO, format: str) -> None:
    lab = findings.lab
    figure = Figure((13, min(max(12 * lab.height / lab.width, 3), 13)))
    axes = figure.add_subplot(aspect="equal", xlabel="x (m)", ylabel="y (m)")
    axes.set_title(printable(f"{title}: {lab.width:g} by {lab.height:g} m"), parse_math=False)
    _draw_lab(axes, lab)
    if layers := findings.layers():
        _draw_layers(axes, layers)
    if layers or lab.doorways or lab.rooms:
        _draw_rooms(axes, lab)
    for (why, shapes), colour in zip(findings.omissions().items(), cycle(_COLOURS)):
        _draw_omitted(axes, shapes, colour, f"left out: {why}")
    left, bottom, right, top = lab.bounds
    rim = max(lab.width, lab.height) / 50
    axes.set(xlim=(left - rim, right + rim), ylim=(bottom - rim, top + rim))
    for text in axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False).get_texts():
        text.set(parse_math=False, size=9)
    lines = [textwrap.fill(printable(each)[:_MAX_WARNING], 130) for each in findings.warnings]
    below = {"xycoords": "axes fraction", "textcoords": "offset points", "va": "top"}
    axes.annotate("\n".join(lines), (0, 0), (0, -45), parse_math=False, **below)  # type: ignore[arg-type]
    figure.savefig(file, format=format, dpi=150, bbox_inches="tight")


def _draw_lab(axes: Axes, lab: Lab) -> None:
    border = Rectangle((lab.x, lab.y), lab.width, lab.height, fill=False, label="the lab's border")
    border.set(edgecolor="0.6", linewidth=0.6)
    axes.add_patch(border)
    draw_area(axes, areas.painted(lab), color="0.7", label="painted lines")
    unknown = shapely.union_all([_area_of(each.corners) for each in lab.unknowns])
    draw_area(axes, unknown, color="#f3e3b5", linewidth=0.8, label="not known to be free")
    low = areas.union(wall for wall in lab.walls if is_furniture(wall))
    draw_area(axes, low, color="0.75", label="furniture", linewidth=0.5, zorder=2.9)
    high = areas.union(wall for wall in lab.walls if wall.height and not is_furniture(wall))
    draw_area(axes, high, color="black", label="walls", linewidth=0.5, zorder=3)
    for index, target in enumerate(lab.targets):
        label = None if index else "targets"
        axes.add_patch(Circle((target.x, target.y), target.radius, color="0.85", label=label))
    if lab.beacons:
        axes.plot([b.x for b in lab.beacons], [b.y for b in lab.beacons], "k*", label="beacons")


def _area_of(corners: tuple[Corner, ...]) -> BaseGeometry:
    return shapely.make_valid(shapely.Polygon([(corner.x, corner.y) for corner in corners]))


def _draw_layers(axes: Axes, layers: Shapes) -> None:
    """Each in a colour of its own, but for the many small ones of a large drawing."""
    names = sorted((name for name in layers if layers[name]), key=lambda name: -len(layers[name]))
    groups = {f"layer {printable(name)[-40:]}": layers[name] for name in names[:_MOST_LAYERS]}
    if rest := [shape for name in names[_MOST_LAYERS:] for shape in layers[name]]:
        groups["other layers"] = rest
    colours = colormaps["tab20"]([*range(0, 20, 2), *range(1, 20, 2)])
    for (label, shapes), colour in zip(groups.items(), colours, strict=False):
        lines = list(segments(shapely.GeometryCollection(shapes)).reshape(-1, 2, 2))
        axes.add_collection(LineCollection(lines, color=colour, lw=0.8, zorder=3.1, label=label))


def _draw_rooms(axes: Axes, lab: Lab) -> None:
    leaves = areas.union(wall for wall in lab.walls if wall.leaf)
    draw_area(axes, leaves, color=_DOOR, linewidth=1.5, zorder=3.2, label="a door's open leaf")
    openings = dict.fromkeys(each for space in spaces_of(lab) for each in space.openings)
    for index, opening in enumerate(list(openings)[:_MOST_LABELS]):
        label = None if index else "doorway, with its clear width in cm"
        axes.plot(*np.transpose(opening.ends), ":", color=_DOOR, zorder=3.2, label=label)
        _write(axes, opening.middle, f"{opening.width * 100:.0f}", color=_DOOR, size=7)
    for room in lab.rooms[:_MOST_LABELS]:
        _write(axes, (room.x, room.y), room.name, size=8, weight="bold")


def _write(axes: Axes, place: tuple[float, float], text: str, **style: Any) -> None:
    box = {"boxstyle": "square,pad=0.1", "color": "white", "alpha": 0.8}
    axes.text(*place, text, ha="center", va="center", bbox=box, zorder=5, parse_math=False, **style)


def _draw_omitted(axes: Axes, shapes: list[BaseGeometry], colour: str, label: str) -> None:
    parts = [part for part in shapely.get_parts(shapely.get_parts(shapes)) if not part.is_empty]
    points, lines, patches = (
        [p for p in parts if shapely.get_dimensions(p) == n] for n in range(3)
    )
    area = shapely.MultiPolygon(patches)
    draw_area(axes, area, color=colour, alpha=0.4, linewidth=0, label=label)
    if lines:
        paths = [shapely.get_coordinates(line) for line in lines]
        axes.add_collection(LineCollection(paths, colors=colour, ls="--", lw=0.5, alpha=0.6))
    if points or lines or not patches:
        style = ("x" if points else "") + ("--" if lines else "")
        axes.plot([], [], style or " ", color=colour, label=None if patches else label)
        axes.plot(*shapely.get_coordinates(points).T, "x", color=colour, markersize=3)
