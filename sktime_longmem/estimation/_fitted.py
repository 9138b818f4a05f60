"""A fit put to use: its likelihood, predictions and simulations, by position."""

import math
from functools import cached_property

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem.estimation._fit import Fit
from sktime_longmem.spectral._forecast import Forecast
from sktime_longmem.spectral._one_step import one_step
from sktime_longmem.spectral._process import explained_failures
from sktime_longmem.spectral._simulate import simulate


class FittedModel:
    """A `Fit` with the rows it was estimated from.

    Methods take ``past``, the series less its regression, and ``rows``,
    increasing indices into ``past`` that may run beyond its end. Rows before
    its start are forgotten, and give NaN.

    Parameters
    ----------
    fit : Fit
        The estimates.
    start : int
        The position of the first row, where the time trend is 0.
    y, X : ndarray
        The rows.
    """

    def __init__(self, fit: Fit, start: int, y: Array, X: Array) -> None:
        self.fit, self.start, self.y, self.X = fit, start, y, X
        self.process = fit.process()
        self.shape = self.process._shape

    def regression(self, positions: Array, X: Array) -> Array:
        """Return the deterministic part at these positions."""
        const, slope, *effects = self.fit.coefficients
        return const + slope * (positions - self.start) + X @ np.array(effects)

    def deviations(self, start: int, y: Array, X: Array) -> Array:
        """Return consecutive rows less their regression."""
        return y - self.regression(np.arange(start, start + len(y)), X)

    @cached_property
    def loglik(self) -> float:
        """The exact Gaussian log-likelihood of the rows that were fitted."""
        if not self.fit.sigma2:
            return math.inf
        return self.process.loglik(self.deviations(self.start, self.y, self.X))

    @explained_failures()
    def moments(self, past: Array, rows: Array) -> tuple[Array, Array]:
        """Return the mean and variance at each row, given what was seen before it."""
        inside, steps = rows[rows < len(past)], rows[rows >= len(past)] - len(past)
        parts = [np.full((2, np.count_nonzero(inside < 0)), np.nan)]
        inside = inside[inside >= 0]
        if inside.size:
            both = one_step(self.shape, past[: inside[-1] + 1], inside[0])
            parts.append(np.array(both)[:, inside - inside[0]])
        if steps.size:
            law = Forecast(self.shape, past, steps[-1] + 1)
            parts.append(np.array([law.mean, law.variance])[:, steps])
        mean, variance = np.hstack(parts)
        return mean, self.fit.sigma2 * variance

    @explained_failures()
    def covariance(self, past: Array, rows: Array) -> Array:
        """Return the covariance of the prediction errors at these rows."""
        inside = rows[rows < len(past)]
        k, steps = len(inside), rows[len(inside) :] - len(past)
        cov = np.zeros((len(rows), len(rows)))
        if steps.size:
            joint = Forecast(self.shape, past, steps[-1] + 1).covariance()
            cov[k:, k:] = self.fit.sigma2 * joint[np.ix_(steps, steps)]
        if k:
            # An error that was seen is uncorrelated with later ones. One at a gap
            # is not, and is not tracked.
            for i in np.flatnonzero(np.isnan(past[inside.clip(0)]) | (inside < 0)):
                cov[i, i:] = cov[i:, i] = np.nan
            cov[np.arange(k), np.arange(k)] = self.moments(past, inside)[1]
        return cov

    @explained_failures()
    def future_paths(
        self, past: Array, rows: Array, size: int, rng: np.random.Generator
    ) -> Array:
        """Return draws at rows beyond the end of ``past``, given all of it."""
        steps = rows - len(past)
        law = Forecast(self.shape, past, steps[-1] + 1)
        errors = math.sqrt(self.fit.sigma2) * law.draw_errors(size, rng)
        return (law.mean + errors)[:, steps]

    @explained_failures()
    def fresh_paths(self, n: int, size: int, rng: np.random.Generator) -> Array:
        """Return new series; non-stationary ones start where the data did."""
        paths = math.sqrt(self.fit.sigma2) * simulate(self.shape, n, size, rng)
        if self.shape.n_diffuse:
            paths += self.deviations(self.start, self.y[:1], self.X[:1])
        return paths
