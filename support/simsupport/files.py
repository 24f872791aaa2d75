"""Reads text as people save it. Writes files whole, and over another only when asked."""

import gzip
import os
import re
import shutil
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from io import BytesIO
from pathlib import Path
from typing import BinaryIO

from charset_normalizer import CharsetMatch, from_bytes

from simprotocol.errors import InputError


def check_target(path: Path, overwrite: bool) -> None:
    """Also for use before long work, so that a refusal comes at once."""
    # os.path, unlike Path, never raises.
    if not os.path.isdir(path.parent):  # noqa: PTH112
        raise InputError("cannot be written: there is no such folder", file=path)
    if os.path.exists(path) and not os.path.isfile(path):  # noqa: PTH110, PTH113
        raise InputError("cannot be written: it is not a plain file", file=path)
    check_overwrite(path, overwrite)


def check_overwrite(path: Path, overwrite: bool) -> None:
    if os.path.lexists(path) and not overwrite:
        raise InputError("exists already; choose another name, or add --force", file=path)


@contextmanager
def writing(path: Path, overwrite: bool = False) -> Iterator[BinaryIO]:
    check_target(path, overwrite)
    path = path.resolve()  # A link stays a link.
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        with draft.open("wb") as file:
            yield file
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(path)
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror}", file=path) from None
    finally:
        with suppress(OSError):
            draft.unlink()


MAX_FILE_BYTES = 16 * 2**20

_NARROW = ["ascii", "utf_8", "cp1252", "latin_1"]  # The first that fits a file is taken.
_WIDE = ["utf_16", "utf_16_le", "utf_16_be", "utf_32", "utf_32_le", "utf_32_be"]
_GARBLED = 3  # The library's score is 4 or more for wide text that is read as narrow.


def decoded(data: bytes) -> CharsetMatch:
    """A file's `encoding`, whether it has a `bom`, and as `str()` its text."""
    matches = from_bytes(
        data, cp_isolation=_NARROW + _WIDE, threshold=_GARBLED, preemptive_behaviour=False
    )
    if not matches:
        raise InputError("is not text; save it as UTF-8", line=1)
    # The library's own first choice reads some valid UTF-8, such as "Küche", as Windows-1252.
    return min(matches, key=_rank)


def _rank(match: CharsetMatch) -> int:
    return _NARROW.index(match.encoding) if match.encoding in _NARROW else len(_NARROW)


@contextmanager
def reading(path: Path, limit: int = MAX_FILE_BYTES, unzips: bool = False) -> Iterator[str]:
    """Yield a file's text. An InputError raised meanwhile gets the file's name."""
    text = ""
    try:
        try:
            with path.open("rb") as file:
                data = file.read(min(path.stat().st_size or limit, limit) + 1)
            if unzips and data.startswith(b"\x1f\x8b"):
                data = gzip.GzipFile(fileobj=BytesIO(data)).read(limit + 1)
        except (OSError, ValueError, EOFError, zlib.error) as error:
            cause = getattr(error, "strerror", None) or error
            raise InputError(f"cannot be read: {cause}") from None
        if len(data) > limit:
            raise InputError(f"is larger than the limit of {limit >> 20} MiB")
        text = re.sub(r"\r\n?", "\n", str(decoded(data))).rstrip("\0\x1a")
        yield text
    except InputError as error:
        if error.line and error.file in (None, path) and "\xa0" in _line(text, error.line):
            error.cause += "; this line has a no-break space, which only looks like a space"
        error.file = error.file or path
        raise


def _line(text: str, number: int) -> str:
    return "".join(text.split("\n", number)[number - 1 : number])
