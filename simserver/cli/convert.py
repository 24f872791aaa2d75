"""`simserver convert`"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from simprotocol import InputError, Lab
from simprotocol.binding.message import write
from simprotocol.errors import printable
from simserver.cli.options import Force
from simserver.cli.plans import Crop, Layers, Units, reading_options
from simsupport.commandline import number
from simsupport.files import writing
from simsupport.outputs import check_outputs

_RESOLUTION = 0.05
_PICTURES = (".png", ".svg")


def convert(
    source: Annotated[str, Argument(help="A lab, a ROS map, a DXF plan or a scan.")],
    target: Annotated[
        Path, Argument(help="NAME.xml: a lab; NAME.yaml: a ROS map; NAME.png or .svg: a picture.")
    ],
    layer: Layers = None,
    units: Units = None,
    crop: Crop = None,
    thickness: Annotated[
        float | None,
        Option(help="From DXF: of a wall drawn as one line, in metres.", **number(0.001, 10)),
    ] = None,
    unknown_solid: Annotated[
        bool | None,
        Option("--unknown-solid/--unknown-free", help="From ROS: unknown cells; solid by default."),
    ] = None,
    resolution: Annotated[
        float | None, Option(help=f"To ROS: metres a pixel; {_RESOLUTION}.", **number(0.001, 100))
    ] = None,
    border: Annotated[
        bool, Option("--border", help="To ROS: draw the lab's border, one pixel wide.")
    ] = False,
    force: Force = False,
) -> None:
    """Write a lab, a ROS map, a DXF plan or a scan as lab XML, as a ROS map or as a picture."""
    from simserver.scenarios.inputs import lab_files
    from simserver.world.bundled import YAML_SUFFIXES, locate
    from simserver.world.loading import read_lab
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
    options = reading_options(path, layer, units, crop, thickness, unknown_solid)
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


def _xml(lab: Lab) -> str:
    """A tag a line, so that an error's line number means something."""
    return write(lab).replace("><", ">\n<") + "\n"
