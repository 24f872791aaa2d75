"""DXF entities as seen from above, in metres."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import shapely
from ezdxf.entities.dxfentity import DXFEntity
from ezdxf.entities.image import Wipeout
from ezdxf.entities.mesh import Mesh
from ezdxf.entities.mline import MLine
from ezdxf.entities.polygon import DXFPolygon
from ezdxf.entities.polyline import Polyface, Polymesh
from ezdxf.entities.solid import Face3d
from ezdxf.lldxf.const import DXFError
from ezdxf.math import Matrix44
from ezdxf.path import Path, from_hatch, from_vertices, make_path
from ezdxf.render.mesh import MeshBuilder
from shapely.geometry.base import BaseGeometry

from simprotocol import InputError
from simprotocol.messages.lab import MAX_EXTENT
from simserver.world.dxf.blocks import Place
from simserver.world.dxf.scale import CHECK_UNITS
from simserver.world.dxf.widths import band

LINES = {
    *("LINE", "LWPOLYLINE", "POLYLINE", "MLINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE"),
    *("SOLID", "TRACE", "HATCH", "MPOLYGON"),
}
BODIES = {
    *("3DFACE", "MESH", "POLYFACE", "POLYMESH", "3DSOLID", "BODY", "REGION", "SURFACE"),
    *("EXTRUDEDSURFACE", "LOFTEDSURFACE", "REVOLVEDSURFACE", "SWEPTSURFACE", "PLANESURFACE"),
}
DAMAGE = (
    DXFError,
    ArithmeticError,
    ValueError,
    LookupError,
    TypeError,
    shapely.errors.ShapelyError,
)

_SAG = 0.005  # how far a chord may stray from its curve


def kind_of(entity: DXFEntity) -> str:
    """Its DXF type, but meshes that are stored as a POLYLINE have names of their own."""
    if isinstance(entity, Polyface | Polymesh):
        return "POLYFACE" if entity.is_poly_face_mesh else "POLYMESH"
    return entity.dxftype()


def lines_of(entity: DXFEntity, matrix: Matrix44) -> shapely.MultiLineString:
    """Centre lines and outlines. They keep their heights."""
    lines = []
    for own in _paths(entity):
        if not len(own):
            continue
        path = own.transform(matrix)
        # Before flattening, which takes longer the larger a curve is.
        if not np.ptp(np.array(path.control_vertices()), axis=0).max() < 2 * MAX_EXTENT:
            raise InputError(f"a line is longer than {MAX_EXTENT} m; {CHECK_UNITS}")
        line = shapely.LineString([v.xyz for v in path.flattening(_SAG, 4)])
        if line.length > 0:
            lines.append(line)
    return shapely.MultiLineString(lines)


def outline_of(entity: DXFEntity, lines: BaseGeometry, place: Place) -> BaseGeometry:
    """What an entity covers: its lines, and the area of a polyline with a width."""
    stretch = max(place.matrix.ux.magnitude, place.matrix.uy.magnitude)
    area, flat = band(entity, place.matrix, _SAG / stretch), shapely.force_2d(lines)
    return flat if area is None else area | flat


def mask_of(wipeout: Wipeout, matrix: Matrix44) -> BaseGeometry:
    corners = [(v.x, v.y) for v in matrix.transform_vertices(wipeout.boundary_path_wcs())]
    return shapely.make_valid(shapely.Polygon(corners), method="structure", keep_collapsed=False)


def sketch_of(entity: DXFEntity, matrix: Matrix44) -> BaseGeometry:
    """Enough to show where something that is left out lies: its edges, or else a point."""
    with suppress(*DAMAGE):  # What is left out may be broken, and do no harm.
        if lines := lines_of(entity, matrix):
            return shapely.force_2d(lines)
        for key in ("insert", "location", "defpoint", "start"):
            if entity.dxf.is_supported(key) and entity.dxf.hasattr(key):
                point = entity.ocs().to_wcs(entity.dxf.get(key))  # type: ignore[attr-defined]
                return shapely.Point(matrix.transform(point).vec2)
    return shapely.Point()


def _paths(entity: DXFEntity) -> Iterator[Path]:
    if isinstance(entity, DXFPolygon):
        for path in from_hatch(entity):
            yield from path.sub_paths()
    elif isinstance(entity, MLine):
        for part in entity.virtual_entities():
            yield from _paths(part)
    elif isinstance(entity, Face3d):
        yield from_vertices(entity.wcs_vertices(), close=True)
    elif isinstance(entity, Mesh | Polyface | Polymesh):
        read = MeshBuilder.from_mesh if isinstance(entity, Mesh) else MeshBuilder.from_polyface
        for face in read(entity).faces_as_vertices():  # type: ignore[arg-type]
            yield from_vertices(face, close=True)
    elif entity.dxftype() in LINES:
        yield make_path(entity)
