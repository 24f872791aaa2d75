"""Finds an agent by its name, or a user's class by `file.py:Class` or `module:Class`."""

import ast
import importlib
import importlib.util
import inspect
import os
import sys
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, get_type_hints

from simagents.chairs import warn_of_curve
from simagents.shared import Assistance
from simprotocol import Actions, Agent, Briefing, InputError, Measures, Robot
from simprotocol.client.agent import answer, prepare
from simprotocol.errors import FieldError, advice, quoted

BUNDLED = {
    "navigate": "simagents.navigation.navigate:Navigate",
    "wander": "simagents.drivers.wander:Wander",
    "drive": "simagents.drivers.script:Script",
    "joystick": "simagents.drivers.joystick:Joystick",
    "joystick-rider": "simagents.riders.hand:JoystickRider",
    "head-array": "simagents.riders.switches:HeadArray",
    "sip-and-puff": "simagents.riders.switches:SipAndPuff",
    "scanning-switch": "simagents.riders.switches:ScanningSwitch",
    "window": "simagents.navigation.window:DynamicWindow",
    "fleet": "simagents.fleet.agent:Fleet",
    "on-call": "simagents.fleet.on_call:OnCall",
    "caller": "simagents.fleet.on_call:Caller",
    "lane": "simagents.drivers.following:Lane",
    "magnets": "simagents.drivers.following:Magnets",
    "mapper": "simagents.perception.mapper:Mapper",
    "tracker": "simagents.perception.tracker:Tracker",
    "scanner": "simagents.perception.scanner:Scanner",
    "kerb-finder": "simagents.perception.kerbs:KerbFinder",
    "door": "simagents.building.door:Door",
    "person": "simagents.building.person:Person",
    "light": "simagents.building.light:Light",
}
SHARED_CONTROL = "shared_control"
ASSISTANCES = {SHARED_CONTROL: "simagents.drivers.shared_control:Guard"}

_KINDS = {"agent": (BUNDLED, "act"), "assistance": (ASSISTANCES, "assist")}  # and their methods

_folders: dict[str, frozenset[str]] = {}  # of users' agents, with the modules loaded before


def check_name(name: str, folder: Path, kind: str = "agent") -> None:
    """What can be told without running the user's code."""
    home, _, class_name = name.rpartition(":")
    bundled, method = _KINDS[kind]
    if name.lower() in bundled:
        return
    is_path = not home and (name.endswith(".py") or name.startswith(("./", "../", "/")))
    if is_path and not os.path.isfile(folder / name):  # noqa: PTH113
        raise InputError(f"there is no file {folder / name}")
    if is_path and name.endswith(".py"):
        example = f"{name}:{_class_in(folder / name, method)}"
        raise InputError(f"{name} needs the name of a class after it, as in {example}")
    if not home or not class_name.isidentifier():
        raise InputError(
            f"there is no {kind} {quoted(name)}; {advice(name, bundled)}"
            " (for your own, write file.py:Class)"
        )
    if home.endswith(".py") and not (folder / home).is_file():
        raise InputError(f"there is no file {folder / home}")


def name_of(agent: str | type | None) -> str | None:
    """Gives a class as `module:Class`."""
    if agent is None or isinstance(agent, str):
        return agent
    if not isinstance(agent, type):
        raise InputError("give the agent's class and not an instance, since each run makes its own")
    home, name = agent.__module__, agent.__name__
    if getattr(sys.modules.get(home), name, None) is not agent:
        raise InputError(f"define the class {name} at the top level of its module")
    return f"{home}:{name}"


def _class_in(file: Path, method: str) -> str:
    """The last one that has this method, found without running the file."""
    try:
        classes = [n for n in ast.parse(file.read_bytes()).body if isinstance(n, ast.ClassDef)]
    except (OSError, SyntaxError, ValueError):
        classes = []
    fit = [c.name for c in classes if any(getattr(n, "name", "") == method for n in c.body)]
    return fit[-1] if fit else "Class"


