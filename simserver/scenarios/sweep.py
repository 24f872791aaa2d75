"""`--vary KEY=A,B`: the combinations that it asks for, and a scenario's data with one applied."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from copy import deepcopy
from itertools import product
from math import inf, prod
from typing import Any

import yaml

from simprotocol import InputError
from simprotocol.errors import advice, quoted
from simserver.scenarios.loading import Scenario, driven_by, parse_scenario, with_model
from simsupport.yamlfile import OPTIONS, Document, compose

Choice = Mapping[str, str]  # a value for each key, both as the user wrote them

MAX_CHOICES = 10_000

_DRIVER = ("agent", "command", "options", "assistance", "assistance_options")


def choices(words: Sequence[str]) -> list[Choice]:
    axes: dict[str, list[str]] = {}
    for word in words:
        key, _, text = word.partition("=")
        if not all(key.split(".")) or not text.strip():
            raise InputError(
                f"write --vary as KEY=A,B, such as time_limit=30,60, not {quoted(word)}"
            )
        if key.lower() == "seed":
            raise InputError("sweep seeds with --seed and --seeds, not with --vary")
        if key.lower() in map(str.lower, axes):
            raise InputError(f"--vary has {quoted(key)} twice; give its values together")
        axes[key] = _values(key, text)
    if (count := prod(map(len, axes.values()))) > MAX_CHOICES:
        raise InputError(f"--vary gives {count} combinations; the limit is {MAX_CHOICES}")
    return [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]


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


def choice_of(settings: Mapping[str, Any]) -> Choice:
    """Gives Python's values as a user would write them after `--set`."""

    def plain(value: Any) -> Any:  # numpy's numbers and arrays, and paths
        return value.tolist() if hasattr(value, "tolist") else str(value)

    lists = {key: json.loads(json.dumps([value], default=plain)) for key, value in settings.items()}
    texts = {k: yaml.safe_dump(v, default_flow_style=True, width=inf) for k, v in lists.items()}
    return one_choice([f"{key}={text.strip()[1:-1]}" for key, text in texts.items()])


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
