"""The outcome of one run."""

from dataclasses import dataclass, field, fields
from typing import Any

from simagents.claims import OccupancyMap
from simserver.judging.record import Record
from simsupport.jit import Array

STOPPED = "the run was stopped before its end"


@dataclass(frozen=True, repr=False)
class Result:
    """The outcome of a scenario's run, in metres, seconds and radians.

    - scenario, seed: What was run.
    - passed: The verdict. The result itself is true only if it passed, and prints why it did not.
    - robots: Each robot's metrics, by its name.
    - digest: A hash of every pose of the run.
    - time: The seconds that were simulated.
    - failures: Why it did not pass. Each may have several lines.
    - paths: By robot, its true x, y and heading, a row a cycle.
    - maps: By robot, the map that it made.
    - events: The timeline. Each has `time`, `robot`, `kind`, `x`, `y` and `text`.
    - record: What the judge was given. Its form may change in any release.
    - crowds: By crowd or recording, its `people`, `arrivals`, `mean_speed` and `collisions`.
    - clouds: By robot, the points that it scanned, as rows of x, y and z.
    """

    scenario: str
    seed: int
    passed: bool
    robots: dict[str, dict[str, Any]] = field(default_factory=dict)
    digest: str = ""
    time: float = 0.0
    failures: list[str] = field(default_factory=list)
    paths: dict[str, Array] = field(default_factory=dict, compare=False, repr=False)
    maps: dict[str, OccupancyMap] = field(default_factory=dict, compare=False, repr=False)
    events: list[dict[str, Any]] = field(default_factory=list, repr=False)
    record: Record | None = field(default=None, compare=False, repr=False)
    crowds: dict[str, dict[str, Any]] = field(default_factory=dict)
    clouds: dict[str, Array] = field(default_factory=dict, compare=False, repr=False)

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        """It is short, since pytest shows only 240 characters of it beside an `assert`."""
        causes = [gist(failure) for failure in self.failures]
        return f"<{'; '.join([headline(self), *causes])}>"

    def as_json(self) -> dict[str, Any]:
        """What `simserver test --json` prints: all but the paths, the maps and the clouds."""
        names = [each.name for each in fields(self) if each.compare]
        return {name: getattr(self, name) for name in names if name != "crowds" or self.crowds}

    @property
    def stopped(self) -> bool:
        """Whether the run was ended early, and so has no verdict."""
        return self.failures == [STOPPED]


def headline(result: Result) -> str:
    verdict = "PASS" if result.passed else "STOPPED" if result.stopped else "FAIL"
    return f"{verdict} {result.scenario}, seed {result.seed}: {result.time:g} s simulated"


def gist(failure: str) -> str:
    """Gives its first line, and after a traceback the last one too."""
    first, *rest = failure.split("\n")
    return f"{first} {rest[-1].strip()}" if rest and first.endswith(":") else first
