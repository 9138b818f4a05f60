"""Bootstrap replicates of a spectral fit."""

import warnings
from collections.abc import Callable

import numpy as np
import pandas as pd

from sktime_longmem._common import FitWarning
from sktime_longmem.distributions import Empirical
from sktime_longmem.estimation._fit import Fit
from sktime_longmem.estimation._fitted import FittedModel
from sktime_longmem.estimation._history import History
from sktime_longmem.estimation._innovations import centre_on_median

Refit = Callable[[History], Fit]


def _replicate(
    source: FittedModel, refit: Refit, robust: bool, rng: np.random.Generator
) -> dict[str, float] | None:
    rows = source.rows
    y = source.fresh_paths(rows.positions, rows.X, 1, rng)[0]
    rows = History(rows.start, np.where(np.isnan(rows.y), np.nan, y), rows.X)
    try:
        model = FittedModel(refit(rows), rows)
    except ValueError:
        return None
    return (centre_on_median(model) if robust else model).fit.params


def bootstrap(
    model: FittedModel,
    refit: Refit,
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
    if kind == "residual" and model.fit.sigma2:
        model = FittedModel(model.fit, model.rows, Empirical(model.residuals()))
    # One generator each, so that the result does not depend on n_jobs.
    seeds = np.random.SeedSequence(rng.integers(2**63)).spawn(count)
    jobs = (
        delayed(_replicate)(model, refit, robust, np.random.default_rng(s))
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
    return pd.DataFrame(rows, columns=list(model.fit.params), dtype=float)
