"""Draws of a hierarchy that add up, and keep the spread that each level has shown.

A projection of independent draws would average their errors away, and leave the totals
too narrow. So the draws go up the tree and down again:

1. Up: the parts of a total are summed, and each sum moves towards the quantile of its
   rank in the total's own forecast (compare Ben Taieb, Taylor and Hyndman, 2017).
2. Down: what a total then differs from its parts is shared among them by their
   variances, as in the weighted least squares of Hyndman, Lee and Wang (2016).
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import special

from sktime_longmem._common import Array
from sktime_longmem.distributions import (
    TABLE_LEVELS,
    ForecastDistribution,
    PointName,
    TabulatedDistribution,
)

#: The draws behind a reconciled law. Its deciles are then within 0.04 deviations.
N_DRAWS = 2000
# The weight of a total's own forecast against the sum of its parts. Their errors are
# too alike for a backtest to say which is better.
_OWN_WEIGHT = 0.8


@dataclass(frozen=True, eq=False)
class ReconciledDistribution(TabulatedDistribution):
    """The quantiles of some draws, with their exact means, which add up."""

    means: Array = field(default_factory=lambda: np.zeros(0))

    def take(self, rows: Array) -> "ReconciledDistribution":
        """Return some of the rows."""
        return replace(self, table=self.table[rows], means=self.means[rows])

    def mean(self) -> Array:
        """Return each row's mean."""
        return self.means

    def point(self, kind: PointName = "auto") -> Array:
        """Return the means, as medians would not add up."""
        return self.means


def _at_ranks(law: ForecastDistribution, draws: Array) -> Array:
    """Return evenly spread quantiles of one law, in the order of some draws."""
    scores = special.ndtri((np.arange(len(draws)) + 0.5) / len(draws))
    found = np.empty(len(draws))
    found[np.argsort(draws, kind="stable")] = law.at_scores(scores[None])[0]
    return found


@dataclass(frozen=True, eq=False)
class Hierarchy:
    """Which series are the totals of which, and what values they can take.

    Attributes
    ----------
    parts : dict
        By the number of a total, those of its parts. A total follows its own parts.
    is_positive, is_whole : ndarray
        Which series cannot be negative, and which are counts.
    """

    parts: dict[int, list[int]]
    is_positive: Array
    is_whole: Array

    @classmethod
    def of(cls, parts: dict[int, list[int]], values: Sequence[Array]) -> Self:
        """Return the hierarchy of series that have had these values."""
        is_positive = np.array([not np.any(y < 0) for y in values])
        is_whole = np.array([not np.any(y % 1 > 0) for y in values]) & is_positive
        for total, own in parts.items():
            is_positive[total], is_whole[total] = (
                all(is_positive[own]),
                all(is_whole[own]),
            )
        return cls(parts, is_positive, is_whole)

    @cached_property
    def leaves(self) -> list[int]:
        """The series that are no totals."""
        return [i for i in range(len(self.is_whole)) if i not in self.parts]

    def summed(self, values: Array) -> Array:
        """Put the sums into the totals' rows. NaN counts only if all parts have it."""
        for total, parts in self.parts.items():
            is_unknown = np.isnan(values[parts]).all(axis=0)
            values[total] = np.where(
                is_unknown, np.nan, np.nansum(values[parts], axis=0)
            )
        return values

    def _shares(self, parts: list[int], values: Array) -> Array:
        """Return the share of a difference that each part takes, in each draw."""
        means = values.mean(axis=1, keepdims=True)
        # A part that cannot be negative moves in proportion to its value, so 0 stays 0.
        is_scaled = self.is_positive[parts, None] & (means > 0)
        sizes = np.divide(values, means, out=np.ones(values.shape), where=is_scaled)
        weights = values.var(axis=1, keepdims=True) * (sizes + 1e-9)
        totals = weights.sum(axis=0)
        return np.divide(weights, totals, out=np.zeros(values.shape), where=totals > 0)

    def reconciled(
        self,
        of_leaves: Array,
        laws: Sequence[ForecastDistribution],
        rng: np.random.Generator,
    ) -> Array:
        """Return a row of draws for each series, at one time.

        ``of_leaves`` has the leaves' own draws, and ``laws`` each series' own law.
        """
        values = np.zeros((len(laws), of_leaves.shape[1]))
        floors = np.where(self.is_positive, 0.0, -np.inf)[:, None]
        is_known = np.isfinite(of_leaves).all(axis=1, keepdims=True)
        values[self.leaves] = np.where(is_known, of_leaves, 0.0)
        values = np.maximum(values, floors)
        for total, parts in self.parts.items():
            sums = values[parts].sum(axis=0)
            own = np.maximum(_at_ranks(laws[total], sums), floors[total])
            weight = _OWN_WEIGHT * np.isfinite(own).all()
            values[total] = sums + weight * np.nan_to_num(
                own - sums, posinf=0, neginf=0
            )
        for total, parts in reversed(self.parts.items()):
            own = values[parts]
            own += self._shares(parts, own) * (values[total] - own.sum(axis=0))
            values[parts] = np.maximum(own, floors[parts])
        # Rounding at random keeps the means.
        whole = values[self.is_whole]
        values[self.is_whole] = np.floor(whole + rng.random(whole.shape))
        values[self.leaves] = np.where(is_known, values[self.leaves], np.nan)
        return self.summed(values)

    def summaries(
        self,
        scores: Array,
        laws: Sequence[ForecastDistribution],
        rng: np.random.Generator,
    ) -> Array:
        """Return a row for each series: its reconciled mean, and then its quantiles.

        ``scores`` has a row of draws for each leaf, which gives only their order.
        """
        pairs = zip(self.leaves, scores, strict=True)
        of_leaves = np.array([_at_ranks(laws[i], z) for i, z in pairs])
        draws = self.reconciled(of_leaves, laws, rng)
        return np.column_stack([draws.mean(1), np.quantile(draws, TABLE_LEVELS, 1).T])

    def law(self, series: int, summaries: Array) -> ReconciledDistribution:
        """Return the laws of a series, from its row of the `summaries` at each time."""
        return ReconciledDistribution(
            summaries[:, 1:],
            low=0.0 if self.is_positive[series] else -np.inf,
            is_whole=bool(self.is_whole[series]),
            means=summaries[:, 0],
        )
