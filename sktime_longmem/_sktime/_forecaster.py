"""sktime's forecaster, for our own calendars and formats.

The last four methods override private ones of sktime's, each for the reason that it
gives. They can change in any release, so pyproject.toml caps sktime's version.
"""

import copy
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sktime.forecasting.base import ForecastingHorizon
from sktime.forecasting.base._base import _format_moving_cutoff_predictions
from sktime.split.base import BaseSplitter

from sktime_longmem._common import Array
from sktime_longmem._saving import Plain
from sktime_longmem._series import (
    Observations,
    for_each_label,
    refuse_long_horizon,
    refuse_non_numeric,
)
from sktime_longmem._sktime._formats import (
    Container,
    as_table,
    continuing_labels,
    is_unlabelled_polars,
    labelled,
)
from sktime_longmem._sktime._looping import Horizon, LoopingForecaster
from sktime_longmem._sktime._panels import (
    estimators_of,
)
from sktime_longmem.models import History


class AdaptedForecaster(LoopingForecaster):
    """Keeps its cutoff on the timeline of its observations.

    A subclass implements `_fit_one`, `_update_one` and sktime's hooks for predictions.
    """

    _config: ClassVar[dict[str, Any]] = {"remember_data": False}

    _observations: Observations
    _cache: dict[str, Any]  # answers that are kept until the data change
    _fh: ForecastingHorizon | None

    def __setstate__(self, state: dict[str, Plain]) -> None:
        super().__setstate__(state)
        if self._fh is not None:
            self._fh = self._as_horizon(self._fh)

    # sktime's public methods name a column of text, and undo a call that fails.

    def fit(self, y: Container, X: Container = None, fh: Horizon | None = None) -> Self:
        with self._new_data(y):
            return super().fit(y, for_each_label(X, y), fh)

    def fit_predict(
        self,
        y: Container,
        X: Container = None,
        fh: Horizon | None = None,
        X_pred: Container = None,
    ) -> Container:
        # sktime's shortcut skips the reset, and would keep the old timeline.
        with self._all_or_nothing():
            return self.fit(y, X, fh).predict(X=X if X_pred is None else X_pred)

    def update(
        self, y: Container, X: Container = None, update_params: bool = True
    ) -> Self:
        with self._new_data(y):
            values = y.to_numpy() if is_unlabelled_polars(y) else y
            if not isinstance(values, np.ndarray) or not values.size:
                return super().update(y, for_each_label(X, y), update_params)
            self.check_is_fitted()
            times = [*estimators_of(self), self][0]._labels_for(values)
            # Forecasts keep the format that they had, though sktime now sees a table.
            formats = (
                self._y_metadata,
                self._y_mtype_last_seen,
                {**self._converter_store_y},
            )
            super().update(labelled(y, times), labelled(X, times), update_params)
            self._y_metadata, self._y_mtype_last_seen, self._converter_store_y = formats
            return self

    def update_predict_single(
        self,
        y: Container = None,
        fh: Horizon | None = None,
        X: Container = None,
        update_params: bool = True,
    ) -> Container:
        unlabelled = [
            isinstance(v, np.ndarray) or is_unlabelled_polars(v) for v in (y, X)
        ]
        with self._new_data(y):
            if all(unlabelled):
                return self.update(y, X[: len(y)], update_params).predict(
                    fh, X[len(y) :]
                )
            if unlabelled[0]:
                return self.update(y, X, update_params).predict(fh, X)
            return super().update_predict_single(
                y, fh, for_each_label(X, y), update_params
            )

    def predict(self, fh: Horizon | None = None, X: Container = None) -> Container:
        with self._new_horizon():
            return super().predict(fh, X)

    def predict_quantiles(
        self,
        fh: Horizon | None = None,
        X: Container = None,
        alpha: ArrayLike | None = None,
    ) -> pd.DataFrame:
        with self._new_horizon():
            return super().predict_quantiles(fh, X, alpha)

    def predict_interval(
        self, fh: Horizon | None = None, X: Container = None, coverage: ArrayLike = 0.9
    ) -> pd.DataFrame:
        with self._new_horizon():
            return super().predict_interval(fh, X, coverage)

    def predict_var(
        self, fh: Horizon | None = None, X: Container = None, cov: bool = False
    ) -> pd.DataFrame:
        with self._new_horizon():
            return super().predict_var(fh, X, cov)

    def predict_proba(
        self, fh: Horizon | None = None, X: Container = None, marginal: bool = True
    ) -> Any:
        with self._new_horizon():
            return super().predict_proba(fh, X, marginal)

    @contextmanager
    def _new_data(self, y: Container) -> Iterator[None]:
        refuse_non_numeric(y, "y")
        with self._all_or_nothing():
            yield

    @contextmanager
    def _new_horizon(self) -> Iterator[None]:
        """Forget a horizon that fails, and no more, as other threads may predict."""
        before = [(each, each._fh) for each in (self, *estimators_of(self))]
        try:
            yield
        except BaseException:
            for each, horizon in before:
                each._fh = horizon
            raise

    # Times are positions on the timeline of the observations.

    def _now(self) -> int:
        """Return the position of the cutoff."""
        cutoff, now = self._cache.get("now", (None, 0))
        if cutoff is not self._cutoff:
            cutoff, now = self._cutoff, self._observations.position(self.cutoff)
            self._cache["now"] = cutoff, now
        return now

    def _past(self) -> History:
        """Return the history up to the cutoff, which a backtest can move back."""
        return self._observations.history.before(self._now() + 1)

    def _labels_for(self, y: Array) -> pd.Index:
        """Return the times of an array that continues the history."""
        return continuing_labels(y, self._observations.timeline, self._past())

    def _regressors(self, X: Container) -> pd.DataFrame | None:
        """Return ``X`` as a hook would get it, for the methods that sktime lacks."""
        table = as_table(X, "X")
        return table if self.get_tag("capability:exogenous") else None

    def _as_horizon(self, fh: Horizon) -> ForecastingHorizon:
        """Return a horizon of our own, with the frequency of the cutoff."""
        relative = None
        if isinstance(fh, int | np.integer):
            refuse_long_horizon(int(fh))
        elif isinstance(fh, range) and fh:
            refuse_long_horizon(max(fh[0], fh[-1]))
        elif isinstance(fh, ForecastingHorizon):
            fh, relative = fh.to_pandas(), fh.is_relative
        if np.size(fh) == 0:
            raise ValueError("`fh` must not be empty")
        return ForecastingHorizon(
            fh, relative, freq=None if self._is_panel else self.cutoff
        )

    # Private methods of sktime's.

    def _check_fh(
        self, fh: Horizon | None, pred_int: bool = False
    ) -> ForecastingHorizon | None:
        """Store and return a copy of the horizon.

        sktime would write a frequency into the caller's. It would also return the
        stored horizon, which another thread may just have replaced.
        """
        if fh is None:
            return super()._check_fh(fh, pred_int)
        self._fh = horizon = self._as_horizon(fh)
        return horizon

    def _set_cutoff_from_y(self, y: Container) -> None:
        """Do nothing, as sktime would take revised old values for a new cutoff."""

    def _set_cutoff(self, cutoff: pd.Index) -> None:
        """Move a panel's forecasters too, when ``update_predict`` steps back."""
        super()._set_cutoff(cutoff)
        for each in estimators_of(self):
            each._set_cutoff(cutoff)

    def _predict_moving_cutoff(
        self,
        y: pd.Series | pd.DataFrame,
        cv: BaseSplitter,
        X: pd.DataFrame | None = None,
        update_params: bool = True,
        reset_forecaster: bool = True,
    ) -> pd.Series | pd.DataFrame:
        """Step back on our own timeline, as sktime needs an index with a frequency."""
        if self._is_panel or not isinstance(y.index, pd.DatetimeIndex):
            return super()._predict_moving_cutoff(
                y, cv, X, update_params, reset_forecaster
            )
        model = copy.deepcopy(self) if reset_forecaster else self
        timeline = self._observations.timeline
        model._set_cutoff(timeline.labels(timeline.positions(y.index[:1]) - 1))
        predictions, cutoffs = [], []
        for rows, _ in cv.split(pd.RangeIndex(len(y)) if y.index.freq is None else y):
            found = model.update_predict_single(
                y.iloc[rows], cv.get_fh(), X, update_params
            )
            predictions.append(found)
            cutoffs.append(model.cutoff)
        return _format_moving_cutoff_predictions(predictions, cutoffs)
