"""`simserver convert`"""

import sys
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from simprotocol import InputError, Lab
from simprotocol.binding.message import write
from simprotocol.errors import printable
from simserver.cli.options import Force
from simsupport.commandline import number
from simsupport.files import writing
from simsupport.outputs import check_outputs

_RESOLUTION = 0.05
_PICTURES = (".png", ".svg")
_FORMATS = {"ros": "a ROS map", "dxf": "a DXF plan"}


def convert(
    source: Annotated[str, Argument(help="Lab XML, a ROS map, a DXF plan or a bundled lab.")],
    target: Annotated[
        Path, Argument(help="NAME.xml: a lab; NAME.yaml: a ROS map; NAME.png or .svg: a picture.")
    ],
    layer: Annotated[
        list[str] | None, Option(help="From DXF: a layer to take; repeat for more.")
    ] = None,
    units: Annotated[str | None, Option(help="From DXF: mm, cm, dm, m, in or ft.")] = None,
    thickness: Annotated[
        float | None, Option(help="From DXF: of a line, in metres; 0.02.", **number(0.001, 10))
    ] = None,
    unknown_solid: Annotated[
        bool, Option("--unknown-solid", help="From ROS: unknown cells are walls.")
    ] = False,
    resolution: Annotated[
        float | None, Option(help=f"To ROS: metres a pixel; {_RESOLUTION}.", **number(0.001, 100))
    ] = None,
    border: Annotated[
        bool, Option("--border", help="To ROS: draw the lab's border, one pixel wide.")
    ] = False,
    force: Force = False,
) -> None:
    """Write a lab, a ROS map or a DXF plan as lab XML, as a ROS map or as a picture."""
    from simserver.scenarios.inputs import lab_files
    from simserver.world.bundled import YAML_SUFFIXES, locate
    from simserver.world.loading import THICK_LINES, format_of, read_lab
    from simsupport.occupancy import rasterize
    from simsupport.polygons import solid
    from simsupport.rosmap import image_beside, write_ros_map

    suffix = target.suffix.lower()
    to_ros = suffix in YAML_SUFFIXES
    if not to_ros and suffix not in (".xml", *_PICTURES):
        cause = (
            "must end in .xml for a lab, in .yaml for a ROS map, or in .png or .svg for a picture"
        )
        raise InputError(cause, file=target)
    if not to_ros and (resolution or border):
        raise InputError("--resolution and --border are for writing a ROS map", file=target)
    path = locate(source, ".xml")
    options: dict[str, Any] = {}
    for flag, kind, keyword, value in (
        ("--layer", "dxf", "layers", layer),
        ("--units", "dxf", "units", units),
        ("--thickness", "dxf", "thickness", thickness),
        ("--unknown-solid", "ros", "unknown_solid", unknown_solid),
    ):
        if value:
            if format_of(path) != kind:
                raise InputError(f"{flag} is for reading {_FORMATS[kind]}", file=path)
            options[keyword] = value
    files = [target, image_beside(target)] if to_ros else [target]
    check_outputs(files, lab_files(path), force)
    findings = read_lab(path, **options)
    lab = findings.lab
    if to_ros:
        size = resolution or _RESOLUTION
        origin = round(lab.x - border * size, 9), round(lab.y - border * size, 9)
        write_ros_map(
            target, rasterize(solid(lab), lab, size, border), origin, size, overwrite=force
        )
    elif suffix in _PICTURES:
        from simserver.reports.findings import draw

        with writing(target, force) as output:
            draw(findings, path.name, output, suffix[1:])
    else:
        with writing(target, force) as output:
            output.write(_xml(lab).encode())
    names = " and ".join(map(str, files))
    print(printable(f"Wrote {names}: {lab.width:g} by {lab.height:g} m, walls {len(lab.walls)}"))
    if format_of(path) == "dxf" and not thickness and suffix == ".xml":
        print(THICK_LINES, file=sys.stderr)


def _xml(lab: Lab) -> str:
    """A tag a line, so that an error's line number means something."""
    return write(lab).replace("><", ">\n<") + "\n"
