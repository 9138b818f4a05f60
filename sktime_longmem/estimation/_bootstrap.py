"""Percentile intervals (Efron, 1979), from refits to series that a fit simulates."""

import warnings
from dataclasses import replace

import numpy as np

from sktime_longmem._common import Array, FitWarning
from sktime_longmem._prediction import simulate
from sktime_longmem.distributions import Empirical
from sktime_longmem.estimation._fit import fit
from sktime_longmem.estimation._innovations import centre_on_median
from sktime_longmem.estimation.methods._estimator import Method
from sktime_longmem.models import FitResult, FittedModel, Specification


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


def bootstrap_limits(
    specification: Specification,
    result: FitResult,
    method: Method,
    alpha: float,
    *,
    kind: str,
    count: int,
    rng: np.random.Generator,
    n_jobs: int | None,
    progress: bool,
) -> dict[str, Array]:
    """Return the limits of each parameter that varies over ``count`` refits."""
    from joblib import Parallel, delayed
    from tqdm import tqdm

    model = result.model
    has_mean = model.innovation_law.tail_index > 1
    if kind == "residual" and model.sigma2:
        model = model.revised(law=Empirical(model.residuals(scaled=True)))
    if not specification.has_garch:  # the other parts leave the estimates as they are
        specification = replace(specification, volatility=None, law="normal")
    # One generator each, so that the result does not depend on n_jobs.
    seeds = np.random.SeedSequence(rng.integers(2**63)).spawn(count)
    jobs = (
        delayed(_replicate)(model, specification, method, has_mean, seed)
        for seed in seeds
    )
    refits = Parallel(n_jobs=n_jobs, return_as="generator")(jobs)
    rows = [r for r in tqdm(refits, "Bootstrap", count, disable=not progress) if r]
    if len(rows) < count:
        warnings.warn(
            f"{count - len(rows)} of {count} bootstrap fits failed and are left out.",
            FitWarning,
            stacklevel=3,
        )
    limits = {}
    for name, estimate in result.params.items():
        draws = np.array([row.get(name, np.nan) for row in rows])
        draws = draws[~np.isnan(draws)]
        if np.isfinite(estimate) and len(np.unique(draws)) > 1:
            # Ranks among count + 1, so that few refits do not make the interval short.
            levels = [alpha / 2, 1 - alpha / 2]
            limits[name] = np.quantile(draws, levels, method="weibull")
    return limits
