r"""The spectrum near frequency 0 as a sum of memory, noise and level shifts.

.. math::
    f(\omega) = g\, s^{-2d} + \theta_\text{noise} + \theta_\text{shifts}\, s^{-2},
    \qquad s = 2 \sin(\omega / 2)
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import optimize

from sktime_longmem._common import Array

# Neighbouring frequencies within this ratio are averaged. A power law hardly bends over
# so short a range, and a million values leave a few hundred bins.
_BIN_RATIO = 1.02
_SCAN_POINTS, _SCAN_UPDATES = 30, 40
_MAX_LOG_WEIGHT = 40.0


class Bins(NamedTuple):
    """The mean frequency and power in each bin, and its number of frequencies."""

    omega: Array
    power: Array
    counts: Array

    @classmethod
    def of(cls, omega: Array, power: Array) -> "Bins":
        """Average a periodogram, leaving its lowest frequencies as they are."""
        steps = np.arange(math.log(len(omega)) / math.log(_BIN_RATIO) + 1)
        starts = np.unique(np.floor(_BIN_RATIO**steps).astype(int)) - 1
        starts = starts[starts < len(omega)]
        counts = np.diff(starts, append=len(omega))
        means = (np.add.reduceat(values, starts) / counts for values in (omega, power))
        return cls(next(means), next(means), counts)

    @property
    def log_gain(self) -> Array:
        """The log of s."""
        return np.log(2 * np.sin(self.omega / 2))


class LocalFit(NamedTuple):
    """The best d, the parts of the spectrum with memory first, and their likelihood."""

    d: float
    parts: Array
    loglik: float
    stderr: float


def _stderr(bins: Bins, shapes: Array, parts: Array) -> float:
    """Return it from the Fisher information, with absent parts counted as unknown."""
    root = np.sqrt(bins.counts) / parts.sum(axis=0)
    slope = -2 * bins.log_gain * parts[0] * root
    others = (shapes * root).T
    others /= np.linalg.norm(others, axis=0)
    rest = slope - others @ np.linalg.lstsq(others, slope, rcond=1e-10)[0]
    return 1 / max(float(np.linalg.norm(rest)), 1e-12)


def fit_local_spectrum(
    bins: Bins,
    limits: tuple[float, float],
    *,
    noise: bool = False,
    shifts: bool = False,
) -> LocalFit:
    """Maximise Whittle's likelihood over the weights, and d between its limits."""
    centred = bins.log_gain - np.average(bins.log_gain, weights=bins.counts)
    unit = math.exp(np.average(np.log(bins.power), weights=bins.counts))
    power, counts = bins.power / unit, bins.counts
    others = [order for order, wanted in ((0.0, noise), (1.0, shifts)) if wanted]

    def shapes_at(d: Array) -> Array:
        orders = np.stack(np.broadcast_arrays(d, *others), axis=-1)
        return np.exp(-2 * orders[..., None] * centred)

    def cost_of(spectrum: Array) -> Array:
        return (np.log(spectrum) + power / spectrum) @ counts

    # There can be several maxima, so d is scanned, with multiplicative updates.
    grid = np.unique(np.linspace(*limits, _SCAN_POINTS))
    shapes = shapes_at(grid)
    weights = np.quantile(power / shapes, 0.25, axis=-1)
    for _ in range(_SCAN_UPDATES):
        inverse = 1 / np.einsum("gk,gkj->gj", weights, shapes)[:, :, None]
        gains = shapes @ ((counts * power)[:, None] * inverse**2)
        weights = weights * (gains / (shapes @ (counts[:, None] * inverse)))[:, :, 0]
    best = np.argmin(cost_of(np.einsum("gk,gkj->gj", weights, shapes)))

    def objective(point: Array) -> tuple[float, Array]:
        parts = np.exp(point[1:, None]) * shapes_at(point[0])
        spectrum = parts.sum(axis=0)
        misfit = counts * (1 - power / spectrum) / spectrum
        slopes = np.vstack([-2 * centred * parts[0], parts]) @ misfit
        return float(cost_of(spectrum)), slopes

    found = optimize.minimize(
        objective,
        np.append(grid[best], np.log(weights[best] + 1e-300)),
        jac=True,
        method="L-BFGS-B",
        bounds=[limits] + [(-_MAX_LOG_WEIGHT, _MAX_LOG_WEIGHT)] * (1 + len(others)),
        options={"ftol": 1e-12},
    )
    shapes = shapes_at(found.x[0])
    parts = unit * np.exp(found.x[1:, None]) * shapes
    return LocalFit(float(found.x[0]), parts, -found.fun, _stderr(bins, shapes, parts))
