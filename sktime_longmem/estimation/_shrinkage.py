r"""Shrink the estimates of many series towards each other, as far as they are alike.

.. math::
    \tilde\theta_i = \mu + \frac{\tau^2}{\tau^2 + v_i} (\hat\theta_i - \mu)

Each estimate has the variance v. The variance tau^2 between the true values is the
moment estimate of DerSimonian and Laird (1986).
"""

import numpy as np

from sktime_longmem._common import Array


def shrunk(estimates: Array, variances: Array, centres: Array | None = None) -> Array:
    """Return estimates shrunk to their mean, or to ``centres``. NaN is no estimate."""
    known = np.isfinite(estimates) & np.isfinite(variances) & (variances > 0)
    if not known.any():
        return np.zeros(len(estimates)) if centres is None else centres
    estimates = np.where(known, estimates, 0.0)
    variances = np.where(known, variances, np.inf)
    # A few very precise estimates must not speak for all.
    weights = 1 / (variances + np.median(variances[known]))
    mean = np.average(estimates, weights=weights) if centres is None else centres
    excess = (estimates - mean) ** 2 - np.where(known, variances, 0.0)
    between = max(np.average(excess, weights=weights), 0.0)
    if centres is None:
        mean = np.average(estimates, weights=1 / (variances + between))
    return mean + between / (between + variances) * (estimates - mean)
