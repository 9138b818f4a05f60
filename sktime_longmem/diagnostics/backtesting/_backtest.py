"""The backtest of one series or of many."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from sktime.forecasting.base import BaseForecaster
from sktime.split.base import BaseSplitter

from sktime_longmem._common import check_number
from sktime_longmem._series import Layout, as_series, joined_label
from sktime_longmem._sktime import Runner, run_each_series
from sktime_longmem._warnings import warn
from sktime_longmem.diagnostics.backtesting._folds import past_forecasts, steps_of
from sktime_longmem.diagnostics.backtesting._panel import pool, usual_change
from sktime_longmem.diagnostics.backtesting._scores import (
    Backtest,
    refuse_nan,
    summarise,
)
from sktime_longmem.diagnostics.backtesting._together import (
    backtest_together,
    takes_whole_panel,
)
from sktime_longmem.exceptions import InferenceWarning
from sktime_longmem.forecasting import UnivariateForecaster
from sktime_longmem.transformations import VolatilityScaler

#: `past_forecasts`, with all its settings but the runner.
_PastForecasts = Callable[..., list[pd.DataFrame]]


def _is_joint(forecaster: BaseForecaster) -> bool:
    """Return whether a forecaster models the columns of a table together."""
    inner = [s for s in steps_of(forecaster) if isinstance(s, BaseForecaster)][-1]
    if isinstance(inner, UnivariateForecaster):  # which takes a table, column by column
        return False
    return bool(inner.get_tag("capability:multivariate"))


def _of_one_label(
    forecast: _PastForecasts, y: pd.DataFrame, X: pd.DataFrame | None
) -> list[tuple[pd.DataFrame, float]]:
    """Return each column's forecasts, and its usual change."""
    columns = [as_series(column) for _, column in y.items()]
    tables = forecast(y if len(columns) > 1 else columns[0], X, runner=Runner())
    for table in tables:
        refuse_nan(table)
    return [
        (table, usual_change(column, table))
        for table, column in zip(tables, columns, strict=True)
    ]


def _of_many(
    forecast: _PastForecasts,
    y: pd.DataFrame,
    X: pd.DataFrame | None,
    runner: Runner,
    *,
    jointly: bool,
    coverage: float,
) -> Backtest:
    if not y.columns.is_unique:
        raise ValueError("y has two columns of one name. Rename one of them.")
    layout = Layout.of(y, jointly=jointly)
    parts = zip(layout.keys, layout.split(y), layout.regressors(X), strict=True)
    jobs = {
        joined_label(*key): partial(_of_one_label, forecast, table, regressors)
        for key, table, regressors in parts
    }
    if layout.is_panel:
        results, failures = run_each_series(runner, jobs, "Backtest")
    else:
        results, failures = {None: jobs[()]()}, {}
    found = {
        joined_label(label, column): one
        for label, result in results.items()
        for column, one in zip(y.columns if jointly else [None], result, strict=True)
    }
    return pool(found, Layout.of(y).labels.names, failures, coverage)


def backtest(
    forecaster: BaseForecaster,
    y: pd.Series | pd.DataFrame,
    cv: BaseSplitter,
    X: pd.DataFrame | None = None,
    *,
    refit: int | None = 1,
    coverage: float = 0.9,
    backend: str | None = None,
    backend_params: dict[str, object] | None = None,
    progress: bool = True,
) -> Backtest:
    """Forecast from each cutoff of a splitter, and score the forecasts by horizon.

    Parameters
    ----------
    forecaster : sktime forecaster
        Any forecaster or pipeline. It is cloned, and stays as it is.
    y : pandas.Series or pandas.DataFrame
        One series, a table with a column for each, or a panel. ``cv`` splits each
        series on its own. A multivariate forecaster gets the columns together.
        A `PanelForecaster` gets all series, and ``cv`` then splits their times.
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
        One of sktime's: "loky", "threading", "joblib", "dask" and so on. It shares
        out the series or, if there is one, the folds that need a fit.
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

        For many series, ``metrics`` pools them all, ``by_series`` scores each, and
        ``result[label]`` is the backtest of one. Both tables gain ``mase``: the mean
        absolute error over the series' mean absolute change before the first cutoff.
        ``forecasts`` gains the column ``series``. A series that cannot be fitted is
        left out with a warning, and ``failures`` has the reason by label.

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
    coverage = check_number("coverage", coverage, 0, 1, strict=True)
    if any(
        isinstance(step, VolatilityScaler) and step.center
        for step in steps_of(forecaster)
    ):
        warn(
            InferenceWarning(
                "VolatilityScaler(center=True) is fitted to values that look ahead, "
                "unlike those it forecasts. Use center=False in a backtest."
            ),
            stacklevel=2,
        )
    forecast = partial(
        past_forecasts, forecaster=forecaster, cv=cv, refit=refit, coverage=coverage
    )
    runner = Runner(backend, backend_params, progress)
    is_wide = np.ndim(y) == 2 and np.shape(y)[1] > 1
    if is_wide or isinstance(getattr(y, "index", None), pd.MultiIndex):
        table = pd.DataFrame(y)
        if takes_whole_panel(forecaster):
            arguments = forecaster, table, X, cv, runner
            return backtest_together(*arguments, refit=refit, coverage=coverage)
        jointly = is_wide and _is_joint(forecaster)
        return _of_many(forecast, table, X, runner, jointly=jointly, coverage=coverage)
    return summarise(forecast(as_series(y), X, runner=runner)[0], coverage)
