r"""The prediction of normal scores, which tends to the record's own law.

.. math::
    Q_h(p) = (1 - w_h)\, Q^\text{linear}_h(p)
    + w_h \bigl(\mu_h + k \sigma_h \Phi^{-1}(p)\bigr)

The weight w is the forecast's variance over that of the series, so it rises to 1 as the
present is forgotten. New series have w = 1.
"""

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem._prediction._base import TiedScores
from sktime_longmem._prediction._copula import CopulaPrediction
from sktime_longmem._prediction._linear import LinearPrediction
from sktime_longmem.distributions import (
    FINE_SCORES,
    TabulatedDistribution,
    TransformedDistribution,
    normal_ranks,
)
from sktime_longmem.models import FittedModel, History, LongRun, Times


class LongRunPrediction(CopulaPrediction):
    """These laws, joined by the ranks of the linear model's own paths."""

    def __init__(
        self, model: FittedModel, long_run: LongRun, past: History, times: Times
    ) -> None:
        self._linear = linear = LinearPrediction(model, past, times)
        mean, sd, unit_variance = (a[:, None] for a in linear.second_order())
        if linear.is_gaussian:
            self._table = mean + sd * FINE_SCORES
        else:
            self._table = linear.marginals().at_scores(FINE_SCORES[None])
        weight = np.minimum(unit_variance / long_run.variance, 1)
        limit = mean + long_run.scale * sd * FINE_SCORES
        scores = TabulatedDistribution((1 - weight) * self._table + weight * limit)
        super().__init__(
            TransformedDistribution(scores, model.transform, -np.inf, times.positions),
            model.spectrum,
            times.positions - past.stop + 1,
            spells=long_run.spells,
        )

    def _rank_covariance(self) -> Array:
        if self._linear.is_gaussian:
            return self._linear.covariance()
        return super()._rank_covariance()

    @property
    def batch_size(self) -> int:
        """The most paths whose shocks are to be in memory at once."""
        return self._linear.batch_size

    def draw_shocks(self, size: int, rng: np.random.Generator) -> Array:
        """Return the shocks of the linear model, and then those of any noise."""
        own = self._linear.draw_shocks(size, rng)
        noise = rng.standard_normal((size, self.spells.n_shocks(self.steps)))
        return np.hstack([own, noise])

    def _ranks_of(self, paths: Array) -> Array:
        pairs = zip(paths.T, self._table, strict=True)
        return np.column_stack([normal_ranks(x, quantiles) for x, quantiles in pairs])

    def _ranks_from(self, shocks: Array) -> Array:
        return self._ranks_of(self._linear.paths_from(shocks))

    def _tied_ranks(self, scores: TiedScores, rng: np.random.Generator) -> Array:
        return self._ranks_of(self._linear.tied_paths(scores, rng))
