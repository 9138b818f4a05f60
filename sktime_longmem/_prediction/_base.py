"""What a model says about some times, given the past."""

from abc import ABC, abstractmethod

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem.distributions import Marginals


class Prediction(ABC):
    """The law of a series at some times, each given the values before it.

    Times before the past starts give NaN. The joint law, through `covariance` and
    `paths`, is only for times after the past.
    """

    @abstractmethod
    def marginals(self) -> Marginals:
        """Return the law at each time."""

    @abstractmethod
    def covariance(self) -> Array:
        """Return the covariance matrix."""

    @abstractmethod
    def paths(self, size: int, rng: np.random.Generator) -> Array:
        """Return ``size`` rows of draws."""
