"""Fit a specification to a series."""

from typing import Any

import numpy as np

from sktime_longmem._common import check_choice
from sktime_longmem.estimation._innovations import fit_innovations
from sktime_longmem.estimation._result import gaussian_result, noiseless_result
from sktime_longmem.estimation.methods._debiased import DebiasedWhittle
from sktime_longmem.estimation.methods._estimator import Estimator, Method
from sktime_longmem.estimation.methods._exact import ExactLikelihood
from sktime_longmem.estimation.methods._minimum_contrast import NLS
from sktime_longmem.estimation.methods._whittle import Whittle
from sktime_longmem.estimation.search._parameter_space import ParameterSpace
from sktime_longmem.estimation.search._whittle import differences_for, whittle_optimum
from sktime_longmem.models import FitResult, History, Specification
from sktime_longmem.spectral import check_gaps, explained_failures, single_thread

METHODS: dict[str, Estimator] = {
    "whittle": Whittle(),
    "debiased_whittle": DebiasedWhittle(),
    "exact": ExactLikelihood(),
    "nls": NLS(),
}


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
    if n_seen < needed:
        raise ValueError(
            f"Too few points: a model with p={space.p}, q={space.q} and "
            f"{space.size + n_terms + 1} parameters needs at least {needed} observed "
            f"values; got {n_seen}. Use more data, lower the orders or fix parameters."
        )


@explained_failures()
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
    mean, n_seen = specification.mean, int(np.count_nonzero(~np.isnan(data.y)))
    space = ParameterSpace(specification.memory, max(len(data.y), 1))
    check_length(space, n_seen, mean.size)
    check_gaps(len(data.y) - n_seen)
    regression = mean.regression(data, space.names_reported)
    if regression.is_exact:
        return noiseless_result(mean, data, space, regression)

    hints = None
    if restart:
        hints = space.encode(np.array([[restart[name] for name in space.names]]))
    with single_thread():
        pilot = whittle_optimum(space, regression, hints)
        optimum = method.estimator._refine(pilot, method.seed)
        if not np.isfinite(optimum.minima.values[0]):
            raise np.linalg.LinAlgError("its likelihood cannot be evaluated")
        result = gaussian_result(mean, data, optimum, method)
    return fit_innovations(specification, result)
