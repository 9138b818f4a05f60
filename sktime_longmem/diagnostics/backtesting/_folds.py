"""Forecast from many past cutoffs, seeing nothing after each."""

import math
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster, ForecastingHorizon
from sktime.forecasting.compose import TransformedTargetForecaster
from sktime.split.base import BaseSplitter
from sktime.transformations.difference import Differencer
from sktime.utils.parallel import parallelize
from tqdm import tqdm

from sktime_longmem._common import Array, FitWarning, check_integer, check_number
from sktime_longmem._series import as_series, is_repeated
from sktime_longmem.diagnostics._scores import (
    LEVELS,
    Backtest,
    pinball_losses,
    summarise,
)
from sktime_longmem.forecasting import PredictiveForecaster
from sktime_longmem.transformations import VolatilityScaler

_MAX_REPLAYED = 500  # steps ahead; further, their joint law costs more than it saves
_BATCHES = 10  # of parallel work, between which the progress bar moves


class _Fold(NamedTuple):
    train: Array | slice
    test: Array
    last: int


def _folds(cv: BaseSplitter, y: pd.Series) -> list[_Fold]:
    folds = []
    for train, test in cv.split(y):
        if not len(train) or not len(test) or test[0] <= train[-1]:
            raise ValueError(
                "Each fold of cv must have a training window, and test after it."
            )
        first, last = int(train[0]), int(train[-1])
        whole = last - first + 1 == len(train)
        folds.append(_Fold(slice(first, last + 1) if whole else train, test, last))
    if not folds:
        raise ValueError("cv yields no folds. Shorten its window or its horizon.")
    return folds


def _runs(folds: list[_Fold], refit: int | None) -> list[list[_Fold]]:
    """Group the folds that share a fit."""
    if refit in (None, False):
        return [folds]
    span = 1 if refit is True else check_integer("refit", refit, 0)
    return [folds[i : i + span] for i in range(0, len(folds), span)]


def _steps(forecaster: BaseForecaster) -> list[Any]:
    if isinstance(forecaster, TransformedTargetForecaster):
        return [step for _, step in forecaster.steps_]
    return [forecaster]


def _in_one_pass(forecaster: BaseForecaster, folds: list[_Fold]) -> bool:
    """Return whether the model can see all the data first, and then look back."""
    steps = _steps(forecaster)
    causal = all(hasattr(step, "_is_causal") and step._is_causal() for step in steps)
    if not causal or not all(isinstance(f.train, slice) for f in folds):
        return False
    starts, lasts, tests = np.array(
        [(f.train.start, f.last, f.test[-1]) for f in folds]  # type: ignore[union-attr]
    ).T
    unbroken = np.all(starts[1:] <= lasts[:-1] + 1) and np.all(starts >= starts[0])
    reach = _MAX_REPLAYED if isinstance(forecaster, PredictiveForecaster) else 1
    return bool(
        unbroken and np.all(np.diff(lasts) > 0) and np.all(tests <= lasts + reach)
    )


def _predict(
    model: BaseForecaster, y: pd.Series, X: Any, rows: Array, levels: list[float]
) -> Array:
    """Return the point forecasts, then the quantiles, in columns."""
    fh = ForecastingHorizon(y.index[rows], is_relative=False)
    X = None if X is None else X.loc[y.index[rows]]
    out = np.full((len(rows), 1 + len(levels)), np.nan)
    out[:, 0] = np.ravel(model.predict(fh, X))
    if model.get_tag("capability:pred_int"):
        out[:, 1:] = model.predict_quantiles(fh, X, levels)
    return out


def _look_back(
    model: Any, y: pd.Series, X: Any, folds: list[_Fold], levels: list[float]
) -> Array:
    """Return the forecasts of all folds, from a model that has seen their data."""
    if all(f.test[-1] == f.last + 1 for f in folds):
        return _predict(model, y, X, np.array([f.last + 1 for f in folds]), levels)
    cutoffs, tests = [f.last for f in folds], [f.test for f in folds]
    return model._forecasts_from(y.index, cutoffs, tests, levels)


def _active(X: Any, rows: Array | slice, y: pd.Series) -> Any:
    """Return the regressors without those that are idle in a training window."""
    if X is None or X.ndim == 1:
        return X
    window = X.loc[y.iloc[rows].dropna().index]
    idle = X.columns[(window.nunique() == 1) & (X.nunique() > 1)]
    for name in idle:
        message = f"The regressor {name!r} is left out of the windows where it is idle."
        if not is_repeated(message):
            warnings.warn(message, FitWarning, stacklevel=4)
    return X.drop(columns=idle) if len(idle) < X.shape[1] else None


def _carry(model: BaseForecaster, y: pd.Series, X: Any) -> None:
    """Give a model newer data, and keep its parameters."""
    model.update(y, X, update_params=False)
    before = [step for _, step in getattr(model, "transformers_pre_", ())]
    table = y.to_frame()  # as a pipeline hands it on
    # sktime's Differencer ignores an update, and would sum from the end of its fit.
    while any(isinstance(step, Differencer) for step in before):
        step = before.pop(0)
        transformed = step.transform(table, X)
        if isinstance(step, Differencer):
            step.fit(table)
        table = transformed


def _run(
    folds: list[_Fold], meta: dict[str, Any], tick: Callable[[int], Any] = int
) -> Array:
    """Fit at the first fold, and carry those parameters through the others."""
    y = meta["y"]
    X = _active(meta["X"], folds[0].train, y)
    model = meta["forecaster"].clone()
    parts = []

    def window(rows: Array | slice) -> dict[str, Any]:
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
                parts.append(_look_back(model, y, X, folds[1:], meta["levels"]))
                tick(len(folds) - 1)
                break
            if i:
                _carry(model, **window(fold.train))
            parts.append(_predict(model, y, X, fold.test, meta["levels"]))
            tick(1)
    except Exception as error:
        error.add_note(f"In the backtest fold with cutoff {y.index[fold.last]}.")
        raise
    return np.vstack(parts)


