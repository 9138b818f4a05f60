"""Fit a specification to a series."""

from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np

from sktime_longmem._common import Array, check_choice
from sktime_longmem.distributions import Transform
from sktime_longmem.estimation._bounded_mean import within_bounds
from sktime_longmem.estimation._copula import fit_copula
from sktime_longmem.estimation._garch import fit_garch, garch_after
from sktime_longmem.estimation._innovations import fit_innovations
from sktime_longmem.estimation._priors import PriorFitter
from sktime_longmem.estimation._result import (
    checked_result,
    noiseless_result,
)
from sktime_longmem.estimation._sinusoids import with_sinusoids
from sktime_longmem.estimation._transform import (
    first_transform,
    likeliest_power,
)
from sktime_longmem.estimation.inference._signal import with_signal_variance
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
from sktime_longmem.estimation.multiscale._fit import fit_scales
from sktime_longmem.estimation.response._backfitting import with_response
from sktime_longmem.estimation.search._limits import check_length
from sktime_longmem.estimation.search._optimum import Optimum
from sktime_longmem.estimation.search._parameter_space import ParameterSpace
from sktime_longmem.estimation.search._whittle import whittle_optimum
from sktime_longmem.estimation.trend._backfitting import with_smooth_trend
from sktime_longmem.models import (
    FitResult,
    History,
    OutlierRule,
    Regression,
    Scales,
    Specification,
    outlier_threshold,
)
from sktime_longmem.spectral import bridge, explained_failures, single_thread

MethodName = Literal["whittle", "debiased_whittle", "exact", "reml", "nls", "css"]
METHODS: dict[MethodName, Estimator] = {
    "whittle": Whittle(),
    "debiased_whittle": DebiasedWhittle(),
    "exact": ExactLikelihood(),
    "reml": RestrictedLikelihood(),
    "nls": NLS(),
    "css": CSS(),
}


_MAX_ROUNDS = 4  # of the power and the outliers; two nearly always settle them


def resolve_method(method: MethodName | Estimator) -> Estimator:
    """Return the estimator for a forecaster's ``method``."""
    if isinstance(method, Estimator):
        return method._resolved()
    check_choice("method (unless an estimator object)", method, METHODS)
    return METHODS[method]


def _initial_fit(
    space: ParameterSpace, regression: Regression, hints: Array, seed: int
) -> Optimum:
    """Search globally. A season has too many peaks for the periodogram's bins."""
    if not space.seasons:
        return whittle_optimum(space, regression, hints)
    starts = hints if hints.size else seasonal_starts(space)
    initial_fit = conditional_optimum(
        space, regression, starts, robust=False, seed=seed
    )
    roots = space.spectrum(initial_fit.point).unit_roots
    regression.differenced_by = tuple(root.period for root in roots)
    return initial_fit


def _fit_unbounded(
    specification: Specification,
    data: History,
    method: Method,
    restart: dict[str, float],
) -> FitResult:
    """Fit a series that needs no more preparing, with a free regression."""
    mean = specification.mean
    space = ParameterSpace(specification.memory, max(len(data.y), 1))
    check_length(space, data.n_seen, mean.size)
    regression = mean.regression(data, space.names_reported)
    if regression.is_exact:
        return noiseless_result(mean, data, space, regression)

    family = specification.memory.family
    if isinstance(family, Scales):
        result = fit_scales(family, mean, data, regression, method)
        return garch_after(specification, result) if specification.has_garch else result

    hints = space.point_of(restart)[None] if restart else np.zeros((0, space.size))
    initial_fit = _initial_fit(space, regression, hints, method.seed)
    if specification.has_garch:
        return fit_garch(specification, data, initial_fit, method)
    return checked_result(
        mean, data, method.estimator._refine(initial_fit, method.seed), method
    )


def _fit_under_prior(specification: Specification, data: History) -> FitResult:
    """Fit a series that has been transformed, as a batch of one."""
    seasons = ParameterSpace(specification.memory, len(data.y)).seasons
    untransformed = replace(specification, transform=None)
    return PriorFitter(data, seasons).fit([untransformed])[0]


def _without_rows(y: Array, rows: Array) -> Array:
    """Return a series with NaN in these rows, but for its first and last value."""
    if not rows.size:
        return y
    y = y.copy()
    y[rows] = np.nan
    # The fit needs values at both ends, so those take the nearest other one.
    y[[0, -1]] = bridge(y, ~np.isnan(y))[[0, -1]]
    return y


def _fit_with_terms(
    specification: Specification,
    method: Method,
    restart: dict[str, float],
    rows: History,
) -> FitResult:
    """Take out the penalised terms, and fit what they leave."""
    penalised, rows = specification.mean.split_penalised(rows)
    estimate = partial(_fit_unbounded, method=method, restart=restart)
    result = within_bounds(partial(with_sinusoids, estimate), specification, rows)
    return result.with_penalised(penalised)


def fit_prepared(
    specification: Specification,
    data: History,
    method: Method,
    transform: Transform | None,
    outliers: Array,
    restart: dict[str, float],
) -> FitResult:
    """Estimate the mean and the memory, after a transform and without some rows."""
    y = transform.forward(data.y, data.positions) if transform else data.y
    rows = replace(data, y=_without_rows(y, outliers))
    if specification.prior:
        result = _fit_under_prior(specification, rows)
    else:
        estimate = partial(_fit_with_terms, specification, method, restart)
        estimate = partial(with_response, estimate, specification)
        result = with_smooth_trend(estimate, specification, rows, method.seed)
    return result.with_model(data=data, transform=transform)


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
    if marginal := specification.marginal:
        fit_scores = partial(fit, method=method, restart=restart)
        return fit_copula(fit_scores, specification, marginal, data, method.seed)
    transform = first_transform(specification, data)
    outliers = np.zeros(0, dtype=int)
    # The power, the outliers and the other estimates depend on each other.
    for _ in range(_MAX_ROUNDS):
        result = fit_prepared(
            specification, data, method, transform, outliers, restart or {}
        )
        if not result.model.sigma2:
            break
        found, better = outliers, transform
        if specification.outliers:
            result = with_outlier_threshold(result)
            found = result.model.outliers(data)
        if specification.transform == "auto":
            better = likeliest_power(result.model)
        if better == transform and np.array_equal(found, outliers):
            break
        transform, outliers = better, found
    result = fit_innovations(specification, result)
    return with_signal_variance(specification.memory, result)


def with_outlier_threshold(result: FitResult, factor: float = 1.0) -> FitResult:
    """Let a fit discount the values that pass ``factor`` times the usual threshold."""
    model = result.model
    threshold = outlier_threshold(model.spectrum, model.raw_errors(model.data))
    return result.with_model(outlier_rule=OutlierRule(factor * threshold))
