"""The two uses of a fitted model: to predict, and to simulate afresh."""

import math
from dataclasses import replace
from functools import partial
from typing import cast

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem._prediction._base import Prediction, path_count
from sktime_longmem._prediction._linear import LinearPrediction
from sktime_longmem._prediction._mixture import MixturePrediction, mixed_paths
from sktime_longmem._prediction._transformed import TransformedPrediction
from sktime_longmem.models import BoxCox, FitResult, History, Mixture, Times
from sktime_longmem.spectral import (
    ReplaySolver,
    causal_filter,
    explained_failures,
    simulate_gaussian,
    simulate_with_law,
)

# A series is plainly heading through zero if its last values fall along a line.
_LAST_VALUES, _STRAIGHT = 50, 0.975
_WARM_UP = 1000  # steps in which a simulated volatility forgets its start
_SHOWS_SPREAD = 10  # seasons from which the data show the spread of each


def _stays_positive(y: Array) -> bool:
    """Return whether a series was never negative, and is not about to be."""
    time = np.flatnonzero(~np.isnan(y))[-_LAST_VALUES:]
    if len(time) < 3 or np.nanmin(y) < 0:
        return False
    return not (
        np.ptp(y[time])
        and np.corrcoef(time, y[time] / y[time].max())[0, 1] < -_STRAIGHT
    )


def predict(model: FitResult | Mixture, past: History, times: Times) -> Prediction:
    """Return the law of the series at ``times``, given ``past``."""
    if isinstance(model, Mixture):
        screened = model.screen.screened(past) if model.screen else past
        used = np.flatnonzero(model.weights)
        parts = [predict(model.members[i], screened, times) for i in used]
        mixture = MixturePrediction(parts, model.weights[used])
        if model.floored and _stays_positive(screened.y):
            return TransformedPrediction(mixture, None, 0.0)
        return mixture
    linear = LinearPrediction(model, past, times)
    if model.transform is None:
        return linear
    return TransformedPrediction(linear, model.transform, _floor(model.transform, past))


def replaying(model: FitResult | Mixture, history: History) -> FitResult | Mixture:
    """Return the model, made quick at marginal laws from many cutoffs of a history."""
    if isinstance(model, Mixture):
        members = [cast(FitResult, replaying(m, history)) for m in model.members]
        return replace(model, members=members)
    solver = ReplaySolver(model.solver, model.filter, model.deviations(history))
    return replace(model, solver=solver)


def total_quantiles(
    prediction: Prediction, levels: Array, steps: int, rng: np.random.Generator
) -> Array:
    """Return quantiles of the sum over times that reach ``steps`` ahead."""
    if law := prediction.exact_total():
        return law.ppf(levels[None])[0]
    return np.quantile(prediction.paths(path_count(steps), rng).sum(axis=1), levels)


def _floor(transform: BoxCox, rows: History) -> float:
    """Return the least value that a transformed series can take."""
    return -math.inf if transform.power == 1 and np.any(rows.y < 0) else 0.0


def _with_seasons_of(x: Array, paths: Array, period: int) -> Array:
    """Give paths the seasonal means of ``x`` and, on average, its seasonal spread.

    Seasonal memory makes a pattern of its own in each path, unlike that of the data.
    """
    seen, phase = np.flatnonzero(~np.isnan(x)), np.arange(paths.shape[1]) % period
    counts = np.maximum(np.bincount(phase[seen], minlength=period), 1)

    def by_season(row: Array) -> Array:
        return (np.bincount(phase[seen], row[seen], period) / counts)[phase]

    paths, means = paths - [by_season(path) for path in paths], by_season(x)
    if counts.min() >= _SHOWS_SPREAD:
        wanted = by_season((x - means[: len(x)]) ** 2)
        paths *= np.sqrt(wanted / (by_season(np.mean(paths**2, axis=0)) + 1e-300))
    return paths + means


def _fresh_deviations(
    model: FitResult, n: int, size: int, rng: np.random.Generator
) -> Array:
    """Return series of the process, from the position where the data started."""
    filter = model.filter
    if not (filter.seasons or model.volatility):
        if model.law:
            return simulate_with_law(filter, model.law, n, size, rng)
        return math.sqrt(model.sigma2) * simulate_gaussian(filter, n, size, rng)
    before = History(
        model.data.start - _WARM_UP, *[a[:0] for a in (model.data.y, model.data.X)]
    )
    e = model.draw_innovations(before, (size, _WARM_UP + n), rng)
    e[:, :_WARM_UP] *= not filter.n_diffuse
    return causal_filter(filter.weights(_WARM_UP + n), e)[:, _WARM_UP:]


@explained_failures()
def simulate(
    model: FitResult | Mixture, times: Times, size: int, rng: np.random.Generator
) -> Array:
    """Return ``size`` new series at consecutive times.

    Non-stationary ones start where the data did.
    """
    if isinstance(model, Mixture):
        draws = [partial(simulate, member, times) for member in model.members]
        paths = mixed_paths(draws, model.weights, size, rng)
        floored = model.floored and not np.any(model.members[0].data.y < 0)
        return paths.clip(0) if floored else paths
    filter, x = model.filter, model.deviations(model.data)
    n = max(len(times.positions), len(x) if filter.seasons else 0)
    paths = _fresh_deviations(model, n, size, rng)
    if filter.seasons:
        paths = _with_seasons_of(x, paths, filter.seasons[-1])
    else:
        paths += x[~np.isnan(x)][0] if filter.n_diffuse else 0.0
    paths = paths[:, : len(times.positions)] + model.regression(*times)
    if model.transform is None:
        return paths
    return np.maximum(
        model.transform.inverse(paths), _floor(model.transform, model.data)
    )
