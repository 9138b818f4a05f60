"""What follows from the paths of one series: scenarios, totals and extremes."""

from collections.abc import Callable
from functools import partial
from typing import get_args

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from sktime_longmem._common import (
    Array,
    Seed,
    check_choice,
    check_integer,
    check_number,
    make_rng,
)
from sktime_longmem._prediction import (
    PASSES,
    Extreme,
    ReturnLevels,
    extreme_quantiles,
    scenario_differences,
    total_quantiles,
)
from sktime_longmem._sktime import Container, Horizon, Runner
from sktime_longmem.distributions import shortfall
from sktime_longmem.exceptions import (
    FitFailedWarning,
    InferenceWarning,
    ScenarioWarning,
)
from sktime_longmem.forecasting._base import PredictiveForecaster
from sktime_longmem.forecasting._return_levels import refitted_levels, steps_in_year
from sktime_longmem.models import FittedModel, History

_MIN_REFITS = 5  # fewer say too little of their spread
_WANDERS = (
    "The model is not stationary, so these levels depend on where its series start. "
    "Use predict_extreme for the years ahead, or a stationary model such as ARTFIMA."
)


def checked_numbers(name: str, given: ArrayLike, low: float, high: float) -> Array:
    """Return one number or several, which must lie between two limits."""
    values = np.ravel(given).tolist()
    if not values:
        raise ValueError(f"{name} is empty. Give at least one number.")
    return np.array(
        [check_number(f"Each of {name}", v, low, high, strict=True) for v in values]
    )


