"""A run's result, for a terminal."""

import re
import shlex
import shutil
import sys
import textwrap
from collections.abc import Iterator, Sequence
from itertools import count
from pathlib import Path
from typing import Any

from simprotocol.errors import printable
from simserver.judging.orders import gave_no_orders
from simserver.judging.result import Result, headline

_CLAIMED = (
    *("tracking_error", "identity_swaps", "spare_tracks"),
    *("cloud_error", "cloud_coverage", "kerb_error", "kerb_coverage"),
)
_LONG_THOUGHT = 1.0  # seconds
_INDENT = "    "
_UNDER_A_ROBOT: dict[str, Any] = {"initial_indent": _INDENT, "subsequent_indent": _INDENT}
_TABLE = re.compile(r"\n(?= +time, s  )")  # of the orders and readings before a failure


def describe(result: Result, most: int = 12, width: int | None = None) -> str:
    """Lines fit the terminal, or `width`. In a file or a pipe they stay whole, for searching."""
    if width is None:
        width = shutil.get_terminal_size().columns - 1 if sys.stdout.isatty() else sys.maxsize
    lines, names = [headline(result)], _worth_a_line(result)
    for name in names[:most]:
        facts = result.robots[name]
        arrival = {None: "", False: "did not arrive, ", True: f"arrived after {facts['time']} s, "}
        lines.append(
            f"  {name}: {arrival[facts['reached']]}{facts['path_length']:.1f} m,"
            f" collisions {facts['collisions']}"
            + "".join(f", {key} {facts[key]:.3g}" for key in _CLAIMED if key in facts)
        )
        is_scenery = result.record and name not in _subjects(result)
        for text in () if is_scenery else _scares(result, name):
            lines += textwrap.wrap(text, max(width, 40), **_UNDER_A_ROBOT)
    if len(names) > most:
        lines.append(f"  and {len(names) - most} more; --json has them all")
    lines += [
        "  {}: {people} people at {mean_speed:.2f} m/s, arrivals {arrivals},"
        " collisions {collisions}".format(name, **facts)
        for name, facts in result.crowds.items()
    ]
    lines += _hollow_pass(result, names)[:most]
    for failure in result.failures:
        lines += _failure(failure, max(width, 40))
    return "\n".join(map(printable, lines))


def picture_command(scenario: str, seed: int, flags: Sequence[str] = ()) -> str:
    """The command that runs it again and draws it, to a file that does not exist yet."""
    stem = f"{plain_stem(scenario)}-{seed}"
    names = (f"{stem}{f'-{number}' * (number > 1)}.png" for number in count(1))
    file = next(name for name in names if not Path(name).exists())
    scenario = f"./{scenario}" if scenario.startswith("-") else scenario
    words = ["simserver", "test", scenario, "--seed", str(seed), *flags, "--plot", file]
    return printable(shlex.join(words))


def plain_stem(scenario: str) -> str:
    """A scenario's name as part of a file's."""
    return re.sub(r"\W+", "-", Path(scenario).stem).strip("-")[:100] or "run"


def _subjects(result: Result) -> set[str]:
    return {t.robot.name for t in (result.record.tracks if result.record else ()) if t.is_subject}


def _worth_a_line(result: Result) -> list[str]:
    """All but the scenery that did nothing."""
    subjects = _subjects(result)
    return [
        name
        for name, facts in result.robots.items()
        if name in subjects
        or facts["reached"] is not None
        or facts["collisions"]
        or facts.keys() & _CLAIMED
        or facts["path_length"] >= 0.05
        or any(failure.startswith(f"{name}: ") for failure in result.failures)
    ]


def _scares(result: Result, name: str) -> Iterator[str]:
    """They decide no verdict, but whoever reads a PASS should know of them."""
    events = [event for event in result.events if event["robot"] == name]
    if struck := [event for event in events if event["kind"] == "struck"]:
        hardest = max(struck, key=lambda event: event["speed"])["text"]
        how_often = f"{len(struck)} times. The hardest:" if struck[1:] else "once."
        yield f"It was struck {how_often} {hardest}"
    if misses := [event for event in events if event["kind"] == "near_miss"]:
        nearest = min(misses, key=lambda event: event["gap"])["text"]
        how_many = f"{len(misses)} near misses. The nearest:" if misses[1:] else "a near miss."
        yield f"It had {how_many} {nearest}"
    for track in result.record.tracks if result.record else ():
        if track.robot.name == name and (times := track.think_times):
            moving = {n: t for n, t in times.items() if n <= track.last and track.speeds[n]}
            if moving and moving[cycle := max(moving, key=moving.__getitem__)] >= _LONG_THOUGHT:
                when = round(cycle * track.cycle_time, 3)
                yield f"At {when:g} s its agent took {moving[cycle]:.1f} s to think, on the move."


def _hollow_pass(result: Result, names: Sequence[str]) -> list[str]:
    """Standing still meets the default expectations of a robot without goals."""
    if not (result.passed and result.record):
        return []
    if not names and not result.crowds:
        return ["  Nothing moved, and no robot was under test."]
    idle = [t.robot.name for t in result.record.tracks if t.is_subject and gave_no_orders(t)]
    return [f"  {name} passed without any order to move." for name in idle]


def _failure(text: str, width: int) -> Iterator[str]:
    sentences, *tables = _TABLE.split(text)
    for number, line in enumerate(sentences.split("\n")):
        lead = _INDENT if number else "  ! "
        if line[:1].isspace():  # such as a traceback's
            yield lead + line
        else:
            yield from textwrap.wrap(
                line,
                width,
                initial_indent=lead,
                subsequent_indent=_INDENT,
                break_long_words=False,
                break_on_hyphens=False,
            )
    for table in tables:
        yield f"{_INDENT}Just before (ranges in metres):"
        yield from (_INDENT + row for row in _folded(table.split("\n"), width - len(_INDENT)))


def _folded(rows: Sequence[str], width: int) -> Iterator[str]:
    """Columns that do not fit go on below, beside the first column again."""
    first, *ends = (heading.end() for heading in re.finditer(r"\S+( \S+)*", rows[0]))
    start = first
    while ends:
        stop = max((end for end in ends if first + end - start <= width), default=ends[0])
        yield from (row[:first] + row[start:stop] for row in rows)
        start, ends = stop, [end for end in ends if end > stop]
