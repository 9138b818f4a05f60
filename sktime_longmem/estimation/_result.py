"""From an optimum to a `FitResult`, with its standard errors and warnings."""

import math
from dataclasses import replace

import numpy as np
from scipy import linalg

from sktime_longmem._common import Array
from sktime_longmem.estimation.inference._averaging import allow_for_memory
from sktime_longmem.estimation.inference._competing_optima import competing_optima
from sktime_longmem.estimation.inference._covariance import Covariance
from sktime_longmem.estimation.inference._misfit import misfit_warnings
from sktime_longmem.estimation.inference._neighbours import neighbours
from sktime_longmem.estimation.inference._readings import other_reading, two_readings
from sktime_longmem.estimation.inference._robust import (
    robust_coefficients,
    robust_sandwich,
)
from sktime_longmem.estimation.methods._css import CSS
from sktime_longmem.estimation.methods._estimator import Method, Sandwich
from sktime_longmem.estimation.methods._exact import RestrictedLikelihood, restriction
from sktime_longmem.estimation.search._filtering import burn_in
from sktime_longmem.estimation.search._minimise import Minima
from sktime_longmem.estimation.search._optimum import Optimum
from sktime_longmem.estimation.search._parameter_space import ParameterSpace
from sktime_longmem.estimation.search._residuals import FilledResiduals
from sktime_longmem.models import FitResult, History, Mean, Memory, Regression
from sktime_longmem.spectral import (
    ConditionalSolver,
    Filter,
    explained_failures,
    warn_rounding,
)


def _all_terms(regression: Regression, values: Array) -> list[float]:
    """Put in zeros for a constant and a trend that the model does not have."""
    absent = np.zeros(2 - regression.n_trend)
    return np.insert(values, regression.n_trend, absent).tolist()


def noiseless_result(
    mean: Mean, data: History, space: ParameterSpace, regression: Regression
) -> FitResult:
    """Describe a series that its regression reproduces exactly."""
    size = len(regression.names)
    values, _ = regression.unscale(np.zeros(size), np.zeros((size, size)))
    coefficients = _all_terms(regression, values)
    if regression.is_constant:
        coefficients = [regression.level] + [0.0] * (len(coefficients) - 1)
    elif not regression.n_trend:
        coefficients[0] = regression.scale * float(regression.y[0])
    params = space.report(np.full(space.size, np.nan))
    params |= dict(zip(regression.names, values.tolist(), strict=True))
    params["sigma2"] = 0.0
    exact = "an exact function of its regressors"
    return FitResult(
        data=data,
        mean=mean,
        coefficients=coefficients,
        filter=Filter((), [0.0] * space.p, [0.0] * space.q),
        sigma2=0.0,
        params=params,
        stderr=dict.fromkeys(params, math.nan),
        n_obs=regression.n_seen,
        n_params=size + 1,
        warnings=[
            f"The series is {'constant' if regression.is_constant else exact}, so its "
            "memory is not identified and forecasts have zero variance."
        ],
    )


def rough_result(
    mean: Mean,
    data: History,
    space: ParameterSpace,
    regression: Regression,
    vector: Array,
) -> FitResult:
    """Describe a point and coefficients as they are, without sigma2 or any errors."""
    point, size, burn = (
        vector[: space.size],
        len(regression.names),
        max(burn_in(space), 1),
    )
    values, _ = regression.unscale(vector[space.size :], np.zeros((size, size)))
    params = space.report(point) | dict(
        zip(regression.names, values.tolist(), strict=True)
    )
    return FitResult(
        data=data,
        mean=mean,
        coefficients=_all_terms(regression, values),
        filter=space.filter(point),
        sigma2=math.nan,
        params=params,
        stderr=dict.fromkeys([*params, "sigma2"], math.nan),
        n_obs=int(np.count_nonzero(~np.isnan(data.y[burn:]))),
        n_params=len(vector) + 1,
        solver=ConditionalSolver(burn),
        restart=dict(zip(space.names, space.decode(point).tolist(), strict=True)),
        notes=["These estimates lean on a weak prior."],
    )


@explained_failures()
def with_standard_errors(memory: Memory, result: FitResult) -> FitResult:
    """Give a `rough_result` the errors that Huber's loss has at its estimates."""
    rows = replace(result.data, y=result.deviations(result.data)).trimmed()
    space = ParameterSpace(memory, len(result.data.y))
    regression = result.mean.regression(rows, space.names_reported)
    residuals = FilledResiduals(regression, np.zeros(result.mean.size), regression.y)
    minima = Minima(space.point_of(result.restart)[None], np.zeros(1), np.ones(1, bool))
    full = gaussian_result(
        result.mean, rows, Optimum(space, residuals, minima), Method(CSS("huber"))
    )
    return result.revised(stderr=full.stderr, cov=full.cov)


