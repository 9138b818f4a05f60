"""The law of a series at some times, given its past and a fitted model."""

import math
from dataclasses import replace
from typing import cast

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem._prediction._base import Prediction, path_count
from sktime_longmem._prediction._linear import LinearPrediction
from sktime_longmem._prediction._mixture import MixturePrediction
from sktime_longmem._prediction._transformed import TransformedPrediction
from sktime_longmem.models import BoxCox, FitResult, History, Mixture, Times
from sktime_longmem.spectral import (
    ReplaySolver,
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
    return TransformedPrediction(
        linear, model.transform, least_value(model.transform, past)
    )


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


def least_value(transform: BoxCox, rows: History) -> float:
    """Return the least value that a transformed series can take."""
    return -math.inf if transform.power == 1 and np.any(rows.y < 0) else 0.0
