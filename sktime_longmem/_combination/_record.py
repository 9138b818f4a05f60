"""A series as the members read it: without outliers, and with its gaps filled."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from sktime_longmem._combination import _tuning as tuned
from sktime_longmem._combination._steps import Step
from sktime_longmem._common import Array
from sktime_longmem._prediction import stays_positive
from sktime_longmem.distributions import Support
from sktime_longmem.models import FittedModel, History
from sktime_longmem.spectral import bridge, fill_gaps


def is_intermittent(y: Array) -> bool:
    """Return whether a series is often 0."""
    return bool(np.mean(y[~np.isnan(y)] == 0) > tuned.INTERMITTENT)


def since_launch(data: History) -> History:
    """Drop leading zeros, if there are too many of them to be chance."""
    first = int(np.argmax(np.nan_to_num(data.y) != 0))
    later = data.y[first:][~np.isnan(data.y[first:])]
    chance = (np.sum(later == 0) + 1) / (len(later) + 2)
    if chance ** np.sum(data.y[:first] == 0) > tuned.LAUNCH_CHANCE:
        return data
    return data.latest(max(len(later), tuned.MIN_VALUES))


def _is_revisited(y: Array, value: float) -> bool:
    arrivals = np.diff(y == value, prepend=False) & (y == value)
    return int(np.count_nonzero(arrivals)) >= tuned.BOUND_VISITS


@dataclass(frozen=True, eq=False)
class Record:
    """Complete ``rows`` with any ``step`` removed, and which of them were ``seen``."""

    rows: History
    seen: Array
    step: Step | None = None
    _errors: dict[FittedModel, tuple[Array, Array]] = field(default_factory=dict)

    @classmethod
    def of(
        cls, past: History, pilot: FittedModel, step: Step | None = None
    ) -> "Record":
        """Let the pilot find the outliers, and fill them and the gaps."""
        rows = pilot.screened(step.removed(past) if step else past).trimmed()
        seen = ~np.isnan(rows.y)
        if seen.all():
            return cls(rows, seen, step)
        rows = replace(rows, X=bridge(rows.X.T, seen).T)
        mean = pilot.mean.at(rows.times)
        burn = pilot.solver.n_unused(pilot.spectrum)
        x = fill_gaps(pilot.spectrum, pilot.transformed(rows) - mean, burn)
        expected = pilot.untransformed(mean + x, rows.positions)
        # Within the range of the data, every transform can take them.
        expected = expected.clip(np.nanmin(rows.y), np.nanmax(rows.y))
        return cls(replace(rows, y=np.where(seen, rows.y, expected)), seen, step)

    @cached_property
    def observed(self) -> History:
        """The rows with NaN where a value was filled in."""
        return replace(self.rows, y=np.where(self.seen, self.rows.y, np.nan))

    def errors(self, model: FittedModel) -> tuple[Array, Array]:
        """Return the deviations from a model's mean, and their one-step errors.

        Those errors are NaN where the values only start the model's filter.
        """
        if model not in self._errors:
            x = model.transformed(self.rows) - model.mean.at(self.rows.times)
            mean, variance = model.solver.one_step(model.spectrum, x)
            self._errors[model] = x, np.where(np.isinf(variance), np.nan, x - mean)
        return self._errors[model]

    def untransformed(self, model: FittedModel, z: Array, positions: Array) -> Array:
        """Return a model's quantiles on the scale of the data, within reason."""
        if model.transform is None:
            return z
        y = self.rows.y
        lengths = (positions - self.rows.stop).clip(0) / len(y)
        ceiling = y.max() + tuned.HEADROOM * np.ptp(y) * (1 + lengths)
        if y.min() > 0:  # growth may go on, at up to twice its rate so far
            tenth = len(y) // 10 + 1
            growth = max(np.median(y[-tenth:]) / np.median(y[:tenth]), 1)
            ceiling *= growth ** (2 * lengths)
        return np.minimum(model.untransformed(z, positions[:, None]), ceiling[:, None])

    @cached_property
    def bounds(self) -> tuple[float, float]:
        """The values that the series piles up against, or 0 if it stays positive."""
        y = self.rows.y[self.seen]
        low = 0.0 if stays_positive(self.observed.y) else -math.inf
        if self.step or not np.ptp(y):
            return low, math.inf
        support = Support.of(y)
        if _is_revisited(y, support.low):
            low = support.low
        return low, support.high if _is_revisited(y, support.high) else math.inf
