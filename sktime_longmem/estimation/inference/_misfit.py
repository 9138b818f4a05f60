"""Signs that the model or the estimator does not suit the series."""

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem.estimation.search._optimum import Optimum
from sktime_longmem.estimation.search._whittle import leakage
from sktime_longmem.exceptions import (
    ConvergenceWarning,
    FitWarning,
    IdentificationWarning,
    LeakageWarning,
    MisspecificationWarning,
)
from sktime_longmem.models import (
    FittedModel,
    OutlierRule,
    find_outliers,
    outlier_threshold,
)

# A mean this many standard errors from 0 is not put down to chance.
_MAX_Z_SCORE = 4.0
_DOMINANT = 0.2  # the share of the squared errors that one value may have
_REMEDIES = ["Use trend='c'.", "Use trend='ct'.", "Detrend or transform it."]


def misfit_warnings(
    optimum: Optimum, residual: Array, sigma2: float, *, leaks: bool
) -> list[FitWarning]:
    """Return the warnings; ``leaks`` says whether leakage misleads the estimator."""
    data = optimum.residuals.data
    spectrum = optimum.space.spectrum(optimum.point)
    found: list[FitWarning] = []
    if not optimum.minima.converged[0]:
        found.append(
            ConvergenceWarning(
                "The optimiser has not converged, so the estimates may be off. Lower "
                "the orders or fix a parameter."
            )
        )
    if leaks and (inflation := leakage(optimum)) > 1:
        found.append(
            LeakageWarning(
                "The series ends far from where it starts, and that jump makes its "
                f"periodogram about {inflation:.3g} times too high, so the estimates "
                "are unreliable. Use method='exact', or DebiasedWhittle(taper='hann')."
            )
        )
    if not optimum.residuals.varies(optimum.space.differences + 1):
        found.append(
            IdentificationWarning(
                "The series is a polynomial in time, to 12 digits, so its memory is "
                "not identified. Use trend='ct' for a line, or a trend forecaster."
            )
        )
    # Spectral estimators never look at the mean that the model takes to be 0.
    times = len(spectrum.unit_roots)
    if times >= data.n_trend and not spectrum.seasons:
        w = spectrum.difference(residual)
        variance = sigma2 * spectrum.stationary.mean_variance(len(w))
        if w.mean() ** 2 > _MAX_Z_SCORE**2 * variance:
            found.append(
                MisspecificationWarning(
                    f"The series {'drifts' if times else 'lies away from 0'} more than "
                    "the model allows, and forecasts ignore that. "
                    f"{_REMEDIES[min(times, 2)]}"
                )
            )
    return found


def dominant_value(model: FittedModel) -> int | None:
    """Return the row of an outlier that makes up much of the variance, if any."""
    if model.transform and model.transform.sets_marginal_law:
        return None  # a score is a rank, which no value can make dominant
    y = model.transformed(model.data)
    # The differences rule it out at little cost.
    squares = np.diff(y[~np.isnan(y)]) ** 2
    if not model.sigma2 or model.law or squares.max() < _DOMINANT / 2 * squares.sum():
        return None
    e = model.raw_errors(model.data)
    if not np.nanmax(e**2) > _DOMINANT * np.nansum(e**2):  # which spares the scan
        return None
    rule = OutlierRule(outlier_threshold(model.spectrum, e))
    rows = find_outliers(model.spectrum, e, rule)
    shares = np.nan_to_num(e[rows]) ** 2 / np.nansum(e**2)
    return int(rows[shares.argmax()]) if np.any(shares > _DOMINANT) else None
