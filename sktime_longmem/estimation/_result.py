"""From an optimum to a `FitResult`, with its standard errors and warnings."""

import math
from dataclasses import replace

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem.estimation.inference._averaging import allow_for_memory
from sktime_longmem.estimation.inference._competing_optima import competing_optima
from sktime_longmem.estimation.inference._covariance import Covariance
from sktime_longmem.estimation.inference._initial_values import initial_value_warnings
from sktime_longmem.estimation.inference._level import level_degrees, stationary_factor
from sktime_longmem.estimation.inference._misfit import misfit_warnings
from sktime_longmem.estimation.inference._neighbours import neighbours
from sktime_longmem.estimation.inference._readings import other_reading, two_readings
from sktime_longmem.estimation.inference._robust import (
    robust_coefficients,
    robust_sandwich,
)
from sktime_longmem.estimation.methods._estimator import Method, Sandwich
from sktime_longmem.estimation.methods._exact import restriction
from sktime_longmem.estimation.search._optimum import Optimum
from sktime_longmem.estimation.search._parameter_space import ParameterSpace
from sktime_longmem.exceptions import (
    DroppedRegressorWarning,
    FitWarning,
    ZeroVarianceWarning,
)
from sktime_longmem.models import (
    Estimates,
    FitResult,
    FittedMean,
    FittedModel,
    History,
    Inference,
    Mean,
    Messages,
    Regression,
)
from sktime_longmem.spectral import Filter, Spectrum, warn_rounding


def noiseless_result(
    mean: Mean, data: History, space: ParameterSpace, regression: Regression
) -> FitResult:
    """Describe a series that its regression reproduces exactly."""
    values = regression.user_coefficients(np.zeros(mean.size))
    fitted = FittedMean.of(mean, data.start, values)
    kind = "an exact function of its regressors"
    if regression.is_constant:
        kind = "constant"
        fitted = FittedMean.of(mean, data.start, np.zeros(mean.size))
        fitted = fitted.with_constant(regression.level)
    elif not regression.n_trend:
        fitted = fitted.with_constant(regression.scale * float(regression.y[0]))
    unknown = space.report_values(np.full(space.size, np.nan))
    estimates = Estimates.of("memory", space.names_reported, unknown).joined(
        Estimates.of("mean", regression.names, values),
        Estimates.of("variance", ["sigma2"], 0.0),
    )
    warning = ZeroVarianceWarning(
        f"The series is {kind}, so its memory is not identified and forecasts have "
        "zero variance."
    )
    return FitResult(
        FittedModel(data, fitted, Filter((), [0.0] * space.p, [0.0] * space.q), 0.0),
        Inference(estimates, n_obs=regression.n_seen, n_params=mean.size + 1),
        Messages(warnings=(warning,)),
    )


def mean_estimates(
    regression: Regression, spectrum: Spectrum, values: Array, cov: Array
) -> tuple[Estimates, Messages]:
    """Return the coefficients as users see them, and why any of them is NaN."""
    kept = np.isin(np.arange(len(values)), regression.usable_under(spectrum))
    errors = np.sqrt(cov.diagonal().clip(0))
    table = Estimates.of(
        "mean",
        regression.names,
        np.where(kept, values, np.nan),
        np.where(kept, errors, np.nan),
        cov,
    )
    reason = "" if spectrum.seasons else f" (d >= {spectrum.n_diffuse - 0.5})"
    warnings: list[FitWarning] = []
    notes = []
    for j, name in enumerate(regression.names):
        removed = (
            f"{name}: not identified, as differencing removes it{reason}. Forecasts "
            "continue from the data."
        )
        if j in regression.ignored:
            warnings.append(
                DroppedRegressorWarning(
                    f"{name}: left out, as it {regression.ignored[j]}. Drop it."
                )
            )
        elif not kept[j] and j < regression.n_trend:
            notes.append(removed)
        elif not kept[j]:
            warnings.append(DroppedRegressorWarning(removed))
    return table, Messages(tuple(warnings), tuple(notes))


def _allowing_for_memory(
    table: Estimates, model: FittedModel, optimum: Optimum, cov: Array
) -> Estimates:
    """Return the coefficients with all that the memory adds to the constant's error."""
    space, point = optimum.space, optimum.point
    if "const" not in table.names:
        return table
    if model.solver.is_conditional:
        variance = sum(cov[j, j] for j in space.with_role("integration"))
        factor = stationary_factor(space.integration_order(point), variance**0.5)
        table = table.with_errors({"const": factor * table.stderr["const"]})
    if model.spectrum.n_diffuse:
        return table
    return table.with_df({"const": level_degrees(space, point, cov)})


