r"""Given marginal laws, joined by the ranks of a linear model's errors.

.. math::
    Y_h = Q_h\bigl(\Phi(Z_h)\bigr), \qquad
    Z_h = c_h \sum_{k=0}^{h-1} \psi_k e_{h-k} + \sum_m l_{mh} f_m

The factors f are common to all steps of a path, and c gives Z the variance 1.
This is a Gaussian copula, used as in the ensemble copula coupling of Schefzik,
Thorarinsdottir and Gneiting (2013).
"""

from dataclasses import dataclass, field

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem._prediction._base import (
    Prediction,
    TiedScores,
    last_scores,
    path_count,
)
from sktime_longmem._prediction._transformed import copula_covariance
from sktime_longmem.distributions import ForecastDistribution
from sktime_longmem.models import Spells
from sktime_longmem.spectral import MAX_COVARIANCE, Spectrum, causal_filter, take


@dataclass(eq=False)
class CopulaPrediction(Prediction):
    """Laws at ``steps`` ahead, whose ranks move as the errors of ``spectrum`` do.

    ``loadings`` has a row for each common factor. Its squares add up to the share of
    each step's variance that comes from a doubt which holds for a whole path.
    """

    laws: ForecastDistribution
    spectrum: Spectrum
    steps: Array
    loadings: Array | None = None
    spells: Spells = field(default_factory=Spells)

    @property
    def _common(self) -> Array:
        if self.loadings is None:
            return np.zeros((0, len(self.steps)))
        return self.loadings

    @property
    def n_shocks(self) -> int:
        """The draws behind a path: the factors, the innovations and any noise."""
        of_spells = self.spells.n_shocks(self.steps)
        return len(self._common) + int(self.steps[-1]) + of_spells

    def _scaled_weights(self) -> tuple[Array, Array]:
        """Return the MA weights psi, and the factor c at each step."""
        psi = self.spectrum.weights(int(self.steps[-1]))
        rest = (1 - np.sum(self._common**2, axis=0)).clip(0)
        return psi, np.sqrt(rest / np.cumsum(psi**2)[self.steps - 1])

    def _lag_one_correlations(self) -> Array:
        """Return each Z's correlation with the one before; NaN if that is not asked."""
        (psi, c), common = self._scaled_weights(), self._common
        products = np.append(0, np.cumsum(psi[1:] * psi[:-1]))[self.steps - 1]
        found = c * np.roll(c, 1) * products
        found += np.sum(common * np.roll(common, 1, axis=1), axis=0)
        return np.where(self.steps == np.roll(self.steps, 1) + 1, found, np.nan)

    def marginals(self) -> ForecastDistribution:
        """Return the law at each time."""
        return self.laws

    def _rank_covariance(self) -> Array:
        """Return the covariance of Z, up to a scale at each step."""
        psi, c = self._scaled_weights()
        own = c[:, None] * take(psi, self.steps[:, None] - 1 - np.arange(len(psi)))
        loadings = np.hstack([self._common.T, own])
        return loadings @ loadings.T

    def covariance(self) -> Array:
        """Return the covariance matrix; with spells, from seeded paths."""
        h = int(self.steps[-1])
        if h * len(self.steps) > MAX_COVARIANCE**2:
            raise ValueError(
                f"A covariance matrix takes at most {MAX_COVARIANCE} steps; got {h}. "
                "Shorten fh, or use simulate."
            )
        if self.spells.is_neutral:
            return copula_covariance(self.laws, self._rank_covariance())
        return self.covariance_of(self.paths(path_count(h), np.random.default_rng(0)))

    def draw_shocks(self, size: int, rng: np.random.Generator) -> Array:
        """Return a row of standard normal draws for each path."""
        return rng.standard_normal((size, self.n_shocks))

    def _tied_ranks(self, scores: TiedScores, rng: np.random.Generator) -> Array:
        """Return the rows of Z, given the scores of the last innovations."""
        factors = rng.standard_normal((scores.size, len(self._common)))
        innovations = last_scores(scores.innovations, int(self.steps[-1]), rng)
        return self._ranks_from(np.hstack([factors, innovations]))

    def _ranks_from(self, shocks: Array) -> Array:
        """Return the rows of Z."""
        factors, innovations = np.hsplit(shocks, [len(self._common)])
        psi, c = self._scaled_weights()
        own = c * causal_filter(psi, innovations)[:, self.steps - 1]
        return own + factors @ self._common

    def paths_from(self, shocks: Array) -> Array:
        """Return the path that each row of shocks gives."""
        count = self.spells.n_shocks(self.steps)
        shocks, noise = np.hsplit(shocks, [shocks.shape[1] - count])
        return self._at_ranks(self._ranks_from(shocks), noise)

    def tied_paths(self, scores: TiedScores, rng: np.random.Generator) -> Array:
        """Return a path for each row of scores, which end at the last time."""
        noise = last_scores(scores.noise, self.spells.n_shocks(self.steps), rng)
        return self._at_ranks(self._tied_ranks(scores, rng), noise)

    def _at_ranks(self, z: Array, noise: Array) -> Array:
        z = self.spells.smoothed(z, self._lag_one_correlations())
        return self.laws.at_scores(self.spells.mixed(z, noise, self.steps).T).T
