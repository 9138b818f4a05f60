"""The two uses of a fitted model: to predict, and to simulate afresh."""

import math
from functools import partial

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem._prediction._base import Prediction
from sktime_longmem._prediction._linear import LinearPrediction
from sktime_longmem._prediction._mixture import MixturePrediction, mixed_paths
from sktime_longmem._prediction._transformed import TransformedPrediction
from sktime_longmem.distributions import Normal
from sktime_longmem.models import BoxCox, FitResult, History, Mixture, Times
from sktime_longmem.spectral import (
    causal_filter,
    explained_failures,
    simulate_gaussian,
    simulate_with_law,
)

# A series is plainly heading through zero if its last values fall along a line.
_LAST_VALUES, _STRAIGHT = 50, 0.975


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


def _floor(transform: BoxCox, rows: History) -> float:
    """Return the least value that a transformed series can take."""
    return -math.inf if transform.power == 1 and np.any(rows.y < 0) else 0.0


def _with_seasons_of(x: Array, paths: Array, period: int) -> Array:
    """Give paths the mean seasonal pattern of ``x``, in place of their own.

    Seasonal memory makes a pattern of its own in each path, unlike that of the data.
    """
    seen, phase = ~np.isnan(x), np.arange(paths.shape[1]) % period
    counts = np.maximum(np.bincount(phase[: len(x)][seen], minlength=period), 1)
    for path in paths:
        gap = (x - path[: len(x)])[seen]
        path += (np.bincount(phase[: len(x)][seen], gap, period) / counts)[phase]
    return paths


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
    if filter.seasons:
        law = model.law or Normal(math.sqrt(model.process.sigma2))
        paths = causal_filter(filter.weights(n), law.rvs((size, n), rng))
        paths = _with_seasons_of(x, paths, filter.seasons[-1])
    else:
        if model.law is None:
            paths = math.sqrt(model.sigma2) * simulate_gaussian(filter, n, size, rng)
        else:
            paths = simulate_with_law(filter, model.law, n, size, rng)
        paths += x[~np.isnan(x)][0] if filter.n_diffuse else 0.0
    paths = paths[:, : len(times.positions)] + model.regression(*times)
    if model.transform is None:
        return paths
    return np.maximum(
        model.transform.inverse(paths), _floor(model.transform, model.data)
    )
