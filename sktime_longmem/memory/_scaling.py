"""Estimators from the growth of the cumulated series."""

import math

import numpy as np

from sktime_longmem._common import Array, check_integer
from sktime_longmem.memory._base import MemoryEstimator, Reading, scales, slope


class MeanSquaredDisplacement(MemoryEstimator):
    r"""The mean squared displacement of the cumulated series ``Y``.

    .. math::
        \overline{(Y_{t+k} - Y_t)^2} \propto k^{2d + 1}

    It takes the stationary series and cumulates it; for a trajectory, pass its
    increments. Under heavy tails the slope still gives d, not ``H - 1/2``.

    Parameters
    ----------
    min_lag, max_lag : int, optional
        The range of lags; by default 2 to half the square root of n.

    Attributes
    ----------
    {attributes}

    References
    ----------
    .. [1] K. Burnecki and G. Sikora, "Identification and validation of stable
       ARFIMA processes with application to UMTS data", 2017, section 3.1.3.

    Examples
    --------
    >>> from sktime_longmem.datasets import load_nile_minima
    >>> from sktime_longmem.memory import MeanSquaredDisplacement
    >>> round(MeanSquaredDisplacement().fit(load_nile_minima()).d_, 1)
    0.3
    """

    def __init__(self, min_lag: int | None = None, max_lag: int | None = None) -> None:
        self.min_lag = min_lag
        self.max_lag = max_lag
        super().__init__()

    def _measure(self, x: Array) -> Reading:
        n = len(x)
        given = (self.min_lag, self.max_lag)
        lags = scales(("min_lag", "max_lag"), given, (2, math.sqrt(n) / 2), (1, n - 1))
        path = np.append(0.0, x.cumsum())
        squares = [np.mean((path[lag:] - path[:-lag]) ** 2) for lag in lags]
        log_x = np.log(lags)
        log_y = np.log(squares) + 2 * math.log(self._unit)
        return Reading((slope(log_x, log_y) - 1) / 2, log_x, log_y)


class DFA(MemoryEstimator):
    r"""Detrended fluctuation analysis (Peng and others, 1994).

    .. math::
        F(m) \propto m^{d + 1/2}

    ``F`` is the root mean square about a local trend, in blocks of m values.

    It takes the series itself, cumulates it, and removes a polynomial from each
    block. It can measure d up to ``order + 1/2``.

    Parameters
    ----------
    min_size, max_size : int, optional
        The shortest and longest block; by default 16 and an eighth of the series.
    order : int, default=1
        Degree of the polynomials, from 1 to 5. Trends of lower degree in the
        series have no effect.

    Attributes
    ----------
    {attributes}

    Examples
    --------
    >>> from sktime_longmem.datasets import load_nile_minima
    >>> from sktime_longmem.memory import DFA
    >>> round(DFA().fit(load_nile_minima()).d_, 1)
    0.4
    """

    def __init__(
        self, min_size: int | None = None, max_size: int | None = None, order: int = 1
    ) -> None:
        self.min_size = min_size
        self.max_size = max_size
        self.order = order
        super().__init__()

    @property
    def _trusted(self) -> tuple[float, float]:  # type: ignore[override]
        return -0.45, self.order + 0.4

    def _measure(self, x: Array) -> Reading:
        n = len(x)
        order = check_integer("order", self.order, 1, 5)
        given = self.min_size, self.max_size
        sizes = scales(("min_size", "max_size"), given, (16, n / 8), (order + 2, n))
        path, squares = x.cumsum(), []
        for size in sizes:
            used = n // size * size  # from both ends, so that every value counts
            blocks = np.concatenate([path[:used], path[n - used :]]).reshape(-1, size)
            basis = np.linalg.qr(np.vander(np.linspace(-1, 1, size), order + 1))[0]
            squares.append(np.mean((blocks - blocks @ basis @ basis.T) ** 2))
        log_x = np.log(sizes)
        log_y = np.log(squares) / 2 + math.log(self._unit)
        return Reading(slope(log_x, log_y) - 0.5, log_x, log_y)
