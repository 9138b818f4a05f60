"""Forecasts with regressors whose own future must be forecast too."""

from dataclasses import replace
from typing import TypeAlias

import numpy as np

from sktime_longmem._auto._ensemble import Ensemble
from sktime_longmem._auto._naive import Naive
from sktime_longmem._common import Array
from sktime_longmem.models import Draws, History, Times

#: By its column, what forecasts each such regressor; None for a category.
RegressorModels: TypeAlias = dict[int, Ensemble | Naive | None]
_DRAWS = 400  # of each regressor; their standard deviation is then within 5% or so
_TAIL = 0.02  # draws are cut off at this chance, as one far out would sway the variance


def own_history(past: History, column: int) -> History:
    """Return one regressor as a series."""
    return History(past.start, past.X[:, column], past.X[:, :0])


def _draws(model: Ensemble | Naive | None, x: History, count: int, seed: int) -> Array:
    """Return rows of the next values, which are the same however many are asked for.

    Without a model they are categories, which are drawn from the record.
    """
    rng = np.random.default_rng(seed)
    if model is None:
        known = x.y[~np.isnan(x.y)]
        return known[(len(known) * rng.random((count, _DRAWS))).astype(int).T]
    future = model.predict(x, Times.of(x.stop + np.arange(count)))
    shocks = rng.standard_normal((future.n_shocks, _DRAWS // 2)).T
    limits = future.marginals().ppf(np.array([[_TAIL, 1 - _TAIL]]))
    return future.paths_from(np.vstack([shocks, -shocks])).clip(*limits.T)


def with_forecast_regressors(
    models: RegressorModels, past: History, times: Times
) -> Times:
    """Return some times with forecasts of the regressors, and independent draws."""
    ahead = np.arange(past.stop, times.positions[-1] + 1)
    if not ahead.size:
        return times
    X, drawn = times.regressors_at(ahead), {}
    for j, model in models.items():
        drawn[j] = _draws(model, own_history(past, j), len(ahead), seed=j)
        X[:, j] = (
            drawn[j].mean(axis=0)
            if model
            else np.argmax(np.bincount(drawn[j][:, 0].astype(int)))
        )
    y = np.append(past.y, np.full(len(ahead), np.nan))
    known = replace(past, y=y, X=np.vstack([past.X, X]))
    steps = times.positions - past.stop
    own = np.where(steps[:, None] < 0, times.X, X[steps.clip(0)])
    return Times(times.positions, own, known, Draws(past.stop, drawn))
