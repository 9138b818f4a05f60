"""A model to judge surprises by, picked from a small grid rather than estimated.

The series of a panel share the filters of the grid, so each needs only one convolution.
"""

from functools import lru_cache, reduce
from itertools import product

import numpy as np

from sktime_longmem._auto._options import EnsembleOptions, box_cox
from sktime_longmem._common import Array
from sktime_longmem.models import FittedMean, FittedModel, FittedTerm, History, Trend
from sktime_longmem.spectral import ConditionalSolver, Factor, Filter, bridge, convolve

# From noise to a smooth trend: d, and the AR and MA coefficients.
_LEVELS = [
    (0.1, 0.0, 0.0),
    (0.3, 0.0, 0.0),
    (0.3, 0.4, 0.0),
    (0.7, 0.0, -0.5),
    (1.0, 0.0, -0.7),
    (0.9, 0.0, -0.3),
    (1.0, 0.0, 0.0),
    (1.0, 0.5, 0.0),
    (1.4, 0.0, -0.5),
    (1.4, 0.0, 0.0),
    (2.0, 0.0, -0.8),
]
# From no season to one that changes quickly: D, and the seasonal MA coefficient.
_SEASONS = [(0.0, 0.0), (0.25, 0.0), (0.7, -0.5), (0.95, -0.6), (0.95, 0.0)]


def _filter(
    level: tuple[float, ...], season: tuple[float, ...], periods: tuple[int, ...]
) -> Filter:
    (d, ar, ma), (seasonal_d, seasonal_ma) = level, season
    periods = periods if seasonal_d else ()
    factors = [Factor(d), *(Factor(seasonal_d, period=s) for s in periods)]
    seasonal = (np.r_[1, np.zeros(s - 1), seasonal_ma] for s in periods)
    polynomial = np.trim_zeros(reduce(np.convolve, seasonal, np.array([1, ma])))
    return Filter(factors, [ar] if ar else [], polynomial[1:])


@lru_cache(maxsize=8)
def _grid(periods: tuple[int, ...], n: int) -> tuple[list[Filter], Array]:
    """Return the filters, and a row of ``n`` AR weights for each."""
    seasons = _SEASONS if periods else _SEASONS[:1]
    filters = [_filter(*each, periods) for each in product(_LEVELS, seasons)]
    return filters, np.array([each.weights(n, inverse=True) for each in filters])


def rough_sarfima(
    rows: History,
    options: EnsembleOptions,
    power: float | None,
    terms: list[FittedTerm],
) -> FittedModel:
    """Return the model of the grid whose conditional errors are least in size."""
    transform, seen, n = box_cox(power), ~np.isnan(rows.y), len(rows.y)
    z = transform.forward(rows.y) if transform else rows.y
    x = bridge(z - FittedMean(tuple(terms), rows.start).at(rows.times), seen)
    filters, weights = _grid(tuple(options.seasons), 1 << n.bit_length())
    of_x = convolve(x - x[0], weights[:, :n])[:, :n]
    of_level = weights[:, :n].cumsum(axis=1)
    levels = np.sum(of_x * of_level, axis=1) / np.sum(of_level**2, axis=1)
    burn = max(options.seasons, default=1)
    errors = (of_x - levels[:, None] * of_level)[:, seen & (np.arange(n) >= burn)]
    best = int(np.abs(errors).sum(axis=1).argmin())
    level = FittedTerm(Trend("c"), x[0] + levels[[best]])
    return FittedModel(
        rows,
        FittedMean((*terms, level), rows.start),
        filters[best],
        sigma2=float(errors[best] @ errors[best] / max(errors.shape[1], 1)),
        solver=ConditionalSolver(burn if filters[best].seasons else 1),
        transform=transform,
    )
