"""Fit a specification to a series."""

from dataclasses import replace
from functools import partial
from typing import Any, cast

import numpy as np

from sktime_longmem._common import Array, check_choice
from sktime_longmem.estimation._bounded_mean import within_bounds
from sktime_longmem.estimation._garch import fit_garch
from sktime_longmem.estimation._innovations import fit_innovations
from sktime_longmem.estimation._result import (
    checked_result,
    noiseless_result,
)
from sktime_longmem.estimation._sinusoids import with_sinusoids
from sktime_longmem.estimation._transform import allowed_powers, likeliest_power
from sktime_longmem.estimation.methods._css import (
    CSS,
    conditional_optimum,
    seasonal_starts,
)
from sktime_longmem.estimation.methods._debiased import DebiasedWhittle
from sktime_longmem.estimation.methods._estimator import Estimator, Method
from sktime_longmem.estimation.methods._exact import (
    ExactLikelihood,
    RestrictedLikelihood,
)
from sktime_longmem.estimation.methods._minimum_contrast import NLS
from sktime_longmem.estimation.methods._whittle import Whittle
from sktime_longmem.estimation.search._filtering import burn_in
from sktime_longmem.estimation.search._optimum import Optimum
from sktime_longmem.estimation.search._parameter_space import ParameterSpace
from sktime_longmem.estimation.search._whittle import differences_for, whittle_optimum
from sktime_longmem.models import (
    BoxCox,
    FitResult,
    History,
    Regression,
    Specification,
    outlier_threshold,
)
from sktime_longmem.spectral import bridge, explained_failures, single_thread

METHODS: dict[str, Estimator] = {
    "whittle": Whittle(),
    "debiased_whittle": DebiasedWhittle(),
    "exact": ExactLikelihood(),
    "reml": RestrictedLikelihood(),
    "nls": NLS(),
    "css": CSS(),
}


_MAX_ROUNDS = 4


def resolve_method(method: Any) -> Estimator:
    """Return the estimator for a forecaster's ``method``."""
    if isinstance(method, Estimator):
        return method._resolved()
    check_choice("method (unless an estimator object)", method, METHODS)
    return METHODS[method]


def check_length(space: ParameterSpace, n_seen: int, n_terms: int) -> None:
    """Raise if there are too few values for the model."""
    differences = differences_for(space.integration_order(space.low))
    # Each parameter of the spectrum needs a Fourier frequency: two values.
    needed = 2 * space.size + n_terms + differences + 3
    if space.seasons:  # the second season is the first that can be predicted
        needed += burn_in(space) + max(space.seasons) // 2
    if n_seen < needed:
        remedy = "drop the longest season, " * bool(space.seasons)
        raise ValueError(
            f"Too few points: a model with p={space.p}, q={space.q} and "
            f"{space.size + n_terms + 1} parameters needs at least {needed} observed "
            f"values; got {n_seen}. Use more data, {remedy}lower the orders or fix "
            "parameters."
        )


def _pilot(
    space: ParameterSpace, regression: Regression, hints: Array, seed: int
) -> Optimum:
    """Search globally. A season has too many peaks for the periodogram's bins."""
    if not space.seasons:
        return whittle_optimum(space, regression, hints)
    starts = hints if hints.size else seasonal_starts(space)
    pilot = conditional_optimum(space, regression, starts, robust=False, seed=seed)
    roots = space.filter(pilot.point).unit_roots
    regression.differenced_by = tuple(root.period for root in roots)
    return pilot


def _fit_unbounded(
    specification: Specification,
    data: History,
    method: Method,
    restart: dict[str, float],
) -> FitResult:
    """Fit a series that needs no more preparing, with a free regression."""
    mean, n_seen = specification.mean, int(np.count_nonzero(~np.isnan(data.y)))
    space = ParameterSpace(specification.memory, max(len(data.y), 1))
    check_length(space, n_seen, mean.size)
    regression = mean.regression(data, space.names_reported)
    if regression.is_exact:
        return noiseless_result(mean, data, space, regression)

    hints = space.point_of(restart)[None] if restart else np.zeros((0, space.size))
    pilot = _pilot(space, regression, hints, method.seed)
    if specification.has_garch:
        return fit_garch(specification, data, pilot, method)
    return checked_result(
        mean, data, method.estimator._refine(pilot, method.seed), method
    )


def fit_prepared(
    specification: Specification,
    data: History,
    method: Method,
    power: float | None,
    outliers: Array,
    restart: dict[str, float],
) -> FitResult:
    """Estimate the mean and the memory, after a transform and without some rows."""
    transform = None if power is None else BoxCox(power)
    y = (
        transform.forward(data.y)
        if transform
        else data.y.copy()
        if outliers.size
        else data.y
    )
    if outliers.size:
        y[outliers] = np.nan
        # The fit needs values at both ends, so those take the nearest other one.
        y[[0, -1]] = bridge(y, ~np.isnan(y))[[0, -1]]
    estimate = partial(_fit_unbounded, method=method, restart=restart)
    result = within_bounds(
        partial(with_sinusoids, estimate), specification, replace(data, y=y)
    )
    return replace(result, data=data, transform=transform)


@explained_failures()
@single_thread()
def fit(
    specification: Specification,
    data: History,
    method: Method,
    restart: dict[str, float] | None = None,
) -> FitResult:
    """Estimate every part of a model.

    ``data`` starts and ends with an observation. ``restart`` holds the estimates
    of an earlier fit, which the search tries too.
    """
    automatic, power = specification.transform == "auto", specification.transform
    if automatic:
        power = float(np.median(allowed_powers(data.y)))
    outliers = np.zeros(0, dtype=int)
    # The power, the outliers and the other estimates depend on each other.
    for _ in range(_MAX_ROUNDS):
        power = cast(float | None, power)
        result = fit_prepared(
            specification, data, method, power, outliers, restart or {}
        )
        if not result.sigma2:
            break
        if specification.outliers:
            threshold = outlier_threshold(result.filter, result.raw_errors(data))
            result = replace(result, outlier_threshold=threshold)
        better = likeliest_power(result) if automatic else power
        found = result.outliers(data) if specification.outliers else outliers
        if better == power and np.array_equal(found, outliers):
            break
        power, outliers = better, found
    return fit_innovations(specification, result)
