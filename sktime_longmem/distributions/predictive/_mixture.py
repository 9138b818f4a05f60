"""Mixtures of predictive laws."""

from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp

from sktime_longmem._common import Array
from sktime_longmem.distributions.predictive._base import ForecastDistribution


@dataclass(frozen=True, eq=False)
class MixtureDistribution(ForecastDistribution):
    """For each row, a mixture of the parts' laws."""

    parts: list[ForecastDistribution]
    weights: Array

    def take(self, rows: Array) -> "MixtureDistribution":
        """Return some of the rows."""
        return MixtureDistribution(
            [part.take(rows) for part in self.parts], self.weights
        )

    def cdf(self, x: Array) -> Array:
        """Return lower tails."""
        return np.tensordot(self.weights, [part.cdf(x) for part in self.parts], 1)

    def logpdf(self, x: Array) -> Array:
        """Return log densities."""
        return logsumexp(
            [part.logpdf(x) for part in self.parts], 0, self.weights[:, None, None]
        )

    @np.errstate(invalid="ignore", divide="ignore")
    def ppf(self, q: Array) -> Array:
        """Return quantiles, which lie between those of the parts."""
        ends = np.array([part.ppf(q) for part in self.parts])
        low = ends.min(axis=0)
        high = ends.max(axis=0)
        sound = np.isfinite(low + high)
        below, above = self.cdf(low) - q, self.cdf(high) - q
        x = low
        # The Illinois form of false position (Dowell and Jarratt, 1971).
        for _ in range(60):
            share = np.clip(np.nan_to_num(below / (below - above)), 0, 1)
            x = low + share * (high - low)
            miss = self.cdf(x) - q
            # A quantile can lie at a jump, such as that of a floor.
            sound_gap = sound & (below < 0) & (high - low > 1e-13 * np.abs(x))
            tolerance = 1e-10 * np.minimum(q, 1 - q) + 1e-15
            if not np.any(sound_gap & (np.abs(miss) > tolerance)):
                break
            under = miss < 0
            low, high = np.where(under, x, low), np.where(under, high, x)
            stale = np.where(
                np.abs(miss) > 0.5 * np.abs(np.where(under, below, above)), 0.5, 1
            )
            below = np.where(under, miss, below * stale)
            above = np.where(under, above * stale, miss)
        # Where a part knows nothing, as at the start of a non-stationary series.
        return np.where(sound, x, np.tensordot(self.weights, ends, 1))

    @property
    def tail_index(self) -> float:
        """The order from which moments are infinite."""
        return min(part.tail_index for part in self.parts)

    def mean(self) -> Array:
        """Return each row's mean."""
        return self.weights @ [part.mean() for part in self.parts]

    def var(self) -> Array:
        """Return each row's variance."""
        within = self.weights @ [part.var() for part in self.parts]
        with np.errstate(invalid="ignore"):
            between = (
                self.weights @ ([part.mean() for part in self.parts] - self.mean()) ** 2
            )
        return np.where(np.isinf(within), np.inf, within + between)

    @property
    def point_is_median(self) -> bool:
        """Whether the point forecast is the median rather than the mean."""
        return any(part.point_is_median for part in self.parts)
