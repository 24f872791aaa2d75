"""What a search hands back: in words, as JSON, and as a scenario file that fails by itself."""

import os
import re
import shlex
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from simserver.experiments.falsify.conditions import SEED
from simserver.experiments.falsify.search import Failure, Search, Values
from simserver.experiments.falsify.trial import DANGERS, WATCHED
from simserver.judging.result import Result
from simserver.scenarios.inputs import is_file
from simserver.scenarios.loading import Scenario, assistance_folder, command_words
from simserver.scenarios.metrics import METRICS
from simserver.scenarios.sweep import Choice, with_choice
from simsupport.yamlfile import OPTIONS, Document

_CONFIDENCE = 0.95


@dataclass(frozen=True, repr=False)
class Finding:
    """What `falsify` found. It prints as its `text`, and is true if it is a failure.

    - found: Whether the controller failed.
    - runs: How many runs were played up to this failure, or in all.
    - text: The conditions under which it fails, or else what was tried.
    - changed: Each key that still differs from the file, with its value.
    - kind: The metric whose expectation was broken, or `reached`, `within` or `crash`.
    - is_danger: Whether that is a collision, a fall, a hazard or the like.
    - result: The failed run.
    - file: The scenario that was written for it.
    - rate_bound: If none failed, the most that the failure rate is, with 95 % confidence.
    - others: The failures of other kinds, if those were asked for.
    """

    found: bool
    runs: int
    text: str
    changed: dict[str, Any] = field(default_factory=dict)
    kind: str | None = None
    is_danger: bool = False
    result: Result | None = None
    file: Path | None = None
    rate_bound: float | None = None
    others: tuple["Finding", ...] = ()

    def __bool__(self) -> bool:
        return self.found

    def __repr__(self) -> str:
        return self.text

    def as_json(self) -> dict[str, Any]:
        """What `simserver falsify --json` prints."""
        return vars(self) | {
            "result": None if self.result is None else self.result.as_json(),
            "file": self.file and str(self.file),
            "others": [other.as_json() for other in self.others],
        }


def finding_of(search: Search, failure: Failure) -> Finding:
    changed = {key: yaml.safe_load(text) for key, text in search.choice(failure.values).items()}
    text = f"It fails when {_conditions(search, failure.values)}"
    if not changed:
        text = "It fails as the file stands."
    elif failure.is_shrunk:
        text += "; nothing else matters." if len(search.variations) > len(changed) else "."
    else:
        text += ". The search was stopped, so some of that may not matter."
    is_danger = failure.kind in DANGERS
    if not is_danger and not any(each.kind in DANGERS for each in search.failures):
        text += f" Nothing dangerous happened in {search.runs} runs."
    return Finding(True, failure.runs, text, changed, failure.kind, is_danger, failure.trial)


def _conditions(search: Search, values: Values) -> str:
    *firsts, last = [search.variations[key].say(*each) for key, each in values.items()] or [""]
    return f"{', '.join(firsts)} and {last}" if firsts else last


def nothing_found(search: Search, seed: int) -> Finding:
    """`seed` is the scenario's own."""
    lines = [f"No failure was found in {search.runs} runs, in which:"]
    lines += [f"  {variation.extent}" for variation in search.variations.values()]
    lines += [f"  the seed is always {seed}"] if SEED not in search.variations else []
    excuses = Counter(attempt.trial.excuse for attempt in search.attempts if attempt.trial.excuse)
    lines += [f"{count} did not count: {why}" for why, count in excuses.most_common(3)]
    lines += _narrowest(search)
    bound = None
    if draws := sum(each.is_random and not each.trial.excuse for each in search.attempts):
        bound = round(1 - (1 - _CONFIDENCE) ** (1 / draws), 4)
        lines.append(
            f"{draws} runs were drawn at random, so at most {100 * bound:.3g} % of such runs fail,"
            f" with {100 * _CONFIDENCE:g} % confidence. That is no proof that none does."
        )
    return Finding(False, search.runs, "\n".join(lines), rate_bound=bound)


