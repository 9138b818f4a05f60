"""The two ways to condition a process on its past."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem.spectral._conditional import (
    ConditionalForecast,
    conditional_one_step,
)
from sktime_longmem.spectral._spectrum import Spectrum
from sktime_longmem.spectral.gaussian._forecast import Forecast
from sktime_longmem.spectral.gaussian._one_step import one_step
from sktime_longmem.spectral.gaussian._sample import loglik


class Solver(ABC):
    """Predictions and likelihoods of a zero-mean series, in which NaN is a gap.

    Variances are those for innovations of variance 1.
    """

    is_conditional = False  #: whether it takes zeros before the first value

    @abstractmethod
    def one_step(
        self, spectrum: Spectrum, x: Array, start: int = 0
    ) -> tuple[Array, Array]:
        """Return the mean and variance of each of ``x[start:]``, given its past."""

    @abstractmethod
    def forecast(
        self, spectrum: Spectrum, x: Array, h: int
    ) -> Forecast | ConditionalForecast:
        """Return the law of the next ``h`` values."""

    @abstractmethod
    def loglik(self, spectrum: Spectrum, x: Array, sigma2: float) -> float:
        """Return the Gaussian log-likelihood."""

    @abstractmethod
    def n_unused(self, spectrum: Spectrum) -> int:
        """Return how many of the first values the likelihood leaves out."""


@dataclass(frozen=True)
class ExactSolver(Solver):
    """Conditions exactly on a finite past, through the autocovariance."""

    def one_step(
        self, spectrum: Spectrum, x: Array, start: int = 0
    ) -> tuple[Array, Array]:
        """Return the mean and variance of each of ``x[start:]``, given its past."""
        return one_step(spectrum, x, start)

    def forecast(self, spectrum: Spectrum, x: Array, h: int) -> Forecast:
        """Return the law of the next ``h`` values."""
        return Forecast(spectrum, x, h)

    def loglik(self, spectrum: Spectrum, x: Array, sigma2: float) -> float:
        """Return the Gaussian log-likelihood."""
        return loglik(spectrum, x, sigma2)

    def n_unused(self, spectrum: Spectrum) -> int:
        """Return how many values the differences use up."""
        return spectrum.n_diffuse


@dataclass(frozen=True)
class ConditionalSolver(Solver):
    """Takes zeros before the first value; the first ``burn`` values only start it."""

    burn: int = 0
    is_conditional = True

    def n_unused(self, spectrum: Spectrum) -> int:
        """Return how many values only start the filter."""
        return self.burn

    def one_step(
        self, spectrum: Spectrum, x: Array, start: int = 0
    ) -> tuple[Array, Array]:
        """Return the mean and variance of each of ``x[start:]``, given its past."""
        return conditional_one_step(spectrum, x, start, burn=self.burn)

    def forecast(self, spectrum: Spectrum, x: Array, h: int) -> ConditionalForecast:
        """Return the law of the next ``h`` values."""
        return ConditionalForecast(spectrum, x, h, burn=self.burn)

    def loglik(self, spectrum: Spectrum, x: Array, sigma2: float) -> float:
        """Return the Gaussian log-likelihood, given the first ``burn`` values."""
        mean, variance = self.one_step(spectrum, x)
        terms = (
            np.log(2 * math.pi * sigma2 * variance)
            + (x - mean) ** 2 / sigma2 / variance
        )
        return -0.5 * float(terms[np.isfinite(terms)].sum())
