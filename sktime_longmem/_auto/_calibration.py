r"""The law of a linear model's errors, as its backtests show it.

.. math::
    Q_{t+h}(p) = \sigma_h\, r_h(t)\, s_h(t + h)\, q_h(p)

Here sigma is the model's own standard deviation, r the size of its recent errors, s
their size at that time of the season, and q the quantile of what these leave
unexplained. This is filtered historical simulation (Barone-Adesi, Giannopoulos and
Vosper, 1999), with each factor shrunk.
"""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy import fft, signal, special

from sktime_longmem._auto import _tuning as tuned
from sktime_longmem._auto._backtest import (
    BacktestHorizon,
    by_horizon,
    forecasts_of,
    interpolate_horizons,
)
from sktime_longmem._auto._pool import MEDIAN
from sktime_longmem._auto._structure import phases
from sktime_longmem._auto._tuning import ForecastConstants
from sktime_longmem._common import Array
from sktime_longmem.distributions import TABLE_LEVELS, TABLE_SCORES
from sktime_longmem.spectral import pad


def smoothed_profiles(
    totals: Array,
    counts: Array,
    period: float,
    inner: float,
    overlaps: Array,
    centre: Array | float = 1.0,
) -> Array:
    """Return mean sizes by phase, along the last axis, smoothed and shrunk.

    What changes within the ``inner`` season is left to that season.
    """
    count, width = int(period), max(tuned.PHASE_WIDTH, inner / period / 4)
    kernel = np.exp(-2 * (np.pi * width * np.arange(count // 2 + 1)) ** 2)
    totals, counts = fft.irfft(fft.rfft([totals, counts]) * kernel, count).clip(0)
    # Sizes cluster in time, so it takes twice the overlap to count as another error.
    pooled = np.maximum(math.sqrt(math.tau) * width * count / (2 * overlaps), 1)
    prior = tuned.PHASE_ERRORS / pooled[..., None]
    return np.nan_to_num((totals + prior * centre) / (counts + prior), nan=1.0)


def _profiles(
    sizes: Array, positions: Array, period: float, inner: float, overlaps: Array
) -> Array:
    """Return the smoothed mean of each row of ``sizes`` by phase, over its own mean."""
    count, at = int(period), phases(positions, period)
    totals = np.array([np.bincount(at, row, count) for row in np.nan_to_num(sizes)])
    counts = np.array([np.bincount(at, row, count) for row in ~np.isnan(sizes)])
    totals *= counts.sum(axis=1, keepdims=True) / totals.sum(axis=1, keepdims=True)
    return smoothed_profiles(totals, counts, period, inner, overlaps)


def recent_size(excess: Array, step: int, constants: ForecastConstants) -> Array:
    """Return r before and after each error, given by how much its size exceeds 1."""
    span = constants.scale_span + step
    quick, slow = math.exp(-1 / span), math.exp(-1 / (constants.slow_factor * span))
    a, b = constants.quick_share * (1 - quick), constants.slow_share * (1 - slow)
    # This one filter is the sum of the two exponential averages.
    numerator = [0, a + b, -a * slow - b * quick]
    longer = pad(excess, excess.shape[-1] + 1)
    return 1 + signal.lfilter(numerator, [1, -quick - slow, quick * slow], longer)


def error_shape(z: Array, weights: Array, n: float) -> Array:
    """Return quantiles of standardised errors, shrunk towards those of a t law.

    Their ``weights`` add up to 1, and they are worth ``n`` independent errors.
    """
    order = np.argsort(z)
    levels = np.cumsum(weights[order]) - weights[order] / 2
    sample = np.interp(TABLE_LEVELS, levels, z[order])
    shown = n / (n + tuned.CENTRE_ORIGINS)
    centre = shown * sample[MEDIAN]
    # Each half of the t law is as wide as the errors on its side, as far as they show.
    size, excess = np.abs(z - centre) @ weights, (z - centre) @ weights
    prior = T_QUANTILES * (size + np.sign(TABLE_SCORES) * shown * excess)
    beyond = n * np.minimum(TABLE_LEVELS, 1 - TABLE_LEVELS)
    trust = beyond / (beyond + tuned.TAIL_ORIGINS)
    return np.sort(centre + trust * (sample - sample[MEDIAN]) + (1 - trust) * prior)


def _t_quantiles(df: float) -> Array:
    """Return the quantiles of the t law whose mean absolute value is 1."""
    size = 2 * math.sqrt(df) / (df - 1) / special.beta(df / 2, 0.5)
    return special.stdtrit(df, TABLE_LEVELS) / size


T_QUANTILES = _t_quantiles(tuned.TAIL_DEGREES)


@dataclass(frozen=True, eq=False)
class Spread:
    """The factors r, s and q at the horizons of the backtests.

    Attributes
    ----------
    horizons : ndarray
        The steps ahead.
    unit : float
        The mean size of a one-step error; 0 if r and s are always 1.
    periods, profiles : list
        Seasons, and for each a row at each horizon: the size of errors by phase.
    shapes : ndarray
        A row at each horizon: the quantiles q.
    constants : ForecastConstants
        Those of the fit.
    """

    horizons: Array
    unit: float
    periods: list[float]
    profiles: list[Array]
    shapes: Array
    constants: ForecastConstants

    def _seasonal(self, positions: Array, k: int) -> Array:
        """Return s at these positions, for the k-th horizon."""
        factors = np.ones(len(positions))
        for period, profile in zip(self.periods, self.profiles, strict=True):
            factors *= profile[k, phases(positions, period)]
        return factors

    def factors(
        self, errors: Array, start: int, origins: Array, targets: Array
    ) -> Array:
        """Return a row for each forecast: r s, times its weight on each horizon.

        ``errors`` holds the one-step errors from the position ``start`` on.
        """
        steps = targets - origins
        factors = interpolate_horizons(self.horizons, steps)
        if not self.unit:
            return factors
        positions = start + np.arange(len(errors))
        sizes = np.abs(errors) / self._seasonal(positions, 0) / self.unit
        # A gap leaves r as it is.
        known = ~np.isnan(sizes)
        excess, n_known = sizes[known] - 1, np.append(0, np.cumsum(known))
        for k in np.flatnonzero(factors.any(axis=0)).tolist():
            rows = np.flatnonzero(factors[:, k])
            recent = recent_size(excess, self.horizons[k], self.constants)
            recent = recent[n_known[origins[rows] + 1 - start]]
            if k == len(self.horizons) - 1:  # beyond it, recent errors say ever less
                recent **= np.minimum(self.horizons[k] / steps[rows], 1)
            factors[rows, k] *= recent * self._seasonal(targets[rows], k)
        return factors


def fit_spread(
    errors: Array,
    psi: Array,
    start: int,
    horizons: list[BacktestHorizon],
    periods: list[float] | None,
) -> Spread:
    """Return the spread of a model's past errors.

    ``errors`` has a row for each horizon from the position ``start`` on, over the
    model's standard deviation and NaN where unknown. ``psi`` holds the model's MA
    weights. Without ``periods``, the spread is the same at all times.
    """
    overlaps = np.array([horizon.overlap(psi) for horizon in horizons])
    positions, sizes, profiles = start + np.arange(errors.shape[1]), np.abs(errors), []
    for inner, period in pairwise([0, *(periods or [])]):
        profiles.append(_profiles(sizes, positions, period, inner, overlaps))
        sizes = sizes / profiles[-1][:, phases(positions, period)]
    spread = Spread(
        horizons=np.array([horizon.step for horizon in horizons]),
        unit=0.0 if periods is None else float(np.nanmean(sizes[0])),
        periods=periods or [],
        profiles=profiles,
        shapes=np.zeros(0),
        constants=tuned.FORECAST,
    )
    origins, targets = forecasts_of(horizons, start)
    factors = spread.factors(errors[0], start, origins, targets).sum(axis=1)
    shapes = []
    for k, (horizon, own) in enumerate(by_horizon(horizons, factors)):
        z = np.nan_to_num(errors[k, horizon.rows]) / own
        n = min(horizon.n_targets / overlaps[k], len(z))
        shapes.append(error_shape(z, horizon.weights, n))
    return replace(spread, shapes=np.array(shapes))
