"""Quantiles of a total or of an extreme, over times that may be partly observed."""

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem._prediction._base import Prediction, in_batches, path_count

# A far quantile of an extreme needs many paths. These limit them, and their values.
_EXTREME_PATHS, _EXTREME_CELLS = 200_000, 50_000_000


def _reduced(
    future: Prediction,
    reduce: np.ufunc,
    size: int,
    steps: int,
    rng: np.random.Generator,
) -> Array:
    """Return one number for each of ``size`` paths."""

    def draw(count: int) -> Array:
        return reduce.reduce(future.paths(count, rng), axis=1, keepdims=True)

    return in_batches(draw, size, steps)[:, 0]


def total_quantiles(
    seen: Array, future: Prediction, steps: int, levels: Array, rng: np.random.Generator
) -> Array:
    """Return quantiles of the sum of ``seen`` and of times up to ``steps`` ahead."""
    if law := future.exact_total():
        return seen.sum() + law.ppf(levels[None])[0]
    totals = _reduced(future, np.add, path_count(steps), steps, rng)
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
    count = max(min(_EXTREME_PATHS, _EXTREME_CELLS // steps), path_count(steps))
    extremes = _reduced(future, pick, count, steps, rng)
    quantiles = np.quantile(extremes, levels, method="inverted_cdf")
    return pick(quantiles, pick.reduce(seen)) if seen.size else quantiles
