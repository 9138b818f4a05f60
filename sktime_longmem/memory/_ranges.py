"""Hurst's rescaled range, and Lo's modification of it."""

import math

import numpy as np
from scipy.special import gammaln

from sktime_longmem._common import Array, check_integer
from sktime_longmem.memory._base import MemoryEstimator, Reading, scales, slope
from sktime_longmem.spectral import convolve


def _mean_rescaled_range(x: Array, size: int) -> float:
    blocks = x[: len(x) // size * size].reshape(-1, size)
    blocks = blocks[np.ptp(blocks, axis=1) > 0]
    centred = blocks - blocks.mean(axis=1, keepdims=True)
    ratios = np.ptp(centred.cumsum(axis=1), axis=1) / centred.std(axis=1)
    return float(ratios.sum() / np.float64(len(ratios)))


def _expected_rescaled_range(size: int) -> float:
    """Return Anis and Lloyd's (1976) exact mean for independent normal values."""
    i = np.arange(1, size)
    factor = math.exp(gammaln((size - 1) / 2) - gammaln(size / 2)) / math.sqrt(math.pi)
    return factor * float(np.sqrt((size - i) / i).sum())


class RescaledRange(MemoryEstimator):
    r"""Hurst's (1951) R/S: the range of partial sums over their standard deviation.

    .. math::
        E[R_m / S_m] \propto m^{d + 1/2}

    It takes a stationary series, not its cumulative sum, and holds under heavy
    tails too. It is biased towards 0; see the workflow page.

    Parameters
    ----------
    min_size, max_size : int, optional
        The shortest and longest block; by default 32 and a quarter of the series.
    correct : bool, default=True
        Divide by the mean R/S of white noise, which outgrows its power law in
        short blocks.

    Attributes
    ----------
    {attributes}

    References
    ----------
    .. [1] K. Burnecki and G. Sikora, "Identification and validation of stable
       ARFIMA processes with application to UMTS data", 2017, section 3.1.1.

    Examples
    --------
    >>> from sktime_longmem.datasets import load_nile_minima
    >>> from sktime_longmem.memory import RescaledRange
    >>> round(RescaledRange().fit(load_nile_minima()).d_, 1)
    0.3
    """

    def __init__(
        self,
        min_size: int | None = None,
        max_size: int | None = None,
        correct: bool = True,
    ) -> None:
        self.min_size = min_size
        self.max_size = max_size
        self.correct = correct
        super().__init__()

    def _measure(self, x: Array) -> Reading:
        given = self.min_size, self.max_size
        sizes = scales(("min_size", "max_size"), given, (32, len(x) / 4), (3, len(x)))
        ranges = np.array([_mean_rescaled_range(x, size) for size in sizes])
        if self.correct:
            ranges *= [
                math.sqrt(math.pi * s / 2) / _expected_rescaled_range(s) for s in sizes
            ]
        log_x, log_y = np.log(sizes), np.log(ranges)
        return Reading(slope(log_x, log_y) - 0.5, log_x, log_y)


def bridge_range_cdf(v: float) -> float:
    """Return the distribution function of the range of a Brownian bridge."""
    if v <= 0.1:  # the series would need more terms to show that it is 0
        return 0.0
    squares = (np.arange(1, 200) * v) ** 2
    total = 1 + 2 * np.sum((1 - 4 * squares) * np.exp(-2 * squares))
    return float(np.clip(total, 0, 1))


class ModifiedRescaledRange(MemoryEstimator):
    r"""Lo's (1991) modified R/S, and his test of short against long memory.

    .. math::
        V_q = R / (S_q \sqrt n)

    Here ``S_q**2`` is the Bartlett-weighted sum of
    the autocovariances up to lag q. Under long memory it falls as ``q**-d``.
    It takes a stationary series, not its cumulative sum.

    Parameters
    ----------
    min_lag, max_lag : int, optional
        The range of q for the slope; by default 4 to the square root of n.
    test_lag : int, optional
        The q of the test. By default it is Lo's, from the first autocorrelation.

    Attributes
    ----------
    {attributes}
    statistic_, pvalue_ : float
        ``V_q`` and its two-sided p-value under short memory.
    test_lag_ : int
        The q of the test.

    References
    ----------
    .. [1] K. Burnecki and G. Sikora, "Identification and validation of stable
       ARFIMA processes with application to UMTS data", 2017, section 3.1.2.

    Examples
    --------
    >>> from sktime_longmem.datasets import load_nile_minima
    >>> from sktime_longmem.memory import ModifiedRescaledRange
    >>> ModifiedRescaledRange().fit(load_nile_minima()).pvalue_ < 0.05
    True
    """

    def __init__(
        self,
        min_lag: int | None = None,
        max_lag: int | None = None,
        test_lag: int | None = None,
    ) -> None:
        self.min_lag = min_lag
        self.max_lag = max_lag
        self.test_lag = test_lag
        super().__init__()

    def _measure(self, x: Array) -> Reading:
        n = len(x)
        given = (self.min_lag, self.max_lag)
        lags = scales(("min_lag", "max_lag"), given, (4, math.sqrt(n)), (1, n - 1))
        gamma = convolve(x[::-1], x)[n - 1 :] / n
        spread = np.ptp(x.cumsum())

        def statistic(q: int) -> float:
            variance = 2 * gamma[: q + 1] @ (1 - np.arange(q + 1) / (q + 1)) - gamma[0]
            return float(spread / np.sqrt(n * variance))

        rho = gamma[1] / gamma[0]
        automatic = min(
            int((1.5 * n) ** (1 / 3) * abs(2 * rho / (1 - rho**2)) ** (2 / 3)), n - 1
        )
        given_lag = automatic if self.test_lag is None else self.test_lag
        self.test_lag_ = check_integer("test_lag", given_lag, 0, n - 1)
        self.statistic_ = statistic(self.test_lag_)
        # Discrete sums miss each extreme of the bridge by about 0.5826 / sqrt(n).
        below = bridge_range_cdf(self.statistic_ + 1.1652 / math.sqrt(n))
        self.pvalue_ = 2 * min(below, 1 - below)
        log_x, log_y = np.log(lags + 1), np.log([statistic(q) for q in lags])
        return Reading(-slope(log_x, log_y), log_x, log_y)
