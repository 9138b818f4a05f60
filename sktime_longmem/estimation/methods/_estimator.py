"""What an estimator must do."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem._pickling import Portable
from sktime_longmem.estimation.search._optimum import Optimum
from sktime_longmem.estimation.search._parameter_space import ParameterSpace
from sktime_longmem.models import Regression, Solution
from sktime_longmem.spectral import ExactSolver, Solver


class Sandwich(NamedTuple):
    """The innovation variance, and a sandwich for the covariance of the point."""

    sigma2: float
    log_sigma2_variance: float
    curvature: Array
    score_cov: Array
    #: The exact fit at the point, if the estimator has it at hand.
    solution: Solution | None = None


class Estimator(Portable):
    """Base of the estimator objects that a forecaster's ``method`` accepts.

    Every estimator starts from the minima of a global search, its initial fit.
    """

    #: Whether it maximises the restricted likelihood.
    _restricted: ClassVar[bool] = False

    def _suffers_leakage(self) -> bool:
        """Return whether a jump from the last value to the first can mislead it."""
        return True

    def _solver(self, space: ParameterSpace) -> Solver:
        """Return how its fits condition on the past."""
        return ExactSolver()

    def _resolved(self) -> "Estimator":
        """Return the estimator that does the work for these settings."""
        return self

    @abstractmethod
    def _refine(self, initial_fit: Optimum, seed: int) -> Optimum:
        """Minimise this estimator's own objective."""

    @abstractmethod
    def _sandwich(self, optimum: Optimum, seed: int) -> Sandwich:
        """Return the innovation variance and the parts of the covariance."""


def information_share(data: Regression) -> float:
    """Return about the share of the information on the memory that gaps leave.

    A block of gaps takes its share of the values. Scattered ones take more, since each
    breaks two pairs of neighbours.
    """
    share = data.n_seen / data.n
    pairs = np.count_nonzero(data.seen[1:] & data.seen[:-1]) / (data.n - 1)
    return math.sqrt(share * max(pairs, share**2))


def gap_inflation(data: Regression) -> float:
    """Return the factor on variances from gaps, and from one draw that fills them."""
    missing = 1 - data.n_seen / data.n
    return (1 + missing / (1 + missing)) / (1 - missing)


@dataclass(frozen=True)
class Method:
    """How to estimate.

    Attributes
    ----------
    estimator : Estimator
        The objective.
    seed : int
        For the estimators that draw random numbers.
    parameter_uncertainty : bool
        Whether forecasts are to allow for the error in the estimates.
    robust : bool
        Whether standard errors are to allow for a changing variance.
    """

    estimator: Estimator
    seed: int = 0
    parameter_uncertainty: bool = False
    robust: bool = False
