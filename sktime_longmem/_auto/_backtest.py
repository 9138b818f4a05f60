"""Which past values the members forecast, from how far back, and how they score."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import special

from sktime_longmem._auto import _tuning as tuned
from sktime_longmem._auto._cleaned import CleanedSeries
from sktime_longmem._auto._structure import bounds
from sktime_longmem._common import Array
from sktime_longmem._prediction import Predictor
from sktime_longmem.distributions import TABLE_LEVELS

#: The columns of a table that are scored: the nine deciles.
DECILES = slice(5, 14)
_LEVELS = TABLE_LEVELS[DECILES]
_GOLDEN_RATIO = (5**0.5 - 1) / 2


@dataclass(frozen=True, eq=False)
class BacktestHorizon:
    """Past values that are forecast from one distance.

    Attributes
    ----------
    step : int
        The distance.
    rows, weights : ndarray
        The rows of the values, and their weights, which add up to 1.
    n_targets : float
        The number of equally weighted values that they are worth.
    """

    step: int
    rows: Array
    weights: Array
    n_targets: float

    def overlap(self, psi: Array) -> float:
        """Return how many errors are worth an independent one, given the MA weights."""
        psi = psi[: self.step]
        return float(np.clip(psi.sum() ** 2 / (psi @ psi), 1, self.step))

    @property
    def n_origins(self) -> float:
        """The number of forecasts that do not overlap."""
        return min(self.n_targets / self.step, len(self.rows))

    def losses(self, y: Array, deciles: Array) -> Array:
        """Return each member's mean pinball loss, given its deciles of the rows."""
        miss = y[self.rows, None] - deciles
        return np.mean(miss * (_LEVELS - (miss < 0)), axis=-1) @ self.weights


def _horizon(
    seen: Array, step: int, first: int, least_span: float
) -> BacktestHorizon | None:
    rows = np.arange(first + step, len(seen))
    rows = rows[seen[rows]]
    # A filled value has seen the future, so it is an origin only if all are filled.
    if seen[rows - step].any():
        rows = rows[seen[rows - step]]
    if not rows.size:
        return None
    span = max(tuned.SPAN_STEPS * step, least_span)
    weights = special.softmax(rows / span)
    n_targets = 1 / np.sum(weights**2)
    if len(rows) > tuned.TARGETS:
        # An even stride could fall on the same time of each day, so it is jittered.
        k = np.arange(tuned.TARGETS)
        levels = (k + (k + 1) * _GOLDEN_RATIO % 1) / tuned.TARGETS
        picks = np.searchsorted(np.cumsum(weights), levels)
        rows, counts = np.unique(rows[picks], return_counts=True)
        weights = counts / tuned.TARGETS
    return BacktestHorizon(step, rows, weights, n_targets)


def backtest_horizons(
    cleaned: CleanedSeries, first: int, periods: list[float]
) -> list[BacktestHorizon]:
    """Return horizons of 1, 3, 9, ... steps, with origins from row ``first`` on."""
    span = max(tuned.SPAN_VALUES, tuned.SPAN_SEASONS * max(periods, default=0))
    horizons, step = [], 1
    while step <= max(tuned.LONGEST_STEP * len(cleaned.y), 1):
        if horizon := _horizon(cleaned.seen, step, first, span):
            horizons.append(horizon)
        step *= tuned.HORIZON_RATIO
    return horizons


def forecasts_of(horizons: list[BacktestHorizon], start: int) -> tuple[Array, Array]:
    """Return the positions of all origins and targets, if row 0 is at ``start``."""
    origins = np.concatenate([horizon.rows - horizon.step for horizon in horizons])
    return start + origins, start + np.concatenate([each.rows for each in horizons])


def by_horizon(
    horizons: list[BacktestHorizon], values: Array, axis: int = 0
) -> Iterator[tuple[BacktestHorizon, Array]]:
    """Yield each horizon with its part of the values for `forecasts_of` them all."""
    stops = np.cumsum([len(horizon.rows) for horizon in horizons])
    return zip(horizons, np.split(values, stops[:-1], axis), strict=True)


def backtest_losses(
    predictors: list[Predictor], cleaned: CleanedSeries, horizons: list[BacktestHorizon]
) -> Array:
    """Return the pinball loss of each predictor, in a row for each horizon."""
    origins, targets = forecasts_of(horizons, cleaned.start)
    deciles = np.array(
        [each.past_quantiles(cleaned, origins, targets, _LEVELS) for each in predictors]
    )
    # Where a rule has no values to look at, the first member stands in.
    deciles = np.where(np.isnan(deciles), deciles[0], deciles)
    deciles = deciles.clip(*bounds(cleaned.y, tuned.FORECAST))
    pairs = by_horizon(horizons, deciles, axis=1)
    return np.array([h.losses(cleaned.filled, own) for h, own in pairs])


def interpolate_horizons(horizons: Array, steps: Array) -> Array:
    """Return a row for each step: a weight on each horizon, linear in the log step."""
    x, knots = np.log(steps), np.log(horizons)
    return np.column_stack([np.interp(x, knots, one) for one in np.eye(len(horizons))])
