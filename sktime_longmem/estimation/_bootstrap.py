"""Percentile intervals (Efron, 1979), from refits to series that a fit simulates."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem._prediction import simulate
from sktime_longmem._warnings import warn
from sktime_longmem.distributions import Empirical
from sktime_longmem.estimation._fit import fit
from sktime_longmem.estimation._innovations import centre_on_median
from sktime_longmem.estimation.methods._estimator import Method
from sktime_longmem.exceptions import FitFailedWarning
from sktime_longmem.models import FitResult, FittedModel, Specification

BootstrapName = Literal["parametric", "residual"]


def _replicate(
    source: FittedModel,
    specification: Specification,
    method: Method,
    has_mean: bool,
    seed: np.random.SeedSequence,
) -> dict[str, float] | None:
    """Return the estimates from one simulated series; None if the fit fails."""
    data = source.data
    (y,) = simulate(source, data.times, 1, np.random.default_rng(seed))
    y[np.isnan(data.y)] = np.nan
    try:
        result = fit(specification, replace(data, y=y), method)
    except ValueError:
        return None
    return result.params if has_mean else centre_on_median(result).params


def bootstrap_jobs(
    specification: Specification,
    result: FitResult,
    method: Method,
    *,
    kind: BootstrapName,
    count: int,
    rng: np.random.Generator,
) -> list[Callable[[], dict[str, float] | None]]:
    """Return ``count`` jobs, each of which simulates a series and refits it."""
    # The estimates are those of the linear process, whatever its spells.
    model = result.model.revised(long_run=None)
    has_mean = model.innovation_law.tail_index > 1
    if kind == "residual" and model.sigma2:
        model = model.revised(law=Empirical(model.residuals(scaled=True)))
    if not specification.has_garch:  # the other parts leave the estimates as they are
        specification = replace(specification, volatility=None, law="normal")
    # One generator each, so that the result does not depend on n_jobs.
    seeds = np.random.SeedSequence(rng.integers(2**63)).spawn(count)
    refit = partial(_replicate, model, specification, method, has_mean)
    return [partial(refit, seed) for seed in seeds]


def percentile_limits(
    result: FitResult, refits: list[dict[str, float] | None], alpha: float
) -> dict[str, Array]:
    """Return the limits of each parameter that varies over the refits."""
    rows = [row for row in refits if row]
    if failed := len(refits) - len(rows):
        message = f"{failed} of {len(refits)} bootstrap fits failed and are left out."
        warn(FitFailedWarning(message), stacklevel=3)
    limits = {}
    for name, estimate in result.params.items():
        draws = np.array([row.get(name, np.nan) for row in rows])
        draws = draws[~np.isnan(draws)]
        if np.isfinite(estimate) and len(np.unique(draws)) > 1:
            # Ranks among count + 1, so that few refits do not make the interval short.
            levels = [alpha / 2, 1 - alpha / 2]
            limits[name] = np.quantile(draws, levels, method="weibull")
    return limits
