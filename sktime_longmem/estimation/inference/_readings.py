"""Two readings of one series: an AR root near 1, or one more unit of d.

Estimating the mean takes away the lowest frequencies, which favours the first. The
restricted likelihood has no such bias, so it judges between them.
"""

import math

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem.estimation.methods._css import (
    conditional_model,
    conditional_optimum,
)
from sktime_longmem.estimation.methods._exact import deviance
from sktime_longmem.estimation.search._minimise import minimise
from sktime_longmem.estimation.search._optimum import Optimum
from sktime_longmem.estimation.search._parameter_space import ParameterSpace
from sktime_longmem.estimation.search._whittle import differences_for, one_more_unit
from sktime_longmem.exceptions import FitWarning, MultimodalityWarning
from sktime_longmem.spectral import FEW_GAPS, count_gaps

_APART = 0.5  # the least difference in d that makes another reading
_REJECTED = 3.3  # in log-likelihood: the 1% point of a test of one parameter
_HOPELESS = 15.0  # by Whittle's likelihood, which spares the exact one


def _seasonal_reading(optimum: Optimum, start: Array, j: int) -> Array | None:
    """Judge by the conditional likelihood, as seasons blur the binned periodogram."""
    space, data = optimum.space, optimum.residuals.data
    box = space.confined(j, optimum.point[j] + _APART, math.inf)
    if box.low[j] >= box.high[j]:
        return None

    def refit(within: ParameterSpace, point: Array) -> tuple[Array, float]:
        found = conditional_optimum(
            within, data, within.clip(point[None]), robust=False, seed=0
        )
        errors, vector = conditional_model(found)
        return found.point, errors.n * math.log(
            np.mean(errors.at(vector[None])[0] ** 2)
        ) / 2

    (_, here), (other, there) = refit(space, optimum.point), refit(box, start)
    return other if there - here < _REJECTED else None


def other_reading(optimum: Optimum) -> Array | None:
    """Return the best point with more d and less AR, unless it is clearly rejected."""
    space, residuals, own = optimum.space, optimum.residuals, optimum.point
    if not (starts := one_more_unit(space, own)):
        return None
    j = space.order_at_zero
    assert j is not None
    data = residuals.data
    if space.seasons:
        return _seasonal_reading(optimum, starts[0], j)
    box = space.differenced(space.differences + 1, own[j] + _APART, math.inf)
    if box.low[j] >= box.high[j] or not residuals.varies(box.differences):
        return None
    periodogram = residuals.periodogram(box.differences)
    start = box.clip(starts[0][None])
    other = minimise(
        periodogram.objective(box, start), box, start, tolerance=1e-3
    ).points[0]
    here, there = periodogram.values(space, np.array([own, other]))
    comparable = (
        differences_for(other[j]) <= data.n_trend and count_gaps(data.seen) <= FEW_GAPS
    )
    if there - here < _HOPELESS and comparable:
        here, there = (
            deviance(data, space, x, restricted=True)[0] for x in (own, other)
        )
    return other if there - here < _REJECTED else None


def two_readings(optimum: Optimum, other: Array, *, restricted: bool) -> FitWarning:
    """Return the warning for a point that `other_reading` has found."""
    space = optimum.space
    j = space.order_at_zero
    assert j is not None
    name = space.names[j]

    def describe(point: Array) -> str:
        values = space.report(point) | {name: point[j]}
        shown = [name, *space.names[space.ar][:3]]
        return ", ".join(f"{key} = {values[key]:.2f}" for key in shown)

    first, second = describe(optimum.point), describe(other)
    low = math.floor(2 * optimum.point[j] + 1) / 2
    remedy = "Use method='reml', or"
    if space.seasons:
        return MultimodalityWarning(
            f"{name}: an AR root near 1 may stand in for a unit of {name}. The fit has "
            f"{first}, but the likelihood does not reject {second}. Use bounds such as "
            f"{{'{name}': ({max(low, 0):g}, 2.5)}} if you know the range."
        )
    if restricted:
        remedy = "Even method='reml' cannot tell. Use"
    return MultimodalityWarning(
        f"{name}: an AR root near 1 may stand in for a unit of {name}. The fit has "
        f"{first}, but the restricted likelihood does not reject {second}. {remedy} "
        f"bounds such as {{'{name}': ({max(low, 0):g}, 2.5)}} if you know the range."
    )
