r"""Tests of a fitted law, with p-values from refitted simulations.

.. math::
    D = \sup_x |F_n(x) - F(x)|, \qquad
    W = n \int \bigl(F_n - F\bigr)^2 w(F)\, dF

Stephens (1974) gives the four statistics of these two kinds.
"""

import math
import warnings
from typing import Any

import numpy as np
from joblib import Parallel, delayed, effective_n_jobs

from sktime_longmem._common import Array, FitWarning
from sktime_longmem.distributions import Law

TESTS = ["Kolmogorov-Smirnov", "Kuiper", "Cramer-von Mises", "Anderson-Darling"]
_ENOUGH = 10  # exceedances after which a p-value is known to be large


def distances(x: Array, law: Law) -> Array:
    """Return the four statistics for a sample."""
    x, n = np.sort(x), len(x)
    lower = law.cdf(x)
    upper = law.sf(x)
    rank = np.arange(1, n + 1)
    above, below = np.max(rank / n - lower), np.max(lower - (rank - 1) / n)
    cramer = 1 / (12 * n) + np.sum((lower - (rank - 0.5) / n) ** 2)
    logs = np.log(np.maximum(lower, 1e-300)) + np.log(np.maximum(upper, 1e-300))[::-1]
    return np.array(
        [max(above, below), above + below, cramer, -n - (2 * rank - 1) @ logs / n]
    )


def _replicate(law: Any, n: int, seed: np.random.SeedSequence) -> Array:
    x = law.rvs(n, np.random.default_rng(seed))
    with warnings.catch_warnings(action="ignore", category=FitWarning):
        return distances(x, type(law).fit(x))


def goodness_of_fit(
    x: Array,
    law: Law,
    count: int,
    rng: np.random.Generator,
    n_jobs: int | None,
    bar: Any,
) -> tuple[Array, Array]:
    """Return the statistics and their Monte Carlo p-values.

    A test stops at its tenth exceedance (Besag and Clifford, 1991). That keeps the
    p-value exact, and makes a law that fits cheap to check.
    """
    observed = distances(x, law)
    seeds = np.random.SeedSequence(rng.integers(2**63)).spawn(count)
    exceeded = np.zeros(len(TESTS))
    pvalues = np.full(len(TESTS), math.nan)
    batch = effective_n_jobs(n_jobs)
    done = 0
    with Parallel(n_jobs=n_jobs) as parallel:
        while done < count and np.isnan(pvalues).any():
            jobs = (
                delayed(_replicate)(law, len(x), s) for s in seeds[done : done + batch]
            )
            for simulated in parallel(jobs):
                done += 1
                exceeded += simulated >= observed
                pvalues[np.isnan(pvalues) & (exceeded >= _ENOUGH)] = _ENOUGH / done
                bar.update()
    bar.update(count - done)
    return observed, np.where(np.isnan(pvalues), (exceeded + 1) / (count + 1), pvalues)
