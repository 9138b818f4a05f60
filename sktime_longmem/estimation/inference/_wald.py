r"""Tests and intervals from the standard errors (Wald, 1943).

.. math::
    \hat\theta \pm z_{\alpha/2}\, \operatorname{se}(\hat\theta)

An error that is itself uncertain takes Student's quantile, and a coefficient that
allows for the error in the memory has a mixture of t laws.
"""

import numpy as np
from scipy import special

from sktime_longmem._common import Array
from sktime_longmem.estimation.inference._averaging import (
    averaged_pvalue,
    averaged_quantile,
)
from sktime_longmem.models import Estimates, FitResult

_NEVER_NEGATIVE = ("lam", "sigma2", "noise_ratio", "noise_variance")


def _degrees(table: Estimates) -> Array:
    return np.array([table.df.get(name, np.inf) for name in table.names])


@np.errstate(divide="ignore", invalid="ignore")
def pvalues(result: FitResult) -> dict[str, float]:
    """Return each parameter's two-sided p-value for the hypothesis that it is 0."""
    table, inference = result.estimates, result.inference
    tails = 2 * special.stdtr(_degrees(table), -np.abs(table.values / table.errors))
    found = dict(zip(table.names, tails.tolist(), strict=True))
    for name, rows in inference.averaged.items():
        found[name] = averaged_pvalue(rows, inference.n_obs)
    return found


def normal_limits(result: FitResult, alpha: float) -> dict[str, Array]:
    """Return the intervals that agree with `pvalues`."""
    table, inference = result.estimates, result.inference
    levels = alpha / 2, 1 - alpha / 2
    quantiles = special.stdtrit(_degrees(table), alpha / 2)
    margins = np.outer(table.errors * quantiles, [1, -1])
    limits = dict(zip(table.names, table.values[:, None] + margins, strict=True))
    for name, rows in inference.averaged.items():
        ends = [averaged_quantile(rows, level, inference.n_obs) for level in levels]
        limits[name] = np.array(ends)
    return within_range(limits)


def within_range(limits: dict[str, Array]) -> dict[str, Array]:
    """Cut the limits of rates and variances off at 0."""
    return {
        name: ends.clip(0) if name in _NEVER_NEGATIVE else ends
        for name, ends in limits.items()
    }
