"""The law of a sample."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sktime_longmem._common import Array
from sktime_longmem._pickling import Portable
from sktime_longmem.distributions._law import Law, Standard, check_sample


class Polygon(Portable):
    """A distribution function that joins given quantiles by straight lines."""

    def __init__(self, values: Array, levels: Array, n: int) -> None:
        self._values, self._levels = values, levels
        spread = np.ptp(self.ppf(np.array([0.25, 0.75]))) or np.ptp(values) / 4
        self._bandwidth = spread * n**-0.2

    def logpdf(self, z: Array) -> Array:
        """Return the log of the slope, averaged over a window against its noise."""
        mass = self.cdf(z + self._bandwidth) - self.cdf(z - self._bandwidth)
        with np.errstate(divide="ignore"):
            return np.log(mass / (2 * self._bandwidth))

    def cdf(self, z: Array) -> Array:
        """Return the lower tail."""
        return np.interp(z, self._values, self._levels, left=0.0, right=1.0)

    def sf(self, z: Array) -> Array:
        """Return the upper tail."""
        return 1 - self.cdf(z)

    def ppf(self, q: Array) -> Array:
        """Return the quantiles."""
        return np.interp(q, self._levels, self._values)


@dataclass(frozen=True, eq=False, repr=False)
class Empirical(Law):
    """The law of a sample, with no model for its shape.

    Draws and moments are those of the values. ``cdf`` is ``i / (n + 1)`` at the
    i-th smallest and linear between, so a new value falls below a quantile with
    the stated probability. No quantile lies outside the sample. ``pdf`` is the
    slope of ``cdf``, averaged over a window.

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

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.values,)

    @cached_property
    def _standard(self) -> Standard:
        n = len(self.values)
        return Polygon(self.values, np.arange(1, n + 1) / (n + 1), n)

    def mean(self) -> float:
        """Return the mean."""
        return float(self.values.mean())

    def var(self) -> float:
        """Return the variance."""
        return float(self.values.var())

    def _draw(self, n: int, rng: np.random.Generator) -> Array:
        return rng.choice(self.values, n)

    @classmethod
    def fit(cls, x: ArrayLike) -> "Empirical":
        """Return the law of the sample ``x``."""
        return cls(x)
