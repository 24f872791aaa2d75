"""Reads DXF floor plans. Every line is a thin wall, and what is too narrow to enter is solid."""

from collections.abc import Collection, Iterable, Iterator
from itertools import count
from pathlib import Path

import numpy as np
import shapely
from ezdxf.document import Drawing
from ezdxf.entities.dxfgfx import DXFGraphic
from ezdxf.entities.insert import Insert
from ezdxf.entities.mline import MLine
from ezdxf.entities.polygon import DXFPolygon
from ezdxf.enums import InsertUnits
from ezdxf.lldxf.const import DXFError
from ezdxf.lldxf.encoding import decode_dxf_unicode
from ezdxf.path import from_hatch, make_path
from ezdxf.units import METER_FACTOR
from shapely.geometry.base import BaseGeometry

from simprotocol import InputError, Lab
from simprotocol.errors import advice, quoted
from simprotocol.lab import MAX_EXTENT
from simserver.world.dxfdocument import open_drawing
from simserver.world.outlines import check_corners, lab_of, rings

UNITS = {"mm": 0.001, "cm": 0.01, "dm": 0.1, "m": 1.0, "in": 0.0254, "ft": 0.3048}
THICKNESS = 0.02
NARROWEST_ROOM = 0.5

_SAG = 0.005  # how far a chord may stray from its curve
_MAX_DEPTH = 16
_MAX_ENTITIES = 200_000
_CURVES = {"LINE", "LWPOLYLINE", "POLYLINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE", "SOLID", "TRACE"}
_EXACT: dict[int, float] = {InsertUnits.Inches: UNITS["in"], InsertUnits.Feet: UNITS["ft"]}

Layers = dict[str, list[DXFGraphic]]


def read_dxf(
    path: Path,
    *,
    layers: Collection[str] = (),
    units: str | None = None,
    thickness: float = THICKNESS,
) -> Lab:
    """By default, all layers that are shown, in the units that the file states."""
    if units is not None and units.lower() not in UNITS:
        raise InputError(f"there is no unit {quoted(units)}; use {', '.join(UNITS)}")
    try:
        drawing = open_drawing(path)
        scale = UNITS[units.lower()] if units else _stated_scale(drawing)
        try:
            chosen = _choose(_by_layer(drawing), layers, drawing)
            solid = _solid(list(_strokes(chosen, scale, thickness)))
        except InputError:
            raise
        except (DXFError, ArithmeticError, ValueError, LookupError, TypeError) as error:
            raise InputError(f"broken DXF: {quoted(error, 160)}") from None
        return lab_of(list(rings(solid)), solid.bounds, path)
    except InputError as error:
        error.file = path
        raise


def _stated_scale(drawing: Drawing) -> float:
    code = drawing.units
    if code in range(len(METER_FACTOR)) and (per_metre := METER_FACTOR[code]):
        return _EXACT.get(code, 1 / per_metre)
    raise InputError(
        "its units are ambiguous, as it states none that we know; give them to"
        f" simserver convert with --units ({', '.join(UNITS)})"
    )


def _by_layer(drawing: Drawing) -> Layers:
    """What can be a wall, with blocks unfolded."""
    found: Layers = {}
    counter = count()

    def visit(entities: Iterable[DXFGraphic], outer: str, depth: int) -> None:
        for entity in entities:
            if next(counter) > _MAX_ENTITIES or depth > _MAX_DEPTH:
                raise InputError(
                    f"it unfolds to more than {_MAX_ENTITIES} entities or {_MAX_DEPTH} levels"
                )
            layer = decode_dxf_unicode(entity.dxf.get("layer", "0"))
            layer = outer if layer == "0" else layer  # Layer 0 in a block takes its reference's.
            if entity.dxf.get("invisible"):
                continue
            if isinstance(entity, Insert) and entity.mcount > 1:
                visit(entity.multi_insert(), layer, depth + 1)
            elif isinstance(entity, Insert | MLine):
                visit(entity.virtual_entities(), layer, depth + 1)
            elif isinstance(entity, DXFPolygon) or (
                entity.dxftype() in _CURVES
                and not getattr(entity, "is_poly_face_mesh", False)
                and not getattr(entity, "is_polygon_mesh", False)
            ):
                found.setdefault(layer, []).append(entity)

    visit(drawing.modelspace(), "0", 0)
    return found


def _choose(found: Layers, names: Collection[str], drawing: Drawing) -> list[DXFGraphic]:
    present = {name.casefold() for name in found}
    for name in names:
        if name.casefold() not in present:
            hint = advice(name, sorted(found))
            raise InputError(f"no lines are on a layer called {quoted(name)}; {hint}")
    hidden = {
        decode_dxf_unicode(layer.dxf.name).casefold()
        for layer in drawing.layers
        if layer.is_off() or layer.is_frozen()
    }
    wanted = {name.casefold() for name in names} or present - hidden
    return [entity for name in found if name.casefold() in wanted for entity in found[name]]


def _strokes(entities: list[DXFGraphic], scale: float, thickness: float) -> Iterator[BaseGeometry]:
    corners = 0
    for entity in entities:
        width = max(thickness, _own_width(entity) * scale)
        for path in from_hatch(entity) if isinstance(entity, DXFPolygon) else [make_path(entity)]:
            if not len(path):
                continue
            # Before flattening, which takes longer the larger a curve is.
            if not np.ptp(np.array(path.control_vertices()), axis=0).max() * scale < 2 * MAX_EXTENT:
                raise InputError(f"a line is longer than {MAX_EXTENT} m; check the units")
            points = [(v.x * scale, v.y * scale) for v in path.flattening(_SAG / scale, 2)]
            check_corners(corners := corners + len(points))
            line = shapely.LineString(points)
            if line.length > 0:
                yield line.buffer(width / 2, cap_style="square", join_style="mitre", mitre_limit=2)


def _own_width(entity: DXFGraphic) -> float:
    name = {"LWPOLYLINE": "const_width", "POLYLINE": "default_start_width"}.get(entity.dxftype())
    return float(entity.dxf.get(name, 0)) if name else 0.0


def _solid(strokes: list[BaseGeometry]) -> BaseGeometry:
    """The lines, and the insides of posts and of walls that are drawn with two lines."""
    if not strokes:
        raise InputError("it has no lines to make walls of, on the layers that are shown or chosen")
    lines = shapely.union_all(strokes)
    spaces = shapely.get_parts(lines.envelope.buffer(1) - lines)
    narrow = spaces[shapely.is_empty(shapely.buffer(spaces, -NARROWEST_ROOM / 2))]
    return shapely.union_all([lines, *narrow]).simplify(1e-7)
