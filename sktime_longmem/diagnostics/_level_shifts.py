"""Qu's test of true long memory."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import signal, special

from sktime_longmem._common import Array, check_integer
from sktime_longmem._pickling import Portable
from sktime_longmem._series import as_series, regular_values
from sktime_longmem.estimation import ParameterSpace, filled_by_draw, whittle_optimum
from sktime_longmem.memory import LocalWhittle
from sktime_longmem.models import Fractional, Memory, Regression

# The published critical values, by level, for this trimming.
_TRIMMING = 0.02
_CRITICAL = {0.1: 1.118, 0.05: 1.252, 0.025: 1.374, 0.01: 1.517}
_BANDWIDTH = 0.7  # the exponent of n that Qu recommends
_MIN_VALUES = 100
# A larger root would act at the frequencies that are tested, and hide the shifts.
_MAX_ROOT = 0.7


@dataclass(frozen=True)
class LevelShiftTest(Portable):
    """The result of `level_shift_test`, which describes its attributes."""

    statistic: float
    pvalue: float
    d: float
    bandwidth: int
    critical_values: dict[float, float]


def _pvalue(statistic: float) -> float:
    """Interpolate the table: the log tail of a Gaussian supremum is linear in W**2."""
    line = np.polyfit(np.square([*_CRITICAL.values()]), np.log([*_CRITICAL]), 1)
    return min(math.exp(np.polyval(line, statistic**2)), 1.0)


def _prewhitened(x: Array) -> Array:
    """Remove the ARMA part of the best small ARFIMA model by BIC."""
    data = Regression(x, np.zeros((len(x), 0)), [], "c")
    scores = {}
    for p, q in np.ndindex(2, 2):
        optimum = whittle_optimum(
            ParameterSpace(Memory(Fractional(), p, q), len(x), quick=True), data
        )
        variance = optimum.residuals.periodogram(1).variance(
            optimum.space, optimum.point
        )
        ar, ma = optimum.space.arma(optimum.point)
        bic = len(x) * math.log(variance) + (p + q) * math.log(len(x))
        if np.all(np.append(ar, -ma) < _MAX_ROOT):
            scores[bic] = [1, *-ar], [1, *ma]
    return signal.lfilter(*scores[min(scores)], data.y)


def level_shift_test(y: pd.Series | ArrayLike, m: int | None = None) -> LevelShiftTest:
    r"""Test true long memory against level shifts and smooth trends.

    .. math::
        W = \sup_r \Bigl| \sum_{j \le rm} \nu_j
        \Bigl(\frac{I(\omega_j)}{\hat G \omega_j^{-2 \hat d}} - 1\Bigr) \Bigr|
        \Big/ \lVert \nu \rVert, \qquad \nu_j = \log \omega_j - \overline{\log \omega}

    Under long memory one power law holds at all low frequencies. Shifts and trends
    are steeper at the very lowest, so the local Whittle score drifts with the
    frequency. A small p-value speaks against true long memory. The test is meant for
    stationary memory, and is conservative below about 1,000 values.

    Parameters
    ----------
    y : pandas.Series or array-like
        The series, without its seasons. Gaps are filled by a seeded draw.
    m : int, optional
        Number of frequencies; by default ``n**0.7``.

    Returns
    -------
    LevelShiftTest
        It has the ``statistic``, its ``pvalue``, the local Whittle ``d``, the
        ``bandwidth``, and the ``critical_values`` by level for a trimming of 0.02.
        P-values outside 0.01 to 0.1 are extrapolated from those.

    References
    ----------
    .. [1] Z. Qu, "A test against spurious long memory", 2011.

    Examples
    --------
    >>> from sktime_longmem.datasets import load_nile_minima
    >>> from sktime_longmem.diagnostics import level_shift_test
    >>> level_shift_test(load_nile_minima()).pvalue > 0.1
    True
    """
    x = regular_values(as_series(y))
    n = np.count_nonzero(~np.isnan(x))
    if n < _MIN_VALUES or np.nanmax(x) == np.nanmin(x):
        raise ValueError(
            f"Too few points, or a constant series: the test needs {_MIN_VALUES} "
            f"values that vary; got {n}."
        )
    x = _prewhitened(filled_by_draw(x) if n < len(x) else x)
    m = check_integer(
        "m", int(len(x) ** _BANDWIDTH) if m is None else m, 10, len(x) // 2
    )
    local = LocalWhittle(m)._fit_values(x, checks=False)
    centred = local.log_x_ - local.log_x_.mean()
    ratios = m * special.softmax(local.log_y_ + 2 * local.d_ * centred)
    path = np.cumsum(centred * (ratios - 1)) / np.linalg.norm(centred)
    statistic = float(np.abs(path[max(int(_TRIMMING * m) - 1, 0) :]).max())
    return LevelShiftTest(statistic, _pvalue(statistic), local.d_, m, dict(_CRITICAL))


def tested_for_shifts(x: Array) -> tuple[LevelShiftTest | None, list[str]]:
    """Return the test and one sentence on it, if the series is long enough."""
    if len(x) < _MIN_VALUES:
        return None, []
    test = level_shift_test(x)
    if test.d > 0.9:
        meaning = "does not apply, as the series is close to a random walk or beyond"
    elif test.pvalue < 0.05:
        meaning = "says that level shifts or a trend may be posing as long memory"
    else:
        meaning = "finds no sign that level shifts or a trend pose as long memory"
    return test, [f"Qu's test (p = {test.pvalue:.2g}) {meaning}."]
