"""Tests that residuals are independent.

``slopes`` holds the derivatives of the fitted log spectrum at the Fourier
frequencies, one row for each estimated parameter. Fitting has flattened the
residuals' periodogram in those directions, and the tests allow for it.
"""

import math

import numpy as np
import pandas as pd
from scipy import fft
from scipy.special import chdtrc, ndtr

from sktime_longmem._common import Array
from sktime_longmem.spectral import periodogram


def _basis(slopes: Array) -> Array:
    """Return orthonormal rows that span the centred slopes."""
    centred = slopes - slopes.mean(axis=1, keepdims=True)
    centred /= np.linalg.norm(centred, axis=1, keepdims=True) + 1e-300
    _, sizes, rows = np.linalg.svd(centred, full_matrices=False)
    return rows[sizes > 1e-6]


def _by_lag(slopes: Array, n: int) -> Array:
    """Return those rows as unit vectors over the autocorrelations at lags 1, 2, ..."""
    return math.sqrt(n) * fft.irfft(np.pad(_basis(slopes), ((0, 0), (1, 0))), n)[:, 1:]


def ljung_box(e: Array, lags: list[int], slopes: Array) -> pd.DataFrame:
    r"""Return Ljung and Box's (1978) tests on the residuals and on their squares.

    .. math::
        Q_m = n (n + 2) \sum_{k=1}^m \hat\rho_k^2 / (n - k)
    """
    from statsmodels.tsa.stattools import acf, q_stat  # slow to import

    # Each parameter costs the share of its direction that lies in the first lags.
    used = np.cumsum((_by_lag(slopes, len(e)) ** 2).sum(axis=0))[np.array(lags) - 1]
    df = np.where(lags - used > 0.5, lags - used, np.nan)
    # statsmodels' own test sums every lag directly, in O(n^2).
    plain, squares = (
        q_stat(acf(x, nlags=max(lags), fft=True)[1:], len(x))[0][np.array(lags) - 1]
        for x in (e, e**2)
    )
    columns = {
        "statistic": plain,
        "df": df,
        "pvalue": chdtrc(df, plain),
        "squares_statistic": squares,
        "squares_pvalue": chdtrc(lags, squares),
    }
    return pd.DataFrame(columns, pd.Index(lags, name="lag"))


def turning_points(e: Array, slopes: Array) -> tuple[float, float]:
    """Return the z statistic for the number of local extremes, and its p-value."""
    rises = np.sign(np.diff(e))
    rises = rises[rises != 0]
    n = len(rises) + 1
    count = np.count_nonzero(np.diff(rises))
    # The rate moves by (rho_2 - rho_1) / (pi sqrt 3), which the fit has partly fixed.
    fixed = np.sum((_by_lag(slopes, len(e))[:, :2] @ [1, -1]) ** 2) / (3 * math.pi**2)
    z = (count - 2 * (n - 2) / 3) / math.sqrt((16 * n - 29) / 90 - n * fixed)
    return z, float(2 * ndtr(-abs(z)))


def cumulative_periodogram(
    e: Array, slopes: Array, rng: np.random.Generator
) -> tuple[float, float]:
    """Return Bartlett's (1955) statistic, and a p-value from simulations."""
    count = (len(e) - 1) // 2
    edges = np.unique(np.linspace(0, count, 513).astype(int))
    sizes = np.diff(edges)

    def statistic(sums: Array) -> Array:
        path = np.cumsum(sums, axis=-1)
        distances = np.abs(path / path[..., -1:] - edges[1:] / count)
        return math.sqrt(count) * distances.max(axis=-1)

    observed = float(statistic(np.add.reduceat(periodogram(e)[1][:count], edges[:-1])))
    basis = np.add.reduceat(_basis(slopes[:, :count]), edges[:-1], axis=1)
    sums = rng.gamma(sizes, size=(1999, len(sizes)))
    # Within a bin, the part of each score that the bin's sum does not show is lost.
    sums -= ((sums - sizes) / sizes) @ basis.T @ basis
    return observed, (1 + np.count_nonzero(statistic(sums) >= observed)) / 2000
