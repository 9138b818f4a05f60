"""A straight line under each series of a table."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft

from sktime_longmem._common import Array
from sktime_longmem._joint._filters import series_product
from sktime_longmem._joint._local_whittle import joint_local_whittle, long_run_matrix
from sktime_longmem.estimation import line_variances
from sktime_longmem.models import degrees_of_freedom, student_factor

_BANDWIDTH = 0.65  # the usual power of n for local Whittle
_LEAST_ROWS = 30  # fewer say too little of the memory to judge a slope
_MAX_D = 1.45  # from 1.5 on, a drift cannot be told from the memory
# In standard errors. Normal quantiles would be too low, as the memory is an estimate.
_CLEAR_DRIFT = 4.0


@dataclass(frozen=True, eq=False)
class Drift:
    """The rise of each series in a step, from the position ``origin`` on."""

    slopes: Array
    origin: int
    errors: Array

    @classmethod
    def by_least_squares(cls, table: Array, positions: Array) -> "Drift":
        """Return a first estimate, without errors."""
        slopes = np.polyfit(positions - positions[0], table, 1)[0]
        return cls(slopes, int(positions[0]), np.full(len(slopes), np.nan))

    def at(self, positions: Array) -> Array:
        """Return the lines, with a row for each position."""
        return np.outer(positions - self.origin, self.slopes)


def generalised_slopes(
    autoregression: Array, omega: Array, residuals: Array, time: Array
) -> tuple[Array, Array]:
    """Return the change in the slopes that best fits some residuals, and its errors.

    This is generalised least squares (Saikkonen and Lütkepohl, 2000), with the level
    free too. The residuals may lack the first rows.
    """
    p = len(omega)
    lines = np.concatenate([np.ones(len(time))[:, None, None] * np.eye(p)] * 2, axis=2)
    lines[:, :, p:] *= time[:, None, None] / time[-1]
    filtered = series_product(autoregression, lines, len(time))[-len(residuals) :]
    whiten = np.linalg.inv(np.linalg.cholesky(omega))
    inverse = np.linalg.pinv((whiten @ filtered).reshape(-1, 2 * p))[p:] / time[-1]
    return inverse @ (residuals @ whiten.T).ravel(), np.linalg.norm(inverse, axis=1)


def slope_factors(d_errors: Array, n: int) -> Array:
    """Return the factors by which the errors in d widen the intervals of slopes."""
    log_sds = math.log(n) * np.nan_to_num(d_errors)
    return np.array([student_factor(degrees_of_freedom(each)) for each in log_sds])


def drifts(y: Array) -> bool:
    """Return whether a series has a slope that its memory does not explain."""
    n = len(y)
    if n < _LEAST_ROWS:
        return False
    m = int(n**_BANDWIDTH)
    omega = 2 * math.pi * np.arange(1, m + 1) / (n - 1)
    y = (y - y.mean()) / y.std()
    waves = fft.rfft(np.diff(y), norm="ortho")[1 : m + 1, None]
    d, cov = joint_local_whittle(waves, omega, np.zeros(1))
    d = np.minimum(d + np.sqrt(cov[0]), _MAX_D - 1)  # the cautious side
    variance = long_run_matrix(waves, omega, d) * line_variances(1 + d.item(), n)[1]
    slope = np.polyfit(np.arange(n), y, 1)[0]
    return abs(slope) > _CLEAR_DRIFT * math.sqrt(variance.item())
