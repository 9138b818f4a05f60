"""The forecasters of one series, with their regressors."""

from collections.abc import Callable
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from sktime_longmem._auto import RegressorModels, with_forecast_regressors
from sktime_longmem._common import Array, check_number
from sktime_longmem._sktime import Container, Horizon, estimators_of
from sktime_longmem._warnings import held_warnings, warn
from sktime_longmem.forecasting._base import PredictiveForecaster
from sktime_longmem.forecasting._fallback import (
    Fallback,
    fitted_or_replaced,
    refuse_all_failed,
    updated_or_replaced,
)
from sktime_longmem.forecasting._regressors import fit_past_only, skipped_step_warnings
from sktime_longmem.forecasting._scenarios import ScenarioForecaster
from sktime_longmem.forecasting._trend import TREND_COLUMNS
from sktime_longmem.models import (
    FittedModel,
    Response,
    ResponseCurves,
    Times,
    response_curves,
)


class UnivariateForecaster(ScenarioForecaster):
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

    def _fit_each(
        self, y: pd.DataFrame, X: pd.DataFrame | None, fh: Horizon | None
    ) -> None:
        with held_warnings() as warnings:
            self._feed_each(fitted_or_replaced, y, X, fh=fh)
        refuse_all_failed(estimators_of(self), self._layout.labels)
        for warning in warnings:
            warn(warning, stacklevel=5)

    def _update_each(
        self, y: pd.DataFrame, X: pd.DataFrame | None, update_params: bool
    ) -> None:
        arguments = {"prototype": self._prototype(), "update_params": update_params}
        self._feed_each(updated_or_replaced, y, X, **arguments)

    def _by_series(self, row: Callable[[Self], pd.Series]) -> pd.Series | pd.DataFrame:
        nothing = pd.Series(dtype=float)
        return super()._by_series(
            lambda m: nothing if isinstance(m, Fallback) else row(m)
        )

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

    def _trend(self, times: Times, coverage: float) -> Array:
        """Return the columns of `predict_trend`."""
        raise NotImplementedError

    def predict_trend(
        self, fh: Horizon | None = None, coverage: float = 0.95
    ) -> pd.DataFrame:
        """Return the trend with its band, in the sample or ahead.

        The trend is the constant, the line or the smooth curve, with any regressors
        and seasons at 0. The band allows for the error in the memory. Under a transform
        both are turned back, so they describe the median.

        Parameters
        ----------
        fh : int, list or ForecastingHorizon, optional
            The times, past or future, as for ``predict``. By default, the history.
        coverage : float, default=0.95
            The chance that the band holds the trend, at each time.

        Returns
        -------
        pandas.DataFrame
            Columns ``estimate``, ``lower`` and ``upper``. A panel has the label of each
            series in the outer levels of the index. `AutoLongMemory` gives the trend of
            its ``best_forecaster_``.
        """
        self.check_is_fitted()
        coverage = check_number("coverage", coverage, 0, 1, strict=True)
        if self._is_panel:
            shared = {"fh": fh, "coverage": coverage}
            tables = self._call_each("predict_trend", self._layout, {}, **shared)
            return self._layout.stacked(tables)
        seen, past = self._observations, self._past()
        positions = past.positions
        if fh is not None:
            positions = seen.targets(self._as_horizon(fh), self._now())
        band = self._trend(Times.of(positions), coverage)
        return pd.DataFrame(band, seen.timeline.labels(positions), TREND_COLUMNS)

    def _decomposed_each(self, fh: Horizon | None, X: Container) -> pd.DataFrame:
        """Return the parts of each series of a panel."""
        self.check_is_fitted()
        tables = self._ask_each("decompose", self._regressors(X), fh=fh)
        table = self._layout.stacked(tables)
        # A series may lack a cycle that another has.
        table = table.fillna(0.0).where(table["level"].notna(), axis=0)
        return table[[*table.columns.drop("noise"), "noise"]]

    def _decomposed(
        self,
        fh: Horizon | None,
        X: Container,
        split: Callable[[Times], dict[str, Array]],
    ) -> pd.DataFrame:
        """Return the parts that ``split`` gives at some times, or those of a panel."""
        self.check_is_fitted()
        if self._is_panel:
            return self._decomposed_each(fh, X)
        if fh is None:
            times = self._past().times
            labels = self._observations.timeline.labels(times.positions)
        else:
            times, labels = self._horizon(self._as_horizon(fh), self._regressors(X))
        return pd.DataFrame(split(times), labels)
