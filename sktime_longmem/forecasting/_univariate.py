"""The forecasters of one series, with their scenarios, totals and extremes."""

from collections.abc import Callable
from functools import partial
from typing import Any, ClassVar, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from sktime_longmem._auto import RegressorModels, with_forecast_regressors
from sktime_longmem._common import Array, Seed, check_choice, check_number, make_rng
from sktime_longmem._prediction import (
    extreme_quantiles,
    scenario_differences,
    total_quantiles,
)
from sktime_longmem._sktime import Container, Horizon
from sktime_longmem.distributions import shortfall
from sktime_longmem.exceptions import ScenarioWarning
from sktime_longmem.forecasting._base import PredictiveForecaster
from sktime_longmem.forecasting._regressors import fit_past_only, skipped_step_warnings
from sktime_longmem.models import (
    FittedModel,
    History,
    Response,
    ResponseCurves,
    Times,
    response_curves,
)


def _check_levels(alpha: ArrayLike) -> Array:
    given = np.ravel(alpha).tolist()
    return np.array(
        [check_number("Each of alpha", a, 0, 1, strict=True) for a in given]
    )


class UnivariateForecaster(PredictiveForecaster):
    """A forecaster of one series, with the methods that sktime lacks.

    A subclass has the parameters ``max_history`` and ``random_state``.
    """

    _tags: ClassVar[dict[str, Any]] = {
        "capability:exogenous": True,
        "capability:categorical_in_X": True,
        "capability:random_state": True,
        # Rows of X are matched by label, and absent ones are reported by name.
        "X-y-must-have-same-index": False,
    }

    #: By its column, what forecasts each regressor that is past-only.
    _regressor_models: RegressorModels | None = None

    def _model_weights(self) -> dict[FittedModel, float]:
        """Return the spectral models that forecast, with their weights."""
        return {}

    def _response_curves(self) -> tuple[FittedModel | None, list[ResponseCurves]]:
        """Return the model that best shows how the regressors act, and its curves."""
        weights = self._model_weights()
        # Scores by season have no one scale on which an effect could be read.
        model = max(
            weights,
            key=lambda m: (getattr(m.transform, "period", 1) == 1, weights[m]),
            default=None,
        )
        if model and (fitted := model.mean.response):
            assert isinstance(fitted.term, Response)
            return model, response_curves(fitted.term, fitted.coefficients)
        return model, []

    def _estimate_regressors(self) -> None:
        if self._observations.past_only:
            self._regressor_models = fit_past_only(self._observations, self._past())

    def _share_data_with(self, other: PredictiveForecaster) -> None:
        super()._share_data_with(other)
        if self._regressor_models and isinstance(other, UnivariateForecaster):
            other._regressor_models = self._regressor_models

    def _completed(self, times: Times) -> Times:
        past, models = self._past(), self._regressor_models
        if models:
            times = with_forecast_regressors(models, past, times)
        if any(model.mean.reach for model in self._model_weights()):
            self._warn(skipped_step_warnings(self._observations, past, times))
        return times

    def _residuals(self) -> tuple[Array, Array]:
        """Return the residuals of the fit, and what it fitted of their spectrum.

        That is the slope of the log spectrum at their Fourier frequencies, one row
        for each estimated parameter.
        """
        raise NotImplementedError

    def _scenario_target(self) -> tuple[History, bool]:
        """Return what scenarios should resemble, and whether they are stationary."""
        return self._past().trimmed(), True

    def _is_causal(self) -> bool:
        """Return whether in-sample predictions equal the forecasts of the time."""
        learns = any(model.mean.response for model in self._model_weights())
        return self.max_history is None and not (learns or self._regressor_models)

    def _forecasts_from(
        self,
        index: pd.Index,
        cutoffs: list[int],
        tests: list[Array],
        levels: list[float],
    ) -> Array:
        """Return points and quantiles as they were at past rows of ``index``."""
        positions = self._observations.timeline.positions(index)
        targets = positions[np.concatenate(tests)]
        self._observations.require_regressors(np.unique(targets))
        origins = np.repeat(positions[cutoffs], [len(rows) for rows in tests])
        return np.vstack(
            [
                np.column_stack([laws.point(self.point), laws.ppf(np.array([levels]))])
                for laws in self._predictor().past_laws(self._past(), origins, targets)
            ]
        )

    def _warn_of_scenarios(self) -> None:
        """Warn if the model's new series are unlike its data."""
        if not self._gives_warnings:
            return
        found = self._cache.get("differences")
        if found is None:
            data, stationary = self._scenario_target()
            found = scenario_differences(self._predictor(), data, stationary=stationary)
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
        self, method: str, X: Container, **shared: object
    ) -> pd.DataFrame:
        rows = self._ask_each(method, self._regressors(X), **shared)
        return pd.DataFrame(rows).set_axis(self._layout.labels)

    def _aggregate(
        self,
        fh: Horizon,
        X: Container,
        alpha: ArrayLike,
        reduce: Callable[[Array], float],
        quantiles: Callable[..., Array],
    ) -> pd.Series:
        """Return quantiles of one number that sums up the values at some times."""
        levels = _check_levels(alpha)
        times, labels = self._horizon(self._as_horizon(fh), self._regressors(X))
        past, now, positions = self._past(), self._now(), times.positions
        ahead = positions > now
        seen = past.at(positions[~ahead])
        if np.isnan(seen).any():
            raise ValueError(
                f"fh holds {labels[int(np.isnan(seen).argmax())]}, which is past but "
                "has no value. Leave it out of fh, or give it one with update."
            )
        if ahead.any():
            future = self._predict_at(times.take(ahead))
            steps = int(positions[-1]) - now
            values = quantiles(seen, future, steps, levels, make_rng(self._seed()))
        else:
            values = np.full(len(levels), reduce(seen))
        index = pd.Index(levels, name="alpha")
        return pd.Series(values, index, name=self._observations.name)

    def _decomposed(
        self,
        fh: Horizon | None,
        X: Container,
        split: Callable[[Times], dict[str, Array]],
    ) -> pd.DataFrame:
        """Return the parts that ``split`` gives at some times, or those of a panel."""
        self.check_is_fitted()
        X = self._regressors(X)
        if self._is_panel:
            keys = self._layout.labels
            tables = self._ask_each("decompose", X, fh=fh)
            table = pd.concat(tables, keys=keys, names=keys.names)
            # A series may lack a cycle that another has.
            table = table.fillna(0.0).where(table["level"].notna(), axis=0)
            return table[[*table.columns.drop("noise"), "noise"]]
        if fh is None:
            times = self._past().times
            labels = self._observations.timeline.labels(times.positions)
        else:
            times, labels = self._horizon(self._as_horizon(fh), X)
        return pd.DataFrame(split(times), labels)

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
            return self._rows_by_series("predict_total", X, fh=fh, alpha=alpha)
        quantiles = self._aggregate(fh, X, alpha, np.sum, total_quantiles)
        self._warn_of_scenarios()
        return quantiles

    def predict_extreme(
        self,
        fh: Horizon,
        X: Container = None,
        alpha: ArrayLike = (0.05, 0.95),
        which: Literal["max", "min"] = "max",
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
        if self._is_panel:
            arguments = {"fh": fh, "alpha": alpha, "which": which}
            return self._rows_by_series("predict_extreme", X, **arguments)
        reduce = np.max if which == "max" else np.min
        of_paths = partial(extreme_quantiles, which=which)
        quantiles = self._aggregate(fh, X, alpha, reduce, of_paths)
        self._warn_of_scenarios()
        return quantiles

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
        levels = _check_levels(alpha).tolist()
        if self._is_panel:
            X = self._regressors(X)
            tables = self._ask_each("predict_shortfall", X, fh=fh, alpha=levels)
            return self._stacked(self._layout, tables, nested=True)
        times, labels = self._horizon(self._as_horizon(fh), self._regressors(X))
        laws = self._marginals(times)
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
            panel are independent, and keep their labels in the rows or the columns.
        """
        paths = self._simulate(n, fh, X, size, random_state)
        if not self._is_panel:
            self._warn_of_scenarios()
        return paths
