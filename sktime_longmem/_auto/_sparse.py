"""The law of a series that is nearly always 0, whose deciles hide its mean."""

import numpy as np

from sktime_longmem._auto._pool import mixed
from sktime_longmem._common import Array
from sktime_longmem.distributions import TABLE_LEVELS

_BEYOND_DECILES = 0.1  # the chance that lies beyond the last quantile that is scored


def with_rare_values(table: Array, means: Array, y: Array) -> Array:
    """Return a table whose laws have these means, where values but 0 are rare.

    Such a value has the sizes of the record ``y``, and the chance that gives the mean
    (Croston, 1972). That law takes over as the chance falls below the last decile.
    """
    if not (sizes := y[y > 0]).size:
        return table
    chances = (means / sizes.mean()).clip(1 / len(y), 1)
    share = (2 - chances / _BEYOND_DECILES).clip(0, 1)
    if not share.any():
        return table
    levels = 1 - (1 - TABLE_LEVELS) / chances[:, None]
    rare = np.where(levels > 0, np.quantile(sizes, levels.clip(0)), 0.0)
    return mixed([table, rare], np.column_stack([1 - share, share]))
