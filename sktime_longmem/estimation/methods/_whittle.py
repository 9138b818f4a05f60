"""Whittle's estimator."""

from dataclasses import dataclass, replace

from sktime_longmem.estimation.methods._estimator import (
    Estimator,
    Sandwich,
    information_share,
)
from sktime_longmem.estimation.search._minimise import minimise
from sktime_longmem.estimation.search._optimum import Optimum


@dataclass(frozen=True)
class Whittle(Estimator):
    r"""Whittle's (1953) estimator, the same as ``method="whittle"``.

    .. math::
        \min \sum_j I(\omega_j) / K(\omega_j)

    The sum is over the non-zero Fourier frequencies, where
    ``I`` is the periodogram and ``K`` the spectrum for unit innovations.
    Standard errors come from Fisher's information at those frequencies.

    Examples
    --------
    >>> from sktime_longmem import ARFIMA
    >>> from sktime_longmem.datasets import load_nile_minima
    >>> from sktime_longmem.estimation import Whittle
    >>> round(ARFIMA(method=Whittle()).fit(load_nile_minima()).d_, 3)
    0.399
    """

    def _refine(self, initial_fit: Optimum, seed: int) -> Optimum:
        if not initial_fit.space.seasons:
            return initial_fit
        starts = initial_fit.minima.points[:1]
        objective = initial_fit.residuals.periodogram(0).objective(
            initial_fit.space, starts
        )
        return replace(
            initial_fit, minima=minimise(objective, initial_fit.space, starts)
        )

    def _sandwich(self, optimum: Optimum, seed: int) -> Sandwich:
        space, data = optimum.space, optimum.residuals.data
        periodogram = optimum.residuals.periodogram(space.differences)
        information = periodogram.information(space, optimum.point)
        information *= information_share(data)
        sigma2 = periodogram.variance(space, optimum.point)
        return Sandwich(sigma2, 2 / data.n_seen, information, information)
