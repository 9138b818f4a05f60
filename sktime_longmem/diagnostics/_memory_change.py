"""A test that the memory parameter stays the same through time."""

import math
from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import fft, ndimage, special

from sktime_longmem._common import Array, check_integer
from sktime_longmem._pickling import Portable
from sktime_longmem._series import as_series, on_grid
from sktime_longmem.memory import (
    Bins,
    Pilot,
    made_stationary,
    memory_of,
    without_gaps,
)
from sktime_longmem.spectral import convolve, periodogram

_MIN_VALUES = 200
_EXPONENT = 0.8  # of n; a bias from short memory is the same throughout, and cancels
_SCALE_WINDOW = 3  # times the root of the length; over it the variance counts as steady
_TRIMMING = 0.1  # of the series at each end, where a change cannot be dated
_OVERSHOOT = 0.583  # of a discrete maximum, in steps' deviations (Siegmund, 1985)


@dataclass(frozen=True)
class MemoryChangeTest(Portable):
    """The result of `memory_change_test`, which describes its attributes."""

    statistic: float
    pvalue: float
    time: Hashable
    d_before: float
    d_after: float


def _slow_innovations(x: Array, m: int) -> tuple[Array, float]:
    """Return the m lowest frequencies as 2 m white values, and the d taken out."""
    omega, power = periodogram(x)
    pilot = Pilot.of(Bins.of(omega, power))
    waves = fft.rfft(x)[1 : m + 1] * np.exp(-pilot.log_spectrum(omega[:m]) / 2)
    e = fft.irfft(np.append(0, waves), 2 * m)
    variance = ndimage.uniform_filter1d(e**2, _SCALE_WINDOW * math.isqrt(2 * m))
    return e / np.sqrt(variance), pilot.d


def memory_change_test(
    y: pd.Series | ArrayLike, m: int | None = None
) -> MemoryChangeTest:
    r"""Test whether d changed at some time, and say when.

    .. math::
        K = \max_k \Bigl| \sum_{t \le k} (u_t - \bar u) \Bigr| \Big/ \lVert u \rVert,
        \qquad u_t = e_t \sum_{j \ge 1} e_{t-j} / j

    e holds the low frequencies of the series, whitened and over their local scale, and
    u is the score for d (Tanaka, 1999). While d is constant its sum is a Brownian
    bridge, so K has Kolmogorov's law. A change of the variance is seldom taken for one
    of d, but a large level shift can be.

    Parameters
    ----------
    y : pandas.Series or array-like
        The series, without its seasons. Gaps are filled by a seeded draw.
    m : int, optional
        Number of frequencies; by default ``n**0.8``.

    Returns
    -------
    MemoryChangeTest
        It has the ``statistic``, its ``pvalue``, the likeliest ``time`` of a change,
        and the local Whittle estimates ``d_before`` and ``d_after`` it. The last three
        mean something only if the p-value is small.

    Examples
    --------
    >>> import numpy as np
    >>> from sktime_longmem.diagnostics import memory_change_test
    >>> from sktime_longmem.spectral import Factor, Process
    >>> parts = [Process([Factor(d)]).simulate(2000, 0) for d in (0.0, 0.45)]
    >>> test = memory_change_test(np.concatenate(parts))
    >>> test.pvalue < 0.01, round(int(test.time), -3)
    (True, 2000)
    """
    timeline, data = on_grid(as_series(y))
    n = len(data.y)
    # Filled gaps do not count towards the values that the test needs.
    x = without_gaps(data.y, "memory_change_test", _MIN_VALUES + n - data.n_seen)
    m = check_integer("m", int(n**_EXPONENT) if m is None else m, 20, n // 2)
    x, _, differences = made_stationary(x, math.isqrt(n))

    e, d = _slow_innovations(x, m)
    scores = e * convolve(np.append(0, 1 / np.arange(1, 2 * m)), e)[: 2 * m]
    scores -= scores.mean()
    bridge = np.abs(scores.cumsum()) / np.linalg.norm(scores)
    statistic = float(bridge.max())
    pvalue = special.kolmogorov(statistic + _OVERSHOOT / math.sqrt(2 * m))

    shares = np.arange(1, 2 * m + 1) / (2 * m)
    inside = (shares >= _TRIMMING) & (shares <= 1 - _TRIMMING)
    shares = shares[inside]
    share = shares[np.argmax(bridge[inside] / np.sqrt(shares * (1 - shares)))]
    time = timeline.labels(np.array([data.start + int(share * n)]))[0]
    before, after = (
        differences + d + memory_of(part, len(part) // 2)
        for part in np.split(e, [int(share * 2 * m)])
    )
    return MemoryChangeTest(statistic, float(pvalue), time, before, after)
