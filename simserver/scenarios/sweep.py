"""`--set` and `--vary`: the values that they ask for, and a scenario with some of them applied."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import dataclass
from itertools import product
from math import floor, inf, log10, prod
from typing import Any

import numpy as np
import yaml

from simprotocol import InputError
from simprotocol.errors import advice, quoted
from simserver.scenarios.loading import Scenario, driven_by, parse_scenario, with_model
from simsupport.yamlfile import OPTIONS, Document, compose

Choice = Mapping[str, str]  # a value for each key, both as the user wrote them

MAX_CHOICES = 10_000

_OF_A_RANGE = 5  # values, in a batch
_NUMBER = r"\s*([-+]?(?:\d+(?:\.\d+)?|\.\d+)(?:[eE][-+]?\d+)?)\s*"
_RANGE = re.compile(rf"{_NUMBER}\.\.(?!\.){_NUMBER}")
_DRIVER = ("agent", "command", "options", "assistance", "assistance_options")


@dataclass(frozen=True)
class Range:
    """The numbers from `low` to `high`, in steps of at most a fiftieth of that."""

    low: float
    high: float
    is_whole: bool = False

    def __str__(self) -> str:
        return f"{'a whole number from ' if self.is_whole else ''}{self.low:g} to {self.high:g}"

    def rounded(self, value: float) -> float:
        digits = 0 if self.is_whole else -floor(log10((self.high - self.low) / 50))
        value = min(max(round(value, digits), self.low), self.high) + 0.0
        return int(value) if self.is_whole else value

    def at(self, share: float) -> float:
        """Gives the number that lies that share of the way along."""
        slack = 0.5 if self.is_whole else 0.0  # The ends are then as likely as the others.
        return self.rounded(self.low - slack + share * (self.high - self.low + 2 * slack))


def axes(words: Sequence[str], scenario: Scenario | None = None) -> dict[str, Range | list[str]]:
    """Gives each key's values. Only with a scenario can it tell which keys take no fractions."""
    found: dict[str, Range | list[str]] = {}
    for word in words:
        key, _, text = word.partition("=")
        if not all(key.split(".")) or not text.strip():
            raise InputError(
                f"write --vary as KEY=A,B, such as time_limit=30,60, not {quoted(word)}"
            )
        if key.lower() in map(str.lower, found):
            raise InputError(f"--vary has {quoted(key)} twice; give its values together")
        ends = _RANGE.fullmatch(text)
        found[key] = _range(key, ends, scenario) if ends and scenario else _values(key, text)
    return found


