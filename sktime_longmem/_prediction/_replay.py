"""Forecasts from many cutoffs of one series, for little more than the first."""

from functools import cached_property
from typing import Any, NamedTuple

from sktime_longmem._common import Array
from sktime_longmem.spectral import Solver, Spectrum, explained_by, stable_block

_CUTOFFS = 256  # that share one joint law; its factor costs the cube of this


class _Moments(NamedTuple):
    mean: Array
    variance: Array


class ReplaySolver(Solver):
    """Gives another solver's moments for each beginning of one series ``x``.

    The joint law of a block of values is found once, at its start. A later cutoff
    in the block conditions that law on the values in between.
    """

    def __init__(self, solver: Solver, spectrum: Spectrum, x: Array) -> None:
        self._solver = solver
        self._spectrum = spectrum
        self._x = x
        self._cutoffs = min(stable_block(spectrum), _CUTOFFS)
        self._start = self._size = 0

    @cached_property
    def _one_step(self) -> tuple[Array, Array]:
        return self._solver.one_step(self._spectrum, self._x)

    def one_step(
        self, spectrum: Spectrum, x: Array, start: int = 0
    ) -> tuple[Array, Array]:
        """Return the mean and variance of each of ``x[start:]``, given its past."""
        mean, variance = self._one_step
        return mean[start : len(x)], variance[start : len(x)]

    def forecast(self, spectrum: Spectrum, x: Array, h: int) -> Any:
        """Return the means and variances of the next ``h`` values."""
        first = len(x) - self._start
        if not 0 <= first <= min(self._cutoffs, self._size - h):
            # Twice the horizon leaves room for those that span a few gaps.
            first = 0
            self._start = len(x)
            self._size = self._cutoffs + 2 * h
            law = self._solver.forecast(spectrum, x, self._size)
            self._mean = law.mean
            self._cov = law.covariance()
            self._parts = explained_by(
                self._mean, self._cov, self._x[len(x) :][: self._cutoffs]
            )
        seen, shocks, loadings = self._parts
        steps = slice(first, first + h)
        known = loadings[seen < first, steps]
        mean = self._mean[steps] + shocks[: len(known)] @ known
        return _Moments(mean, self._cov.diagonal()[steps] - (known**2).sum(axis=0))

    def loglik(self, spectrum: Spectrum, x: Array, sigma2: float) -> float:
        """Return the Gaussian log-likelihood."""
        return self._solver.loglik(spectrum, x, sigma2)

    def n_unused(self, spectrum: Spectrum) -> int:
        """Return how many of the first values the likelihood leaves out."""
        return self._solver.n_unused(spectrum)
