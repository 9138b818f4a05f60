"""sktime's predictions, on top of a `Simulator`."""

from collections.abc import Callable, Hashable, Iterable
from functools import partial
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd
from sktime.forecasting.base import ForecastingHorizon
from sktime.utils.warnings import warn

from sktime_longmem._common import (
    Array,
    Seed,
    check_integer,
    fill_docstring,
    make_rng,
)
from sktime_longmem._prediction import Prediction, Simulator, in_batches
from sktime_longmem._series import (
    Layout,
    refuse_non_numeric,
)
from sktime_longmem._sktime import (
    Container,
    Horizon,
    as_table,
    labelled,
)
from sktime_longmem.distributions import ForecastDistribution
from sktime_longmem.forecasting._docs import SECTIONS
from sktime_longmem.forecasting._observing import ObservingForecaster
from sktime_longmem.forecasting._summary import PanelSummary, Summary
from sktime_longmem.models import Times


def _by_time(values: Array, labels: pd.Index) -> Array:
    """Return rows that stand one series after another with the series side by side."""
    return np.hstack(
        np.split(values.reshape(len(values), -1), len(values) // len(labels))
    )


class Scenario(NamedTuple):
    """Draws paths at some ``labels``, from the ``steps`` innovations before ``stop``.

    ``draw`` takes their number, a generator, and perhaps the innovations' scores.
    """

    draw: Callable[..., Array]
    labels: pd.Index
    stop: int
    steps: int


def checked_size(n: int | None, fh: Horizon | None, size: int | None) -> int:
    """Return the number of paths that the arguments of ``simulate`` ask for."""
    if n is not None and fh is not None:
        raise ValueError("Pass n for a fresh series or fh for future paths, not both.")
    return 1 if size is None else check_integer("size", size, 1)


class PredictiveForecaster(ObservingForecaster):
    """Predicts through a `Simulator`.

    It is the base of the forecasters of one series and of the joint ones. A prediction
    of several series has their values one series after another.
    """

    _tags: ClassVar[dict[str, Any]] = {
        "requires-fh-in-fit": False,
        "capability:insample": True,
        "capability:pred_int": True,
        "capability:pred_int:insample": True,
        "capability:update": True,
    }

    def __init_subclass__(cls, **kwargs: object) -> None:
        super().__init_subclass__(**kwargs)
        fill_docstring(cls, SECTIONS)

    def _predictor(self) -> Simulator:
        """Return what forecasts."""
        raise NotImplementedError

    def _predict_at(self, times: Times) -> Prediction:
        """Return the law at some times, given the past."""
        return self._predictor().predict(self._past(), self._completed(times))

    def _completed(self, times: Times) -> Times:
        """Return some times with all that a prediction must know of the regressors."""
        return times

    def _summary(self) -> Summary:
        """Describe the one fit."""
        raise NotImplementedError

    def _brief_summary(self) -> Summary:
        """Describe it without what is slow to compute."""
        return self._summary()

    def _marginals(self, times: Times) -> ForecastDistribution:
        # Points, intervals and variances are usually asked for in turn.
        now, positions = self._now(), times.positions
        X = (
            times.regressors_at(np.union1d(positions, np.arange(now, positions[-1])))
            if times.X.size
            else times.X
        )
        key = now, positions.tobytes(), X.tobytes()
        last_key, laws = self._cache.get("laws", (None, None))
        if key != last_key:
            laws = self._predict_at(times).marginals()
            self._cache["laws"] = key, laws
        return laws

    def _times(
        self, positions: Array, X: pd.DataFrame | None, now: float = np.inf
    ) -> tuple[Times, pd.Index]:
        """Return positions with their regressors as of ``now``, and their labels."""
        labels = self._observations.timeline.labels(positions)
        took_arrays = self._y_metadata["mtype"] in ("np.ndarray", "pl.DataFrame")
        if X is not None and took_arrays and len(X) == len(labels):
            X = X.set_axis(labels)
        return self._observations.times(positions, labels, X, now), labels

    def _horizon(
        self, fh: ForecastingHorizon, X: pd.DataFrame | None
    ) -> tuple[Times, pd.Index]:
        """Return the times of a horizon, and their labels."""
        return self._times(self._observations.targets(fh, self._now()), X, self._now())

    def _laws_of(
        self, fh: ForecastingHorizon, X: pd.DataFrame | None
    ) -> tuple[pd.Index, ForecastDistribution]:
        """Return the times of a horizon, and the law at each."""
        times, labels = self._horizon(fh, X)
        return labels, self._marginals(times)

    def _predict(
        self, fh: ForecastingHorizon, X: pd.DataFrame | None
    ) -> pd.Series | pd.DataFrame:
        if self._is_panel:
            return self._stacked(self._layout, self._ask_each("predict", X, fh=fh))
        labels, laws = self._laws_of(fh, X)
        points = _by_time(laws.point(self.point), labels)
        return self._observations.labelled(points, labels)

    def _quantiles(
        self,
        fh: ForecastingHorizon,
        X: pd.DataFrame | None,
        levels: list[float],
        *headers: object,
    ) -> pd.DataFrame:
        """Return quantiles under each series' name, and then under ``headers``."""
        labels, laws = self._laws_of(fh, X)
        quantiles = laws.ppf(np.array([levels]))
        columns = pd.MultiIndex.from_product([self._names(), *headers])
        return pd.DataFrame(_by_time(quantiles, labels), labels, columns)

    def _names(self) -> list[Hashable]:
        """Return the names of the series, as sktime shows them in a header."""
        return self._get_varnames()

    def _predict_quantiles(
        self, fh: ForecastingHorizon, X: pd.DataFrame | None, alpha: list[float]
    ) -> pd.DataFrame:
        if self._is_panel:
            tables = self._ask_each("predict_quantiles", X, fh=fh, alpha=alpha)
            return self._stacked(self._layout, tables, nested=True)
        return self._quantiles(fh, X, alpha, alpha)

    def _predict_interval(
        self, fh: ForecastingHorizon, X: pd.DataFrame | None, coverage: list[float]
    ) -> pd.DataFrame:
        if self._is_panel:
            tables = self._ask_each("predict_interval", X, fh=fh, coverage=coverage)
            return self._stacked(self._layout, tables, nested=True)
        levels = [0.5 + side * share for share in coverage for side in (-0.5, 0.5)]
        return self._quantiles(fh, X, levels, coverage, ["lower", "upper"])

    def _predict_var(
        self, fh: ForecastingHorizon, X: pd.DataFrame | None, cov: bool = False
    ) -> pd.DataFrame:
        if self._is_panel:
            tables = self._ask_each("predict_var", X, fh=fh, cov=cov)
            return self._stacked(self._layout, tables, nested=cov)
        times, labels = self._horizon(fh, X)
        variances = self._marginals(times).var()
        if not cov:
            return pd.DataFrame(_by_time(variances, labels), labels, self._names())
        matrix = self._predictor().covariance(
            self._past(), self._completed(times), variances
        )
        cells = pd.MultiIndex.from_product([self._names(), labels])
        return pd.DataFrame(matrix, cells if self._is_joint else labels, cells)

    def _predict_proba(
        self, fh: ForecastingHorizon, X: pd.DataFrame | None, marginal: bool = True
    ) -> Any:
        from sktime_longmem.forecasting._skpro import as_skpro  # slow to import

        if self._is_panel:
            raise NotImplementedError(
                "predict_proba is not implemented for a panel. Use predict_quantiles, "
                "or ask one series' model, such as forecasters_.iloc[0, 0]."
            )
        if not marginal:
            warn(
                "predict_proba returns marginal laws only. For the joint law use "
                "predict_var(cov=True) or simulate(fh=...).",
                obj=self,
            )
        labels, laws = self._laws_of(fh, X)
        return as_skpro(laws, labels, pd.Index(self._names()))

    def _last_known(self) -> int:
        """Return the position after which a path can start."""
        return self._now()

    def _labelled_paths(
        self, paths: Array, labels: pd.Index, size: int | None
    ) -> pd.Series | pd.DataFrame:
        """Return rows of paths as users see them."""
        raise NotImplementedError

    def _simulate(
        self,
        n: int | None,
        fh: Horizon | None,
        X: Container,
        size: int | None,
        seed: Seed,
    ) -> pd.Series | pd.DataFrame:
        """Return new series or future paths; a subclass documents its arguments."""
        self.check_is_fitted()
        count = checked_size(n, fh, size)
        rng, X = (
            make_rng(self.random_state if seed is None else seed),
            self._regressors(X),
        )
        if self._is_panel:
            layout = self._layout
            own = {"random_state": rng.integers(2**63, size=len(layout.keys)).tolist()}
            if X is not None:
                own["X"] = layout.regressors(X)
            return layout.joined(
                self._call_each("simulate", layout, own, n=n, fh=fh, size=size)
            )
        scenario = self._scenario(n, fh, X)
        paths = in_batches(lambda rows: scenario.draw(rows, rng), count, scenario.steps)
        return self._labelled_paths(paths, scenario.labels, size)

    def _scenario(
        self, n: int | None, fh: Horizon | None, X: pd.DataFrame | None
    ) -> Scenario:
        """Return what draws new series or, with ``fh``, future paths."""
        if fh is None:
            past = self._past()
            n = len(past.y) if n is None else check_integer("n", n, 1)
            times, labels = self._times(past.start + np.arange(n), X)
            return Scenario(
                partial(self._predictor().simulate, times), labels, past.start + n, n
            )
        times, labels = self._horizon(self._as_horizon(fh), X)
        if times.positions[0] <= self._last_known():
            raise ValueError("fh must lie after the cutoff for future paths.")
        last = int(times.positions[-1])
        steps = max(last - self._now(), 1)
        return Scenario(self._predict_at(times).paths_given, labels, last + 1, steps)

    def summary(self) -> Summary | PanelSummary:
        """Describe the fit, with every warning that it raised.

        Returns
        -------
        Summary
            Print it, show it in a notebook, or call ``as_text()`` or ``as_html()``.
            That of a panel has a row for each series, and ``summary[label]`` is the
            whole summary of one.
        """
        self.check_is_fitted()
        if not self._is_panel:
            return self._summary()
        summaries = self._call_each("summary", self._layout, {})
        return PanelSummary(type(self).__name__, summaries, self._layout.labels)

    def _observed(self) -> pd.Series | pd.DataFrame:
        """Return the history up to the cutoff, as it was given."""
        seen, past = self._observations, self._past()
        y = seen.labelled(seen.values_in(past), seen.timeline.labels(past.positions))
        if self._y_metadata["mtype"] == "pd.DataFrame" and y.ndim == 1:
            return y.to_frame(self._names()[0])
        return y

    def predict_residuals(self, y: Container = None, X: Container = None) -> Container:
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
        if self._is_panel:
            table = as_table(y, "y")
            layout = (
                self._layout
                if table is None
                else Layout.of(table, jointly=self._is_joint)
            )
            own: dict[str, Iterable[object]] = {
                "X": layout.regressors(self._regressors(X))
            }
            if table is not None:
                own["y"] = layout.split(table)
            return self._stacked(
                layout, self._call_each("predict_residuals", layout, own)
            )
        if isinstance(y, np.ndarray):
            times = self._labels_for(y)
            residuals = self.predict_residuals(labelled(y, times), labelled(X, times))
            return residuals.to_numpy().reshape(y.shape)
        if not isinstance(y, pd.Series | pd.DataFrame | None):
            return super().predict_residuals(y, X)
        y = self._observed() if y is None else y
        refuse_non_numeric(y, "y")
        errors = self._errors_of(y, self._regressors(X))
        if y.ndim == 1:
            return pd.Series(errors[:, 0], y.index, name=y.name)
        if self._is_joint:
            return self._observations.labelled(errors, y.index)[y.columns]
        return pd.DataFrame(errors, y.index, y.columns)

    def _errors_of(self, y: pd.Series | pd.DataFrame, X: pd.DataFrame | None) -> Array:
        """Return some values less their predictions, with a column for each series."""
        observations = self._observations
        values = observations.values(y)
        seen = ~np.isnan(values[:, 0])
        if not seen.any():
            return values
        # Two times can snap to one position.
        positions = observations.timeline.positions(y.index[seen])
        at, which = np.unique(positions, return_inverse=True)
        predicted = np.full((len(at), values.shape[1]), np.nan)
        usable = ~observations.lacks_regressors(at, X)
        fh = ForecastingHorizon(at[usable] - self._now())
        predicted[usable] = pd.DataFrame(self._predict(fh, X))
        values[seen] -= predicted[which]
        return values
