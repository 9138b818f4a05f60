r"""Tests of a fitted law, with p-values from refitted simulations.

.. math::
    D = \sup_x |F_n(x) - F(x)|, \qquad
    W = n \int \bigl(F_n - F\bigr)^2 w(F)\, dF

Stephens (1974) gives the four statistics of these two kinds. In a long sample, the
difference of the two laws is a Brownian bridge less its part along the scores of the
fitted parameters (Durbin, 1973), which can be simulated without refits.
"""

import math
from contextlib import suppress
from dataclasses import fields, replace
from functools import partial

import numpy as np
from joblib import effective_n_jobs
from scipy import linalg
from tqdm import tqdm

from sktime_longmem._common import Array
from sktime_longmem._sktime import Runner
from sktime_longmem.distributions import FittableLaw

TESTS = ["Kolmogorov-Smirnov", "Kuiper", "Cramer-von Mises", "Anderson-Darling"]
_ENOUGH = 10  # exceedances after which a p-value is known to be large
_MAX_REFITTED = 2000  # values; for more, the limit is as good and far quicker
_CELLS = 2000  # of equal probability, on which the limit is simulated
_CONTINUITY = 0.5826  # by which a grid misses the maximum (Siegmund, 1985)
_NUDGE = 1e-3  # of a parameter, for the slope of the law


def distances(x: Array, law: FittableLaw) -> Array:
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


def _replicate(law: FittableLaw, n: int, seed: np.random.SeedSequence) -> Array:
    x = law.rvs(n, np.random.default_rng(seed))
    return distances(x, type(law).fit(x))


def _scores(law: FittableLaw, levels: Array) -> Array:
    """Return a column for each parameter: how it moves the mass of each cell."""
    edges = law.ppf(levels)
    slopes = []
    for field in fields(law):
        value = getattr(law, field.name)
        size = (
            vars(law)["scale"]
            if field.name in ("loc", "scale")
            else max(abs(value), 0.1)
        )
        # A parameter on the end of its range cannot follow the sample.
        with suppress(ValueError):
            up, down = (
                replace(law, **{field.name: value + sign * _NUDGE * size}).cdf(edges)
                for sign in (1, -1)
            )
            slope = np.diff(up - down, prepend=0, append=0)
            slopes.append(slope / (np.linalg.norm(slope) + 1e-300))
    return np.transpose(slopes)


def limit_distances(
    law: FittableLaw, n: int, count: int, rng: np.random.Generator
) -> Array:
    """Return rows of the four statistics, drawn from their limit for a fitted law."""
    levels = np.arange(1, _CELLS) / _CELLS
    fitted = linalg.orth(np.column_stack([np.ones(_CELLS), _scores(law, levels)]), 1e-6)
    cells = rng.standard_normal((count, _CELLS)) / math.sqrt(_CELLS)
    bridge = np.cumsum(cells - cells @ fitted @ fitted.T, axis=1)[:, :-1]
    missed = _CONTINUITY / math.sqrt(_CELLS)
    above, below = bridge.max(axis=1) + missed, missed - bridge.min(axis=1)
    return np.column_stack(
        [
            np.maximum(above, below) / math.sqrt(n),
            (above + below) / math.sqrt(n),
            np.mean(bridge**2, axis=1),
            np.mean(bridge**2 / (levels * (1 - levels)), axis=1),
        ]
    )


def goodness_of_fit(
    x: Array,
    law: FittableLaw,
    count: int,
    rng: np.random.Generator,
    n_jobs: int | None,
    bar: tqdm,
) -> tuple[Array, Array]:
    """Return the statistics and their Monte Carlo p-values.

    A test stops at its tenth exceedance (Besag and Clifford, 1991). That keeps the
    p-value exact, and makes a law that fits cheap to check.
    """
    observed = distances(x, law)
    if len(x) > _MAX_REFITTED:
        exceeding = limit_distances(law, len(x), count, rng) >= observed
        bar.update(count)
        return observed, (exceeding.sum(axis=0) + 1) / (count + 1)
    seeds = np.random.SeedSequence(rng.integers(2**63)).spawn(count)
    exceeded = np.zeros(len(TESTS))
    pvalues = np.full(len(TESTS), math.nan)
    runner, done = Runner.with_joblib(n_jobs), 0
    while done < count and np.isnan(pvalues).any():
        some = seeds[done : done + effective_n_jobs(n_jobs)]
        jobs = (partial(_replicate, law, len(x), seed) for seed in some)
        for outcome in runner.outcomes(jobs, len(some)):
            done += 1
            exceeded += outcome.value >= observed
            pvalues[np.isnan(pvalues) & (exceeded >= _ENOUGH)] = _ENOUGH / done
            bar.update()
    bar.update(count - done)
    return observed, np.where(np.isnan(pvalues), (exceeded + 1) / (count + 1), pvalues)
