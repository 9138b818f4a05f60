r"""Given marginal laws, joined by the ranks of a linear model's errors.

.. math::
    Y_h = Q_h\bigl(\Phi(Z_h)\bigr), \qquad
    Z_h = c_h \sum_{k=0}^{h-1} \psi_k e_{h-k} + \sum_m l_{mh} f_m

The factors f are common to all steps of a path, and c gives Z the variance 1.
This is a Gaussian copula, used as in the ensemble copula coupling of Schefzik,
Thorarinsdottir and Gneiting (2013).
"""

from dataclasses import dataclass

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem._prediction._base import Prediction
from sktime_longmem._prediction._transformed import copula_covariance
from sktime_longmem.distributions import TabulatedDistribution
from sktime_longmem.spectral import MAX_COVARIANCE, Spectrum, causal_filter, take


@dataclass(eq=False)
class CopulaPrediction(Prediction):
    """Laws at ``steps`` ahead, whose ranks move as the errors of ``spectrum`` do.

    ``loadings`` has a row for each common factor. Its squares add up to the share of
    each step's variance that comes from a doubt which holds for a whole path.
    """

    laws: TabulatedDistribution
    spectrum: Spectrum
    steps: Array
    loadings: Array | None = None

    @property
    def _common(self) -> Array:
        if self.loadings is None:
            return np.zeros((0, len(self.steps)))
        return self.loadings

    @property
    def n_shocks(self) -> int:
        """The number of draws behind a path: the factors, and then the innovations."""
        return len(self._common) + int(self.steps[-1])

    def _scaled_weights(self) -> tuple[Array, Array]:
        """Return the MA weights psi, and the factor c at each step."""
        psi = self.spectrum.weights(int(self.steps[-1]))
        rest = (1 - np.sum(self._common**2, axis=0)).clip(0)
        return psi, np.sqrt(rest / np.cumsum(psi**2)[self.steps - 1])

    def marginals(self) -> TabulatedDistribution:
        """Return the law at each time."""
        return self.laws

    def covariance(self) -> Array:
        """Return the covariance matrix."""
        h = int(self.steps[-1])
        if h * len(self.steps) > MAX_COVARIANCE**2:
            raise ValueError(
                f"A covariance matrix takes at most {MAX_COVARIANCE} steps; got {h}. "
                "Shorten fh, or use simulate."
            )
        psi, c = self._scaled_weights()
        own = c[:, None] * take(psi, self.steps[:, None] - 1 - np.arange(h))
        loadings = np.hstack([self._common.T, own])
        return copula_covariance(self.laws, loadings @ loadings.T)

    def draw_shocks(self, size: int, rng: np.random.Generator) -> Array:
        """Return a row of standard normal draws for each path."""
        return rng.standard_normal((size, self.n_shocks))

    def paths_from(self, shocks: Array) -> Array:
        """Return the path that each row of shocks gives."""
        factors, innovations = np.hsplit(shocks, [len(self._common)])
        psi, c = self._scaled_weights()
        scores = c * causal_filter(psi, innovations)[:, self.steps - 1]
        scores += factors @ self._common
        return self.laws.at_scores(scores.T).T
