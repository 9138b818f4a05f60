"""How many breaks a series has, and how large they are.

The likelihood ratio of each break must pass the largest that series without a break
give by chance.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from sktime_longmem._common import Array
from sktime_longmem.estimation.breaks._bootstrap import null_ratios
from sktime_longmem.estimation.breaks._likelihood import (
    FINE_MEMORY,
    BreakModel,
    Profile,
    on_fine_grid,
)
from sktime_longmem.estimation.breaks._search import BreakSearch
from sktime_longmem.spectral import single_thread

_ORDERS = 0, 1, 2, 4  # of the autoregression
_SEASONS_SEEN = 4  # before a season can be a lag
_DICKEY_FULLER = 14.1  # the 5% point of n times the distance of a root from 1
_NEAR_UNIT = 0.15  # a root that is further away is short memory, however few the values
_ROUNDING = 1e-12  # of the values
_DITHER = 1e-5  # of the spread; a series without noise would have no likelihood


class DatedBreaks(NamedTuple):
    """The breaks that pass the test, by row, and the memory once they are fitted."""

    statistic: float
    pvalue: float
    dates: Array
    intervals: Array
    sizes: Array
    errors: Array
    d: float
    d_error: float
    regimes: Array  #: the steps or the broken line, drawn through the series
    line_fits_better: bool  #: than steps do, by Schwarz's criterion


def break_columns(positions: Array, dates: Array, order: int) -> Array:
    """Return a row for each date: a step if ``order`` is 1, and else a ramp."""
    ramps = np.maximum(positions - dates[:, None] + 1.0, 0)
    return np.sign(ramps) if order == 1 else ramps


def _polynomial(y: Array, order: int) -> Array:
    """Return the least-squares constant or line."""
    seen, time = ~np.isnan(y), np.arange(len(y))
    return np.polynomial.Polynomial.fit(time[seen], y[seen], order - 1)(time)


def _standardised(y: Array, order: int) -> tuple[Array, float]:
    """Return a series less its constant or line, over a scale, and that scale."""
    rest = y - _polynomial(y, order)
    scale = float(np.nanmax(np.abs(rest)))
    if scale <= _ROUNDING * np.nanmax(np.abs(y)):
        raise ValueError(
            "The series is constant, or a line, apart from any seasons. So it has no "
            "break to find."
        )
    return rest / scale + _DITHER * np.random.default_rng(0).normal(size=len(y)), scale


def _chosen(fits: list[Profile], penalty: float) -> Profile:
    return max(fits, key=lambda fit: 2 * fit.loglik - penalty * len(fit.dates))


def _lag_choices(periods: Sequence[float], n: int) -> list[list[int]]:
    """Return the lags to try. One at the shortest season lets its shape drift."""
    shortest = sorted(round(s) for s in periods if _SEASONS_SEEN * s <= n)[:1]
    seasonal = [set(), *({s, s + 1} for s in shortest)]
    return [sorted({*range(1, p + 1), *more}) for p in _ORDERS for more in seasonal]


def _likeliest(
    y: Array, order: int, choices: list[list[int]], dates: Sequence[int]
) -> BreakSearch:
    """Return the search under the lags that Schwarz's criterion picks."""
    seen = ~np.isnan(y)
    penalty = math.log(seen.sum())
    return max(
        (BreakSearch(BreakModel(seen, order, lags), y) for lags in choices),
        key=lambda each: 2 * each.fit(dates).loglik - penalty * len(each.model.lags),
    )


def _searched(
    y: Array, order: int, choices: list[list[int]], most: int
) -> tuple[BreakSearch, list[Profile]]:
    """Return a search and its fits, under lags that suit the breaks of a first one.

    It keeps the first lag, or else a short memory that is missed would raise d.
    """
    first = _likeliest(y, order, [[1]], ())
    fits = first.best_fits(most)
    dates = _chosen(fits, 2 * math.log(first.model.n_seen)).dates
    best = _likeliest(y, order, [lags for lags in choices if 1 in lags], dates)
    return best, fits if best.model.lags == first.model.lags else best.best_fits(most)


