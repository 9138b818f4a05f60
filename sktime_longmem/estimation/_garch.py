"""Fit a model whose volatility is of the GARCH family."""

import math
import re
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import linalg

from sktime_longmem._common import Array, check_choice
from sktime_longmem.distributions import StudentT
from sktime_longmem.estimation._quasi_likelihood import (
    QuasiLikelihood,
    QuasiOptimum,
    Residuals,
)
from sktime_longmem.estimation._result import checked_result, gaussian_result
from sktime_longmem.estimation.methods._css import CSS, conditional_model
from sktime_longmem.estimation.methods._estimator import Method, Sandwich
from sktime_longmem.estimation.methods._whittle import Whittle
from sktime_longmem.estimation.search._box import Box
from sktime_longmem.estimation.search._minimise import Minima
from sktime_longmem.estimation.search._optimum import Optimum
from sktime_longmem.estimation.search._residuals import FilledResiduals
from sktime_longmem.models import (
    FitResult,
    Garch,
    History,
    Solution,
    Specification,
    volatility_process,
)

_MIN_ERRORS = 50  # fewer cannot tell one volatility from another
_NO_COORDINATES = Box(*np.zeros((4, 0)))


def _names(process: Any) -> list[str]:
    """Return the names that users see: vol_alpha, or vol_alpha2 among several lags."""
    names = process.parameter_names()
    stems = [name.partition("[")[0] for name in names]
    return [
        "vol_" + (stem if stems.count(stem) == 1 else re.sub(r"[][]", "", name))
        for name, stem in zip(names, stems, strict=True)
    ]


def _maximise(
    specification: Specification, residuals: Residuals, start: Array, box: Box
) -> QuasiOptimum:
    n = len(residuals(start)[0])
    if n < _MIN_ERRORS:
        raise ValueError(
            f"Too few points: a volatility model needs {_MIN_ERRORS} one-step errors; "
            f"got {n}. Use more data, or leave volatility out."
        )
    process, student = (
        volatility_process(specification.volatility, n),
        specification.law == "t",
    )
    likelihood = QuasiLikelihood(residuals, start, box, process, student=student)
    names = _names(process) + ["df"] * student
    for name, low, high in specification.bounds:
        check_choice("Each key of bounds for the volatility", name, names)
        j = len(start) + names.index(name)
        low, high = (1 / high, 1 / max(low, 1)) if name == "df" else (low, high)
        likelihood.low[j], likelihood.high[j] = (
            max(low, likelihood.low[j]),
            min(high, likelihood.high[j]),
        )
        if likelihood.low[j] >= likelihood.high[j]:
            raise ValueError(
                f"The bounds of {name} leave nothing of its range. Widen them."
            )
    return likelihood.maximise()


def _with_estimates(
    result: FitResult,
    specification: Specification,
    found: QuasiOptimum,
    cross: Array,
    note: str,
) -> FitResult:
    """Add the volatility's estimates; ``cross`` is their covariance with the others."""
    e, student = result.all_errors(result.data), specification.law == "t"
    e = e[~np.isnan(e)]
    process, variance = (
        volatility_process(specification.volatility, len(e)),
        float(np.mean(e**2)),
    )
    names = _names(process) + ["df"] * student
    own = slice(len(found.vector) - len(names), None)
    values, slopes, law = found.vector[own].copy(), np.ones(len(names)), None
    if student:
        values[-1] = df = 1 / values[-1]
        slopes[-1], law = -(df**2), StudentT(df, math.sqrt(variance * (df - 2) / df))
    cov, held = found.cov[own, own] * np.outer(slopes, slopes), found.on_limit[own]
    errors = np.where(held, np.nan, np.sqrt(cov.diagonal()))
    doubts = [
        "The volatility's optimiser has not converged. Use a simpler process."
    ] * (not found.converged)
    notes = [note]
    if limited := ", ".join(np.array(names)[held]):
        notes.append(
            f"{limited}: at the end of its range, so it has no standard error."
        )
    garch = Garch(
        specification.volatility,
        values[: process.num_params].tolist(),
        variance,
        len(e),
    )
    # The fit's own errors, which at gaps differ from those that were maximised over.
    fixed = QuasiLikelihood(
        lambda _: (e, np.zeros((0, len(e)))),
        np.zeros(0),
        _NO_COORDINATES,
        process,
        student=student,
    )
    loglik = fixed.value(found.vector[own])
    return result.revised(
        sigma2=variance,
        params=result.params
        | {"sigma2": variance}
        | dict(zip(names, values.tolist(), strict=True)),
        stderr=result.all_stderr
        | {"sigma2": math.nan}
        | dict(zip(names, errors.tolist(), strict=True)),
        sample_mean=False,
        cov=np.block([[result.full_cov, cross * slopes], [(cross * slopes).T, cov]]),
        n_params=result.n_params - 1 + len(names),
        volatility=garch,
        law=law,
        likelihood="volatility",
        loglik_offset=loglik + len(e) * math.log(2 * math.pi * math.e * variance) / 2,
        converged=result.converged and found.converged,
        warnings=result.warnings + doubts,
        notes=result.notes + notes,
    )