class ScenarioForecaster(PredictiveForecaster):
    """A forecaster of one series, with the methods that read its joint law."""

    def _model_weights(self) -> dict[FittedModel, float]:
        """Return the spectral models that forecast, with their weights."""
        return {}

    def _scenario_target(self) -> tuple[History, bool]:
        """Return what scenarios should resemble, and whether they are stationary."""
        return self._past().trimmed(), True

    def _warn_of_scenarios(self) -> None:
        """Warn if the model's new series are unlike its data."""
        if not self._gives_warnings:
            return
        found = self._cache.get("differences")
        if found is None:
            data, stationary = self._scenario_target()
            spectra = [model.spectrum for model in self._model_weights()]
            season = max((s for each in spectra[:1] for s in each.seasons), default=1)
            found = scenario_differences(
                self._predictor(), data, stationary=stationary, season=season
            )
            self._cache["differences"] = found
        if found:
            message = (
                f"its scenarios are unlike the record, with {', and '.join(found)}. "
                "Use a stationary model, such as ARTFIMA, with marginal='empirical' "
                "or marginal='seasonal'."
            )
            self._warn([ScenarioWarning(message)], stacklevel=4)

    def _labelled_paths(
        self, paths: Array, labels: pd.Index, size: int | None
    ) -> pd.Series | pd.DataFrame:
        if size is None:
            return self._observations.labelled(paths.T, labels)
        return pd.DataFrame(paths.T, labels).rename_axis(columns="path")

    def _rows_by_series(
        self, method: str, X: Container, fh: Horizon, alpha: ArrayLike, **more: Extreme
    ) -> pd.DataFrame:
        """Return the quantiles of a total or an extreme, with a row for each series."""
        rows = self._ask_each(method, self._regressors(X), fh=fh, alpha=alpha, **more)
        return pd.DataFrame(rows).set_axis(self._layout.labels)

    def _observed_at(self, positions: Array) -> Array:
        """Return the values at some past times of a horizon, or raise."""
        seen = self._past().at(positions)
        if np.isnan(seen).any():
            label = self._observations.label(int(positions[np.isnan(seen).argmax()]))
            raise ValueError(
                f"fh holds {label}, which is past but has no value. Leave it out of "
                "fh, or give it one with update."
            )
        return seen

    def _aggregate(
        self,
        fh: Horizon,
        X: Container,
        alpha: ArrayLike,
        reduce: Callable[[Array], float],
        quantiles: Callable[..., Array],
    ) -> pd.Series:
        """Return quantiles of one number that sums up the values at some times."""
        levels = checked_numbers("alpha", alpha, 0, 1)
        times, _ = self._horizon(self._as_horizon(fh), self._regressors(X))
        now, positions = self._now(), times.positions
        ahead = positions > now
        seen = self._observed_at(positions[~ahead])
        if ahead.any():
            future = self._predict_at(times.take(ahead))
            steps = int(positions[-1]) - now
            values = quantiles(seen, future, steps, levels, make_rng(self._seed()))
        else:
            values = np.full(len(levels), reduce(seen))
        index = pd.Index(levels, name="alpha")
        return pd.Series(values, index, name=self._observations.name)

    def predict_total(
        self, fh: Horizon, X: Container = None, alpha: ArrayLike = (0.05, 0.95)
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
        if self._is_panel:
            return self._rows_by_series("predict_total", X, fh, alpha)
        quantiles = self._aggregate(fh, X, alpha, np.sum, total_quantiles)
        self._warn_of_scenarios()
        return quantiles

    def predict_extreme(
        self,
        fh: Horizon,
        X: Container = None,
        alpha: ArrayLike = (0.05, 0.95),
        which: Extreme = "max",
    ) -> pd.Series | pd.DataFrame:
        """Return quantiles of the largest or the least value over some times.

        They come from up to 200,000 paths, seeded by ``random_state`` or else by 0. For
        an ordinary year, in which the present is forgotten, use `return_level`.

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
        check_choice("which", which, get_args(Extreme))
        if self._is_panel:
            return self._rows_by_series("predict_extreme", X, fh, alpha, which=which)
        reduce = np.max if which == "max" else np.min
        of_paths = partial(extreme_quantiles, which=which)
        quantiles = self._aggregate(fh, X, alpha, reduce, of_paths)
        self._warn_of_scenarios()
        return quantiles

    def return_level(
        self,
        years: ArrayLike,
        coverage: float | None = 0.9,
        *,
        which: Extreme = "max",
        steps_per_year: float | None = None,
        n_resamples: int = 16,
        n_jobs: int | None = None,
        progress: bool = True,
    ) -> pd.DataFrame:
        """Return the level that is passed once in so many years, with an interval.

        A year's largest value passes the level of T years with the chance 1 / T. The
        years are those of new series, at the times and with the regressors of the
        record. They are seeded by ``random_state`` or else by 0.

        Parameters
        ----------
        years : float or list of float
            The return periods, each above 1.
        coverage : float or None, default=0.9
            Of the interval, which comes from refits to new series. It allows for the
            error of the fit, but not for a wrong model. None skips the refits.
        which : {"max", "min"}, default="max"
            "min" gives the level that a year's least value falls below.
        steps_per_year : float, optional
            By default, that of the index.
        n_resamples : int, default=16
            Number of refits.
        n_jobs : int, optional
            Number of joblib workers; -1 for all cores.
        progress : bool, default=True
            Show a progress bar on standard error.

        Returns
        -------
        pandas.DataFrame
            Columns ``estimate``, ``lower`` and ``upper``, by ``years``; for a panel,
            by series and ``years``.
        """
        self.check_is_fitted()
        if self._is_panel:
            tables = self._call_each(
                "return_level",
                self._layout,
                {},
                years=years,
                coverage=coverage,
                which=which,
                steps_per_year=steps_per_year,
                n_resamples=n_resamples,
                progress=False,
            )
            return self._layout.stacked(tables)
        check_choice("which", which, get_args(Extreme))
        periods = checked_numbers("years", years, 1, np.inf)
        year = steps_in_year(self._observations.timeline, steps_per_year)
        levels = ReturnLevels(self._past(), year, periods, which)
        count = check_integer("n_resamples", n_resamples, _MIN_REFITS)
        if coverage is not None:
            check_number("coverage", coverage, 0, 1, strict=True)

        rng = make_rng(self._seed())
        estimate = levels.of(self._predictor(), PASSES, rng)
        limits = np.full((len(periods), 2), np.nan)
        if coverage is not None:
            runner = Runner.with_joblib(n_jobs, progress=progress)
            refits = refitted_levels(self, levels, count, runner, rng)
            if failed := count - len(refits):
                message = f"{failed} of {count} refits failed and are left out."
                self._warn([FitFailedWarning(message)], stacklevel=3)
            if len(refits) >= _MIN_REFITS:
                limits = levels.limits(estimate, refits, coverage)
        if not self._scenario_target()[1]:
            self._warn([InferenceWarning(_WANDERS)], stacklevel=3)
        self._warn_of_scenarios()
        return pd.DataFrame(
            np.column_stack([estimate, limits]),
            pd.Index(np.ravel(years), name="years"),
            ["estimate", "lower", "upper"],
        )

    def predict_shortfall(
        self, fh: Horizon, X: Container = None, alpha: ArrayLike = 0.025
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
        levels = checked_numbers("alpha", alpha, 0, 1).tolist()
        return self._shortfalls(fh, self._regressors(X), levels)

    def _shortfalls(
        self, fh: Horizon, X: pd.DataFrame | None, levels: list[float]
    ) -> pd.DataFrame:
        if self._is_panel:
            tables = self._ask_each("predict_shortfall", X, fh=fh, alpha=levels)
            return self._stacked(self._layout, tables, nested=True)
        labels, laws = self._laws_of(self._as_horizon(fh), X)
        values = np.column_stack([shortfall(laws, level) for level in levels])
        columns = pd.MultiIndex.from_product([self._names(), levels])
        return pd.DataFrame(values, labels, columns)

    def simulate(
        self,
        n: int | None = None,
        *,
        fh: Horizon | None = None,
        X: Container = None,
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
            panel keep their labels in the rows or the columns. They are independent,
            unless a `PanelForecaster` ties them together.
        """
        paths = self._simulate(n, fh, X, size, random_state)
        if not self._is_panel:
            self._warn_of_scenarios()
        return paths
