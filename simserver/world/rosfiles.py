"""Reads ROS map_server maps."""

import math
import os
import warnings
from pathlib import Path

import numpy as np
import numpy.typing as npt
import shapely
from PIL import Image, UnidentifiedImageError
from shapely import affinity

from simagents.rosmap import FREE, MAX_PIXELS, OCCUPIED, UNKNOWN
from simprotocol import InputError, Lab
from simprotocol.errors import printable, quoted
from simprotocol.text import reading
from simserver.world.occupancy import solid_area
from simserver.world.outlines import lab_of, rings
from simserver.world.rosheader import Header, Mode, parse_header

_FORMATS = ("PPM", "PNG", "BMP", "JPEG", "GIF")


def read_ros_map(path: Path, *, unknown_solid: bool = False) -> Lab:
    """Occupied cells become walls, in the map's own coordinates."""
    with reading(path) as text:
        header = parse_header(text)
        cells = _read_cells(header, path.parent)
        pieces = list(rings(solid_area(cells != FREE if unknown_solid else cells == OCCUPIED)))
        x, y, yaw = header.origin
        cos, sin = header.resolution * math.cos(yaw), header.resolution * math.sin(yaw)
        sheet, *pieces = (
            affinity.affine_transform(piece, (cos, -sin, sin, cos, x, y))
            for piece in (shapely.box(0, 0, *cells.shape[::-1]), *pieces)
        )
        if unknown_solid:  # A turned image leaves the lab's corners unknown too.
            pieces += [corner for corner in rings(sheet.envelope - sheet) if corner.area > 1e-6]
        return lab_of(pieces, sheet.bounds, path)


def _read_cells(header: Header, folder: Path) -> npt.NDArray[np.int8]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", Image.DecompressionBombWarning)
            with Image.open(_find(header.image, folder), formats=_FORMATS) as image:
                if image.width * image.height > MAX_PIXELS:
                    raise Image.DecompressionBombError
                return _classify(image, header)[::-1]
    except (Image.DecompressionBombError, Image.DecompressionBombWarning):
        problem = f"has more than the limit of {MAX_PIXELS} pixels; crop it"
    except UnidentifiedImageError:
        problem = "is not a PGM, PNG, BMP, JPEG or GIF image"
    except (OSError, ValueError, SyntaxError) as error:
        problem = f"cannot be read: {printable(str(getattr(error, 'strerror', None) or error))}"
    raise InputError(f"image {quoted(header.image, 200)} {problem}", header.lines["image"])


def _find(name: str, folder: Path) -> Path:
    """Maps move between machines, so a file of that name beside the YAML will do, in any case."""
    path = folder / name.replace("\\", "/")
    if os.path.isfile(path):  # noqa: PTH113 - never raises
        return path
    alike = [p for p in folder.iterdir() if p.name.lower() == path.name.lower() and p.is_file()]
    if len(alike) != 1:
        raise FileNotFoundError("there is no such file")
    return alike[0]


def _classify(image: Image.Image, header: Header) -> npt.NDArray[np.int8]:
    if image.mode.startswith("I"):  # 16 bits
        levels, white, is_clear = np.asarray(image).clip(0, 65535), 65535, None
    else:
        pixels = np.asarray(image.convert("RGBA"))
        levels, white = pixels[..., :3].sum(axis=2, dtype=np.uint16), 3 * 255
        is_clear = pixels[..., 3] < 255
    shades = np.arange(white + 1)
    if header.mode is Mode.RAW:
        chance = np.round(shades * 255 / white) / 100
    else:
        chance = (shades if header.negate else white - shades) / white
    between = UNKNOWN if header.mode is Mode.TRINARY else FREE
    kinds = np.select(
        [chance > 1, chance > header.occupied_thresh, chance < header.free_thresh],
        [UNKNOWN, OCCUPIED, FREE],
        between,
    )
    cells: npt.NDArray[np.int8] = kinds.astype(np.int8)[levels]
    if is_clear is not None:
        cells[is_clear] = UNKNOWN
    return cells
