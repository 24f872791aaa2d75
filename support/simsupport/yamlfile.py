"""YAML as plain data, with the line of every key and item."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from typing import Any, TypeAlias

import yaml

from simprotocol import InputError
from simprotocol.binding.values import check_comma
from simprotocol.errors import printable, quoted

Where: TypeAlias = tuple[str | int, ...]

MAX_DEPTH = 32
MAX_VALUES = 200_000

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
# What is under these keys is not ours to read, so it stays as YAML types it.
OPTIONS = frozenset({"options", "assistance_options", "vary"})
_LAYOUT = re.compile(r"^(?:[^\S\n]|-)*(?:\w+:[^\S\n]+)?", re.M)  # a line up to its value


class Document:
    """Scalars stay text, so that a robot may be called `no` or `007`; keys become lower case."""

    def __init__(self, text: str) -> None:
        self._lines: dict[Where, int] = {}
        root = compose(text)
        with _yaml_errors(text):
            self.data: Any = None if root is None else self._read(root, ())

    def line(self, where: Where) -> int:
        while where and where not in self._lines:
            where = where[:-1]
        return self._lines.get(where, 1)

    def _read(self, node: yaml.Node, where: Where) -> Any:
        line = self._lines.setdefault(where, node.start_mark.line + 1)
        if len(self._lines) > MAX_VALUES or len(where) > MAX_DEPTH:
            raise InputError(
                f"aliases unfold to more than {MAX_VALUES} values or {MAX_DEPTH} levels", line
            )
        if isinstance(node, yaml.MappingNode):
            return self._read_mapping(node, where)
        if isinstance(node, yaml.SequenceNode):
            _check_commas(node.value, line)
            return [self._read(item, (*where, index)) for index, item in enumerate(node.value)]
        if OPTIONS.isdisjoint(where) and not node.tag.endswith(":null"):
            return node.value
        try:
            return yaml.constructor.SafeConstructor().construct_object(node)
        except (ValueError, LookupError, AttributeError):
            raise InputError(
                f"{quoted(node.value)} cannot be read; put it in quotes", line
            ) from None

    def _read_mapping(self, node: yaml.MappingNode, where: Where) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        parts = [part for pair in node.value for part in pair]
        _check_commas(parts, node.start_mark.line + 1, in_mapping=True)
        for key, value in node.value:
            line = key.start_mark.line + 1
            if not isinstance(key, yaml.ScalarNode):
                raise InputError("a key must be a word", line)
            name = key.value.lower() if OPTIONS.isdisjoint(where) else key.value
            if name in own:
                raise InputError(f"{quoted(name)} is given twice", line)
            self._lines[*where, name] = line
            data = self._read(value, (*where, name))
            if name != "<<":
                own[name] = data
                continue
            for source in data if isinstance(data, list) else [data]:
                if not isinstance(source, dict):
                    raise InputError("<< takes a mapping", line)
                merged = source | merged
        return merged | own


def with_plain_spaces(text: str) -> str:
    """Text that is pasted from a web page is often laid out with no-break spaces."""
    return _LAYOUT.sub(lambda layout: layout[0].replace("\xa0", " "), text)


def compose(text: str) -> yaml.Node | None:
    """The tree of nodes, or None for an empty text."""
    text = with_plain_spaces(text)
    with _yaml_errors(text):
        _check_depth(yaml.parse(text, _LOADER))
        return yaml.compose(text, _LOADER)


@contextmanager
def _yaml_errors(text: str) -> Iterator[None]:
    try:
        yield
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        line = mark.line + 1 if mark else 1
        has_tab = "\t" in "".join(text.split("\n")[line - 1 : line])
        fix = "; indent with spaces, not tabs" if has_tab else ""
        raise InputError(f"broken YAML: {printable(str(error.problem))}{fix}", line) from None
    except yaml.YAMLError as error:
        line = text.count("\n", 0, getattr(error, "position", 0)) + 1
        raise InputError(f"broken YAML: {printable(str(error).splitlines()[0])}", line) from None


def _check_depth(events: Iterator[yaml.Event]) -> None:
    """Before composing, which recurses."""
    depth = 0
    for count, event in enumerate(events):
        depth += isinstance(event, yaml.CollectionStartEvent)
        depth -= isinstance(event, yaml.CollectionEndEvent)
        if depth > MAX_DEPTH or count > 2 * MAX_VALUES:
            line = event.start_mark.line + 1 if event.start_mark else 1
            raise InputError(
                f"more than the limit of {MAX_DEPTH} levels or {MAX_VALUES} values", line
            )


def _check_commas(items: list[yaml.Node], line: int, in_mapping: bool = False) -> None:
    """`[10,5, 6]` is three numbers to YAML, and two to whoever wrote it."""
    pairs = list(pairwise(items))
    tight = [(a, b) for a, b in pairs if b.start_mark.index - a.end_mark.index == 1]
    for a, b in tight if in_mapping or len(tight) < len(pairs) else ():
        if isinstance(a, yaml.ScalarNode) and isinstance(b, yaml.ScalarNode):
            try:
                check_comma(a.value, b.value)
            except ValueError as error:
                raise InputError(str(error), line) from None
