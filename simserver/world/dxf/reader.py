"""Reads DXF floor plans. Every printed line is solid, but for notes, dashes and doors' swings."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np
import shapely
from ezdxf.document import Drawing
from ezdxf.entities.dxfentity import DXFEntity
from ezdxf.entities.image import Wipeout
from shapely.geometry.base import BaseGeometry

from simprotocol import Doorway, InputError, Lab
from simprotocol.errors import advice, printable, quoted
from simserver.world.dxf.blocks import Place, Placed, unfold
from simserver.world.dxf.document import open_drawing
from simserver.world.dxf.doors import Door, is_swing, open_doors
from simserver.world.dxf.layers import Role, role_of
from simserver.world.dxf.names import Label, label_of, rooms_named
from simserver.world.dxf.omissions import Sieve, Why
from simserver.world.dxf.scale import CHECK_UNITS, door_doubt, scale_of, size_doubts
from simserver.world.dxf.shapes import BODIES, DAMAGE, LINES, kind_of, lines_of, mask_of, outline_of
from simserver.world.dxf.sheet import Sheet, caps, points_of, solid_of
from simserver.world.dxf.swings import Arc, arcs_in
from simserver.world.findings import Findings, Shapes
from simserver.world.outlines import (
    GROUND,
    Bounds,
    check_corners,
    doorway_of,
    lab_of,
    unknowns_of,
    walls_of,
)
from simsupport.polygons import pieces

FURNITURE_HEIGHT = 1.5  # assumed, since a plan tells none

_STOREY = 2.0  # Lines further apart in height may be on different floors.
_LARGEST_SYMBOL = 1.5  # the radius of the largest arc that a note may have


class _Stroke(NamedTuple):
    shape: BaseGeometry  # lines, and the area of a polyline with a width
    layer: str
    is_hatch: bool


def read_dxf(
    path: Path,
    *,
    layers: Collection[str] = (),
    units: str | None = None,
    crop: Sequence[float] | None = None,
    thickness: float = 0.0,
) -> Findings:
    """By default, all layers that are printed, in the units that the file states."""
    try:
        drawing = open_drawing(path)
        reader = _Reader(drawing, layers, scale_of(drawing, units), crop)
        return reader.findings(path, thickness)
    except InputError as error:
        error.file = path
        raise
    except DAMAGE as error:
        raise InputError(f"broken DXF: {quoted(error, 160)}", file=path) from None


class _Reader:
    def __init__(
        self, drawing: Drawing, layers: Collection[str], scale: float, crop: Sequence[float] | None
    ) -> None:
        self._scale, self._sieve = scale, Sieve(drawing, layers)
        self._crop = shapely.box(crop[0], crop[1], crop[2], crop[3]) if crop else None
        self._strokes: list[_Stroke] = []
        self._labels: list[Label] = []
        self._masks: list[tuple[BaseGeometry, int]] = []  # each with the count of strokes under it
        self._shown: Shapes = defaultdict(list)  # the middle lines of each layer, solid or not
        self._solid_lines: list[BaseGeometry] = []  # with their heights
        self._corners = 0
        entities = list(unfold(drawing, scale))
        _check_layers(layers, entities)
        for entity, place in entities:
            if self._sieve.is_shown(entity, place):
                self._take(entity, place)

    def findings(self, path: Path, thickness: float) -> Findings:
        sieve, strokes = self._sieve, self._without_outlines(self._masked())
        if not any(sieve.is_chosen(stroke.layer) for stroke in strokes):
            raise self._emptiness()
        if self._crop:  # It may cut through a wall of two lines, which is then closed again.
            ends = caps(np.array([s.shape for s in strokes]), self._crop.buffer(-1e-6))
            strokes.append(max(strokes, key=lambda s: s.shape.length)._replace(shape=ends))
        sheet = Sheet([stroke.shape for stroke in strokes], [stroke.layer for stroke in strokes])
        arcs = [arc for layer, shapes in self._shown.items() for arc in arcs_in(shapes, layer)]
        doors, others = open_doors(sheet, [arc for arc in arcs if is_swing(arc)])
        drawn = sheet.by_layer()
        for stroke in strokes:  # Its outline alone would leave a wide polyline hollow.
            if stroke.shape.area and not stroke.shape.buffer(-0.2).is_empty:
                drawn.setdefault(stroke.layer, []).append(stroke.shape)
        taken = {layer: drawn[layer] for layer in drawn if sieve.is_chosen(layer)}
        low = [layer for layer in taken if role_of(layer) is Role.FURNITURE]
        walls = _solid([s for layer in taken if layer not in low for s in taken[layer]], thickness)
        furniture = _solid([shape for layer in low for shape in taken[layer]]) - walls
        leaves = [door.leaf for door in doors if sieve.is_chosen(door.layer)]
        solid = shapely.GeometryCollection([walls, furniture, *leaves])
        if solid.is_empty:
            raise self._emptiness()
        doubts = [*size_doubts(self._solid_lines, solid, self._scale), *self._height_doubts()]
        doubts += self._door_doubts(doors, others, arcs, sheet)
        doubts += [] if self._crop else _storey_doubts(walls)
        every = chain(
            walls_of(walls),
            walls_of(furniture, height=FURNITURE_HEIGHT),
            *(walls_of(leaf, height=2.0, leaf=True) for leaf in leaves),
        )
        bounds = self._bounds([solid, *(shape for each in drawn.values() for shape in each)])
        lab = lab_of(every, bounds, path, f"check the origin, and {CHECK_UNITS}")
        lab = self._with_dropped(replace(lab, doorways=_doorways(doors)), drawn, doors)
        lab = replace(lab, rooms=rooms_named(self._labels, lab))
        return Findings(lab, [*doubts, *sieve.warnings()], sieve.omissions, lambda: taken)

    def _take(self, entity: DXFEntity, place: Place) -> None:
        sieve, kind = self._sieve, kind_of(entity)
        why = sieve.why_no_wall(place)
        if isinstance(entity, Wipeout):
            if why is not Why.NOTES:  # There it only makes room for a text.
                self._masks.append((place.clip(mask_of(entity, place.matrix)), len(self._strokes)))
        elif kind not in LINES:
            sieve.leave_out(Why.BODY if kind in BODIES else Why.OTHER, kind, (entity, place))
            if label := label_of(entity, place.matrix):
                point = place.clip(shapely.Point(label.middle.real, label.middle.imag))
                self._labels += [] if self._cropped(point).is_empty else [label]
        elif (lines := lines_of(entity, place.matrix)).is_empty:
            sieve.leave_out(Why.EMPTY, kind, (entity, place))
        elif not self._crop or self._crop.intersects(lines):
            self._take_lines(entity, place, lines, why)

    def _take_lines(
        self, entity: DXFEntity, place: Place, lines: BaseGeometry, why: Why | None
    ) -> None:
        self._corners += int(shapely.get_num_coordinates(lines))
        check_corners(self._corners)
        self._shown[place.layer].append(self._cropped(place.clip(shapely.force_2d(lines))))
        if why is Why.NOTES and any(a.radius > _LARGEST_SYMBOL for a in arcs_in([lines], "")):
            why = None  # It is no symbol, and may be a step.
        if why:
            self._sieve.leave_out(why, quoted(place.layer, 255), (entity, place))
            return
        shown = place.clip(whole := outline_of(entity, lines, place))
        if shown is not whole and not (hidden := whole - shown.buffer(1e-6)).is_empty:
            self._sieve.leave_out(Why.CLIPPED, kind_of(entity), hidden)
        if not (shown := self._cropped(shown)).is_empty:
            self._solid_lines.append(lines)
            self._strokes.append(_Stroke(shown, place.layer, kind_of(entity) == "HATCH"))
            if not self._sieve.is_chosen(place.layer):
                self._sieve.leave_out(Why.UNCHOSEN, quoted(place.layer, 255), (entity, place))

    def _cropped(self, shape: BaseGeometry) -> BaseGeometry:
        return shape if not self._crop or self._crop.covers(shape) else shape & self._crop

    def _masked(self) -> list[_Stroke]:
        """A mask hides what was drawn before it."""
        strokes, tree = list(self._strokes), shapely.STRtree([s.shape for s in self._strokes])
        for mask, count in self._masks:
            # What runs along a mask's edge stays, and is a jamb or the outline of what masks.
            inner = mask.buffer(-1e-6, join_style="mitre")
            rows = [row for row in tree.query(inner, "intersects") if row < count]
            shapes = np.array([strokes[row].shape for row in rows], object)
            for row, shape in zip(rows, shapes, strict=True):
                self._sieve.leave_out(Why.MASKED, quoted(strokes[row].layer, 255), shape & inner)
                strokes[row] = strokes[row]._replace(shape=shape - inner)
            if rows:
                strokes.append(_Stroke(caps(shapes, inner), strokes[rows[0]].layer, False))
        return [stroke for stroke in strokes if not stroke.shape.is_empty]

    def _without_outlines(self, strokes: list[_Stroke]) -> list[_Stroke]:
        """The outline of a room or of its floor's hatch follows its walls, and shuts its doors."""
        is_outline = [_may_outline_a_room(stroke) for stroke in strokes]
        others = shapely.STRtree(np.array([s.shape for s in strokes])[~np.array(is_outline, bool)])
        kept = []
        for stroke, may_be in zip(strokes, is_outline, strict=True):
            if may_be:
                points = points_of(shapely.get_coordinates(stroke.shape.segmentize(0.1)) @ (1, 1j))
                if len(set(others.query(points, "dwithin", 0.02)[0])) > 0.6 * len(points):
                    self._sieve.leave_out(Why.OUTLINES, quoted(stroke.layer, 255), stroke.shape)
                    continue
            kept.append(stroke)
        return kept

    def _with_dropped(self, lab: Lab, drawn: Shapes, doors: list[Door]) -> Lab:
        dropped = {layer: list(drawn[layer]) for layer in drawn if not self._sieve.is_chosen(layer)}
        for door in doors:
            if not self._sieve.is_chosen(door.layer):
                dropped.setdefault(door.layer, []).append(door.leaf)
        unknowns = (
            unknowns_of(_solid(shapes), f"what is on the dropped layer {quoted(layer, 255)}")
            for layer, shapes in dropped.items()
        )
        return replace(lab, unknowns=tuple(chain(*unknowns)))

    def _bounds(self, shapes: list[BaseGeometry]) -> Bounds:
        """With ground all round, but none past the crop, where a wall may have been cut."""
        left, bottom, right, top = shapely.total_bounds(shapes)
        around = shapely.box(left - GROUND, bottom - GROUND, right + GROUND, top + GROUND)
        return self._cropped(around).bounds

    def _emptiness(self) -> InputError:
        where = "in the crop, which is in metres" if self._crop else "on the layers that are taken"
        cause = f"it has no lines to make walls of {where}"
        return InputError(printable("; ".join([cause, *self._sieve.warnings()])))

    def _height_doubts(self) -> Iterator[str]:
        heights = shapely.get_coordinates(self._solid_lines, include_z=True)[:, 2]
        if heights.max() - heights.min() > _STOREY:
            yield (
                f"its lines lie at heights from {heights.min():.4g} to {heights.max():.4g} m, and"
                " all are walls of one floor; choose some with --layer"
            )

    def _door_doubts(
        self, doors: list[Door], others: list[Arc], arcs: list[Arc], sheet: Sheet
    ) -> Iterator[str]:
        if not doors:
            radii = [arc.radius for arc in arcs if _is_quarter(arc)]
            yield from door_doubt(radii, self._solid_lines, self._scale)
        places = []
        for arc in others:
            middle = arc.centre + arc.radius * arc.direction(0.5)
            is_solid = sheet.is_kept[sheet.near(middle, 0.02)].any()
            if _is_quarter(arc) and arc.radius > 0.55 and is_solid:
                places.append(f"({middle.real:.2f}, {middle.imag:.2f})")
        if places := list(dict.fromkeys(places)):
            listed = ", ".join(places[:8]) + (" and more" if places[8:] else "")
            yield f"arcs that look like swings, but have no doorway, are solid: at {listed}"


