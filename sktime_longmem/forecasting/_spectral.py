"""The forecaster that every spectral family shares."""

import dataclasses
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from scipy.special import ndtri
from sktime.forecasting.base import ForecastingHorizon
from sktime.utils.warnings import warn

from sktime_longmem._common import Array, Seed, check_choice, check_integer, make_rng
from sktime_longmem.estimation import FitWarning
from sktime_longmem.estimation._estimator import Estimator
from sktime_longmem.estimation._family import Family
from sktime_longmem.estimation._fit import METHODS, Fit, fit
from sktime_longmem.estimation._fitted import FittedModel
from sktime_longmem.estimation._regression import TRENDS
from sktime_longmem.forecasting._results import SpectralResults

MAX_ORDER = 100


class SpectralForecaster(SpectralResults):
    """A regression whose errors follow a `Family` with an ARMA part.

    A subclass lists its parameters in ``__init__`` and implements `_family`.
    """

    _tags: ClassVar[dict[str, Any]] = {"capability:random_state": True}
    trend: str
    random_state: Seed

    def _family(self) -> Family:
        """Check the model's own parameters, and return its family."""
        raise NotImplementedError

    def _estimator(self) -> Estimator:
        if isinstance(self.method, Estimator):
            return self.method._resolved()
        check_choice("method (unless an estimator object)", self.method, METHODS)
        return METHODS[self.method]

    def _estimate(self, *, refit: bool) -> None:
        check_choice("trend", self.trend, TRENDS)
        seed = 0 if self.random_state is None else self.random_state
        rows = self._history.trimmed()
        result = fit(
            self._family(),
            check_integer("p", self.p, 0, MAX_ORDER),
            check_integer("q", self.q, 0, MAX_ORDER),
            rows.y,
            rows.X,
            names=[str(name) for name in self._columns],
            trend=self.trend,
            estimator=self._estimator(),
            seed=int(make_rng(seed).integers(2**32)),
            restart=self._model.fit.restart if refit else None,
        )
        self._model = FittedModel(result, rows.start, rows.y, rows.X)
        for doubt in result.doubts:
            warn(f"{type(self).__name__}: {doubt}", FitWarning, obj=self, stacklevel=6)

    def _export_model(self) -> dict[str, Any]:
        model, rows = self._model, self._history.trimmed()
        state = {"fit": dataclasses.asdict(model.fit)}
        # The rows of the fit are saved only once an update has changed the history.
        unchanged = rows.start == model.start and all(
            np.array_equal(a, b, equal_nan=True)
            for a, b in [(rows.y, model.y), (rows.X, model.X)]
        )
        if not unchanged:
            state["rows"] = {"start": model.start, "y": model.y, "X": model.X}
        return state

    def _import_model(self, model: dict[str, Any]) -> None:
        rows = model.get("rows") or vars(self._history.trimmed())
        self._model = FittedModel(Fit(**model["fit"]), **rows)

    def _past(self) -> Array:
        """Return the history up to the cutoff, less its regression."""
        history = self._history
        past = self._model.deviations(history.start, history.y, history.X)
        return past[: self._now() + 1 - history.start]

    def _level(self, positions: Array, labels: pd.Index, X: Any) -> Array:
        return self._model.regression(positions, self._regressors(positions, labels, X))

    def _moments(self, positions: Array) -> tuple[Array, Array]:
        # Points, intervals and variances are usually asked for in turn.
        key = (self._now(), positions.tobytes())
        moments = self._cache.get(key)
        if moments is None:
            moments = self._model.moments(self._past(), positions - self._history.start)
            self._cache.clear()
            self._cache[key] = moments
        return moments

    def _normal(self, fh: ForecastingHorizon, X: Any) -> tuple[pd.Index, Array, Array]:
        """Return the labels, means and standard deviations of a horizon."""
        positions, labels = self._targets(fh)
        level = self._level(positions, labels, X)
        mean, variance = self._moments(positions)
        return labels, level + mean, np.sqrt(variance)

    def _predict(self, fh: ForecastingHorizon, X: Any) -> pd.Series:
        labels, mean, _ = self._normal(fh, X)
        return pd.Series(mean, labels, name=self._name)

    def _predict_quantiles(
        self, fh: ForecastingHorizon, X: Any, alpha: list[float]
    ) -> pd.DataFrame:
        labels, mean, sd = self._normal(fh, X)
        z = ndtri(alpha)
        # The median of an infinitely wide law is still its centre.
        spread = np.multiply.outer(sd, np.where(z == 0, 1.0, z))
        quantiles = mean[:, None] + np.where(z == 0, 0.0, spread)
        columns = self._get_columns("predict_quantiles", alpha=alpha)
        return pd.DataFrame(quantiles, labels, columns)

    def _predict_var(
        self, fh: ForecastingHorizon, X: Any, cov: bool = False
    ) -> pd.DataFrame:
        positions, labels = self._targets(fh)
        names = self._get_varnames()
        if not cov:
            return pd.DataFrame(self._moments(positions)[1].copy(), labels, names)
        matrix = self._model.covariance(self._past(), positions - self._history.start)
        return pd.DataFrame(matrix, labels, pd.MultiIndex.from_product([names, labels]))

    def _predict_proba(
        self, fh: ForecastingHorizon, X: Any, marginal: bool = True
    ) -> Any:
        from skpro.distributions import Normal  # slow to import

        if not marginal:
            warn(
                "predict_proba returns marginal laws only. For the joint law use "
                "predict_var(cov=True) or simulate(fh=...).",
                obj=self,
            )
        labels, mean, sd = self._normal(fh, X)
        columns = pd.Index(self._get_varnames())
        return Normal(mean[:, None], sd[:, None], index=labels, columns=columns)

    def simulate(
        self,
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
            One path, or with ``size`` one column for each path.
        """
        self._check_single_fit()
        if n is not None and fh is not None:
            raise ValueError(
                "Pass n for a fresh series or fh for future paths, not both."
            )
        count = 1 if size is None else check_integer("size", size, 1)
        rng = make_rng(self.random_state if random_state is None else random_state)
        start, X = self._history.start, self._check_X(X)[0]
        if fh is None:
            n = len(self._history.y) if n is None else check_integer("n", n, 1)
            positions = np.arange(start, start + n)
            labels = self._timeline.labels(positions)
            paths = self._level(positions, labels, X) + self._model.fresh_paths(
                n, count, rng
            )
        else:
            positions, labels = self._targets(self._as_horizon(fh))
            if positions[0] <= self._now():
                raise ValueError(
                    "fh must lie after the cutoff to simulate future paths."
                )
            level = self._level(positions, labels, X)
            paths = level + self._model.future_paths(
                self._past(), positions - start, count, rng
            )
        if size is None:
            return pd.Series(paths[0], labels, name=self._name)
        return pd.DataFrame(paths.T, labels).rename_axis(columns="path")
