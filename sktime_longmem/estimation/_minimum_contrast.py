"""Minimum contrast, and its best-known case: least squares on the log periodogram."""

import math
from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from sktime_longmem._common import (
    Array,
    check_choice,
    check_integer,
    check_number,
    public,
)
from sktime_longmem.estimation import _contrast
from sktime_longmem.estimation._completion import Completion, by_conditioning
from sktime_longmem.estimation._contrast import Contrast
from sktime_longmem.estimation._curves import Curves, Grid, centred_gram
from sktime_longmem.estimation._estimator import (
    Estimate,
    Estimator,
    Uncertainty,
    alternate,
)
from sktime_longmem.estimation._model import Model
from sktime_longmem.estimation._optimise import Minima, minimise
from sktime_longmem.estimation._whittle import Whittle, candidates
from sktime_longmem.spectral._periodogram import fourier_frequencies

_NAMED = {
    "whittle": _contrast.LIKELIHOOD,
    "log_squared": _contrast.LOG_SQUARED,
    "xlogx": _contrast.ENTROPY,
    "xlogx_minus_x": _contrast.ENTROPY,
}


class _ContrastEstimator(Estimator):
    """Minimises a contrast over the lowest Fourier frequencies."""

    @abstractmethod
    def _contrast(self) -> Contrast:
        """Return the contrast."""

    def _count(self, model: Model, available: int) -> int:
        """Return how many frequencies to use."""
        return available

    def _band(self, model: Model, series: Completion) -> tuple[Grid, Array]:
        periodogram = series.periodogram(model.differences)
        # The ordinate at pi is not exponential, so it is left out.
        band = slice(self._count(model, (periodogram.n - 1) // 2))
        return Grid(fourier_frequencies(periodogram.n)[band]), np.log(
            periodogram.power[band]
        )

    def _descend(self, model: Model, series: Completion, starts: Array) -> Minima:
        contrast, (grid, log_power) = self._contrast(), self._band(model, series)

        def objective(points: Array, rows: Array) -> tuple[Array, Array, Array]:
            log_shape, slopes = Curves(model, points).on(grid)
            return contrast.evaluate(log_power - log_shape, slopes)

        return minimise(objective, model, starts).distinct(3)

    def _refine(self, pilot: Estimate, seed: int) -> Estimate:
        series, times = pilot.series, pilot.model.differences
        model = pilot.model.differenced(times, times - 1, times + 1.25)
        estimate = Estimate(
            model, series, self._descend(model, series, candidates(pilot))
        )
        if not series.data.has_gaps:
            return estimate
        return alternate(
            estimate,
            lambda e: by_conditioning(series.data, e.model, e.point, seed),
            self._descend,
        )

    def _uncertainty(self, estimate: Estimate, seed: int) -> Uncertainty:
        contrast, data = self._contrast(), estimate.series.data
        grid, log_power = self._band(estimate.model, estimate.series)
        log_shape, slopes = Curves(estimate.model, estimate.point[None]).on(grid)
        information, mean = centred_gram(slopes[0]), slopes[0].mean(axis=1)
        # Gaps lose information, and the one draw that fills them adds noise.
        missing = 1 - data.n_seen / data.n
        factor = contrast.variance * (1 + missing / (1 + missing)) / (1 - missing)
        variance = 1 / len(log_power) + mean @ np.linalg.pinv(information) @ mean
        variance *= factor
        log_sigma2 = contrast.log_scale(log_power - log_shape)[0]
        if variance < 1:  # unbiased on the log scale is too high on the plain one
            log_sigma2 -= variance / 2
        return Uncertainty(
            math.exp(log_sigma2), variance, information, factor * information
        )


@public("sktime_longmem.estimation")
@dataclass(frozen=True)
class NLS(_ContrastEstimator):
    """Non-linear least squares on the log periodogram; ``method="nls"``.

    It minimises ``sum (log I + gamma - log f)**2``, where Euler's constant gamma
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
       density based estimation".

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
        return _contrast.LOG_SQUARED

    def _count(self, model: Model, available: int) -> int:
        if self.m is not None and self.m < model.size + 2:
            raise ValueError(
                f"m={self.m} frequencies are too few for {model.size} parameters and a "
                f"variance. Raise m to at least {model.size + 2}."
            )
        return min(self.m or available, available)


@public("sktime_longmem.estimation")
@dataclass(frozen=True)
class MinimumContrast(_ContrastEstimator):
    """Minimises ``sum K(I / f)`` over the Fourier frequencies.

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
       parameters estimation", doctoral thesis, section 1.3.

    Examples
    --------
    >>> from sktime_longmem import ARFIMA
    >>> from sktime_longmem.datasets import load_nile_minima
    >>> from sktime_longmem.estimation import MinimumContrast
    >>> model = ARFIMA(method=MinimumContrast("power")).fit(load_nile_minima())
    >>> round(model.d_, 1)
    0.4
    """

    contrast: str = "whittle"
    alpha: float = 0.5

    def __post_init__(self) -> None:
        check_choice("contrast", self.contrast, ["linear", *_NAMED, "power"])
        check_number("alpha", self.alpha, 0.01, 2)

    def _resolved(self) -> Estimator:
        return Whittle() if self.contrast == "linear" else self

    def _contrast(self) -> Contrast:
        return _NAMED.get(self.contrast) or _contrast.power(self.alpha)
