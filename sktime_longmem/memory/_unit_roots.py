r"""Tests of stationarity, behind one signature.

They give what statsmodels gives. Its ADF takes a regression for each lag, and its KPSS
warns whenever the p-value is cut off, so both statistics are computed here.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import linalg

from sktime_longmem._common import Array
from sktime_longmem.spectral import convolve

_MAX_LENGTH_FOR_CHOICE = 20_000  # a longer series takes a fixed number of lags
_MAX_FIXED_LAGS = 50
# Table 1 of Kwiatkowski, Phillips, Schmidt and Shin (1992), for a constant level.
_KPSS_POINTS, _KPSS_LEVELS = [0.347, 0.463, 0.574, 0.739], [0.10, 0.05, 0.025, 0.01]


class UnitRootTest(NamedTuple):
    """A test, and whether at the 5% level it calls the series stationary."""

    statistic: float
    pvalue: float
    stationary: bool


def _products(x: Array, lags: int) -> Array:
    """Return the sums of products of 1, the level, lagged changes and the change."""
    w = np.diff(x)
    n = len(w) - lags
    # Each sum over lagged changes is one over all changes, less its two ends.
    changes = np.empty((lags + 1, lags + 1))
    for gap in range(lags + 1):
        terms = w[gap:] * w[: len(w) - gap]
        moves = terms[n : n + lags - gap] - terms[: lags - gap]
        sums = terms[:n].sum() + np.append(0.0, np.cumsum(moves))
        rows = lags - gap - np.arange(len(sums))
        changes[rows, rows + gap] = changes[rows + gap, rows] = sums
    first = np.array([np.ones(n), x[lags:-1]])
    mixed = np.array([np.correlate(w, row)[::-1] for row in first])
    gram = np.block([[first @ first.T, mixed], [mixed.T, changes]])
    order = [0, 1, *range(3, lags + 3), 2]
    return gram[np.ix_(order, order)]


def _triangle(gram: Array) -> Array:
    """Return the Cholesky factor; the ridge lets a series without noise have one."""
    return linalg.cholesky(gram + np.diag(1e-13 * gram.diagonal() + 1e-300))


def _adf(x: Array) -> tuple[float, float]:
    """Return the test of Said and Dickey (1984), with its lags chosen by AIC."""
    from statsmodels.tsa.adfvalues import mackinnonp  # slow to import

    n = len(x)
    lags = min(int(n ** (1 / 3)), _MAX_FIXED_LAGS)
    if n <= _MAX_LENGTH_FOR_CHOICE:
        most = min(math.ceil(12 * (n / 100) ** 0.25), n // 2 - 2)  # Schwert (1989)
        if most < 0:
            raise ValueError(f"Too few points: the ADF test needs 4 values; got {n}.")
        # One factorisation gives the residual squares at every number of lags.
        squares = np.cumsum(_triangle(_products(x, most))[:1:-1, -1] ** 2)[::-1]
        lags = int(
            np.argmin((n - 1 - most) * np.log(squares) + 2 * np.arange(most + 1))
        )
    order = [0, *range(2, lags + 2), 1, lags + 2]
    root = _triangle(_products(x, lags)[np.ix_(order, order)])
    statistic = root[-2, -1] / root[-1, -1] * math.sqrt(n - 2 * lags - 3)
    return statistic, mackinnonp(statistic)


def _kpss(x: Array) -> tuple[float, float]:
    """Return the KPSS test, with the lags of Hobijn, Franses and Ooms (1998)."""
    n = len(x)
    gamma = convolve(x[::-1], x)[n - 1 :] / n
    k = np.arange(1, int(n ** (2 / 9)) + 1)
    ratio = 2 * (k @ gamma[k]) / (gamma[0] + 2 * gamma[k].sum())
    lags = int(min(1.1447 * (ratio**2 * n) ** (1 / 3), n - 1))
    k = np.arange(1, lags + 1)
    long_run = gamma[0] + 2 * (1 - k / (lags + 1)) @ gamma[k]
    statistic = np.sum(np.cumsum(x) ** 2) / n**2 / long_run
    return statistic, float(np.interp(statistic, _KPSS_POINTS, _KPSS_LEVELS))


def unit_root_test(x: Array, name: str) -> UnitRootTest:
    """Run "adf" (null: a unit root) or "kpss" (null: stationary), with a constant."""
    if np.ptp(x) == 0:
        return UnitRootTest(np.nan, np.nan, True)
    x = (x - x.mean()) / x.std()
    statistic, pvalue = _kpss(x) if name == "kpss" else _adf(x)
    return UnitRootTest(
        float(statistic), float(pvalue), bool((pvalue < 0.05) == (name == "adf"))
    )
