"""Predictive laws that are given by a table of their quantiles."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from sktime_longmem._common import Array
from sktime_longmem.distributions.predictive._base import (
    FINE_SCORES,
    TABLE_SCORES,
    ForecastDistribution,
    PointName,
)

_MAX_SCORE = 40.0  # stands for infinity
# Moments integrate the quantile function over these normal scores.
_SCORES = np.linspace(-6, 6, 481)
_WEIGHTS = special.softmax(-(_SCORES**2) / 2)


def normal_ranks(x: Array, quantiles: Array) -> Array:
    """Return the normal scores of values, under a law with these `FINE_SCORES`."""
    slopes = (np.diff(quantiles) / np.diff(FINE_SCORES))[[0, -1]]
    far = np.array([-_MAX_SCORE, _MAX_SCORE])
    low, high = quantiles[[0, -1]] + slopes * (far - FINE_SCORES[[0, -1]])
    return np.interp(x, [low, *quantiles, high], [far[0], *FINE_SCORES, far[1]])


@dataclass(frozen=True, eq=False)
class TabulatedDistribution(ForecastDistribution):
    """Quantiles that are linear in the normal score between columns, and beyond them.

    Attributes
    ----------
    table : ndarray
        A rising row for each law, with its quantiles at `TABLE_SCORES` or, if it is
        wider, at `FINE_SCORES`.
    low, high : float
        Bounds. What the table puts beyond one is a mass on it.
    intermittent : bool
        Whether the series is so often 0 that the point forecast is always the mean.
    is_whole : bool
        Whether the values are rounded to whole numbers, as counts are.
    """

    table: Array
    low: float = -math.inf
    high: float = math.inf
    intermittent: bool = False
    is_whole: bool = False

    tail_index = math.inf

    @property
    def _knots(self) -> Array:
        return TABLE_SCORES if self.table.shape[1] == len(TABLE_SCORES) else FINE_SCORES

    def quantile_table(self) -> Array:
        """Return the quantiles at `TABLE_LEVELS`."""
        columns = np.searchsorted(self._knots, TABLE_SCORES)
        return self.table[:, columns].clip(self.low, self.high)

    def take(self, rows: Array) -> "TabulatedDistribution":
        """Return some of the rows."""
        return replace(self, table=self.table[rows])

    def _line(self, piece: Array) -> tuple[Array, Array]:
        """Return the value at which each piece starts, and its slope."""
        rows = np.arange(len(self.table))[:, None]
        slopes = np.diff(self.table) / np.diff(self._knots)
        return self.table[rows, piece], slopes[rows, piece]

    def at_scores(self, z: Array) -> Array:
        """Return the values that have these normal scores."""
        z = z.clip(-_MAX_SCORE, _MAX_SCORE)
        piece = (np.searchsorted(self._knots, z) - 1).clip(0, len(self._knots) - 2)
        start, slope = self._line(piece)
        values = (start + slope * (z - self._knots[piece])).clip(self.low, self.high)
        return np.floor(values + 0.5) if self.is_whole else values

    @np.errstate(divide="ignore", invalid="ignore")
    def _scores(self, x: Array, passed: np.ufunc) -> tuple[Array, Array]:
        """Return the last score whose quantile x has ``passed``, and its slope."""
        count = passed(x[..., None], self.table[:, None]).sum(axis=-1)
        piece = (count - 1).clip(0, len(self._knots) - 2)
        start, slope = self._line(piece)
        flat = np.where(count > 0, np.inf, -np.inf)
        z = np.where(slope == 0, flat, self._knots[piece] + (x - start) / slope)
        z = np.where(passed(x, self.low), z, -np.inf)
        return np.where(passed(x, self.high), np.inf, z), slope

    def ppf(self, q: Array) -> Array:
        """Return quantiles."""
        return self.at_scores(special.ndtri(q))

    def cdf(self, x: Array) -> Array:
        """Return lower tails."""
        if self.is_whole:
            z = self._scores(np.floor(x) + 0.5, np.greater)[0]
        else:
            z = self._scores(x, np.greater_equal)[0]
        return np.where(np.isnan(x), np.nan, special.ndtr(z))

    @np.errstate(divide="ignore", invalid="ignore")
    def logpdf(self, x: Array) -> Array:
        """Return log densities; where a mass lies, as on a bound, its log."""
        if self.is_whole:
            return np.log(self.cdf(x) - self.cdf(np.ceil(x) - 1))
        z, slope = self._scores(x, np.greater_equal)
        mass = special.ndtr(z) - special.ndtr(self._scores(x, np.greater)[0])
        density = -(z**2 + math.log(math.tau)) / 2 - np.log(slope)
        density = np.where(np.isinf(z), -np.inf, density)
        return np.where(mass > 1e-12, np.log(mass), density)

    def mean(self) -> Array:
        """Return each row's mean."""
        return self.at_scores(_SCORES[None]) @ _WEIGHTS

    def var(self) -> Array:
        """Return each row's variance."""
        return (self.at_scores(_SCORES[None]) - self.mean()[:, None]) ** 2 @ _WEIGHTS

    def point(self, kind: PointName = "auto") -> Array:
        """Return each "mean" or "median"; "auto" is the median unless that is 0."""
        if kind == "mean" or (kind == "auto" and self.intermittent):
            return self.mean()
        points = super().point("median")
        if kind == "auto":
            zeros = np.flatnonzero(points == 0)
            points[zeros] = self.take(zeros).mean()
        return points
