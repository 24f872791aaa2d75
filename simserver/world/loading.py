"""Puts a World together from files."""

from pathlib import Path

from simprotocol import Grid, Lab, Parameters
from simserver.world.bundled import locate
from simserver.world.profile import profile_named
from simserver.world.world import World
from simserver.world.xmlfiles import read_xml


def load_lab(name: str | Path, folder: Path = Path()) -> Lab:
    return read_xml(locate(name, ".xml", folder), Lab)


def load_world(
    lab: str | Path | Lab | None = None,
    grid: str | Path | Grid | None = None,
    parameters: str | Path | Parameters | None = None,
    profile: str = "wheelchair",
) -> World:
    """Each part is a file or a value, and a lab may be a bundled one's name."""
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