def gaussian_result(
    mean: Mean,
    data: History,
    optimum: Optimum,
    method: Method,
    sandwich: Sandwich | None = None,
    *,
    exact_scale: bool = False,
) -> FitResult:
    """Return the fit at an optimum, with normal innovations of constant scale.

    With ``exact_scale``, the constant and sigma2 maximise the exact likelihood.
    """
    space, point, regression = optimum.space, optimum.point, optimum.residuals.data
    estimator = method.estimator
    spectrum = space.spectrum(point)
    sandwich = sandwich or estimator._sandwich(optimum, method.seed)
    if method.robust:
        sandwich = robust_sandwich(optimum, sandwich)
    memory = Covariance(space, point, sandwich)

    # Standard errors from the frequency domain would count the jump from the last
    # value to the first as information, so all but a lone constant is solved exactly.
    solution = sandwich.solution
    if solution is None and (
        exact_scale or regression.has_slopes or regression.has_gaps
    ):
        solution = regression.solve(spectrum)
    scaled_sigma2 = sandwich.sigma2
    scaled, unit_cov = np.zeros(mean.size), np.zeros((mean.size, mean.size))
    if solution is not None:
        scaled, unit_cov = solution.coefficients, solution.unit_cov
        if solution.sample:
            warn_rounding(solution.sample.rounding)
        if exact_scale:
            scaled_sigma2 = solution.sigma2
        if method.robust:
            unit_cov = robust_coefficients(optimum, unit_cov)
    values, cov = regression.unscale(scaled, scaled_sigma2 * unit_cov)
    coefficients, about_mean = mean_estimates(regression, spectrum, values, cov)
    sigma2 = float(scaled_sigma2 * regression.scale**2)
    sigma2_error = sigma2 * math.sqrt(sandwich.log_sigma2_variance)
    variance = Estimates.of("variance", ["sigma2"], sigma2, sigma2_error)

    model = FittedModel(
        data,
        FittedMean.of(mean, data.start, values),
        spectrum,
        sigma2,
        estimator._solver(space),
    )
    if method.parameter_uncertainty:
        model = model.revised(neighbours=neighbours(optimum, memory.cov))
    coefficients = _allowing_for_memory(coefficients, model, optimum, memory.cov)
    n_terms = len(regression.usable_under(spectrum))
    inference = Inference(
        memory.estimates.joined(coefficients, variance),
        n_obs=regression.n_seen - model.solver.n_unused(spectrum),
        n_params=space.size + n_terms + 1,
        restart=space.free_values(point),
        converged=bool(optimum.minima.converged[0]),
        sample_mean=solution is None and n_terms > 0,
        normal_variance=not method.robust,
    )
    if estimator._restricted and solution is not None:
        offset = restriction(regression, solution, sigma2)
        inference = replace(inference, likelihood="restricted", loglik_offset=offset)

    misfits = misfit_warnings(
        optimum,
        regression.residual(scaled),
        scaled_sigma2,
        leaks=estimator._suffers_leakage(),
    )
    if model.solver.is_conditional:
        misfits += initial_value_warnings(optimum, memory.cov)
    rivals = competing_optima(optimum, memory.estimates.stderr)
    messages = Messages(
        warnings=(*misfits, *about_mean.warnings, *rivals.warnings, *memory.warnings),
        notes=(*memory.notes, *about_mean.notes, *rivals.notes),
    )
    return FitResult(model, inference, messages)


def checked_result(
    mean: Mean, data: History, optimum: Optimum, method: Method
) -> FitResult:
    """Return `gaussian_result`, held against other plausible values of the memory."""
    if not np.isfinite(optimum.minima.values[0]):
        raise np.linalg.LinAlgError("its likelihood cannot be evaluated")
    result = gaussian_result(mean, data, optimum, method)
    other = other_reading(optimum)
    if other is not None:
        restricted = result.inference.likelihood == "restricted"
        result = result.with_warnings(
            two_readings(optimum, other, restricted=restricted)
        )
    return allow_for_memory(result, optimum, other)
