"""The methods that sktime lacks: scenarios, totals, extremes and shortfalls."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from sktime_longmem._common import (
    Array,
    Seed,
    check_choice,
    check_integer,
    check_number,
    make_rng,
)
from sktime_longmem._prediction import (
    extreme_quantiles,
    scenario_differences,
    total_quantiles,
)
from sktime_longmem._series import (
    paths_by_series,
    results_by_series,
)
from sktime_longmem._warnings import warn
from sktime_longmem.distributions import shortfall
from sktime_longmem.exceptions import ScenarioWarning
from sktime_longmem.models import Times

if TYPE_CHECKING:
    from sktime_longmem.forecasting.base._forecasts import PredictiveForecaster


def _check_levels(alpha: Any) -> Array:
    given = np.ravel(alpha).tolist()
    return np.array(
        [check_number("Each of alpha", a, 0, 1, strict=True) for a in given]
    )


def _rows_by_series(
    self: "PredictiveForecaster", method: str, X: Any, **arguments: Any
) -> pd.DataFrame:
    panels = {"X": self._check_X(X)}
    rows, labels = results_by_series(self, method, panels, **arguments)
    return pd.DataFrame(rows).set_axis(labels)


def _warn_of_scenarios(self: "PredictiveForecaster") -> None:
    if self.get_config()["warnings"] != "on":
        return
    differences = self._cache.get("differences")
    if differences is None:
        record, stationary = self._record()
        differences = scenario_differences(
            self._member(), record, stationary=stationary
        )
        self._cache["differences"] = differences
    if differences:
        warning = ScenarioWarning(
            f"{type(self).__name__}: its scenarios are unlike the record, with "
            f"{', and '.join(differences)}. Use a stationary model, such as ARTFIMA, "
            "with marginal='empirical' or marginal='seasonal'."
        )
        warn(warning, stacklevel=3)


def _aggregate(
    self: "PredictiveForecaster",
    fh: Any,
    X: Any,
    alpha: Any,
    reduce: Any,
    quantiles: Any,
) -> pd.Series:
    """Return quantiles of one number that sums up the values at some times."""
    levels = _check_levels(alpha)
    (positions, X), labels = self._horizon(self._as_horizon(fh), self._check_X(X)[0])
    past, now = self._past(), self._now()
    ahead = positions > now
    seen = past.at(positions[~ahead])
    if np.isnan(seen).any():
        raise ValueError(
            f"fh holds {labels[int(np.isnan(seen).argmax())]}, which is past but "
            "has no value. Leave it out of fh, or give it one with update."
        )
    if ahead.any():
        future = self._member().predict(past, Times(positions[ahead], X[ahead]))
        steps = int(positions[-1]) - now
        values = quantiles(seen, future, steps, levels, make_rng(self._seed()))
    else:
        values = np.full(len(levels), reduce(seen))
    index = pd.Index(levels, name="alpha")
    return pd.Series(values, index, name=self._observations.name)


def predict_total(
    self: "PredictiveForecaster", fh: Any, X: Any = None, alpha: Any = (0.05, 0.95)
) -> pd.Series | pd.DataFrame:
    """Return quantiles of the sum of the series over some times.

    They are exact for a Gaussian model. Otherwise they come from up to 50,000
    paths, seeded by ``random_state`` or else by 0.

    Parameters
    ----------
    fh : int, list or ForecastingHorizon
        The times to add up, as for ``predict``. Those that are past count with
        their observed values.
    X : pandas.DataFrame, optional
        Regressors at those times.
    alpha : float or list of float, default=(0.05, 0.95)
        The probabilities.

    Returns
    -------
    pandas.Series
        The quantiles, by ``alpha``; for a panel, a table with a row a series.
    """
    self.check_is_fitted()
    if self._is_vectorized:
        return _rows_by_series(self, "predict_total", X, fh=fh, alpha=alpha)
    quantiles = _aggregate(self, fh, X, alpha, np.sum, total_quantiles)
    _warn_of_scenarios(self)
    return quantiles


def predict_extreme(
    self: "PredictiveForecaster",
    fh: Any,
    X: Any = None,
    alpha: Any = (0.05, 0.95),
    which: str = "max",
) -> pd.Series | pd.DataFrame:
    """Return quantiles of the largest or the least value over some times.

    The 99% quantile of the largest value over a year is the hundred-year level.
    They come from up to 200,000 paths, seeded by ``random_state`` or else by 0.

    Parameters
    ----------
    fh : int, list or ForecastingHorizon
        The times, as for ``predict``. Those that are past count with their
        observed values.
    X : pandas.DataFrame, optional
        Regressors at those times.
    alpha : float or list of float, default=(0.05, 0.95)
        The probabilities.
    which : {"max", "min"}, default="max"
        The extreme.

    Returns
    -------
    pandas.Series
        The quantiles, by ``alpha``; for a panel, a table with a row a series.
    """
    self.check_is_fitted()
    check_choice("which", which, ("max", "min"))
    if self._is_vectorized:
        arguments = {"fh": fh, "alpha": alpha, "which": which}
        return _rows_by_series(self, "predict_extreme", X, **arguments)
    reduce = np.max if which == "max" else np.min
    of_paths = partial(extreme_quantiles, which=which)
    quantiles = _aggregate(self, fh, X, alpha, reduce, of_paths)
    _warn_of_scenarios(self)
    return quantiles


def predict_shortfall(
    self: "PredictiveForecaster", fh: Any, X: Any = None, alpha: Any = 0.025
) -> pd.DataFrame:
    """Return the expected shortfall: the mean of each value beyond a quantile.

    Parameters
    ----------
    fh : int, list or ForecastingHorizon
        The times, as for ``predict``.
    X : pandas.DataFrame, optional
        Regressors at those times.
    alpha : float or list of float, default=0.025
        The mean is taken below the quantile at this probability or, if it is over
        0.5, above it.

    Returns
    -------
    pandas.DataFrame
        In the shape of ``predict_quantiles``; infinite if that tail has no mean.
    """
    self.check_is_fitted()
    levels = _check_levels(alpha).tolist()
    if self._is_vectorized:
        X = self._check_X(X)
        return self._vectorize("predict_shortfall", X=X, fh=fh, alpha=levels)
    times, labels = self._horizon(self._as_horizon(fh), self._check_X(X)[0])
    laws = self._marginals(times)
    values = np.column_stack([shortfall(laws, level) for level in levels])
    columns = self._get_columns("predict_quantiles", alpha=levels)
    return pd.DataFrame(values, labels, columns)


def simulate(
    self: "PredictiveForecaster",
    n: int | None = None,
    *,
    fh: Any = None,
    X: Any = None,
    size: int | None = None,
    random_state: Seed = None,
) -> pd.Series | pd.DataFrame:
    """Simulate fresh series, or future paths given the data.

    Parameters
    ----------
    n : int, optional
        Length of a fresh series, labelled from the start of the history. By
        default, the length of the history.
    fh : int, list or ForecastingHorizon, optional
        Simulate these future times instead, given all the data seen.
    X : pandas.DataFrame, optional
        Regressors at the simulated times that are not in the history.
    size : int, optional
        Number of paths.
    random_state : int, Generator, RandomState or None, default=None
        Seed; by default, the forecaster's.

    Returns
    -------
    pandas.Series or pandas.DataFrame
        One path, or with ``size`` one column for each path. The series of a
        panel are independent, and keep their labels in the rows or the columns.
    """
    self.check_is_fitted()
    if n is not None and fh is not None:
        raise ValueError("Pass n for a fresh series or fh for future paths, not both.")
    count = 1 if size is None else check_integer("size", size, 1)
    rng = make_rng(self.random_state if random_state is None else random_state)
    if self._is_vectorized:
        return paths_by_series(self, self._check_X(X), rng, n=n, fh=fh, size=size)
    start = self._observations.history.start
    X = self._check_X(X)[0]
    if fh is None:
        n = len(self._past().y) if n is None else check_integer("n", n, 1)
        times, labels = self._times(np.arange(start, start + n), X)
        paths = self._member().simulate(times, count, rng)
    else:
        times, labels = self._horizon(self._as_horizon(fh), X)
        if times.positions[0] <= self._now():
            raise ValueError("fh must lie after the cutoff for future paths.")
        paths = self._member().predict(self._past(), times).paths(count, rng)
    _warn_of_scenarios(self)
    if size is None:
        return pd.Series(paths[0], labels, name=self._observations.name)
    return pd.DataFrame(paths.T, labels).rename_axis(columns="path")
