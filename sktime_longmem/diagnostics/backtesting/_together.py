"""The backtest of a `PanelForecaster`, which sees all series at each cutoff."""

from collections.abc import Hashable
from functools import partial

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster, ForecastingHorizon
from sktime.split.base import BaseSplitter

from sktime_longmem._series import Layout, joined_label
from sktime_longmem._sktime import Runner
from sktime_longmem._warnings import warn_once
from sktime_longmem.diagnostics.backtesting._folds import (
    Fold,
    folds_of,
    forecast_columns,
    levels_for,
    runs_of,
    steps_of,
)
from sktime_longmem.diagnostics.backtesting._panel import pool, usual_change
from sktime_longmem.diagnostics.backtesting._scores import Backtest
from sktime_longmem.forecasting import PanelForecaster


def takes_whole_panel(forecaster: BaseForecaster) -> bool:
    """Return whether a forecaster, or a step of a pipeline, is a `PanelForecaster`."""
    return any(isinstance(step, PanelForecaster) for step in steps_of(forecaster))


def _at(table: pd.DataFrame, times: pd.Index) -> pd.DataFrame:
    return table[table.index.get_level_values(-1).isin(times)]


def _continued(X: pd.DataFrame | None, times: pd.Index) -> pd.DataFrame | None:
    """Return the regressors at some times. A series that has ended keeps its last."""
    if X is None or X.index.nlevels == 1:
        return X
    layout = Layout.of(X, jointly=True)
    return layout.joined(
        [own.reindex(times, method="ffill") for own in layout.split(X)]
    )


def _run(
    forecaster: BaseForecaster,
    y: pd.DataFrame,
    X: pd.DataFrame | None,
    times: pd.Index,
    levels: list[float],
    folds: list[Fold],
) -> list[pd.DataFrame]:
    """Return each fold's forecasts, by column of ``y`` and then by point or level."""
    model = forecaster.clone()
    found: list[pd.DataFrame] = []
    for step in steps_of(model):
        if isinstance(step, PanelForecaster):
            step.set_params(progress=False)
    for fold in folds:
        past, known = (
            _at(y, times[fold.train]),
            _continued(X, times[: fold.test[-1] + 1]),
        )
        own = None if known is None else _at(known, times[fold.train])
        fh = ForecastingHorizon(times[fold.test], is_relative=False)
        try:
            if found:
                model.update(past, own, update_params=False)
            else:
                model.fit(past, own)
            points = model.predict(fh, known).set_axis(y.columns, axis=1)
            quantiles = model.predict_quantiles(fh, known, levels).to_numpy()
        except Exception as error:
            error.add_note(f"In the backtest fold with cutoff {times[fold.last]}.")
            raise
        quantiles = quantiles.reshape(*points.shape, -1)
        values = np.dstack([points, quantiles]).reshape(len(points), -1)
        found.append(pd.DataFrame(values, points.index))
    return found


def backtest_together(
    forecaster: BaseForecaster,
    y: pd.DataFrame,
    X: pd.DataFrame | None,
    cv: BaseSplitter,
    runner: Runner,
    *,
    refit: int | None,
    coverage: float,
) -> Backtest:
    """Return the backtest in which ``cv`` splits the times that any series has."""
    times = y.index.get_level_values(-1).unique().sort_values()
    folds, levels = folds_of(cv, pd.Series(0.0, times)), levels_for(coverage)
    runs = runs_of(folds, refit)
    jobs = [partial(_run, forecaster, y, X, times, levels, run) for run in runs]
    outcomes = runner.run(jobs, "Backtest", "fit")
    cutoffs = [str(times[run[0].last]) for run in runs]
    warnings = (outcome.warnings for outcome in outcomes)
    warn_once(zip(cutoffs, warnings, strict=True), "Fitted at", stacklevel=3)

    tables = [table for outcome in outcomes for table in outcome.value]
    lasts = np.repeat([fold.last for fold in folds], [len(table) for table in tables])
    forecasts = pd.concat(tables)
    values = forecasts.to_numpy().reshape(len(forecasts), y.shape[1], -1)
    rows = times.get_indexer(forecasts.index.get_level_values(-1))
    layout = Layout.of(y)
    is_scored = forecasts.index.isin(y.index)[:, None] & ~np.isnan(values[..., 0])
    outer = np.zeros(len(rows), dtype=int)
    if layout.rows is not None:
        outer = layout.rows.get_indexer(forecasts.index.droplevel(-1))
    results: dict[Hashable, tuple[pd.DataFrame, float]] = {}
    failures = {}
    for i, (key, table) in enumerate(zip(layout.keys, layout.split(y), strict=True)):
        number, j = divmod(i, y.shape[1])
        series, own = table.iloc[:, 0], (outer == number) & is_scored[:, j]
        if not own.any():
            failures[joined_label(*key)] = (
                "No fold has values both before and after its cutoff."
            )
            continue
        at, last = rows[own], lasts[own]
        actual = series.loc[times[at]].to_numpy(float, na_value=np.nan)
        found = pd.DataFrame(
            {"cutoff": times[last], "time": times[at], "horizon": at - last}
            | forecast_columns(actual, values[own, j], coverage)
        )
        results[joined_label(*key)] = found, usual_change(series, found)
    return pool(results, layout.labels.names, failures, coverage)
