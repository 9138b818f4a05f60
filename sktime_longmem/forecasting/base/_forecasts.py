"""sktime's fit, update and predictions, on top of a `Member`."""

import copy
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from sktime.exceptions import NotFittedError
from sktime.forecasting.base import BaseForecaster, ForecastingHorizon
from sktime.utils.warnings import warn

from sktime_longmem._common import (
    Array,
    Seed,
    check_choice,
    fill_docstring,
    make_rng,
)
from sktime_longmem._prediction import (
    Member,
)
from sktime_longmem._series import (
    AdaptedForecaster,
    Observations,
    export_state,
    import_state,
    infer_timeline,
    labelled,
    refuse_non_numeric,
    refuse_several,
    results_by_series,
    series_values,
    warn_of_codes,
)
from sktime_longmem.distributions import Marginals
from sktime_longmem.exceptions import MissingDataWarning
from sktime_longmem.forecasting._summary import PanelSummary, Summary
from sktime_longmem.forecasting.base import _risks
from sktime_longmem.forecasting.base._docs import SECTIONS
from sktime_longmem.models import History, Times

# What a fit leaves behind besides the estimates: ours first, then sktime's.
_DATA_ATTRIBUTES = [
    "_observations",
    "_cutoff",
    "_fh",
    "_is_vectorized",
    "_state",
    "_y_metadata",
    "_y_mtype_last_seen",
    "_converter_store_y",
]


_ABSENT_ROWS = (
    "Rows are absent from the index, and fh counts steps, not rows. Where the next row "
    "is absent too, sktime's evaluate scores the forecast for it against a later row. "
    "Use diagnostics.backtest, which matches dates, or give y a freq that skips them."
)


