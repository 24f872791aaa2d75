"""Looks for conditions under which a controller fails, and shrinks what it finds.

What it asks for next depends only on its seed and on the answers so far, never on their timing.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from simserver.experiments.falsify.conditions import SEED, Variation
from simserver.experiments.falsify.surrogate import most_promising
from simserver.experiments.falsify.trial import DANGERS, Trial
from simserver.scenarios.sweep import Choice, Range
from simsupport.jit import Array

Values = dict[str, list[Any]]  # by key, a value for each of its axes; other keys are the file's
Player = Callable[[Sequence[Choice]], Sequence[Trial]]

_FIRST_DRAWS = 6  # They are at random,
_RANDOM_EVERY = 5  # and so is every fifth after them.
_FOR_DANGER = 0.75  # the share of the runs that aim at nothing but danger
_MOST_AIMS = 3  # kinds of failure that are modelled at once
_OTHER_SEEDS = 2


@dataclass
class Attempt:
    values: Values
    trial: Trial
    runs: int  # how many had been played, with this one
    shares: Array | None = None  # how far along each axis it was drawn
    is_random: bool = False


@dataclass
class Failure:
    kind: str
    values: Values
    trial: Trial
    runs: int
    is_shrunk: bool = False


class Search:
    """`attempts` and `failures` are sound at every moment, so it may be interrupted."""

    def __init__(self, variations: Sequence[Variation], play: Player, base: Trial, seed: int):
        self.variations, self._play = {each.key: each for each in variations}, play
        self.attempts, self.failures = [Attempt({}, base, 1)], list[Failure]()
        self._played: dict[tuple[tuple[str, str], ...], Trial] = {(): base}
        self._is_noise = np.array([each.key == SEED for each in variations for _ in each.axes])
        self._chance, self._guesses = np.random.default_rng(seed).spawn(2)

    @property
    def runs(self) -> int:
        """Gives how many different ones were played, apart from those for shrinking."""
        return self.attempts[-1].runs

    def run(self, budget: int, every_kind: bool = False) -> None:
        """Danger comes first: a milder failure is taken only when the budget is spent."""
        while True:
            is_spent = len(self.attempts) >= budget
            while failure := self.new_failure(must_be_danger=not is_spent):
                self._shrink(failure)
                if not every_kind:
                    return
            if is_spent:
                return
            self._try_more(budget)

    def new_failure(self, must_be_danger: bool = False) -> Failure | None:
        """Takes up the first of a kind that it does not have yet, if possible a dangerous one."""
        found = [
            Failure(kind, attempt.values, attempt.trial, attempt.runs)
            for attempt in self.attempts
            for kind in attempt.trial.kinds[:1]
            if kind not in self._known() and (kind in DANGERS or not must_be_danger)
        ]
        if not found:
            return None
        self.failures.append(min(found, key=lambda failure: failure.kind not in DANGERS))
        return self.failures[-1]

    def choice(self, values: Values) -> Choice:
        texts = {key: self.variations[key].write(*each) for key, each in values.items()}
        return {key: text for key, text in texts.items() if text is not None}

    def nearness(self, kinds: Sequence[str]) -> Array:
        """Gives each attempt's margin of each kind, in deviations, so that units do not matter.

        It is infinite for an unfair attempt, and for a kind whose margin is always the same.
        """
        trials = [attempt.trial for attempt in self.attempts]
        found = np.full((len(trials), len(kinds)), math.inf)
        for column, kind in enumerate(kinds):
            margins = np.array([t.margins.get(kind, math.inf) for t in trials])
            counts = np.isfinite(margins) & [not trial.excuse for trial in trials]
            if counts.any() and (deviation := margins[counts].std()) > 1e-6:
                found[counts, column] = margins[counts].clip(0) / deviation
        return found

    def _known(self) -> set[str]:
        return {kind for failure in self.failures for kind in (failure.kind, *failure.trial.kinds)}

    def _try_more(self, budget: int) -> None:
        """Plays a few at once. They get more as the search goes on, to keep a cluster busy."""
        done = len(self.attempts)
        count = min(_FIRST_DRAWS if done == 1 else max(2, done // 8), budget - done)
        is_random = [n <= _FIRST_DRAWS or n % _RANDOM_EVERY == 0 for n in range(done, done + count)]
        guesses = self._guess(is_random.count(False), is_late=done > _FOR_DANGER * budget)
        draws = [
            self._chance.random(len(self._is_noise)) if r else guesses.pop() for r in is_random
        ]
        everyone = [self._values_at(shares) for shares in draws]
        known, runs = set(self._played), self.runs
        for values, trial, shares, by_chance in zip(
            everyone, self._trials(everyone), draws, is_random, strict=True
        ):
            runs += self._name(values) not in known
            known.add(self._name(values))
            self.attempts.append(Attempt(values, trial, runs, shares, by_chance))

    def _guess(self, count: int, is_late: bool) -> list[Array]:
        trials, kinds = [attempt.trial for attempt in self.attempts], list(DANGERS)
        if is_late and not any(trial.kinds for trial in trials):
            kinds = sorted({kind for trial in trials for kind in trial.margins})
        nearness = self.nearness([kind for kind in kinds if kind not in self._known()])[1:]
        aims = nearness[:, np.isfinite(nearness).any(axis=0)]
        guesses = self._guesses.random((count, len(self._is_noise)))
        if count and aims.size and not self._is_noise.all():
            aims = np.unique(aims, axis=1)
            aims = aims[:, aims.min(axis=0).argsort(kind="stable")[:_MOST_AIMS]]
            farthest = aims.max(axis=0, where=np.isfinite(aims), initial=0)
            shares = np.array([attempt.shares for attempt in self.attempts[1:]])
            guesses[:, ~self._is_noise] = most_promising(
                shares[:, ~self._is_noise], aims.clip(max=farthest), count, self._guesses
            )
        return list(guesses[::-1])

    def _values_at(self, shares: Array) -> Values:
        rest = iter(shares.tolist())
        values = {
            key: [value_along(a, next(rest)) for a in v.axes] for key, v in self.variations.items()
        }
        return {key: values[key] for key in self.choice(values)}

    def _name(self, values: Values) -> tuple[tuple[str, str], ...]:
        return tuple(sorted(self.choice(values).items()))

    def _trials(self, everyone: Sequence[Values]) -> list[Trial]:
        """No run is played twice."""
        names = [self._name(values) for values in everyone]
        new = [name for name in dict.fromkeys(names) if name not in self._played]
        self._played |= zip(new, self._play([dict(name) for name in new]), strict=True)
        return [self._played[name] for name in names]

    def _shrink(self, failure: Failure) -> None:
        self._drop_idle_keys(failure)
        for key in list(failure.values):
            for index, axis in enumerate(self.variations[key].axes):
                if isinstance(axis, Range) and key != SEED:
                    self._bring_home(failure, key, index, axis)
        self._drop_idle_keys(failure)
        failure.is_shrunk = True

    def _still_fails(self, failure: Failure, *candidates: Values) -> bool:
        """Moves the failure to the first of these that fails in the same way, if one does."""
        for values, trial in zip(candidates, self._trials(candidates), strict=True):
            if failure.kind in trial.kinds:
                failure.values, failure.trial = values, trial
                return True
        return False

    def _drop_idle_keys(self, failure: Failure) -> None:
        count = math.inf
        while len(failure.values) < count:
            count = len(failure.values)
            for key in list(failure.values):
                rest = {other: each for other, each in failure.values.items() if other != key}
                if not self._still_fails(failure, rest) and SEED in rest:
                    # A key may matter only in that it shifts which noise comes when.
                    seeds = ([rest[SEED][0] + n + 1] for n in range(_OTHER_SEEDS))
                    self._still_fails(failure, *(rest | {SEED: seed} for seed in seeds))

    def _bring_home(self, failure: Failure, key: str, index: int, axis: Range) -> None:
        """Bisects between the value that fails and the file's."""

        def fails_at(value: float) -> bool:
            own = [*failure.values[key][:index], value, *failure.values[key][index + 1 :]]
            return self._still_fails(failure, failure.values | {key: own})

        variation = self.variations[key]
        if (home := variation.homes[index]) is None and len(variation.axes) == 1:
            # The file leaves it to a default, which lies on the side that passes.
            value = failure.values[key][index]
            ends = [{**failure.values, key: [axis.at(share)]} for share in (0, 1)]
            margins = [trial.margins.get(failure.kind, 0.0) for trial in self._trials(ends)]
            home = axis.at(int(np.argmax(margins))) if np.ptp(margins) else value
        if home is None or fails_at(passing := axis.rounded(home)):
            return
        while True:
            failing = failure.values[key][index]
            if (middle := axis.rounded((failing + passing) / 2)) in (failing, passing):
                return
            if not fails_at(middle):
                passing = middle


def value_along(axis: Range | Sequence[Any], share: float) -> Any:
    if isinstance(axis, Range):
        return axis.at(share)
    return axis[min(int(share * len(axis)), len(axis) - 1)]
