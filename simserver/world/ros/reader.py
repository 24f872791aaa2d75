"""Reads ROS map_server maps."""

import math
import os
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import TypeVar

import shapely
from PIL import Image, UnidentifiedImageError
from shapely import affinity
from shapely.geometry.base import BaseGeometry

from simprotocol import InputError, Wall
from simprotocol.errors import printable, quoted
from simserver.world.findings import Findings, Shapes
from simserver.world.occupancy import boxes, solid_area
from simserver.world.outlines import lab_of, outlines_of, rings
from simserver.world.ros.header import Header, parse_header
from simserver.world.ros.pixels import Cells, classify
from simsupport.files import reading
from simsupport.rosmap import FREE, MAX_PIXELS, OCCUPIED, UNKNOWN

Shape = TypeVar("Shape", bound=BaseGeometry)

_FORMATS = ("PPM", "PNG", "BMP", "JPEG", "GIF")
_COARSEST = 0.5  # metres a pixel; beyond it no door can be drawn


def read_ros_map(path: Path, *, unknown_solid: bool = True) -> Findings:
    """Occupied and unknown cells become walls, in the map's own coordinates."""
    with reading(path) as text:
        header = parse_header(text)
        cells, doubts = _read_cells(header, path.parent, unknown_solid)
        solid = solid_area(cells != FREE if unknown_solid else cells == OCCUPIED)
        pieces = [_placed(piece, header) for piece in rings(solid)]
        sheet = _placed(shapely.box(0, 0, *cells.shape[::-1]), header)
        if unknown_solid:  # A turned image leaves the lab's corners unknown too.
            pieces += [corner for corner in rings(sheet.envelope - sheet) if corner.area > 1e-6]
        walls = map(Wall, outlines_of(pieces))
        lab = lab_of(walls, sheet.bounds, path, "check the scale and the origin")

    def omissions() -> Shapes:
        if unknown_solid or UNKNOWN not in cells:
            return {}
        return {"unknown pixels": [_placed(shapely.multipolygons(boxes(cells == UNKNOWN)), header)]}

    return Findings(lab, [*_header_doubts(header), *doubts], omissions)


def _placed(shape: Shape, header: Header) -> Shape:
    x, y, yaw = header.origin
    cos, sin = header.resolution * math.cos(yaw), header.resolution * math.sin(yaw)
    return affinity.affine_transform(shape, (cos, -sin, sin, cos, x, y))


def _header_doubts(header: Header) -> Iterator[str]:
    if header.ignored:
        yield f"ignored the keys {', '.join(map(quoted, header.ignored))}"
    if header.resolution > _COARSEST:
        yield f"resolution {header.resolution:g} is coarse; its units are metres a pixel"
    if abs(yaw := header.origin[2]) > math.tau:
        yield f"the origin's yaw {yaw:g} is more than a turn; its units are radians"


def _read_cells(header: Header, folder: Path, unknown_solid: bool) -> tuple[Cells, list[str]]:
    try:
        named = folder / header.image.replace("\\", "/")
        path = _find(named, folder)
        with warnings.catch_warnings():
            warnings.simplefilter("error", Image.DecompressionBombWarning)
            with Image.open(path, formats=_FORMATS) as image:
                if image.width * image.height > MAX_PIXELS:
                    raise Image.DecompressionBombError
                cells, doubts = classify(image, header, unknown_solid)
                if getattr(image, "is_animated", False):
                    doubts.append("left out all frames of its image but the first")
        if path != named:
            doubts.append(f"there is no {quoted(header.image, 200)}; took {path.name} beside it")
        return cells[::-1], doubts
    except (Image.DecompressionBombError, Image.DecompressionBombWarning):
        problem = f"has more than the limit of {MAX_PIXELS} pixels; crop it"
    except UnidentifiedImageError:
        problem = "is not a PGM, PNG, BMP, JPEG or GIF image"
    except (OSError, ValueError, SyntaxError) as error:
        problem = f"cannot be read: {printable(str(getattr(error, 'strerror', None) or error))}"
    raise InputError(f"image {quoted(header.image, 200)} {problem}", header.lines["image"])


def _find(path: Path, folder: Path) -> Path:
    """Maps move between machines, so a file of that name beside the YAML will do, in any case."""
    if os.path.isfile(path):  # noqa: PTH113 - never raises
        return path
    alike = [p for p in folder.iterdir() if p.name.lower() == path.name.lower() and p.is_file()]
    if len(alike) != 1:
        raise FileNotFoundError("there is no such file")
    return alike[0]