def backtest(
    forecaster: BaseForecaster,
    y: pd.Series,
    cv: BaseSplitter,
    X: pd.DataFrame | None = None,
    *,
    refit: int | None = 1,
    coverage: float = 0.9,
    backend: str | None = None,
    backend_params: dict[str, Any] | None = None,
    progress: bool = True,
) -> Backtest:
    """Forecast from each cutoff of a splitter, and score the forecasts by horizon.

    Parameters
    ----------
    forecaster : sktime forecaster
        Any forecaster or pipeline. It is cloned, and stays as it is.
    y : pandas.Series
        The series.
    cv : sktime splitter
        Such as ``SlidingWindowSplitter`` or ``ExpandingWindowSplitter``.
    X : pandas.DataFrame, optional
        Regressors at every time of ``y``, taken as known in advance.
    refit : int or None, default=1
        Fit afresh at every so many folds; None or 0 fits only at the first. In
        between, the model gets ``update(update_params=False)``, so it keeps older
        data unless it has a ``max_history``.
    coverage : float, default=0.9
        Of the intervals.
    backend : str, optional
        One of sktime's: "loky", "threading", "joblib", "dask" and so on. Folds that
        share a fit run together.
    backend_params : dict, optional
        Its settings, such as ``{"n_jobs": 2}``.
    progress : bool, default=True
        Show a progress bar on standard error.

    Returns
    -------
    Backtest
        Print it, or call ``plot()`` or ``to_frame()``.
        ``forecasts`` has one row for each forecast, on the scale of ``y``: cutoff,
        time, horizon (in rows of ``y``), actual, forecast, lower, upper and pinball.
        ``metrics`` has, by horizon: n, rmse, mae, mape, rmspe, Theil's u1 and u2,
        pinball (the mean over the 5%, 15%, ... 95% quantiles) and coverage.
        ``interval_tests`` has, by horizon, the shares of values ``below`` and
        ``above`` the interval, and p-values: Kupiec's (1995) for the share of misses,
        the same for each side (``kupiec_below`` tests a value at risk), and
        Christoffersen's (1998) for their independence. Forecasts that overlap an
        earlier one are left out of these tests.

    Examples
    --------
    >>> from sktime.split import ExpandingWindowSplitter
    >>> from sktime_longmem import ARFIMA
    >>> from sktime_longmem.datasets import load_nile_minima
    >>> from sktime_longmem.diagnostics import backtest
    >>> cv = ExpandingWindowSplitter(fh=1, initial_window=497)
    >>> result = backtest(ARFIMA(), load_nile_minima(), cv, refit=None, progress=False)
    >>> round(float(result.metrics.loc[1, "rmse"]), 1)
    0.6
    """
    if not isinstance(forecaster, BaseForecaster) or not isinstance(cv, BaseSplitter):
        raise TypeError(
            "backtest needs an sktime forecaster, a series and an sktime splitter."
        )
    is_panel = isinstance(getattr(y, "index", None), pd.MultiIndex)
    if is_panel or np.shape(y)[1:] not in ((), (1,)):
        raise ValueError(
            "backtest takes one series, not a panel or a table. Pick a column or a "
            "series and call it for each, or use sktime's evaluate."
        )
    y = as_series(y)
    coverage = check_number("coverage", coverage, 0, 1, strict=True)
    if X is not None and not y.index.isin(X.index).all():
        raise ValueError(
            "X must have a row for every time of y. Reindex it to y.index."
        )
    if any(
        isinstance(step, VolatilityScaler) and step.center
        for step in _steps(forecaster)
    ):
        warnings.warn(
            "VolatilityScaler(center=True) is fitted to values that look ahead, unlike "
            "those it forecasts. Use center=False in a backtest.",
            stacklevel=2,
        )
    folds = _folds(cv, y)
    runs = _runs(folds, refit)
    tails = [round(0.5 - coverage / 2, 12), round(0.5 + coverage / 2, 12)]
    levels = sorted({*LEVELS, *tails})
    meta = {"forecaster": forecaster, "y": y, "X": X, "levels": levels}

    parts = []
    with tqdm(
        desc="Backtest", total=len(folds), unit="fold", disable=not progress
    ) as bar:
        if backend is None:
            parts = [_run(run, meta, bar.update) for run in runs]
        else:
            size = max(math.ceil(len(runs) / _BATCHES), 16) if progress else len(runs)
            for i in range(0, len(runs), size):
                batch = runs[i : i + size]
                parts += parallelize(_run, batch, meta, backend, backend_params)
                bar.update(sum(map(len, batch)))

    values = np.vstack(parts)
    quantiles = pd.DataFrame(values[:, 1:], columns=levels)
    rows = np.concatenate([fold.test for fold in folds])
    lasts = np.repeat([fold.last for fold in folds], [len(fold.test) for fold in folds])
    actual = y.to_numpy(float, na_value=np.nan)[rows]
    forecasts = {
        "cutoff": y.index[lasts],
        "time": y.index[rows],
        "horizon": rows - lasts,
        "actual": actual,
        "forecast": values[:, 0],
        "lower": quantiles[tails[0]],
        "upper": quantiles[tails[1]],
        "pinball": pinball_losses(actual, quantiles[LEVELS].to_numpy()),
    }
    return summarise(pd.DataFrame(forecasts), coverage)
