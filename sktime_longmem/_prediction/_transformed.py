"""A prediction carried back to the scale of the data."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from sktime_longmem._common import Array
from sktime_longmem._prediction._base import Prediction
from sktime_longmem.distributions import (
    SCORE_WEIGHTS,
    SCORES,
    Marginals,
    TransformedMarginals,
)
from sktime_longmem.models import BoxCox

_HERMITE_TERMS = 24  # enough for a lognormal law whose logarithm has a spread of 2


@dataclass(eq=False)
class TransformedPrediction(Prediction):
    """The inverse transform of another prediction, kept above a floor."""

    inner: Prediction
    transform: BoxCox | None
    floor: float

    def marginals(self) -> TransformedMarginals:
        """Return the law at each time."""
        return TransformedMarginals(self.inner.marginals(), self.transform, self.floor)

    def covariance(self) -> Array:
        """Return the covariance by Mehler's (1866) formula; exact for normal errors."""
        laws, cov = self.marginals(), self.inner.covariance()
        if self.transform is None and laws.is_free:
            return cov
        if laws.tail_index <= 2:
            return np.full(cov.shape, np.inf)
        sd = np.sqrt(cov.diagonal()) + 1e-300
        values, total = laws.ppf(special.ndtr(SCORES)[None]), np.zeros(cov.shape)
        for k in range(_HERMITE_TERMS, 0, -1):
            terms = values @ (special.eval_hermitenorm(k, SCORES) * SCORE_WEIGHTS)
            total = (
                (total + np.outer(terms, terms) / math.factorial(k))
                * cov
                / sd
                / sd[:, None]
            )
        return total

    def exact_total(self) -> Marginals | None:
        """Return the law of the sum over all the times, if it needs no draws."""
        free = self.transform is None and self.marginals().is_free
        return self.inner.exact_total() if free else None

    def paths(self, size: int, rng: np.random.Generator) -> Array:
        """Return ``size`` rows of draws."""
        z = self.inner.paths(size, rng)
        return np.maximum(
            self.transform.inverse(z) if self.transform else z, self.floor
        )
