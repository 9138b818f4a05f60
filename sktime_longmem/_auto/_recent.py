"""A simple rule as a member: the future is a draw from some recent values."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from sktime_longmem._common import Array
from sktime_longmem._prediction import CopulaPrediction, Predictor
from sktime_longmem.distributions import (
    TABLE_LEVELS,
    TabulatedDistribution,
)
from sktime_longmem.models import FittedMean, History, Times
from sktime_longmem.spectral import Filter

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
class RecentValues(Predictor):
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
    def name(self) -> str:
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

    def _table(
        self, past: History, origins: Array, targets: Array, levels: Array
    ) -> Array:
        """Return quantiles at the positions ``targets``, without their effects."""
        x, scores = past.y - self._effects(past.times), special.ndtri(levels)
        origins, targets = origins - past.start, targets - past.start
        cells = len(targets) * self.count * (2 * self.width + 1)
        batches = np.array_split(np.arange(len(targets)), cells // _BATCH_CELLS + 1)
        return np.vstack(
            [self._quantiles(x, origins[i], targets[i], scores) for i in batches]
        )

    def past_quantiles(
        self, history: History, origins: Array, targets: Array, levels: Array
    ) -> Array:
        """Return a row of quantiles for each past forecast; NaN if it has no values."""
        effects = self._effects(history.times)[targets - history.start]
        return self._table(history, origins, targets, levels) + effects[:, None]

    def predict(self, past: History, times: Times) -> CopulaPrediction:
        """Return the law of the series at ``times``, as independent draws."""
        origins = np.minimum(times.positions, past.stop) - 1
        table = self._table(past, origins, times.positions, TABLE_LEVELS)
        laws = TabulatedDistribution(table + self._effects(times)[:, None])
        return CopulaPrediction(laws, Filter(), times.positions - origins)
