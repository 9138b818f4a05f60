"""Simple stationary processes of variance 1, each exactly positive definite.

Their fields are part of the saved format.
"""

import math
from abc import abstractmethod
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from sktime_longmem._common import Array
from sktime_longmem.spectral._spectrum import Spectrum

_FADED = 50  # lifetimes after which a correlation is far below rounding error
_MAX_KEPT = 2047  # lags of an autocovariance that is kept for the next call
_NEGLIGIBLE = 1e-12  # of the first harmonic; smaller ones are left out of a density
_BATCH_CELLS = 2_000_000  # harmonics times frequencies at once, which bounds the memory


def _poisson_kernel(rate: float, angle: Array) -> Array:
    """Return the sum of ``exp(-rate |j|) cos(j angle)`` over all whole j."""
    distance = math.expm1(-rate) ** 2 + 4 * math.exp(-rate) * np.sin(angle / 2) ** 2
    return -math.expm1(-2 * rate) / distance


class Atom(Spectrum):
    r"""A pattern of correlations that fades exponentially.

    .. math::
        \gamma_k = p(k)\, e^{-|k| / \tau}
    """

    lifetime: float

    @property
    @abstractmethod
    def component(self) -> str:
        """The column of a decomposition that it belongs to."""

    @property
    def scale(self) -> str:
        """The name under which its variance is reported."""
        return self.component

    @abstractmethod
    def pattern(self, lags: Array) -> Array:
        """Return the correlations at lags of 0 or more, before they fade."""

    @property
    def correlation_length(self) -> float:
        """The lag past which autocovariances are below rounding error."""
        return math.ceil(_FADED * self.lifetime)

    def autocovariance(self, n: int) -> Array:
        """Return lags 0 to ``n - 1``."""
        if n > _MAX_KEPT:
            return self._autocovariance(n)
        return _kept_autocovariance(self, 1 << int(n).bit_length())[:n].copy()

    def _autocovariance(self, n: int) -> Array:
        lags = np.arange(min(n, self.correlation_length + 1), dtype=float)
        gamma = np.zeros(n)
        gamma[: len(lags)] = self.pattern(lags) * np.exp(-lags / self.lifetime)
        return gamma


# The short series of a panel have the same atoms.
_kept_autocovariance = lru_cache(maxsize=256)(Atom._autocovariance)


@dataclass(frozen=True)
class Noise(Atom):
    """White noise or, with a ``correlation`` down to -0.5 at lag 1, its differences."""

    correlation: float = 0.0

    lifetime = math.inf
    component = "noise"
    correlation_length = 1

    def pattern(self, lags: Array) -> Array:
        """Return the correlations at lags of 0 or more."""
        return np.select([lags == 0, lags == 1], [1.0, self.correlation])

    @np.errstate(divide="ignore")
    def log_gain(self, offset: Array, centre: Array | float = 0.0) -> Array:
        """Return the log of 2 pi times the density at ``centre + offset``."""
        return np.log1p(2 * self.correlation * np.cos(centre + offset))


@dataclass(frozen=True)
class Relaxation(Atom):
    """A level that returns to its mean, roughly or smoothly.

    These are Matérn's (1960) kernels of order 1/2 and 3/2.
    """

    lifetime: float
    smooth: bool = False

    component = "level"

    @property
    def scale(self) -> str:
        """The name under which its variance is reported."""
        return f"level_{self.lifetime:.0f}"

    def pattern(self, lags: Array) -> Array:
        """Return the correlations at lags of 0 or more, before they fade."""
        return 1 + lags / self.lifetime if self.smooth else np.ones(len(lags))

    def log_gain(self, offset: Array, centre: Array | float = 0.0) -> Array:
        """Return the log of 2 pi times the density at ``centre + offset``."""
        rate, omega = 1 / self.lifetime, centre + offset
        if not self.smooth:
            return np.log(_poisson_kernel(rate, omega))
        # The kernel less its derivative in the rate, in terms that do not cancel.
        at_zero = 2 * math.sinh(rate / 2) ** 2
        bend = 2 * np.sin(omega / 2) ** 2
        excess = (
            rate**3 / 3 if rate < 1e-3 else rate * math.cosh(rate) - math.sinh(rate)
        )
        top = at_zero * (math.sinh(rate) + rate) - excess * bend
        return np.log(top) - 2 * np.log(at_zero + bend)