def forget_modules(is_stale: Callable[[str, Path], bool]) -> None:
    """Unload top-level modules, chosen by name and by file or folder, with their submodules."""
    stale = set()
    for name, module in list(sys.modules.items()):
        spec = getattr(module, "__dict__", {}).get("__spec__")  # Lazy modules stay unloaded.
        if spec and "." not in name:
            place = next(iter(spec.submodule_search_locations or ()), spec.origin)
            if place and is_stale(name, Path(place)):
                stale.add(name)
    for name in [name for name in sys.modules if name.partition(".")[0] in stale]:
        del sys.modules[name]


def _came_with_an_agent(name: str, place: Path) -> bool:
    is_python = place.suffix in ("", ".py")  # A compiled module cannot be loaded twice.
    return is_python and name not in _folders.get(str(place.parent), {name})


def _import_afresh_from(folder: str) -> None:
    """An agent's imports look beside it, as a script's do, and keep nothing of an earlier one's."""
    forget_modules(_came_with_an_agent)
    _folders.setdefault(folder, frozenset(sys.modules))
    sys.path[:] = [folder, *(entry for entry in sys.path if entry != folder)]
    importlib.invalidate_caches()


def agent_class(name: str, folder: Path = Path(), kind: str = "agent") -> Any:
    check_name(name, folder, kind)
    bundled, method = _KINDS[kind]
    home, _, class_name = bundled.get(name.lower(), name).rpartition(":")
    if name.lower() not in bundled:
        _import_afresh_from(str((folder / home).resolve().parent))
    if home.endswith(".py"):
        spec = importlib.util.spec_from_file_location(f"agent_{Path(home).stem}", folder / home)
        assert spec and spec.loader
        module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
    elif not (home in sys.modules or importlib.util.find_spec(home.partition(".")[0] or "?")):
        raise InputError(
            f"there is no module {quoted(home)}; for a file, write {home}.py:{class_name}"
        )
    else:
        module = importlib.import_module(home)
    if not hasattr(module, class_name):
        classes = [name for name, value in vars(module).items() if hasattr(value, method)]
        raise InputError(f"{home} has no class {class_name}; {advice(class_name, classes)}")
    return getattr(module, class_name)


def make_agent(name: str, options: Mapping[str, Any], folder: Path = Path()) -> Agent:
    cls = agent_class(name, folder)
    agent: Agent = cls(**_checked(cls, options) if name.lower() in BUNDLED else options)
    if not callable(getattr(agent, "act", None)):
        raise InputError(f"{name} needs a method act(self, measures)")
    return agent


def make_assistance(name: str, options: Mapping[str, Any], folder: Path = Path()) -> Assistance:
    cls = agent_class(name, folder, "assistance")
    is_bundled = name.lower() in ASSISTANCES
    assistance: Assistance = cls(**_checked(cls, options, "assistance") if is_bundled else options)
    if not callable(getattr(assistance, "assist", None)):
        raise InputError(f"{name} needs a method assist(self, measures, order)")
    return assistance


def _checked(cls: Any, options: Mapping[str, Any], kind: str = "agent") -> dict[str, Any]:
    from pydantic import ConfigDict, TypeAdapter, ValidationError

    from simprotocol.binding.values import parse_number

    known, hints, checked = inspect.signature(cls).parameters, get_type_hints(cls.__init__), {}
    limited = get_type_hints(cls.__init__, include_extras=True)
    for key, value in options.items():
        if (name := key.lower()) not in known:
            raise FieldError(key, f"is not an option of this {kind}; {advice(key, known)}")
        try:
            if hints[name] is float:
                value = parse_number(str(value))
            adapter = TypeAdapter(limited[name], config=ConfigDict(allow_inf_nan=False))
            checked[name] = adapter.validate_python(value)
        except ValidationError as error:
            raise FieldError(key, error.errors()[0]["msg"].removeprefix("Input ")) from None
        except ValueError as error:
            raise FieldError(key, str(error)) from None
    return checked


class Adapted:
    """An agent under another registration, or with parts of its briefing replaced."""

    def __init__(self, agent: Agent, registration: Robot, **briefing: Any) -> None:
        self.agent, self.registration, self._changes = agent, registration, briefing

    def prepare(self, briefing: Briefing) -> None:
        warn_of_curve(briefing.robot, briefing.parameters.cycle_time)
        prepare(self.agent, replace(briefing, **self._changes))

    def act(self, measures: Measures) -> Actions | None:
        return answer(self.agent, measures)
