r"""Given marginal laws, joined by the ranks of a linear model's errors.

.. math::
    Y_h = Q_h\bigl(\Phi(Z_h)\bigr), \qquad
    Z_h \propto \sum_{k=0}^{h-1} \psi_k e_{h-k}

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
    """Laws at ``steps`` ahead, whose ranks move as the errors of ``spectrum`` do."""

    laws: TabulatedDistribution
    spectrum: Spectrum
    steps: Array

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
        loadings = take(
            self.spectrum.weights(h), self.steps[:, None] - 1 - np.arange(h)
        )
        return copula_covariance(self.laws, loadings @ loadings.T)

    def draw_shocks(self, size: int, rng: np.random.Generator) -> Array:
        """Return a standard normal innovation for each path and step."""
        return rng.standard_normal((size, int(self.steps[-1])))

    def paths_from(self, shocks: Array) -> Array:
        """Return the path that each row of shocks gives."""
        psi = self.spectrum.weights(shocks.shape[1])
        errors = causal_filter(psi, shocks)
        scores = (errors / np.sqrt(np.cumsum(psi**2)))[:, self.steps - 1]
        return self.laws.at_scores(scores.T).T
