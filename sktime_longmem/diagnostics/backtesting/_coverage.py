r"""Tests that intervals miss as often as they should, and not in clusters.

Both compare Bernoulli likelihoods for m misses in n forecasts:

.. math::
    \ell(p) = m \log p + (n - m) \log(1 - p)
"""

import numpy as np
import pandas as pd
from scipy import special

from sktime_longmem._common import Array


def _loglik(misses: Array, rate: float | None = None) -> float:
    """Return the Bernoulli log-likelihood; by default at the observed rate."""
    count = misses.sum()
    rate = count / max(len(misses), 1) if rate is None else rate
    return special.xlogy(count, rate) + special.xlogy(len(misses) - count, 1 - rate)


def kupiec(misses: Array, rate: float) -> float:
    """Return the p-value of Kupiec's (1995) test that misses come at this rate."""
    return float(
        special.chdtrc(1, max(2 * (_loglik(misses) - _loglik(misses, rate)), 0))
    )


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
