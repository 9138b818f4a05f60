r"""A law from its characteristic function, by the formula of Gil-Pelaez (1951).

.. math::
    F(x) = \frac12 - \frac{1}{\pi} \int_0^\infty
    \operatorname{Im}\bigl(e^{-itx} \varphi(t)\bigr) \frac{dt}{t}

The function is sampled evenly in ``log t``, so that tails of any weight are in
reach. Filon's (1928) rule integrates the oscillating factor exactly, which makes
the distribution function on a fixed grid one matrix product.
"""

import math
from functools import cache

import numpy as np
from scipy.special import expit, logit, ndtr

from sktime_longmem._common import Array

#: The spacing in log t. The error of the rule is then about 1e-6.
STEP = 0.025
#: Where the function is needed, as multiples of `STEP` from the t at which it has
#: fallen halfway: from 1e-9 to 400 times that.
OFFSETS = np.arange(-830, 241)
_U = np.sinh(np.linspace(-3.2, 3.2, 600))  # asinh of the standardised argument
_TRUSTED = 5e-5  # tail probabilities below this are extrapolated


@cache
def _rule() -> tuple[Array, Array]:
    """Return the nodes, and weights for their real and imaginary parts in turn."""
    t = np.exp(STEP * OFFSETS)
    x = np.sinh(_U)
    middle = np.outer(t[1:] + t[:-1], x) / 2
    width = np.outer(np.diff(t), x)
    cell_means = np.exp(-1j * middle) * np.sinc(width / (2 * math.pi))
    weights = np.zeros((len(t), len(x)), complex)
    weights[1:-1] = (cell_means[:-1] - cell_means[1:]) / (1j * x * math.pi)
    return t, np.stack([weights.imag, weights.real], axis=1).reshape(-1, len(x))


def distribution_functions(cf: Array) -> Array:
    """Return, for each row of values at `OFFSETS`, the argument of `Inverted`."""
    t, weights = _rule()
    # A normal law is taken out, so that the integrand is bounded. The window keeps
    # a spike in the density from ringing.
    g = (cf * np.exp(-((2 * t / t[-1]) ** 4)) - np.exp(-(t**2) / 2)) / t
    # Straight lines between the nodes would overshoot by a twelfth of the curvature.
    g[:, 1:-1] -= (np.diff(g, 2) - STEP * (g[:, 2:] - g[:, :-2]) / 2) / 12
    return ndtr(np.sinh(_U)) - np.ascontiguousarray(g).view(float) @ weights


class Inverted:
    """A standard law from `distribution_functions`, with generalised Pareto tails."""

    def __init__(self, cdf: Array, tail_index: float) -> None:
        middle = int(np.argmax(cdf > 0.5))
        low = np.flatnonzero(cdf[:middle] < _TRUSTED).max(initial=-1) + 1
        high = middle + np.flatnonzero(cdf[middle:] > 1 - _TRUSTED).min(
            initial=len(cdf) - middle
        )
        odds = np.maximum.accumulate(logit(cdf[low:high].clip(_TRUSTED, 1 - _TRUSTED)))
        self._u = _U[low:high]
        self._odds = odds + 1e-9 * np.arange(len(odds))
        self._index = min(tail_index, 1e6)
        self._ends = np.sinh(self._u[[0, -1]])
        # Each tail has the scale of the last factor of e in its probability.
        inner = np.sinh(np.interp(self._odds[[0, -1]] + [1, -1], self._odds, self._u))
        self._scales = np.abs(self._ends - inner) / -math.expm1(-1 / self._index)

    def _log_odds(self, z: Array) -> Array:
        excess = z - np.clip(z, *self._ends)
        scale = self._scales[(excess > 0).astype(int)]
        beyond = np.sign(excess) * self._index * np.log1p(np.abs(excess) / scale)
        return np.interp(np.arcsinh(z), self._u, self._odds) + beyond

    def logpdf(self, z: Array) -> Array:
        """Return the log density."""
        odds = self._log_odds(z)
        excess = z - np.clip(z, *self._ends)
        slopes = np.gradient(self._odds, self._u)
        inner = np.interp(np.arcsinh(z), self._u, slopes) / np.hypot(1, z)
        outer = self._index / (self._scales[(excess > 0).astype(int)] + np.abs(excess))
        slope = np.where(excess == 0, inner, outer)
        return np.log(slope) - np.logaddexp(0, odds) - np.logaddexp(0, -odds)

    def cdf(self, z: Array) -> Array:
        """Return the lower tail."""
        return expit(self._log_odds(z))

    def sf(self, z: Array) -> Array:
        """Return the upper tail."""
        return expit(-self._log_odds(z))

    def ppf(self, q: Array) -> Array:
        """Return the quantiles."""
        odds = logit(q)
        excess = odds - np.clip(odds, *self._odds[[0, -1]])
        scale = np.sign(excess) * self._scales[(excess > 0).astype(int)]
        beyond = scale * np.expm1(np.abs(excess) / self._index)
        return np.sinh(np.interp(odds, self._odds, self._u)) + beyond
