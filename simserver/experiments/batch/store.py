"""A batch's folder, which keeps each result as it comes."""

import hashlib
import json
from collections.abc import Sequence
from contextlib import suppress
from itertools import count
from pathlib import Path

import numpy as np

from simprotocol import InputError
from simserver.experiments.batch.plan import Run
from simserver.experiments.batch.result import TimedResult
from simserver.experiments.batch.versions import build
from simsupport.files import writing
from simsupport.jit import Array

_MARK = "batch.id"


class Store:
    """Without a folder it makes a new one. A folder with files in it must be this batch's."""

    def __init__(self, folder: Path | None, runs: Sequence[Run]) -> None:
        mark = _fingerprint(runs)
        try:
            self.folder = folder or _new_folder()
            self.folder.mkdir(parents=True, exist_ok=True)
            if not any(self.folder.iterdir()):
                self.write(_MARK, mark)
            elif not (self.folder / _MARK).is_file():
                raise InputError("holds other files; give --out a new folder", file=folder)
            elif (self.folder / _MARK).read_bytes() != mark.encode():
                cause = "holds a batch of other scenarios, values or files, or of another simserver"
                raise InputError(f"{cause}; give --out a new folder", file=folder)
            (self.folder / "runs").mkdir(exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot be written: {error.strerror}", file=error.filename) from None

    def keep(self, run: Run, result: TimedResult) -> None:
        if result.picture:  # First, since the result marks the run as played.
            with suppress(OSError):  # Writing then says what is wrong.
                (self.folder / "pictures").mkdir(exist_ok=True)
            with writing(self.folder / _picture(run), overwrite=True) as file:
                file.write(result.picture)
        paths = {name: path.tolist() for name, path in result.paths.items()}
        self.write(_name(run), f"{json.dumps(result.as_json())}\n{json.dumps(paths)}\n")

    def result(self, run: Run) -> TimedResult | None:
        """Without its paths. None if it has yet to be played, or its file was damaged."""
        try:
            facts, _, _ = (self.folder / _name(run)).read_bytes().split(b"\n")
            return TimedResult(**json.loads(facts))
        except (OSError, ValueError, TypeError):
            return None

    def paths(self, run: Run) -> dict[str, Array]:
        _, paths = (self.folder / _name(run)).read_bytes().splitlines()
        return {name: np.array(rows) for name, rows in json.loads(paths).items()}

    def picture(self, run: Run) -> str | None:
        """Its name within the folder, if the run has one."""
        return _picture(run) if (self.folder / _picture(run)).is_file() else None

    def write(self, name: str, text: str) -> None:
        with writing(self.folder / name, overwrite=True) as file:
            file.write(text.encode(errors="backslashreplace"))


def _name(run: Run) -> str:
    return f"runs/{run.variant.number}-{run.seed}.jsonl"


def _picture(run: Run) -> str:
    return f"pictures/{run.variant.number}-{run.seed}.png"


def _new_folder() -> Path:
    for number in count(1):
        with suppress(FileExistsError):
            (folder := Path(f"batch-{number}")).mkdir()
            break
    return folder


def _fingerprint(runs: Sequence[Run]) -> str:
    """Of all that decides a result but the seed, so that a batch can be given more seeds."""
    variants = dict.fromkeys(run.variant for run in runs)
    facts = [(each.files and each.files.fingerprint(), each.agent_timeout) for each in variants]
    return hashlib.sha256(repr((build(), facts)).encode()).hexdigest()
