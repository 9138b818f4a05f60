"""The laws of forecast errors, which are weighted sums of innovations."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
from scipy.special import expit, logit

from sktime_longmem._common import Array
from sktime_longmem.distributions._classic import Normal
from sktime_longmem.distributions._empirical import Polygon
from sktime_longmem.distributions._law import Law, Standard
from sktime_longmem.distributions._stable import Stable

_DRAWS = 2**17
MAX_SIMULATED_STEPS = 100_000


class Errors(ABC):
    """The law of the forecast error for each number of steps ahead."""

    #: That of the innovations, which the errors share.
    tail_index: float

    @abstractmethod
    def laws(self, steps: list[int]) -> list[Law]:
        """Return the laws for these increasing numbers of steps."""

    def moments(self, steps: Array) -> tuple[Array, Array]:
        """Return their means and variances."""
        distinct, which = np.unique(steps, return_inverse=True)
        table = np.array(
            [(law.mean(), law.var()) for law in self.laws(distinct.tolist())]
        )
        return table[which, 0], table[which, 1]


@dataclass(frozen=True)
class _Simulated(Law):
    polygon: Polygon
    first: float
    second: float

    @property
    def _standard(self) -> Standard:
        return self.polygon

    def mean(self) -> float:
        return self.first

    def var(self) -> float:
        return self.second


@cache
def _plan() -> tuple[Array, Array, Array, Array, Array]:
    """Return levels, where each draw lies among them, each term's shift, and ranks."""
    rng = np.random.default_rng(0)
    odds = logit((rng.permutation(_DRAWS) + 0.5) / _DRAWS)
    knots = np.linspace(-1, 1, 2049) * odds.max() * (1 + 1e-9)
    cells, shares = np.divmod((odds - knots[0]) / (knots[1] - knots[0]), 1)
    ranks = np.unique((expit(knots[::2]) * _DRAWS).astype(int).clip(0, _DRAWS - 1))
    return expit(knots), cells.astype(int), shares, rng.permutation(_DRAWS), ranks


class WeightedSums(Errors):
    """``psi[0] e[0] + ... + psi[k - 1] e[k - 1]`` for independent ``e``.

    One term is the law itself, and stable sums are stable. Other sums are
    simulated, each term from the same even spread of quantiles in another order.
    """

    def __init__(self, law: Law, psi: Array) -> None:
        self._law, self._psi, self.tail_index = law, psi, law.tail_index
        self._known: dict[int, Law] = {1: law}

    def moments(self, steps: Array) -> tuple[Array, Array]:
        """Return their means and variances."""
        with np.errstate(invalid="ignore"):
            mean = self._law.mean() * np.cumsum(self._psi)[steps - 1]
        return mean, self._law.var() * np.cumsum(self._psi**2)[steps - 1]

    def laws(self, steps: list[int]) -> list[Law]:
        """Return the laws for these increasing numbers of steps."""
        new = [k for k in steps if k not in self._known]
        if isinstance(self._law, Stable):
            self._known |= {k: self._law._weighted_sum(self._psi[:k]) for k in new}
        elif new:
            self._simulate(new)
        return [self._known[k] for k in steps]

    def _simulate(self, steps: list[int]) -> None:
        if steps[-1] > MAX_SIMULATED_STEPS:
            raise ValueError(
                f"Under this law, quantiles reach {MAX_SIMULATED_STEPS:,} steps ahead; "
                f"got {steps[-1]:,}. Shorten the horizon, or use innovations='normal'."
            )
        knots, cells, shares, shifts, ranks = _plan()
        quantiles = self._law.ppf(knots)
        pool = np.tile(quantiles[cells] + shares * np.diff(quantiles)[cells], 2)
        unit = np.abs(quantiles).max()
        means, variances = self.moments(np.array(steps))
        total, done = np.zeros(_DRAWS), 0
        for k, mean, variance in zip(steps, means, variances, strict=True):
            for weight, shift in zip(self._psi[done:k], shifts[done:k], strict=True):
                total += weight * pool[shift : shift + _DRAWS]
            # Single precision sorts twice as fast, and is far inside the noise.
            ordered = np.sort((total / unit).astype(np.float32))[ranks]
            polygon = Polygon(
                unit * ordered.astype(float), (ranks + 0.5) / _DRAWS, _DRAWS
            )
            self._known[k], done = _Simulated(polygon, mean, variance), k


