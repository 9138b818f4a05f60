"""The far tails of a forecast, which become the record's as the present is forgotten.

Backtests score the deciles, and see few errors beyond them. So the tails of the members
are mostly a prior, which suits the next steps. Further ahead the record says more, and
the tails become those of the model that makes new series.
"""

from typing import NamedTuple

import numpy as np

from sktime_longmem._auto._backtest import DECILES
from sktime_longmem._auto._pool import MEDIAN
from sktime_longmem._auto._tuning import ForecastConstants
from sktime_longmem._common import Array
from sktime_longmem._prediction import NewSeries
from sktime_longmem.distributions import (
    FINE_SCORES,
    TABLE_LEVELS,
    TABLE_SCORES,
    TabulatedDistribution,
)
from sktime_longmem.models import FittedModel, Times
from sktime_longmem.spectral import AtomSum, Spectrum

_FAR = 0.99  # the quantile from which a tail is far
_OWN = np.searchsorted(FINE_SCORES, TABLE_SCORES)


def _geometric_mean(own: Array, other: Array, weights: Array) -> Array:
    """Return it with ``weights`` on the other; where either is 0, the plain mean."""
    return np.where(
        own * other > 0,
        np.sign(own) * np.abs(own) ** (1 - weights) * np.abs(other) ** weights,
        (1 - weights) * own + weights * other,
    )


def tail_weights(
    spectrum: Spectrum, steps: Array, n: int, constants: ForecastConstants
) -> Array:
    """Return the weight at each step of the tails of a record of ``n`` values."""
    assert isinstance(spectrum, AtomSum)
    # Seasons are never forgotten, and new series have them too.
    gamma = spectrum.without_seasons().autocovariance(int(steps[-1]) + 1)
    forgotten = 1 - (gamma[steps] / gamma[0]) ** 2
    shown = n / (n + constants.long_run_values)
    least, most = constants.long_run_shares
    return ((shown * forgotten - least) / (most - least)).clip(0, 1)


def _straight(table: Array) -> Array:
    """Return a table at `FINE_SCORES`, with its ends as straight lines."""
    return TabulatedDistribution(table).at_scores(FINE_SCORES[None])


class LongRunTails(NamedTuple):
    """The quantiles of new series at `FINE_SCORES`, and a weight for each time."""

    quantiles: Array
    weights: Array

    @classmethod
    def of(cls, model: FittedModel, times: Times, weights: Array) -> "LongRunTails":
        """Return those of a model at some times."""
        return cls(NewSeries(model, times).quantiles(FINE_SCORES), weights[:, None])

    def blended(self, table: Array, beyond: float = 0.9) -> Array:
        """Return a table with their distances beyond a quantile, and its opposite."""
        table, theirs = table.copy(), self.quantiles[:, _OWN]
        count = np.count_nonzero(TABLE_LEVELS.round(6) > beyond)
        for tail, start in (np.s_[:count], [count]), (np.s_[-count:], [-count - 1]):
            own, other = (t[:, tail] - t[:, start] for t in (table, theirs))
            # A series that wanders can pass its record, by as much as a normal law.
            sd = (table[:, start] - table[:, [MEDIAN]]) / TABLE_SCORES[start]
            normal = sd * (TABLE_SCORES[tail] - TABLE_SCORES[start])
            other = np.where(np.abs(normal) > np.abs(other), normal, other)
            table[:, tail] = table[:, start] + _geometric_mean(own, other, self.weights)
        return np.sort(table)

    def restored(self, table: Array) -> Array:
        """Return a table that was stretched to a mean, with its far tails as before.

        Those hold little of the mean, unless the law is 0 up to its last decile.
        """
        is_spread = table[:, DECILES][:, -1:] > 0
        return np.where(is_spread, self.blended(table, _FAR), table)

    def extended(self, table: Array) -> Array:
        """Return a table at `FINE_SCORES`, whose last rows' ends bend as theirs do."""
        fine, straight = _straight(table), _straight(self.quantiles[:, _OWN])
        rows = fine[-len(self.weights) :]
        for far, end in (np.s_[: _OWN[0]], _OWN[0]), (np.s_[_OWN[-1] + 1 :], _OWN[-1]):
            own, bent, line = (
                t[:, far] - t[:, [end]] for t in (rows, self.quantiles, straight)
            )
            bend = np.divide(bent, line, out=np.ones(line.shape), where=line != 0)
            rows[:, far] = rows[:, [end]] + own * bend**self.weights
        return np.sort(fine)
