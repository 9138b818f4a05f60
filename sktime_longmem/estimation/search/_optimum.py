"""The outcome of a search, and its alternation with the regression and the gaps."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem.estimation.search._minimise import Minima
from sktime_longmem.estimation.search._parameter_space import ParameterSpace
from sktime_longmem.estimation.search._residuals import FilledResiduals
from sktime_longmem.spectral import FEW_GAPS, count_gaps

_MAX_ROUNDS = 100  # enough for EM even when most values are missing
# A move this small, in squared standard errors, ends the alternation.
_SETTLED = 1e-5
_SETTLED_DRAWS = 1e-3  # the same where draws stand for the gaps, whose noise is larger


@dataclass(frozen=True)
class Optimum:
    """Local minima, best first, with the box and the series they belong to."""

    space: ParameterSpace
    residuals: FilledResiduals
    minima: Minima

    @property
    def point(self) -> Array:
        """The best point."""
        return self.minima.points[0]


def alternate(
    optimum: Optimum,
    complete: Callable[[Optimum], FilledResiduals],
    descend: Callable[[ParameterSpace, FilledResiduals, Array], Minima],
) -> Optimum:
    """Update the regression and gaps, then the point, in turn until both settle."""
    data = optimum.residuals.data
    if not data.has_gaps and not data.has_slopes:
        return optimum
    space = optimum.space
    settled = _SETTLED if count_gaps(data.seen) <= FEW_GAPS else _SETTLED_DRAWS
    for _ in range(_MAX_ROUNDS):
        residuals = complete(optimum)
        minima = descend(space, residuals, optimum.point[None])
        move = minima.points[0] - optimum.point
        information = residuals.periodogram(space.differences).information(
            space, minima.points[0]
        )
        optimum = Optimum(space, residuals, minima)
        if move @ information @ move < settled:
            return optimum
    return replace(optimum, minima=minima._replace(converged=np.array([False])))