@dataclass(frozen=True)
class Cycle(Atom):
    """A sinusoid whose amplitude and phase wander as a `Relaxation` (Harvey, 1985)."""

    period: float
    lifetime: float
    smooth: bool = False

    @property
    def component(self) -> str:
        """The column of a decomposition that it belongs to."""
        # Values that swing from step to step are noise to the eye.
        return "noise" if self.period == 2 else f"cycle_{self.period:.4g}"

    @property
    def _envelope(self) -> Relaxation:
        return Relaxation(self.lifetime, self.smooth)

    def pattern(self, lags: Array) -> Array:
        """Return the correlations at lags of 0 or more, before they fade."""
        return self._envelope.pattern(lags) * np.cos(math.tau / self.period * lags)

    def log_gain(self, offset: Array, centre: Array | float = 0.0) -> Array:
        """Return the log of 2 pi times the density at ``centre + offset``."""
        peak = math.tau / self.period
        below = self._envelope.log_gain(offset, centre - peak)
        above = self._envelope.log_gain(offset, centre + peak)
        return np.logaddexp(below, above) - math.log(2)


@dataclass(frozen=True)
class Season(Atom):
    r"""A seasonal shape that drifts, as in the model of Harvey (1989).

    .. math::
        p(k) \propto \sum_{j \ge 1} e^{-2 \pi j w / s} \cos(2 \pi j k / s)

    Attributes
    ----------
    period : float
        The length s of the season, whole or not.
    width : float
        The width w of the finest detail in the shape, in steps.
    lifetime : float
        The steps in which the shape changes.
    n_inner : int
        If not 0, the season holds this many shorter ones. Every harmonic that is a
        multiple of it belongs to those, and is left out.
    """

    period: float
    width: float
    lifetime: float
    n_inner: int = 0

    @property
    def component(self) -> str:
        """The column of a decomposition that it belongs to."""
        return f"season_{self.period:g}"

    @property
    def periods(self) -> list[float]:
        """Its period."""
        return [self.period]

    @property
    def _rate(self) -> float:
        return math.tau * self.width / self.period

    def _harmonic_sum(self, lags: Array) -> Array:
        angle = math.tau * (lags / self.period % 1)
        total = _poisson_kernel(self._rate, angle)
        if not self.n_inner:
            return total - 1
        return total - _poisson_kernel(self.n_inner * self._rate, self.n_inner * angle)

    def pattern(self, lags: Array) -> Array:
        """Return the correlations at lags of 0 or more, before they fade."""
        if self.period % 1 or len(lags) <= self.period:
            sums = self._harmonic_sum(lags)
        else:  # one season serves for all
            one = self._harmonic_sum(np.arange(self.period))
            sums = one[lags.astype(int) % int(self.period)]
        return sums / self._harmonic_sum(np.zeros(1))

    def log_gain(self, offset: Array, centre: Array | float = 0.0) -> Array:
        """Return the log of 2 pi times the density at ``centre + offset``."""
        omega = np.asarray(centre + offset)[..., None]
        j = np.arange(1, 2 - math.log(_NEGLIGIBLE) / self._rate)
        if self.n_inner:
            j = j[j % self.n_inner > 0]
        j = np.append(-j, j)
        total = np.zeros(omega.shape[:-1])
        for some in np.array_split(j, len(j) * omega.size // _BATCH_CELLS + 1):
            angles = omega - math.tau * some / self.period
            peaks = _poisson_kernel(1 / self.lifetime, angles)
            total += peaks @ np.exp(-self._rate * np.abs(some))
        return np.log(total / self._harmonic_sum(np.zeros(1))[0])
