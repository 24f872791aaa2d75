"""docs/api.md, from the public names' docstrings and annotations.

A class describes its fields in its docstring, in lines of the form `- x, y: What they are.`
"""

import ast
import dataclasses
import inspect
import re
import textwrap
from enum import Enum
from importlib import import_module
from pathlib import Path
from typing import get_args

MODULES = {  # None stands for the module's __all__.
    "simprotocol": None,
    "simserver": None,
    "simserver.judging.result": ["Result"],
    "simserver.experiments.falsify": ["Finding"],
    "simserver.world.loading": ["load_lab"],
    "simserver.placement": None,
    "simserver.experiments.learning": None,
    **{f"simagents.{name}": None for name in ("chairs", "claims", "shared", "policy", "rosmap")},
    "simagents.hardware.chair": ["Chair", "ChairState"],
    "simagents.hardware.modes": ["OnChair"],
}
INTERNAL = ("validate", "of", "attributes", "complete")  # methods that only the simulator calls
MEANING = re.compile(r"^- ([\w, ]+): (.*)\n?", re.M)


def public():
    """By module and name. Types that simprotocol's fields hold come with it."""
    found = {}
    for module, names in ((import_module(name), names) for name, names in MODULES.items()):
        things = [getattr(module, name) for name in names or module.__all__]
        found[module] = dict(zip(names or module.__all__, things, strict=True))
        for thing in things if module.__name__ == "simprotocol" else ():  # It grows meanwhile.
            held = [*get_args(thing), *(hint for hint, _ in fields(thing).values())]
            things += [hint for hint in held if hint not in things]
            if isinstance(thing, type) and thing.__module__.startswith("simprotocol"):
                found[module][thing.__name__] = thing
    return found


def fields(cls):
    """The type and default of each, if it is a dataclass or a named tuple."""
    hints, defaults = {}, getattr(cls, "_field_defaults", {})
    if isinstance(cls, type) and hasattr(cls, "_fields"):
        hints = cls.__annotations__
    elif isinstance(cls, type) and dataclasses.is_dataclass(cls):
        for f in dataclasses.fields(cls):
            hints[f.name] = f.type.__origin__ if hasattr(f.type, "__metadata__") else f.type
            defaults[f.name] = f.default_factory() if callable(f.default_factory) else f.default
    return {name: (hint, defaults.get(name, dataclasses.MISSING)) for name, hint in hints.items()}


def own_bases(thing):
    return [c for c in reversed(getattr(thing, "__mro__", ())) if c.__module__.startswith("sim")]


def methods(thing):
    members = {name: m for cls in own_bases(thing) for name, m in vars(cls).items()}
    return {
        name: getattr(m, "fget", None) or getattr(m, "__func__", m)
        for name, m in members.items()
        if name[0] != "_" and name not in INTERNAL and not issubclass(thing, Enum)
        if inspect.isfunction(m) or isinstance(m, property | classmethod)
    }


def described(thing):
    """Its docstring without the lines on fields, and what those and its bases' say of each."""
    docs = [
        inspect.cleandoc(c.__doc__ or "").replace("\n  ", " ") for c in (*own_bases(thing), thing)
    ]
    meanings = {n: text for d in docs for ns, text in MEANING.findall(d) for n in ns.split(", ")}
    is_automatic = docs[-1].startswith(f"{thing.__name__}(")  # as for a dataclass without one
    return "" if is_automatic else MEANING.sub("", docs[-1]).strip(), meanings


def signature(name, function):
    node = ast.parse(textwrap.dedent(inspect.getsource(function))).body[0]
    arguments = re.sub(r"^(self|cls)\b(, )?", "", ast.unparse(node.args).replace("=", " = "))
    call = "" if "property" in map(ast.unparse, node.decorator_list) else f"({arguments})"
    gives = f" -> {ast.unparse(node.returns)}".removesuffix(" -> None")
    return f"`{'await ' * inspect.iscoroutinefunction(function)}{name}{call}{gives}`"


def row(name, hint, default, meaning):
    hint = getattr(hint, "__forward_arg__", hint.__name__ if isinstance(hint, type) else str(hint))
    hint = re.sub(r"numpy\.ndarray\[.*?\]\]", "ndarray", hint)
    hint = re.sub(r"(\w+\.)+", "", hint).replace("|", "\\|")
    if default is dataclasses.MISSING or dataclasses.is_dataclass(default):
        shown = "" if default is dataclasses.MISSING else f"a {hint}"
    else:
        shown = f"`{round(default, 4) if isinstance(default, float) else default!r}`"
        shown = f"`{default.name}`" if isinstance(default, Enum) else shown
    return f"| `{name}` | `{hint}` | {shown} | {meaning} |"


def section(name, thing):
    text, meanings = described(thing)
    rows = [row(field, *facts, meanings.get(field, "")) for field, facts in fields(thing).items()]
    function = thing.__init__ if isinstance(thing, type) else thing
    yield f"### {name}"
    if isinstance(thing, type) and issubclass(thing, Enum):
        yield ", ".join(f"`{member.name}`" for member in thing)
    elif inspect.isfunction(function) and not dataclasses.is_dataclass(thing):
        yield signature(name, function) if function.__module__.startswith("sim") else ""
    yield text
    if rows:
        yield "\n".join(["| field | type | default | meaning |", "|---|---|---|---|", *rows])
    yield "\n".join(
        f"- {signature(method, member)}: {' '.join((member.__doc__ or '').split())}".rstrip(": ")
        for method, member in methods(thing).items()
    )


def page():
    parts = [Path(__file__).with_name("api-head.txt").read_text("utf-8").strip()]
    for module, names in public().items():
        parts += [f"## {module.__name__}", inspect.getdoc(module) * (not MODULES[module.__name__])]
        for name, thing in sorted(names.items()):
            parts += section(name, thing) if callable(thing) else ()
    return "\n\n".join(filter(None, parts)) + "\n"
