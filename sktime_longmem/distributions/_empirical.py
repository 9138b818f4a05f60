"""The law of a sample."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit

from sktime_longmem._common import Array
from sktime_longmem._pickling import Portable
from sktime_longmem.distributions._law import Law, Standard, check_sample, log_mixture

# The characteristic function takes the sample in at most this many groups. They
# are smallest in the tails, and each is blurred by this share of its distance from
# the median, so that it does not oscillate.
_GROUPS, _BLUR = 160, 0.02


class Polygon(Portable):
    """The distribution function through sorted values, with exponential tails."""

    def __init__(self, values: Array) -> None:
        n = len(values)
        self._values = values
        self._levels = np.arange(1, n + 1) / (n + 1)
        quartiles = np.interp([0.25, 0.75], self._levels, values)
        self._bandwidth = (np.ptp(quartiles) or np.ptp(values) / 4) * n**-0.2
        # Each tail decays at the mean excess of its most extreme values.
        k = min(math.isqrt(n), n - 1)
        excess = values[k] - values[:k].mean(), values[-k:].mean() - values[-k - 1]
        self._decays = np.maximum(excess, self._bandwidth / 10)

    def _log_tail(self, z: Array) -> tuple[Array, Array]:
        """Return the log of the mass further out, and the decay, outside the values."""
        excess = np.abs(z - np.clip(z, self._values[0], self._values[-1]))
        decay = self._decays[(z > self._values[0]).astype(int)]
        return math.log(self._levels[0]) - excess / decay, decay

    def logpdf(self, z: Array) -> Array:
        """Return the log of the slope, averaged over a window against its noise."""
        h = self._bandwidth
        low, high = self._values[[0, -1]]
        inside = np.clip(z, low - h, high + h)
        density = (self.cdf(inside + h) - self.cdf(inside - h)) / (2 * h)
        return np.log(density) - np.abs(z - inside) / self._log_tail(z)[1]

    def cdf(self, z: Array) -> Array:
        """Return the lower tail."""
        tail = np.exp(self._log_tail(z)[0])
        inner = np.interp(z, self._values, self._levels)
        return np.select(
            [z < self._values[0], z > self._values[-1]], [tail, 1 - tail], inner
        )

    def sf(self, z: Array) -> Array:
        """Return the upper tail."""
        tail = np.exp(self._log_tail(z)[0])
        return np.where(z > self._values[-1], tail, 1 - self.cdf(z))

    @np.errstate(divide="ignore")
    def ppf(self, q: Array) -> Array:
        """Return the quantiles."""
        below, above = np.log(np.minimum(np.array([q, 1 - q]) / self._levels[0], 1))
        inner = np.interp(q, self._levels, self._values)
        return inner + self._decays[0] * below - self._decays[1] * above


@dataclass(frozen=True, eq=False, repr=False)
class Empirical(Law):
    """The law of a sample, with no model for its shape.

    Draws and moments are those of the values. ``cdf`` is ``i / (n + 1)`` at the
    i-th smallest and linear between, so a new value falls below a quantile with
    the stated probability. Beyond the sample its tails are exponential.
    ``pdf`` is the slope of ``cdf``, averaged over a window.

    Parameters
    ----------
    values : array-like of shape (n,)
        The sample; NaN is left out.

    Examples
    --------
    >>> from sktime_longmem.distributions import Empirical
    >>> Empirical([4, 1, 2]).ppf([0.25, 0.5, 0.625])
    array([1., 2., 3.])
    """

    values: Any

    def __post_init__(self) -> None:
        values = np.sort(check_sample(self.values, 2))
        values.flags.writeable = False
        object.__setattr__(self, "values", values)

    def __repr__(self) -> str:
        return f"Empirical({len(self.values)} values, sd={math.sqrt(self.var()):.5g})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Empirical) and np.array_equal(
            self.values, other.values
        )

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.values,)

    @cached_property
    def _standard(self) -> Standard:
        return Polygon(self.values)

    def _log_cf(self, t: Array) -> Array:
        # The polygon is a uniform law between each pair of neighbours.
        ends = np.pad(self.values, 1, mode="edge")
        cells, n = (ends[1:] + ends[:-1]) / 2, len(ends) - 1
        median = np.median(cells)
        shares = expit(np.linspace(-1, 1, _GROUPS) * math.log(2 * n))
        starts = np.unique((shares * n).astype(int))
        x = cells - median
        counts = np.diff(starts, append=n)
        means = np.add.reduceat(x, starts) / counts
        squares = (x - np.repeat(means, counts)) ** 2 + np.diff(ends) ** 2 / 12
        spreads = np.add.reduceat(squares, starts) / counts
        blurs = np.maximum(spreads, (_BLUR * means) ** 2)
        exponents = 1j * np.outer(t, means) - np.outer(t**2 / 2, blurs)
        return 1j * (self.mean() - x.mean()) * t + log_mixture(exponents, counts / n)

    def mean(self) -> float:
        """Return the mean."""
        return float(self.values.mean())

    def var(self) -> float:
        """Return the variance."""
        return float(self.values.var())

    def _draw(self, n: int, rng: np.random.Generator) -> Array:
        return rng.choice(self.values, n)

    @classmethod
    def fit(cls, x: ArrayLike, *, centred: bool = False) -> "Empirical":
        """Return the law of the sample ``x``; if ``centred``, less its mean."""
        law = cls(x)
        return cls(law.values - law.mean()) if centred else law
