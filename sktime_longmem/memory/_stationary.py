"""Difference a series until the local Whittle estimator can measure it."""

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem.memory._local_whittle import local_whittle
from sktime_longmem.spectral import periodogram

# Above it a series is differenced. The estimator is sound on both sides up to 0.75.
_MAX_LEVEL_MEMORY = 0.6
_MAX_DIFFERENCES = 2
_ROUNDING = 1e-10  # of the values' spread; changes that vary less are constant
_NO_NOISE = "A series is a trend or a cycle with no noise to describe. Leave it out."


def memory_of(x: Array, m: int) -> float:
    """Return the local Whittle estimate from the ``m`` lowest frequencies."""
    omega, power = periodogram(x / x.std())
    if not power[:m].all():
        raise ValueError(_NO_NOISE)
    return local_whittle(np.log(omega[:m]), np.log(power[:m]))


def made_stationary(x: Array, m: int) -> tuple[Array, float, int]:
    """Return differences of the same length, their d, and how many were taken."""
    d, times = memory_of(x, m), 0
    while d > _MAX_LEVEL_MEMORY and times < _MAX_DIFFERENCES:
        changes = np.diff(x)
        if not changes.std() > _ROUNDING * x.std():
            raise ValueError(_NO_NOISE)
        x = np.append(changes.mean(), changes)
        d, times = memory_of(x, m), times + 1
    return x, d, times
