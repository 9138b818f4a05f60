"""Contrasts between the periodogram and a spectrum, with the scale profiled out.

Each is a function rho of ``s = log(I / f)``. The ratio ``I / f`` is a standard
exponential variable Z, not 1, so each is shifted to have its expected minimum
at the true scale, and divided by its expected curvature there.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp, softmax

from sktime_longmem._common import Array
from sktime_longmem.estimation.search._log_spectra import centred_gram
from sktime_longmem.estimation.search._minimise import finite_only

_EULER = float(np.euler_gamma)


class Contrast(NamedTuple):
    """A contrast on rows of log ratios."""

    log_scale: Callable[[Array], Array]  #: the shift of s that minimises the sum
    terms: Callable[[Array], tuple[Array, Array]]  #: rho and its derivative
    variance: float  #: of its estimates, relative to Whittle's

    @np.errstate(all="ignore")
    def evaluate(self, log_ratio: Array, slopes: Array) -> tuple[Array, Array, Array]:
        """Return the objective, its gradient and its expected curvature."""
        rho, derivative = self.terms(log_ratio - self.log_scale(log_ratio)[:, None])
        gradient = -(slopes @ derivative[:, :, None])[:, :, 0]
        return finite_only(rho.sum(axis=1), gradient, centred_gram(slopes))


def _log_mean_exp(s: Array) -> Array:
    return logsumexp(s, axis=-1) - math.log(s.shape[-1])


LIKELIHOOD = Contrast(_log_mean_exp, lambda s: (np.exp(s) - s - 1, np.expm1(s)), 1.0)

LOG_SQUARED = Contrast(
    lambda s: s.mean(axis=-1) + _EULER,
    lambda s: ((s + _EULER) ** 2 / 2, s + _EULER),
    math.pi**2 / 6,
)

# x log x and x log x - x differ by a change of scale, so they are one estimator.
ENTROPY = Contrast(
    lambda s: (softmax(s, axis=-1) * s).sum(axis=-1) - (1 - _EULER),
    lambda s: (np.exp(s) * (s - 2 + _EULER), np.exp(s) * (s - 1 + _EULER)),
    math.pi**2 / 3 - 2,
)


def power_contrast(alpha: float) -> Contrast:
    """Return the contrast ``(x**alpha - 1)**2``."""
    c = math.gamma(1 + alpha) / math.gamma(1 + 2 * alpha)
    moment = [c**k * math.gamma(1 + k * alpha) for k in range(5)]  # of y = c Z**alpha
    curvature = alpha**2 * moment[1]

    def log_scale(s: Array) -> Array:
        ratio = _log_mean_exp(2 * alpha * s) - _log_mean_exp(alpha * s)
        return (ratio + math.log(c)) / alpha

    def terms(s: Array) -> tuple[Array, Array]:
        y = c * np.exp(alpha * s)
        return (y - 1) ** 2 / (2 * curvature), alpha * y * (y - 1) / curvature

    spread = alpha**2 * (moment[4] - 2 * moment[3] + moment[2])
    return Contrast(log_scale, terms, spread / curvature**2)
