r"""Confidence limits from the profile likelihood (Venzon and Moolgavkar, 1988).

.. math::
    \bigl\{\theta_j : 2 \bigl(\hat\ell - \max_{\theta_{-j}} \ell(\theta)\bigr)
    \le z_{\alpha/2}^2\bigr\}
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from scipy import special

from sktime_longmem._common import Array
from sktime_longmem.estimation._fit import fit_prepared
from sktime_longmem.estimation.inference._signal import with_signal_variance
from sktime_longmem.estimation.inference._wald import within_range
from sktime_longmem.estimation.methods._css import CSS
from sktime_longmem.estimation.methods._estimator import Method
from sktime_longmem.estimation.methods._exact import (
    ExactLikelihood,
    RestrictedLikelihood,
)
from sktime_longmem.models import FitResult, Specification, kurtosis_allowance

_MAX_FITS = 12  # for one limit
_TOLERANCE = 2e-3  # in standard errors
_PART_WAY = 0.2, 0.5
_NARROW = 1e-7  # bounds this close, in standard errors, hold a parameter


def _distance_to(critical: float, z_at: Callable[[float], float]) -> float:
    """Return the number of standard errors at which ``z_at`` is ``critical``.

    ``z_at`` is the root of the likelihood ratio, and infinite out of range.
    """
    near, z_near = 0.0, 0.0
    far, z_far = math.inf, math.inf
    distance = critical
    for _ in range(_MAX_FITS):
        z = z_at(distance)
        if abs(z - critical) < _TOLERANCE:
            break
        if z < critical:
            near, z_near = distance, z
        else:
            far, z_far = distance, z
        if math.isfinite(z_far):
            distance = near + (far - near) * (critical - z_near) / (z_far - z_near)
        elif math.isfinite(far):
            distance = (near + far) / 2
        else:
            distance = near * critical / max(z_near, critical / 3)
    return distance


def _variance_limits(fits: list[FitResult], n: int, critical: float) -> Array:
    r"""Return the variances that are not rejected beside one of these fits.

    .. math::
        2 (\hat\ell - \ell_j) + n (r - 1 - \log r) \le z^2, \qquad
        r = \hat\sigma_j^2 / \sigma^2

    The first fit is the best, and each has its own best variance.
    """
    ends = []
    for fit in fits:
        room = (critical**2 - 2 * max(fits[0].loglik - fit.loglik, 0)) / n
        if room > _TOLERANCE / n:
            # The two roots are on the two real branches of Lambert's W.
            ratios = -special.lambertw(-math.exp(-1 - room), [-1, 0]).real
            ends.extend(fit.params["sigma2"] / ratios)
    return np.array([min(ends), max(ends)])


def profile_limits(
    specification: Specification, result: FitResult, method: Method, alpha: float
) -> dict[str, Array]:
    """Return the values around each estimate that a likelihood ratio does not reject.

    Estimators that maximise no likelihood are replaced by the exact one.
    """
    if result.inference.has_ties:
        raise ValueError(
            "With tied values under marginal=, the likelihood is only approximate. Use "
            "conf_int(bootstrap='parametric')."
        )
    has_likelihood = method.estimator in (CSS(), RestrictedLikelihood())
    if not (has_likelihood or specification.has_garch):
        method = replace(method, estimator=ExactLikelihood())
    method = replace(method, parameter_uncertainty=False, robust=False)
    model, restart = result.model, result.inference.restart
    outliers = model.outliers(model.data)

    def refit(bounded: Specification) -> FitResult:
        fitted = fit_prepared(
            bounded, model.data, method, model.transform, outliers, restart
        )
        fitted = fitted.with_model(outlier_rule=model.outlier_rule)
        return with_signal_variance(specification.memory, fitted)

    best = refit(specification)
    restricted = best.inference.likelihood == "restricted"

    visited = [best]

    def z_at(name: str, unit: float, distance: float) -> float:
        value = best.params[name] + distance * unit
        slack = _NARROW * abs(unit)
        try:
            held = refit(specification.bounded(name, value - slack, value + slack))
            # Other differences have another likelihood, unless it is restricted.
            comparable = restricted or held.inference.n_obs == best.inference.n_obs
            if comparable and abs(held.params[name] - value) < abs(unit) / 100:
                visited.append(held)
                return math.sqrt(2 * max(best.loglik - held.loglik, 0))
        except ValueError:  # beyond the parameter's range
            pass
        return math.inf

    def limit(name: str, unit: float) -> float:
        critical = -special.ndtri(alpha / 2)
        distance = _distance_to(critical, partial(z_at, name, unit))
        return best.params[name] + distance * unit

    skipped = ["sigma2"]
    if restricted:  # which has no coefficients in it
        skipped += best.estimates.names_in("mean")
    limits = {
        name: np.array([limit(name, -error), limit(name, error)])
        for name, error in best.estimates.stderr.items()
        if error > 0 and name not in skipped
    }
    if best.estimates.stderr["sigma2"] > 0:
        # The variance gains most from fits part of the way to the other limits.
        for name, ends in limits.items():
            for end, share in itertools.product(ends, _PART_WAY):
                z_at(name, end - best.params[name], share)
        n = best.inference.n_obs
        if restricted:
            n -= sum(math.isfinite(best.params[a]) for a in skipped[1:])
        # Heavy tails leave the variance less certain than the normal likelihood says.
        factor, df = kurtosis_allowance(model.residuals())
        critical = -factor * special.stdtrit(df, alpha / 2)
        limits["sigma2"] = _variance_limits(visited, n, critical)
    return within_range(limits)
