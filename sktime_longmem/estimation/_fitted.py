"""A fit put to use: its likelihood, predictions and simulations, by position."""

import math
from abc import ABC, abstractmethod
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem.distributions._law import Law
from sktime_longmem.distributions._predictive import Marginals, Predictive, WeightedSums
from sktime_longmem.estimation._curves import Curves, Grid
from sktime_longmem.estimation._design import Design, sinusoid_columns
from sktime_longmem.estimation._fit import Fit
from sktime_longmem.estimation._history import History
from sktime_longmem.estimation._model import Model
from sktime_longmem.estimation._volatility import Volatility
from sktime_longmem.estimation._widening import widening
from sktime_longmem.spectral import Factor
from sktime_longmem.spectral._convolve import convolve
from sktime_longmem.spectral._forecast import Forecast
from sktime_longmem.spectral._heavy import drive
from sktime_longmem.spectral._one_step import one_step
from sktime_longmem.spectral._periodogram import fourier_frequencies
from sktime_longmem.spectral._process import explained_failures
from sktime_longmem.spectral._shape import Shape
from sktime_longmem.spectral._simulate import simulate


class Predictor(ABC):
    """What a forecaster asks of its fitted model.

    ``positions`` increase, and ``X`` has one row for each. Each is predicted from
    the values of ``past`` before it. Those before ``past`` starts give NaN.
    """

    @abstractmethod
    def predictive(self, past: History, positions: Array, X: Array) -> Marginals:
        """Return the law at each position."""

    @abstractmethod
    def future_cov(self, past: History, positions: Array, X: Array) -> Array:
        """Return the covariance at positions after ``past``."""

    @abstractmethod
    def future_paths(
        self,
        past: History,
        positions: Array,
        X: Array,
        size: int,
        rng: np.random.Generator,
    ) -> Array:
        """Return ``size`` rows of draws at positions after ``past``."""

    @abstractmethod
    def fresh_paths(
        self, positions: Array, X: Array, size: int, rng: np.random.Generator
    ) -> Array:
        """Return ``size`` new series at consecutive positions."""


def _running_means(x: Array, weights: Array) -> Array:
    """Return the mean of ``x`` up to each entry, weighted by the distance from it."""
    sums, size = np.empty(len(x)), len(x)
    while size:  # weights can grow so fast that one FFT would drown the first sums
        sums[:size] = convolve(weights[:size], x[:size])[:size]
        size //= 2
    return sums / np.cumsum(weights)


