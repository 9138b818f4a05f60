"""Everything between sktime's interface and a model that works on positions."""

import copy
from functools import wraps
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from sktime.exceptions import NotFittedError
from sktime.forecasting.base import BaseForecaster, ForecastingHorizon

from sktime_longmem._common import Array, check_integer, fill_docstring
from sktime_longmem._series import (
    AdaptedForecaster,
    Saved,
    all_or_nothing,
    continuing_labels,
    infer_timeline,
    keeps_horizon,
    labelled,
    refuse_long_horizon,
    refuse_non_numeric,
    refuse_several,
    regressor_values,
    require_regressors,
    series_values,
    warn_of_codes,
)
from sktime_longmem.forecasting._docs import SECTIONS
from sktime_longmem.models import History
from sktime_longmem.spectral import check_gaps

# What a fit leaves behind besides the estimates: ours first, then sktime's.
_DATA_ATTRIBUTES = ["_timeline", "_history", "_name", "_columns"]
_DATA_ATTRIBUTES += ["_cutoff", "_fh", "_is_vectorized", "_state"]
_DATA_ATTRIBUTES += ["_y_metadata", "_y_mtype_last_seen", "_converter_store_y"]


# Fewer changed values than this are a revision, not a window that is fed again.
_MIN_REPLAY = 10


def _is_replay(new: Array, old: Array, *, forgets: bool) -> bool:
    """Return whether old times are being fed again, as a backtest does.

    Their values are then the same or, behind a refitted transformer, all different.
    """
    both = ~np.isnan(new + old)
    if not both.any():
        return forgets
    same = np.isclose(new[both], old[both], rtol=1e-12, atol=0)
    return bool(same.all() or (len(same) >= _MIN_REPLAY and same.mean() < 0.5))