def _jointly(
    specification: Specification, data: History, pilot: Optimum, method: Method
) -> FitResult:
    optimum = CSS()._refine(pilot, method.seed)
    (model, start), regression, k = (
        conditional_model(optimum),
        optimum.residuals.data,
        optimum.space.size,
    )
    seen = regression.seen[-model.n :]

    def residuals(vector: Array) -> tuple[Array, Array]:
        (e,), (slopes,) = model.at(vector[None])
        return regression.scale * e[seen], regression.scale * slopes[:, seen]

    found = _maximise(specification, residuals, start, model.box)
    vector, cov = found.vector[: model.size], found.cov[: model.size, : model.size]
    shift = (start[k:] - vector[k:]) @ regression.design
    filled = FilledResiduals(regression, vector[k:], optimum.residuals.x + shift)
    optimum = Optimum(
        optimum.space, filled, Minima(vector[None, :k], np.zeros(1), np.ones(1, bool))
    )
    sigma2 = float(np.mean(model.at(vector[None])[0] ** 2))
    information = np.linalg.pinv(cov[:k, :k])
    solution = Solution(vector[k:], cov[k:, k:] / sigma2, sigma2, None)
    sandwich = Sandwich(sigma2, 0.0, information, information, solution)
    method = replace(method, estimator=CSS(), robust=False)
    result = gaussian_result(specification.mean, data, optimum, method, sandwich)
    slopes = linalg.block_diag(
        optimum.space.report_slopes(vector[:k]), regression.units
    )
    slopes = np.pad(slopes, ((0, 1), (0, 0)))  # sigma2 is no parameter here
    result = result.revised(cov=slopes @ cov @ slopes.T)
    note = "All parts are estimated jointly, with sandwich standard errors."
    return _with_estimates(
        result,
        specification,
        found,
        slopes @ found.cov[: model.size, model.size :],
        note,
    )


def fits_jointly(method: Method) -> bool:
    """Return whether a GARCH-type volatility replaces this method's objective."""
    return method.estimator in (Whittle(), CSS())


def fit_garch(
    specification: Specification, data: History, pilot: Optimum, method: Method
) -> FitResult:
    """Estimate all parts together or, if the method asks for more, in two steps."""
    if fits_jointly(method):
        return _jointly(specification, data, pilot, method)
    optimum = method.estimator._refine(pilot, method.seed)
    result = checked_result(
        specification.mean, data, optimum, replace(method, robust=True)
    )
    e = result.all_errors(data)
    e = e[~np.isnan(e)]
    found = _maximise(
        specification,
        lambda _: (e, np.zeros((0, len(e)))),
        np.zeros(0),
        _NO_COORDINATES,
    )
    note = (
        "Estimated in two steps: the mean and the memory by the method given, then "
        "the volatility from their errors. Standard errors are sandwiches."
    )
    cross = np.zeros((len(result.params), len(found.vector)))
    return _with_estimates(result, specification, found, cross, note)
