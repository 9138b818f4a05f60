r"""What a model of normal scores must know of the record, beyond its linear process.

A linear process is as smooth at one level as at any other. Records are not: rain stays
on or off for longer than its amounts persist, and a flood passes faster than a drought.
`Spells` changes how the normal ranks z of a path follow each other, in two steps:

.. math::
    z_t \leftarrow c_t\, (z_t + a z_{t-1}), \qquad
    \eta_t \leftarrow \sqrt{1 - b^2}\, \eta_t + b\, \varepsilon_t

Here c keeps the variance 1, eta is the normal rank of a high value among the high
values, and epsilon is a smooth, short-lived normal noise. Both steps leave the law at
each time as it is. So they change only the copula, and no quantile of a forecast.
"""

import math
from dataclasses import dataclass, field

import numpy as np
from scipy import signal, special

from sktime_longmem._common import Array

# The share of the values that count as high. It is part of the saved format.
_HIGH_SHARE = 0.4
_GRID = 100  # quantiles that stand for a normal law
_WARM_UP = 8  # lifetimes of the noise, in which it forgets its start


@dataclass(frozen=True)
class Spells:
    """How long wet spells and floods last; by default, as in the linear process.

    Attributes
    ----------
    smoothing, mixing : float
        The weights a and b.
    lifetime : float
        The steps in which the noise falls by a factor of e.
    """

    smoothing: float = 0.0
    mixing: float = 0.0
    lifetime: float = 1.0

    @property
    def is_neutral(self) -> bool:
        """Whether it leaves paths as they are."""
        return not (self.smoothing or self.mixing)

    def n_shocks(self, steps: Array) -> int:
        """Return how many normal draws the noise at some rising steps takes."""
        span = math.ceil(_WARM_UP * self.lifetime) + int(steps[-1] - steps[0]) + 1
        return span if self.mixing else 0

    def smoothed(self, z: Array, correlations: Array) -> Array:
        """Return rows of ranks, given each one's correlation with the one before it.

        That is NaN where the rank before it is not among them.
        """
        if not self.smoothing:
            return z
        a = np.where(np.isnan(correlations), 0.0, self.smoothing)
        variance = 1 + a**2 + 2 * a * np.nan_to_num(correlations)
        return (z + a * np.roll(z, 1, axis=1)) / np.sqrt(variance)

    def mixed(self, z: Array, shocks: Array, steps: Array) -> Array:
        """Return rows of ranks whose high ones are mixed with the noise of shocks."""
        if not self.mixing:
            return z
        root = math.exp(-1 / self.lifetime)
        gain = math.sqrt((1 - root**2) ** 3 / (1 + root**2))
        noise = signal.lfilter([gain], np.poly([root, root]), shocks)
        return self._with_noise(z, noise[:, steps - steps[-1] - 1])

    @property
    def correlation(self) -> float:
        """The correlation of a rank before the mixing with the one after it."""
        scores = special.ndtri((np.arange(_GRID) + 0.5) / _GRID)
        z, noise = np.meshgrid(scores, scores)
        return float(np.corrcoef(z.flat, self._with_noise(z, noise).flat)[0, 1])

    def _with_noise(self, z: Array, noise: Array) -> Array:
        is_high = z > -special.ndtri(_HIGH_SHARE)
        # These ranks count from the top, where they need their precision.
        eta = special.ndtri_exp(special.log_ndtr(-z[is_high]) - math.log(_HIGH_SHARE))
        eta *= math.sqrt(1 - self.mixing**2)
        eta += self.mixing * noise[is_high]
        z = z.copy()
        z[is_high] = -special.ndtri(_HIGH_SHARE * special.ndtr(eta))
        return z


@dataclass(frozen=True, eq=False)
class LongRun:
    """The law that normal scores tend to, once the present is forgotten.

    The record's scores are normal with variance 1 by design. Those of the process need
    not be, since its innovations may be skewed and its spectrum is an estimate.

    Attributes
    ----------
    scale : float
        The factor that gives a series as long as the record the record's variance.
    variance : float
        The variance within such a series, for unit innovations. A forecast with that
        variance has forgotten the present. It is infinite in a model of an older
        format, whose forecasts stay those of the linear process.
    quantiles : ndarray
        Of the stationary process over its standard deviation, at `FINE_SCORES`.
    spells : Spells
        The change to its copula.
    """

    scale: float
    variance: float
    quantiles: Array
    spells: Spells = field(default_factory=Spells)