def schwarz_criterion(y: Array, n_params: float) -> float:
    """Return that of what a mean with so many parameters has left of a series."""
    z, scale = _standardised(y, 1)
    model = BreakModel(~np.isnan(y), 1, [1])
    loglik = BreakSearch(model, z).fit().loglik - (model.n_seen - 1) * math.log(scale)
    return n_params * math.log(model.n_seen) - 2 * loglik


def _line_fits_better(y: Array, steps: Array, count: int) -> bool:
    """Return whether it does than ``count`` steps, each with a size and a date."""
    line = schwarz_criterion(y - _polynomial(y, 2), 1)
    return line < schwarz_criterion(y - steps, 2 * count)


def _averaged(model: BreakModel, fit: Profile) -> tuple[Array, Array, float, float]:
    """Return the sizes and their errors, averaged over d, and then d and its error."""
    inner = fit.products[:, 1:, 1:]
    spare = model.n_seen - inner.shape[1]
    squares = np.einsum("dm,dmk,dk->d", fit.weights, fit.products, fit.weights)
    restricted = -(spare * np.log(squares) + np.linalg.slogdet(inner)[1]) / 2
    chances = special.softmax(on_fine_grid(restricted))
    variances = np.linalg.inv(inner).diagonal(0, 1, 2) * squares[:, None] / spare
    variances = np.exp(on_fine_grid(np.log(variances[:, model.order :])))
    sizes = -on_fine_grid(fit.weights[:, 1 + model.order :])
    size, d = chances @ sizes, FINE_MEMORY[chances.argmax()]
    errors = np.sqrt(chances @ (variances + (sizes - size) ** 2))
    d_error = math.sqrt(chances @ (FINE_MEMORY - d) ** 2)
    # An AR root that cannot be told from 1 stands in for a unit of d.
    distance = fit.ar[restricted.argmax()].sum()
    is_unit = distance < min(_DICKEY_FULLER / model.n_seen, _NEAR_UNIT)
    return size, errors, float(d + is_unit), d_error


@single_thread()
def date_breaks(
    y: Array,
    order: int,
    periods: Sequence[float],
    *,
    most: int,
    alpha: float,
    coverage: float,
    n_resamples: int,
    rng: np.random.Generator,
) -> DatedBreaks:
    """Return the breaks in the level, if ``order`` is 1, or else in the slope.

    ``y`` starts and ends with a value. ``periods`` are those of its seasons.
    """
    z, scale = _standardised(y, order)
    choices = _lag_choices(periods, len(y))
    search, fits = _searched(z, order, choices, most)
    model, null = search.model, fits[0]
    # Breaks can hide each other, so several may pass together. They pay for one more,
    # as the bootstrap searches for a single one.
    ratio, *of_several = (2 * (fit.loglik - null.loglik) for fit in fits[1:])
    statistic = max([ratio, *(r / (k + 1) for k, r in enumerate(of_several, 2))])

    # Residuals with the breaks left in would put breaks into the resampled series.
    e = model.residuals(search.u, _chosen(fits, 2 * math.log(model.n_seen)))
    passing = math.floor(alpha * (n_resamples + 1))
    counts = n_resamples, 2 * passing + 1
    ratios = null_ratios(model, null, e - e.mean(), statistic, counts, rng)
    above = np.count_nonzero(ratios >= statistic)
    is_cut_short = len(ratios) < n_resamples
    pvalue = above / len(ratios) if is_cut_short else (above + 1) / (n_resamples + 1)
    fit = _chosen(fits, np.sort(ratios)[-passing]) if pvalue <= alpha else null

    final = _likeliest(z, order, choices, fit.dates)
    sizes, errors, d, d_error = _averaged(final.model, final.fit(fit.dates))
    dates = np.array(fit.dates, dtype=int)
    breaks = sizes @ break_columns(np.arange(len(y)), dates, order)
    return DatedBreaks(
        statistic,
        float(pvalue),
        dates,
        search.intervals(fit, coverage),
        scale * sizes,
        scale * errors,
        d,
        d_error,
        scale * breaks + _polynomial(y - scale * breaks, order),
        order == 1 and dates.size > 0 and _line_fits_better(z, breaks, dates.size),
    )
