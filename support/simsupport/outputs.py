"""The rule for every command's outputs: none replaces an input, and no two are the same file."""

import os
from collections.abc import Iterable
from pathlib import Path

from simprotocol.errors import InputError
from simsupport.files import check_target


def check_outputs(outputs: Iterable[Path | None], inputs: Iterable[Path], overwrite: bool) -> None:
    """Call it before the work, for plain files. None stands for an output that is not wanted."""
    wanted = [path for path in outputs if path]
    check_distinct(wanted, inputs)
    for path in wanted:
        check_target(path, overwrite)


def check_distinct(outputs: Iterable[Path | None], inputs: Iterable[Path]) -> None:
    """The rule alone, for outputs that may be pipes or folders. `--force` does not lift it."""
    files: dict[object, Path] = {}
    for path in filter(None, outputs):
        if other := files.get(_identity(path)):
            raise InputError(
                f"{_is(path, other)} another output too; give each its own name", file=path
            )
        files[_identity(path)] = path
    if not any(map(os.path.isfile, files.values())):
        return  # Nothing can be lost, so the inputs need not be found.
    for source in filter(os.path.isfile, inputs):
        if output := files.get(_identity(source)):
            raise InputError(
                f"{_is(output, source)} an input of this command; choose another name", file=output
            )


def _identity(path: Path) -> object:
    """It is the same for every name of a file, through symbolic and hard links."""
    try:
        status = path.stat()
    except OSError:
        return os.path.normcase(os.path.realpath(path))
    return status.st_dev, status.st_ino


def _is(path: Path, other: Path) -> str:
    is_same_name = path.absolute() == other.absolute()
    return "is" if is_same_name else f"is the same file as {other}, which is"
