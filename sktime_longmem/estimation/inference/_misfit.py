"""Signs that the model or the estimator does not suit the series."""

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem.estimation.search._optimum import Optimum
from sktime_longmem.estimation.search._whittle import leakage
from sktime_longmem.models import FitResult, find_outliers, outlier_threshold
from sktime_longmem.spectral import mean_variance

# A mean this many standard errors from 0 is not put down to chance.
_MAX_Z_SCORE = 4.0
_DOMINANT = 0.2  # the share of the squared errors that one value may have
_REMEDIES = ["Use trend='c'.", "Use trend='ct'.", "Detrend or transform it."]


def misfit_warnings(
    optimum: Optimum, residual: Array, sigma2: float, *, leaks: bool
) -> list[str]:
    """Return the warnings; ``leaks`` says whether leakage misleads the estimator."""
    data, filter = optimum.residuals.data, optimum.space.filter(optimum.point)
    found = []
    if not optimum.minima.converged[0]:
        found.append(
            "The optimiser has not converged, so the estimates may be off. Lower the "
            "orders or fix a parameter."
        )
    if leaks and (inflation := leakage(optimum)) > 1:
        found.append(
            "The series ends far from where it starts, and that jump makes its "
            f"periodogram about {inflation:.3g} times too high, so the estimates are "
            "unreliable. Use method='exact', or DebiasedWhittle(taper='hann')."
        )
    if not optimum.residuals.varies(optimum.space.differences + 1):
        found.append(
            "The series is a polynomial in time, to 12 digits, so its memory is not "
            "identified. Use trend='ct' for a line, or a trend forecaster."
        )
    # Spectral estimators never look at the mean that the model takes to be 0.
    times = len(filter.unit_roots)
    if times >= data.n_trend and not filter.seasons:
        w = filter.difference(residual)
        variance = sigma2 * mean_variance(filter.stationary, len(w))
        if w.mean() ** 2 > _MAX_Z_SCORE**2 * variance:
            found.append(
                f"The series {'drifts' if times else 'lies away from 0'} more than the "
                f"model allows, and forecasts ignore that. {_REMEDIES[min(times, 2)]}"
            )
    return found


def dominant_value(result: FitResult) -> int | None:
    """Return the row of an outlier that makes up much of the variance, if any."""
    y = result.transformed(result.data)
    # The differences rule it out at little cost.
    squares = np.diff(y[~np.isnan(y)]) ** 2
    if not result.sigma2 or result.law or squares.max() < _DOMINANT / 2 * squares.sum():
        return None
    e = result.raw_errors(result.data)
    rows = find_outliers(result.filter, e, outlier_threshold(result.filter, e))
    shares = np.nan_to_num(e[rows]) ** 2 / np.nansum(e**2)
    return int(rows[shares.argmax()]) if np.any(shares > _DOMINANT) else None
