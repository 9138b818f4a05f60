r"""One law from the laws of several members: their mixture, at their own width.

.. math::
    F(x) = \sum_m w_m F_m(x)

An average of quantiles would follow one stray member, and put values between the modes
of laws that have two. A mixture does neither, but it is wider than its members, and the
backtests have made them as wide as they should be (Gneiting and Ranjan, 2013). So it is
narrowed about its median to their average width.
"""

import numpy as np

from sktime_longmem._auto._backtest import DECILES
from sktime_longmem._common import Array
from sktime_longmem.distributions import TABLE_LEVELS, TABLE_SCORES

#: The column of a table that holds the median.
MEDIAN = len(TABLE_SCORES) // 2
# The chance that each column of a table stands for.
_MASSES = np.diff([0, *(TABLE_LEVELS[1:] + TABLE_LEVELS[:-1]) / 2, 1])
_TIED = 1e-9  # of a row's range; quantiles that are closer stand for a mass at a point
_BATCH_ROWS = 4096  # pooled at once, which bounds the memory


def mixture_quantiles(tables: Array, weights: Array) -> Array:
    """Return the table of each row's mixture, from tables by row and member.

    Each distribution function is taken as linear between its quantiles. Then so is that
    of the mixture, between all of them in order.
    """
    masses = weights[..., None] * np.diff(TABLE_LEVELS)
    widths = np.diff(tables)
    is_tied = widths <= _TIED * np.ptp(tables, axis=(1, 2), keepdims=True)
    densities = np.where(is_tied, 0.0, masses / np.where(is_tied, 1.0, widths))
    density_steps = np.diff(densities, prepend=0.0, append=0.0)
    jumps = np.zeros(tables.shape)
    jumps[..., :-1] = np.where(is_tied, masses, 0.0)
    # What lies beyond a table sits on its ends.
    jumps[..., [0, -1]] += TABLE_LEVELS[0] * weights[..., None]

    order = np.argsort(tables.reshape(len(tables), -1), axis=1)
    x, density_steps, jumps = (
        np.take_along_axis(each.reshape(order.shape), order, axis=1)
        for each in (tables, density_steps, jumps)
    )
    rises = density_steps.cumsum(axis=1).clip(0) * np.diff(x, append=x[:, -1:])
    after = (jumps + rises).cumsum(axis=1) - rises
    cdf = np.stack([after - jumps, after], axis=-1).reshape(len(x), -1)
    rows = zip(cdf, x.repeat(2, axis=1), strict=True)
    return np.array(
        [np.interp(TABLE_LEVELS, levels, values) for levels, values in rows]
    )


def _width(table: Array) -> Array:
    """Return the mean distance of the deciles from the median."""
    return np.abs(table[..., DECILES] - table[..., MEDIAN, None]).mean(axis=-1)


def stretched(table: Array, factors: Array) -> Array:
    """Return a table with each row's distances from its median times a factor."""
    median = table[:, MEDIAN, None]
    return median + factors[:, None] * (table - median)


def widened(table: Array, errors: Array) -> Array:
    """Return a table whose laws have an independent error with these quantiles."""
    median = table[:, MEDIAN, None]
    return median + np.sign(TABLE_SCORES) * np.hypot(table - median, errors)


def mixed(tables: list[Array], weights: Array) -> Array:
    """Return the mixture's table, given a column of weights for each table."""
    if len(tables) == 1:
        return tables[0]
    starts = range(0, len(weights), _BATCH_ROWS)
    return np.vstack(
        [
            mixture_quantiles(np.stack([t[rows] for t in tables], 1), weights[rows])
            for rows in (slice(i, i + _BATCH_ROWS) for i in starts)
        ]
    )


def disagreement(tables: list[Array], weights: Array) -> Array:
    """Return a row for each table: its loadings on a factor that says which is right.

    Their squares add up to the share of the mixture's variance that lies between the
    tables' means.
    """
    means = np.array([table @ _MASSES for table in tables])
    within = [
        (t - m[:, None]) ** 2 @ _MASSES for t, m in zip(tables, means, strict=True)
    ]
    apart = np.sqrt(weights.T) * (means - np.sum(weights.T * means, axis=0))
    sd = np.sqrt(np.sum(apart**2 + weights.T * within, axis=0))
    return np.nan_to_num(apart / sd)


def pool(tables: list[Array], weights: Array) -> tuple[Array, Array]:
    """Return the mixture's table, and the factors that give it the members' width."""
    table = mixed(tables, weights)
    own = np.sum(weights * np.column_stack([_width(t) for t in tables]), axis=1)
    width = _width(table)
    return table, np.divide(own, width, out=np.ones(len(own)), where=own < width)
