"""Unfolds a drawing's blocks: each entity with its place, its layer and what may hide it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import count

import shapely
from ezdxf.document import Drawing
from ezdxf.entities.dxfentity import DXFEntity, DXFTagStorage
from ezdxf.entities.insert import Insert
from ezdxf.lldxf.encoding import decode_dxf_unicode
from ezdxf.math import Matrix44, Vec2
from ezdxf.xclip import XClip
from shapely.geometry.base import BaseGeometry

from simprotocol import InputError
from simprotocol.errors import quoted

_MAX_DEPTH = 16
_MAX_ENTITIES = 200_000
_ON_EDGE = 1e-6  # A line along a clip's edge is shown, however it rounds.


@dataclass(frozen=True)
class Place:
    matrix: Matrix44  # from the entity's coordinates to the lab's metres
    layers: tuple[str, ...] = ()  # of the block references around it, and last its own
    is_invisible: bool = False
    clips: tuple[tuple[BaseGeometry, bool], ...] = ()  # outlines, and whether each is inverted
    linetype: str | None = None  # its own or its reference's; None is that of its layer

    @property
    def layer(self) -> str:
        return self.layers[-1] if self.layers else "0"

    def clip(self, shape: BaseGeometry) -> BaseGeometry:
        for outline, is_inverted in self.clips:
            if is_inverted and outline.intersects(shape):
                shape -= outline
            elif not is_inverted and not outline.covers(shape):
                shape &= outline
        return shape


Placed = tuple[DXFEntity, Place]


def unfold(drawing: Drawing, scale: float) -> Iterator[Placed]:
    """Model space, back to front. The only references left are invisible or to other files."""
    counter = count()

    def visit(entities: Iterable[DXFEntity], outer: Place) -> Iterator[Placed]:
        for entity in entities:
            _check_limits(next(counter), len(outer.layers))
            place = _place(entity, outer)
            if not isinstance(entity, Insert) or place.is_invisible or external_file(entity):
                yield entity, place
                continue
            if (block := entity.block()) is None:
                raise InputError(f"broken DXF: the block {quoted(entity.dxf.name)} is not defined")
            yield from visit(entity.attribs, place)
            for cell in _cells(entity):
                _check_limits(next(counter), 0)
                matrix = cell.matrix44() * outer.matrix
                inner = replace(place, matrix=matrix, clips=place.clips + _clip(entity, matrix))
                yield from visit((e for e in block if e.dxftype() != "ATTDEF"), inner)

    return visit(drawing.modelspace().entities_in_redraw_order(), Place(Matrix44.scale(scale)))


def external_file(entity: DXFEntity) -> str | None:
    """The file that a block reference stands for, if the drawing does not hold its lines."""
    block = entity.block() if isinstance(entity, Insert) else None
    if block is None or block.block is None or len(block):
        return None
    path = block.block.dxf.get("xref_path")
    is_external = path or block.block.is_xref or block.block.is_xref_overlay
    return decode_dxf_unicode(path or block.name) if is_external else None


def _check_limits(entities: int, depth: int) -> None:
    if entities > _MAX_ENTITIES or depth > _MAX_DEPTH:
        raise InputError(f"it unfolds to more than {_MAX_ENTITIES} entities or {_MAX_DEPTH} levels")


def _place(entity: DXFEntity, outer: Place) -> Place:
    # ezdxf keeps the types that it does not know, such as AEC_WALL, as raw tags.
    keys = entity.graphic_properties() if isinstance(entity, DXFTagStorage) else entity.dxfattribs()
    layer = decode_dxf_unicode(keys.get("layer", "0"))
    layer = outer.layer if layer == "0" else layer  # Layer 0 in a block takes its reference's.
    linetype = keys.get("linetype", "BYLAYER").upper()
    return replace(
        outer,
        layers=(*outer.layers, layer),
        is_invisible=bool(keys.get("invisible")),
        linetype={"BYLAYER": None, "BYBLOCK": outer.linetype}.get(linetype, linetype),
    )


def _cells(insert: Insert) -> Iterable[Insert]:
    if insert.mcount == 1:
        return [insert]
    _check_limits(insert.dxf.row_count * insert.dxf.column_count, 0)
    return insert.multi_insert()


def _clip(insert: Insert, matrix: Matrix44) -> tuple[tuple[BaseGeometry, bool], ...]:
    clip = XClip(insert)
    stored = clip.get_spatial_filter()
    if stored is None or not clip.is_clipping_enabled:
        return ()
    if clip.is_inverted_clip:
        corners = clip.get_block_clipping_path().inner_polygon()
    else:  # ezdxf would complete a rectangle only after turning its two corners.
        corners, matrix = stored.boundary_vertices, stored.inverse_insert_matrix * matrix
    if len(corners) == 2:
        a, b = corners
        corners = [a, Vec2(b.x, a.y), b, Vec2(a.x, b.y)]
    outline = shapely.Polygon([(v.x, v.y) for v in matrix.transform_vertices(corners)])
    margin = -_ON_EDGE if clip.is_inverted_clip else _ON_EDGE
    return (
        (shapely.make_valid(outline).buffer(margin, join_style="mitre"), clip.is_inverted_clip),
    )
