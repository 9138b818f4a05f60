r"""The expected shortfall, as an integral of quantiles (Acerbi and Tasche, 2002).

.. math::
    \operatorname{ES}_\alpha = \frac{1}{\alpha} \int_0^\alpha Q(p)\, dp
"""

import math

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem.distributions.predictive._base import ForecastDistribution

# The integral runs over the logarithm of p, in panels that crowd towards alpha.
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)
_EDGES = np.linspace(0, 1, 101) ** 2
# Beyond this tail probability, the quantiles are taken to follow a power. It is a power
# of 2, so that 1 less it is exact.
_FARTHEST = 2.0**-40
_NO_MEAN = 0.99  # from this power on, the tail has no mean


@np.errstate(all="ignore")
def shortfall(laws: ForecastDistribution, alpha: float) -> Array:
    """Return each row's mean below its quantile, or above it if ``alpha`` > 0.5."""
    mass = min(alpha, 1 - alpha)
    edges = _EDGES * math.log(mass / _FARTHEST)
    half = np.diff(edges)[:, None] / 2
    share = np.exp(-(edges[:-1, None] + half * (1 + _NODES))).ravel()
    tails = np.append(mass * share, [2 * _FARTHEST, _FARTHEST])
    quantiles = laws.ppf((1 - tails if alpha > 0.5 else tails)[None])
    inside = quantiles[:, :-2] @ (share * (half * _WEIGHTS).ravel())
    before, last = quantiles[:, -2:].T
    power = np.nan_to_num(np.log2(last / before)).clip(0)
    beyond = last * (_FARTHEST / mass) / (1 - power)
    infinite = math.inf if alpha > 0.5 else -math.inf
    # A count can double from one level to the next, but that is no tail.
    diverges = (power >= _NO_MEAN) & (np.abs(last) > 1e6 * np.abs(quantiles[:, 0]))
    return np.where(diverges, infinite, inside + np.where(power < _NO_MEAN, beyond, 0))
