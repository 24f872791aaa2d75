"""`simserver new`"""

from pathlib import Path
from typing import Annotated

from typer import Argument

from simprotocol import InputError
from simprotocol.errors import printable

_FILES = ("controller.py", "scenario.yaml")


def new(folder: Annotated[Path, Argument(metavar="DIR")]) -> None:
    """Write a controller and a scenario that it passes, to start from."""
    try:
        for name in _FILES:
            if (folder / name).exists():
                raise InputError("exists already; choose another folder", file=folder / name)
        folder.mkdir(parents=True, exist_ok=True)
        for name in _FILES:
            (folder / name).write_bytes((Path(__file__).parent / "template" / name).read_bytes())
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", file=folder) from None
    print(printable(f"Wrote {' and '.join(_FILES)}. Next: simserver test {folder / _FILES[1]}"))
