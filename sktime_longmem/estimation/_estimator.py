"""What an estimator must do."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem.estimation._completion import Completion
from sktime_longmem.estimation._model import Model
from sktime_longmem.estimation._optimise import Minima
from sktime_longmem.estimation._regression import Solution

_ROUNDS = 100


@dataclass(frozen=True)
class Estimate:
    """Local minima, best first, with the box and the series they belong to."""

    model: Model
    series: Completion
    minima: Minima

    @property
    def point(self) -> Array:
        """The best point."""
        return self.minima.points[0]


class Uncertainty(NamedTuple):
    """The innovation variance, and a sandwich for the covariance of the point."""

    sigma2: float
    log_sigma2_variance: float
    curvature: Array
    score_cov: Array
    #: The exact fit at the point, if the estimator has it at hand.
    solution: Solution | None = None


class Estimator(ABC):
    """Base of the estimator objects that a forecaster's ``method`` accepts.

    Every estimator starts from the minima that Whittle's global search found.
    """

    def _leaks(self) -> bool:
        """Return whether a jump from the last value to the first can mislead it."""
        return True

    def _resolved(self) -> "Estimator":
        """Return the estimator that does the work for these settings."""
        return self

    @abstractmethod
    def _refine(self, pilot: Estimate, seed: int) -> Estimate:
        """Minimise this estimator's own objective."""

    @abstractmethod
    def _uncertainty(self, estimate: Estimate, seed: int) -> Uncertainty:
        """Return the innovation variance and the parts of the covariance."""


def alternate(
    estimate: Estimate,
    complete: Callable[[Estimate], Completion],
    descend: Callable[[Model, Completion, Array], Minima],
) -> Estimate:
    """Update the regression and gaps, then the point, in turn until both settle."""
    data = estimate.series.data
    if not data.has_gaps and not data.has_slopes:
        return estimate
    model = estimate.model
    for _ in range(_ROUNDS):
        series = complete(estimate)
        minima = descend(model, series, estimate.point[None])
        move = minima.points[0] - estimate.point
        information = series.periodogram(model.differences).information(
            model, minima.points[0]
        )
        estimate = Estimate(model, series, minima)
        if move @ information @ move < 1e-5:  # in squared standard errors
            return estimate
    return replace(estimate, minima=minima._replace(converged=np.array([False])))