class FittedModel(Predictor):
    """A `Fit` with the rows that it was estimated from.

    Parameters
    ----------
    fit : Fit
        The estimates.
    rows : History
        The rows. The time trend is 0 at the first.
    law : Law, optional
        The law of the innovations, unless they are normal.
    errors : ndarray, optional
        The `errors` of the rows, if they are known already.
    """

    def __init__(
        self,
        fit: Fit,
        rows: History,
        law: Law | None = None,
        errors: Array | None = None,
    ) -> None:
        self.fit, self.rows, self.law = fit, rows, law
        self.process, self.design = fit.process(), Design(**fit.design)
        self.shape = self.process._shape
        self.volatility = Volatility(**fit.volatility) if fit.volatility else None
        self._row_errors = errors

    def regression(self, positions: Array, X: Array) -> Array:
        """Return the deterministic part at these positions."""
        const, slope, *effects = self.fit.coefficients
        time = positions - self.rows.start
        if self.design.sinusoids:
            X = np.hstack([X, sinusoid_columns(self.design.sinusoids, time)])
        return const + slope * time + X @ np.array(effects)

    def deviations(self, rows: History) -> Array:
        """Return the series less its regression."""
        return rows.y - self.regression(rows.positions, rows.X)

    @cached_property
    def loglik(self) -> float:
        """The exact Gaussian log-likelihood of the rows that were fitted."""
        return (
            self.process.loglik(self.deviations(self.rows))
            if self.fit.sigma2
            else math.inf
        )

    @cached_property
    def stderr(self) -> dict[str, float]:
        """The standard errors."""
        if not self.fit.sample_mean:
            return self.fit.stderr
        variance = self.process.sample_mean_variance(len(self.rows.y))
        return self.fit.stderr | {"const": math.sqrt(variance)}

    def errors(self, rows: History) -> Array:
        """Return the one-step errors; NaN unless they stand for single innovations."""
        own = rows.equals(self.rows)
        if own and self._row_errors is not None:
            return self._row_errors
        x = self.deviations(rows)
        mean, variance = self.moments(rows, rows.positions)
        errors = (x - mean) / np.sqrt(variance)
        errors[np.isnan(np.append(np.nan, x)[:-1]) | np.isinf(variance)] = np.nan
        if own:
            self._row_errors = errors
        return errors

    def residuals(self, *, scaled: bool = False) -> Array:
        """Return the errors of the fit; with ``scaled``, over their volatility."""
        errors = self.errors(self.rows)
        if scaled and self.volatility:
            errors = errors / self.volatility.scales(errors, 0)
        return errors[~np.isnan(errors)]

    def revised(self, law: Law | None = None, **changes: Any) -> "FittedModel":
        """Return the same regression and process, with other fields or another law."""
        return FittedModel(
            replace(self.fit, **changes), self.rows, law, self._row_errors
        )

    def residuals_and_slopes(self, model: Model) -> tuple[Array, Array]:
        """Return the residuals, and the log spectrum's slopes at their frequencies."""
        e = self.residuals()
        point = model.encode(
            np.array([[self.fit.restart.get(a, 0.0) for a in model.names]])
        )
        slopes = Curves(model, model.clip(point)).on(Grid(fourier_frequencies(len(e))))[
            1
        ][0]
        return e, np.delete(slopes, model.frequencies, axis=0)

    @explained_failures()
    def moments(self, past: History, positions: Array) -> tuple[Array, Array]:
        """Return best linear predictions of the deviations, and unit variances."""
        x, rows = self.deviations(past), positions - past.start
        inside, steps = (
            rows[(rows >= 0) & (rows < len(x))],
            rows[rows >= len(x)] - len(x),
        )
        parts = [np.full((2, np.count_nonzero(rows < 0)), np.nan)]
        if inside.size:
            both = one_step(self.shape, x[: inside[-1] + 1], inside[0])
            parts.append(np.array(both)[:, inside - inside[0]])
        if steps.size:
            law = Forecast(self.shape, x, steps[-1] + 1)
            parts.append(np.array([law.mean, law.variance])[:, steps])
        mean, variance = np.hstack(parts)
        return mean, variance

    @explained_failures()
    def _widening(self, past: History, positions: Array, X: Array) -> Array:
        """Return the factor of volatility and parameter uncertainty on variances."""
        out, future = np.ones(len(positions)), positions >= past.stop
        if self.volatility:
            n, rows = len(past.y), (positions - past.start).clip(0)
            ahead = max(rows[-1] + 1 - n, 1)
            start = past.start - self.rows.start
            squares = self.volatility.scales(self.errors(past), start, ahead) ** 2
            squares[n:] = _running_means(squares[n:], self.shape.weights(ahead) ** 2)
            out = squares[rows]
        if self.fit.neighbours is not None and future.any():
            shapes = [
                Shape([Factor(*f) for f in factors], ar, ma)
                for factors, ar, ma in self.fit.neighbours
            ]
            out[future] *= widening(
                [self.shape, *shapes],
                self.design,
                self.rows,
                past,
                positions[future],
                X[future],
            )
        return out

    def _weights(
        self, past: History, positions: Array, variance: Array
    ) -> tuple[Array, Array, Array]:
        """Return steps ahead, MA weights, and the stretch that a finite past adds."""
        steps = np.maximum(past.last_seen(positions)[0], 1)
        psi = self.shape.weights(int(steps.max()))
        return steps, psi, np.sqrt(variance / np.cumsum(psi**2)[steps - 1])

    def predictive(self, past: History, positions: Array, X: Array) -> Marginals:
        """Return the law at each position."""
        mean, variance = self.moments(past, positions)
        mean = mean + self.regression(positions, X)
        variance = variance * self._widening(past, positions, X)
        if self.law is None:
            return Predictive.normal(mean, self.fit.sigma2 * variance)
        steps, psi, stretch = self._weights(past, positions, variance)
        return Predictive(WeightedSums(self.law, psi), steps, mean, stretch)

    def _forecast(self, past: History, positions: Array) -> tuple[Forecast, Array]:
        steps = positions - past.stop
        return Forecast(self.shape, self.deviations(past), steps[-1] + 1), steps

    @explained_failures()
    def future_cov(self, past: History, positions: Array, X: Array) -> Array:
        """Return the covariance at positions after ``past``."""
        forecast, steps = self._forecast(past, positions)
        cov = forecast.covariance()[np.ix_(steps, steps)]
        spread = np.sqrt(self._widening(past, positions, X))
        cov *= np.outer(spread, spread)
        variance = self.fit.sigma2 if self.law is None else self.law.var()
        return np.multiply(cov, variance, out=cov, where=cov != 0)

    @explained_failures()
    def future_paths(
        self,
        past: History,
        positions: Array,
        X: Array,
        size: int,
        rng: np.random.Generator,
    ) -> Array:
        """Return ``size`` rows of draws at positions after ``past``."""
        forecast, steps = self._forecast(past, positions)
        if self.law is None:
            errors = (
                math.sqrt(self.fit.sigma2) * forecast.draw_errors(size, rng)[:, steps]
            )
        else:
            ahead, psi, stretch = self._weights(
                past, positions, forecast.variance[steps]
            )
            sums = convolve(psi, self.law.rvs((size, len(psi)), rng))
            errors = stretch * sums[:, ahead - 1]
        errors *= np.sqrt(self._widening(past, positions, X))
        return self.regression(positions, X) + forecast.mean[steps] + errors

    @explained_failures()
    def fresh_paths(
        self, positions: Array, X: Array, size: int, rng: np.random.Generator
    ) -> Array:
        """Return new series; non-stationary ones start where the data did."""
        if self.law is None:
            paths = math.sqrt(self.fit.sigma2) * simulate(
                self.shape, len(positions), size, rng
            )
        else:
            paths = drive(self.shape, self.law, len(positions), size, rng)
        if self.shape.n_diffuse:
            paths += self.deviations(self.rows)[0]
        return paths + self.regression(positions, X)
