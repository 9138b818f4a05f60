"""A simple rule as a member: the future is a draw from some recent values."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from sktime_longmem._combination._backtest import DECILES, Trial
from sktime_longmem._combination._forecaster import QuantileForecaster
from sktime_longmem._combination._record import Record
from sktime_longmem._common import Array
from sktime_longmem.distributions import TABLE_SCORES
from sktime_longmem.models import FittedMean, Times

_BATCH_CELLS = 1_000_000  # values that are sorted at once, which bounds the memory


def _sample_quantiles(values: Array, scores: Array) -> Array:
    """Return quantiles of each row, leaving out NaN.

    The k-th of n values has the level k / (n + 1), which is the chance that the next
    one is smaller (Weibull, 1939). Beyond the extremes, the quantiles go on in
    proportion to the normal score.
    """
    values = np.sort(values, axis=1)
    count = np.maximum(np.sum(~np.isnan(values), axis=1, keepdims=True), 1)

    def at(z: Array) -> Array:
        rank = np.clip(special.ndtr(z) * (count + 1) - 1, 0, count - 1)
        below = np.take_along_axis(values, np.floor(rank).astype(int), axis=1)
        above = np.take_along_axis(values, np.ceil(rank).astype(int), axis=1)
        return below + rank % 1 * (above - below)

    inside = at(scores)
    last_score = special.ndtri(1 - 1 / (np.maximum(count, 2) + 1))
    beyond = np.maximum(np.abs(scores) / last_score - 1, 0)
    return inside + beyond * (inside - at(np.zeros(1)))


@dataclass(frozen=True, eq=False)
class RecentValues(QuantileForecaster):
    """The quantiles of the latest values at the same time of a season.

    Attributes
    ----------
    period : float
        The season; 1 takes the latest values whatever their time.
    count : int
        The number of seasons that are looked at.
    width : int
        The number of steps on either side that count as the same time.
    mean : FittedMean or None
        Effects of regressors and of the calendar, which are moved to the new time.
    """

    period: float
    count: int
    width: int = 0
    mean: FittedMean | None = None

    @property
    def name(self) -> str:  # type: ignore[override]
        """What users see."""
        if self.period == 1:
            return f"The last {self.count} values"
        return f"The same time in the last {self.count} seasons of {self.period:.5g}"

    def _effects(self, times: Times) -> Array:
        return self.mean.at(times) if self.mean else np.zeros(len(times.positions))

    def _quantiles(
        self, x: Array, origins: Array, targets: Array, scores: Array
    ) -> Array:
        """Return quantiles at the rows ``targets``, from ``x`` up to ``origins``."""
        first = np.ceil((targets - origins) / self.period)
        back = (first[:, None] + np.arange(self.count)) * self.period
        around = np.arange(-self.width, self.width + 1)
        rows = np.round(targets[:, None] - back).astype(int)[..., None] + around
        rows = rows.reshape(len(targets), -1)
        known = (rows >= 0) & (rows <= origins[:, None])
        return _sample_quantiles(
            np.where(known, x.take(rows, mode="clip"), np.nan), scores
        )

    def _table(self, x: Array, origins: Array, targets: Array, scores: Array) -> Array:
        cells = len(targets) * self.count * (2 * self.width + 1)
        batches = np.array_split(np.arange(len(targets)), cells // _BATCH_CELLS + 1)
        return np.vstack(
            [self._quantiles(x, origins[i], targets[i], scores) for i in batches]
        )

    def ahead(self, record: Record, times: Times) -> Array:
        """Return the quantiles at times after the record."""
        x = record.observed.y - self._effects(record.rows.times)
        targets = times.positions - record.rows.start
        table = self._table(x, np.full(len(targets), len(x) - 1), targets, TABLE_SCORES)
        return table + self._effects(times)[:, None]

    def one_step(self, record: Record, rows: Array) -> Array:
        """Return the quantiles of rows, each from the row before; NaN if it cannot."""
        effects = self._effects(record.rows.times)
        x = record.observed.y - effects
        return self._table(x, rows - 1, rows, TABLE_SCORES) + effects[rows, None]

    def backtested(
        self, record: Record, trials: list[Trial]
    ) -> tuple["RecentValues", list[Array]]:
        """Return it as it is, and its deciles in each trial."""
        effects = self._effects(record.rows.times)
        x = record.observed.y - effects
        return self, [
            self._table(x, trial.rows - trial.step, trial.rows, TABLE_SCORES[DECILES])
            + effects[trial.rows, None]
            for trial in trials
        ]
