"""Forecast from many past cutoffs, seeing nothing after each."""

from collections.abc import Callable, Hashable
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster, ForecastingHorizon
from sktime.forecasting.compose import TransformedTargetForecaster
from sktime.split.base import BaseSplitter
from sktime.transformations.difference import Differencer

from sktime_longmem._common import Array, check_integer
from sktime_longmem._series import missing_regressors_warning
from sktime_longmem._sktime import Runner
from sktime_longmem._warnings import warn, warn_once
from sktime_longmem.diagnostics.backtesting._scores import (
    LEVELS,
    pinball_losses,
)
from sktime_longmem.exceptions import DroppedRegressorWarning
from sktime_longmem.forecasting import UnivariateForecaster

_MAX_REPLAYED = 500  # steps ahead; further, their joint law costs more than it saves


class Fold(NamedTuple):
    """The rows of a training window and of a test, and the row of the cutoff."""

    train: Array | slice
    test: Array
    last: int


def folds_of(cv: BaseSplitter, y: pd.Series) -> list[Fold]:
    """Return the folds of a splitter, or raise if they are no backtest."""
    folds = []
    for train, test in cv.split(y):
        if not len(train) or not len(test) or test[0] <= train[-1]:
            raise ValueError(
                "Each fold of cv must have a training window, and test after it."
            )
        first, last = int(train[0]), int(train[-1])
        whole = last - first + 1 == len(train)
        folds.append(Fold(slice(first, last + 1) if whole else train, test, last))
    if not folds:
        raise ValueError("cv yields no folds. Shorten its window or its horizon.")
    return folds


def runs_of(folds: list[Fold], refit: int | None) -> list[list[Fold]]:
    """Group the folds that share a fit."""
    if refit in (None, False):
        return [folds]
    span = 1 if refit is True else check_integer("refit", refit, 0)
    return [folds[i : i + span] for i in range(0, len(folds), span)]


def steps_of(forecaster: BaseForecaster) -> list[Hashable]:
    """Return the steps of a pipeline, or the forecaster alone."""
    if isinstance(forecaster, TransformedTargetForecaster):
        return [step for _, step in forecaster.steps_]
    return [forecaster]


def _in_one_pass(forecaster: BaseForecaster, folds: list[Fold]) -> bool:
    """Return whether the model can see all the data first, and then look back."""
    steps = steps_of(forecaster)
    causal = all(hasattr(step, "_is_causal") and step._is_causal() for step in steps)
    spans = [
        (f.train.start, f.last, f.test[-1]) for f in folds if isinstance(f.train, slice)
    ]
    if not causal or len(spans) < len(folds):
        return False
    starts, lasts, tests = np.array(spans).T
    unbroken = np.all(starts[1:] <= lasts[:-1] + 1) and np.all(starts >= starts[0])
    reach = _MAX_REPLAYED if isinstance(forecaster, UnivariateForecaster) else 1
    return bool(
        unbroken and np.all(np.diff(lasts) > 0) and np.all(tests <= lasts + reach)
    )


def _predict(
    model: BaseForecaster,
    y: pd.Series | pd.DataFrame,
    X: pd.DataFrame | None,
    rows: Array,
    levels: list[float],
) -> Array:
    """Return the point forecasts, then the quantiles, by row and column of ``y``."""
    fh = ForecastingHorizon(y.index[rows], is_relative=False)
    X = None if X is None else X.loc[y.index[rows]]
    points = np.ravel(model.predict(fh, X))
    out = np.full((len(points), 1 + len(levels)), np.nan)
    out[:, 0] = points
    if model.get_tag("capability:pred_int"):
        quantiles = model.predict_quantiles(fh, X, levels)
        if y.ndim > 1:
            quantiles = quantiles[list(y.columns)]
        out[:, 1:] = np.reshape(np.asarray(quantiles), (len(points), -1))
    return out


def _look_back(
    model: BaseForecaster,
    y: pd.Series,
    X: pd.DataFrame | None,
    folds: list[Fold],
    levels: list[float],
) -> Array:
    """Return the forecasts of all folds, from a model that has seen their data."""
    if all(f.test[-1] == f.last + 1 for f in folds):
        return _predict(model, y, X, np.array([f.last + 1 for f in folds]), levels)
    cutoffs, tests = [f.last for f in folds], [f.test for f in folds]
    return model._forecasts_from(y.index, cutoffs, tests, levels)


def _idle(X: pd.DataFrame | None, y: pd.Series, fold: Fold) -> list[Hashable]:
    """Return the regressors that vary, but not in a fold's training window."""
    if X is None or X.ndim == 1:
        return []
    window = X.loc[y.iloc[fold.train].dropna().index]
    return list(X.columns[(window.nunique() == 1) & (X.nunique() > 1)])


def _carry(model: BaseForecaster, y: pd.Series, X: pd.DataFrame | None) -> None:
    """Give a model newer data, and keep its parameters."""
    model.update(y, X, update_params=False)
    before = [step for _, step in getattr(model, "transformers_pre_", ())]
    table = pd.DataFrame(y)  # as a pipeline hands it on
    # sktime's Differencer ignores an update, and would sum from the end of its fit.
    while any(isinstance(step, Differencer) for step in before):
        step = before.pop(0)
        transformed = step.transform(table, X)
        if isinstance(step, Differencer):
            step.fit(table)
        table = transformed