def _range(key: str, ends: re.Match[str], scenario: Scenario) -> Range:
    low, high = sorted(map(float, ends.groups()))
    if not 0 < high - low < inf:
        raise InputError(f"--vary {quoted(key)} needs two different ends, not {quoted(ends[0])}")
    is_option = not OPTIONS.isdisjoint(key.split("."))  # No check of ours knows its type.
    if is_option and not re.search(r"\d\.\d", ends[0].replace("..", " ")):
        stated = value_at(Document(with_choice(scenario, {})[1]).data, key)
        return Range(low, high, is_whole=type(stated) is int and low.is_integer())
    try:
        with_choice(scenario, {key: as_text((low + high) / 2 // 1 + 0.5)})
    except InputError:
        return Range(low, high, is_whole=low.is_integer() and high.is_integer())
    return Range(low, high)


def choices(words: Sequence[str], scenario: Scenario | None = None) -> list[Choice]:
    """Gives every combination. A range stands for a few values that are evenly apart."""
    lists = {}
    for key, values in axes(words, scenario).items():
        if key.lower() == "seed":
            raise InputError("sweep seeds with --seed and --seeds, not with --vary")
        if isinstance(values, Range):
            numbers = np.linspace(values.low, values.high, _OF_A_RANGE).tolist()
            texts = [f"{round(each) if values.is_whole else each:.12g}" for each in numbers]
            values = list(dict.fromkeys(texts))
        lists[key] = values
    if (count := prod(map(len, lists.values()))) > MAX_CHOICES:
        raise InputError(f"--vary gives {count} combinations; the limit is {MAX_CHOICES}")
    return [dict(zip(lists, values, strict=True)) for values in product(*lists.values())]


def _values(key: str, text: str) -> list[str]:
    """YAML does the splitting, so that brackets and quotes may hold commas."""
    listed = f"[{text}]"
    try:
        root = compose(listed)
    except InputError:
        root = None
    if not isinstance(root, yaml.SequenceNode):
        raise InputError(
            f"--vary {quoted(key)}: {quoted(text)} is no list of values; mind brackets and quotes"
        )
    values = [listed[node.start_mark.index : node.end_mark.index] for node in root.value]
    if any(map(_RANGE.fullmatch, values)):
        raise InputError(
            f"--vary {quoted(key)}: a range stands alone, with points for decimals, as in 0.6..1.5"
        )
    if len(set(values)) < len(values):
        raise InputError(f"--vary {quoted(key)} has a value twice")
    return values


def one_choice(words: Sequence[str]) -> Choice:
    """`--set KEY=VALUE`"""
    try:
        choice, *others = choices(words)
    except InputError as error:
        raise InputError(
            error.cause.replace("--vary", "--set").replace("=A,B", "=VALUE").replace("30,60", "30")
        ) from None
    if others:
        raise InputError("--set takes one value for a key; `simserver batch --vary` takes several")
    return choice


def pairs(choice: Choice) -> list[str]:
    return [f"{key}={value}" for key, value in choice.items()]


@contextmanager
def blaming_choice(scenario: Scenario, choice: Choice) -> Iterator[None]:
    """The lines of a varied scenario are not its file's."""
    try:
        yield
    except InputError as error:
        if not choice:
            raise
        cause = f"with {' '.join(pairs(choice))}: {error.cause}"
        raise InputError(cause, file=scenario.path) from None


def as_text(value: Any) -> str:
    """Gives a value of Python's as a user would write it after `--set`."""

    def plain(value: Any) -> Any:  # numpy's numbers and arrays, and paths
        return value.tolist() if hasattr(value, "tolist") else str(value)

    listed = json.loads(json.dumps([value], default=plain))
    return yaml.safe_dump(listed, default_flow_style=True, sort_keys=False, width=inf).strip()[1:-1]


def choice_of(settings: Mapping[str, Any]) -> Choice:
    return one_choice([f"{key}={as_text(value)}" for key, value in settings.items()])


def as_asked(scenario: Scenario, agent: str | None, model: str | None, choice: Choice) -> Scenario:
    """Applies `--model`, `--agent` and `--set`, in that order."""
    scenario = driven_by(with_model(scenario, model), agent)
    if not choice:
        return scenario
    with blaming_choice(scenario, choice):
        return with_choice(scenario, choice)[0]


def with_choice(scenario: Scenario, choice: Choice) -> tuple[Scenario, str]:
    """The scenario and its text. Values come after `--agent`, so they may be that one's options."""
    data = deepcopy(scenario.document.data)
    if (index := scenario.driven) is not None:
        entry = scenario.spec.robots[index]
        kept = {key: value for key, value in data["robots"][index].items() if key not in _DRIVER}
        driver = {key: getattr(entry, key) for key in _DRIVER if getattr(entry, key)}
        data["robots"][index] = kept | driver
    text = yaml.safe_dump(varied(data, choice), sort_keys=False, allow_unicode=True, width=inf)
    return parse_scenario(text, scenario.path, scenario.name, index) if choice else scenario, text


def value_at(data: Any, key: str) -> Any:
    """Gives what a scenario's data has for a key, or None."""
    while key and isinstance(data, dict | list):
        places, key = _places(data, key, keeps_case=isinstance(data, dict) and key in data)
        data = data.get(places[0]) if isinstance(data, dict) else data[places[0]]
    return None if key else data


def varied(data: Any, choice: Choice) -> Any:
    data = deepcopy(data)
    for key, text in choice.items():
        _assign(data, key, text, section="value")
    return data


def _assign(holder: Any, key: str, text: str, section: str) -> None:
    places, rest = _places(holder, key, keeps_case=section == "options")
    for place in places:
        inner = "options" if place in OPTIONS else section  # There, YAML types the values.
        if not rest:
            holder[place] = Document(f"{inner}: {text}").data[inner]
            continue
        if isinstance(holder, dict) and holder.get(place) is None:
            holder[place] = {}
        if place == "lab" and isinstance(holder[place], str) and section != "options":
            holder[place] = {"file": holder[place]}
        if not isinstance(holder[place], dict | list):
            raise InputError(f"{place} is a single value, so it has no {quoted(rest)}")
        _assign(holder[place], rest, text, inner)


def _places(holder: Any, key: str, keeps_case: bool) -> tuple[list[Any], str]:
    """Where the start of a key leads, and the rest of it. In a list: a name, an index or *."""
    word, _, rest = key.partition(".")
    if isinstance(holder, dict):
        return [word if keeps_case else word.lower()], rest
    names = {
        item["name"]: index
        for index, item in enumerate(holder)
        if isinstance(item, dict) and isinstance(item.get("name"), str)
    }
    for name in sorted(names, key=len, reverse=True):  # A name may have dots of its own.
        if f"{key}.".startswith(f"{name}."):
            return [names[name]], key[len(name) + 1 :]
    indexes = [str(index) for index in range(len(holder))]
    if word in indexes:
        return [int(word)], rest
    if word == "*" and holder:
        return list(range(len(holder))), rest
    raise InputError(f"the list has no item {quoted(word)}; {advice(word, names or indexes)}")
