"""A series as the members read it: without outliers, and with its gaps filled."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from sktime_longmem._auto import _tuning as tuned
from sktime_longmem._auto._steps import Step, find_step
from sktime_longmem._auto._tuning import ForecastConstants
from sktime_longmem._common import Array
from sktime_longmem.distributions import Support
from sktime_longmem.models import FittedModel, History
from sktime_longmem.spectral import bridge, fill_gaps


def is_intermittent(y: Array, constants: ForecastConstants) -> bool:
    """Return whether a series is often 0."""
    return bool(np.mean(y[~np.isnan(y)] == 0) > constants.intermittent_share)


def since_launch(data: History) -> History:
    """Drop leading zeros, if there are too many of them to be chance."""
    first = int(np.argmax(np.nan_to_num(data.y) != 0))
    later = data.y[first:][~np.isnan(data.y[first:])]
    chance = (np.sum(later == 0) + 1) / (len(later) + 2)
    if chance ** np.sum(data.y[:first] == 0) > tuned.LAUNCH_CHANCE:
        return data
    return data.latest(max(len(later), tuned.MIN_VALUES))


def _n_visits(y: Array, value: float) -> int:
    return int(np.count_nonzero(np.diff(y == value, prepend=False) & (y == value)))


class OneStepErrors(NamedTuple):
    """A series on a model's scale, its deviations from the mean, and their errors.

    The errors are NaN where the values only start the model's filter.
    """

    transformed: Array
    deviations: Array
    errors: Array


@dataclass(frozen=True, eq=False)
class CleanedSeries(History):
    """A history with NaN for its outliers, and with any ``step`` removed.

    Attributes
    ----------
    filled : ndarray
        The same values, with the expected ones at the gaps.
    step : Step or None
        What was removed.
    """

    filled: Array
    step: Step | None = None
    _errors: dict[FittedModel, OneStepErrors] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, past: History, model: FittedModel, step: Step | None = None) -> Self:
        """Let a model find the outliers, and fill them and the gaps."""
        if isinstance(past, cls):
            return past
        rows = model.screened(step.removed(past) if step else past).trimmed()
        seen = ~np.isnan(rows.y)
        if seen.all():
            return cls(rows.start, rows.y, rows.X, rows.y, step)
        rows = replace(rows, X=bridge(rows.X.T, seen).T)
        mean = model.mean.at(rows.times)
        burn = model.solver.n_unused(model.spectrum)
        x = fill_gaps(model.spectrum, model.transformed(rows) - mean, burn)
        expected = model.untransformed(mean + x, rows.positions)
        # Within the range of the data, every transform can take them.
        expected = expected.clip(np.nanmin(rows.y), np.nanmax(rows.y))
        return cls(rows.start, rows.y, rows.X, np.where(seen, rows.y, expected), step)

    @cached_property
    def seen(self) -> Array:
        """Which values were observed, and are no outliers."""
        return ~np.isnan(self.y)

    @cached_property
    def observed(self) -> History:
        """The rows as a plain history, with their gaps."""
        return History(self.start, self.y, self.X)

    @cached_property
    def complete(self) -> History:
        """The rows as a plain history, with their gaps filled."""
        return History(self.start, self.filled, self.X)

    def under(self, model: FittedModel) -> OneStepErrors:
        """Return the filled series as a model filters it."""
        if model not in self._errors:
            z = model.transformed(self.complete)
            x = z - model.mean.at(self.times)
            mean, variance = model.solver.one_step(model.spectrum, x)
            errors = np.where(np.isinf(variance), np.nan, x - mean)
            self._errors[model] = OneStepErrors(z, x, errors)
        return self._errors[model]

    def bounds(self, constants: ForecastConstants) -> tuple[float, float]:
        """Return the values that it piles up against, or 0 if it stays positive."""
        y = self.y[self.seen]
        low, high = 0.0 if constants.positivity.holds(self.y) else -math.inf, math.inf
        if not self.step and np.ptp(y):
            support = Support.of(y)
            if _n_visits(y, support.low) >= constants.bound_visits:
                low = support.low
            if _n_visits(y, support.high) >= constants.bound_visits:
                high = support.high
        return low, high


@dataclass(frozen=True, eq=False)
class Cleaner:
    """Prepares the past for the members, in a fit and after every update.

    Attributes
    ----------
    outlier_model : FittedModel
        It finds the outliers and fills the gaps.
    start, steps_from : int
        The positions of the first value that counts, and from which a step does.
    length : int
        The most values that a forecast reads.
    constants : ForecastConstants
        Those of the fit.
    """

    outlier_model: FittedModel
    start: int
    steps_from: int
    length: int
    constants: ForecastConstants
    _last: list[tuple[History, CleanedSeries]] = field(default_factory=list, init=False)

    def window(self, past: History) -> History:
        """Return the part of the past that a forecast depends on."""
        since_start = ~np.isnan(past.y[max(self.start - past.start, 0) :])
        return past.latest(min(int(since_start.sum()) or self.length, self.length))

    def cleaned(self, past: History) -> CleanedSeries:
        """Return that part, cleaned. The last result is kept, with its errors."""
        rows = self.window(past)
        for known, cleaned in self._last[:]:
            if known.equals(rows):
                return cleaned
        step = find_step(rows, self.outlier_model, self.steps_from, self.constants)
        cleaned = CleanedSeries.of(rows, self.outlier_model, step)
        self._last[:] = [(rows, cleaned)]
        return cleaned
