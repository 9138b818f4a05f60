"""Fit a model whose volatility is of the GARCH family.

The mean, the memory and the volatility are estimated together, as by Baillie, Chung
and Tieslau (1996), or the volatility after the rest.
"""

import math
import re
from dataclasses import replace

import numpy as np
from scipy import linalg

from sktime_longmem._common import Array, check_choice
from sktime_longmem.distributions import StudentT
from sktime_longmem.estimation._quasi_likelihood import (
    QuasiLikelihood,
    QuasiOptimum,
    Residuals,
    fixed_errors,
)
from sktime_longmem.estimation._result import checked_result, gaussian_result
from sktime_longmem.estimation.methods._css import CSS, conditional_model
from sktime_longmem.estimation.methods._estimator import Method, Sandwich
from sktime_longmem.estimation.methods._whittle import Whittle
from sktime_longmem.estimation.search._box import Box
from sktime_longmem.estimation.search._minimise import Minima
from sktime_longmem.estimation.search._optimum import Optimum
from sktime_longmem.estimation.search._residuals import FilledResiduals
from sktime_longmem.exceptions import ConvergenceWarning
from sktime_longmem.models import (
    ArchProcess,
    Estimates,
    FitResult,
    Garch,
    GarchModel,
    History,
    Solution,
    Specification,
    VolatilitySetting,
    volatility_process,
)

# The likelihood weighs calm times most, and a t law centres on the errors' mode. Under
# skew, persistence blows either up into a wrong level. That shows as a shift of more
# than this many standard errors from the level under a constant variance.
_MAX_LEVEL_SHIFT = 3.0
_OMEGA_ROOM = 1e4  # by which the constant of a free power may outgrow its start
_MIN_ERRORS = 50  # fewer cannot tell one volatility from another


def _kind(specification: Specification) -> VolatilitySetting:
    assert isinstance(specification.volatility, GarchModel)
    return specification.volatility.kind


def _known_errors(result: FitResult) -> Array:
    e = result.model.all_errors(result.model.data)
    return e[~np.isnan(e)]


def _names(process: ArchProcess) -> list[str]:
    """Return the names that users see: vol_alpha, or vol_alpha2 among several lags."""
    names = process.parameter_names()
    stems = [name.partition("[")[0] for name in names]
    return [
        "vol_" + (stem if stems.count(stem) == 1 else re.sub(r"[][]", "", name))
        for name, stem in zip(names, stems, strict=True)
    ]


def _power_start(process: ArchProcess, e: Array) -> Array:
    """Return estimates for a process whose last parameter is the power of its unit.

    Its constant depends steeply on that power, unless the errors are of size 1.
    """
    unit = math.sqrt(np.mean(e**2))
    found = QuasiLikelihood(*fixed_errors(e / unit), process, student=False).maximise()
    omega, *others, power = found.vector
    return np.array([max(omega, 1 / _OMEGA_ROOM) * unit**power, *others, power])


def _maximise(
    specification: Specification, residuals: Residuals, start: Array, box: Box
) -> QuasiOptimum:
    n = len(residuals(start)[0])
    if n < _MIN_ERRORS:
        raise ValueError(
            f"Too few points: a volatility model needs {_MIN_ERRORS} one-step errors; "
            f"got {n}. Use more data, or leave volatility out."
        )
    process = volatility_process(_kind(specification), n)
    student = specification.law == "t"
    likelihood = QuasiLikelihood(residuals, start, box, process, student=student)
    if "delta" in process.parameter_names():
        likelihood.start[likelihood.own] = _power_start(process, residuals(start)[0])
        likelihood.high[len(start)] = _OMEGA_ROOM * likelihood.start[len(start)]
    names = [*_names(process), "df"] if student else _names(process)
    for name, low, high in specification.bounds:
        check_choice("Each key of bounds for the volatility", name, names)
        if name == "df":  # which is searched as its inverse
            low, high = 1 / high, 1 / max(low, 1)
        j = len(start) + names.index(name)
        likelihood.low[j] = max(low, likelihood.low[j])
        likelihood.high[j] = min(high, likelihood.high[j])
        if likelihood.low[j] >= likelihood.high[j]:
            raise ValueError(
                f"The bounds of {name} leave nothing of its range. Widen them."
            )
    return likelihood.maximise()


