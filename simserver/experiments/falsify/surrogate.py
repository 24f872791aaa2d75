"""Bayesian optimisation: a Gaussian process guesses where a margin is likeliest to be negative."""

import warnings

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, Matern, WhiteKernel
from threadpoolctl import threadpool_limits

from simsupport.jit import Array

_MOST_POINTS = 60  # of the best, and as many of the latest; a fit grows with their cube
_ANYWHERE, _NEAR_THE_BEST = 500, 1500  # candidates
_APART = 0.2  # between those that are chosen together


def most_promising(points: Array, margins: Array, count: int, dice: np.random.Generator) -> Array:
    """Gives that many new points in the unit cube, a row each.

    `margins` has a column for each way to fail. The nearer one seems, the more points aim at it.
    """
    guesses = [_guess(points, column, dice) for column in margins.T]
    weights = np.array([1 / max(distances.min(), 1) ** 2 for _, distances in guesses])
    chosen = []
    for aim in dice.choice(len(guesses), count, p=weights / weights.sum()):
        candidates, distances = guesses[aim]
        is_used_up = np.isinf(distances.min())
        chosen.append(dice.choice(candidates) if is_used_up else candidates[distances.argmin()])
        distances[np.linalg.norm(candidates - chosen[-1], axis=1) < _APART] = np.inf
    return np.array(chosen)


def _guess(points: Array, margins: Array, dice: np.random.Generator) -> tuple[Array, Array]:
    """Gives candidates, and by how many deviations the margin at each is expected to exceed 0."""
    order = margins.argsort(kind="stable")
    rows = np.union1d(order[:_MOST_POINTS], np.arange(len(points))[-_MOST_POINTS:])
    shape = Matern(np.ones(points.shape[1]), (0.1, 10), nu=2.5)
    kernel = ConstantKernel(1, (0.1, 30)) * shape + WhiteKernel(0.01, (1e-4, 0.5))
    candidates = _candidates(points[order[:3]], dice)
    # With one thread, sums come out the same on any number of cores.
    with warnings.catch_warnings(), threadpool_limits(1):
        warnings.simplefilter("ignore", ConvergenceWarning)  # An idle key's scale is at its bound.
        model = GaussianProcessRegressor(kernel, normalize_y=True)
        model.fit(points[rows], np.sqrt(margins[rows]))  # The small ones matter most.
        mean, deviation = model.predict(candidates, return_std=True)
    return candidates, mean / deviation


def _candidates(best: Array, dice: np.random.Generator) -> Array:
    """Some fall on the cube's faces, since many failures need an extreme."""
    shape = _NEAR_THE_BEST, best.shape[1]
    steps = dice.normal(size=shape) * dice.choice([0.03, 0.1, 0.3], (_NEAR_THE_BEST, 1))
    near = dice.choice(best, _NEAR_THE_BEST) + steps * (dice.random(shape) < 0.6)
    return np.vstack([dice.uniform(-0.1, 1.1, (_ANYWHERE, shape[1])), near]).clip(0, 1)
