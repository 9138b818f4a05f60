"""Minimum contrast, and its best-known case: least squares on the log periodogram."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import Literal

import numpy as np

from sktime_longmem._common import Array, check_choice, check_integer, check_number
from sktime_longmem.estimation.methods._contrast import (
    ENTROPY,
    LIKELIHOOD,
    LOG_SQUARED,
    Contrast,
    power_contrast,
)
from sktime_longmem.estimation.methods._estimator import (
    Estimator,
    Sandwich,
    gap_inflation,
)
from sktime_longmem.estimation.methods._whittle import Whittle
from sktime_longmem.estimation.search._frequency_grid import FrequencyGrid
from sktime_longmem.estimation.search._log_spectra import LogSpectra, centred_gram
from sktime_longmem.estimation.search._minimise import Minima, minimise
from sktime_longmem.estimation.search._optimum import Optimum, alternate
from sktime_longmem.estimation.search._parameter_space import ParameterSpace
from sktime_longmem.estimation.search._residuals import (
    FilledResiduals,
    regress_and_fill,
)
from sktime_longmem.estimation.search._whittle import starting_points
from sktime_longmem.spectral import fourier_frequencies

_NAMED = {
    "whittle": LIKELIHOOD,
    "log_squared": LOG_SQUARED,
    "xlogx": ENTROPY,
    "xlogx_minus_x": ENTROPY,
}


class _ContrastEstimator(Estimator):
    """Minimises a contrast over the lowest Fourier frequencies."""

    @abstractmethod
    def _contrast(self) -> Contrast:
        """Return the contrast."""

    def _count(self, space: ParameterSpace, available: int) -> int:
        """Return how many frequencies to use."""
        return available

    def _band(
        self, space: ParameterSpace, residuals: FilledResiduals
    ) -> tuple[FrequencyGrid, Array]:
        periodogram = residuals.periodogram(space.differences)
        # The ordinate at pi is not exponential, so it is left out.
        band = slice(self._count(space, (periodogram.n - 1) // 2))
        grid = FrequencyGrid(fourier_frequencies(periodogram.n)[band])
        return grid, np.log(periodogram.power[band])

    def _descend(
        self, space: ParameterSpace, residuals: FilledResiduals, starts: Array
    ) -> Minima:
        contrast = self._contrast()
        grid, log_power = self._band(space, residuals)

        def objective(points: Array, rows: Array) -> tuple[Array, Array, Array]:
            log_gain, slopes = LogSpectra(space, points).on(grid)
            return contrast.evaluate(log_power - log_gain, slopes)

        return minimise(objective, space, starts).distinct(3)

    def _refine(self, initial_fit: Optimum, seed: int) -> Optimum:
        residuals, times = initial_fit.residuals, initial_fit.space.differences
        space = initial_fit.space.differenced(times, times - 1, times + 1.25)
        optimum = Optimum(
            space,
            residuals,
            self._descend(space, residuals, starting_points(initial_fit)),
        )
        if not residuals.data.has_gaps:
            return optimum
        return alternate(
            optimum,
            lambda e: regress_and_fill(e.residuals, e.space, e.point, seed),
            self._descend,
        )

    def _sandwich(self, optimum: Optimum, seed: int) -> Sandwich:
        contrast = self._contrast()
        data = optimum.residuals.data
        grid, log_power = self._band(optimum.space, optimum.residuals)
        log_gain, slopes = LogSpectra(optimum.space, optimum.point[None]).on(grid)
        information = centred_gram(slopes[0])
        mean = slopes[0].mean(axis=1)
        factor = contrast.variance * gap_inflation(data)
        variance = 1 / len(log_power) + mean @ np.linalg.pinv(information) @ mean
        variance *= factor
        log_sigma2 = contrast.log_scale(log_power - log_gain)[0]
        if variance < 1:  # unbiased on the log scale is too high on the plain one
            log_sigma2 -= variance / 2
        return Sandwich(
            math.exp(log_sigma2), variance, information, factor * information
        )


@dataclass(frozen=True)
class NLS(_ContrastEstimator):
    r"""Non-linear least squares on the log periodogram; ``method="nls"``.

    .. math::
        \min \sum_j \bigl(\log I(\omega_j) + \gamma - \log f(\omega_j)\bigr)^2

    Euler's constant gamma
    removes the bias of ``log I``. Its variances are ``pi**2 / 6`` times Whittle's.

    Parameters
    ----------
    m : int, optional
        Use only the ``m`` lowest Fourier frequencies. ``sigma2_`` is then the level
        of the spectrum in that band, which includes any short memory that the
        model leaves out.

    References
    ----------
    .. [1] N. Bhootna and A. Kumar, "GARTFIMA process and its empirical spectral
       density based estimation", 2024.

    Examples
    --------
    >>> from sktime_longmem import ARFIMA
    >>> from sktime_longmem.datasets import load_nile_minima
    >>> from sktime_longmem.estimation import NLS
    >>> round(ARFIMA(method=NLS(m=25)).fit(load_nile_minima()).d_, 3)
    0.504
    """

    m: int | None = None

    def __post_init__(self) -> None:
        if self.m is not None:
            check_integer("m", self.m, 3)

    def _contrast(self) -> Contrast:
        return LOG_SQUARED

    def _count(self, space: ParameterSpace, available: int) -> int:
        if self.m is not None and self.m < space.size + 2:
            raise ValueError(
                f"m={self.m} frequencies are too few for {space.size} parameters and a "
                f"variance. Raise m to at least {space.size + 2}."
            )
        return min(self.m or available, available)


@dataclass(frozen=True)
class MinimumContrast(_ContrastEstimator):
    r"""Minimum contrast between the periodogram and the spectrum (Taniguchi, 1987).

    .. math::
        \min \sum_j K\bigl(I(\omega_j) / f(\omega_j)\bigr)

    ``sigma2_`` is corrected for each contrast, and standard errors carry its
    loss of efficiency.

    Parameters
    ----------
    contrast : str, default="whittle"
        ``"linear"``: ``K(x) = x``, the same as `Whittle`.
        ``"whittle"``: ``log x + 1 / x`` at ``x = f / I``, Whittle's likelihood
        with its log term. ``"log_squared"``: ``(log x)**2``, the same as `NLS`.
        ``"xlogx"``: ``x log x``. ``"xlogx_minus_x"``: ``x log x - x``, which gives
        the same estimates. ``"power"``: ``(x**alpha - 1)**2``.
    alpha : float, default=0.5
        The exponent of ``"power"``, from 0.01 to 2.

    References
    ----------
    .. [1] N. Bhootna, "Generalized time series models and spectral density based
       parameters estimation", doctoral thesis, 2024, section 1.3.

    Examples
    --------
    >>> from sktime_longmem import ARFIMA
    >>> from sktime_longmem.datasets import load_nile_minima
    >>> from sktime_longmem.estimation import MinimumContrast
    >>> model = ARFIMA(method=MinimumContrast("power")).fit(load_nile_minima())
    >>> round(model.d_, 1)
    0.4
    """

    contrast: Literal[
        "linear", "whittle", "log_squared", "xlogx", "xlogx_minus_x", "power"
    ] = "whittle"
    alpha: float = 0.5

    def __post_init__(self) -> None:
        check_choice("contrast", self.contrast, ["linear", *_NAMED, "power"])
        check_number("alpha", self.alpha, 0.01, 2)

    def _resolved(self) -> Estimator:
        return Whittle() if self.contrast == "linear" else self

    def _contrast(self) -> Contrast:
        return _NAMED.get(self.contrast) or power_contrast(self.alpha)
