r"""Inference on a trend or a regressor that allows for the error in the memory.

.. math::
    P(b \le v) = \int P(b \le v \mid \theta)\, L_R(\theta)\, d\theta
    \Big/ \int L_R(\theta)\, d\theta

A trend's standard error depends steeply on the power at the lowest frequencies. So
its law is averaged, by the restricted likelihood (Harville, 1974), along the direction
in which that power is least certain.
"""

import math

import numpy as np
from scipy import optimize, special

from sktime_longmem._common import Array
from sktime_longmem.estimation.inference._level import low_frequency_slopes
from sktime_longmem.estimation.methods._exact import STATIONARY_EDGE, deviance
from sktime_longmem.estimation.search._optimum import Optimum
from sktime_longmem.estimation.search._parameter_space import ParameterSpace
from sktime_longmem.estimation.search._whittle import differences_for
from sktime_longmem.exceptions import InferenceWarning
from sktime_longmem.models import FitResult
from sktime_longmem.spectral import FEW_GAPS, count_gaps

# In standard errors along that direction. The upper ones matter most.
NODES = np.array([-2.0, -1, 0, 1, 2, 3, 4.5])
_FAR = 50  # standard errors beyond which no quantile of an averaged law lies
_LEVEL = 0.05  # of the verdict on a trend
_REACH = 3.0  # standard errors of the memory within which a verdict must be safe


def _direction(optimum: Optimum, point: Array) -> tuple[Array, float, float]:
    """Return that direction, the log power's standard error, and a log volume."""
    space = optimum.space
    information = optimum.residuals.periodogram(space.differences).information(
        space, point
    )
    # No parameter is less certain than its range.
    cov = np.linalg.inv(information + np.eye(space.size))
    slopes = low_frequency_slopes(space, point)
    spread = math.sqrt(slopes @ cov @ slopes) + 1e-300
    return cov @ slopes / spread, spread, np.linalg.slogdet(cov)[1] / 2


def comparable_space(
    space: ParameterSpace, point: Array, n_trend: int
) -> ParameterSpace:
    """Return the part of a space whose restricted likelihood is like a point's."""
    own = differences_for(space.integration_order(point))
    # Other numbers of differences would have another likelihood, or no trend.
    absorbed = min(n_trend, 1)
    fewest, most = (0, absorbed) if own <= absorbed else (own, own)
    return space.differenced(own, fewest - 0.5, most + STATIONARY_EDGE)


def _average(optimum: Optimum, centres: list[Array]) -> dict[str, Array]:
    """Return rows of weights, estimates and standard errors for each coefficient."""
    data = optimum.residuals.data
    rows = []
    space = comparable_space(optimum.space, optimum.point, data.n_trend)
    for centre in centres:
        direction, _, volume = _direction(optimum, centre)
        for node, width in zip(NODES, np.gradient(NODES), strict=True):
            point = space.clip(centre + node * direction)
            cost, solution = deviance(data, space, point, restricted=True)
            if solution and math.isfinite(cost):
                values, cov = data.unscale(
                    solution.coefficients, solution.sigma2 * solution.unit_cov
                )
                rows.append(
                    (volume + math.log(width) - cost, values, np.sqrt(cov.diagonal()))
                )
    if not rows:
        return {}
    logs, values, errors = map(np.array, zip(*rows, strict=True))
    return {
        name: np.array([special.softmax(logs), values[:, j], errors[:, j]])
        for j, name in enumerate(data.names)
        if j >= min(data.n_trend, 1) and errors[:, j].all()
    }


def averaged_cdf(rows: Array, value: float, n: int) -> float:
    """Return the confidence that a coefficient lies below ``value``."""
    weights, estimates, errors = rows
    return float(weights @ special.stdtr(n, (value - estimates) / errors))


def averaged_quantile(rows: Array, level: float, n: int) -> float:
    """Return the value at which `averaged_cdf` is ``level``."""
    _, estimates, errors = rows
    centre = estimates[0]
    unit = errors.max() + np.ptp(estimates)

    def excess(z: float) -> float:
        return averaged_cdf(rows, centre + z * unit, n) - level

    return centre + unit * optimize.brentq(excess, -_FAR, _FAR)


def averaged_pvalue(rows: Array, n: int) -> float:
    """Return the two-sided p-value of the hypothesis that a coefficient is 0."""
    return 2 * min(averaged_cdf(rows * [[1], [sign], [1]], 0.0, n) for sign in (1, -1))


def _is_safe(result: FitResult, optimum: Optimum, other: Array | None) -> bool:
    """Return whether no plausible memory could change the verdict on the trend."""
    if "trend" not in result.params:
        return True
    z = abs(result.params["trend"]) / result.inference.estimates.stderr["trend"]
    critical = -special.ndtri(_LEVEL / 2)
    if not z > critical:
        return True
    spread = _direction(optimum, optimum.point)[1]
    return other is None and math.log(z / critical) > _REACH * spread / 2


def allow_for_memory(
    result: FitResult, optimum: Optimum, other: Array | None
) -> FitResult:
    """Widen the errors of a restricted fit; warn if that would undo another's trend.

    ``other`` is a second reading of the memory.
    """
    data = optimum.residuals.data
    restricted = result.inference.likelihood == "restricted"
    if not (data.has_slopes and optimum.space.size):
        return result
    costly = optimum.space.seasons or count_gaps(data.seen) > FEW_GAPS
    if not restricted and (costly or _is_safe(result, optimum, other)):
        return result
    averaged = _average(optimum, [optimum.point] + ([] if other is None else [other]))
    if restricted:
        stderr = {
            name: math.sqrt(weights @ ((values - result.params[name]) ** 2 + errors**2))
            for name, (weights, values, errors) in averaged.items()
        }
        note = "Errors of the trend and regressors allow for the error in the memory."
        result = result.with_estimates(result.estimates.with_errors(stderr))
        return result.with_inference(averaged=averaged).with_notes(note)
    if "trend" not in averaged:
        return result
    pvalue = averaged_pvalue(averaged["trend"], result.inference.n_obs)
    if pvalue <= _LEVEL:
        return result
    return result.with_warnings(
        InferenceWarning(
            "trend: it looks significant, but not once the error in the memory is "
            f"allowed for (p = {pvalue:.2f}). Use method='reml' to test it."
        )
    )
