"""Finds the seeds that gave one and the same run, which are no separate evidence."""

import json
from collections import defaultdict

from simserver.judging.result import Result

_BY_THE_WALL_CLOCK = ("think_time",)
_MOST_NAMED = 8


def identity(result: Result) -> str:
    """Is equal for two runs in which all moved alike and scored alike.

    The digest alone would not do: a mount that scans a room never moves, whatever its noise.
    """
    if not result.digest:  # It never began.
        return f"seed {result.seed}"
    figures = {
        robot: {name: value for name, value in facts.items() if name not in _BY_THE_WALL_CLOCK}
        for robot, facts in result.robots.items()
    }
    return json.dumps([result.digest, result.passed, figures], sort_keys=True)


class Repeats:
    """Of the runs of one scenario with one controller."""

    def __init__(self) -> None:
        self._seeds: dict[str, list[int]] = defaultdict(list)

    def add(self, result: Result) -> None:
        self._seeds[identity(result)].append(result.seed)

    def sentence(self) -> str | None:
        count = sum(map(len, self._seeds.values()))
        if count == len(self._seeds):
            return None
        if len(self._seeds) == 1:
            return f"all {count} seeds gave the same run, so they count as one"
        commonest = max(self._seeds.values(), key=len)
        alike = sorted(commonest)
        named = ", ".join(map(str, alike[:_MOST_NAMED]))
        if len(alike) > _MOST_NAMED:
            named += f" and {len(alike) - _MOST_NAMED} more"
        return (
            f"{count} seeds gave only {len(self._seeds)} different runs;"
            f" seeds {named} gave the same run"
        )