def _narrowest(search: Search) -> Iterator[str]:
    """Gives the worst of each watched metric, and the conditions of the one nearest its limit."""
    nearness = search.nearness(list(WATCHED)).min(axis=0)
    metrics = [WATCHED[kind] for _, kind in sorted(zip(nearness, WATCHED, strict=True))]
    is_first = True
    for metric in dict.fromkeys(metrics):
        fair = [a for a in search.attempts if metric in a.trial.worst and not a.trial.excuse]
        sign = 1 if METRICS[metric].bound == "min" else -1
        if attempt := min(fair, key=lambda a: sign * a.trial.worst[metric][0], default=None):
            value, sentence = attempt.trial.worst[metric]
            lead = "The narrowest margin was a" if is_first else "The worst"
            yield f"{lead} {metric} {'of' if is_first else 'was'} {value:g} {METRICS[metric].unit}."
            yield f"  {sentence}"
            if is_first:
                conditions = _conditions(search, attempt.values) or "nothing was changed"
                yield f"  That was when {conditions}."
            is_first = False


def scenario_text(scenario: Scenario, choice: Choice, remark: str, folder: Path) -> str:
    """Gives the scenario with that choice, as a file in `folder` must have it."""
    varied, text = with_choice(scenario, choice)
    data, home = Document(text).data, scenario.path.parent
    data.pop("vary", None)
    lab = data["lab"] = {"file": data["lab"]} if isinstance(data["lab"], str) else data["lab"]
    named = [(lab, "file"), (data.get("tracing") or {}, "picture")]
    named += [(people, "file") for people in data.get("recorded_people") or ()]
    for section, key in named:
        if section.get(key):
            section[key] = _moved(section[key], home, folder)
    for entry, keys in zip(varied.spec.robots, data.get("robots") or (), strict=True):
        if entry.model and is_file(chair := home.resolve() / entry.model):
            keys["model"] = _moved(chair.name, chair.parent, folder)
        if entry.agent:
            keys["agent"] = _moved_class(entry.agent, varied.folder_of(entry), folder)
        if name := entry.assistance:
            keys["assistance"] = _moved_class(name, assistance_folder(name, scenario.path), folder)
        if entry.command:
            words = command_words(entry.command)
            moved = [_moved_class(word, varied.folder_of(entry), folder) for word in words]
            is_local = moved[0] != words[0] or words[0].startswith("./")
            keys["command"] = shlex.join([os.path.join("." * is_local, moved[0]), *moved[1:]])  # noqa: PTH118
    body = yaml.safe_dump(
        _typed(data), sort_keys=False, allow_unicode=True, default_flow_style=None, width=100
    )
    return f"# {' '.join(remark.split())}\n{body}"


def _moved(name: str, old: Path, new: Path) -> str:
    """Gives a file's name from another folder. Any other word stays."""
    if Path(name).is_absolute() or not is_file(old / name):
        return name
    file, folder = (old / name).parent.resolve() / Path(name).name, new.resolve()
    is_akin = file.parts[:2] == folder.parts[:2]
    return Path(os.path.relpath(file, folder) if is_akin else file).as_posix()


def _moved_class(name: str, old: Path, new: Path) -> str:
    home, colon, class_name = name.rpartition(":")
    if not colon:
        return _moved(name, old, new)
    file = home if home.endswith(".py") else f"{home.replace('.', '/')}.py"
    is_moving = is_file(old / file) and old.resolve() != new.resolve()
    return f"{_moved(file, old, new)}:{class_name}" if is_moving else name


def _typed(data: Any) -> Any:
    """A document keeps numbers as text, which would be written in quotes."""
    if isinstance(data, dict):
        return {key: value if key in OPTIONS else _typed(value) for key, value in data.items()}
    if isinstance(data, list):
        return [_typed(item) for item in data]
    if isinstance(data, str) and re.fullmatch(r"-?[\d.]+|true|false", data):
        value = yaml.safe_load(data)
        return value if str(value).lower() == data else data
    return data
