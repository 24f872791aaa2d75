"""The files that a scenario or a lab reads. No output may replace one, and a batch packs them."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from simagents.catalog import BUNDLED
from simprotocol import InputError
from simserver.scenarios.loading import Scenario, assistance_folder, command_words
from simserver.world.bundled import YAML_SUFFIXES, locate
from simsupport.files import reading
from simsupport.yamlfile import Document


def scenario_files(*scenarios: Scenario) -> Iterator[Path]:
    """Each one's own file, and its lab, chairs, recorded people, programs and their modules."""
    for scenario in scenarios:
        yield scenario.path
        if lab := scenario.spec.lab.file:
            yield from lab_files(lab, scenario.path.parent)
        for name in [*file_names(scenario), *program_names(scenario)]:
            for path in places_of(name, scenario):
                yield from with_companions(path)
        for folder in module_folders(scenario):
            yield from modules_in(folder)


def lab_files(name: str | Path, folder: Path = Path()) -> Iterator[Path]:
    """A lab's file, and a ROS map's image. A lab that is not there has none."""
    with suppress(InputError):
        yield from with_companions(locate(name, ".xml", folder))


def file_names(scenario: Scenario) -> Iterator[str]:
    """Whatever in a scenario may name a file, other than the programs that it starts."""
    agents = [entry.agent for entry in scenario.spec.robots]  # One may come from --agent.
    for text in _texts([scenario.document.data, agents]):
        yield from (text, text.replace("\\", "/"), text.rpartition(":")[0])
    for before, word in command_pairs(scenario):
        if before != "--":
            yield from (word, word.partition("=")[2], word.rpartition(":")[0])


def program_names(scenario: Scenario) -> list[str]:
    return [word for before, word in command_pairs(scenario) if before == "--"]


def command_pairs(scenario: Scenario) -> Iterator[tuple[str, str]]:
    """Each word of each command, after the word before it.

    A program follows `--`, as in `simagent ros -- PROGRAM`, so a first word is given that too.
    """
    for entry in scenario.spec.robots:
        words = command_words(entry.command) if entry.command else []
        yield from zip(["--", *words], words, strict=False)


def places_of(name: str, scenario: Scenario) -> list[Path]:
    """Our own readers start from the scenario's folder, and a controller's open() from here."""
    folders = scenario.path.parent.resolve(), Path.cwd()
    return [folder / name for folder in folders if is_file(folder / name)]


def with_companions(path: Path) -> list[Path]:
    """A file, and those that it may read: a map's image, or the modules beside a Python file."""
    if path.suffix == ".py":
        return [path, *modules_in(path.resolve().parent)]
    if path.suffix.lower() in YAML_SUFFIXES:
        with suppress(InputError), reading(path) as text:
            named = (path.parent / name for name in _texts(Document(text).data))
            return [path, *filter(is_file, named)]
    return [path]


def module_folders(scenario: Scenario) -> Iterator[Path]:
    """Where agents and assistances that are named as `module:Class` are looked for first."""
    for entry in scenario.spec.robots:
        agent = "" if entry.is_remote else entry.agent or ""
        if agent and agent.lower() not in BUNDLED and ".py:" not in agent:
            yield scenario.folder_of(entry).resolve()
        if ":" in (assistance := entry.assistance or "") and ".py:" not in assistance:
            yield assistance_folder(assistance, scenario.path).resolve()


def modules_in(folder: Path) -> Iterator[Path]:
    """Those of a folder and of its packages."""
    for parent, folders, names in os.walk(folder):
        modules = [Path(parent, name) for name in names if name.endswith(".py")]
        goes_on = modules or parent == str(folder)  # It keeps out of environments and data.
        folders[:] = [name for name in folders if goes_on and name.isidentifier()]
        yield from filter(is_file, modules)


def is_file(path: Path) -> bool:
    return os.path.isfile(path)  # noqa: PTH113 - never raises, whatever the text


def _texts(data: Any) -> Iterator[str]:
    if isinstance(data, str):
        yield data
    elif isinstance(data, dict):
        yield from _texts([value for key, value in data.items() if key != "command"])
    elif isinstance(data, list):
        for item in data:
            yield from _texts(item)
