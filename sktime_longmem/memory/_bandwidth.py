"""Choose the bandwidth whose error is least under a pilot model (Henry, 2001).

The pilot is an ARFIMA(p, d, 0) with p chosen by BIC. Its spectrum says how much the
short memory biases the local Whittle estimate at each bandwidth.
"""

import math
from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem.exceptions import FitWarning, InferenceWarning
from sktime_longmem.memory._local_spectrum import Bins
from sktime_longmem.spectral import periodogram

_MAX_ORDER = 6  # of the pilot; it need only follow the broad shape
_GRID = np.arange(-0.5, 1.21, 0.01)  # of its d; a periodogram shows none beyond 1
_MIN_BANDWIDTH = 8
# An AR root near 1 can stand in for a unit of d, so a low d has to earn its place.
_PRIOR_COSTS = (np.minimum(_GRID - 0.2, 0) / 0.2) ** 2


Criterion = Literal["aic", "bic"]


class Pilot(NamedTuple):
    """The memory and the AR coefficients of a pilot model."""

    d: float
    ar: Array

    @classmethod
    def of(cls, bins: Bins, criterion: Criterion = "bic") -> "Pilot":
        """Fit it by Whittle's likelihood, with Levinson's recursion at each d."""
        m = int(bins.counts.sum())
        penalty = 2.0 if criterion == "aic" else math.log(2 * m)
        centred = bins.log_gain - np.average(bins.log_gain, weights=bins.counts)
        whitened = bins.counts * bins.power * np.exp(2 * _GRID[:, None] * centred)
        orders = min(_MAX_ORDER, m // _MIN_BANDWIDTH)
        gamma = whitened @ np.cos(np.outer(bins.omega, np.arange(orders + 1)))
        ar, variance = np.zeros((len(_GRID), 0)), gamma[:, 0]
        fits = []
        for order in range(orders + 1):
            if order:
                known = np.sum(ar * gamma[:, order - 1 : 0 : -1], axis=1)
                last = ((gamma[:, order] - known) / variance)[:, None]
                ar = np.hstack([ar - last * ar[:, ::-1], last])
                variance = variance * np.maximum(1 - last[:, 0] ** 2, 1e-12)
            # Without frequency 0, the log of an AR spectrum does not average to 0.
            offset = _log_ar_spectrum(ar, bins.omega) @ bins.counts
            costs = 2 * (m * np.log(variance) + offset) + order * penalty
            costs += _PRIOR_COSTS
            best = int(np.argmin(costs))
            fits.append((costs[best], cls(float(_GRID[best]), ar[best])))
        return min(fits, key=lambda fit: fit[0])[1]

    def log_spectrum(self, omega: Array) -> Array:
        """Return the log of its spectrum, up to a constant."""
        memory = -2 * self.d * np.log(2 * np.sin(omega / 2))
        return memory + self.log_short_memory(omega)

    def log_short_memory(self, omega: Array) -> Array:
        """Return the log of the spectrum of its AR part."""
        return _log_ar_spectrum(self.ar, omega)


def short_memory_of(x: Array, d: float, criterion: Criterion) -> Pilot:
    """Return the pilot that shows a series' short memory, given a rough d."""
    differences = max(math.ceil(d - 1), 0)  # a periodogram shows no d beyond 1
    return Pilot.of(Bins.of(*periodogram(np.diff(x, differences))), criterion)


def band_bias(pilot: Pilot, omega: Array) -> float:
    """Return the bias that a pilot's short memory gives a power law in this band."""
    centred = np.log(omega) - np.log(omega).mean()
    return float(-(centred @ pilot.log_short_memory(omega)) / (2 * centred @ centred))


def allowing_for_bias(
    stderr: float, bias_by: Callable[[Criterion], float], *, is_given: bool
) -> tuple[float, list[FitWarning]]:
    """Return a standard error that allows for a bias, and a warning if that dominates.

    The bias is itself uncertain, so the 95% interval allows for twice as much. With a
    bandwidth that ``is_given``, the error stays that of the textbooks. AIC chooses the
    pilot, as a missed bias costs more than a spare allowance. A warning needs the
    pilot of BIC to agree.
    """
    warnings: list[FitWarning] = []
    bias, limit = bias_by("aic"), stderr * (1 if is_given else 2)
    if abs(bias) > limit and abs(bias_by("bic")) > limit:
        warnings.append(
            InferenceWarning(
                f"short memory biases d by about {bias:+.2f} at this bandwidth. Use a "
                "smaller m, or LocalWhittle('auto')."
            )
        )
    return stderr if is_given else stderr + abs(bias), warnings


def _log_ar_spectrum(ar: Array, omega: Array) -> Array:
    waves = np.exp(-1j * np.outer(np.arange(1, ar.shape[-1] + 1), omega))
    return -2 * np.log(np.abs(1 - ar @ waves))


def best_bandwidth(bins: Bins, log_gain: Array, most: int, inflation: float) -> int:
    """Return the number of frequencies with the least mean square error.

    The estimator regresses on ``log_gain``, and has ``inflation`` times the plain one's
    variance.
    """
    pilot = Pilot.of(bins)
    u, v = log_gain, pilot.log_spectrum(bins.omega)
    terms = bins.counts * [np.ones_like(u), u, v, u * u, u * v]
    m, su, sv, suu, suv = terms.cumsum(axis=1)[:, 1:]
    spread = suu - su**2 / m
    bias = -(suv - su * sv / m) / spread / 2 - pilot.d
    # Biases that happen to cancel further out are not to be relied on.
    errors = np.maximum.accumulate(bias**2) + inflation / (4 * spread)
    allowed = (m >= min(_MIN_BANDWIDTH, most)) & (m <= most)
    return int(m[allowed][np.argmin(errors[allowed])])