def gaussian_result(
    mean: Mean,
    data: History,
    optimum: Optimum,
    method: Method,
    sandwich: Sandwich | None = None,
    *,
    profile: bool = False,
) -> FitResult:
    """Return the fit at an optimum, with normal innovations of constant scale.

    With ``profile``, the constant and sigma2 maximise the exact likelihood.
    """
    space, point, regression = optimum.space, optimum.point, optimum.residuals.data
    filter = space.filter(point)
    sandwich = sandwich or method.estimator._sandwich(optimum, method.seed)
    if method.robust:
        sandwich = robust_sandwich(optimum, sandwich)
    found = Covariance(space, point, sandwich)

    size, sigma2 = len(regression.names), sandwich.sigma2
    scaled, unit_cov = np.zeros(size), np.zeros((size, size))
    exact = profile or sandwich.solution is not None
    if exact := exact or regression.has_slopes or regression.has_gaps:
        # Standard errors from the frequency domain would count the jump from the
        # last value to the first as information, so the last step is exact.
        solution = sandwich.solution or regression.solve(filter)
        warn_rounding(solution.sample.rounding if solution.sample else 0.0)
        scaled, unit_cov = solution.coefficients, solution.unit_cov
        sigma2 = solution.sigma2 if profile else sigma2
    if method.robust and exact:
        unit_cov = robust_coefficients(optimum, unit_cov)
    values, cov = regression.unscale(scaled, sigma2 * unit_cov)
    errors = np.sqrt(cov.diagonal().clip(0))

    leaks = method.estimator._suffers_leakage()
    misfits = misfit_warnings(optimum, regression.residual(scaled), sigma2, leaks=leaks)
    better, as_good = competing_optima(optimum, found.stderr)
    usable = regression.usable_under(filter)
    solver = method.estimator._solver(space)
    reason = "" if filter.seasons else f" (d >= {filter.n_diffuse - 0.5})"
    for j, name in enumerate(regression.names):
        kept = j in usable
        found.params[name] = float(values[j]) if kept else math.nan
        found.stderr[name] = float(errors[j]) if kept else math.nan
        if j in regression.ignored:
            misfits.append(
                f"{name}: left out, as it holds only rounding noise. Drop it."
            )
        elif not kept:
            (found.notes if j < regression.n_trend else misfits).append(
                f"{name}: not identified, as differencing removes it{reason}. "
                "Forecasts continue from the data."
            )
    sigma2 = float(sigma2 * regression.scale**2)
    sigma2_error = sigma2 * math.sqrt(sandwich.log_sigma2_variance)
    uncertain = method.parameter_uncertainty
    restricted = (
        isinstance(method.estimator, RestrictedLikelihood) and sandwich.solution
    )
    return FitResult(
        data=data,
        mean=mean,
        coefficients=_all_terms(regression, values),
        filter=filter,
        sigma2=sigma2,
        params=found.params | {"sigma2": sigma2},
        stderr=found.stderr | {"sigma2": sigma2_error},
        cov=linalg.block_diag(found.params_cov, cov, sigma2_error**2),
        solver=solver,
        n_obs=regression.n_seen - getattr(solver, "burn", filter.n_diffuse),
        n_params=space.size + len(usable) + 1,
        likelihood="restricted" if restricted else "gaussian",
        loglik_offset=restriction(regression, restricted, sigma2)
        if restricted
        else 0.0,
        restart=dict(zip(space.names, space.decode(point).tolist(), strict=True)),
        converged=bool(optimum.minima.converged[0]),
        warnings=misfits + better + found.warnings,
        notes=found.notes + as_good,
        neighbours=neighbours(optimum, found.cov) if uncertain else None,
        sample_mean=not exact and bool(usable.size),
    )


def checked_result(
    mean: Mean, data: History, optimum: Optimum, method: Method
) -> FitResult:
    """Return `gaussian_result`, held against other plausible values of the memory."""
    if not np.isfinite(optimum.minima.values[0]):
        raise np.linalg.LinAlgError("its likelihood cannot be evaluated")
    result = gaussian_result(mean, data, optimum, method)
    other = other_reading(optimum)
    if other is not None:
        warning = two_readings(
            optimum, other, restricted=result.likelihood == "restricted"
        )
        result = replace(result, warnings=[*result.warnings, warning])
    return allow_for_memory(result, optimum, other)
