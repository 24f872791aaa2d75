"""The options for reading a plan, which `convert` and `reach` share."""

import re
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from simprotocol import InputError
from simprotocol.binding.values import COORDINATE

Layers = Annotated[list[str] | None, Option(help="From DXF: a layer to take; repeat for more.")]
Units = Annotated[str | None, Option(help="From DXF: mm, cm, dm, m, in or ft.")]
Crop = Annotated[str | None, Option(help='From DXF: the part to take, "x0 y0 x1 y1" in metres.')]

_FORMATS = {"ros": "a ROS map", "dxf": "a DXF plan"}


def reading_options(
    path: Path,
    layers: list[str] | None,
    units: str | None,
    crop: str | None,
    thickness: float | None = None,
    unknown_solid: bool | None = None,
) -> dict[str, Any]:
    """Those that were given, as `load_lab` takes them."""
    from simserver.world.loading import format_of

    options = {}
    for flag, kind, keyword, value in (
        ("--layer", "dxf", "layers", layers or None),
        ("--units", "dxf", "units", units),
        ("--crop", "dxf", "crop", None if crop is None else _box(crop)),
        ("--thickness", "dxf", "thickness", thickness),
        (
            f"--unknown-{'solid' if unknown_solid else 'free'}",
            "ros",
            "unknown_solid",
            unknown_solid,
        ),
    ):
        if value is not None:
            if format_of(path) != kind:
                raise InputError(f"{flag} is for reading {_FORMATS[kind]}", file=path)
            options[keyword] = value
    return options


def _box(text: str) -> list[float]:
    x0, y0, x1, y1 = numbers("--crop", text, "x0 y0 x1 y1", (4,))
    if x0 == x1 or y0 == y1:
        raise InputError("--crop needs two opposite corners, which differ in both x and y")
    return [x0, y0, x1, y1]


def numbers(flag: str, text: str, wanted: str, counts: tuple[int, ...]) -> list[float]:
    """With spaces between the numbers, a comma is a decimal point or ends a number."""
    words = [word.rstrip(",;") for word in text.split()]
    words = words if words[1:] else re.split(r"[,;x]", text)
    try:
        values = [
            COORDINATE.check(COORDINATE.parse(word)) for word in words if word not in ("", "x")
        ]
    except ValueError as error:
        raise InputError(f"each part of {flag} {error}") from None
    if len(values) not in counts:
        raise InputError(f'{flag} needs "{wanted}", in quotes')
    return values
