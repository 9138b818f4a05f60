"""Fractional Gaussian noise, and its sums and differences."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from sktime_longmem._common import Array
from sktime_longmem.spectral._factor import Factor
from sktime_longmem.spectral._spectrum import Spectrum

# The series in 1 / k**2 needs many terms at the first lags, and few from this one on.
_FAR_LAG, _NEAR_TERMS, _FAR_TERMS = 32, 30, 6


def log_aliasing(H: float | Array, omega: Array) -> Array:
    r"""Return the log of the noise's gain over that of ``(1 - B)**(1/2 - H)``.

    .. math::
        2 \pi f(\omega) = \sin(\pi H)\, \Gamma(2H + 1)\,
        \bigl(2 \sin\tfrac\omega2\bigr)^2
        \sum_{j=-\infty}^\infty |\omega + 2 \pi j|^{-2H-1}

    That density is Sinai's (1976). The sum is two of Hurwitz's zeta functions.
    """
    power = 2 * H + 1
    turns = np.abs(omega) / math.tau
    others = special.zeta(power, 1 + turns) + special.zeta(power, 1 - turns)
    constant = np.log(np.sin(math.pi * H)) + special.gammaln(power)
    return constant + power * np.log(np.sinc(turns)) + np.log1p(turns**power * others)


def _binomial_series(H: float, lags: Array, terms: int) -> Array:
    coefficients = np.zeros(terms + 1)
    binomial = 1.0
    for j in range(1, terms + 1):
        binomial *= (
            (2 * H - (2 * j - 2)) * (2 * H - (2 * j - 1)) / (2 * j * (2 * j - 1))
        )
        coefficients[j] = binomial
    return lags ** (2 * H) * np.polyval(coefficients[::-1], lags**-2)


def _autocorrelation(H: float, n: int) -> Array:
    r"""Return lags 0 to ``n - 1``, by a series whose terms all have one sign.

    .. math::
        \tfrac12 \bigl((k + 1)^{2H} - 2 k^{2H} + (k - 1)^{2H}\bigr)
        = \sum_{j \ge 1} \binom{2H}{2j} k^{2H - 2j}

    The left side loses a factor ``k**2`` of its precision.
    """
    lags = np.arange(float(n))
    return np.concatenate(
        [
            [1.0, math.expm1((2 * H - 1) * math.log(2))],
            _binomial_series(H, lags[2:_FAR_LAG], _NEAR_TERMS),
            _binomial_series(H, lags[_FAR_LAG:], _FAR_TERMS),
        ]
    )[:n]


@dataclass(frozen=True, eq=False)
class FractionalNoise(Spectrum):
    """Fractional Gaussian noise of variance 1 (Mandelbrot and Van Ness, 1968).

    It is summed ``order`` times: 1 gives fractional Brownian motion, and a negative
    order gives differences.
    """

    H: float
    order: int = 0

    @property
    def poles(self) -> tuple[Factor, ...]:
        """The fractional difference that has the same power law at frequency 0."""
        d = self.H - 0.5 + self.order
        return (Factor(d),) if d else ()

    @property
    def unit_roots(self) -> tuple[Factor, ...]:
        """The differences, one entry each, that make the process stationary."""
        return (Factor(1.0),) * max(self.order, 0)

    def filtered(self, by: Iterable[Factor]) -> "FractionalNoise":
        """Return the process after plain differences, one for each factor."""
        return replace(self, order=self.order - len(list(by)))

    @np.errstate(divide="ignore")
    def log_gain(self, offset: Array, centre: Array | float = 0.0) -> Array:
        """Return the log of 2 pi times the density at ``centre + offset``."""
        omega = centre + offset
        total = log_aliasing(self.H, omega)
        for pole in self.poles:
            total = total - 2 * pole.d * np.log(2 * np.sin(np.abs(omega) / 2))
        return total

    def autocovariance(self, n: int) -> Array:
        """Return lags 0 to ``n - 1``."""
        differences = -self.order
        gamma = _autocorrelation(self.H, n + differences)
        for _ in range(differences):
            gamma = -np.diff(gamma, 2, prepend=gamma[1])
        return gamma
