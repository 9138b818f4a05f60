r"""The tail of a law beyond a threshold, which may be heavy or light.

With r the log of how many times rarer a value is than the threshold, and s the log of
how rare the threshold is, the excess is

.. math::
    \sigma\, \frac{e^{\xi r} - 1}{\xi} \quad (\xi \ge 0), \qquad
    \sigma s\, \frac{(1 + r / s)^\theta - 1}{\theta}, \;\; \theta = 1 + \xi s
    \quad (\xi < 0)

The first is the generalised Pareto law (Pickands, 1975). With a negative shape that law
would end, perhaps below a value that was seen. The second is the Weibull tail (de Valk,
2016) with the same slope and curvature at the threshold, and it has no end.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from sktime_longmem._common import Array

_MAX_SHAPE = 0.35  # a much larger one would leave no variance
_LEAST_POWER = 0.5  # that of the normal law; a record cannot show a lighter tail
# The prior of a shape: the mean of real floods' (Martins and Stedinger, 2000), and the
# number of excesses that it is worth. That makes it twice as wide as theirs.
_PRIOR_SHAPE, _PRIOR_EXCESSES = 0.1, 20


class Tail(NamedTuple):
    """Its ``scale`` sigma and ``shape`` xi, and the ``chance`` that it holds."""

    scale: float
    shape: float
    chance: float

    @property
    def _depth(self) -> float:
        return -math.log(self.chance)

    @property
    def _power(self) -> float:
        return max(1 + self.shape * self._depth, _LEAST_POWER)

    def excess(self, log_chance: Array) -> Array:
        """Return the excesses that are passed with these chances."""
        s, r = self._depth, -log_chance - self._depth
        if self.shape < 0:
            return self.scale * s * special.boxcox1p(r / s, self._power)
        return self.scale * r * special.exprel(self.shape * r)

    def log_chance(self, excess: Array) -> Array:
        """Undo `excess`."""
        s, x = self._depth, excess / self.scale
        if self.shape < 0:
            return -s * special.inv_boxcox(x / s, self._power)
        return -s - (np.log1p(self.shape * x) / self.shape if self.shape else x)


def scale_for_mean(mean: float, shape: float, chance: float) -> float:
    """Return the scale of the tail that has this mean excess."""
    if shape >= 0 or not 0 < chance < 1:
        return mean * (1 - max(shape, 0))
    tail = Tail(1.0, shape, chance)
    s, power = tail._depth, tail._power
    beyond = special.gamma(power) * special.gammaincc(power, s) / chance
    return mean / (s ** (1 - power) * beyond)


def tail_shape(excesses: list[Array], count: float) -> float:
    """Return one shape for sorted samples of excesses, which are worth ``count``.

    It comes from their probability-weighted moments, each sample's in units of its own
    mean (Hosking and Wallis, 1987).
    """
    moments = [
        np.mean(np.linspace(1, 0, len(x)) * x) / x.mean()
        for x in excesses
        if len(x) > 1 and x.any()
    ]
    if not moments:
        return 0.0
    shape = max(2 - 1 / max(1 - 2 * float(np.mean(moments)), 1e-9), -1)
    total = count * shape + _PRIOR_EXCESSES * _PRIOR_SHAPE
    return min(total / (count + _PRIOR_EXCESSES), _MAX_SHAPE)
