"""The pictures of `simserver test`: it draws them, or says how to get one."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from simprotocol.errors import printable
from simserver.judging.result import Result
from simserver.reports.summary import picture_command, plain_stem
from simserver.server.settings import Settings
from simsupport.files import writing


class Pictures:
    """`runs` are the scenarios and seeds to come, and `flags` what else it takes to repeat one."""

    def __init__(
        self,
        file: Path | None,
        force: bool,
        runs: Sequence[tuple[str, int]],
        flags: Sequence[str] = (),
    ) -> None:
        self._force, self._flags, self._is_single = force, flags, len(runs) == 1
        self._left = Counter(scenario for scenario, _ in runs)
        runs = list(dict.fromkeys(runs))  # A scenario may be named twice.
        self._failed: dict[str, list[int]] = {}
        self._drawn: set[tuple[str, int]] = set()
        self._files = _files(file, runs) if file else {}
        self.paths = list(self._files.values())

    def after(self, result: Result) -> str | None:
        """Draws the run, if that is wanted. Returns what to tell the user."""
        name, seed = result.scenario, result.seed
        if self._files:
            from simserver.reports.run_picture import format_of, write_picture

            if (result.passed and not self._is_single) or (name, seed) in self._drawn:
                return None
            self._drawn.add((name, seed))
            with writing(path := self._files[name, seed], self._force) as file:
                write_picture(result, file, format_of(path))
            return f"  Drawn in {printable(str(path))}"
        self._left[name] -= 1
        if result.record and not (result.passed or result.stopped):
            self._failed.setdefault(name, []).append(seed)
        if self._left[name] or not (seeds := self._failed.get(name)):
            return None
        which = f"the first of {len(seeds)} failures" if seeds[1:] else "the failure"
        return f"  To see {which}: {picture_command(name, seeds[0], self._flags)}"


def flags_for(
    agent: str | None,
    model: str | None,
    port: int = 0,
    agent_timeout: float = Settings.agent_timeout,
    udp: bool = False,
    values: Sequence[str] = (),
) -> list[str]:
    """Those of `simserver test` that can change a run, where they are not at their defaults."""
    flags = [] if agent is None else ["--agent", agent]
    flags += [] if model is None else ["--model", model]
    flags += [word for value in values for word in ("--set", value)]
    flags += ["--port", str(port)] if port else []
    if agent_timeout != Settings.agent_timeout:
        flags += ["--agent-timeout", f"{agent_timeout:g}"]
    return flags + ["--udp"] * udp


def _files(file: Path, runs: Sequence[tuple[str, int]]) -> dict[tuple[str, int], Path]:
    """With several runs, each name says what tells that run from the others."""
    from simserver.reports.run_picture import format_of

    format_of(file)
    if len(runs) == 1:
        return {runs[0]: file}
    stems = {scenario: plain_stem(scenario) for scenario, _ in runs}
    if len({stem.lower() for stem in stems.values()}) < len(stems):
        stems = {name: f"{number}-{stem}" for number, (name, stem) in enumerate(stems.items(), 1)}
    middles = {name: f"-{stem}" * (len(stems) > 1) for name, stem in stems.items()}
    return {
        (name, seed): file.with_name(f"{file.stem}{middles[name]}-{seed}{file.suffix}")
        for name, seed in runs
    }
