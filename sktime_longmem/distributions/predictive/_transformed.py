"""Predictive laws behind an increasing transform, or above a floor."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from sktime_longmem._common import Array
from sktime_longmem.distributions._transform import Transform
from sktime_longmem.distributions.predictive._base import ForecastDistribution
from sktime_longmem.distributions.predictive._tabulated import TabulatedDistribution

_NEGLIGIBLE = 1e-9  # the mass at a floor that changes no moment
_STILL_COUNTS = 1e-3  # of the largest term, at the last score of a divergent integral
# Moments integrate the quantile function over these normal scores.
SCORES = np.linspace(-7.5, 7.5, 301)
SCORE_WEIGHTS = special.softmax(-(SCORES**2) / 2)
# The quantiles of counts jump, so they take a finer grid.
_FINE_SCORES = np.linspace(-6, 6, 1501)
_FINE_WEIGHTS = special.softmax(-(_FINE_SCORES**2) / 2)


@dataclass(frozen=True, eq=False)
class TransformedDistribution(ForecastDistribution):
    """The laws of ``max(transform.inverse(X), floor)``.

    With a transform, the point forecast is the median. ``positions`` holds the time of
    each row; a law saved without them had no use for them.
    """

    inner: ForecastDistribution
    transform: Transform | None
    floor: float
    positions: Array | None = None

    @property
    def _time(self) -> Array:
        return (
            np.zeros((1, 1), int) if self.positions is None else self.positions[:, None]
        )

    def take(self, rows: Array) -> "TransformedDistribution":
        """Return some of the rows."""
        positions = None if self.positions is None else self.positions[rows]
        return replace(self, inner=self.inner.take(rows), positions=positions)

    def outward(self, z: Array) -> Array:
        """Map values of the inner laws to the scale of the data."""
        x = self.transform.inverse(z, self._time) if self.transform else z
        return np.maximum(x, self.floor)

    def _cell(self, x: Array) -> tuple[Array, Array]:
        """Return the range of the inner laws that is mapped to each value."""
        x = np.maximum(x, self.floor)
        return self.transform.cell(x, self._time) if self.transform else (x, x)

    def ppf(self, q: Array) -> Array:
        """Return quantiles."""
        return self.outward(self.inner.ppf(q))

    def at_scores(self, z: Array) -> Array:
        """Return the values that have these normal scores."""
        return self.outward(self.inner.at_scores(z))

    def cdf(self, x: Array) -> Array:
        """Return lower tails."""
        return np.where(x < self.floor, 0.0, self.inner.cdf(self._cell(x)[1]))

    @np.errstate(divide="ignore", invalid="ignore")
    def logpdf(self, x: Array) -> Array:
        """Return log densities; where a mass lies, as at the floor, its log."""
        low, high = self._cell(x)
        logs = self.inner.logpdf(high)
        if self.transform:
            logs = logs + self.transform.log_jacobian(x, self._time)
        if np.any(high != low):
            masses = np.maximum(self.inner.cdf(high) - self.inner.cdf(low), 0)
            logs = np.where(high != low, np.log(masses), logs)
        return np.where(x > self.floor, logs, np.log(self.cdf(x)))

    @cached_property
    def is_free(self) -> bool:
        """Whether the floor is too far below every law to matter."""
        return bool(np.all(self.inner.cdf(np.array([[self.floor]])) < _NEGLIGIBLE))

    def _moments(self) -> tuple[Array, Array]:
        if self.transform is None and self.is_free:
            return self.inner.mean(), self.inner.var()
        scores, weights = SCORES, SCORE_WEIGHTS
        if self.transform and self.transform.sets_marginal_law:
            scores, weights = _FINE_SCORES, _FINE_WEIGHTS
        values = self.ppf(special.ndtr(scores)[None])
        with np.errstate(invalid="ignore", over="ignore"):
            mean = values @ weights
            squares = (values - mean[:, None]) ** 2 * weights
            mean[self._diverges(np.abs(values) * weights)] = np.inf
        no_variance = np.isinf(mean) | self._diverges(squares)
        return mean, np.where(no_variance, np.inf, squares.sum(axis=1))

    def _diverges(self, terms: Array) -> Array:
        """Return whether the terms of each row's integral have yet to die out.

        Behind a logarithm, even an exponential tail can leave no moments.
        """
        if self.inner.is_normal or isinstance(self.inner, TabulatedDistribution):
            return np.zeros(len(terms), dtype=bool)
        return terms[:, -1] > _STILL_COUNTS * terms.max(axis=1)

    @property
    def tail_index(self) -> float:
        """The order from which moments are infinite."""
        index = self.inner.tail_index
        return self.transform.tail_index(index) if self.transform else index

    def mean(self) -> Array:
        """Return each row's mean."""
        return self._moments()[0] + (0.0 if self.tail_index > 1 else np.inf)

    def var(self) -> Array:
        """Return each row's variance."""
        return self._moments()[1] + (0.0 if self.tail_index > 2 else np.inf)

    @property
    def point_is_median(self) -> bool:
        """Whether the point forecast is the median rather than the mean."""
        return self.transform is not None or self.inner.point_is_median
