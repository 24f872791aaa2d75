"""Where compiled kernels are kept. Finding out does not import numba, which takes a while.

Each kernel has a folder, with numba's files and a checksum of them. numba would run whatever
machine code it finds, so a folder whose checksum is wrong is deleted before numba looks.
"""

import hashlib
import os
import re
import shutil
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Self

import platformdirs

Function = Callable[..., Any]

_COMPILED = re.compile(rb"@(kernel|helper)|= helper\(")
_CHECKSUM = "checksum"

unsealed: set[Path] = set()  # the folders that numba has written to since their last checksum


def cache_folder(function: Function) -> Path:
    """The folder for the kernels of its package, which does not exist before the first start."""
    return _folder(function.__module__.partition(".")[0])


@cache
def _folder(package: str) -> Path:
    digest = hashlib.sha256(f"{version('numba')}{_root(package)}".encode())
    for text in _sources(package):
        digest.update(text)
    base = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("simserver")
    return Path(base) / f"{package}-{digest.hexdigest()[:16]}"


def _sources(package: str) -> list[bytes]:
    """All that its kernels may call into. numba notices an edit to a kernel's own file only."""

    def texts(folder: Path) -> list[bytes]:
        return [path.read_bytes() for path in sorted(folder.rglob("*.py"))]

    shared = texts(_root("simsupport")) + texts(_root("simprotocol") / "messages")
    own = [text for name in sorted({"simagents", package}) for text in texts(_root(name))]
    return shared + [text for text in own if _COMPILED.search(text)]


def _root(package: str) -> Path:
    spec = find_spec(package)
    assert spec and spec.submodule_search_locations
    return Path(next(iter(spec.submodule_search_locations)))


def is_writable(folder: Path) -> bool:
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    return os.access(folder, os.W_OK)


def _kernel_folder(function: Function) -> Path:
    return cache_folder(function) / f"{function.__module__}.{function.__qualname__}"


def _checksum(folder: Path) -> bytes:
    files = sorted(path for path in folder.iterdir() if path.suffix in (".nbi", ".nbc"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).digest()


def is_safe_to_read(function: Function) -> bool:
    """Whether the cache has this kernel whole, or not at all. A damaged one is deleted first."""
    folder = _kernel_folder(function)
    with suppress(OSError):
        if (folder / _CHECKSUM).read_bytes() == _checksum(folder):
            return True
    shutil.rmtree(folder, ignore_errors=True)
    try:
        folder.stat()
    except OSError as error:
        return isinstance(error, FileNotFoundError)
    return False


def seal() -> None:
    """Write the checksums of what numba has saved. A kernel without one is compiled again."""
    for folder in list(unsealed):
        unsealed.discard(folder)
        with suppress(OSError):
            (folder / _CHECKSUM).write_bytes(_checksum(folder))


class Locator:
    """Tells numba a kernel's folder, as its setting `CACHE_LOCATOR_CLASSES` provides.

    Its own locators pass over a folder that is read-only, and then write beside the sources.
    """

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    @classmethod
    def from_function(cls, function: Function, file: str) -> Self:
        return cls(_kernel_folder(function))

    def get_cache_path(self) -> str:
        return str(self._folder)

    def ensure_cache_path(self) -> None:
        """numba calls this before it saves."""
        self._folder.mkdir(parents=True, exist_ok=True)
        unsealed.add(self._folder)

    def get_source_stamp(self) -> str:
        return ""  # The folder's path has the digest of the sources.

    def get_disambiguator(self) -> str:
        return "kernel"
