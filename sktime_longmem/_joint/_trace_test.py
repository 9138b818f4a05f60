r"""The null law of the trace statistic (Johansen and Nielsen, 2012).

With q common trends it is chi-squared below b = 1/2, on q**2 degrees of freedom and q
more for a free level. Above, it is

.. math::
    \operatorname{tr}\Bigl\{\int dW F' \Bigl(\int F F'\Bigr)^{-1} \int F\, dW'\Bigr\}

where F is W integrated b - 1 times, and with a free level also ``u**(b - d)``. As in
MacKinnon and Nielsen (2014) it is simulated. A gamma law with its mean and variance
stands for it (Doornik, 1998). ``benchmarks/trace_table.py`` makes their table.
If a line was taken out of the series by least squares, it is taken out of F too.
"""

from functools import cache
from importlib.resources import files

import numpy as np
from scipy import interpolate, special

from sktime_longmem._common import Array
from sktime_longmem._joint._filters import filter_columns, fractional_weights

# For what the table lacks. They give a p-value near 0.05 to about 0.01.
_DRAWS, _LENGTH = 1000, 500
_BATCH = 100


def _variance_within_steps(b: float) -> float:
    """Return the variance of F that a sum over whole steps leaves out.

    Its share falls only as ``n**(1 - 2 b)``, so near b = 1/2 no length would do.
    """
    b = max(b, 0.5 + 1e-6)
    return -special.gamma(1 - 2 * b) / special.gamma(1 - b) ** 2 if b < 1 else 0.0


def trace_draws(
    shocks: Array, noise: Array, b: float, gap: float | None, detrended: bool = False
) -> Array:
    """Return the statistic for 1, 2, ... trends, from each table of normal shocks.

    ``noise`` holds as many more. ``gap`` is d - b, or None without a level.
    """
    n, q = shocks.shape[1:]
    weights = fractional_weights(-b, n)
    weights[0] = 0
    trends = filter_columns(weights, shocks) + _variance_within_steps(b) ** 0.5 * noise
    if detrended:
        line = np.linalg.qr(fractional_weights((gap or 0) - np.array([1, 2]), n))[0]
        trends -= line @ (line.T @ trends)
    elif gap is not None:
        level = fractional_weights(gap - 1, n)
        trends = np.concatenate([level + 0 * trends[:, :, :1], trends], axis=2)
    across = trends.transpose(0, 2, 1)
    # In a Cholesky factor each leading block stands alone, so one gives every q.
    projections = np.linalg.solve(np.linalg.cholesky(across @ trends), across @ shocks)
    totals = (projections**2).cumsum(axis=1).cumsum(axis=2)
    return np.diagonal(totals[:, -q:], axis1=1, axis2=2)


@cache
def _table() -> Array:
    """Return rows of: 1 with a level, q, b, the mean and the variance."""
    with files(__package__).joinpath("trace_moments.csv").open() as file:
        return np.loadtxt(file, delimiter=",", skiprows=1)


def _moments(q: int, b: float, gap: float | None, detrended: bool) -> Array:
    table = _table()
    rows = table[(table[:, 0] == (gap is not None)) & (table[:, 1] == q)]
    if len(rows) and not (gap or detrended):
        return interpolate.pchip_interpolate(rows[:, 2], rows[:, 3:], b)
    rng = np.random.default_rng(0)
    shape = 2, _BATCH, _LENGTH, q
    batches = (rng.standard_normal(shape) for _ in range(_DRAWS // _BATCH))
    draws = np.concatenate(
        [trace_draws(e, more, b, gap, detrended)[:, -1] for e, more in batches]
    )
    return np.array([draws.mean(), draws.var()])


def trace_pvalue(
    statistic: float,
    q: int,
    d: float,
    b: float,
    *,
    level: bool,
    detrended: bool = False,
) -> float:
    """Return the chance of so large a statistic under q common trends."""
    # From d - b = 1/2 on, the filtered level dies away and leaves no trace.
    gap = d - b if level and d - b < 0.5 else None
    if b < 0.5:
        return float(special.chdtrc(q**2 if gap is None else q**2 + q, statistic))
    mean, variance = _moments(q, b, gap, detrended)
    return float(special.gammaincc(mean**2 / variance, statistic * mean / variance))
