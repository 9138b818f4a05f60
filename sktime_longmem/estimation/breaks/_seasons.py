"""Remove fixed seasons from a series whose level may jump."""

import math
from collections.abc import Sequence

import numpy as np

from sktime_longmem._common import Array

# Enough for every hour of a day. Finer shapes hardly look like a change of level.
_MAX_HARMONICS = 12


def without_seasons(y: Array, periods: Sequence[float]) -> Array:
    """Return a series less harmonics of some periods.

    They are fitted to its changes, in which a step is one value and a trend a constant.
    """
    frequencies = {
        round(k / period, 12)
        for period in periods
        for k in range(1, min(int(period // 2), _MAX_HARMONICS) + 1)
    }
    if not frequencies:
        return y
    time, seen = np.arange(len(y)), ~np.isnan(y)
    angles = 2 * math.pi * np.outer(time, sorted(frequencies))
    waves = np.hstack([np.cos(angles), np.sin(angles)])
    changes = np.diff(np.column_stack([waves, time])[seen], axis=0)
    found = np.linalg.lstsq(changes, np.diff(y[seen]), rcond=1e-7)[0]
    return y - waves @ found[:-1]