def _stretch(scale: Array, z: Array) -> Array:
    """Multiply, so that the centre of an infinitely wide law stays in place."""
    return np.multiply(
        scale, z, out=np.zeros(np.broadcast(scale, z).shape), where=z != 0
    )


class Marginals(ABC):
    """One law for each row. Arguments and results have shape (rows, k)."""

    @abstractmethod
    def ppf(self, q: Array) -> Array:
        """Return quantiles."""

    @abstractmethod
    def cdf(self, x: Array) -> Array:
        """Return lower tails."""

    @abstractmethod
    def logpdf(self, x: Array) -> Array:
        """Return log densities."""

    @abstractmethod
    def mean(self) -> Array:
        """Return each row's mean."""

    @abstractmethod
    def var(self) -> Array:
        """Return each row's variance."""

    @abstractmethod
    def take(self, rows: Array) -> "Marginals":
        """Return some of the rows."""

    def point(self) -> Array:
        """Return the point forecasts."""
        return self.mean()

    @property
    def has_mean(self) -> bool:
        """Whether the laws have means."""
        return True

    @property
    def is_normal(self) -> bool:
        """Whether every row is a normal law."""
        return False


@dataclass(frozen=True, eq=False)
class Predictive(Marginals):
    """``loc + scale * error``, where each row's error is ``steps`` ahead."""

    errors: Errors
    steps: Array
    loc: Array
    scale: Array

    @classmethod
    def normal(cls, mean: Array, variance: Array) -> "Predictive":
        """Return normal laws."""
        steps = np.ones(len(mean), dtype=int)
        return cls(_STANDARD_NORMAL, steps, mean, np.sqrt(variance))

    @property
    def is_normal(self) -> bool:
        """Whether every row is a normal law."""
        return self.errors is _STANDARD_NORMAL

    @property
    def has_mean(self) -> bool:
        """Whether the laws have means."""
        return self.errors.tail_index > 1

    def take(self, rows: Array) -> "Predictive":
        """Return some of the rows."""
        return replace(
            self, steps=self.steps[rows], loc=self.loc[rows], scale=self.scale[rows]
        )

    @cached_property
    def _groups(self) -> list[tuple[Array, Law]]:
        distinct = np.unique(self.steps).tolist()
        pairs = zip(distinct, self.errors.laws(distinct), strict=True)
        return [(np.flatnonzero(self.steps == k), law) for k, law in pairs]

    def _each(self, method: str, argument: Array) -> Array:
        """Apply a method of each row's law; one row of arguments serves all rows."""
        out = np.empty((len(self.steps), argument.shape[1]))
        for rows, law in self._groups:
            out[rows] = getattr(law, method)(
                argument[rows] if len(argument) > 1 else argument
            )
        return out

    @np.errstate(divide="ignore", invalid="ignore")
    def _reduce(self, x: Array) -> Array:
        return (x - self.loc[:, None]) / self.scale[:, None]

    def ppf(self, q: Array) -> Array:
        """Return quantiles."""
        z = self._each("ppf", q)
        return self.loc[:, None] + _stretch(self.scale[:, None], z)

    def cdf(self, x: Array) -> Array:
        """Return lower tails."""
        return self._each("cdf", self._reduce(x))

    def logpdf(self, x: Array) -> Array:
        """Return log densities."""
        return self._each("logpdf", self._reduce(x)) - np.log(self.scale)[:, None]

    @cached_property
    def _moments(self) -> tuple[Array, Array]:
        return self.errors.moments(self.steps)

    def _shifted(self, centre: Array) -> Array:
        return self.loc + np.where(
            np.isinf(self.scale), 0, _stretch(self.scale, centre)
        )

    def mean(self) -> Array:
        """Return each row's mean."""
        return self._shifted(self._moments[0])

    def var(self) -> Array:
        """Return each row's variance."""
        return self.scale**2 * self._moments[1]

    def point(self) -> Array:
        """Return the means or, if there are none, the medians."""
        if self.has_mean:
            return self.mean()
        return self._shifted(self._each("ppf", np.array([[0.5]]))[:, 0])


_STANDARD_NORMAL = WeightedSums(Normal(), np.ones(1))
