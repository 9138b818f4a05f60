"""The laws of forecast errors, which are weighted sums of innovations."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import expit, logit

from sktime_longmem._common import Array
from sktime_longmem._pickling import Portable
from sktime_longmem.distributions._empirical import Polygon
from sktime_longmem.distributions._law import Law, Standard
from sktime_longmem.distributions._stable import Stable

_DRAWS = 2**17
MAX_SIMULATED_STEPS = 100_000


class Errors(Portable):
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
