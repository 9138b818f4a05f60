"""Estimators from the lowest Fourier frequencies."""

import math
from functools import partial
from typing import ClassVar, Literal

import numpy as np
from scipy import fft
from scipy.optimize import minimize_scalar

from sktime_longmem._common import Array, check_integer
from sktime_longmem.exceptions import FitWarning
from sktime_longmem.memory._bandwidth import (
    Criterion,
    allowing_for_bias,
    band_bias,
    short_memory_of,
)
from sktime_longmem.memory._base import MemoryEstimator, Reading, slope
from sktime_longmem.spectral import (
    Factor,
    dft,
    periodogram,
    power_series,
    squared_modulus,
)


class BandEstimator(MemoryEstimator):
    """An estimator that reads the ``m`` lowest frequencies."""

    _exponent: ClassVar[float] = 0.65
    _trusted = (-0.5, 0.9)

    def __init__(self, m: int | Literal["auto"] | None = None) -> None:
        self.m = m
        super().__init__()

    def _lowest(
        self, omega: Array, power: Array, m: int | Literal["auto"] | None
    ) -> tuple[Array, Array]:
        """Return the logs of the lowest frequencies and of the periodogram there."""
        self.bandwidth_ = m = check_integer("m", m, 2, len(omega))
        log_omega, log_power = np.log(omega[:m]), np.log(power[:m])
        slope(log_omega, log_power)  # refuses zeros
        return log_omega, log_power + 2 * math.log(self._unit)

    def _shortest_period(self, n: int) -> float:
        # A cycle just beyond the band leaks into it.
        return max(n / (2 * self.bandwidth_), 2.0)

    def _bias(self, x: Array, criterion: Criterion) -> float:
        """Return about how far short memory has moved the estimate."""
        return band_bias(short_memory_of(x, self.d_, criterion), np.exp(self.log_x_))

    def _checked(self, x: Array) -> list[FitWarning]:
        is_given = self.m not in (None, "auto")
        self.stderr_, warnings = allowing_for_bias(
            self.stderr_, partial(self._bias, x), is_given=is_given
        )
        return warnings

    def _band(self, x: Array) -> tuple[Array, Array]:
        m = int(len(x) ** self._exponent) if self.m is None else self.m
        return self._lowest(*periodogram(x), m)


class GPH(BandEstimator):
    r"""Geweke and Porter-Hudak's (1983) regression of the log periodogram.

    .. math::
        \log I(\omega_j) = c - 2 d \log\bigl(2 \sin(\omega_j / 2)\bigr) + e_j

    It takes the series itself, and can measure d up to about 1.

    Parameters
    ----------
    m : int, optional
        Number of frequencies; by default, the square root of n.

    Attributes
    ----------
    {attributes}
    bandwidth_ : int
        The m that was used.

    Examples
    --------
    >>> from sktime_longmem.datasets import load_nile_minima
    >>> from sktime_longmem.memory import GPH
    >>> round(GPH(m=25).fit(load_nile_minima()).d_, 4)
    0.5038
    """

    _exponent = 0.5

    def _measure(self, x: Array) -> Reading:
        log_omega, log_y = self._band(x)
        log_x = np.log(2 * np.sin(np.exp(log_omega) / 2))
        stderr = math.pi / math.sqrt(24 * len(log_x) * log_x.var())
        return Reading(-slope(log_x, log_y) / 2, log_x, log_y, stderr)


def whittle_stderr(log_omega: Array) -> float:
    """Return the error that tends to ``1 / (2 sqrt(m))``, and is right for small m."""
    return 0.5 / math.sqrt(len(log_omega) * log_omega.var())


class _ExactObjective:
    """The exact local Whittle objective, with the level as in Shimotsu (2010)."""

    def __init__(self, x: Array, log_omega: Array) -> None:
        self._x, self._log_omega = x, log_omega
        self._size = fft.next_fast_len(2 * len(x), real=True)
        self._spectrum = fft.rfft(x, self._size)
        self._delay = np.exp(-1j * np.exp(log_omega))

    def __call__(self, d: float, count: int = 1) -> list[float]:
        """Return it at d, d + 1, and so on: one more difference needs no FFT."""
        n, m = len(self._x), len(self._delay)
        weights = power_series(Factor(1.0), d, n)
        filtered = fft.irfft(fft.rfft(weights, self._size) * self._spectrum, self._size)
        # The second row is the filtered constant, for taking out the level.
        rows = np.stack([filtered[:n], weights.cumsum()])
        waves = dft(rows)[:, :m]
        tail = rows[:, -count - 1 :]
        values = []
        for order in d + np.arange(count):
            # The mean is the better level up to d = 1/2, the first value from 3/4.
            beyond_half = min(max(order - 0.5, 0), 0.25)
            level = self._x[0] * math.sin(2 * math.pi * beyond_half) ** 2
            power = squared_modulus(waves[0] - level * waves[1]).mean()
            values.append(float(np.log(power) - 2 * order * self._log_omega.mean()))
            waves = waves * (1 - self._delay) + tail[:, -1:] / math.sqrt(n)
            tail = np.diff(tail)
        return values


class ExactLocalWhittle(BandEstimator):
    r"""Shimotsu and Phillips's (2005) exact local Whittle estimator.

    .. math::
        \min_d\; \log \overline{I_d(\omega)} - 2 d\, \overline{\log \omega}

    ``I_d`` is the periodogram of the d-th differences.
    The objective can have several minima, and
    the global one between -1 and 2.5 is returned. It takes the series itself,
    stationary or not, and is unaffected by its level.

    Parameters
    ----------
    m : int, optional
        Number of frequencies; by default, ``n**0.65``.

    Attributes
    ----------
    {attributes}
    bandwidth_ : int
        The m that was used.

    Examples
    --------
    >>> from sktime_longmem.datasets import load_nile_minima
    >>> from sktime_longmem.memory import ExactLocalWhittle
    >>> round(ExactLocalWhittle().fit(load_nile_minima()).d_, 2)
    0.41
    """

    _trusted = (-0.99, 2.49)

    def _measure(self, x: Array) -> Reading:
        log_x, log_y = self._band(x)
        objective = _ExactObjective(x, log_x)
        grid = np.arange(-1, 2.7, 0.125)
        values = np.transpose([objective(d, 4) for d in grid[:8]]).ravel()[: len(grid)]
        values[-1] = np.inf  # beyond the range
        walled = np.append(np.inf, values)
        lows = np.flatnonzero(
            (walled[1:-1] <= walled[:-2]) & (walled[1:-1] <= walled[2:])
        )
        # Between grid points the objective can dip by far less than this margin.
        results = [
            minimize_scalar(
                lambda d: objective(d)[0],
                bounds=(max(grid[i] - 0.125, -1), min(grid[i] + 0.125, 2.5)),
                options={"xatol": 1e-5},
            )
            for i in lows[values[lows] < values.min() + 0.1]
        ]
        best = min(results, key=lambda result: result.fun)
        return Reading(float(best.x), log_x, log_y, whittle_stderr(log_x))
