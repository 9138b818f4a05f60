"""Quantiles of a total or of an extreme, over times that may be partly observed."""

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem._prediction._base import Prediction, path_count

# A far quantile of an extreme needs many paths. These limit them, and their values.
_EXTREME_PATHS, _EXTREME_CELLS = 200_000, 50_000_000


def total_quantiles(
    seen: Array, future: Prediction, steps: int, levels: Array, rng: np.random.Generator
) -> Array:
    """Return quantiles of the sum of ``seen`` and of times up to ``steps`` ahead."""
    if law := future.exact_total():
        return seen.sum() + law.ppf(levels[None])[0]
    totals = future.paths(path_count(steps), rng).sum(axis=1)
    return seen.sum() + np.quantile(totals, levels)


def extreme_quantiles(
    seen: Array,
    future: Prediction,
    steps: int,
    levels: Array,
    rng: np.random.Generator,
    which: str,
) -> Array:
    """Return quantiles of their "max" or "min"."""
    pick = np.maximum if which == "max" else np.minimum
    batch = path_count(steps)
    count = min(_EXTREME_PATHS, _EXTREME_CELLS // steps)
    extremes = [
        pick.reduce(future.paths(batch, rng), axis=1)
        for _ in range(max(count // batch, 1))
    ]
    quantiles = np.quantile(np.concatenate(extremes), levels, method="inverted_cdf")
    return pick(quantiles, pick.reduce(seen)) if seen.size else quantiles
