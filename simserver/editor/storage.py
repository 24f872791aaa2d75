"""The file behind a draft: where it is, how it is encoded, and whether it changed meanwhile."""

import json
import os
from itertools import count
from pathlib import Path

from simprotocol import InputError
from simserver.world.bundled import YAML_SUFFIXES, is_scenario, locate
from simserver.world.loading import load_lab
from simsupport.files import check_target, decoded, reading, writing
from simsupport.yamlfile import with_plain_spaces

_BLANK = "version: 2\nlab:\n  width: 12\n  height: 8\n"


class Conflict(InputError):
    """Saving would overwrite what the editor has not read."""


class File:
    def __init__(self, path: Path) -> None:
        self.path, self._seen = path, content_of(path)

    @property
    def exists(self) -> bool:
        return self._seen is not None

    def write(self, text: str, name: str, overwrite: bool = False) -> None:
        """Always in the same folder, since the scenario's paths start there."""
        if Path(name).name != name or Path(name).suffix.lower() not in YAML_SUFFIXES:
            raise InputError("the file's name must end in .yaml, and have no folder")
        path = self.path.with_name(name)
        check_target(path, overwrite=True)
        found = content_of(path)
        if found is not None and (path, found) != (self.path, self._seen):
            if not is_scenario(str(path)):
                raise InputError("is a map; choose another name", file=name)
            if not overwrite:
                cause = "changed on disk meanwhile" if path == self.path else "exists already"
                raise Conflict(f"{name} {cause}; choose another name, or overwrite it")
        data = _encoded_like(self._seen or b"", text)
        with writing(path, overwrite=found is not None) as file:
            file.write(data)
        self.path, self._seen = path, data


def open_file(name: str | None) -> tuple[File, str]:
    """Where to save, and the text to begin with. A lab, or what is bundled, is never the file."""
    if name is None:
        return File(free_path(Path(), "scenario")), _BLANK
    path = Path(name)
    if path.suffix.lower() in YAML_SUFFIXES and not os.path.isfile(path):  # noqa: PTH113 - never raises
        check_target(path, overwrite=True)
        return File(path), _BLANK
    if is_scenario(name):
        source = locate(name, ".yaml")
        file = File(path if source == path else free_path(Path(), source.stem))
        with reading(source) as text:
            return file, with_plain_spaces(text) if text.strip() else _BLANK
    source = locate(name, ".xml")
    load_lab(source)  # Its faults are then reported as its own.
    folder, lab = (path.parent, path.name) if source == path else (Path(), source.stem)
    text = f"version: 2\nlab: {json.dumps(lab, ensure_ascii=False)}\n"
    return File(free_path(folder, f"{source.stem}-scenario")), text


def free_path(folder: Path, stem: str, suffix: str = ".yaml") -> Path:
    paths = (folder / f"{stem}{f'-{n}' if n > 1 else ''}{suffix}" for n in count(1))
    return next(path for path in paths if not os.path.lexists(path))


def content_of(path: Path) -> bytes | None:
    try:
        return path.read_bytes()
    except FileNotFoundError:
        return None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"cannot be read: {cause}", file=path) from None


def _encoded_like(model: bytes, text: str) -> bytes:
    """With the model's line ends and encoding; in UTF-8 if that cannot hold the text."""
    old = decoded(model)
    if "\r\n" in str(old):
        text = text.replace("\n", "\r\n")
    encoding, mark = old.encoding, "\ufeff" if old.bom else ""
    if encoding in ("utf_16", "utf_32"):  # Only the mark tells the order of the bytes.
        encoding += "_le" if model.startswith(b"\xff") else "_be"
    data = (mark + text).encode(encoding, errors="replace")
    return data if str(decoded(data)) == text else text.encode()
