"""Confidence limits and p-values of a spectral fit."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import optimize, special

from sktime_longmem._common import Array, FitWarning
from sktime_longmem._prediction import simulate
from sktime_longmem.distributions import Empirical
from sktime_longmem.estimation import (
    Method,
    averaged_cdf,
    averaged_pvalue,
    centre_on_median,
    fit,
)
from sktime_longmem.models import FitResult, Specification

_FAR = 50  # standard errors beyond which no quantile of an averaged law lies


def pvalues(result: FitResult) -> pd.Series:
    """Return each parameter's two-sided p-value for the hypothesis that it is 0."""
    z = pd.Series(result.params) / pd.Series(result.all_stderr)
    out = 2 * special.ndtr(-z.abs())
    for name, rows in result.averaged.items():
        out[name] = averaged_pvalue(rows, result.n_obs)
    return out.rename("pvalue")


def normal_limits(result: FitResult, alpha: float) -> pd.DataFrame:
    """Return the intervals that agree with `pvalues`."""
    params, margin = (
        pd.Series(result.params),
        -special.ndtri(alpha / 2) * pd.Series(result.all_stderr),
    )
    table = pd.DataFrame({"lower": params - margin, "upper": params + margin})

    def quantile(rows: Array, level: float) -> float:
        centre, unit = rows[1, 0], rows[2].max() + np.ptp(rows[1])
        z = optimize.brentq(
            lambda z: averaged_cdf(rows, centre + z * unit, result.n_obs) - level,
            -_FAR,
            _FAR,
        )
        return centre + z * unit

    for name, rows in result.averaged.items():
        table.loc[name] = [
            quantile(rows, level) for level in (alpha / 2, 1 - alpha / 2)
        ]
    positive = table.index.isin(["lam", "sigma2"])
    table.loc[positive] = table.loc[positive].clip(lower=0)
    return table


def _replicate(
    source: FitResult,
    specification: Specification,
    method: Method,
    robust: bool,
    rng: np.random.Generator,
) -> dict[str, float] | None:
    data = source.data
    y = np.where(np.isnan(data.y), np.nan, simulate(source, data.times, 1, rng)[0])
    try:
        result = fit(specification, replace(data, y=y), method)
    except ValueError:
        return None
    return (centre_on_median(result) if robust else result).params


def bootstrap_estimates(
    model: FitResult,
    specification: Specification,
    method: Method,
    kind: str,
    count: int,
    rng: np.random.Generator,
    n_jobs: int | None,
    progress: bool,
) -> pd.DataFrame:
    """Return the estimates from ``count`` simulated series, one row each."""
    from joblib import Parallel, delayed
    from tqdm import tqdm

    robust = model.law is not None and model.law.tail_index <= 1
    if kind == "residual" and model.sigma2:
        model = model.revised(law=Empirical(model.residuals(scaled=True)))
    if not specification.has_garch:  # the other parts leave the estimates as they are
        specification = replace(specification, volatility=None, law="normal")
    # One generator each, so that the result does not depend on n_jobs.
    seeds = np.random.SeedSequence(rng.integers(2**63)).spawn(count)
    jobs = (
        delayed(_replicate)(
            model, specification, method, robust, np.random.default_rng(s)
        )
        for s in seeds
    )
    results = Parallel(n_jobs=n_jobs, return_as="generator")(jobs)
    rows = [r for r in tqdm(results, "Bootstrap", count, disable=not progress) if r]
    if len(rows) < count:
        warnings.warn(
            f"{count - len(rows)} of {count} bootstrap fits failed and are left out.",
            FitWarning,
            stacklevel=3,
        )
    return pd.DataFrame(rows, columns=list(model.params), dtype=float)
