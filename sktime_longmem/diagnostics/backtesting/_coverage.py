r"""Tests that intervals miss as often as they should, and not in clusters.

Both compare Bernoulli likelihoods for m misses in n forecasts:

.. math::
    \ell(p) = m \log p + (n - m) \log(1 - p)
"""

import numpy as np
import pandas as pd
from scipy import special, stats

from sktime_longmem._common import Array

_MANY_MISSES = 20  # from so many expected ones, chi-squared keeps the level


def _loglik(misses: Array) -> float:
    """Return the Bernoulli log-likelihood at the observed rate."""
    count = misses.sum()
    rate = count / max(len(misses), 1)
    return special.xlogy(count, rate) + special.xlogy(len(misses) - count, 1 - rate)


def kupiec(misses: Array, rate: float) -> float:
    """Return the p-value of Kupiec's (1995) test that misses come at this rate.

    If few are expected, the likelihood ratio is far from chi-squared, and its exact law
    is used.
    """
    n = len(misses)
    counts = np.arange(n + 1)
    ratios = special.rel_entr(counts, n * rate)
    ratios += special.rel_entr(n - counts, n * (1 - rate))
    observed = ratios[misses.sum()]
    if n * min(rate, 1 - rate) >= _MANY_MISSES:
        return float(special.chdtrc(1, max(2 * observed, 0)))
    chances = stats.binom.pmf(counts, n, rate)
    return min(float(chances[ratios >= observed - 1e-9].sum()), 1.0)


def christoffersen(misses: Array) -> float:
    """Return the p-value of Christoffersen's (1998) test that they are independent."""
    before, after = misses[:-1], misses[1:]
    gain = _loglik(after[before]) + _loglik(after[~before]) - _loglik(after)
    return float(special.chdtrc(1, max(2 * gain, 0)))


def interval_tests(rows: pd.DataFrame, coverage: float) -> dict[str, float]:
    """Test the forecasts of one horizon, less those that overlap an earlier one."""
    cutoffs = rows["cutoff"].to_numpy()
    kept = [0]
    following = np.searchsorted(cutoffs, rows["time"].to_numpy())
    while (row := max(following[kept[-1]], kept[-1] + 1)) < len(rows):
        kept.append(row)
    actual, lower, upper = (
        rows[a].to_numpy()[kept] for a in ("actual", "lower", "upper")
    )
    below = actual < lower
    above = actual > upper
    rate = 1 - coverage
    return {
        "n": len(kept),
        "below": below.mean(),
        "above": above.mean(),
        "kupiec": kupiec(below | above, rate),
        "kupiec_below": kupiec(below, rate / 2),
        "kupiec_above": kupiec(above, rate / 2),
        "christoffersen": christoffersen(below | above),
    }