class PredictiveForecaster(AdaptedForecaster):
    """A forecaster that keeps its `Observations`, and predicts through a `Member`.

    A subclass has the parameters ``max_history`` and ``random_state``, and implements
    the methods that raise NotImplementedError here.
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
        "capability:random_state": True,
        # Rows of X are matched by label, and absent ones are reported by name.
        "X-y-must-have-same-index": False,
    }
    max_history: int | None
    random_state: Seed
    point = "auto"
    _cache: dict[str, Any]

    __getstate__ = export_state
    __setstate__ = import_state
    predict_total = _risks.predict_total
    predict_extreme = _risks.predict_extreme
    predict_shortfall = _risks.predict_shortfall
    simulate = _risks.simulate

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        fill_docstring(cls, SECTIONS)

    def _estimate(self, *, refit: bool) -> None:
        """Estimate the parameters from `_past`, and keep them in ``_fitted``."""
        raise NotImplementedError

    def _member(self) -> Member:
        """Return what forecasts."""
        raise NotImplementedError

    def _residuals(self) -> tuple[Array, Array]:
        """Return the residuals of the fit, and what it fitted of their spectrum.

        That is the slope of the log spectrum at their Fourier frequencies, one row
        for each estimated parameter.
        """
        raise NotImplementedError

    def _export_fit(self) -> dict[str, Any]:
        """Return ``_fitted`` as plain values."""
        raise NotImplementedError

    def _import_fit(self, saved: dict[str, Any]) -> None:
        """Restore ``_fitted`` from `_export_fit`."""
        raise NotImplementedError

    def _summary(self) -> Summary:
        """Describe the fit to one series."""
        raise NotImplementedError

    def _record(self) -> tuple[History, bool]:
        """Return what scenarios should resemble, and whether they are stationary."""
        return self._past().trimmed(), True

    def _review(self) -> None:
        """Check the history against the estimates, after a fit or an update."""

    def _is_causal(self) -> bool:
        """Return whether in-sample predictions equal the forecasts of the time."""
        return self.max_history is None

    def _store(self, arguments: dict[str, Any]) -> None:
        """Keep the constructor's arguments, given as its ``locals()``, unchanged."""
        for name, value in arguments.items():
            if name != "self":
                setattr(self, name, value)
        BaseForecaster.__init__(self)

    def _check_single_fit(self) -> None:
        """Raise unless this is one fitted model of one series."""
        self.check_is_fitted()
        if self._is_vectorized:
            raise NotFittedError(
                f"This {type(self).__name__} holds one model for each of several "
                "series. Ask one of them, such as forecasters_.iloc[0, 0]."
            )

    def _share_data_with(self, other: "PredictiveForecaster") -> None:
        """Give another forecaster this one's observations, cutoff and horizon."""
        for name in _DATA_ATTRIBUTES:
            setattr(other, name, copy.copy(getattr(self, name)))
        other.set_config(**self.get_config())
        other._cache = {}

    def _seed(self) -> int:
        """Return the seed of a fit, which is repeatable even without random_state."""
        return int(make_rng(self.random_state or 0).integers(2**32))

    def _fit(
        self, y: pd.Series, X: pd.DataFrame | None, fh: Any
    ) -> "PredictiveForecaster":
        check_choice("point", self.point, ("auto", "mean", "median"))
        values = series_values(y)
        timeline, positions = infer_timeline(y.index)
        columns = [] if X is None else list(X.columns)
        empty = History.empty(len(columns))
        self._observations = Observations(timeline, empty, y.name, columns)
        self._absorb(y.index, positions, values, X, int(positions[-1]))
        if fh is not None:  # to refuse a bad horizon before the work
            timeline.labels(self._observations.targets(fh, self.cutoff))
            if fh.is_relative and positions[-1] + 1 > len(positions):
                self._warn([MissingDataWarning(_ABSENT_ROWS)])
        self._estimate(refit=False)
        self._review()
        return self

    def _update(
        self, y: pd.Series, X: pd.DataFrame | None = None, update_params: bool = True
    ) -> "PredictiveForecaster":
        refuse_several(y)
        values = series_values(y)
        positions = self._observations.timeline.positions(y.index)
        now = self._observations.cutoff_after(positions, values, self._now())
        self._absorb(y.index, positions, values, X, now)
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
        self, index: pd.Index, positions: Array, y: Array, X: Any, now: int
    ) -> None:
        """Merge observations into the history, and put the cutoff at ``now``."""
        seen = self._observations.merged(index, positions, y, X, now, self.max_history)
        if self.get_config()["warnings"] == "on":
            warn_of_codes(seen.history.y, y)
        self._observations = seen
        self._cutoff = seen.timeline.labels(np.array([now]))
        self._cache = {}

    def _forecasts_from(
        self,
        index: pd.Index,
        cutoffs: list[int],
        tests: list[Array],
        levels: list[float],
    ) -> Array:
        """Return points and quantiles as they were at past rows of ``index``."""
        positions = self._observations.timeline.positions(index)
        targets = [self._observations.past_times(positions[rows]) for rows in tests]
        return self._member().forecasts_from(
            self._past(), positions[cutoffs], targets, self.point, np.array(levels)
        )

    def _marginals(self, times: Times) -> Marginals:
        # Points, intervals and variances are usually asked for in turn.
        key = (self._now(), times.positions.tobytes(), times.X.tobytes())
        last_key, laws = self._cache.get("laws", (None, None))
        if key != last_key:
            laws = self._member().predict(self._past(), times).marginals()
            self._cache["laws"] = key, laws
        return laws

    def _times(self, positions: Array, X: Any) -> tuple[Times, pd.Index]:
        """Return positions with their regressors, and their labels."""
        labels = self._observations.timeline.labels(positions)
        took_arrays = self._y_metadata["mtype"] in ("np.ndarray", "pl.DataFrame")
        if X is not None and took_arrays and len(X) == len(labels):
            X = X.set_axis(labels)
        return self._observations.times(positions, labels, X), labels

    def _horizon(self, fh: ForecastingHorizon, X: Any) -> tuple[Times, pd.Index]:
        """Return the times of a horizon, and their labels."""
        return self._times(self._observations.targets(fh, self.cutoff), X)

    def _predict(self, fh: ForecastingHorizon, X: Any) -> pd.Series:
        times, labels = self._horizon(fh, X)
        return pd.Series(
            self._marginals(times).point(self.point),
            labels,
            name=self._observations.name,
        )

    def _predict_quantiles(
        self, fh: ForecastingHorizon, X: Any, alpha: list[float]
    ) -> pd.DataFrame:
        times, labels = self._horizon(fh, X)
        quantiles = self._marginals(times).ppf(np.array([alpha]))
        return pd.DataFrame(
            quantiles, labels, self._get_columns("predict_quantiles", alpha=alpha)
        )

    def _predict_var(
        self, fh: ForecastingHorizon, X: Any, cov: bool = False
    ) -> pd.DataFrame:
        times, labels = self._horizon(fh, X)
        variance = self._marginals(times).var()
        names = self._get_varnames()
        if not cov:
            return pd.DataFrame(variance, labels, names)
        matrix = self._member().covariance(self._past(), times, variance)
        return pd.DataFrame(matrix, labels, pd.MultiIndex.from_product([names, labels]))

    def _predict_proba(
        self, fh: ForecastingHorizon, X: Any, marginal: bool = True
    ) -> Any:
        from sktime_longmem.forecasting._skpro import as_skpro  # slow to import

        if not marginal:
            warn(
                "predict_proba returns marginal laws only. For the joint law use "
                "predict_var(cov=True) or simulate(fh=...).",
                obj=self,
            )
        times, labels = self._horizon(fh, X)
        return as_skpro(self._marginals(times), labels, pd.Index(self._get_varnames()))

    def summary(self) -> Any:
        """Describe the fit, with every warning that it raised.

        Returns
        -------
        Summary
            Print it, show it in a notebook, or call ``as_text()`` or ``as_html()``.
            That of a panel has a row for each series, and ``summary[label]`` is the
            whole summary of one.
        """
        self.check_is_fitted()
        if not self._is_vectorized:
            return self._summary()
        summaries, labels = results_by_series(self, "summary", {})
        return PanelSummary(type(self).__name__, summaries, labels)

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
            times = self._labels_for(y)
            residuals = self.predict_residuals(labelled(y, times), labelled(X, times))
            return residuals.to_numpy().reshape(y.shape)
        if not isinstance(y, pd.Series | pd.DataFrame | None):
            return super().predict_residuals(y, X)
        if y is None:
            past = self._past()
            y = pd.Series(
                past.y,
                self._observations.timeline.labels(past.positions),
                name=self._observations.name,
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
            self._observations.timeline.positions(y.index[seen]), return_inverse=True
        )
        X = self._check_X(X)[0]
        predicted = np.full(len(at), np.nan)
        usable = ~self._observations.lacks_regressors(at, X)
        predicted[usable] = self._predict(
            ForecastingHorizon(at[usable] - self._now()), X
        )
        values[seen] -= predicted[which]
        if y.ndim == 1:
            return pd.Series(values, y.index, name=y.name)
        return pd.DataFrame(values, y.index, y.columns)
