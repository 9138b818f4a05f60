"""What a record has always done, and so its forecasts must do too."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import special

from sktime_longmem._auto._tuning import ForecastConstants
from sktime_longmem._common import Array
from sktime_longmem._seasons import Clock
from sktime_longmem.distributions import Support
from sktime_longmem.models import History


def phases(positions: Array, period: float) -> Array:
    """Return the step of a season, whole or not, on which each position falls."""
    count = int(period)
    if count == period and positions.dtype.kind == "i":
        return positions % count
    return ((positions + 0.5) % period * (count / period)).astype(int)


@dataclass(frozen=True, eq=False)
class SeasonalTimes:
    """Some steps of some seasons.

    Attributes
    ----------
    periods, marked : list
        The seasons, and for each which of its steps are among them.
    clock : Clock or None
        The local clock, which the seasons follow.
    """

    periods: list[float]
    marked: list[Array]
    clock: Clock | None

    def including(self, period: float, marked: Array) -> Self:
        """Return these times, and any that are marked in another season."""
        if not marked.any():
            return self
        periods, steps = [*self.periods, period], [*self.marked, marked]
        return replace(self, periods=periods, marked=steps)

    def phases(self, positions: Array, period: float) -> Array:
        """Return the step of a season at rising positions, by the local clock."""
        steps = self.clock.local_steps(positions) if self.clock else positions
        return phases(steps, period)

    def codes(self, positions: Array) -> Array:
        """Return the number of the marked step at rising positions, or else -1."""
        found, first = np.full(len(positions), -1), 0
        for period, marked in zip(self.periods, self.marked, strict=True):
            at = self.phases(positions, period)
            found = np.where(marked[at] & (found < 0), first + at, found)
            first += len(marked)
        return found

    def at(self, positions: Array) -> Array:
        """Return which of some rising positions are among these times."""
        return self.codes(positions) >= 0

    def without(self, rows: History) -> History:
        """Return the rows with gaps at these times."""
        if not self.periods:
            return rows
        return replace(rows, y=np.where(self.at(rows.positions), np.nan, rows.y))


def is_intermittent(y: Array, constants: ForecastConstants) -> bool:
    """Return whether a series is often 0."""
    return bool(np.mean(y[~np.isnan(y)] == 0) > constants.intermittent_share)


def is_counted(y: Array) -> bool:
    """Return whether all values are whole numbers, and none is negative."""
    y = y[~np.isnan(y)]
    return bool(y.min() >= 0 and not np.any(y % 1))


def never_falls(y: Array, constants: ForecastConstants) -> bool:
    """Return whether a series has only risen, and too often for chance."""
    changes = np.diff(y[~np.isnan(y)])
    chance = 0.5 ** np.count_nonzero(changes)
    return bool(chance < constants.significance and changes.min() >= 0)


def _n_visits(y: Array, value: float) -> int:
    return int(np.count_nonzero(np.diff(y == value, prepend=False) & (y == value)))


def bounds(y: Array, constants: ForecastConstants) -> tuple[float, float]:
    """Return the values that a series piles up against, or 0 if it stays positive."""
    low, high = 0.0 if constants.positivity.holds(y) else -math.inf, math.inf
    y = y[~np.isnan(y)]
    if np.ptp(y):
        support = Support.of(y)
        if _n_visits(y, support.low) >= constants.bound_visits:
            low = support.low
        if _n_visits(y, support.high) >= constants.bound_visits:
            high = support.high
    return low, high


def launch(data: History, constants: ForecastConstants) -> int:
    """Return where a constant start ends, if it is too long for the later values.

    Each value leaves the constant with an unknown chance, whose logarithm has a flat
    prior. The Bayes factor sets one chance for all the values against a chance of 0 up
    to an unknown time. Without a launch, this is the position of the first row.
    """
    rows = np.flatnonzero(~np.isnan(data.y))
    differs = data.y[rows] != data.y[rows[0]]
    first, k, n = int(differs.argmax()), int(differs.sum()), len(rows)
    if not k:
        return data.start
    log_factor = special.betaln(k, n - first - k + 1) - special.betaln(k, n - k + 1)
    is_launch = log_factor - math.log(n) > -math.log(constants.significance)
    return data.start + int(rows[first]) if is_launch else data.start
