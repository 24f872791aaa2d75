"""The user's files, packed so that a worker needs no access to them.

A worker lays them out under a folder of its own by their whole paths, so that every relative
name, `../labs/ward.xml` too, means there what it means here.
"""

import hashlib
import os
import re
import shutil
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path, PurePath
from typing import NamedTuple

from simprotocol import InputError
from simserver.scenarios.inputs import (
    command_pairs,
    file_names,
    is_file,
    module_folders,
    modules_in,
    places_of,
    program_names,
    with_companions,
)
from simserver.scenarios.loading import Scenario

MAX_BYTES = 64 * 2**20


class File(NamedTuple):
    content: bytes
    is_program: bool


@dataclass(frozen=True)
class PackedFiles:
    """Its paths are whole ones without their anchor, so they suit a worker on any system."""

    text: str  # the scenario
    path: str
    working_folder: str
    files: dict[str, File]
    absolute: dict[str, str]  # the names in the text that are not relative, and their paths
    driven: int | None  # as in a Scenario
    installed: tuple[str, ...]  # digests of the controllers that stay where they are

    def fingerprint(self) -> str:
        digest = hashlib.sha256(repr((self.text, self.installed)).encode())
        for _, file in sorted(self.files.items()):
            digest.update(hashlib.sha256(file.content).digest())
        return digest.hexdigest()

    def unpack(self, root: Path) -> str:
        """Returns the scenario's text as it must read there."""
        for folder in (root / self.working_folder, (root / self.path).parent):
            folder.mkdir(parents=True, exist_ok=True)
        for name, file in self.files.items():
            (root / name).parent.mkdir(parents=True, exist_ok=True)
            (root / name).write_bytes(file.content)
            (root / name).chmod(0o700 if file.is_program else 0o600)
        if not self.absolute:
            return self.text
        names = "|".join(map(re.escape, sorted(self.absolute, key=len, reverse=True)))
        return re.sub(
            rf"(?<![\w./])({names})",
            lambda match: (root / self.absolute[match[0]]).as_posix(),
            self.text,
        )


class Packer:
    """Reads each file once, however many variants need it."""

    def __init__(self, includes: Sequence[Path]) -> None:
        self._read: dict[Path, File] = {}
        self._digests: dict[Path, str] = {}
        self._included: list[Path] = []
        for path in includes:
            if not os.path.exists(path):  # noqa: PTH110 - never raises
                raise InputError("--include finds no such file or folder", file=path)
            inside = [each for each in path.rglob("*") if "__pycache__" not in each.parts]
            self._included += filter(is_file, (path, *inside))

    def pack(self, scenario: Scenario, text: str) -> PackedFiles:
        folder, here = scenario.path.parent.resolve(), Path.cwd()
        sources, absolute = {path: path for path in self._included}, {}
        # A program such as /usr/bin/java is the worker's own.
        programs = [name for name in program_names(scenario) if not PurePath(name).is_absolute()]
        for name in [*file_names(scenario), *programs]:
            for path in places_of(name, scenario):
                sources |= _by_place(path)
                if PurePath(name).is_absolute():
                    absolute[name] = _bare(path)
        for home in module_folders(scenario):
            sources |= {path: path for path in modules_in(home)}
        files = {_bare(place): self._file(source) for place, source in sources.items()}
        file = _bare(folder / scenario.path.name)
        installed = tuple(map(self._digest, _installed(scenario)))
        return PackedFiles(text, file, _bare(here), files, absolute, scenario.driven, installed)

    def _digest(self, path: Path) -> str:
        if path not in self._digests:
            try:
                with path.open("rb") as file:
                    self._digests[path] = hashlib.file_digest(file, "sha256").hexdigest()
            except OSError:  # A program may be run without being read.
                self._digests[path] = str(path.stat().st_mtime_ns)
        return self._digests[path]

    def _file(self, path: Path) -> File:
        if path not in self._read:
            try:
                packed = sum(len(file.content) for file in self._read.values())
                if packed + path.stat().st_size > MAX_BYTES:
                    limit = f"the limit of {MAX_BYTES >> 20} MiB"
                    raise InputError(f"takes the files for the workers past {limit}", file=path)
                self._read[path] = File(path.read_bytes(), os.access(path, os.X_OK))
            except OSError as error:
                raise InputError(f"cannot be read: {error.strerror}", file=path) from None
        return self._read[path]


def _installed(scenario: Scenario) -> Iterator[Path]:
    """The files of programs and modules that a worker finds by itself, as they are here."""
    search = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    for name in program_names(scenario):
        if program := shutil.which(name, path=search):
            yield from sorted(with_companions(Path(program)))
    names = [name for entry in scenario.spec.robots for name in (entry.agent, entry.assistance)]
    names += [f"{word}:" if flag == "-m" else word for flag, word in command_pairs(scenario)]
    for text in filter(None, names):
        if module := re.fullmatch(r"(\w+)[\w.]*(?<!\.py):\w*", text):
            yield from _source_of(module[1])


def _source_of(module: str) -> list[Path]:
    """Of a top-level module or package, which is found without being run."""
    try:
        spec = find_spec(module)
    except ValueError:  # It is `__main__`.
        spec = None
    if spec and spec.submodule_search_locations:
        folders = map(Path, spec.submodule_search_locations)
        return sorted(path for folder in folders for path in modules_in(folder))
    return [Path(spec.origin)] if spec and spec.origin and spec.has_location else []


def _by_place(path: Path) -> dict[Path, Path]:
    """A file and its companions, by where they go. Modules go beside a link to a Python file."""
    if path.suffix != ".py":
        return {each: each for each in with_companions(path)}
    home = path.resolve().parent
    return {path: path} | {path.parent / each.relative_to(home): each for each in modules_in(home)}


def _bare(path: Path) -> str:
    whole = Path(os.path.abspath(path))  # noqa: PTH100 - keeps links' own names
    return whole.relative_to(whole.anchor).as_posix()
