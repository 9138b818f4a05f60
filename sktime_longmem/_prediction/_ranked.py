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
from sktime_longmem.distributions import TabulatedMarginals
from sktime_longmem.spectral import MAX_COVARIANCE, Spectrum, causal_filter, take


@dataclass(eq=False)
class RankedPrediction(Prediction):
    """Laws at ``steps`` ahead, whose ranks move as the errors of ``spectrum`` do."""

    laws: TabulatedMarginals
    spectrum: Spectrum
    steps: Array

    def marginals(self) -> TabulatedMarginals:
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

    def paths(self, size: int, rng: np.random.Generator) -> Array:
        """Return ``size`` rows of draws."""
        psi = self.spectrum.weights(int(self.steps[-1]))
        errors = causal_filter(psi, rng.standard_normal((size, len(psi))))
        scores = (errors / np.sqrt(np.cumsum(psi**2)))[:, self.steps - 1]
        return self.laws.at_scores(scores.T).T
