"""sktime's prediction methods and simulation, on top of a `Prediction`."""

from typing import Any, ClassVar

import numpy as np
import pandas as pd
from sktime.forecasting.base import ForecastingHorizon
from sktime.utils.warnings import warn

from sktime_longmem._common import (
    Array,
    FitWarning,
    Seed,
    alert,
    check_integer,
    check_number,
    make_rng,
)
from sktime_longmem._prediction import Prediction, predict, simulate, total_quantiles
from sktime_longmem.distributions import Marginals
from sktime_longmem.forecasting._base import HistoryForecaster
from sktime_longmem.models import History, Times


class PredictiveForecaster(HistoryForecaster):
    """A forecaster whose `_estimate` leaves a fitted model in ``self._model``."""

    _tags: ClassVar[dict[str, Any]] = {"capability:random_state": True}
    _model: Any
    random_state: Seed

    def _warn(self, doubts: list[str]) -> None:
        if doubts and self.get_config()["warnings"] == "on":
            for doubt in doubts:
                alert(f"{type(self).__name__}: {doubt}", FitWarning, stacklevel=6)

    def _seed(self) -> int:
        """Return the seed of a fit, which is repeatable even without random_state."""
        return int(make_rng(self.random_state or 0).integers(2**32))

    def _residuals(self) -> tuple[Array, Array]:
        """Return the residuals of the fit, and what it fitted of their spectrum.

        That is the slope of the log spectrum at their Fourier frequencies, one row
        for each estimated parameter.
        """
        raise NotImplementedError

    def _prediction(self, past: History, times: Times) -> Prediction:
        return predict(self._model, past, times)

    def _simulate(self, times: Times, size: int, rng: np.random.Generator) -> Array:
        return simulate(self._model, times, size, rng)

    def _marginals(self, times: Times) -> Marginals:
        # Points, intervals and variances are usually asked for in turn.
        key = (self._now(), times.positions.tobytes(), times.X.tobytes())
        laws = self._cache.get(key)
        if laws is None:
            laws = self._prediction(self._past(), times).marginals()
            self._cache.clear()
            self._cache[key] = laws
        return laws

    def _horizon(self, fh: ForecastingHorizon, X: Any) -> tuple[Times, pd.Index]:
        """Return the times of a horizon, and their labels."""
        positions, labels = self._targets(fh)
        return Times(positions, self._regressors(positions, labels, X)), labels

    def _predict(self, fh: ForecastingHorizon, X: Any) -> pd.Series:
        times, labels = self._horizon(fh, X)
        return pd.Series(self._marginals(times).point(), labels, name=self._name)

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
        variance, names = self._marginals(times).var(), self._get_varnames()
        if not cov:
            return pd.DataFrame(variance, labels, names)
        past, (positions, X) = self._past(), times
        matrix = np.zeros((len(positions), len(positions)))
        k = int(np.searchsorted(positions, past.stop))
        if k < len(positions):
            matrix[k:, k:] = self._prediction(
                past, Times(positions[k:], X[k:])
            ).covariance()
        # An error that was seen is uncorrelated with later ones. One at a gap is
        # not, and is not tracked.
        rows = positions[:k] - past.start
        for i in np.flatnonzero((rows < 0) | np.isnan(past.y[rows.clip(0)])):
            matrix[i, i:] = matrix[i:, i] = np.nan
        np.fill_diagonal(matrix, variance)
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

    def _future(self, fh: Any, X: Any) -> tuple[Prediction, pd.Index, int]:
        """Return the prediction for future times, their labels and the last step."""
        times, labels = self._horizon(self._as_horizon(fh), X)
        if times.positions[0] <= self._now():
            raise ValueError("fh must lie after the cutoff for future paths or totals.")
        return (
            self._prediction(self._past(), times),
            labels,
            int(times.positions[-1]) - self._now(),
        )

    def predict_total(
        self, fh: Any, X: Any = None, alpha: Any = (0.05, 0.95)
    ) -> pd.Series:
        """Return quantiles of the sum of the series over some future times.

        They are exact for a Gaussian model. Otherwise they come from up to 50,000
        paths, seeded by ``random_state`` or else by 0.

        Parameters
        ----------
        fh : int, list or ForecastingHorizon
            The times to add up, as for ``predict``.
        X : pandas.DataFrame, optional
            Regressors at those times.
        alpha : float or list of float, default=(0.05, 0.95)
            The probabilities.

        Returns
        -------
        pandas.Series
            The quantiles, by ``alpha``.
        """
        self._check_single_fit()
        levels = [
            check_number("Each of alpha", a, 0, 1, strict=True)
            for a in np.ravel(alpha).tolist()
        ]
        prediction, _, steps = self._future(fh, self._check_X(X)[0])
        values = total_quantiles(
            prediction, np.array(levels), steps, make_rng(self._seed())
        )
        return pd.Series(values, pd.Index(levels, name="alpha"), name=self._name)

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
            n = len(self._past().y) if n is None else check_integer("n", n, 1)
            positions = np.arange(start, start + n)
            labels = self._timeline.labels(positions)
            times = Times(positions, self._regressors(positions, labels, X))
            paths = self._simulate(times, count, rng)
        else:
            prediction, labels, _ = self._future(fh, X)
            paths = prediction.paths(count, rng)
        if size is None:
            return pd.Series(paths[0], labels, name=self._name)
        return pd.DataFrame(paths.T, labels).rename_axis(columns="path")