def _with_volatility(
    result: FitResult,
    specification: Specification,
    found: QuasiOptimum,
    mean_names: list[str],
    mean_slopes: Array,
    note: str,
) -> FitResult:
    """Add the volatility, and a t law if one was estimated with it.

    ``mean_slopes`` has the derivatives of the parameters ``mean_names`` in the first
    coordinates of ``found``. Both are empty if those were held fixed.
    """
    e = _known_errors(result)
    variance = float(np.mean(e**2))
    student = specification.law == "t"
    process = volatility_process(_kind(specification), len(e))
    k = mean_slopes.shape[1]
    names = _names(process)
    values = found.vector[k : k + len(names)]
    table = replace(result.estimates, cov=result.estimates.full_cov)
    table = table.joined(Estimates.of("volatility", names, values))
    slopes = np.ones(len(names))
    law = None
    if student:
        df = 1 / found.vector[-1]
        law = StudentT(df, math.sqrt(variance * (df - 2) / df))
        table = table.joined(Estimates.of("law", ["df"], df))
        names.append("df")
        slopes = np.append(slopes, -(df**2))
    cov = found.cov[k:, k:] * np.outer(slopes, slopes)
    held = found.on_limit[k:]
    errors = np.where(held, np.nan, np.sqrt(cov.diagonal()))
    table = (
        table.with_values({"sigma2": variance})
        .with_errors({"sigma2": math.nan} | dict(zip(names, errors, strict=True)))
        .with_df(dict(zip(names, found.df[k:], strict=True)))
        .with_cov(names, names, cov)
        .with_cov(mean_names, names, mean_slopes @ found.cov[:k, k:] * slopes)
    )

    # The fit's own errors, which at gaps differ from those that were maximised over.
    at_fit = QuasiLikelihood(*fixed_errors(e), process, student=student)
    gaussian = -len(e) * math.log(2 * math.pi * math.e * variance) / 2
    garch = Garch(_kind(specification), values.tolist(), variance, len(e))
    result = (
        result.with_model(sigma2=variance, volatility=garch, law=law)
        .with_estimates(table)
        .with_inference(
            n_params=result.inference.n_params - 1 + len(names),
            likelihood="volatility",
            loglik_offset=at_fit.value(found.vector[k:]) - gaussian,
            converged=result.inference.converged and found.converged,
        )
        .with_notes(note)
    )
    if not found.converged:
        result = result.with_warnings(
            ConvergenceWarning(
                "The volatility's optimiser has not converged. Use a simpler process."
            )
        )
    if limited := ", ".join(np.array(names)[held]):
        result = result.with_notes(
            f"{limited}: at the end of its range, so it has no standard error."
        )
    return result


def _jointly(
    specification: Specification, data: History, initial_fit: Optimum, method: Method
) -> FitResult | None:
    """Return the joint fit, or None if its level has left the data."""
    optimum = CSS()._refine(initial_fit, method.seed)
    space, regression = optimum.space, optimum.residuals.data
    errors, start = conditional_model(optimum)
    seen = regression.seen[-errors.n :]

    def residuals(vector: Array) -> tuple[Array, Array]:
        (e,), (slopes,) = errors.at(vector[None])
        return regression.scale * e[seen], regression.scale * slopes[:, seen]

    found = _maximise(specification, residuals, start, errors.box)
    k = space.size
    steady = CSS()._sandwich(optimum, method.seed)
    assert steady.solution is not None
    variances = steady.sigma2 * steady.solution.unit_cov.diagonal()
    shifts = (found.vector[: errors.size] - start)[k:] ** 2
    if np.any((shifts > _MAX_LEVEL_SHIFT**2 * variances)[: regression.n_trend]):
        return None
    note = "All parts are estimated jointly, with sandwich standard errors."
    vector = found.vector[: errors.size]
    point, coefficients = vector[:k], vector[k:]
    cov = found.cov[: errors.size, : errors.size]
    shift = (start[k:] - coefficients) @ regression.design
    filled = FilledResiduals(regression, coefficients, optimum.residuals.x + shift)
    sigma2 = float(np.mean(errors.at(vector[None])[0] ** 2))
    information = np.linalg.pinv(cov[:k, :k])
    solution = Solution(coefficients, cov[k:, k:] / sigma2, sigma2, None)
    result = gaussian_result(
        specification.mean,
        data,
        Optimum(space, filled, Minima.at(point)),
        replace(method, estimator=CSS(), robust=False),
        Sandwich(sigma2, 0.0, information, information, solution),
    )

    names = [*space.names_reported, *regression.names]
    slopes = linalg.block_diag(space.report_slopes(point), regression.units)
    table = result.estimates.with_cov(names, names, slopes @ cov @ slopes.T)
    return _with_volatility(
        result.with_estimates(table), specification, found, names, slopes, note
    )


def fits_jointly(method: Method) -> bool:
    """Return whether a GARCH-type volatility replaces this method's objective."""
    return method.estimator in (Whittle(), CSS())


def garch_after(
    specification: Specification,
    result: FitResult,
    errors: str = "Its standard errors are sandwiches.",
) -> FitResult:
    """Fit the volatility to the errors of a finished fit; ``errors`` ends its note."""
    found = _maximise(specification, *fixed_errors(_known_errors(result)))
    note = (
        "Estimated in two steps: the mean and the memory by the method given, then "
        f"the volatility from their errors. {errors}"
    )
    return _with_volatility(result, specification, found, [], np.zeros((0, 0)), note)


def fit_garch(
    specification: Specification, data: History, initial_fit: Optimum, method: Method
) -> FitResult:
    """Estimate all parts together or, if the method asks for more, in two steps."""
    reason = ""
    if fits_jointly(method):
        if joint := _jointly(specification, data, initial_fit, method):
            return joint
        reason = " In a joint fit, skewed errors pulled the level away from the data."
    optimum = method.estimator._refine(initial_fit, method.seed)
    result = checked_result(
        specification.mean, data, optimum, replace(method, robust=True)
    )
    return garch_after(
        specification, result, f"Standard errors are sandwiches.{reason}"
    )