def _check_layers(names: Collection[str], entities: list[Placed]) -> None:
    used = {layer for _, place in entities for layer in place.layers}
    for name in names:
        if name.casefold() not in map(str.casefold, used):
            hint = advice(name, sorted(used))
            raise InputError(f"no lines are on a layer called {quoted(name)}; {hint}")


def _solid(shapes: list[BaseGeometry], thickness: float = 0.0) -> BaseGeometry:
    parts = pieces(shapely.GeometryCollection(shapes))
    return shapely.union_all([solid_of(shapes, thickness), *parts[shapely.area(parts) > 0]])


def _may_outline_a_room(stroke: _Stroke) -> bool:
    if role_of(stroke.layer) is Role.ROOM:
        return not stroke.shape.convex_hull.buffer(-0.4).is_empty
    if not stroke.is_hatch:
        return False
    faces = shapely.get_parts(shapely.polygonize(pieces(shapely.node(stroke.shape))))
    return not shapely.is_empty(shapely.buffer(faces, -0.4)).all()


def _is_quarter(arc: Arc) -> bool:
    return abs(arc.sweep - math.pi / 2) < 0.2


def _doorways(doors: list[Door]) -> tuple[Doorway, ...]:
    """The two leaves of a double door share one."""
    single: list[Door] = []
    for door in doors:
        if not any(abs(door.hinge - d.latch) + abs(door.latch - d.hinge) < 0.25 for d in single):
            single.append(door)
    return tuple(doorway_of(door.hinge, door.latch) for door in single)


def _storey_doubts(walls: BaseGeometry) -> Iterator[str]:
    """Drawings that stand apart, each as large as a small flat."""
    groups = pieces(shapely.union_all(shapely.buffer(shapely.envelope(pieces(walls)), 0.5)))
    boxes = shapely.bounds(sorted(groups, key=lambda group: -group.area)).reshape(-1, 4)
    boxes = boxes[(boxes[:, 2:] - boxes[:, :2] > 6).all(axis=1)] + (-1, -1, 1, 1)
    if len(boxes) > 1:
        crops = ", ".join('"{:.1f} {:.1f} {:.1f} {:.1f}"'.format(*box) for box in boxes[:8])
        yield f"it seems to hold {len(boxes)} drawings side by side; --crop takes one of {crops}"
