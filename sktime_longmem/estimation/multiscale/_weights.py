r"""The debiased Whittle likelihood (Sykulski and others, 2019), linear in its weights.

.. math::
    w_a \leftarrow w_a \frac{\sum_j A_{aj} I_j / S_j^2}{\sum_j A_{aj} / S_j}, \qquad
    S_j = \sum_a w_a A_{aj}

``A`` holds each atom's expected periodogram. These multiplicative updates (Févotte,
Bertin and Durrieu, 2009) keep the weights positive, and need no search.
"""

import math

import numpy as np
from scipy import fft
from scipy.signal.windows import tukey

from sktime_longmem._common import Array
from sktime_longmem.spectral import (
    Atom,
    convolve,
    dft,
    squared_modulus,
    symmetric_filter,
)

# The updates stop once they gain less than this in log-likelihood. That leaves the
# weights spread over atoms that fit about equally well, which forecasts better.
_TOLERANCE = 0.03
_MAX_UPDATES = 300
_LEAST_SHARE = np.float32(1e-22)  # products of smaller numbers are slow to compute
# Filtering needs neighbouring values. With a smaller share of them, it is left out.
_MIN_PAIRED = 0.5
# This share of the series is tapered, so that seasonal lines do not leak.
_TAPERED = 0.25


class Periodograms:
    """The periodogram of a series with gaps, and what any atom expects of it.

    Both are taken after the filter ``1 - phi B`` and a taper, against leakage. Gaps
    count as zeros, which the expectation allows for (Guillaumin and others, 2017).
    The taper hides what has just changed, unless it ``keeps_end``.

    Attributes
    ----------
    power : ndarray
        The periodogram.
    """

    def __init__(self, x: Array, *, keeps_end: bool = False) -> None:
        x = x - np.nanmean(x)
        paired = ~np.isnan(x[1:] + x[:-1])
        self._phi = 0.0
        if paired.sum() >= _MIN_PAIRED * np.count_nonzero(~np.isnan(x)):
            before, after = x[:-1][paired], x[1:][paired]
            spread = (before @ before + after @ after) / 2
            self._phi = max(before @ after / spread, 0.0) if spread else 0.0
        w = x[1:] - self._phi * x[:-1] if self._phi else x
        self.n = len(w)
        self._seen = (~np.isnan(w)).astype(float)
        taper = tukey(self.n + 2, _TAPERED)[1:-1]
        if keeps_end:
            taper[self.n // 2 :] = 1.0
        self._window = self._seen * taper
        self._overlap = (
            convolve(self._window[::-1], self._window)[self.n - 1 :] / self.n
        )
        self._window_dft = dft(self._window)
        self.power = self.of(x)

    def of(self, x: Array) -> Array:
        """Return the periodogram of any series that has the same gaps."""
        x = x - np.nanmean(x)
        w = x[1:] - self._phi * x[:-1] if self._phi else x
        return squared_modulus(dft(self._window * np.nan_to_num(w - np.nanmean(w))))

    def table(self, atoms: list[Atom]) -> Array:
        """Return a row for each atom: its expected periodogram."""
        phi, seen = self._phi, self._seen
        gamma = np.array([atom.autocovariance(self.n + 1) for atom in atoms])
        second = np.diff(gamma, 2, prepend=gamma[:, 1:2])
        gamma = (1 - phi) ** 2 * gamma[:, :-1] - phi * second
        sums = gamma * self._overlap
        power = 2 * fft.rfft(sums).real[:, 1:] - sums[:, :1]
        # The window spreads the sample mean, which was removed, over the frequencies.
        with_mean = symmetric_filter(gamma, seen) / seen.sum()
        power += np.outer(
            with_mean @ seen / seen.sum(), squared_modulus(self._window_dft)
        )
        power -= 2 * (self._window_dft.conj() * dft(self._window * with_mean)).real
        return np.maximum(power, 1e-12 * power.max(axis=1, keepdims=True))


def whittle_loglik(power: Array, expected: Array) -> float:
    """Return Whittle's log-likelihood, less a constant."""
    return -float(np.sum(np.log(expected) + power / expected, dtype=float))


def fit_weights(power: Array, table: Array) -> Array:
    """Return the weight of each row of expected periodograms."""
    # The atoms start with equal shares of the variance.
    units = power.mean() / table.mean(axis=1)
    shares = np.full(len(table), 1 / len(table), np.float32)
    # Single precision is ample for weights, and twice as quick.
    rows = (table / table.mean(axis=1, keepdims=True)).astype(np.float32)
    power = np.nan_to_num(power / (power.mean() + math.ulp(0))).astype(np.float32)
    loglik = -math.inf
    for _ in range(_MAX_UPDATES):
        expected = shares @ rows + np.float32(1e-12)
        before, loglik = loglik, whittle_loglik(power, expected)
        if abs(loglik - before) < _TOLERANCE:
            break
        shares *= (rows @ (power / expected**2)) / (rows @ (1 / expected))
        shares = np.maximum(shares, _LEAST_SHARE)
    return units * shares
