"""Sorts the pixels of a ROS map into occupied, free and unknown."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import numpy.typing as npt
from PIL import Image

from simserver.world.ros.header import Header, Mode
from simsupport.rosmap import FREE, OCCUPIED, UNKNOWN, UNKNOWN_SHADE

Cells = npt.NDArray[np.int8]

_HALF_CLEAR = 128
_FLAG = "without --unknown-free, unknown pixels are walls"


def classify(image: Image.Image, header: Header, unknown_solid: bool) -> tuple[Cells, list[str]]:
    """The cells, top row first, and the warnings."""
    levels, white, alpha = _levels(image)
    kinds, is_between = _kinds(white, header)
    is_clear = alpha < _HALF_CLEAR
    counts = np.bincount(levels[~is_clear], minlength=white + 1)
    warnings = []

    grey = 255 - UNKNOWN_SHADE if header.negate else UNKNOWN_SHADE
    level = grey * white // 255
    if counts[level] and kinds[level] == FREE and header.mode is not Mode.RAW:
        has_other_floor = counts[kinds == FREE].sum() > counts[level]
        is_unknown = header.mode is Mode.TRINARY and has_other_floor
        kinds[level] = UNKNOWN if is_unknown else FREE
        key = f"free_thresh {header.free_thresh:g}" if header.mode is Mode.TRINARY else "mode scale"
        pixels = f"{counts[level]} pixels of grey {grey}, which map savers write for unknown,"
        warnings.append(
            f"{pixels} are taken as unknown, though {key} makes them free in ROS"
            if is_unknown
            else f"{pixels} are free, as {key} says"
        )
    if header.mode is not Mode.RAW:
        is_between[level] = False  # It is no doubtful shade, but the usual mark.

    if between := counts[is_between & (kinds == FREE)].sum():
        warnings.append(
            f"{between} pixels between the thresholds are free, as mode {header.mode} says;"
            " a lower occupied_thresh makes them walls"
        )
    if (between := counts[is_between & (kinds == UNKNOWN)].sum()) and not unknown_solid:
        warnings.append(f"{between} pixels between the thresholds are open floor; {_FLAG}")
    cells: Cells = kinds[levels]
    warnings += _alpha_doubts(alpha[cells == OCCUPIED], unknown_solid)
    cells[is_clear] = UNKNOWN
    return cells, [*warnings, *_share_doubts(cells, header, unknown_solid)]


def _levels(image: Image.Image) -> tuple[npt.NDArray[Any], int, npt.NDArray[np.uint8]]:
    """Each pixel's brightness, that of white, and each pixel's opacity."""
    if image.mode.startswith("I"):  # 16 bits
        levels = np.asarray(image).clip(0, 65535)
        is_shown = levels != image.info.get("transparency", -1)
        return levels, 65535, is_shown * np.uint8(255)
    pixels = np.asarray(image.convert("RGBA"))
    return pixels[..., :3].sum(axis=2, dtype=np.uint16), 3 * 255, pixels[..., 3]


def _kinds(white: int, header: Header) -> tuple[Cells, npt.NDArray[np.bool_]]:
    """What each brightness means, and whether it lies between the thresholds."""
    shades = np.arange(white + 1)
    if header.mode is Mode.RAW:
        chance = np.round(shades * 255 / white) / 100
    else:
        chance = (shades if header.negate else white - shades) / white
    tests = [chance > 1, chance > header.occupied_thresh, chance < header.free_thresh]
    between = UNKNOWN if header.mode is Mode.TRINARY else FREE
    kinds = np.select(tests, [UNKNOWN, OCCUPIED, FREE], between)
    return kinds.astype(np.int8), ~np.logical_or.reduce(tests)


def _alpha_doubts(alpha: npt.NDArray[np.uint8], unknown_solid: bool) -> Iterator[str]:
    """`alpha` is that of the pixels with a wall's colour."""
    if kept := np.count_nonzero((alpha >= _HALF_CLEAR) & (alpha < 255)):
        yield f"{kept} pixels of wall are slightly transparent, and are taken as walls"
    if (lost := np.count_nonzero(alpha < _HALF_CLEAR)) and not unknown_solid:
        yield f"{lost} pixels of a wall's colour are transparent, and so open floor; {_FLAG}"


def _share_doubts(cells: Cells, header: Header, unknown_solid: bool) -> Iterator[str]:
    occupied, free = np.count_nonzero(cells == OCCUPIED), np.count_nonzero(cells == FREE)
    keys = "mode" if header.mode is Mode.RAW else "negate"
    if occupied > cells.size / 2 or not free:
        shares = f"{occupied / cells.size:.0%} of it is occupied and {free / cells.size:.0%} free"
        yield f"{shares}; check {keys} and the thresholds"
    elif not occupied and not unknown_solid:
        yield f"no pixel is occupied, so it has no walls; check the thresholds; {_FLAG}"
