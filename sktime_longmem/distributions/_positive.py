"""The positive tempered stable law, and weighted sums of it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from sktime_longmem._common import Array
from sktime_longmem.distributions._fitting import maximise
from sktime_longmem.distributions._inversion import tabulate
from sktime_longmem.distributions._law import Law, Standard, check_sample
from sktime_longmem.distributions._stable import Stable
from sktime_longmem.distributions._table import Table

MIN_BETA, MAX_BETA = 0.1, 0.99
_MAX_PIECES = 100  # of a draw by rejection; beyond it, inversion is faster


def positive_stable(beta: float, scale: float = 1.0) -> Stable:
    """Return the law with Laplace transform ``exp(-(scale s)**beta)``."""
    return Stable(beta, 1.0, scale * math.cos(math.pi * beta / 2) ** (1 / beta))


def _build(
    beta: float,
    weights: tuple[float, ...],
    masses: tuple[float, ...],
    tolerance: float = 1e-8,
) -> Table:
    w, m = np.array(weights), np.array(masses)

    def cumulant(s: Array) -> Array:
        total = np.zeros(s.shape, dtype=complex)
        for weight, mass in zip(w, m, strict=True):
            total -= mass * np.expm1(beta * np.log(1 - weight * s))
        return total

    # With little tempering the peak is that of the stable law, far below the mean.
    stable = abs(m @ np.abs(w) ** beta) ** (1 / beta)
    mean = beta * (m @ w)
    sd = math.sqrt(beta * (1 - beta) * (m @ w**2))
    width = min(sd, stable * math.sin(math.pi * (1 - beta) / 2))
    centre = mean if abs(mean) < stable else math.copysign(stable, mean)
    if beta < 0.6 and mean < 3 * sd:  # a spike forms at 0
        centre = 0.0
        width = width * beta ** (1 / beta)
    positive = w.min() > 0
    strip = (-math.inf if positive else 1 / w.min(), 1 / w.max())
    support = (0.0 if positive else -math.inf, math.inf)
    return tabulate(
        cumulant, strip, centre, width, support=support, tolerance=tolerance
    )


_table = lru_cache(maxsize=512)(_build)


def draw_tempered(beta: float, mass: float, n: int, rng: np.random.Generator) -> Array:
    """Draw from ``exp(-mass ((1 + s)**beta - 1))``, by thinning stable draws."""
    if mass > _MAX_PIECES:
        return TemperedSum(beta, (1.0,), (mass,)).rvs(n, rng)
    # As a sum of pieces, so that each proposal has a chance of at least 1 / e.
    pieces = math.ceil(mass)
    proposal = positive_stable(beta, (mass / pieces) ** (1 / beta))
    total = np.zeros(n)
    for _ in range(pieces):
        waiting = np.arange(n)
        while waiting.size:
            draws = proposal.rvs(waiting.size, rng)
            accepted = draws < rng.standard_exponential(waiting.size)
            total[waiting[accepted]] += draws[accepted]
            waiting = waiting[~accepted]
    return total


@dataclass(frozen=True)
class TemperedSum(Law):
    """``log E exp(s X / scale) = sum_j masses[j] (1 - (1 - weights[j] s)**beta)``.

    A negative mass takes a term out of the sum again.
    """

    beta: float
    weights: tuple[float, ...]
    masses: tuple[float, ...]
    scale: float = 1.0

    @property
    def _standard(self) -> Standard:
        return _table(self.beta, self.weights, self.masses)

    def mean(self) -> float:
        """Return the mean."""
        return self.scale * self.beta * float(np.dot(self.masses, self.weights))

    def var(self) -> float:
        """Return the variance."""
        squares = float(np.dot(self.masses, np.square(self.weights)))
        return self.scale**2 * self.beta * (1 - self.beta) * squares


class Remainder(TemperedSum):
    """What ``X' = rho X + e`` must add for ``X'`` to have the tempered law of ``X``.

    The weights are 1 and rho, and the masses equal and opposite.
    """

    def _draw(self, n: int, rng: np.random.Generator) -> Array:
        # Its Levy measure is a thinner tempered stable one, plus finitely many jumps.
        beta = self.beta
        rho = self.weights[1]
        mass = self.masses[0] * (1 - rho**beta)
        if mass > _MAX_PIECES:
            return super()._draw(n, rng)
        owner = np.repeat(np.arange(n), rng.poisson(mass, n))
        rates = rng.uniform(1, rho**-beta, len(owner)) ** (1 / beta)
        jumps = rng.gamma(1 - beta, 1 / rates)
        return draw_tempered(beta, mass, n, rng) + np.bincount(owner, jumps, n)


@dataclass(frozen=True)
class PositiveTemperedStable(Law):
    r"""The tempered stable law on the positive half-line (Tweedie, 1984).

    .. math::
        \log E e^{-s X / \text{scale}} = \lambda^\beta - (s + \lambda)^\beta

    At ``beta = 0.5``
    it is the inverse Gaussian law, and at ``lam = 0`` a stable law with no mean.

    Parameters
    ----------
    beta : float
        Stability index, from 0.1 to 0.99.
    lam : float
        Tempering rate, 0 or more.
    scale : float, default=1.0
        Scale.

    Examples
    --------
    >>> from sktime_longmem.distributions import PositiveTemperedStable
    >>> PositiveTemperedStable(beta=0.5, lam=4.0).mean()
    0.25
    """

    beta: float
    lam: float
    scale: float = 1.0

    def __post_init__(self) -> None:
        self._check("beta", MIN_BETA, MAX_BETA)
        self._check("lam", 0)
        self._check("scale", 0, strict=True)

    @property
    def _law(self) -> Law:
        if not self.lam:
            return positive_stable(self.beta, self.scale)
        return TemperedSum(
            self.beta, (1.0,), (self.lam**self.beta,), self.scale / self.lam
        )

    @property
    def _standard(self) -> Standard:
        return self._law._standard

    @property
    def _affine(self) -> tuple[float, float]:
        return self._law._affine

    @property
    def tail_index(self) -> float:
        """The order from which moments are infinite; ``inf`` if ``lam > 0``."""
        return self._law.tail_index

    def mean(self) -> float:
        """Return the mean; ``inf`` if ``lam = 0``."""
        return self._law.mean()

    def var(self) -> float:
        """Return the variance; ``inf`` if ``lam = 0``."""
        return self._law.var()

    def _draw(self, n: int, rng: np.random.Generator) -> Array:
        if not self.lam:
            return self._law._draw(n, rng)
        return draw_tempered(self.beta, self.lam**self.beta, n, rng)

    @classmethod
    def fit(cls, x: ArrayLike) -> "PositiveTemperedStable":
        """Return the maximum-likelihood law for the positive sample ``x``."""
        values = check_sample(x)
        if values.min() <= 0:
            raise ValueError(
                f"This law is positive, but x holds {values.min():g}. Shift the data, "
                "or fit TemperedStable."
            )
        logs = np.log(values / np.median(values))
        spread = float(logs.std())

        def unit(beta: float, mass: float) -> float:
            """Return a typical value of the law at rate 1."""
            return beta * mass * (1 + 1 / mass) ** (1 - 1 / beta)

        def density_of(v: Array, reach: float) -> Callable[[Array], Array]:
            # The density of the logarithm, in which the scale is a location.
            beta, mass = v[0], math.exp(v[1])
            table = _build(beta, (1.0,), (mass,), 1e-6)
            shift = math.log(unit(beta, mass))

            def density(u: Array) -> Array:
                log_x = np.clip(shift + spread * u, -600, 600)
                return table.logpdf(np.exp(log_x)) + log_x

            return density

        # An inverse Gaussian law with this mass has about the spread of the data.
        start = [0.5, -2 * math.log(spread), 0.0, 0.0]
        bounds = [(MIN_BETA, MAX_BETA), (-9.0, 16.0)]
        v, _, loc = maximise(
            density_of, logs / spread, start, bounds, "tempered stable", scaled=False
        )
        beta, mass = v[0], math.exp(v[1])
        lam = mass ** (1 / beta)
        return cls(
            beta,
            lam,
            lam * np.median(values) * math.exp(spread * loc) / unit(beta, mass),
        )
