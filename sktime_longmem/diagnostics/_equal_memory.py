"""Robinson and Yajima's test that several series have the same memory."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import linalg, special

from sktime_longmem._common import Array
from sktime_longmem._pickling import Portable
from sktime_longmem._series import regular_table
from sktime_longmem.memory import Band

_MIN_ROWS = 50
# Cointegrated series differ by a noise, which biases their d apart in a wide band.
_NEARLY_COINTEGRATED = 0.75  # a coherence from which the narrow band is used


@dataclass(frozen=True)
class EqualMemoryTest(Portable):
    """The result of `equal_memory_test`, which describes its attributes."""

    statistic: float
    df: int
    pvalue: float
    d: pd.Series
    bandwidth: int


def _usual_band(values: Array) -> Band:
    n, p = values.shape
    narrow = Band.of(values, min(max(math.isqrt(n), p + 1), n // 2))
    if np.triu(narrow.coherence(narrow.d), 1).max() > _NEARLY_COINTEGRATED:
        return narrow
    return Band.of(values, None)


def equal_memory_test(
    table: pd.DataFrame | ArrayLike, m: int | None = None
) -> EqualMemoryTest:
    r"""Test whether all columns have the same d, as cointegration requires.

    .. math::
        W = 4 m\, (S \hat d)' \bigl(S C S' + h I\bigr)^{-1} S \hat d

    Each d is the column's own local Whittle estimate, S takes their contrasts, and C
    holds their coherences. The small h keeps the test valid if the series are
    cointegrated.

    Parameters
    ----------
    table : pandas.DataFrame or array-like
        A column for each series, stationary or not, without their seasons.
    m : int, optional
        Number of frequencies; by default ``n**0.65``, or the square root of n if two
        series are so coherent that they may be cointegrated.

    Returns
    -------
    EqualMemoryTest
        It has the ``statistic``, its ``df`` and chi-squared ``pvalue``, each column's
        ``d`` and the ``bandwidth``. A small p-value says that the memories differ.

    References
    ----------
    .. [1] P. M. Robinson and Y. Yajima, "Determination of cointegrating rank in
       fractional systems", 2002.

    Examples
    --------
    >>> import numpy as np
    >>> from sktime_longmem.diagnostics import equal_memory_test
    >>> first, second = np.random.default_rng(0).normal(size=(2, 500))
    >>> equal_memory_test({"noise": first, "walk": second.cumsum()}).pvalue < 0.01
    True
    """
    table = regular_table(table, _MIN_ROWS)
    n, p = table.shape
    if p < 2:
        raise ValueError("equal_memory_test compares columns. Give it at least two.")
    band = _usual_band(table.to_numpy()) if m is None else Band.of(table.to_numpy(), m)
    d = band.d + band.differences
    # Orthonormal contrasts make the test the same in any order of the columns.
    contrasts = linalg.null_space(np.ones((1, p))).T
    spread = contrasts @ band.coherence(band.d) @ contrasts.T
    spread += np.eye(p - 1) * 2 / math.log(n) ** 2
    gaps, m = contrasts @ d, len(band.omega)
    precision = 4 * m * np.log(band.omega).var()  # which tends to 4 m
    statistic = float(precision * gaps @ np.linalg.solve(spread, gaps))
    pvalue = float(special.chdtrc(p - 1, statistic))
    return EqualMemoryTest(statistic, p - 1, pvalue, pd.Series(d, table.columns), m)
