"""Confidence limits from the profile likelihood."""

import math
from dataclasses import replace

from scipy import special

from sktime_longmem.estimation._fit import fit_prepared
from sktime_longmem.estimation.methods._css import CSS
from sktime_longmem.estimation.methods._estimator import Method
from sktime_longmem.estimation.methods._exact import (
    ExactLikelihood,
    RestrictedLikelihood,
)
from sktime_longmem.models import FitResult, Specification

_MAX_FITS, _TOLERANCE = 12, 2e-3  # for one limit; the latter in standard errors
_NARROW = 1e-7  # bounds this close, in standard errors, hold a parameter


def profile_limits(
    specification: Specification, result: FitResult, method: Method, alpha: float
) -> dict[str, list[float]]:
    """Return the values around each estimate that a likelihood ratio does not reject.

    Estimators that maximise no likelihood are replaced by the exact one.
    """
    if (
        method.estimator not in (CSS(), RestrictedLikelihood())
        and not specification.has_garch
    ):
        method = replace(method, estimator=ExactLikelihood())
    method = replace(method, parameter_uncertainty=False, robust=False)
    power = result.transform.power if result.transform else None
    outliers = result.outliers(result.data)

    def refit(model: Specification) -> FitResult:
        fitted = fit_prepared(
            model, result.data, method, power, outliers, result.restart
        )
        return replace(fitted, outlier_threshold=result.outlier_threshold)

    best, critical = refit(specification), -special.ndtri(alpha / 2)

    def limit(name: str, side: int) -> float:
        centre, unit = best.params[name], side * best.all_stderr[name]
        inside, outside, distance = (0.0, 0.0), (math.inf, math.inf), critical
        for _ in range(_MAX_FITS):
            value, slack = centre + distance * unit, _NARROW * abs(unit)
            try:
                held = refit(specification.bounded(name, value - slack, value + slack))
                # Other differences have another likelihood, unless it is restricted.
                same = held.n_obs == best.n_obs or best.likelihood == "restricted"
                reached = same and abs(held.params[name] - value) < abs(unit) / 100
                z = (
                    math.sqrt(2 * max(best.loglik - held.loglik, 0))
                    if reached
                    else math.inf
                )
            except ValueError:  # beyond the parameter's range
                z = math.inf
            if abs(z - critical) < _TOLERANCE:
                return value
            inside, outside = (
                ((distance, z), outside) if z < critical else (inside, (distance, z))
            )
            (a, za), (b, zb) = inside, outside
            if math.isfinite(zb):
                distance = a + (b - a) * (critical - za) / (zb - za)
            else:
                distance = (
                    (a + b) / 2
                    if math.isfinite(b)
                    else a * critical / max(za, critical / 3)
                )
        return centre + distance * unit

    # The restricted likelihood has no coefficients in it.
    skipped = {
        "sigma2",
        *(result.term_names if result.likelihood == "restricted" else []),
    }
    return {
        name: [limit(name, -1), limit(name, 1)]
        for name, error in best.all_stderr.items()
        if error > 0 and name not in skipped
    }
