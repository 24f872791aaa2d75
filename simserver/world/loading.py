"""Puts a World together from files."""

import os
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from simprotocol import Grid, InputError, Lab, Parameters
from simserver.world.bundled import YAML_SUFFIXES, is_scenario, locate
from simserver.world.findings import Findings
from simserver.world.profile import profile_named
from simserver.world.world import World
from simserver.world.xmlfiles import read_xml
from simsupport.extras import require

_FORMATS = {".dxf": "dxf", ".json": "scan"} | dict.fromkeys(YAML_SUFFIXES, "ros")
_AS_DXF = "export its floor plan as DXF from the program that made it"
_TRACE = "or trace a picture of it in simserver edit"
_IMAGE = "an image; give the YAML file of its ROS map, or trace it in simserver edit"
# By their endings, and by what their first bytes hold.
_UNREAD = (
    (r"pdf", rb"%PDF-", f"a PDF; ask its author for the plan as DXF, {_TRACE}"),
    (r"ifc\w*", rb"ISO-10303-21|<\?xml.*<(\w+:)?ifcXML", f"an IFC model; {_AS_DXF}"),
    (r"svgz?", rb"(<[?!].*)?<svg", f"an SVG drawing; {_AS_DXF}, {_TRACE}"),
    (r"dwg", rb"AC10\d\d", "a DWG file; save it as DXF in a CAD program"),
    (r"usd[acz]?", rb"#usda|PXR-USDC", "a USD model; export the scan as RoomPlan's JSON"),
    (r"pgm|png|jpe?g", rb"\x89PNG|\xff\xd8\xff", _IMAGE),
)


def format_of(path: Path) -> str:
    """By its ending: ros, dxf, scan or xml. A format that is not read is named in an InputError."""
    suffix, start = path.suffix.lower(), b""
    if os.path.isfile(path):  # noqa: PTH113 - It never raises, and a pipe must not be read twice.
        with suppress(OSError), path.open("rb") as file:
            start = file.read(1024).lstrip(b"\xef\xbb\xbf \t\r\n")
    for endings, mark, what in _UNREAD:
        if re.fullmatch(endings, suffix[1:]) or re.match(mark, start, re.S):
            raise InputError(f"is {what}", file=path)
    return _FORMATS.get(suffix, "xml")


def load_lab(name: str | Path, folder: Path = Path(), **options: Any) -> Lab:
    """The Lab in lab XML, a ROS map, a DXF plan or a RoomPlan scan. Else it raises InputError.

    `name` is a bundled lab's, or a path from `folder`. A ROS map takes the option
    `unknown_solid=False`, which makes floor of unknown cells. A DXF plan takes `layers` (their
    names), `units` (such as "mm"), `crop` (x0, y0, x1 and y1 in metres) and `thickness` (of a wall
    drawn as one line, in metres). Whatever is left out or in doubt is logged as a warning.
    """
    return read_lab(locate(name, ".xml", folder), **options).lab


def read_lab(path: Path, **options: Any) -> Findings:
    findings = _read(path, **options)
    findings.warn(path)
    return findings


def _read(path: Path, **options: Any) -> Findings:
    match format_of(path):  # The readers are slow to import, and ezdxf may be absent.
        case "ros":
            from simserver.world.ros.reader import read_ros_map

            if is_scenario(str(path)):
                raise InputError("is no ROS map, the only YAML that will do as a lab", file=path)
            return read_ros_map(path, **options)
        case "dxf":
            require("dxf", "ezdxf")
            from simserver.world.dxf.reader import read_dxf

            return read_dxf(path, **options)
        case "scan":
            from simserver.world.roomplan import read_scan

            return read_scan(path, **options)
    return Findings(read_xml(path, Lab, **options))


def load_world(
    lab: str | Path | Lab | None = None,
    grid: str | Path | Grid | None = None,
    parameters: str | Path | Parameters | None = None,
    profile: str = "wheelchair",
) -> World:
    """A World. `lab`, `grid` and `parameters` are each a file or a value.

    A lab may also be a bundled one's name. What is None comes from the parameter file, or else from
    the `profile`, "wheelchair" or "ciber". Raises InputError for a file that cannot be used.
    """
    dialect = profile_named(profile)
    if isinstance(parameters, str | Path):
        folder = Path(parameters).parent
        parameters = read_xml(Path(parameters), Parameters, dialect.parameters)
        lab = lab or _named(parameters.lab_file, folder)
        grid = grid or _named(parameters.grid_file, folder)
    return World(
        lab if isinstance(lab, Lab) else load_lab(lab or dialect.lab),
        read_xml(Path(grid), Grid) if isinstance(grid, str | Path) else grid or Grid(),
        parameters or dialect.parameters,
        dialect,
    )


def _named(name: str | None, folder: Path) -> Path | None:
    """A file that a parameter file names: beside it, or else, as in Ciber-Rato, from here."""
    if not name:
        return None
    path = Path(name.replace("\\", "/"))
    return folder / path if (folder / path).is_file() else path
