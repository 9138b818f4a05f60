"""A prediction carried back to the scale of the data."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from sktime_longmem._common import Array
from sktime_longmem._prediction._base import Prediction, TiedScores
from sktime_longmem.distributions import (
    SCORE_WEIGHTS,
    SCORES,
    ForecastDistribution,
    Transform,
    TransformedDistribution,
)

_HERMITE_TERMS = 24  # enough for a lognormal law whose logarithm has a spread of 2


def copula_covariance(laws: ForecastDistribution, cov: Array) -> Array:
    r"""Return the covariance of values with these laws, given that of their scores.

    .. math::
        \operatorname{cov}(Y_s, Y_t) = \sum_{k \ge 1} a_{sk} a_{tk} \rho_{st}^k / k!

    This is Mehler's (1866) formula, in which ``a_tk`` is the k-th Hermite coefficient
    of the quantile function at time t.
    """
    sd = np.sqrt(cov.diagonal()) + 1e-300
    correlations = cov / sd / sd[:, None]
    values = laws.ppf(special.ndtr(SCORES)[None])
    total = np.zeros(cov.shape)
    for k in range(_HERMITE_TERMS, 0, -1):  # Horner's rule
        terms = values @ (special.eval_hermitenorm(k, SCORES) * SCORE_WEIGHTS)
        total = (total + np.outer(terms, terms) / math.factorial(k)) * correlations
    return total


@dataclass(eq=False)
class TransformedPrediction(Prediction):
    """The inverse transform of another prediction, kept above a floor."""

    inner: Prediction
    transform: Transform | None
    floor: float
    positions: Array

    def marginals(self) -> TransformedDistribution:
        """Return the law at each time."""
        inner = self.inner.marginals()
        return TransformedDistribution(
            inner, self.transform, self.floor, self.positions
        )

    def covariance(self) -> Array:
        """Return the covariance matrix, which is exact for normal errors."""
        laws = self.marginals()
        cov = self.inner.covariance()
        if self.transform is None and laws.is_free:
            return cov
        if laws.tail_index <= 2:
            return np.full(cov.shape, np.inf)
        return copula_covariance(laws, cov)

    def exact_total(self) -> ForecastDistribution | None:
        """Return the law of the sum over all the times, if it needs no draws."""
        free = self.transform is None and self.marginals().is_free
        return self.inner.exact_total() if free else None

    @property
    def batch_size(self) -> int:
        """The most paths whose shocks are to be in memory at once."""
        return self.inner.batch_size

    def draw_shocks(self, size: int, rng: np.random.Generator) -> Array:
        """Return the shocks of the inner prediction."""
        return self.inner.draw_shocks(size, rng)

    def paths_from(self, shocks: Array) -> Array:
        """Return the path that each row of shocks gives."""
        return self._on_data_scale(self.inner.paths_from(shocks))

    def tied_paths(self, scores: TiedScores, rng: np.random.Generator) -> Array:
        """Return a path for each row of scores, which end at the last time."""
        return self._on_data_scale(self.inner.tied_paths(scores, rng))

    def _on_data_scale(self, paths: Array) -> Array:
        if self.transform:
            paths = self.transform.inverse(paths, self.positions)
        return np.maximum(paths, self.floor)