def _run(
    forecaster: BaseForecaster,
    y: pd.Series,
    X: pd.DataFrame | None,
    levels: list[float],
    folds: list[Fold],
    idle: list[Hashable],
    tick: Callable[[int], object],
) -> Array:
    """Fit at the first fold, and carry those parameters through the others."""
    if X is not None and idle:
        X = X.drop(columns=idle) if len(idle) < X.shape[1] else None
    model = forecaster.clone()
    parts = []

    def window(rows: Array | slice) -> dict[str, pd.Series | pd.DataFrame | None]:
        part = y.iloc[rows]
        return {"y": part, "X": None if X is None else X.loc[part.index]}

    fold = folds[0]
    try:
        ahead = fold.test - fold.last if model.get_tag("requires-fh-in-fit") else None
        model.fit(**window(fold.train), fh=ahead)
        for i, fold in enumerate(folds):
            if i == 1 and _in_one_pass(model, folds):
                rows = slice(folds[0].last + 1, max(f.test[-1] for f in folds) + 1)
                model.update(**window(rows), update_params=False)
                parts.append(_look_back(model, y, X, folds[1:], levels))
                tick(len(folds) - 1)
                break
            if i:
                _carry(model, **window(fold.train))
            parts.append(_predict(model, y, X, fold.test, levels))
            tick(1)
    except Exception as error:
        error.add_note(f"In the backtest fold with cutoff {y.index[fold.last]}.")
        raise
    return np.vstack(parts)


def _without_gaps_in_x(
    y: pd.Series, X: pd.DataFrame | None, folds: list[Fold]
) -> tuple[pd.Series, list[Fold]]:
    """Make a gap of each row that lacks a regressor, and do not forecast it."""
    lacking = pd.DataFrame(X).reindex(y.index).isna()
    rows = lacking.any(axis=1).to_numpy()
    if (lost := rows & y.notna().to_numpy()).any():
        names = list(lacking.columns[lacking[lost].any()])
        warn(missing_regressors_warning(names, y.index[lost]), stacklevel=4)
    folds = [fold._replace(test=fold.test[~rows[fold.test]]) for fold in folds]
    if not any(len(fold.test) for fold in folds):
        raise ValueError("X is missing at every time to forecast. Fill it in there.")
    return y.mask(rows), [fold for fold in folds if len(fold.test)]


def _run_all(
    run: Callable[..., Array],
    y: pd.Series,
    X: pd.DataFrame | None,
    runs: list[list[Fold]],
    runner: Runner,
    *,
    drops_idle: bool,
) -> list[Array]:
    """Return the forecasts of each group of folds, and give each warning once."""
    idle = [_idle(X, y, folds[0]) if drops_idle else [] for folds in runs]
    for name in dict.fromkeys(name for names in idle for name in names):
        message = f"The regressor {name!r} is left out of the windows where it is idle."
        warn(DroppedRegressorWarning(message), stacklevel=4)
    parts, warnings = [], {}
    with runner.bar("Backtest", sum(map(len, runs)), "fold") as bar:
        # A job can move the bar itself only if it runs in this thread.
        tick = int if runner.backend else bar.update
        jobs = (partial(run, *each, tick) for each in zip(runs, idle, strict=True))
        for folds, outcome in zip(runs, runner.outcomes(jobs, len(runs)), strict=True):
            parts.append(outcome.value)
            warnings[str(y.index[folds[0].last])] = outcome.warnings
            if runner.backend:
                bar.update(len(folds))
    warn_once(warnings.items(), "Fitted at", stacklevel=4)
    return parts


def _tails(coverage: float) -> list[float]:
    return [round(0.5 - coverage / 2, 12), round(0.5 + coverage / 2, 12)]


def levels_for(coverage: float) -> list[float]:
    """Return the levels of the quantiles that a backtest needs."""
    return sorted({*LEVELS, *_tails(coverage)})


def forecast_columns(actual: Array, values: Array, coverage: float) -> dict[str, Array]:
    """Return the scored columns, from rows of a point and then those quantiles."""
    quantiles = pd.DataFrame(values[:, 1:], columns=levels_for(coverage))
    lower, upper = quantiles[_tails(coverage)].to_numpy().T
    return {
        "actual": actual,
        "forecast": values[:, 0],
        "lower": lower,
        "upper": upper,
        "pinball": pinball_losses(actual, quantiles[LEVELS].to_numpy()),
    }


def past_forecasts(
    y: pd.Series | pd.DataFrame,
    X: pd.DataFrame | None,
    *,
    forecaster: BaseForecaster,
    cv: BaseSplitter,
    refit: int | None,
    coverage: float,
    runner: Runner,
) -> list[pd.DataFrame]:
    """Return a table of forecasts beside what came, for each column of ``y``."""
    if X is not None and not y.index.isin(X.index).all():
        raise ValueError(
            "X must have a row for every time of y. Reindex it to y.index."
        )
    folds = folds_of(cv, y)
    # Our own forecasters leave out an idle regressor by themselves.
    is_ours = any(
        isinstance(step, UnivariateForecaster) for step in steps_of(forecaster)
    )
    if X is not None and is_ours:
        y, folds = _without_gaps_in_x(y, X, folds)
    runs = runs_of(folds, refit)
    levels = levels_for(coverage)
    parts = _run_all(
        partial(_run, forecaster, y, X, levels),
        y,
        X,
        runs,
        runner,
        drops_idle=not is_ours,
    )
    rows = np.concatenate([fold.test for fold in folds])
    lasts = np.repeat([fold.last for fold in folds], [len(fold.test) for fold in folds])
    times = {"cutoff": y.index[lasts], "time": y.index[rows], "horizon": rows - lasts}
    actuals = y.to_numpy(float, na_value=np.nan)[rows].reshape(len(rows), -1)
    values = np.vstack(parts).reshape(*actuals.shape, -1)
    return [
        pd.DataFrame(times | forecast_columns(actual, values[:, j], coverage))
        for j, actual in enumerate(actuals.T)
    ]