class HistoryForecaster(Saved, AdaptedForecaster):
    """A forecaster that keeps its observations on a regular grid of times.

    A subclass has a ``max_history`` parameter and implements `_estimate`,
    `_export_model`, `_import_model` and sktime's prediction methods.
    """

    _tags: ClassVar[dict[str, Any]] = {
        "authors": "sktime-longmem developers",
        "maintainers": "sktime-longmem developers",
        "requires-fh-in-fit": False,
        "capability:exogenous": True,
        "capability:categorical_in_X": False,
        "capability:missing_values": True,
        "capability:insample": True,
        "capability:pred_int": True,
        "capability:pred_int:insample": True,
        "capability:update": True,
        # Rows of X are matched by label, and absent ones are reported by name.
        "X-y-must-have-same-index": False,
    }
    max_history: int | None
    _y_metadata: dict[str, Any]
    _y_mtype_last_seen: str
    _converter_store_y: dict[str, Any]

    fit = all_or_nothing(BaseForecaster.fit)
    predict = keeps_horizon(BaseForecaster.predict)
    predict_interval = keeps_horizon(BaseForecaster.predict_interval)
    predict_quantiles = keeps_horizon(BaseForecaster.predict_quantiles)
    predict_var = keeps_horizon(BaseForecaster.predict_var)
    predict_proba = keeps_horizon(BaseForecaster.predict_proba)

    @all_or_nothing
    @wraps(BaseForecaster.update)
    def update(self, y: Any, X: Any = None, update_params: bool = True) -> Any:
        if not isinstance(y, np.ndarray) or not y.size:
            return super().update(y, X, update_params)
        self.check_is_fitted()
        member = self.forecasters_.iloc[0, 0] if self._is_vectorized else self
        times = continuing_labels(y, member._timeline, member._past())
        # Forecasts keep the format that they had, though sktime now sees a table.
        formats = (
            self._y_metadata,
            self._y_mtype_last_seen,
            dict(self._converter_store_y),
        )
        super().update(labelled(y, times), labelled(X, times), update_params)
        self._y_metadata, self._y_mtype_last_seen, self._converter_store_y = formats
        return self

    @all_or_nothing
    @wraps(BaseForecaster.update_predict_single)
    def update_predict_single(
        self, y: Any = None, fh: Any = None, X: Any = None, update_params: bool = True
    ) -> Any:
        if isinstance(y, np.ndarray) and isinstance(X, np.ndarray):
            return self.update(y, X[: len(y)], update_params).predict(fh, X[len(y) :])
        if isinstance(y, np.ndarray):
            return self.update(y, X, update_params).predict(fh, X)
        return super().update_predict_single(y, fh, X, update_params)

    @all_or_nothing
    @wraps(BaseForecaster.fit_predict)
    def fit_predict(
        self, y: Any, X: Any = None, fh: Any = None, X_pred: Any = None
    ) -> Any:
        # sktime's shortcut skips the reset, and would keep the old timeline.
        return self.fit(y, X, fh).predict(X=X if X_pred is None else X_pred)

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        fill_docstring(cls, SECTIONS)

    def _store(self, arguments: dict[str, Any]) -> None:
        """Keep the constructor's arguments, given as its ``locals()``, unchanged."""
        for name, value in arguments.items():
            if name != "self":
                setattr(self, name, value)
        BaseForecaster.__init__(self)

    def _estimate(self, *, refit: bool) -> None:
        """Estimate the parameters from ``self._history``."""
        raise NotImplementedError

    def _review(self) -> None:
        """Check the history against the estimates, after a fit or an update."""

    def _export_model(self) -> dict[str, Any]:
        """Return the estimates as plain values."""
        raise NotImplementedError

    def _import_model(self, model: dict[str, Any]) -> None:
        """Restore the estimates from `_export_model`."""
        raise NotImplementedError

    def _is_causal(self) -> bool:
        """Return whether in-sample predictions equal the forecasts of the time."""
        return self.max_history is None

    def _check_single_fit(self) -> None:
        """Raise unless this is one fitted model of one series."""
        self.check_is_fitted()
        if self._is_vectorized:
            raise NotFittedError(
                f"This {type(self).__name__} holds one model for each of several "
                "series. Ask one of them, such as forecasters_.iloc[0, 0]."
            )

    def _share_data_with(self, other: "HistoryForecaster") -> None:
        """Give another forecaster this one's observations, cutoff and horizon."""
        for name in _DATA_ATTRIBUTES:
            setattr(other, name, copy.copy(getattr(self, name)))
        other.set_config(**self.get_config())
        other._cache = {}

    def _fit(
        self, y: pd.Series, X: pd.DataFrame | None, fh: Any
    ) -> "HistoryForecaster":
        values = series_values(y)
        self._timeline, positions = infer_timeline(y.index)
        self._name = y.name
        self._columns = [] if X is None else list(X.columns)
        self._history = History.empty(len(self._columns))
        self._absorb(y.index, positions, values, X, int(positions[-1]) + 1)
        if fh is not None:
            self._targets(fh)
        self._estimate(refit=False)
        self._review()
        return self

    def _update(
        self, y: pd.Series, X: pd.DataFrame | None = None, update_params: bool = True
    ) -> "HistoryForecaster":
        refuse_several(y)
        values, positions = series_values(y), self._timeline.positions(y.index)
        last, now = int(positions[-1]), self._now()
        # Revising old values does not turn the clock back, but feeding them again does.
        if last < now:
            forgets = self._history.start > max(last, 0) and last >= 0
            if not _is_replay(values, self._history.at(positions), forgets=forgets):
                last = now
        self._absorb(y.index, positions, values, X, last + 1)
        if update_params:
            self._estimate(refit=True)
        self._review()
        return self

    def _update_predict_single(
        self, y: pd.Series, fh: Any, X: Any = None, update_params: bool = True
    ) -> pd.Series:
        # sktime's calls the public update, which forgets that y was a table.
        return self._update(y, X, update_params)._predict(fh, X)

    def _absorb(
        self, index: pd.Index, positions: Array, y: Array, X: Any, stop: int
    ) -> None:
        """Merge observations into the history, and put the cutoff before ``stop``."""
        limit, end = self.max_history, max(stop, self._history.stop)
        if limit is not None:
            limit = check_integer("max_history", limit, 3) + end - stop
        regressors = regressor_values(X, self._columns, index)
        if self._columns:
            regressors, seen = (
                self._history.regressors(positions, regressors),
                ~np.isnan(y),
            )
            require_regressors(regressors[seen], self._columns, index[seen])
        history = self._history.merged(positions, y, regressors, end, limit)
        absent = np.flatnonzero(np.isnan(history.X).any(axis=1))
        if X is not None and absent.size:  # X may have rows where y has none
            labels = self._timeline.labels(history.start + absent)
            more = regressor_values(X, self._columns, labels)
            history.X[absent] = history.regressors(history.start + absent, more)
        missing = np.isnan(history.trimmed().y)
        check_gaps(int(missing.sum()), int((~missing).sum()))
        if self.get_config()["warnings"] == "on":
            warn_of_codes(history.y, y)
        self._history = history
        self._cutoff = self._timeline.labels(np.array([stop - 1]))
        self._cache: dict[Any, Any] = {}

    def _took_arrays(self) -> bool:
        """Return whether the series last came as an array, without any index."""
        return self._y_metadata["mtype"] == "np.ndarray"

    def _now(self) -> int:
        """Return the position of the cutoff."""
        return int(self._timeline.positions(self.cutoff)[0])

    def _past(self) -> History:
        """Return the history up to the cutoff, which a backtest can move back."""
        return self._history.before(self._now() + 1)

    def _targets(self, fh: ForecastingHorizon) -> tuple[Array, pd.Index]:
        """Return the positions and labels of a horizon."""
        values, now = fh.to_pandas(), self._now()
        if not fh.is_relative:
            positions = self._timeline.positions(values)
        elif pd.api.types.is_integer_dtype(values):
            positions = now + values.to_numpy(np.int64)
        else:
            times = pd.Index([self.cutoff[0] + delay for delay in values])
            positions = self._timeline.positions(times)
        refuse_long_horizon(int(positions[-1]) - now)
        first = min(self._history.start, 0)
        if positions[0] < first:
            raise ValueError(
                f"The horizon fh starts before the series does, at "
                f"{self._timeline.labels(np.array([first]))[0]}. Ask for later times."
            )
        return positions, self._timeline.labels(positions)

    def _regressors(self, positions: Array, labels: pd.Index, X: Any) -> Array:
        """Return the regressors at these times, from ``X`` or else the history."""
        if X is not None and self._took_arrays() and len(X) == len(labels):
            X = X.set_axis(labels)
        given = regressor_values(X, self._columns, labels)
        values = self._history.regressors(positions, given)
        if self._columns:
            kept = positions >= self._history.start
            require_regressors(values[kept], self._columns, labels[kept])
        return values

    def predict_residuals(self, y: Any = None, X: Any = None) -> Any:
        """Return the observations less their predictions.

        Up to the cutoff these are the exact one-step errors.

        Parameters
        ----------
        y : time series in an sktime format, optional
            The observations. By default, the history that the model keeps.
        X : time series in an sktime format, optional
            Regressors at times where the model has not seen them.

        Returns
        -------
        time series
            The residuals; NaN where ``y`` is missing.
        """
        self.check_is_fitted()
        if self._is_vectorized:
            return self._panel_residuals(y, X)
        if isinstance(y, np.ndarray):
            times = continuing_labels(y, self._timeline, self._past())
            residuals = self.predict_residuals(labelled(y, times), labelled(X, times))
            return residuals.to_numpy().reshape(y.shape)
        if not isinstance(y, pd.Series | pd.DataFrame | None):
            return super().predict_residuals(y, X)
        if y is None:
            past = self._past()
            y = pd.Series(
                past.y, self._timeline.labels(past.positions), name=self._name
            )
            if self._y_metadata["mtype"] == "pd.DataFrame":
                y = y.to_frame(self._get_varnames()[0])
        refuse_non_numeric(y, "y")
        if y.size != len(y):
            raise ValueError(f"y must have one column, as in fit; got {y.shape[1]}.")
        values = series_values(y if y.ndim == 1 else y.iloc[:, 0])
        seen = ~np.isnan(values)
        # Two times can snap to one position.
        at, which = np.unique(
            self._timeline.positions(y.index[seen]), return_inverse=True
        )
        fh = ForecastingHorizon(at - self._now())
        values[seen] -= self._predict(fh, self._check_X(X)[0]).to_numpy()[which]
        if y.ndim == 1:
            return pd.Series(values, y.index, name=y.name)
        return pd.DataFrame(values, y.index, y.columns)
