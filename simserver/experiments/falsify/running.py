"""Runs a search on the workers of a batch, and writes what it finds."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from simagents.catalog import name_of
from simprotocol import InputError
from simserver.experiments.batch import local
from simserver.experiments.batch.files import Packer
from simserver.experiments.batch.plan import Run, Variant, checked
from simserver.experiments.batch.result import TimedResult
from simserver.experiments.falsify.conditions import as_words, asked_for, usual
from simserver.experiments.falsify.finding import Finding, finding_of, nothing_found, scenario_text
from simserver.experiments.falsify.search import Player, Search
from simserver.experiments.falsify.trial import CRASH, Trial, play_trial
from simserver.runner.running import FULL_SPEED
from simserver.scenarios.inputs import scenario_files
from simserver.scenarios.loading import Scenario, load_scenario, under_test
from simserver.scenarios.sweep import Choice, as_asked, choice_of, with_choice
from simserver.server.settings import Settings
from simsupport.files import writing
from simsupport.outputs import check_outputs
from simsupport.warmup import warm_up
from simsupport.workers import cores

PlayAll = Callable[[Sequence[Run]], Iterator[tuple[Run, TimedResult]]]


def falsify(
    scenario: str | Path,
    vary: Mapping[str, Any] | None = None,
    *,
    runs: int = 100,
    seed: int = 0,
    agent: str | type | None = None,
    model: str | Path | None = None,
    settings: Mapping[str, Any] | None = None,
    out: str | Path | None = None,
    every_kind: bool = False,
    workers: int | None = None,
) -> Finding:
    """Search for a failure, as `simserver falsify` does.

    `vary` has for each key a range such as `"0.6..1.5"`, or a list of values. `agent`, `model` and
    `settings` are those of `run_scenario`. A failure is written to `out` if that is given, in place
    of any file of that name.
    """
    chair = None if model is None else str(model)
    loaded = as_asked(load_scenario(scenario), name_of(agent), chair, choice_of(settings or {}))
    if file := None if out is None else Path(out):
        check_outputs([file], scenario_files(loaded), overwrite=True)
    hunt = Hunt(loaded, as_words(vary or {}))
    hunt.run(runs, seed, every_kind, workers)
    return hunt.finding(file, overwrite=True)


class Hunt:
    """Its `finding` holds what it has so far, also after an interruption."""

    def __init__(
        self,
        scenario: Scenario,
        vary: Sequence[str],
        includes: Sequence[Path] = (),
        agent_timeout: float = Settings.agent_timeout,
    ) -> None:
        index = under_test(scenario.spec)
        if index is None or not scenario.spec.robots[index].is_subject:
            raise InputError("has no controller to try; name one with --agent", file=scenario.path)
        self._scenario, self._packer, self._timeout = scenario, Packer(includes), agent_timeout
        self._jobs = checked(scenario, {}, scenario.spec.seed)[2]
        self._variations = asked_for(scenario, vary)
        self.search: Search | None = None
        self._played = 0

    def status(self) -> str:
        failures = self.search.failures if self.search else []
        if failures and not failures[-1].is_shrunk:
            return f"shrinking a failure of {failures[-1].kind}; {self._played} runs played"
        return f"searching; {self._played} runs played"

    def run(
        self,
        runs: int,
        seed: int,
        every_kind: bool = False,
        workers: int | None = None,
        scheduler: str | None = None,
    ) -> None:
        with self._workers(workers, scheduler) as play_all:
            play = partial(self._play, play_all, scheduler is not None)
            (base,) = play([{}])
            if scheduler is not None:
                self._check_copy(base, play)
            if base.robot is None:  # It could not be set up, or its agent could not be loaded.
                raise InputError((base.failures or [base.excuse])[0], file=self._scenario.path)
            path = base.paths[base.robot.name]
            variations = self._variations or usual(self._scenario, base.robot, path)
            self.search = Search(variations, play, base, seed)
            self.search.run(runs, every_kind)

    def finding(self, out: Path | None, overwrite: bool) -> Finding:
        """Further failures get `-2`, `-3` and so on in the name of their file."""
        if not (search := self.search):
            return Finding(False, 0, "No run was played.")
        if not (search.failures or search.new_failure()):
            excuses = [attempt.trial.excuse for attempt in search.attempts[1:]]
            if excuses and all(excuses):
                cause = f"no run was a fair test; in the first, {excuses[0]}"
                raise InputError(cause, file=self._scenario.path)
            return nothing_found(search, self._scenario.spec.seed)
        findings = []
        for number, failure in enumerate(search.failures, 1):
            finding = finding_of(search, failure)
            if file := out and (out.with_stem(f"{out.stem}-{number}") if number > 1 else out):
                check_outputs([file], scenario_files(self._scenario), overwrite)
                choice = search.choice(failure.values)
                with writing(file, overwrite) as stream:
                    text = scenario_text(self._scenario, choice, finding.text, file.parent)
                    stream.write(text.encode())
            findings.append(replace(finding, file=file))
        return replace(findings[0], others=tuple(findings[1:]))

    def _check_copy(self, base: Trial, play: Player) -> None:
        """A controller that misses a file may fall back on values with which it is safe."""
        settings = replace(FULL_SPEED, agent_timeout=self._timeout)
        here = play_trial(self._scenario, self._scenario.spec.seed, settings)
        if here.robot and here.digest != base.digest and play([{}])[0].digest == base.digest:
            cause = "runs otherwise on the cluster than here; --include the files that it reads"
            raise InputError(cause, file=self._scenario.path)

    @contextmanager
    def _workers(self, count: int | None, scheduler: str | None) -> Iterator[PlayAll]:
        if scheduler is None:
            warm_up(*self._jobs)  # once, and not in each worker
            with local.start(count or cores()) as pool:
                yield partial(local.play_all, pool)
        else:
            from simserver.experiments.batch import cluster

            with cluster.connect(scheduler) as client:
                yield partial(cluster.play_all, client)

    def _play(self, play_all: PlayAll, is_far: bool, choices: Sequence[Choice]) -> list[Trial]:
        trials: dict[int, Trial] = {}
        runs = []
        for number, choice in enumerate(choices):
            try:
                varied, text = with_choice(self._scenario, choice)
            except InputError as error:  # These values do not go together.
                trials[number] = Trial(self._scenario.name, 0, False, excuse=error.cause)
                continue
            files = self._packer.pack(varied, text) if is_far else None
            variant = Variant(number, varied, None, choice, files, self._timeout, play=play_trial)
            runs.append(Run(variant, varied.spec.seed))
        for run, result in play_all(runs):
            self._played += 1
            if not isinstance(result, Trial):  # Its worker died.
                result = replace(Trial(**vars(result)), margins={CRASH: -1.0})
            trials[run.variant.number] = result
        return [trials[number] for number in range(len(choices))]
